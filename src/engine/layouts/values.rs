//! An assignment's values, in blocks of sixteen that fill a vector each.

use wide::u32x16;

use crate::csp::Value;
use crate::simd::{Kernel, Values16};

/// Lanes past the last variable hold 0.
pub(crate) trait Blocks: 'static + Clone + AsRef<[Values16]> + AsMut<[Values16]> {
    /// Room for a 32-bit word beside each value, in vectors.
    type Words: Clone + AsRef<[u32x16]> + AsMut<[u32x16]>;

    fn zeroed(variables: usize) -> Self;

    fn zeroed_words(blocks: usize) -> Self::Words;

    #[inline(always)]
    fn new(values: &[Value]) -> Self {
        let mut blocks = Self::zeroed(values.len());
        blocks.as_mut().as_flattened_mut()[..values.len()].copy_from_slice(values);
        blocks
    }

    #[inline(always)]
    fn flat(&self) -> &[Value] {
        self.as_ref().as_flattened()
    }

    #[inline(always)]
    fn set(&mut self, kernel: impl Kernel, variable: usize, value: Value) {
        let block = &mut self.as_mut()[variable / 16];
        *block = kernel.with_value(*block, variable % 16, value);
    }
}

impl<const G: usize> Blocks for [Values16; G] {
    type Words = [u32x16; G];

    #[inline(always)]
    fn zeroed(_: usize) -> Self {
        [[0; 16]; G]
    }

    #[inline(always)]
    fn zeroed_words(_: usize) -> Self::Words {
        [u32x16::splat(0); G]
    }
}

impl Blocks for Vec<Values16> {
    type Words = Vec<u32x16>;

    fn zeroed_words(blocks: usize) -> Self::Words {
        vec![u32x16::splat(0); blocks]
    }

    fn zeroed(variables: usize) -> Self {
        // Padded to groups of 64 values, so that a vector permute can look up a whole group.
        vec![[0; 16]; 4 * variables.div_ceil(64)]
    }
}
