//! ESP-GA's repair rule (section 3.1).

use std::cmp::Ordering;

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::reference::breeder::Breeder;

impl Breeder<'_> {
    /// In random order, each constraint that is still violated gives its endpoint of higher degree
    /// a different value.
    pub(crate) fn repair(&mut self, dice: Dice, child: &mut [Value]) {
        let (network, csp) = (self.network, self.network.csp);
        self.violated.clear();
        self.violated.extend((0..csp.constraints().len()).filter(|&constraint| network.is_violated(constraint, child)));
        dice.substream(Substream::Shuffle).shuffle(&mut self.violated);
        let mut dice = dice.substream(Substream::Repair);
        for &constraint in &self.violated {
            let mut roll = dice.roll();
            if !network.is_violated(constraint, child) {
                continue;
            }
            let (scope, coin) = (csp.constraints()[constraint].scope(), roll.below(2));
            let variable = match csp.degree(scope[0]).cmp(&csp.degree(scope[1])) {
                Ordering::Greater => scope[0],
                Ordering::Less => scope[1],
                Ordering::Equal => scope[coin],
            };
            if csp.domain_size(variable) > 1 {
                let other = roll.below(csp.domain_size(variable) - 1) as Value;
                child[variable] = if other < child[variable] { other } else { other + 1 };
            }
        }
    }
}
