//! Some neighbours' values, in the form of a literal row with one bit in each part. They are read once, and then test
//! any value of the variable in one vector: what they have in common with its row are its conflicts.
//!
//! ```text
//! neighbours' values 1, 0    0 1 0    1 0 0
//! a literal's row            0 1 1    0 1 0
//! in common: 1 conflict      0 1 0    0 0 0
//! ```

use crate::csp::Value;
use crate::simd::{Kernel, Line};

#[derive(Clone, Copy)]
pub(super) struct NeighbourBits(Line);

impl NeighbourBits {
    pub(super) const BYTES: usize = size_of::<Line>();

    /// The parts must fit [`Self::BYTES`], and domains must not be split.
    #[inline(always)]
    pub(super) fn new(neighbours: &[u32], stride: usize, values: &[Value]) -> Self {
        let mut bytes = [0; Self::BYTES + 8];
        for (part, &neighbour) in neighbours.iter().enumerate() {
            // A whole word is written, and the next part overwrites its excess.
            let word = 1_u64 << (values[neighbour as usize] % 64);
            bytes[part * stride % Self::BYTES..][..8].copy_from_slice(&word.to_le_bytes());
        }
        Self(*bytes.first_chunk().expect("it is longer"))
    }

    /// A bit for each byte of a row that holds a conflict. A part has at most one.
    #[inline(always)]
    pub(super) fn conflicts(self, kernel: impl Kernel, row: &[u8]) -> u64 {
        let common = kernel.and(self.0, *row.first_chunk().expect("the rows have padding"));
        !kernel.signs(kernel.equal(common, [0; Self::BYTES]))
    }
}
