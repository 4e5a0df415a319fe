//! The vector kernels, behind one trait, and the choice of back end. All `unsafe` lives here.
#![allow(unsafe_code)]

/// [`Kernel::vectorize`] and [`Kernel::outlined`] for a back end with these CPU features. `$name` shows in a profile.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! enable_features {
    ($name:ident, $features:literal) => {
        enable_features!(vectorize, inline, $name, $features);
        enable_features!(outlined, inline(never), $name, $features);
    };
    ($method:ident, $inlining:meta, $name:ident, $features:literal) => {
        #[inline(always)]
        fn $method<R>(self, work: impl FnOnce() -> R) -> R {
            #[$inlining]
            #[target_feature(enable = $features)]
            fn $name<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: `self` proves that the CPU has every feature enabled above.
            unsafe { $name(work) }
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
mod bytes;
// Other CPUs have no lane kernel.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
mod lanes;
mod memory;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod sets;
#[cfg(test)]
mod tests;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) use avx512::Avx512;
pub use backend::Backend;
pub(crate) use backend::{KernelTask, with_kernel};
pub(crate) use bytes::{ByteLanes, Line};
pub(crate) use lanes::{Banks, Gathered, Index, LaneKernel, LaneTask, with_lane_kernel};
pub(crate) use memory::{
    CORE_CACHE, CacheLines, prefetch, prefetch_item, prefetch_span, strided_words, with_huge_pages,
};
#[cfg(target_arch = "aarch64")]
pub(crate) use neon::Neon;
use portable::OnWide;
pub(crate) use portable::Portable;
pub(crate) use sets::{Set, SetLanes};

use crate::csp::Value;

/// The values of sixteen variables.
pub(crate) type Values16 = [Value; 16];
/// Sixteen 32-bit sums or keys. In the kernels, a *word* has 32 bits and a *half* has 16.
pub(crate) type Words = [u32; 16];

/// The bytes that may be read past the end of a literal row.
pub(crate) const ROW_PADDING: usize = 128;

/// The operations from which every engine operator is built.
///
/// A value of the implementing type exists only on a CPU that has its instructions. `W` is a
/// number of byte lanes: 16, 32 or 64. In a mask, bit `i` stands for lane `i`. Provided methods are
/// plain code for the compiler to vectorise; a back end overrides those it can do better.
pub(crate) trait Kernel: ByteLanes + SetLanes + Send + 'static {
    /// Runs `work` in a function compiled for this back end. `work` and all it calls must be
    /// `#[inline(always)]`, or each kernel operation stays a call: right, but slow.
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R;

    /// [`Self::vectorize`], but never inlined: `work` is compiled once, however many loops call it.
    fn outlined<R>(self, work: impl FnOnce() -> R) -> R;

    /// Adds 1 to the lanes in `bits`. Bits from `W` up are ignored.
    fn add_bits<const W: usize>(self, counts: [u8; W], bits: u64) -> [u8; W];

    /// Subtracts 1 from the lanes in `bits`. Bits from `W` up are ignored.
    fn subtract_bits<const W: usize>(self, counts: [u8; W], bits: u64) -> [u8; W];

    /// The least count and the lanes that hold it, taking the lanes in `barred` as 255. A barred lane is
    /// one that must not be chosen.
    fn least_count<const W: usize>(self, counts: [u8; W], barred: u64) -> (u8, u64);

    /// Adds `weight`, wrapping, to the lanes in `bits`.
    fn add_weight(self, sums: Words, bits: u16, weight: u32) -> Words;

    /// Adds `terms`, wrapping, to the lanes in `bits`.
    fn add_words(self, sums: Words, bits: u16, terms: Words) -> Words;

    /// Subtracts `terms`, wrapping, from the lanes in `bits`.
    fn subtract_words(self, sums: Words, bits: u16, terms: Words) -> Words;

    /// The products, wrapping.
    #[inline(always)]
    fn multiply_words(self, mut left: Words, right: Words) -> Words {
        for lane in 0..16 {
            left[lane] = left[lane].wrapping_mul(right[lane]);
        }
        left
    }

    #[inline(always)]
    fn sum_words(self, words: Words) -> u64 {
        words.into_iter().map(u64::from).sum()
    }

    /// Lowers the lanes in `bits` to `others`, where that is less.
    fn lower_words(self, least: Words, bits: u16, others: Words) -> Words;

    /// Adds 1 to the lanes whose key is below `bound`. The keys and the bound are below 2^31.
    fn count_below(self, counts: Words, keys: Words, bound: u32) -> Words;

    /// Moves 16-bit counts (16 or 32 of them) down in the lanes of `leaving` and up in those of `entering`.
    fn step_halves<const W: usize>(self, counts: [u16; W], leaving: u64, entering: u64) -> [u16; W];

    /// [`Self::least_count`] for 16-bit counts, taking the lanes in `barred` as 65,535.
    fn least_half<const W: usize>(self, counts: [u16; W], barred: u64) -> (u16, u64);

    /// The lanes that do not exceed `bound`.
    fn at_most(self, words: Words, bound: u32) -> u16;

    /// The lanes in which two blocks differ.
    fn differences(self, left: Values16, right: Values16) -> u16;

    /// `values`, but `others` in the lanes of `bits`.
    fn blend_values(self, values: Values16, bits: u16, others: Values16) -> Values16;

    /// The least of the lanes in `allowed`, or `u32::MAX` if there are none.
    fn least_word(self, words: Words, allowed: u16) -> u32;

    /// The greatest key below `bound`, where a bound of 0 stands for 2^32. There must be one.
    ///
    /// Subtracting the bound wraps the keys below it to the top of the range, so one maximum finds it.
    /// Of the keys 2, 5 and 9 with a bound of 9, the differences are -7, -4 and 0, and -4 is greatest unsigned.
    fn greatest_below(self, keys: &[Words], bound: u32) -> u32;

    /// The position of the set bit that has `rank` set bits below it. There must be one.
    #[inline(always)]
    fn nth_bit(self, mut bits: u64, rank: usize) -> usize {
        for _ in 0..rank {
            bits &= bits.wrapping_sub(1);
        }
        bits.trailing_zeros() as usize
    }

    /// The block with one lane replaced. A vector load stalls after a narrow store to its
    /// bytes, and so the whole block is stored.
    #[inline(always)]
    fn with_value(self, mut values: Values16, lane: usize, value: Value) -> Values16 {
        values[lane % 16] = value;
        values
    }

    /// Of the variables in `among`, those whose value has its bit set in `row`, which holds `W`
    /// bits (16 or 32) for each of sixteen variables. Each lane tests its part against 1 shifted by its value:
    ///
    /// ```text
    /// row             0 1 1    1 0 0
    /// values 2, 1     0 0 1    0 1 0      only the first variable conflicts
    /// ```
    #[inline(always)]
    fn conflicting<const W: usize>(self, row: &[u64], values: &Values16, mut among: u16) -> u16 {
        let mut conflicts = 0;
        while among != 0 {
            let lane = among.trailing_zeros() as usize;
            let bit = lane * W + usize::from(values[lane]) % W;
            conflicts |= ((row[bit / 64] >> (bit % 64)) as u16 & 1) << lane;
            among &= among - 1;
        }
        conflicts
    }

    /// The conflicts among sixteen variables. `row_of` gives a variable's row of 16 bits for each, with its later neighbours.
    /// The rows must agree with each other, and have bits only for neighbours.
    #[inline(always)]
    fn count_conflicts<'r>(self, values: &Values16, row_of: impl Fn(usize) -> (&'r [u64], u16)) -> usize {
        let mut conflicts = 0;
        for variable in 0..15 {
            let (row, later) = row_of(variable);
            conflicts += self.conflicting::<16>(row, values, later).count_ones() as usize;
        }
        conflicts
    }

    /// [`Self::conflicting`] as words, with all ones for a conflict. The row must have no bits outside `among`.
    #[inline(always)]
    fn conflicting_words<const W: usize>(self, row: &[u64], values: &Values16, among: u16) -> Words {
        self.add_weight([0; 16], self.conflicting::<W>(row, values, among), u32::MAX)
    }

    /// The count at each variable's own value, from `W` counts (16 or 32) for each of sixteen.
    ///
    /// The values are the indices of a byte permute: with counts `4 0 2 | 1 3 5`, the values 2 and 0 become
    /// the indices 2 and 3, and give 2 and 1.
    #[inline(always)]
    fn own_counts<const W: usize>(self, counts: &[[u8; 64]], values: &Values16) -> Words {
        let (counts, mut own) = (&counts.as_flattened()[..16 * W], [0; 16]);
        for lane in 0..16 {
            own[lane] = u32::from(counts[lane * W + usize::from(values[lane]) % W]);
        }
        own
    }

    /// Puts `key` after the lanes below `bound`, which come first, and moves the others up by one.
    /// The last lane must not be below `bound`, which is at least 1.
    ///
    /// ```text
    /// words       2 4 7 9      with a bound of 5 and the key 6
    /// shifted     0 2 4 7
    /// result      2 4 6 7      a word below the bound, else the key if the shifted one is, else that one
    /// ```
    #[inline(always)]
    fn insert_word(self, mut words: Words, bound: u32, key: u32) -> Words {
        let position = self.at_most(words, bound - 1).trailing_ones() as usize % 16;
        words.copy_within(position..15, position + 1);
        words[position] = key;
        words
    }

    /// For up to 64 neighbours, whether each one's value has its bit set in its part of each literal row.
    /// A row has `stride` bytes (up to 8) for each neighbour, and then [`ROW_PADDING`].
    #[inline(always)]
    fn conflicting_neighbours<const N: usize>(
        self,
        literal_rows: [&[u8]; N],
        stride: usize,
        neighbours: &[u32],
        values: &[Values16],
    ) -> [u64; N] {
        conflicting_one_by_one(literal_rows, stride, neighbours, values)
    }

    /// Writes the lanes in `bits` to the front of `out`; the rest is unspecified.
    #[inline(always)]
    fn compress(self, words: Words, bits: u16, out: &mut Words) {
        let mut count = 0;
        for (lane, word) in words.into_iter().enumerate() {
            out[count % 16] = word;
            count += usize::from(bits >> lane & 1);
        }
    }

    /// Writes `base + lane` for each lane in `bits` to the front of `out`; the rest is unspecified.
    #[inline(always)]
    fn list_lanes(self, mut bits: u16, base: u32, out: &mut Words) {
        let mut count = 0;
        while bits != 0 {
            out[count % 16] = base + bits.trailing_zeros();
            bits &= bits - 1;
            count += 1;
        }
    }
}

/// [`Kernel::conflicting_neighbours`] in scalar code, which beats a vector gather on common CPUs.
#[inline(always)]
fn conflicting_one_by_one<const N: usize>(
    literal_rows: [&[u8]; N],
    stride: usize,
    neighbours: &[u32],
    values: &[Values16],
) -> [u64; N] {
    let rows = |literal_row| strided_words(literal_row, stride, neighbours.len());
    let (mut first, mut last) = (0_u64, 0_u64);
    const { assert!(N == 1 || N == 2) };
    // Each neighbour's bit is shifted in from the top, which needs no index.
    for ((&neighbour, first_row), last_row) in
        neighbours.iter().zip(rows(literal_rows[0])).zip(rows(literal_rows[N - 1]))
    {
        let value = values.as_flattened()[neighbour as usize] % 64;
        (first, last) = (first >> 1 | first_row >> value << 63, last >> 1 | last_row >> value << 63);
    }
    let mut conflicting = [last.unbounded_shr(64 - neighbours.len() as u32); N];
    conflicting[0] = first.unbounded_shr(64 - neighbours.len() as u32);
    conflicting
}

/// Evaluates an expression inside the kernel's compiled context.
macro_rules! vectorized {
    ($kernel:expr, $work:expr) => {
        $crate::simd::Kernel::vectorize(
            $kernel,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use vectorized;

/// Evaluates an expression by [`Kernel::outlined`]. With `move`, it gets copies of what it reads. The
/// caller's own variables then need no address, and can stay in registers.
macro_rules! outlined {
    ($kernel:expr, move $work:expr) => {
        $crate::simd::Kernel::outlined(
            $kernel,
            #[inline(always)]
            move || $work,
        )
    };
    ($kernel:expr, $work:expr) => {
        $crate::simd::Kernel::outlined(
            $kernel,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use outlined;
