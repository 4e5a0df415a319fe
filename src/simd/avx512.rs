//! The AVX-512 kernel. A row is loaded into a mask register, and one masked instruction applies it:
//!
//! ```text
//! counts    2 0 1 3
//! row       1 0 0 1
//! sum       3 0 1 4
//! ```

use std::arch::x86_64::*;

use bytemuck::{cast, must_cast as same_size, pod_read_unaligned};

use super::{Kernel, ROW_PADDING, Values16, Words};
use crate::bits::low_bits;
use crate::csp::Value;

/// Each lane's number.
const LANES: Words = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// Proof that the CPU has the features listed in [`Avx512::detect`].
#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub(crate) fn detect() -> Option<Self> {
        (super::Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vpopcntdq"))
        .then_some(Self(()))
    }

    /// Steps the lanes in `bits` by one. Both ways use the same constant, which then stays in a register.
    #[inline(always)]
    fn step<const W: usize, const UP: bool>(self, counts: [u8; W], bits: u64) -> [u8; W] {
        // SAFETY: `self` proves AVX-512 BW and VL; the operands are plain values.
        unsafe {
            let ones = opaque(_mm512_set1_epi8(1));
            let (quarter, half) = (_mm512_castsi512_si128(ones), _mm512_castsi512_si256(ones));
            match (W, UP) {
                (16, true) => cast(_mm_mask_add_epi8(cast(counts), bits as u16, cast(counts), quarter)),
                (16, false) => cast(_mm_mask_sub_epi8(cast(counts), bits as u16, cast(counts), quarter)),
                (32, true) => cast(_mm256_mask_add_epi8(cast(counts), bits as u32, cast(counts), half)),
                (32, false) => cast(_mm256_mask_sub_epi8(cast(counts), bits as u32, cast(counts), half)),
                (_, true) => cast(_mm512_mask_add_epi8(cast(counts), bits, cast(counts), ones)),
                (_, false) => cast(_mm512_mask_sub_epi8(cast(counts), bits, cast(counts), ones)),
            }
        }
    }
}

/// Hides where a vector came from. The compiler would otherwise turn a masked add of 1 into two
/// instructions, and a blend into a masked store, which a later load has to wait for.
#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn opaque(mut vector: __m512i) -> __m512i {
    // SAFETY: the assembly is empty.
    unsafe { std::arch::asm!("/* {0} */", inout(zmm_reg) vector, options(pure, nomem, nostack, preserves_flags)) };
    vector
}

impl Kernel for Avx512 {
    enable_features!(
        with_avx512,
        "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vpopcntdq"
    );

    #[inline(always)]
    fn add_bits<const W: usize>(self, counts: [u8; W], bits: u64) -> [u8; W] {
        self.step::<W, true>(counts, bits)
    }

    #[inline(always)]
    fn subtract_bits<const W: usize>(self, counts: [u8; W], bits: u64) -> [u8; W] {
        self.step::<W, false>(counts, bits)
    }

    #[inline(always)]
    fn least_count<const W: usize>(self, counts: [u8; W], barred: u64) -> (u8, u64) {
        use super::avx2::{fold_bytes, least_byte};
        // SAFETY: `self` proves AVX-512 BW and VL, and the AVX2 of the helpers; the operands are plain values.
        unsafe {
            let (least, ties) = match W {
                16 => {
                    let counts = _mm_mask_set1_epi8(cast(counts), barred as u16, -1);
                    let least = least_byte(counts);
                    (least, u64::from(_mm_cmpeq_epi8_mask(counts, _mm_broadcastb_epi8(least))))
                }
                32 => {
                    let counts = _mm256_mask_set1_epi8(cast(counts), barred as u32, -1);
                    let least = least_byte(fold_bytes(counts));
                    (least, u64::from(_mm256_cmpeq_epi8_mask(counts, _mm256_broadcastb_epi8(least))))
                }
                _ => {
                    let counts = _mm512_mask_set1_epi8(cast(counts), barred, -1);
                    let halves =
                        _mm256_min_epu8(_mm512_castsi512_si256(counts), _mm512_extracti64x4_epi64::<1>(counts));
                    let least = least_byte(fold_bytes(halves));
                    (least, _mm512_cmpeq_epi8_mask(counts, _mm512_broadcastb_epi8(least)))
                }
            };
            (_mm_cvtsi128_si32(least) as u8, ties)
        }
    }

    #[inline(always)]
    fn add_weight(self, sums: Words, bits: u16, weight: u32) -> Words {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe {
            same_size(_mm512_mask_add_epi32(same_size(sums), bits, same_size(sums), _mm512_set1_epi32(weight as i32)))
        }
    }

    #[inline(always)]
    fn add_words(self, sums: Words, bits: u16, terms: Words) -> Words {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe { same_size(_mm512_mask_add_epi32(same_size(sums), bits, same_size(sums), same_size(terms))) }
    }

    #[inline(always)]
    fn subtract_words(self, sums: Words, bits: u16, terms: Words) -> Words {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe { same_size(_mm512_mask_sub_epi32(same_size(sums), bits, same_size(sums), same_size(terms))) }
    }

    #[inline(always)]
    fn multiply_words(self, left: Words, right: Words) -> Words {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe { same_size(_mm512_mullo_epi32(same_size(left), same_size(right))) }
    }

    #[inline(always)]
    fn lower_words(self, least: Words, bits: u16, others: Words) -> Words {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe { same_size(_mm512_mask_min_epu32(same_size(least), bits, same_size(least), same_size(others))) }
    }

    #[inline(always)]
    fn count_below(self, counts: Words, keys: Words, bound: u32) -> Words {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe {
            let below = _mm512_cmplt_epi32_mask(same_size(keys), _mm512_set1_epi32(bound as i32));
            same_size(_mm512_mask_add_epi32(same_size(counts), below, same_size(counts), opaque(_mm512_set1_epi32(1))))
        }
    }

    #[inline(always)]
    fn step_halves<const W: usize>(self, counts: [u16; W], leaving: u64, entering: u64) -> [u16; W] {
        // SAFETY: `self` proves AVX-512 BW and VL; the operands are plain values.
        unsafe {
            let ones = opaque(_mm512_set1_epi16(1));
            if W == 16 {
                let ones = _mm512_castsi512_si256(ones);
                let rest = _mm256_mask_sub_epi16(cast(counts), leaving as u16, cast(counts), ones);
                cast(_mm256_mask_add_epi16(rest, entering as u16, rest, ones))
            } else {
                let rest = _mm512_mask_sub_epi16(cast(counts), leaving as u32, cast(counts), ones);
                cast(_mm512_mask_add_epi16(rest, entering as u32, rest, ones))
            }
        }
    }

    #[inline(always)]
    fn least_half<const W: usize>(self, counts: [u16; W], barred: u64) -> (u16, u64) {
        use super::avx2::least_half;
        // SAFETY: `self` proves AVX-512 BW and VL, and the AVX2 of the helper; the operands are plain values.
        unsafe {
            let (least, ties) = if W == 16 {
                let counts = _mm256_mask_set1_epi16(cast(counts), barred as u16, -1);
                let least = least_half(counts);
                (least, _mm256_cmpeq_epi16_mask(counts, _mm256_broadcastw_epi16(least)).into())
            } else {
                let counts = _mm512_mask_set1_epi16(cast(counts), barred as u32, -1);
                let least = least_half(_mm256_min_epu16(
                    _mm512_castsi512_si256(counts),
                    _mm512_extracti64x4_epi64::<1>(counts),
                ));
                (least, _mm512_cmpeq_epi16_mask(counts, _mm512_broadcastw_epi16(least)).into())
            };
            (_mm_cvtsi128_si32(least) as u16, ties)
        }
    }

    #[inline(always)]
    fn conflicting_neighbours<const N: usize>(
        self,
        literal_rows: [&[u8]; N],
        stride: usize,
        neighbours: &[u32],
        values: &[Values16],
    ) -> [u64; N] {
        // Two permutes take the place of two gathers. The first looks up the neighbours' values, among up to 256
        // variables. The second fetches the byte that holds each value's bit: with a stride of 2, neighbour 3
        // with the value 11 reads byte 3 * 2 + 11 / 8, and tests bit 11 % 8.
        let (windows, rest) = values.as_chunks::<4>();
        if windows.len() > 4 || !rest.is_empty() {
            return super::conflicting_one_by_one(literal_rows, stride, neighbours, values);
        }
        let mut conflicting = [0; N];
        // SAFETY: `self` proves AVX-512 F, BW and VBMI. The masked load reads only the lanes that the chunk has.
        unsafe {
            let row_starts = _mm512_mullo_epi16(same_size(LANES), _mm512_set1_epi32(stride as i32));
            for (index, chunk) in neighbours.chunks(16).enumerate() {
                let lanes = ((1_u32 << chunk.len()) - 1) as u16;
                let variables = _mm512_maskz_loadu_epi32(lanes, chunk.as_ptr().cast());
                let mut values = _mm512_setzero_si512();
                for (number, &window) in windows.iter().enumerate() {
                    let [low, high]: [__m512i; 2] = same_size(window);
                    let inside = _mm512_cmpge_epu32_mask(variables, _mm512_set1_epi32(64 * number as i32));
                    values = _mm512_mask_mov_epi32(values, inside, _mm512_permutex2var_epi16(low, variables, high));
                }
                // The high half of each lane is arbitrary, but a byte permute reads only the lowest byte.
                let bytes = _mm512_add_epi32(row_starts, _mm512_srli_epi32::<3>(values));
                let bits = _mm512_sllv_epi32(_mm512_set1_epi32(1), _mm512_and_si512(values, _mm512_set1_epi32(7)));
                for (conflicting, literal_row) in conflicting.iter_mut().zip(literal_rows) {
                    let rows = &literal_row[16 * index * stride..][..ROW_PADDING];
                    let found = match stride {
                        ..=2 => _mm512_permutexvar_epi8(bytes, _mm512_castsi256_si512(pod_read_unaligned(&rows[..32]))),
                        3..=4 => _mm512_permutexvar_epi8(bytes, pod_read_unaligned(&rows[..64])),
                        _ => _mm512_permutex2var_epi8(
                            pod_read_unaligned(&rows[..64]),
                            bytes,
                            pod_read_unaligned(&rows[64..]),
                        ),
                    };
                    *conflicting |= u64::from(_mm512_mask_test_epi32_mask(lanes, found, bits)) << (16 * index % 64);
                }
            }
        }
        conflicting
    }

    #[inline(always)]
    fn compress(self, words: Words, bits: u16, out: &mut Words) {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        *out = unsafe { same_size(_mm512_mask_compress_epi32(same_size(words), bits, same_size(words))) };
    }

    #[inline(always)]
    fn at_most(self, words: Words, bound: u32) -> u16 {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe { _mm512_cmple_epu32_mask(same_size(words), _mm512_set1_epi32(bound as i32)) }
    }

    #[inline(always)]
    fn differences(self, left: Values16, right: Values16) -> u16 {
        // SAFETY: `self` proves AVX-512 BW and VL; the operands are plain values.
        unsafe { _mm256_cmpneq_epi16_mask(same_size(left), same_size(right)) }
    }

    #[inline(always)]
    fn blend_values(self, values: Values16, bits: u16, others: Values16) -> Values16 {
        // SAFETY: `self` proves AVX-512 BW and VL; the operands are plain values.
        unsafe { same_size(_mm256_mask_blend_epi16(bits, same_size(values), same_size(others))) }
    }

    #[inline(always)]
    fn least_word(self, words: Words, allowed: u16) -> u32 {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe { _mm512_mask_reduce_min_epu32(allowed, same_size(words)) }
    }

    #[inline(always)]
    fn greatest_below(self, keys: &[Words], bound: u32) -> u32 {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe {
            let mut greatest = _mm512_setzero_si512();
            for &block in keys {
                greatest =
                    _mm512_max_epu32(greatest, _mm512_sub_epi32(same_size(block), _mm512_set1_epi32(bound as i32)));
            }
            _mm512_reduce_max_epu32(greatest).wrapping_add(bound)
        }
    }

    /// `pdep` deposits `1 << rank` on the set bits: rank 1 of `0b10110` leaves `0b00100`, position 2.
    #[inline(always)]
    fn nth_bit(self, bits: u64, rank: usize) -> usize {
        // SAFETY: `self` proves BMI2; the operands are plain values.
        unsafe { _pdep_u64(1 << (rank % 64), bits).trailing_zeros() as usize }
    }

    #[inline(always)]
    fn with_value(self, values: Values16, lane: usize, value: Value) -> Values16 {
        // SAFETY: `self` proves the AVX2 of the helper; the operands are plain values.
        unsafe { super::avx2::replace_value(values, lane, value) }
    }

    #[inline(always)]
    fn conflicting<const W: usize>(self, row: &[u64], values: &Values16, among: u16) -> u16 {
        let (row, values): (&[u8], __m256i) = (bytemuck::cast_slice(&row[..W / 4]), same_size(*values));
        // SAFETY: `self` proves AVX-512 BW and VL; the operands are plain values.
        among
            & unsafe {
                if W == 16 {
                    _mm256_test_epi16_mask(pod_read_unaligned(row), _mm256_sllv_epi16(_mm256_set1_epi16(1), values))
                } else {
                    let one_hot = _mm512_sllv_epi32(_mm512_set1_epi32(1), _mm512_cvtepu16_epi32(values));
                    _mm512_test_epi32_mask(pod_read_unaligned(row), one_hot)
                }
            }
    }

    #[inline(always)]
    fn own_counts<const W: usize>(self, counts: &[[u8; 64]], values: &Values16) -> Words {
        // SAFETY: `self` proves AVX-512 F and VBMI; the operands are plain values.
        unsafe {
            let offsets = _mm512_mullo_epi32(same_size(LANES), _mm512_set1_epi32(W as i32));
            let cells = _mm512_add_epi32(offsets, _mm512_cvtepu16_epi32(same_size(*values)));
            let mut own = _mm512_setzero_si512();
            // One permute reaches two cache lines. It fills the low byte of the lanes whose counts they hold.
            for pair in 0..W / 8 {
                let lanes = (low_bits(512 / W) << (pair * 512 / W)) & 0x1111_1111_1111_1111;
                let (low, high) = (same_size(counts[2 * pair]), same_size(counts[2 * pair + 1]));
                own = _mm512_or_si512(own, _mm512_maskz_permutex2var_epi8(lanes, low, cells, high));
            }
            same_size(own)
        }
    }

    #[inline(always)]
    fn insert_word(self, words: Words, bound: u32, key: u32) -> Words {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        unsafe {
            let (words, bound) = (same_size(words), _mm512_set1_epi32(bound as i32));
            let raised = _mm512_alignr_epi32::<15>(words, _mm512_setzero_si512());
            let tail = _mm512_mask_set1_epi32(raised, _mm512_cmplt_epu32_mask(raised, bound), key as i32);
            same_size(opaque(_mm512_mask_mov_epi32(tail, _mm512_cmplt_epu32_mask(words, bound), words)))
        }
    }

    #[inline(always)]
    fn list_lanes(self, bits: u16, base: u32, out: &mut Words) {
        // SAFETY: `self` proves AVX-512 F; the operands are plain values.
        *out = unsafe {
            let numbered = _mm512_add_epi32(same_size(LANES), _mm512_set1_epi32(base as i32));
            same_size(_mm512_mask_compress_epi32(numbered, bits, numbered))
        };
    }
}
