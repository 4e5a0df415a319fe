//! One-point crossover.

use super::uniform::splice;
use crate::bits::low_bits;
use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::random::{Dice, Part};

#[inline(always)]
pub(crate) fn cross<L: Layout>(
    evaluator: Evaluator<'_, L>,
    parents: [&L::Values; 2],
    children: &mut [Box<Individual<L>>; 2],
    dice: Dice,
) {
    let cut = 1 + dice.part(Part::Crossover).below(evaluator.variables - 1);
    splice(evaluator.layout.kernel(), parents, children, |block| !low_bits(cut.saturating_sub(16 * block)) as u16);
}
