//! One-point crossover.

use crate::csp::Value;
use crate::random::{Dice, Substream};

/// The head of the first parent, of 1 to n - 1 positions, and the tail of the second.
pub(crate) fn one_point(parents: [&[Value]; 2], dice: Dice, child: &mut [Value]) {
    let cut = 1 + dice.substream(Substream::Crossover).below(child.len() - 1);
    child[..cut].copy_from_slice(&parents[0][..cut]);
    child[cut..].copy_from_slice(&parents[1][cut..]);
}
