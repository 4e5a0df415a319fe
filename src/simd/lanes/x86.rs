//! The lane kernels of AVX-512 and AVX2.

use std::arch::x86_64::*;

use bytemuck::pod_read_unaligned;

use super::LaneKernel;
use crate::simd::avx512::opaque;
use crate::simd::{Avx2, Avx512};

/// Implements methods by expressions of intrinsics that take plain values, and no pointers.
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

macro_rules! binary {
    ($($name:ident => $intrinsic:ident,)*) => {
        intrinsics! { $(fn $name(left: Self::Vector, right: Self::Vector) -> Self::Vector = $intrinsic(left, right);)* }
    };
}

macro_rules! shifts {
    ($($name:ident => $intrinsic:ident,)*) => {
        intrinsics! { $(
            fn $name(vector: Self::Vector, bits: u32) -> Self::Vector = $intrinsic(vector, _mm_cvtsi32_si128(bits as i32));
        )* }
    };
}

/// One load. Copied as an array, the bytes are sometimes inserted one by one.
#[inline(always)]
fn sixteen(bytes: &[u8; 16]) -> __m128i {
    // SAFETY: every x86-64 CPU has SSE2, and the reference is to sixteen bytes.
    unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }
}

/// One instruction. The compiler would make two or three of the intrinsic.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn masked_add(mask: __mmask64, mut sums: __m512i, terms: __m512i) -> __m512i {
    // SAFETY: the instruction reads and writes only these registers, and the function's features include it.
    unsafe {
        std::arch::asm!(
            "vpaddb {sums}{{{mask}}}, {sums}, {terms}",
            sums = inout(zmm_reg) sums,
            mask = in(kreg) mask,
            terms = in(zmm_reg) terms,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sums
}

#[derive(Clone, Copy)]
pub(super) struct Avx512Lanes(pub(super) Avx512);

impl LaneKernel for Avx512Lanes {
    type Context = Avx512;
    type Vector = __m512i;
    type Mask = __mmask64;
    type HalfMask = __mmask32;

    const SEGMENT: usize = 64;
    const LONGEST_TABLE: usize = 256;

    #[inline(always)]
    fn context(self) -> Avx512 {
        self.0
    }

    binary! {
        and => _mm512_and_si512,
        or => _mm512_or_si512,
        xor => _mm512_xor_si512,
        not_and => _mm512_andnot_si512,
        add_bytes => _mm512_add_epi8,
        reduce_bytes => _mm512_subs_epu8,
        min_bytes => _mm512_min_epu8,
        max_bytes => _mm512_max_epu8,
        add_halves => _mm512_add_epi16,
        reduce_halves => _mm512_subs_epu16,
        min_halves => _mm512_min_epu16,
        max_halves => _mm512_max_epu16,
        multiply_halves => _mm512_mullo_epi16,
        multiply_halves_high => _mm512_mulhi_epu16,
        add_words => _mm512_add_epi32,
        subtract_words => _mm512_sub_epi32,
        max_words => _mm512_max_epu32,
        multiply_words => _mm512_mullo_epi32,
        add_quads => _mm512_add_epi64,
        multiply_lower_words => _mm512_mul_epu32,
        shuffle => _mm512_shuffle_epi8,
        multiply_quads => _mm512_mullo_epi64,
    }

    shifts! {
        halves_left => _mm512_sll_epi16,
        halves_right => _mm512_srl_epi16,
        words_left => _mm512_sll_epi32,
        words_right => _mm512_srl_epi32,
        quads_left => _mm512_sll_epi64,
        quads_right => _mm512_srl_epi64,
    }

    intrinsics! {
        fn bytes(byte: u8) -> __m512i = _mm512_set1_epi8(byte as i8);
        fn halves(half: u16) -> __m512i = _mm512_set1_epi16(half as i16);
        fn words(word: u32) -> __m512i = _mm512_set1_epi32(word as i32);
        fn quads(quad: u64) -> __m512i = _mm512_set1_epi64(quad as i64);
        fn repeated(bytes: &[u8; 16]) -> __m512i = _mm512_broadcast_i32x4(sixteen(bytes));
        fn select_bits(bits: __m512i, chosen: __m512i, other: __m512i) -> __m512i =
            _mm512_ternarylogic_epi32::<0xca>(bits, chosen, other);
        fn full_adder(terms: [__m512i; 3]) -> [__m512i; 2] = [
            _mm512_ternarylogic_epi32::<0x96>(terms[0], terms[1], terms[2]),
            _mm512_ternarylogic_epi32::<0xe8>(terms[0], terms[1], terms[2]),
        ];
        fn upper_words(low: __m512i, high: __m512i) -> __m512i =
            _mm512_mask_shuffle_epi32::<_MM_PERM_DDBB>(high, 0x5555, low);

        fn equal(left: __m512i, right: __m512i) -> u64 = _mm512_cmpeq_epi8_mask(left, right);
        fn at_most(left: __m512i, right: __m512i) -> u64 = _mm512_cmple_epu8_mask(left, right);
        fn has_bit(bytes: __m512i, bit: __m512i) -> u64 = _mm512_test_epi8_mask(bytes, bit);
        fn both(left: u64, right: u64) -> u64 = _kand_mask64(left, right);
        fn either(left: u64, right: u64) -> u64 = _kor_mask64(left, right);
        fn not(mask: u64) -> u64 = _knot_mask64(mask);
        fn mask_bits(mask: u64) -> u64 = mask;
        fn select(mask: u64, chosen: __m512i, other: __m512i) -> __m512i =
            opaque(_mm512_mask_mov_epi8(other, mask, chosen));
        fn only(mask: u64, bytes: __m512i) -> __m512i = _mm512_maskz_mov_epi8(mask, bytes);
        fn add_where(mask: u64, sums: __m512i, terms: __m512i) -> __m512i = masked_add(mask, sums, terms);
        fn count_where(mask: u64, counts: __m512i) -> __m512i = masked_add(mask, counts, _mm512_set1_epi8(1));

        fn halves_at_most(left: __m512i, right: __m512i) -> u32 = _mm512_cmple_epu16_mask(left, right);
        fn half_mask_bits(mask: u32) -> u64 = mask.into();
        fn select_halves(mask: u32, chosen: __m512i, other: __m512i) -> __m512i =
            opaque(_mm512_mask_mov_epi16(other, mask, chosen));

        fn shuffle_into(mask: u64, others: __m512i, source: __m512i, indices: __m512i) -> __m512i =
            _mm512_mask_shuffle_epi8(others, mask, source, indices);
        fn look_up_into(mask: u64, others: __m512i, segment: &[u8], indices: __m512i) -> __m512i =
            _mm512_mask_permutexvar_epi8(others, mask, indices, pod_read_unaligned(&segment[..64]));
        fn look_up(table: &[u8], indices: __m512i) -> __m512i = match table.len() {
            64 => _mm512_permutexvar_epi8(indices, pod_read_unaligned(table)),
            128 => {
                let [low, high]: [__m512i; 2] = pod_read_unaligned(table);
                _mm512_permutex2var_epi8(low, indices, high)
            }
            // The first permute leaves the indices from 128 up in place, for the second.
            _ => {
                let (quarters, upper): ([__m512i; 4], _) = (pod_read_unaligned(table), _mm512_movepi8_mask(indices));
                let lower = _mm512_mask2_permutex2var_epi8(quarters[0], indices, !upper, quarters[1]);
                _mm512_mask2_permutex2var_epi8(quarters[2], lower, upper, quarters[3])
            }
        };
    }
}

/// Its masks are vectors, with all ones for true.
#[derive(Clone, Copy)]
pub(super) struct Avx2Lanes(pub(super) Avx2);

impl LaneKernel for Avx2Lanes {
    type Context = Avx2;
    type Vector = __m256i;
    type Mask = __m256i;
    type HalfMask = __m256i;

    const SEGMENT: usize = 16;
    const LONGEST_TABLE: usize = 128;

    #[inline(always)]
    fn context(self) -> Avx2 {
        self.0
    }

    binary! {
        and => _mm256_and_si256,
        or => _mm256_or_si256,
        xor => _mm256_xor_si256,
        not_and => _mm256_andnot_si256,
        add_bytes => _mm256_add_epi8,
        reduce_bytes => _mm256_subs_epu8,
        min_bytes => _mm256_min_epu8,
        max_bytes => _mm256_max_epu8,
        add_halves => _mm256_add_epi16,
        reduce_halves => _mm256_subs_epu16,
        min_halves => _mm256_min_epu16,
        max_halves => _mm256_max_epu16,
        multiply_halves => _mm256_mullo_epi16,
        multiply_halves_high => _mm256_mulhi_epu16,
        add_words => _mm256_add_epi32,
        subtract_words => _mm256_sub_epi32,
        max_words => _mm256_max_epu32,
        multiply_words => _mm256_mullo_epi32,
        add_quads => _mm256_add_epi64,
        multiply_lower_words => _mm256_mul_epu32,
        shuffle => _mm256_shuffle_epi8,
        equal => _mm256_cmpeq_epi8,
        both => _mm256_and_si256,
        either => _mm256_or_si256,
        only => _mm256_and_si256,
    }

    shifts! {
        halves_left => _mm256_sll_epi16,
        halves_right => _mm256_srl_epi16,
        words_left => _mm256_sll_epi32,
        words_right => _mm256_srl_epi32,
        quads_left => _mm256_sll_epi64,
        quads_right => _mm256_srl_epi64,
    }

    intrinsics! {
        fn bytes(byte: u8) -> __m256i = _mm256_set1_epi8(byte as i8);
        fn halves(half: u16) -> __m256i = _mm256_set1_epi16(half as i16);
        fn words(word: u32) -> __m256i = _mm256_set1_epi32(word as i32);
        fn quads(quad: u64) -> __m256i = _mm256_set1_epi64x(quad as i64);
        fn repeated(bytes: &[u8; 16]) -> __m256i = _mm256_broadcastsi128_si256(sixteen(bytes));
        fn select_bits(bits: __m256i, chosen: __m256i, other: __m256i) -> __m256i =
            _mm256_or_si256(_mm256_and_si256(bits, chosen), _mm256_andnot_si256(bits, other));
        fn full_adder(terms: [__m256i; 3]) -> [__m256i; 2] = {
            let (odd, both) = (_mm256_xor_si256(terms[0], terms[1]), _mm256_and_si256(terms[0], terms[1]));
            [_mm256_xor_si256(odd, terms[2]), _mm256_or_si256(both, _mm256_and_si256(odd, terms[2]))]
        };
        fn multiply_quads(left: __m256i, right: __m256i) -> __m256i = {
            let first = _mm256_mul_epu32(_mm256_srli_epi64::<32>(left), right);
            let crossed = _mm256_add_epi64(first, _mm256_mul_epu32(left, _mm256_srli_epi64::<32>(right)));
            _mm256_add_epi64(_mm256_mul_epu32(left, right), _mm256_slli_epi64::<32>(crossed))
        };
        fn upper_words(low: __m256i, high: __m256i) -> __m256i =
            _mm256_blend_epi32::<0xaa>(_mm256_srli_epi64::<32>(low), high);

        fn at_most(left: __m256i, right: __m256i) -> __m256i = _mm256_cmpeq_epi8(_mm256_min_epu8(left, right), left);
        fn has_bit(bytes: __m256i, bit: __m256i) -> __m256i = _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bit), bit);
        fn not(mask: __m256i) -> __m256i = _mm256_xor_si256(mask, _mm256_set1_epi8(-1));
        fn mask_bits(mask: __m256i) -> u64 = (_mm256_movemask_epi8(mask) as u32).into();
        fn select(mask: __m256i, chosen: __m256i, other: __m256i) -> __m256i = _mm256_blendv_epi8(other, chosen, mask);
        fn add_where(mask: __m256i, sums: __m256i, terms: __m256i) -> __m256i =
            _mm256_add_epi8(sums, _mm256_and_si256(mask, terms));
        fn count_where(mask: __m256i, counts: __m256i) -> __m256i = _mm256_sub_epi8(counts, mask);

        fn halves_at_most(left: __m256i, right: __m256i) -> __m256i =
            _mm256_cmpeq_epi16(_mm256_min_epu16(left, right), left);
        fn half_mask_bits(mask: __m256i) -> u64 = {
            let bytes = _mm_packs_epi16(_mm256_castsi256_si128(mask), _mm256_extracti128_si256::<1>(mask));
            _mm_movemask_epi8(bytes) as u64
        };
        fn select_halves(mask: __m256i, chosen: __m256i, other: __m256i) -> __m256i =
            _mm256_blendv_epi8(other, chosen, mask);
    }

    /// A shuffle gives 0 where the index has its top bit set.
    #[inline(always)]
    fn shuffle_into(self, mask: __m256i, others: __m256i, source: __m256i, indices: __m256i) -> __m256i {
        self.or(others, self.shuffle(source, self.or(indices, self.not(mask))))
    }

    #[inline(always)]
    fn look_up_into(self, mask: __m256i, others: __m256i, segment: &[u8], indices: __m256i) -> __m256i {
        self.shuffle_into(
            mask,
            others,
            self.repeated(segment.first_chunk().expect("a segment has sixteen bytes")),
            indices,
        )
    }

    /// Each segment in turn serves the indices that reach it.
    #[inline(always)]
    fn look_up(self, table: &[u8], indices: __m256i) -> __m256i {
        let (segments, _) = table.as_chunks::<16>();
        let mut found = self.shuffle(self.repeated(&segments[0]), indices);
        for (number, segment) in segments.iter().enumerate().skip(1) {
            // The sum's top bit, which is all that a selection reads, is set from this segment's first index up.
            let reaches = self.add_bytes(indices, self.bytes(128 - 16 * number as u8));
            found = self.select(reaches, self.shuffle(self.repeated(segment), indices), found);
        }
        found
    }
}
