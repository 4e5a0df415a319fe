//! Uniform crossover.

use crate::engine::evolution::individual::Individual;
use crate::engine::layouts::Layout;
use crate::random::{Dice, Part};
use crate::simd::Kernel;

/// Gives each child its own parent's values, but the other's in the lanes that `swapped` gives for each block.
#[inline(always)]
pub(super) fn splice<L: Layout>(
    kernel: L::Kernel,
    parents: [&L::Values; 2],
    children: &mut [Box<Individual<L>>; 2],
    mut swapped: impl FnMut(usize) -> u16,
) {
    for (block, (&first, &second)) in parents[0].as_ref().iter().zip(parents[1].as_ref()).enumerate() {
        let lanes = swapped(block);
        children[0].genome.values.as_mut()[block] = kernel.blend_values(first, lanes, second);
        children[1].genome.values.as_mut()[block] = kernel.blend_values(second, lanes, first);
    }
    (children[0].is_stale, children[1].is_stale) = (true, true);
}

#[inline(always)]
pub(crate) fn cross<L: Layout>(
    kernel: L::Kernel,
    parents: [&L::Values; 2],
    children: &mut [Box<Individual<L>>; 2],
    dice: Dice,
) {
    let (mut dice, mut coins) = (dice.part(Part::Crossover), 0);
    splice(kernel, parents, children, |block| {
        coins = if block % 4 == 0 { dice.roll().bits() } else { coins >> 16 };
        coins as u16
    });
}
