//! Whole-vector operations, from which the engine's lanes are built: there, each byte of a vector is one child.

/// Implements methods by expressions of intrinsics that take plain values, and no pointers.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $output:ty = $work:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $output {
            // SAFETY: `self` proves the instructions of its back end; the operands are plain values.
            #[allow(unused_unsafe)]
            unsafe { $work }
        }
    )*};
}

mod indexing;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use bytemuck::Pod;
pub(crate) use indexing::{Gathered, Index};

use super::{Backend, Kernel};

/// A vector is read as *bytes*, 16-bit *halves*, 32-bit *words* or 64-bit *quads*. All arithmetic is unsigned
/// and wraps, unless it says otherwise. A value of the implementing type exists only on a CPU that has its
/// instructions.
pub(crate) trait LaneKernel: Copy + 'static {
    /// The kernel in whose compiled context these operations are inlined.
    type Context: Kernel;
    type Vector: Pod;
    /// A truth value for each byte.
    type Mask: Copy;
    /// A truth value for each half.
    type HalfMask: Copy;

    /// The part of a table that one quick instruction can index: [`Self::SEGMENT`] bytes for each bank in turn.
    type Segment: Pod;
    /// The most segments that one instruction can index, if more slowly than one. It suits long tables.
    type Span: Pod;

    /// A vector has so many equal parts, its *banks*. Each looks its bytes up in a table of its own.
    const BANKS: usize;
    const SEGMENT: usize = size_of::<Self::Segment>() / Self::BANKS;
    const SPAN: usize = size_of::<Self::Span>() / Self::BANKS;
    /// The most segments of a table.
    const MAX_SEGMENTS: usize;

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
    fn has_bits(self, vector: Self::Vector) -> bool;
    /// `1 << position % 8`, for positions below 128.
    fn bit_at(self, positions: Self::Vector) -> Self::Vector;
    /// The sum of three bits at every position: its low bit, and its carry.
    fn full_adder(self, terms: [Self::Vector; 3]) -> [Self::Vector; 2];

    fn add_bytes(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn subtract_bytes(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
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
    fn min_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn max_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn multiply_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn words_left(self, words: Self::Vector, bits: u32) -> Self::Vector;
    fn words_right(self, words: Self::Vector, bits: u32) -> Self::Vector;

    fn add_quads(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The whole product of the lower words of each quad.
    fn multiply_lower_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn quads_left(self, quads: Self::Vector, bits: u32) -> Self::Vector;
    fn quads_right(self, quads: Self::Vector, bits: u32) -> Self::Vector;
    /// In each sixteen bytes, the lower words of the two quads of `first`, and then those of `second`.
    fn lower_words(self, first: Self::Vector, second: Self::Vector) -> Self::Vector;
    /// Multiplies each quad by itself XOR `flip`. Returns the upper words of the wrapped products, and those of the
    /// products of the factors' upper words, both in the order of [`Self::lower_words`].
    fn product_tops(self, quads: [Self::Vector; 2], flip: u64) -> [Self::Vector; 2];

    fn equal(self, left: Self::Vector, right: Self::Vector) -> Self::Mask;
    fn at_most(self, left: Self::Vector, right: Self::Vector) -> Self::Mask;
    /// Signed, and so quicker than [`Self::at_most`] on some CPUs.
    fn exceeds(self, left: Self::Vector, right: Self::Vector) -> Self::Mask;
    /// Whether a byte has the bit, of which there must be exactly one.
    fn has_bit(self, bytes: Self::Vector, bit: Self::Vector) -> Self::Mask;
    fn both(self, left: Self::Mask, right: Self::Mask) -> Self::Mask;
    fn either(self, left: Self::Mask, right: Self::Mask) -> Self::Mask;
    fn not(self, mask: Self::Mask) -> Self::Mask;
    fn any(self, mask: Self::Mask) -> bool;
    /// Bit `i` for byte `i`.
    fn mask_bits(self, mask: Self::Mask) -> u64;
    fn select(self, mask: Self::Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;
    /// Zeroes the other bytes.
    fn only(self, mask: Self::Mask, bytes: Self::Vector) -> Self::Vector;
    fn add_where(self, mask: Self::Mask, sums: Self::Vector, terms: Self::Vector) -> Self::Vector;
    /// [`Self::add_where`] in the bytes that have the bit at a position. The terms must be below 128.
    #[inline(always)]
    fn add_at_bit(self, bytes: Self::Vector, position: usize, sums: Self::Vector, terms: Self::Vector) -> Self::Vector {
        self.add_where(self.has_bit(bytes, self.bytes(1 << position)), sums, terms)
    }
    fn count_where(self, mask: Self::Mask, counts: Self::Vector) -> Self::Vector;

    fn halves_at_most(self, left: Self::Vector, right: Self::Vector) -> Self::HalfMask;
    /// Signed.
    fn halves_exceed(self, left: Self::Vector, right: Self::Vector) -> Self::HalfMask;
    fn select_halves(self, mask: Self::HalfMask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;

    /// Each byte takes the one, among its own sixteen of `source`, that its index names. That must be below 16.
    fn shuffle(self, source: Self::Vector, indices: Self::Vector) -> Self::Vector;
    /// [`Self::shuffle`] in the bytes of `mask`, where `others` must be 0, and else `others`.
    fn shuffle_into(
        self,
        mask: Self::Mask,
        others: Self::Vector,
        source: Self::Vector,
        indices: Self::Vector,
    ) -> Self::Vector;
    /// `table[index]` for each byte. The table's length is a power of two up to [`Self::MAX_SEGMENTS`], and must be a
    /// constant for this to be quick. An index past the end gives any byte, but one from 128 up gives 0 in a table of
    /// sixteen bytes.
    fn look_up(self, table: &[Self::Segment], indices: Self::Vector) -> Self::Vector;
    /// [`Self::look_up`] in one span in the bytes of `mask`, where `others` must be 0, and else `others`.
    fn look_up_into(
        self,
        mask: Self::Mask,
        others: Self::Vector,
        span: &Self::Span,
        indices: Self::Vector,
    ) -> Self::Vector;
}

/// Work that is generic over the lane kernel.
pub(crate) trait LaneTask {
    type Output;

    fn run<K: LaneKernel>(self, kernel: K) -> Self::Output;
}

/// Which of a back end's lane kernels is meant. They differ only in their banks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Banks {
    One = 1,
    /// Its tables take twice the cache, and must be short.
    Two = 2,
}

/// Runs a task on a lane kernel of a resolved back end, if it has that one.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused_variables))]
pub(crate) fn with_lane_kernel<T: LaneTask>(backend: Backend, banks: Banks, task: T) -> Option<T::Output> {
    match (backend, banks) {
        #[cfg(target_arch = "x86_64")]
        (Backend::Avx512, Banks::One) => Some(task.run(x86::Avx512Lanes(super::Avx512::detect()?))),
        #[cfg(target_arch = "x86_64")]
        (Backend::Avx2, Banks::One) => Some(task.run(x86::Avx2Lanes::<1>(super::Avx2::detect()?))),
        #[cfg(target_arch = "x86_64")]
        (Backend::Avx2, Banks::Two) => Some(task.run(x86::Avx2Lanes::<2>(super::Avx2::detect()?))),
        #[cfg(target_arch = "aarch64")]
        (Backend::Neon, Banks::One) => Some(task.run(neon::NeonLanes(super::Neon::detect()?))),
        _ => None,
    }
}
