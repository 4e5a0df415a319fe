//! One-point crossover.

use super::uniform::splice;
use crate::bits::low_bits;
use crate::engine::evolution::individual::{Individual, Upkeep};
use crate::engine::layouts::Layout;
use crate::random::{Dice, Part};

#[inline(always)]
pub(crate) fn cross<L: Layout>(
    upkeep: Upkeep<'_, L>,
    parents: [&L::Values; 2],
    children: &mut [Box<Individual<L>>; 2],
    dice: Dice,
) {
    let cut = 1 + dice.part(Part::Crossover).below(upkeep.variables - 1);
    splice(upkeep.layout.kernel(), parents, children, |block| !low_bits(cut.saturating_sub(16 * block)) as u16);
}
