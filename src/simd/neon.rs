//! The NEON kernel. It is the portable one, but for the operations that a table look-up, a bit test, a shift by lanes
//! or a sum across lanes shortens. A row is spread to lanes as with AVX2, and the way back weights each lane:
//!
//! ```text
//! a comparison        -1  0  0 -1
//! AND each lane's bit  1  0  0  8      their sum is the row 0b1001
//! ```

use std::arch::aarch64::*;

use bytemuck::{cast_slice, must_cast as same_size, pod_read_unaligned};

use super::{Kernel, OnWide, Portable, Values16, Words};
use crate::csp::Value;

/// Proof that the CPU has NEON, and is little-endian.
#[derive(Clone, Copy)]
pub(crate) struct Neon(());

const BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
const HALF_BITS: [u16; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];

/// All ones in the byte lanes whose bit is set in one block of sixteen `bits`.
#[inline]
#[target_feature(enable = "neon")]
fn byte_lanes(bits: u64, block: usize) -> uint8x16_t {
    let bytes = vcombine_u8(vdup_n_u8(2 * block as u8), vdup_n_u8(2 * block as u8 + 1));
    vtstq_u8(vqtbl1q_u8(same_size(vdupq_n_u64(bits)), bytes), same_size(BITS))
}

/// All ones in the word lanes whose bit is set in one block of four `bits`.
#[inline]
#[target_feature(enable = "neon")]
fn word_lanes(bits: u16, block: usize) -> uint32x4_t {
    vtstq_u32(vdupq_n_u32(bits.into()), same_size([1_u32, 2, 4, 8].map(|bit| bit << (4 * block))))
}

/// A bit for each lane of a comparison of bytes.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn byte_bits(lanes: uint8x16_t) -> u16 {
    let weighted = vandq_u8(lanes, same_size(BITS));
    vaddvq_u16(same_size(vzip1q_u8(weighted, vextq_u8::<8>(weighted, weighted))))
}

/// The same for halves.
#[inline]
#[target_feature(enable = "neon")]
fn half_bits([low, high]: [uint16x8_t; 2]) -> u16 {
    let bits: [uint16x8_t; 2] = same_size(HALF_BITS);
    vaddvq_u16(vorrq_u16(vandq_u16(low, bits[0]), vandq_u16(high, bits[1])))
}

/// The same for words.
#[inline]
#[target_feature(enable = "neon")]
fn word_bits(lanes: [uint32x4_t; 4]) -> u16 {
    let [a, b, c, d] = same_size(lanes);
    half_bits([vuzp1q_u16(a, b), vuzp1q_u16(c, d)])
}

impl Neon {
    pub(crate) fn detect() -> Option<Self> {
        (cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon")).then_some(Self(()))
    }

    /// Steps the lanes in `bits` up or down by one.
    #[inline(always)]
    fn step<const W: usize, const UP: bool>(self, mut counts: [u8; W], bits: u64) -> [u8; W] {
        for (index, block) in counts.as_chunks_mut::<16>().0.iter_mut().enumerate() {
            // SAFETY: `self` proves NEON; the operands are plain values.
            *block = same_size(unsafe {
                let (old, lanes) = (same_size(*block), byte_lanes(bits, index));
                if UP { vsubq_u8(old, lanes) } else { vaddq_u8(old, lanes) }
            });
        }
        counts
    }
}

impl OnWide for Neon {}

/// Implements methods by those of the portable kernel.
macro_rules! as_portable {
    ($(fn $name:ident$(<$width:ident>)?($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline(always)]
        fn $name$(<const $width: usize>)?(self, $($argument: $type),*) -> $output {
            Portable.$name($($argument),*)
        }
    )*};
}

impl Kernel for Neon {
    enable_features!(with_neon, "neon");

    as_portable! {
        fn add_words(sums: Words, bits: u16, terms: Words) -> Words;
        fn subtract_words(sums: Words, bits: u16, terms: Words) -> Words;
        fn lower_words(least: Words, bits: u16, others: Words) -> Words;
        fn count_below(counts: Words, keys: Words, bound: u32) -> Words;
        fn step_halves<W>(counts: [u16; W], leaving: u64, entering: u64) -> [u16; W];
        fn least_half<W>(counts: [u16; W], barred: u64) -> (u16, u64);
        fn blend_values(values: Values16, bits: u16, others: Values16) -> Values16;
        fn least_word(words: Words, allowed: u16) -> u32;
        fn greatest_below(keys: &[Words], bound: u32) -> u32;
    }

    #[inline(always)]
    fn add_bits<const W: usize>(self, counts: [u8; W], bits: u64) -> [u8; W] {
        self.step::<W, true>(counts, bits)
    }

    #[inline(always)]
    fn subtract_bits<const W: usize>(self, counts: [u8; W], bits: u64) -> [u8; W] {
        self.step::<W, false>(counts, bits)
    }

    #[inline(always)]
    fn least_count<const W: usize>(self, mut counts: [u8; W], barred: u64) -> (u8, u64) {
        // SAFETY: `self` proves NEON; the operands are plain values.
        unsafe {
            let (blocks, mut least, mut ties) = (counts.as_chunks_mut::<16>().0, vdupq_n_u8(u8::MAX), 0);
            for (index, block) in blocks.iter_mut().enumerate().filter(|_| barred != 0) {
                *block = same_size(vorrq_u8(same_size(*block), byte_lanes(barred, index)));
            }
            for &block in &*blocks {
                least = vminq_u8(least, same_size(block));
            }
            let least = vminvq_u8(least);
            for (index, &block) in blocks.iter().enumerate() {
                ties |= u64::from(byte_bits(vceqq_u8(same_size(block), vdupq_n_u8(least)))) << (16 * index);
            }
            (least, ties)
        }
    }

    #[inline(always)]
    fn add_weight(self, sums: Words, bits: u16, weight: u32) -> Words {
        let mut blocks: [uint32x4_t; 4] = same_size(sums);
        for (index, block) in blocks.iter_mut().enumerate() {
            // SAFETY: `self` proves NEON; the operands are plain values.
            *block = unsafe { vaddq_u32(*block, vandq_u32(word_lanes(bits, index), vdupq_n_u32(weight))) };
        }
        same_size(blocks)
    }

    #[inline(always)]
    fn at_most(self, words: Words, bound: u32) -> u16 {
        // SAFETY: `self` proves NEON; the operands are plain values.
        unsafe { word_bits(same_size::<_, [uint32x4_t; 4]>(words).map(|block| vcleq_u32(block, vdupq_n_u32(bound)))) }
    }

    #[inline(always)]
    fn differences(self, left: Values16, right: Values16) -> u16 {
        let [a, b, c, d] = same_size([left, right]);
        // SAFETY: `self` proves NEON; the operands are plain values.
        unsafe { !half_bits([vceqq_u16(a, c), vceqq_u16(b, d)]) }
    }

    #[inline(always)]
    fn with_value(self, values: Values16, lane: usize, value: Value) -> Values16 {
        self.blend_values(values, 1 << (lane % 16), [value; 16])
    }

    #[inline(always)]
    fn conflicting<const W: usize>(self, row: &[u64], values: &Values16, among: u16) -> u16 {
        // SAFETY: `self` proves NEON; the operands are plain values.
        among
            & unsafe {
                if W == 16 {
                    let [low, high] = pod_read_unaligned(cast_slice(&row[..4]));
                    let bits = same_size::<_, [int16x8_t; 2]>(*values).map(|values| vshlq_u16(vdupq_n_u16(1), values));
                    half_bits([vtstq_u16(low, bits[0]), vtstq_u16(high, bits[1])])
                } else {
                    word_bits(same_size(self.conflicting_words::<W>(row, values, among)))
                }
            }
    }

    #[inline(always)]
    fn conflicting_words<const W: usize>(self, row: &[u64], values: &Values16, _: u16) -> Words {
        let (row, values): (&[u8], [int16x4_t; 4]) = (cast_slice(&row[..W / 4]), same_size(*values));
        // SAFETY: `self` proves NEON; the operands are plain values.
        unsafe {
            let mut blocks: [uint32x4_t; 4] = match W {
                16 => pod_read_unaligned::<[uint16x4_t; 4]>(row).map(|block| vmovl_u16(block)),
                _ => pod_read_unaligned(row),
            };
            for (block, values) in blocks.iter_mut().zip(values) {
                *block = vtstq_u32(*block, vshlq_u32(vdupq_n_u32(1), vmovl_s16(values)));
            }
            same_size(blocks)
        }
    }

    #[inline(always)]
    fn own_counts<const W: usize>(self, counts: &[[u8; 64]], values: &Values16) -> Words {
        let ([low, high], starts) = (same_size(*values), std::array::from_fn::<_, 16, _>(|lane| (lane * W) as u8));
        // SAFETY: `self` proves NEON; the operands are plain values.
        unsafe {
            // Each line serves the indices that lie within it. With 32 counts, the indices come round after four lines.
            let (mut indices, mut own) = (vaddq_u8(vuzp1q_u8(low, high), same_size(starts)), [vdupq_n_u8(0); 2]);
            for (line, &table) in counts[..W / 4].iter().enumerate() {
                own[line / 4] = vqtbx4q_u8(own[line / 4], same_size(table), indices);
                indices = vsubq_u8(indices, vdupq_n_u8(64));
            }
            let halves = [vmovl_u8(vget_low_u8(own[0])), vmovl_high_u8(own[W / 32])];
            same_size(halves.map(|half| [vmovl_u16(vget_low_u16(half)), vmovl_high_u16(half)]))
        }
    }

    #[inline(always)]
    fn insert_word(self, words: Words, bound: u32, key: u32) -> Words {
        let mut blocks: [uint32x4_t; 4] = same_size(words);
        // SAFETY: `self` proves NEON; the operands are plain values.
        unsafe {
            let (mut before, bound) = (vdupq_n_u32(0), vdupq_n_u32(bound));
            for block in &mut blocks {
                let raised = vextq_u32::<3>(before, *block);
                let tail = vbslq_u32(vcltq_u32(raised, bound), vdupq_n_u32(key), raised);
                (before, *block) = (*block, vbslq_u32(vcltq_u32(*block, bound), *block, tail));
            }
        }
        same_size(blocks)
    }
}
