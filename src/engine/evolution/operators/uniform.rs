//! Uniform crossover: each value comes from either parent. Random bits are the mask of a vector blend.
//!
//! ```text
//! first parent     a b c d        mask            0 1 1 0
//! second parent    A B C D        first child     a B C d
//!                                 second child    A b c D
//! ```

use crate::engine::evolution::{Boxed, Breeder, Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::random::{Dice, Substream};
use crate::simd::Kernel;

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn uniform(
        evaluator: Evaluator<'_, L>,
        parents: [&Individual<L>; 2],
        children: &mut [Boxed<L>],
        dice: Dice,
    ) {
        let (mut dice, mut coins) = (dice.substream(Substream::Crossover), 0);
        blend(evaluator.layout, parents, children, |block| {
            coins = if block % 4 == 0 { dice.roll().bits() } else { coins >> 16 };
            coins as u16
        });
    }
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
