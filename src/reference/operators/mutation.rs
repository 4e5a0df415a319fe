//! Random mutation.

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::reference::breeder::Breeder;

impl Breeder<'_> {
    /// Gives one random variable a uniform value, which may be its old one.
    pub(crate) fn mutation(&self, dice: Dice, child: &mut [Value]) {
        let mut dice = dice.substream(Substream::Mutation);
        let mut roll = dice.roll();
        if dice.happens(self.parameters.mutation) {
            let variable = roll.below(child.len());
            child[variable] = roll.below(self.network.csp.domain_size(variable)) as Value;
        }
    }
}
