//! An individual, and the upkeep of just those of its scores that a recipe reads.

use std::cell::RefCell;

use super::arc_fitness::{ArcFitness, ArcScore};
use super::dirty_blocks::DirtyBlocks;
use super::saw_fitness::{SawFitness, WeightedConflicts};
use crate::csp::Value;
use crate::engine::layouts::{Blocks, Genome, Layout};
use crate::run::Scored;
use crate::search::recipe::Fitness;
use crate::simd::outlined;

#[derive(Clone)]
pub(crate) struct Individual<L: Layout> {
    pub(crate) genome: Genome<L>,
    pub(crate) errors: ArcScore,
    /// Kept with saw fitness.
    pub(crate) load: WeightedConflicts,
    /// The look-ups that the reference made for this child, until the run is charged with them.
    pub(crate) checks: u64,
    /// Whether only the values hold, after an operator that changed many of them.
    pub(crate) is_stale: bool,
}

/// The weights by which individuals are scored.
pub(crate) struct FitnessWeights<'a, L: Layout> {
    /// Present if errors are kept.
    pub(crate) errors: Option<ArcFitness<'a, L>>,
    /// Present if loads are kept.
    pub(crate) balance: Option<RefCell<SawFitness<L>>>,
}

/// Passed by value, so that what a loop knows of it at compile time stays known.
#[derive(Clone, Copy)]
pub(crate) struct Evaluator<'a, L: Layout> {
    pub(crate) layout: L,
    pub(crate) variables: usize,
    pub(crate) constraints: usize,
    fitness: Fitness,
    keeps_counts: bool,
    goes_stale: bool,
    /// None if it has neither kind.
    weighing: Option<&'a FitnessWeights<'a, L>>,
}

impl<'a, L: Layout> Evaluator<'a, L> {
    pub(crate) fn new(
        layout: L,
        fitness: Fitness,
        keeps_counts: bool,
        weighing: Option<&'a FitnessWeights<'a, L>>,
    ) -> Self {
        let (variables, constraints) = (layout.csp().variables(), layout.csp().constraints().len());
        let weighing = weighing.filter(|weighing| weighing.errors.is_some() || weighing.balance.is_some());
        Self { layout, variables, constraints, fitness, keeps_counts, goes_stale: true, weighing }
    }

    #[inline(always)]
    pub(crate) fn balance(self) -> Option<&'a RefCell<SawFitness<L>>> {
        self.weighing?.balance.as_ref()
    }

    /// Whether the violations and the load are all that is kept beside the values.
    #[inline(always)]
    pub(crate) fn keeps_only_load(self) -> bool {
        !self.keeps_counts && self.weighing.is_none_or(|weighing| weighing.errors.is_none())
    }

    /// The same upkeep, for a recipe that is known to need no weights and to leave no child stale.
    #[inline(always)]
    pub(crate) fn plain(self, keeps_counts: bool) -> Self {
        Self { fitness: Fitness::Violations, keeps_counts, weighing: None, goes_stale: false, ..self }
    }

    /// The same upkeep, for a recipe that is known to need neither weights nor counts.
    #[inline(always)]
    pub(crate) fn unweighted(self) -> Self {
        Self { goes_stale: true, ..self.plain(false) }
    }

    #[inline(always)]
    fn is_stale(self, individual: &Individual<L>) -> bool {
        self.goes_stale && individual.is_stale
    }

    /// A bound on the fitness.
    pub(crate) fn max_fitness(self) -> u64 {
        match (self.fitness, self.weighing.and_then(|weighing| weighing.errors.as_ref())) {
            (Fitness::Arc, Some(scale)) => scale.plan.total_error,
            (Fitness::Violations, _) => self.constraints as u64,
            _ => u64::MAX,
        }
    }

    #[inline(always)]
    pub(crate) fn fitness(self, individual: &Individual<L>) -> u64 {
        match self.fitness {
            Fitness::Violations => individual.genome.violations as u64,
            Fitness::Arc => individual.errors.total,
            Fitness::Saw => individual.load.weight,
        }
    }

    #[inline(always)]
    pub(crate) fn scored<'i>(self, individual: &'i Individual<L>) -> Scored<'i> {
        let Genome { values, violations, .. } = &individual.genome;
        Scored { values: values.flat(), fitness: self.fitness(individual), violations: *violations }
    }

    /// Whether the violations are all that is kept beside the values.
    #[inline(always)]
    pub(crate) fn keeps_only_violations(self) -> bool {
        !self.keeps_counts && self.weighing.is_none()
    }

    /// A stale individual with these values.
    pub(crate) fn individual(self, values: &[Value]) -> Box<Individual<L>> {
        let genome = Genome { counts: Default::default(), values: Blocks::new(values), violations: 0 };
        Box::new(Individual {
            genome,
            errors: ArcScore::default(),
            load: WeightedConflicts::default(),
            checks: 0,
            is_stale: true,
        })
    }

    #[inline(always)]
    pub(crate) fn copy(self, target: &mut Individual<L>, source: &Individual<L>, dirty: &DirtyBlocks) {
        if self.keeps_counts {
            self.layout.copy_genome(&mut target.genome, &source.genome);
        } else {
            dirty.copy::<L>(&mut target.genome.values, &source.genome.values);
            target.genome.violations = source.genome.violations;
        }
        if let Some(weighing) = self.weighing {
            target.errors = source.errors;
            if weighing.balance.is_some() {
                SawFitness::copy(self.layout, &mut target.load, &source.load);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn assign(self, child: &mut Individual<L>, variable: usize, value: Value) {
        let layout = self.layout;
        if let Some(weighing) = self.weighing {
            if child.genome.values.flat()[variable] != value {
                outlined!(layout.kernel(), move self.assign_weighed(weighing, child, variable, value));
            }
        } else if self.keeps_counts && !self.is_stale(child) {
            layout.assign(&mut child.genome, variable, value);
        } else {
            let (is_stale, Genome { values, violations, .. }) = (self.is_stale(child), &mut child.genome);
            if !is_stale {
                *violations = violations.wrapping_add_signed(layout.delta(values, variable, value));
            }
            values.set(layout.kernel(), variable, value);
        }
    }

    #[inline(always)]
    fn assign_weighed(
        self,
        weighing: &FitnessWeights<'_, L>,
        child: &mut Individual<L>,
        variable: usize,
        value: Value,
    ) {
        let (layout, genome) = (self.layout, &mut child.genome);
        if child.is_stale {
            return genome.values.set(layout.kernel(), variable, value);
        }
        let mut delta = 0;
        if let Some(balance) = &weighing.balance {
            delta = balance.borrow().shift(&genome.values, &mut child.load, variable, value);
        }
        if let Some(scale) = &weighing.errors {
            delta = scale.shift(&genome.values, &mut child.errors, variable, value);
        }
        if self.keeps_counts {
            layout.assign(genome, variable, value);
        } else {
            genome.violations = genome.violations.wrapping_add_signed(delta);
            genome.values.set(layout.kernel(), variable, value);
        }
    }

    /// Makes a child's scores hold. `violated` is scratch for [`Layout::list_violated`].
    #[inline(always)]
    pub(crate) fn refresh(self, child: &mut Individual<L>, violated: &mut [u32]) {
        if self.is_stale(child) {
            child.is_stale = false;
            if self.keeps_counts {
                self.layout.recount(&mut child.genome);
            } else if self.weighing.is_none() {
                let (layout, values) = (self.layout, &child.genome.values);
                child.genome.violations = outlined!(layout.kernel(), move layout.count_violated(values));
            }
            self.reweigh(child, violated);
        }
    }

    /// Makes the errors and the load hold after an operator that changed the genome by itself.
    #[inline(always)]
    pub(crate) fn reweigh(self, child: &mut Individual<L>, violated: &mut [u32]) {
        let Some(weighing) = self.weighing else { return };
        if let Some(balance) = &weighing.balance {
            child.genome.violations = balance.borrow_mut().weigh(&child.genome.values, &mut child.load);
        }
        if let Some(scale) = &weighing.errors {
            outlined!(self.layout.kernel(), move {
                (child.errors, child.genome.violations) = scale.weigh(&child.genome.values, violated);
            });
        }
    }
}
