//! The multi-parent heuristic crossover (section 3.2).

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::reference::breeder::Breeder;
use crate::reference::population::Individual;

impl Breeder<'_> {
    /// Position by position, takes the value of a parent that conflicts least with those filled.
    pub(crate) fn multi_parent(&mut self, parents: &[&Individual], dice: Dice, child: &mut [Value]) {
        let mut dice = dice.substream(Substream::Crossover);
        for position in 0..child.len() {
            let offer = |parent: Value| parents[usize::from(parent)].values[position];
            let filled = |other: usize| (other < position).then(|| child[other]);
            let conflicts = |parent| self.network.cost(position, offer(parent), filled, |_| 1);
            child[position] = offer(self.ties.least(0..parents.len() as Value, conflicts, dice.roll()).value);
        }
    }
}
