//! The engine's [`WeightedOperators`], over which H-GA.1 with weights is written.

use std::cell::Cell;

use super::conflict_sort::ConflictSort;
use super::fitness::saw::{SawFitness, WeightedConflicts};
use super::operators::asexual;
use crate::csp::Value;
use crate::engine::checks::add_checks;
use crate::engine::layouts::{Blocks, EdgeId, Layout};
use crate::random::{Dice, Priorities};
use crate::run::Scored;
use crate::search::Weights;
use crate::search::internal::WeightedOperators;

/// An individual without room for counts, which short runs would spend their time allocating.
#[derive(Clone)]
pub(crate) struct WeightedIndividual<V> {
    values: V,
    score: WeightedConflicts,
    violations: usize,
}

pub(crate) struct EngineWeightedOperators<'a, L: Layout> {
    saw: SawFitness<L>,
    checks: &'a Cell<u64>,
    sort: ConflictSort,
    violated: Vec<EdgeId>,
}

impl<'a, L: Layout> EngineWeightedOperators<'a, L> {
    pub(crate) fn new(layout: L, checks: &'a Cell<u64>, weights: Weights) -> Self {
        Self { saw: SawFitness::new(layout, weights), checks, sort: Default::default(), violated: layout.edge_list() }
    }
}

impl<L: Layout> WeightedOperators for EngineWeightedOperators<'_, L> {
    type Individual = Box<WeightedIndividual<L::Values>>;

    fn individual(&mut self, values: &[Value]) -> Self::Individual {
        let (values, mut score) = (Blocks::new(values), WeightedConflicts::default());
        add_checks(self.checks, self.saw.layout.csp().constraints().len());
        let violations = self.saw.recount(&values, &mut score, &mut self.violated);
        Box::new(WeightedIndividual { values, score, violations })
    }

    #[inline(always)]
    fn copy(&self, target: &mut Self::Individual, source: &Self::Individual) {
        target.values.as_mut().copy_from_slice(source.values.as_ref());
        target.score.copy_from(&source.score, self.saw.layout.blocks());
        target.violations = source.violations;
    }

    #[inline(always)]
    fn scored<'s>(&self, own: &'s Self::Individual) -> Scored<'s> {
        Scored { values: own.values.flat(), fitness: own.score.total, violations: own.violations }
    }

    #[inline(always)]
    fn assign(&self, individual: &mut Self::Individual, variable: usize, value: Value) {
        let WeightedIndividual { values, score, violations } = &mut **individual;
        add_checks(self.checks, self.saw.layout.degree(variable));
        *violations = violations.wrapping_add_signed(self.saw.update(values, score, variable, value));
        values.set(self.saw.layout.kernel(), variable, value);
    }

    #[inline(always)]
    fn asexual(&mut self, individual: &mut Self::Individual, count: usize, priorities: Priorities, dice: &mut Dice) {
        let WeightedIndividual { values, score, violations } = &mut **individual;
        let steps = asexual::weighted(&self.saw, &mut self.sort, (values, score), count, priorities, dice);
        add_checks(self.checks, steps.scoring_checks + steps.assigning_checks);
        *violations = violations.wrapping_add_signed(steps.delta);
    }

    fn raise(&mut self, population: &mut [Self::Individual], best: usize) {
        self.saw.raise(&population[best].values, &mut self.violated);
        for individual in population {
            self.saw.recount(&individual.values, &mut individual.score, &mut self.violated);
        }
    }
}
