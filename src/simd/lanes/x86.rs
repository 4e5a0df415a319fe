//! The lane kernels of AVX-512 and AVX2.

use std::arch::x86_64::*;

use bytemuck::{Pod, cast};

use super::LaneKernel;
use crate::simd::avx2::{POWERS, opaque_256};
use crate::simd::avx512::opaque;
use crate::simd::{Avx2, Avx512};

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

/// Which word of each quad a shuffle of two vectors takes.
const LOWER: i32 = 0b1000_1000;
const UPPER: i32 = 0b1101_1101;

#[inline]
#[target_feature(enable = "avx512f")]
fn words_of_512<const WHICH: i32>(first: __m512i, second: __m512i) -> __m512i {
    _mm512_castps_si512(_mm512_shuffle_ps::<WHICH>(_mm512_castsi512_ps(first), _mm512_castsi512_ps(second)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn words_of_256<const WHICH: i32>(first: __m256i, second: __m256i) -> __m256i {
    _mm256_castps_si256(_mm256_shuffle_ps::<WHICH>(_mm256_castsi256_ps(first), _mm256_castsi256_ps(second)))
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
    type Segment = __m512i;
    type Span = __m512i;

    const BANKS: usize = 1;
    const MAX_SEGMENTS: usize = 4;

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
        subtract_bytes => _mm512_sub_epi8,
        reduce_bytes => _mm512_subs_epu8,
        min_bytes => _mm512_min_epu8,
        max_bytes => _mm512_max_epu8,
        add_halves => _mm512_add_epi16,
        reduce_halves => _mm512_subs_epu16,
        min_halves => _mm512_min_epu16,
        max_halves => _mm512_max_epu16,
        multiply_halves => _mm512_mullo_epi16,
        add_words => _mm512_add_epi32,
        subtract_words => _mm512_sub_epi32,
        min_words => _mm512_min_epu32,
        max_words => _mm512_max_epu32,
        multiply_words => _mm512_mullo_epi32,
        add_quads => _mm512_add_epi64,
        multiply_lower_words => _mm512_mul_epu32,
        shuffle => _mm512_shuffle_epi8,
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
        fn bit_at(positions: __m512i) -> __m512i = _mm512_shuffle_epi8(_mm512_set1_epi64(POWERS), positions);
        fn select_bits(bits: __m512i, chosen: __m512i, other: __m512i) -> __m512i =
            _mm512_ternarylogic_epi32::<0xca>(bits, chosen, other);
        fn full_adder(terms: [__m512i; 3]) -> [__m512i; 2] = [
            _mm512_ternarylogic_epi32::<0x96>(terms[0], terms[1], terms[2]),
            _mm512_ternarylogic_epi32::<0xe8>(terms[0], terms[1], terms[2]),
        ];
        // Seen through, a shift of this becomes a product of words.
        fn multiply_halves_high(left: __m512i, right: __m512i) -> __m512i = opaque(_mm512_mulhi_epu16(left, right));
        fn product_tops(quads: [__m512i; 2], flip: u64) -> [__m512i; 2] = {
            let (mut wrapped, mut upper) = (quads, quads);
            for (index, left) in quads.into_iter().enumerate() {
                let right = _mm512_xor_si512(left, _mm512_set1_epi64(flip as i64));
                wrapped[index] = _mm512_mullo_epi64(left, right);
                upper[index] = _mm512_mul_epu32(_mm512_srli_epi64::<32>(left), _mm512_srli_epi64::<32>(right));
            }
            [words_of_512::<UPPER>(wrapped[0], wrapped[1]), words_of_512::<UPPER>(upper[0], upper[1])]
        };
        fn lower_words(first: __m512i, second: __m512i) -> __m512i = words_of_512::<LOWER>(first, second);
        fn has_bits(vector: __m512i) -> bool = _mm512_test_epi32_mask(vector, vector) != 0;

        fn equal(left: __m512i, right: __m512i) -> u64 = _mm512_cmpeq_epi8_mask(left, right);
        fn at_most(left: __m512i, right: __m512i) -> u64 = _mm512_cmple_epu8_mask(left, right);
        fn exceeds(left: __m512i, right: __m512i) -> u64 = _mm512_cmpgt_epi8_mask(left, right);
        fn has_bit(bytes: __m512i, bit: __m512i) -> u64 = _mm512_test_epi8_mask(bytes, bit);
        fn both(left: u64, right: u64) -> u64 = _kand_mask64(left, right);
        fn either(left: u64, right: u64) -> u64 = _kor_mask64(left, right);
        fn not(mask: u64) -> u64 = _knot_mask64(mask);
        fn any(mask: u64) -> bool = mask != 0;
        fn mask_bits(mask: u64) -> u64 = mask;
        fn select(mask: u64, chosen: __m512i, other: __m512i) -> __m512i =
            opaque(_mm512_mask_mov_epi8(other, mask, chosen));
        fn only(mask: u64, bytes: __m512i) -> __m512i = _mm512_maskz_mov_epi8(mask, bytes);
        fn add_where(mask: u64, sums: __m512i, terms: __m512i) -> __m512i = masked_add(mask, sums, terms);
        fn count_where(mask: u64, counts: __m512i) -> __m512i = masked_add(mask, counts, _mm512_set1_epi8(1));

        fn halves_at_most(left: __m512i, right: __m512i) -> u32 = _mm512_cmple_epu16_mask(left, right);
        fn halves_exceed(left: __m512i, right: __m512i) -> u32 = _mm512_cmpgt_epi16_mask(left, right);
        fn select_halves(mask: u32, chosen: __m512i, other: __m512i) -> __m512i =
            opaque(_mm512_mask_mov_epi16(other, mask, chosen));

        fn shuffle_into(mask: u64, others: __m512i, source: __m512i, indices: __m512i) -> __m512i =
            _mm512_mask_shuffle_epi8(others, mask, source, indices);
        fn look_up_into(mask: u64, others: __m512i, span: &__m512i, indices: __m512i) -> __m512i =
            _mm512_mask_permutexvar_epi8(others, mask, indices, *span);
        fn look_up(table: &[__m512i], indices: __m512i) -> __m512i = match *table {
            [only] => _mm512_permutexvar_epi8(indices, only),
            [low, high] => _mm512_permutex2var_epi8(low, indices, high),
            // The first permute leaves the indices from 128 up in place, for the second.
            _ => {
                let upper = _mm512_movepi8_mask(indices);
                let lower = _mm512_mask2_permutex2var_epi8(table[0], indices, !upper, table[1]);
                _mm512_mask2_permutex2var_epi8(table[2], lower, upper, table[3])
            }
        };
    }
}

/// Its masks are vectors, with all ones for true. A shuffle stays within sixteen bytes, so it can have two banks.
#[derive(Clone, Copy)]
pub(super) struct Avx2Lanes<const BANKS: usize>(pub(super) Avx2);

/// Names the type that has sixteen bytes for each bank, and is aligned to its size.
pub(crate) trait Segmented {
    type Segment: Pod;
}

impl Segmented for Avx2Lanes<1> {
    type Segment = __m128i;
}

impl Segmented for Avx2Lanes<2> {
    type Segment = __m256i;
}

impl<const BANKS: usize> Avx2Lanes<BANKS>
where
    Self: Segmented,
{
    #[inline(always)]
    fn load(self, segment: &<Self as Segmented>::Segment) -> __m256i {
        // SAFETY: `self` proves AVX2; the operand is a plain value.
        if BANKS == 1 { unsafe { _mm256_broadcastsi128_si256(cast(*segment)) } } else { cast(*segment) }
    }
}

impl<const BANKS: usize> LaneKernel for Avx2Lanes<BANKS>
where
    Self: Segmented,
{
    type Context = Avx2;
    type Vector = __m256i;
    type Mask = __m256i;
    type HalfMask = __m256i;
    type Segment = <Self as Segmented>::Segment;
    type Span = Self::Segment;

    const BANKS: usize = BANKS;
    const MAX_SEGMENTS: usize = if BANKS == 1 { 8 } else { 2 };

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
        subtract_bytes => _mm256_sub_epi8,
        reduce_bytes => _mm256_subs_epu8,
        min_bytes => _mm256_min_epu8,
        max_bytes => _mm256_max_epu8,
        add_halves => _mm256_add_epi16,
        reduce_halves => _mm256_subs_epu16,
        min_halves => _mm256_min_epu16,
        max_halves => _mm256_max_epu16,
        multiply_halves => _mm256_mullo_epi16,
        add_words => _mm256_add_epi32,
        subtract_words => _mm256_sub_epi32,
        min_words => _mm256_min_epu32,
        max_words => _mm256_max_epu32,
        multiply_words => _mm256_mullo_epi32,
        add_quads => _mm256_add_epi64,
        multiply_lower_words => _mm256_mul_epu32,
        shuffle => _mm256_shuffle_epi8,
        equal => _mm256_cmpeq_epi8,
        exceeds => _mm256_cmpgt_epi8,
        halves_exceed => _mm256_cmpgt_epi16,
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
        fn bit_at(positions: __m256i) -> __m256i = _mm256_shuffle_epi8(_mm256_set1_epi64x(POWERS), positions);
        fn select_bits(bits: __m256i, chosen: __m256i, other: __m256i) -> __m256i =
            _mm256_or_si256(_mm256_and_si256(bits, chosen), _mm256_andnot_si256(bits, other));
        fn full_adder(terms: [__m256i; 3]) -> [__m256i; 2] = {
            let (odd, both) = (_mm256_xor_si256(terms[0], terms[1]), _mm256_and_si256(terms[0], terms[1]));
            [_mm256_xor_si256(odd, terms[2]), _mm256_or_si256(both, _mm256_and_si256(odd, terms[2]))]
        };
        fn multiply_halves_high(left: __m256i, right: __m256i) -> __m256i = opaque_256(_mm256_mulhi_epu16(left, right));
        fn product_tops(quads: [__m256i; 2], flip: u64) -> [__m256i; 2] = {
            let (mut low, mut crossed, mut upper) = (quads, quads, quads);
            for (index, left) in quads.into_iter().enumerate() {
                let right = _mm256_xor_si256(left, _mm256_set1_epi64x(flip as i64));
                let swapped = _mm256_shuffle_epi32::<0b1011_0001>(right);
                (low[index], crossed[index]) = (_mm256_mul_epu32(left, right), _mm256_mullo_epi32(left, swapped));
                upper[index] = _mm256_mul_epu32(_mm256_srli_epi64::<32>(left), swapped);
            }
            let ([first, second], carried) = (crossed, words_of_256::<UPPER>(low[0], low[1]));
            // Seen through, this sum becomes a horizontal addition, which is slower.
            let crossed = _mm256_add_epi32(opaque_256(words_of_256::<LOWER>(first, second)), words_of_256::<UPPER>(first, second));
            [_mm256_add_epi32(crossed, carried), words_of_256::<UPPER>(upper[0], upper[1])]
        };
        fn lower_words(first: __m256i, second: __m256i) -> __m256i = words_of_256::<LOWER>(first, second);
        fn has_bits(vector: __m256i) -> bool = _mm256_testz_si256(vector, vector) == 0;

        fn at_most(left: __m256i, right: __m256i) -> __m256i = _mm256_cmpeq_epi8(_mm256_min_epu8(left, right), left);
        fn has_bit(bytes: __m256i, bit: __m256i) -> __m256i = _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bit), bit);
        fn not(mask: __m256i) -> __m256i = _mm256_xor_si256(mask, _mm256_set1_epi8(-1));
        fn any(mask: __m256i) -> bool = _mm256_movemask_epi8(mask) != 0;
        fn mask_bits(mask: __m256i) -> u64 = (_mm256_movemask_epi8(mask) as u32).into();
        fn select(mask: __m256i, chosen: __m256i, other: __m256i) -> __m256i = _mm256_blendv_epi8(other, chosen, mask);
        fn add_where(mask: __m256i, sums: __m256i, terms: __m256i) -> __m256i =
            _mm256_add_epi8(sums, _mm256_and_si256(mask, terms));
        // A term takes the sign of its bit alone, so the top bit negates it.
        fn add_at_bit(bytes: __m256i, position: usize, sums: __m256i, terms: __m256i) -> __m256i = {
            let terms = _mm256_sign_epi8(terms, _mm256_and_si256(bytes, _mm256_set1_epi8(1 << position)));
            if position == 7 { _mm256_sub_epi8(sums, terms) } else { _mm256_add_epi8(sums, terms) }
        };
        fn count_where(mask: __m256i, counts: __m256i) -> __m256i = _mm256_sub_epi8(counts, mask);

        fn halves_at_most(left: __m256i, right: __m256i) -> __m256i =
            _mm256_cmpeq_epi16(_mm256_min_epu16(left, right), left);
        fn select_halves(mask: __m256i, chosen: __m256i, other: __m256i) -> __m256i =
            _mm256_blendv_epi8(other, chosen, mask);
    }

    /// A shuffle gives 0 where the index has its top bit set.
    #[inline(always)]
    fn shuffle_into(self, mask: __m256i, others: __m256i, source: __m256i, indices: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2. Seen through, the constant would be loaded anew for each use.
        let top_bits = unsafe { opaque_256(self.bytes(128)) };
        self.or(others, self.shuffle(source, self.or(indices, self.not_and(mask, top_bits))))
    }

    #[inline(always)]
    fn look_up_into(self, mask: __m256i, others: __m256i, span: &Self::Span, indices: __m256i) -> __m256i {
        self.shuffle_into(mask, others, self.load(span), indices)
    }

    /// Every segment is looked up by the low four bits, and each higher bit then halves the candidates.
    #[inline(always)]
    fn look_up(self, table: &[Self::Segment], indices: __m256i) -> __m256i {
        let mut found = [indices; 8];
        for (found, segment) in found.iter_mut().zip(table) {
            *found = self.shuffle(self.load(segment), indices);
        }
        for level in 0..table.len().ilog2() {
            // A selection reads only the top bit.
            let is_upper = self.halves_left(indices, 3 - level);
            for pair in 0..table.len() >> (level + 1) {
                found[pair] = self.select(is_upper, found[2 * pair + 1], found[2 * pair]);
            }
        }
        found[0]
    }
}
