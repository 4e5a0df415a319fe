//! Arc-mutation (section 3.3).

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::reference::breeder::Breeder;

impl Breeder<'_> {
    /// Gives one random variable a value whose violated constraints have the least error evaluation.
    pub(crate) fn arc_mutation(&mut self, dice: Dice, child: &mut [Value]) {
        let mut dice = dice.substream(Substream::Mutation);
        let mut roll = dice.roll();
        if dice.happens(self.parameters.mutation) {
            let (variable, error) = (roll.below(child.len()), &self.network.arc_order().error);
            let cost = |value| self.network.cost(variable, value, |other| Some(child[other]), |index| error[index]);
            child[variable] = self.ties.least(self.network.domain(variable), cost, roll).value;
        }
    }
}
