//! Random mutation: one random variable takes a random value, which may be its old one.

use crate::csp::Value;
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::random::{Chance, Dice, Roll, Substream};

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn mutation(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, dice: Dice) {
        if let Some((variable, mut roll)) = self.variable_to_mutate(evaluator.variables, dice) {
            evaluator.assign(child, variable, roll.below(evaluator.layout.domain_size(variable)) as Value);
            self.dirty.mark(variable);
        }
    }

    /// A random variable, and a roll for its value. None if the mutation rate spares this child.
    #[inline(always)]
    pub(super) fn variable_to_mutate(&self, variables: usize, dice: Dice) -> Option<(usize, Roll)> {
        let (rate, mut dice) = (self.parameters.mutation, dice.substream(Substream::Mutation));
        let mut roll = dice.roll();
        (rate == Chance::ALWAYS || dice.happens(rate)).then(|| (roll.below(variables), roll))
    }
}
