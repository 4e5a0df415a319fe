//! A user's own operator.

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::reference::breeder::Breeder;
use crate::reference::primitives::PlainAssignment;
use crate::search::primitives::Assignment;

impl Breeder<'_> {
    pub(crate) fn custom(&self, index: usize, dice: Dice, child: &mut [Value]) {
        let mut candidate = PlainAssignment::new(self.network, child);
        let replaced = self.custom[index].vary(self.network.csp, &mut candidate, dice.substream(Substream::Custom));
        child.copy_from_slice(replaced.as_deref().unwrap_or(candidate.values()));
    }
}
