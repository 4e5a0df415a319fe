//! Whole-vector operations, from which the engine's lanes are built: there, each byte of a vector is one child.

#[cfg(target_arch = "x86_64")]
mod x86;

use bytemuck::Pod;

use super::{Backend, Kernel};

/// A vector is read as *bytes*, 16-bit *halves*, 32-bit *words* or 64-bit *quads*. All arithmetic is unsigned,
/// and wraps unless it says otherwise. A value of the implementing type exists only on a CPU that has its
/// instructions.
pub(crate) trait LaneKernel: Copy + 'static {
    /// The kernel in whose compiled context these operations are inlined.
    type Context: Kernel;
    type Vector: Pod;
    /// A truth value for each byte.
    type Mask: Copy;
    /// A truth value for each half.
    type HalfMask: Copy;

    /// The bytes of a table that one instruction can index.
    const SEGMENT: usize;
    const LONGEST_TABLE: usize;

    fn context(self) -> Self::Context;

    fn bytes(self, byte: u8) -> Self::Vector;
    fn halves(self, half: u16) -> Self::Vector;
    fn words(self, word: u32) -> Self::Vector;
    fn quads(self, quad: u64) -> Self::Vector;
    /// The same sixteen bytes all along the vector.
    fn repeated(self, bytes: &[u8; 16]) -> Self::Vector;

    fn and(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn or(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn xor(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The bits of `right` that `left` lacks.
    fn not_and(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The bits of `chosen` where `bits` is set, and else those of `other`.
    fn select_bits(self, bits: Self::Vector, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;
    /// The sum of three bits at every position: its low bit, and its carry.
    fn full_adder(self, terms: [Self::Vector; 3]) -> [Self::Vector; 2];

    fn add_bytes(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// Stops at 0.
    fn reduce_bytes(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn min_bytes(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn max_bytes(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;

    fn add_halves(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// Stops at 0.
    fn reduce_halves(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn min_halves(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn max_halves(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn multiply_halves(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The upper 16 bits of each product.
    fn multiply_halves_high(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn halves_left(self, halves: Self::Vector, bits: u32) -> Self::Vector;
    fn halves_right(self, halves: Self::Vector, bits: u32) -> Self::Vector;

    fn add_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn subtract_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn max_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn multiply_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn words_left(self, words: Self::Vector, bits: u32) -> Self::Vector;
    fn words_right(self, words: Self::Vector, bits: u32) -> Self::Vector;

    fn add_quads(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn multiply_quads(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The whole product of the lower words of each quad.
    fn multiply_lower_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn quads_left(self, quads: Self::Vector, bits: u32) -> Self::Vector;
    fn quads_right(self, quads: Self::Vector, bits: u32) -> Self::Vector;
    /// In each quad, the upper word of `low` and then that of `high`.
    fn upper_words(self, low: Self::Vector, high: Self::Vector) -> Self::Vector;

    fn equal(self, left: Self::Vector, right: Self::Vector) -> Self::Mask;
    fn at_most(self, left: Self::Vector, right: Self::Vector) -> Self::Mask;
    /// Whether a byte has the bit, of which there must be exactly one.
    fn has_bit(self, bytes: Self::Vector, bit: Self::Vector) -> Self::Mask;
    fn both(self, left: Self::Mask, right: Self::Mask) -> Self::Mask;
    fn either(self, left: Self::Mask, right: Self::Mask) -> Self::Mask;
    fn not(self, mask: Self::Mask) -> Self::Mask;
    /// Bit `i` for byte `i`.
    fn mask_bits(self, mask: Self::Mask) -> u64;
    fn select(self, mask: Self::Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;
    /// Zeroes the other bytes.
    fn only(self, mask: Self::Mask, bytes: Self::Vector) -> Self::Vector;
    fn add_where(self, mask: Self::Mask, sums: Self::Vector, terms: Self::Vector) -> Self::Vector;
    fn count_where(self, mask: Self::Mask, counts: Self::Vector) -> Self::Vector;

    fn halves_at_most(self, left: Self::Vector, right: Self::Vector) -> Self::HalfMask;
    /// Bit `i` for half `i`.
    fn half_mask_bits(self, mask: Self::HalfMask) -> u64;
    fn select_halves(self, mask: Self::HalfMask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;

    /// Each byte takes the one, among its own sixteen of `source`, that the low four bits of its index name.
    /// An index must be below 128.
    fn shuffle(self, source: Self::Vector, indices: Self::Vector) -> Self::Vector;
    /// [`Self::shuffle`] in the bytes of `mask`, where `others` must be 0, and else `others`.
    fn shuffle_into(
        self,
        mask: Self::Mask,
        others: Self::Vector,
        source: Self::Vector,
        indices: Self::Vector,
    ) -> Self::Vector;
    /// `table[index]` for each byte. The table's length is [`Self::SEGMENT`] times a power of two, and at most
    /// [`Self::LONGEST_TABLE`]. It is quick only where that length is a constant. An index past the end gives any byte.
    fn look_up(self, table: &[u8], indices: Self::Vector) -> Self::Vector;
    /// [`Self::look_up`] in one segment in the bytes of `mask`, where `others` must be 0, and else `others`.
    fn look_up_into(
        self,
        mask: Self::Mask,
        others: Self::Vector,
        segment: &[u8],
        indices: Self::Vector,
    ) -> Self::Vector;
}

/// Work that is generic over the lane kernel.
pub(crate) trait LaneTask {
    type Output;

    fn run<K: LaneKernel>(self, kernel: K) -> Self::Output;
}

/// Runs a task on a resolved back end, if that has lanes.
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub(crate) fn with_lane_kernel<T: LaneTask>(backend: Backend, task: T) -> Option<T::Output> {
    match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx512 => Some(task.run(x86::Avx512Lanes(super::Avx512::detect()?))),
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => Some(task.run(x86::Avx2Lanes(super::Avx2::detect()?))),
        _ => None,
    }
}
