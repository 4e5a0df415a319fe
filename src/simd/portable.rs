//! The portable kernel on `wide`'s 128-bit vectors. Tables spread packed rows to lanes, because
//! SSE2 has no byte shuffle: the byte `0b101` looks up the lanes -1, 0, -1, 0, ..., and subtracting those counts up.

use bytemuck::must_cast as same_size;
use wide::{i16x8, i32x4, u8x16, u16x8, u32x4};

use super::{Kernel, Values16, Words};

/// The kernel that every CPU has.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

/// A kernel whose lines of bytes and of sets are those of `wide`.
pub(crate) trait OnWide: Copy {}

impl OnWide for Portable {}

/// For each byte, 0xff in the lanes of its set bits.
pub(super) static BYTE_LANES: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        table[cell / 8][cell % 8] = ((cell / 8) >> (cell % 8) & 1) as u8 * 0xff;
        cell += 1;
    }
    table
};

#[inline(always)]
fn byte_lanes(bits: u64, block: usize) -> u8x16 {
    let [low, high] = ((bits >> (16 * block)) as u16).to_le_bytes();
    same_size([BYTE_LANES[usize::from(low)], BYTE_LANES[usize::from(high)]])
}

#[inline(always)]
fn word_lanes(bits: u16, block: usize) -> u32x4 {
    let select = u32x4::from_array([1, 2, 4, 8]) << (4 * block as u32);
    (u32x4::splat(bits.into()) & select).simd_eq(select)
}

#[inline(always)]
fn half_lanes(bits: u64, block: usize) -> u16x8 {
    let select = u16x8::from_array([1, 2, 4, 8, 16, 32, 64, 128]);
    (u16x8::splat((bits >> (8 * block)) as u16) & select).simd_eq(select)
}

#[inline(always)]
fn combine_words(words: Words, bits: u16, others: Words, combine: impl Fn(u32x4, u32x4, u32x4) -> u32x4) -> Words {
    let (mut blocks, others): ([u32x4; 4], [u32x4; 4]) = (same_size(words), same_size(others));
    for (index, block) in blocks.iter_mut().enumerate() {
        *block = combine(*block, word_lanes(bits, index), others[index]);
    }
    same_size(blocks)
}

#[inline(always)]
fn update_blocks<const W: usize>(mut counts: [u8; W], bits: u64, update: impl Fn(u8x16, u8x16) -> u8x16) -> [u8; W] {
    for (index, block) in counts.as_chunks_mut::<16>().0.iter_mut().enumerate() {
        *block = update(u8x16::from_array(*block), byte_lanes(bits, index)).to_array();
    }
    counts
}

impl Kernel for Portable {
    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        // A function of its own lets the compiler choose what to inline, as on the other back ends.
        #[inline]
        fn with_portable<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        with_portable(work)
    }

    #[inline(never)]
    fn outlined<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn add_bits<const W: usize>(self, counts: [u8; W], bits: u64) -> [u8; W] {
        update_blocks(counts, bits, |block, minus_one| block - minus_one)
    }

    #[inline(always)]
    fn subtract_bits<const W: usize>(self, counts: [u8; W], bits: u64) -> [u8; W] {
        update_blocks(counts, bits, |block, minus_one| block + minus_one)
    }

    #[inline(always)]
    fn least_count<const W: usize>(self, counts: [u8; W], barred: u64) -> (u8, u64) {
        let counts = update_blocks(counts, barred, |block, barred| block | barred);
        let blocks = counts.as_chunks::<16>().0;
        let least =
            blocks.iter().fold(u8x16::splat(u8::MAX), |least, &block| least.min(u8x16::from_array(block))).reduce_min();
        let mut ties = 0;
        for (index, &block) in blocks.iter().enumerate() {
            ties |= u64::from(u8x16::from_array(block).simd_eq(u8x16::splat(least)).to_bitmask()) << (16 * index);
        }
        (least, ties)
    }

    #[inline(always)]
    fn add_weight(self, sums: Words, bits: u16, weight: u32) -> Words {
        let mut blocks: [u32x4; 4] = same_size(sums);
        for (index, block) in blocks.iter_mut().enumerate() {
            *block += word_lanes(bits, index) & u32x4::splat(weight);
        }
        same_size(blocks)
    }

    #[inline(always)]
    fn add_words(self, sums: Words, bits: u16, terms: Words) -> Words {
        combine_words(sums, bits, terms, |sum, lanes, term| sum + (term & lanes))
    }

    #[inline(always)]
    fn subtract_words(self, sums: Words, bits: u16, terms: Words) -> Words {
        combine_words(sums, bits, terms, |sum, lanes, term| sum - (term & lanes))
    }

    #[inline(always)]
    fn lower_words(self, least: Words, bits: u16, others: Words) -> Words {
        combine_words(least, !bits, others, |least, barred, other| least.min(other | barred))
    }

    #[inline(always)]
    fn count_below(self, counts: Words, keys: Words, bound: u32) -> Words {
        let (mut blocks, keys): ([i32x4; 4], [i32x4; 4]) = (same_size(counts), same_size(keys));
        for (block, keys) in blocks.iter_mut().zip(keys) {
            *block -= i32x4::splat(bound as i32).simd_gt(keys);
        }
        same_size(blocks)
    }

    #[inline(always)]
    fn step_halves<const W: usize>(self, mut counts: [u16; W], leaving: u64, entering: u64) -> [u16; W] {
        for (index, block) in counts.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            *block = (u16x8::from_array(*block) + half_lanes(leaving, index) - half_lanes(entering, index)).to_array();
        }
        counts
    }

    #[inline(always)]
    fn least_half<const W: usize>(self, mut counts: [u16; W], barred: u64) -> (u16, u64) {
        let (blocks, mut least, mut ties) = (counts.as_chunks_mut::<8>().0, u16x8::splat(u16::MAX), 0);
        for (index, block) in blocks.iter_mut().enumerate() {
            *block = (u16x8::from_array(*block) | half_lanes(barred, index)).to_array();
            least = least.min(u16x8::from_array(*block));
        }
        let least = least.reduce_min();
        for (index, &block) in blocks.iter().enumerate() {
            ties |= u64::from(u16x8::from_array(block).simd_eq(u16x8::splat(least)).to_bitmask()) << (8 * index);
        }
        (least, ties)
    }

    #[inline(always)]
    fn at_most(self, words: Words, bound: u32) -> u16 {
        let (blocks, mut above): ([u32x4; 4], u16) = (same_size(words), 0);
        for (index, block) in blocks.into_iter().enumerate() {
            above |= (block.simd_gt(u32x4::splat(bound)).to_bitmask() as u16) << (4 * index);
        }
        !above
    }

    #[inline(always)]
    fn differences(self, left: Values16, right: Values16) -> u16 {
        let (left, right): ([i16x8; 2], [i16x8; 2]) = (same_size(left), same_size(right));
        !(left[0].simd_eq(right[0]).to_bitmask() | left[1].simd_eq(right[1]).to_bitmask() << 8) as u16
    }

    #[inline(always)]
    fn blend_values(self, values: Values16, bits: u16, others: Values16) -> Values16 {
        let (mut values, others): ([u16x8; 2], [u16x8; 2]) = (same_size(values), same_size(others));
        for (index, half) in values.iter_mut().enumerate() {
            *half ^= (*half ^ others[index]) & half_lanes(bits.into(), index);
        }
        same_size(values)
    }

    #[inline(always)]
    fn greatest_below(self, keys: &[Words], bound: u32) -> u32 {
        let mut greatest = u32x4::splat(0);
        for &block in keys {
            let [a, b, c, d] = same_size::<_, [u32x4; 4]>(block).map(|keys| keys - u32x4::splat(bound));
            greatest = greatest.max(a.max(b).max(c.max(d)));
        }
        greatest.reduce_max().wrapping_add(bound)
    }

    #[inline(always)]
    fn least_word(self, words: Words, allowed: u16) -> u32 {
        let (blocks, mut least): ([u32x4; 4], _) = (same_size(words), u32x4::splat(u32::MAX));
        for (index, block) in blocks.into_iter().enumerate() {
            least = least.min(block | word_lanes(!allowed, index));
        }
        least.reduce_min()
    }
}
