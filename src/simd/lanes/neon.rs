//! The lane kernel of NEON. Its masks are vectors, with all ones for true.

use std::arch::aarch64::*;
use std::arch::asm;

use bytemuck::must_cast as same_size;

use super::LaneKernel;
use crate::simd::Neon;
use crate::simd::neon::byte_bits;

/// Implements methods by one intrinsic each, whatever the width of its elements.
macro_rules! binary {
    ($($name:ident => $intrinsic:ident,)*) => {
        intrinsics! { $(
            fn $name(left: uint8x16_t, right: uint8x16_t) -> uint8x16_t =
                same_size($intrinsic(same_size(left), same_size(right)));
        )* }
    };
}

/// A shift by a negative count goes right.
macro_rules! shifts {
    ($($left:ident, $right:ident => $shift:ident, $splat:ident, $count:ty;)*) => {
        intrinsics! { $(
            fn $left(vector: uint8x16_t, bits: u32) -> uint8x16_t =
                same_size($shift(same_size(vector), $splat(bits as $count)));
            fn $right(vector: uint8x16_t, bits: u32) -> uint8x16_t =
                same_size($shift(same_size(vector), $splat(-(bits as $count))));
        )* }
    };
}

/// The upper word of each product.
#[inline]
#[target_feature(enable = "neon")]
fn multiply_words_high(left: uint32x4_t, right: uint32x4_t) -> uint32x4_t {
    vuzp2q_u32(same_size(vmull_u32(vget_low_u32(left), vget_low_u32(right))), same_size(vmull_high_u32(left, right)))
}

/// Hides where a mask comes from. The compiler would rewrite its uses as selections, which take more instructions.
#[inline(always)]
fn opaque(mut mask: uint8x16_t) -> uint8x16_t {
    // SAFETY: there is no instruction.
    unsafe { asm!("/* {0:v} */", inout(vreg) mask, options(pure, nomem, nostack, preserves_flags)) };
    mask
}

/// `tbx` in four registers, which are loaded just before. The compiler would load several tables ahead, and spill them.
#[inline(always)]
fn extended_look_up(mut others: uint8x16_t, table: &uint8x16x4_t, indices: uint8x16_t) -> uint8x16_t {
    // SAFETY: it reads the 64 bytes of the reference, and writes only the registers that are named.
    unsafe {
        asm!(
            "ld1 {{v28.16b-v31.16b}}, [{table}]",
            "tbx {others:v}.16b, {{v28.16b-v31.16b}}, {indices:v}.16b",
            table = in(reg) table,
            others = inout(vreg) others,
            indices = in(vreg) indices,
            out("v28") _, out("v29") _, out("v30") _, out("v31") _,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    others
}

#[derive(Clone, Copy)]
pub(super) struct NeonLanes(pub(super) Neon);

impl LaneKernel for NeonLanes {
    type Context = Neon;
    type Vector = uint8x16_t;
    type Mask = uint8x16_t;
    type HalfMask = uint8x16_t;
    type Segment = uint8x16x2_t;
    type Span = uint8x16x4_t;

    const BANKS: usize = 1;
    const MAX_SEGMENTS: usize = 4;

    #[inline(always)]
    fn context(self) -> Neon {
        self.0
    }

    binary! {
        and => vandq_u8,
        or => vorrq_u8,
        xor => veorq_u8,
        add_bytes => vaddq_u8,
        subtract_bytes => vsubq_u8,
        reduce_bytes => vqsubq_u8,
        min_bytes => vminq_u8,
        max_bytes => vmaxq_u8,
        add_halves => vaddq_u16,
        reduce_halves => vqsubq_u16,
        min_halves => vminq_u16,
        max_halves => vmaxq_u16,
        multiply_halves => vmulq_u16,
        add_words => vaddq_u32,
        subtract_words => vsubq_u32,
        min_words => vminq_u32,
        max_words => vmaxq_u32,
        multiply_words => vmulq_u32,
        add_quads => vaddq_u64,
        lower_words => vuzp1q_u32,
        shuffle => vqtbl1q_u8,
        equal => vceqq_u8,
        at_most => vcleq_u8,
        exceeds => vcgtq_s8,
        both => vandq_u8,
        either => vorrq_u8,
        only => vandq_u8,
        halves_at_most => vcleq_u16,
        halves_exceed => vcgtq_s16,
    }

    shifts! {
        halves_left, halves_right => vshlq_u16, vdupq_n_s16, i16;
        words_left, words_right => vshlq_u32, vdupq_n_s32, i32;
        quads_left, quads_right => vshlq_u64, vdupq_n_s64, i64;
    }

    intrinsics! {
        fn bytes(byte: u8) -> uint8x16_t = vdupq_n_u8(byte);
        fn halves(half: u16) -> uint8x16_t = same_size(vdupq_n_u16(half));
        fn words(word: u32) -> uint8x16_t = same_size(vdupq_n_u32(word));
        fn quads(quad: u64) -> uint8x16_t = same_size(vdupq_n_u64(quad));
        fn repeated(bytes: &[u8; 16]) -> uint8x16_t = same_size(*bytes);
        fn not_and(left: uint8x16_t, right: uint8x16_t) -> uint8x16_t = vbicq_u8(right, left);
        fn select_bits(bits: uint8x16_t, chosen: uint8x16_t, other: uint8x16_t) -> uint8x16_t =
            vbslq_u8(bits, chosen, other);
        fn has_bits(vector: uint8x16_t) -> bool = vgetq_lane_u64::<0>(same_size(vpmaxq_u8(vector, vector))) != 0;
        // Where the first two differ, the third decides the carry.
        fn full_adder(terms: [uint8x16_t; 3]) -> [uint8x16_t; 2] = {
            let odd = opaque(veorq_u8(terms[0], terms[1]));
            [veorq_u8(odd, terms[2]), vbslq_u8(odd, terms[2], terms[0])]
        };
        fn bit_at(positions: uint8x16_t) -> uint8x16_t =
            vshlq_u8(vdupq_n_u8(1), same_size(vandq_u8(positions, vdupq_n_u8(7))));

        fn multiply_halves_high(left: uint8x16_t, right: uint8x16_t) -> uint8x16_t = {
            let (left, right) = (same_size(left), same_size(right));
            let low = vmull_u16(vget_low_u16(left), vget_low_u16(right));
            same_size(vuzp2q_u16(same_size(low), same_size(vmull_high_u16(left, right))))
        };
        fn multiply_lower_words(left: uint8x16_t, right: uint8x16_t) -> uint8x16_t =
            same_size(vmull_u32(vmovn_u64(same_size(left)), vmovn_u64(same_size(right))));
        fn product_tops(quads: [uint8x16_t; 2], flip: u64) -> [uint8x16_t; 2] = {
            let [first, second] = same_size(quads);
            let (lower, upper) = (vuzp1q_u32(first, second), vuzp2q_u32(first, second));
            let flipped = [veorq_u32(lower, vdupq_n_u32(flip as u32)), veorq_u32(upper, vdupq_n_u32((flip >> 32) as u32))];
            let wrapped = vmlaq_u32(vmlaq_u32(multiply_words_high(lower, flipped[0]), lower, flipped[1]), upper, flipped[0]);
            same_size([wrapped, multiply_words_high(upper, flipped[1])])
        };

        fn has_bit(bytes: uint8x16_t, bit: uint8x16_t) -> uint8x16_t = opaque(vtstq_u8(bytes, opaque(bit)));
        fn not(mask: uint8x16_t) -> uint8x16_t = vmvnq_u8(mask);
        fn mask_bits(mask: uint8x16_t) -> u64 = byte_bits(mask).into();
        fn select(mask: uint8x16_t, chosen: uint8x16_t, other: uint8x16_t) -> uint8x16_t = vbslq_u8(mask, chosen, other);
        fn select_halves(mask: uint8x16_t, chosen: uint8x16_t, other: uint8x16_t) -> uint8x16_t =
            vbslq_u8(mask, chosen, other);
        fn add_where(mask: uint8x16_t, sums: uint8x16_t, terms: uint8x16_t) -> uint8x16_t =
            vaddq_u8(sums, vandq_u8(mask, terms));
        fn count_where(mask: uint8x16_t, counts: uint8x16_t) -> uint8x16_t = vsubq_u8(counts, mask);

        // `tbx` leaves a byte as it is where the index is past the table.
        fn shuffle_into(mask: uint8x16_t, others: uint8x16_t, source: uint8x16_t, indices: uint8x16_t) -> uint8x16_t =
            vqtbx1q_u8(others, source, vornq_u8(indices, opaque(mask)));
        fn look_up_into(mask: uint8x16_t, others: uint8x16_t, span: &uint8x16x4_t, indices: uint8x16_t) -> uint8x16_t =
            extended_look_up(others, span, vornq_u8(indices, opaque(mask)));
        fn look_up(table: &[uint8x16x2_t], indices: uint8x16_t) -> uint8x16_t = match *table {
            [only] => vqtbl2q_u8(only, indices),
            [low, high] => vqtbl4q_u8(same_size([low, high]), indices),
            _ => {
                let lower = vqtbl4q_u8(same_size([table[0], table[1]]), indices);
                vqtbx4q_u8(lower, same_size([table[2], table[3]]), vsubq_u8(indices, vdupq_n_u8(64)))
            }
        };
    }

    #[inline(always)]
    fn any(self, mask: uint8x16_t) -> bool {
        self.has_bits(mask)
    }
}
