//! One-point crossover: the head of one parent and the tail of the other. It is uniform crossover with
//! the positions from a random cut on as its mask.

use super::uniform::blend;
use crate::bits::low_bits;
use crate::engine::evolution::{Boxed, Breeder, Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::random::{Dice, Substream};

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn one_point(
        evaluator: Evaluator<'_, L>,
        parents: [&Individual<L>; 2],
        children: &mut [Boxed<L>],
        dice: Dice,
    ) {
        let cut = 1 + dice.substream(Substream::Crossover).below(evaluator.variables - 1);
        blend(evaluator.layout, parents, children, |block| !low_bits(cut.saturating_sub(16 * block)) as u16);
    }
}
