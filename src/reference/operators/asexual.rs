//! The asexual heuristic operator (section 3.2).

use std::cmp::Reverse;

use crate::csp::Value;
use crate::random::{Dice, Priorities, Substream};
use crate::reference::breeder::Breeder;

impl Breeder<'_> {
    /// Picks the variables in the most violated constraints and, from the most conflicted down,
    /// gives each a value with the fewest conflicts. A conflict counts by its constraint's `weight`.
    pub(crate) fn asexual(&mut self, dice: Dice, child: &mut [Value], weight: impl Fn(usize) -> u32) {
        self.pick_most_conflicted(dice.priorities(), child, &weight);
        let (network, mut dice) = (self.network, dice.substream(Substream::Asexual));
        for &(_, _, variable) in &self.chosen {
            let conflicts =
                |value| network.cost(variable, value, |other| Some(child[other]), |index| weight(index).into());
            child[variable] = self.ties.least(network.domain(variable), conflicts, dice.roll()).value;
        }
    }

    /// Leaves them in [`Self::chosen`].
    #[inline]
    pub(super) fn pick_most_conflicted(
        &mut self,
        priorities: Priorities,
        child: &[Value],
        weight: impl Fn(usize) -> u32,
    ) {
        let network = self.network;
        self.conflicts.fill(0);
        for (index, constraint) in network.csp.constraints().iter().enumerate() {
            let violated = u32::from(network.is_violated(index, child)) * weight(index);
            for variable in constraint.scope() {
                self.conflicts[variable] += violated;
            }
        }
        let conflicted = self.conflicts.iter().enumerate().filter(|&(_, &conflicts)| conflicts > 0);
        self.chosen.clear();
        self.chosen.extend(conflicted.map(|(variable, &conflicts)| (conflicts, priorities.of(variable), variable)));
        self.chosen.sort_unstable_by_key(|&key| Reverse(key));
        self.chosen.truncate(self.parameters.variables);
    }
}
