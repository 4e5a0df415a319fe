//! Random mutation.

use crate::csp::Value;
use crate::engine::evolution::dirty_blocks::Drift;
use crate::engine::evolution::individual::{Individual, Upkeep};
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
    upkeep: Upkeep<'_, L>,
    rate: Chance,
    drift: &mut Drift,
    child: &mut Individual<L>,
    dice: Dice,
) {
    if let Some((variable, mut roll)) = site(upkeep.variables, rate, dice) {
        upkeep.assign(child, variable, roll.below(upkeep.layout.domain_size(variable)) as Value);
        drift.add::<L>(variable);
    }
}
