//! Random mutation.

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::search::operators::OperatorParameters;

/// Gives one random variable a uniform value, which may be its old one.
pub(crate) fn mutation(
    parameters: OperatorParameters,
    size_of: impl Fn(usize) -> usize,
    dice: Dice,
    child: &mut [Value],
) {
    let mut dice = dice.substream(Substream::Mutation);
    let mut roll = dice.roll();
    if dice.happens(parameters.mutation) {
        let variable = roll.below(child.len());
        child[variable] = roll.below(size_of(variable)) as Value;
    }
}
