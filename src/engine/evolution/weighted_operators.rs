//! The engine's [`WeightedOperators`], over which H-GA.1 with weights is written.

use std::cell::Cell;

use super::conflict_sort::ConflictSort;
use super::fitness::saw::SawFitness;
use super::individual::{Boxed, Individual};
use super::operators::asexual;
use crate::csp::Value;
use crate::engine::checks::add_checks;
use crate::engine::layouts::{Blocks, EdgeId, Layout};
use crate::random::{Dice, Priorities};
use crate::run::Scored;
use crate::search::Weights;
use crate::search::internal::WeightedOperators;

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
    type Individual = Boxed<L>;

    fn individual(&mut self, values: &[Value]) -> Boxed<L> {
        let mut new = Individual::<L>::stale(values);
        add_checks(self.checks, self.saw.layout.csp().constraints().len());
        new.genome.violations = self.saw.recount(&new.genome.values, &mut new.saw, &mut self.violated);
        new
    }

    #[inline(always)]
    fn copy(&self, target: &mut Boxed<L>, source: &Boxed<L>) {
        target.genome.values.as_mut().copy_from_slice(source.genome.values.as_ref());
        target.genome.violations = source.genome.violations;
        target.saw.copy_from(&source.saw, self.saw.layout.blocks());
    }

    #[inline(always)]
    fn scored<'s>(&self, individual: &'s Boxed<L>) -> Scored<'s> {
        let Individual { genome, saw, .. } = &**individual;
        Scored { values: genome.values.flat(), fitness: saw.total, violations: genome.violations }
    }

    #[inline(always)]
    fn assign(&self, individual: &mut Boxed<L>, variable: usize, value: Value) {
        add_checks(self.checks, self.saw.layout.degree(variable));
        let delta = self.saw.update(&individual.genome.values, &mut individual.saw, variable, value);
        individual.genome.assign_uncounted(self.saw.layout, variable, value, delta);
    }

    #[inline(always)]
    fn asexual(&mut self, individual: &mut Boxed<L>, count: usize, priorities: Priorities, dice: &mut Dice) {
        let checks = asexual::weighted(&self.saw, &mut self.sort, individual, count, priorities, dice);
        self.checks.update(|sum| sum + checks.scoring + checks.assigning);
    }

    fn raise(&mut self, population: &mut [Boxed<L>], best: usize) {
        self.saw.raise(&population[best].genome.values, &mut self.violated);
        for individual in population {
            self.saw.recount(&individual.genome.values, &mut individual.saw, &mut self.violated);
        }
    }
}
