//! Uniform crossover: each value comes from either parent. Random bits are the mask of a vector blend.
//!
//! ```text
//! first parent     a b c d        mask            0 1 1 0
//! second parent    A B C D        first child     a B C d
//!                                 second child    A b c D
//! ```

use crate::bits::Bits;
use crate::engine::evolution::{Boxed, Breeder, Evaluator, Individual};
use crate::engine::layouts::dirty_blocks::DirtyBlocks;
use crate::engine::layouts::{Blocks, Layout};
use crate::random::{Dice, Substream};
use crate::simd::{Kernel, outlined};

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn uniform(
        &self,
        evaluator: Evaluator<'_, L>,
        parents: [&Individual<L>; 2],
        children: &mut [Boxed<L>],
        dice: Dice,
    ) {
        let (mut dice, mut coins) = (dice.substream(Substream::Crossover), 0);
        let (dirty, targets) = (&self.dirty, &mut *children);
        if !L::HAS_BRIEF_MOVES
            && outlined!(evaluator.layout.kernel(), move Self::uniform_by_moves(evaluator, dirty, parents, targets, dice))
        {
            return;
        }
        blend(evaluator.layout, parents, children, |block| {
            coins = if block % 4 == 0 { dice.roll().bits() } else { coins >> 16 };
            coins as u16
        });
    }

    /// Where the parents differ little, each child is a copy of one with a few moves, and needs no recount. Returns false,
    /// and does nothing, where they differ more.
    #[inline(always)]
    fn uniform_by_moves(
        evaluator: Evaluator<'_, L>,
        dirty: &DirtyBlocks<L>,
        parents: [&Individual<L>; 2],
        children: &mut [Boxed<L>],
        dice: Dice,
    ) -> bool {
        let (layout, values, mut moves) = (evaluator.layout, [&parents[0].genome.values, &parents[1].genome.values], 0);
        for block in dirty.iter(layout) {
            moves += exchanged(layout, values, block, dice).count_ones() as usize;
            if !layout.prefers_deltas(moves) || (!evaluator.keeps_only_violations() && layout.prefers_recount(moves)) {
                return false;
            }
        }
        for (which, child) in children.iter_mut().enumerate() {
            evaluator.copy(child, parents[which], dirty);
            for block in dirty.iter(layout) {
                for variable in Bits(exchanged(layout, values, block, dice).into()).map(|lane| 16 * block + lane) {
                    evaluator.assign(child, variable, values[1 - which].flat()[variable]);
                }
            }
        }
        true
    }
}

/// The variables of a block in which a child takes the other parent's value, and that differs.
#[inline(always)]
fn exchanged<L: Layout>(layout: L, parents: [&L::Values; 2], block: usize, dice: Dice) -> u16 {
    let coins = dice.after(block as u64 / 4).roll().bits() >> (16 * (block % 4));
    coins as u16 & layout.kernel().differences(parents[0].as_ref()[block], parents[1].as_ref()[block])
}

/// Gives each child its own parent's values, but the other parent's where a block's `mask` has a bit.
#[inline(always)]
pub(super) fn blend<L: Layout>(
    layout: L,
    parents: [&Individual<L>; 2],
    children: &mut [Boxed<L>],
    mut mask: impl FnMut(usize) -> u16,
) {
    let blocks = parents[0].genome.values.as_ref().iter().zip(parents[1].genome.values.as_ref());
    for (block, (&first, &second)) in blocks.enumerate() {
        let lanes = mask(block);
        for (child, (own, other)) in children.iter_mut().zip([(first, second), (second, first)]) {
            child.genome.values.as_mut()[block] = layout.kernel().blend_values(own, lanes, other);
        }
    }
    children.iter_mut().for_each(|child| child.is_stale = true);
}
