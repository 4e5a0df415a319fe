//! The two operators of `hga1-saw`. They draw in one sequence after the selection. Their checks are those of a
//! program that remembers which constraints are violated: none to find them, and one for each neighbour after a move.

use crate::csp::Value;
use crate::random::Dice;
use crate::reference::breeder::Breeder;

impl Breeder<'_> {
    pub(super) fn saw_asexual(&mut self, dice: Dice, child: &mut [Value]) {
        let (network, weights) = (self.network, self.weights.take().expect("saw fitness has weights"));
        let mut dice = dice.after(1);
        network.uncounted(|| self.pick_most_conflicted(dice.priorities(), child, |index| weights.get(index)));
        for &(_, _, variable) in &self.chosen {
            let conflicts =
                |value| network.cost(variable, value, |other| Some(child[other]), |index| weights.get(index).into());
            child[variable] = self.ties.least(network.domain(variable), conflicts, dice.roll()).value;
            self.retest(variable, child);
        }
        (self.weights, self.dice_left) = (Some(weights), dice);
    }

    pub(super) fn saw_mutation(&self, child: &mut [Value]) {
        let mut dice = self.dice_left;
        if dice.happens(self.parameters.mutation) {
            let variable = dice.below(child.len());
            child[variable] = dice.below(self.network.csp.domain_size(variable)) as Value;
            self.retest(variable, child);
        }
    }

    fn retest(&self, variable: usize, child: &[Value]) {
        self.network.cost(variable, child[variable], |other| Some(child[other]), |_| 1);
    }
}
