//! Incremental evaluation. Operators copy and change individuals through an [`Evaluator`], which updates
//! the scores that the recipe reads and no others.

use std::cell::RefCell;

use super::fitness::arc::ArcFitness;
use super::fitness::saw::SawFitness;
use super::individual::{Boxed, Individual};
use crate::csp::Value;
use crate::engine::layouts::dirty_blocks::DirtyBlocks;
use crate::engine::layouts::{Blocks, EdgeId, Genome, Layout};
use crate::run::Scored;
use crate::search::Crossover;
use crate::search::operators::{ChildOperator, Scoring};
use crate::search::recipe::Fitness;
use crate::simd::outlined;

/// The weighted scores that are kept. Arc-crossover needs the first under any fitness.
pub(super) struct WeightedScores<'a, L: Layout> {
    pub(super) arc: Option<ArcFitness<'a, L>>,
    pub(super) saw: Option<RefCell<SawFitness<L>>>,
}

/// It is passed by value, so that the compiler can drop the branches on any field that is a constant.
#[derive(Clone, Copy)]
pub(super) struct Evaluator<'a, L: Layout> {
    pub(super) layout: L,
    pub(super) variables: usize,
    /// Also the checks of one evaluation from scratch.
    pub(super) constraints: u64,
    fitness: Fitness,
    keeps_counts: bool,
    /// False if no operator of the recipe leaves a child stale.
    may_be_stale: bool,
    /// None if neither is kept.
    weighted: Option<&'a WeightedScores<'a, L>>,
}

impl<'a, L: Layout> Evaluator<'a, L> {
    pub(super) fn new(layout: L, fitness: Fitness, keeps_counts: bool, weighted: &'a WeightedScores<'a, L>) -> Self {
        let (variables, constraints) = (layout.csp().variables(), layout.csp().constraints().len() as u64);
        let weighted = (weighted.arc.is_some() || weighted.saw.is_some()).then_some(weighted);
        Self { layout, variables, constraints, fitness, keeps_counts, may_be_stale: true, weighted }
    }

    /// The same evaluator with constant fields, for an unweighted recipe that is known at compile time.
    #[inline(always)]
    pub(super) fn specialised(self, crossover: Crossover, operators: &[ChildOperator]) -> Self {
        let keeps_counts = operators.iter().any(|operator| operator.declared().scoring != Scoring::Nothing);
        let may_be_stale = crossover.has_complementary_children()
            || operators.contains(&ChildOperator::Repair)
            || operators.contains(&ChildOperator::GeneMutation);
        Self { fitness: Fitness::Violations, keeps_counts, may_be_stale, weighted: None, ..self }
    }

    #[inline(always)]
    pub(super) fn saw(self) -> Option<&'a RefCell<SawFitness<L>>> {
        self.weighted?.saw.as_ref()
    }

    #[inline(always)]
    pub(super) fn keeps_only_violations(self) -> bool {
        !self.keeps_counts && self.weighted.is_none()
    }

    /// Whether nothing is kept beyond the violations and the saw score.
    #[inline(always)]
    pub(super) fn keeps_only_saw(self) -> bool {
        !self.keeps_counts && self.weighted.is_none_or(|weighted| weighted.arc.is_none())
    }

    #[inline(always)]
    pub(super) fn keeps_counts(self) -> bool {
        self.keeps_counts
    }

    /// Whether to score a child afresh whose parents differ in so many variables. About half of those change.
    #[inline(always)]
    pub(super) fn prefers_recount(self, differing: usize) -> bool {
        self.may_be_stale && self.layout.prefers_recount(differing / 2)
    }

    #[inline(always)]
    pub(super) fn can_leave_stale(self) -> bool {
        self.may_be_stale
    }

    /// Whether to leave the moves at so many variables to the layout, and recount the weighted scores after them.
    #[inline(always)]
    pub(super) fn prefers_own_moves(self, differing: usize) -> bool {
        self.layout.assigns_in_order(differing, self.keeps_counts)
            && (self.weighted.is_none() || self.prefers_recount(differing))
    }

    /// Whether nothing is kept beyond the violations and the arc score.
    #[inline(always)]
    pub(super) fn keeps_only_arc(self) -> bool {
        !self.keeps_counts && self.saw().is_none()
    }

    pub(super) fn max_fitness(self) -> u64 {
        match (self.fitness, self.weighted.and_then(|weighted| weighted.arc.as_ref())) {
            (Fitness::Arc, Some(arc)) => arc.order.total_error,
            (Fitness::Violations, _) => self.constraints,
            _ => u64::MAX,
        }
    }

    #[inline(always)]
    pub(super) fn fitness(self, individual: &Individual<L>) -> u64 {
        match self.fitness {
            Fitness::Violations => individual.genome.violations as u64,
            Fitness::Arc => individual.arc.error,
            Fitness::Saw => individual.saw.total,
        }
    }

    #[inline(always)]
    pub(super) fn scored<'i>(self, individual: &'i Individual<L>) -> Scored<'i> {
        let Genome { values, violations, .. } = &individual.genome;
        Scored { values: values.flat(), fitness: self.fitness(individual), violations: *violations }
    }

    #[inline(always)]
    pub(super) fn copy(self, target: &mut Individual<L>, source: &Individual<L>, dirty: &DirtyBlocks<L>) {
        if self.keeps_counts {
            self.layout.copy_similar(&mut target.genome, &source.genome);
        } else {
            dirty.copy(&mut target.genome.values, &source.genome.values);
            target.genome.violations = source.genome.violations;
        }
        if let Some(weighted) = self.weighted {
            target.arc = source.arc;
            if weighted.saw.is_some() {
                target.saw.copy_from(&source.saw);
            }
        }
    }

    /// Changes one value, and updates the scores unless the child is stale.
    #[inline(always)]
    pub(super) fn assign(self, child: &mut Individual<L>, variable: usize, value: Value) {
        let (layout, genome) = (self.layout, &mut child.genome);
        if self.may_be_stale && child.is_stale {
            genome.values.set(layout.kernel(), variable, value);
        } else if let Some(weighted) = self.weighted {
            if genome.values.flat()[variable] != value {
                outlined!(layout.kernel(), move self.assign_weighted(weighted, child, variable, value));
            }
        } else if self.keeps_counts {
            layout.assign(genome, variable, value);
        } else {
            genome.assign_uncounted(layout, variable, value, layout.delta(&genome.values, variable, value));
        }
    }

    #[inline(always)]
    fn assign_weighted(
        self,
        weighted: &WeightedScores<'_, L>,
        child: &mut Individual<L>,
        variable: usize,
        value: Value,
    ) {
        let (genome, mut delta) = (&mut child.genome, 0);
        if let Some(saw) = &weighted.saw {
            delta = saw.borrow().update(&genome.values, &mut child.saw, variable, value);
        }
        if let Some(arc) = weighted.arc.as_ref().filter(|_| !child.has_stale_arc) {
            delta = arc.update(&genome.values, &mut child.arc, variable, value);
        }
        if self.keeps_counts {
            self.layout.assign(genome, variable, value);
        } else {
            genome.assign_uncounted(self.layout, variable, value, delta);
        }
    }

    /// Updates the arc score alone, for a move that is about to be made on the genome directly.
    #[inline(always)]
    pub(super) fn update_arc(self, child: &mut Individual<L>, variable: usize, value: Value) {
        if let Some(WeightedScores { arc: Some(arc), .. }) = self.weighted
            && !child.has_stale_arc
            && child.genome.values.flat()[variable] != value
        {
            outlined!(self.layout.kernel(), move arc.update(&child.genome.values, &mut child.arc, variable, value));
        }
    }

    /// Recounts a stale child's scores. `violated` is scratch for a list of violated constraints.
    #[inline(always)]
    pub(super) fn refresh(self, child: &mut Individual<L>, violated: &mut [EdgeId]) {
        if self.may_be_stale && child.is_stale {
            child.is_stale = false;
            if self.keeps_counts {
                self.layout.recount(&mut child.genome);
            } else if self.weighted.is_none() {
                let (layout, values) = (self.layout, &child.genome.values);
                child.genome.violations = outlined!(layout.kernel(), move layout.count_violated(values));
            }
        } else if !(self.weighted.is_some() && child.has_stale_arc) {
            return;
        }
        self.recount_weighted(child, violated);
    }

    /// The most individuals that [`Self::refresh_group`] takes.
    #[inline(always)]
    pub(super) fn group_size(self) -> usize {
        if self.keeps_counts { self.layout.group_size() } else { 1 }
    }

    /// Refreshes stale individuals, if that is quicker together. Else they stay stale.
    #[inline(always)]
    pub(super) fn refresh_group(self, group: &mut [Boxed<L>], violated: &mut [EdgeId]) {
        if group.len() > 1 && self.layout.recount_group(group.iter_mut().map(|own| &mut own.genome)) {
            for individual in group {
                individual.is_stale = false;
                self.recount_weighted(individual, violated);
            }
        }
    }

    /// [`Self::refresh`] for a recipe that keeps counts and no saw score. It leaves the arc score for later.
    #[inline(always)]
    pub(super) fn refresh_counts(self, child: &mut Individual<L>) {
        if self.may_be_stale && child.is_stale {
            (child.is_stale, child.has_stale_arc) = (false, self.weighted.is_some());
            self.layout.recount(&mut child.genome);
        }
    }

    /// Recounts the weighted scores, as is needed after moves that were made on the genome directly.
    #[inline(always)]
    pub(super) fn recount_weighted(self, child: &mut Individual<L>, violated: &mut [EdgeId]) {
        let Some(weighted) = self.weighted else { return };
        if let Some(saw) = &weighted.saw {
            child.genome.violations = saw.borrow().recount(&child.genome.values, &mut child.saw, violated);
        }
        if let Some(arc) = &weighted.arc {
            child.has_stale_arc = false;
            outlined!(self.layout.kernel(), move {
                (child.arc, child.genome.violations) = arc.recount(&child.genome.values, violated);
            });
        }
    }
}
