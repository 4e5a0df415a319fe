//! The [`WeightedOperators`] of the engine: individuals that keep their load.

use std::cell::Cell;

use super::saw_fitness::{SawFitness, WeightedConflicts};
use crate::csp::Value;
use crate::engine::checks::add_checks;
use crate::engine::layouts::{Blocks, Layout};
use crate::random::{Dice, Priorities};
use crate::run::Scored;
use crate::search::Weights;
use crate::search::internal::WeightedOperators;

#[derive(Clone)]
pub(crate) struct Burdened<V> {
    values: V,
    load: WeightedConflicts,
    violations: usize,
}

pub(crate) struct EngineWeightedOperators<'a, L: Layout> {
    balance: SawFitness<L>,
    layout: L,
    checks: &'a Cell<u64>,
}

impl<'a, L: Layout> EngineWeightedOperators<'a, L> {
    pub(crate) fn new(layout: L, checks: &'a Cell<u64>, weights: Weights) -> Self {
        Self { balance: SawFitness::new(layout, weights), layout, checks }
    }
}

impl<L: Layout> WeightedOperators for EngineWeightedOperators<'_, L> {
    type Individual = Box<Burdened<L::Values>>;

    fn individual(&mut self, values: &[Value]) -> Self::Individual {
        let (values, mut load) = (Blocks::new(values), WeightedConflicts::default());
        add_checks(self.checks, self.layout.csp().constraints().len());
        Box::new(Burdened { violations: self.balance.weigh(&values, &mut load), values, load })
    }

    #[inline(always)]
    fn copy(&self, target: &mut Self::Individual, source: &Self::Individual) {
        target.values.as_mut().copy_from_slice(source.values.as_ref());
        SawFitness::copy(self.layout, &mut target.load, &source.load);
        target.violations = source.violations;
    }

    #[inline(always)]
    fn scored<'s>(&self, individual: &'s Self::Individual) -> Scored<'s> {
        Scored { values: individual.values.flat(), fitness: individual.load.weight, violations: individual.violations }
    }

    #[inline(always)]
    fn assign(&self, individual: &mut Self::Individual, variable: usize, value: Value) {
        let Burdened { values, load, violations } = &mut **individual;
        add_checks(self.checks, self.layout.degree(variable));
        *violations = violations.wrapping_add_signed(self.balance.shift(values, load, variable, value));
        values.set(self.layout.kernel(), variable, value);
    }

    #[inline(always)]
    fn asexual(&mut self, individual: &mut Self::Individual, count: usize, priorities: Priorities, dice: &mut Dice) {
        let Burdened { values, load, violations } = &mut **individual;
        let done = self.balance.asexual(values, load, count, priorities, dice);
        add_checks(self.checks, done.scoring_checks + done.degrees);
        *violations = violations.wrapping_add_signed(done.delta);
    }

    fn raise(&mut self, population: &mut [Self::Individual], leader: usize) {
        self.balance.raise(&population[leader].values);
        for individual in population {
            self.balance.weigh(&individual.values, &mut individual.load);
        }
    }
}
