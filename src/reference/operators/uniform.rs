//! Uniform crossover.

use crate::csp::Value;
use crate::random::{Dice, Substream};

/// Each position comes from either parent, by one bit of a roll.
pub(crate) fn uniform(parents: [&[Value]; 2], dice: Dice, child: &mut [Value]) {
    let (mut dice, mut coins) = (dice.substream(Substream::Crossover), 0);
    for (position, value) in child.iter_mut().enumerate() {
        coins = if position % 64 == 0 { dice.roll().bits() } else { coins >> 1 };
        *value = parents[coins as usize % 2][position];
    }
}
