//! Mutation with a gene rate.

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::search::operators::OperatorParameters;

/// Gives each variable a different value with the same chance. One roll decides how many are spared before the next
/// change, and its value: k are spared if the roll is below the chance of that.
pub(crate) fn gene_mutation(
    parameters: OperatorParameters,
    size_of: impl Fn(usize) -> usize,
    dice: Dice,
    child: &mut [Value],
) {
    let mut dice = dice.substream(Substream::Mutation);
    if !dice.happens(parameters.mutation) {
        return;
    }
    let (mut variables, rate) = (0..child.len(), parameters.gene.expect("a gene rate is given"));
    loop {
        let mut roll = dice.roll();
        let word = u64::from(roll.word());
        let mut walk = variables.by_ref().zip(rate.of_missing());
        let Some((variable, _)) = walk.find(|&(_, all_spared)| word >= all_spared) else { return };
        let others = size_of(variable) - 1;
        if others > 0 {
            let drawn = roll.below(others) as Value;
            child[variable] = if drawn < child[variable] { drawn } else { drawn + 1 };
        }
    }
}
