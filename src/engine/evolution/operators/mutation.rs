//! Random mutation.

use crate::csp::Value;
use crate::engine::evolution::dirty_blocks::DirtyBlocks;
use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::random::{Chance, Dice, Part, Roll};

/// The variable that a child's mutation changes, if it has one, and the rest of that roll.
#[inline(always)]
pub(super) fn site(variables: usize, rate: Chance, dice: Dice) -> Option<(usize, Roll)> {
    let mut dice = dice.part(Part::Mutation);
    let mut roll = dice.roll();
    (rate == Chance::ALWAYS || dice.happens(rate)).then(|| (roll.below(variables), roll))
}

#[inline(always)]
pub(crate) fn mutate<L: Layout>(
    evaluator: Evaluator<'_, L>,
    rate: Chance,
    dirty: &mut DirtyBlocks,
    child: &mut Individual<L>,
    dice: Dice,
) {
    if let Some((variable, mut roll)) = site(evaluator.variables, rate, dice) {
        evaluator.assign(child, variable, roll.below(evaluator.layout.domain_size(variable)) as Value);
        dirty.add::<L>(variable);
    }
}
