//! The AVX2 kernel. Without mask registers, a row is first spread to lanes: it is copied to every lane, and each
//! lane tests its own bit. A lane of all ones is -1, so subtracting it counts up.
//!
//! ```text
//! the row 0b1001 in each lane     9  9  9  9
//! AND each lane's own bit         1  0  0  8
//! equal to that bit              -1  0  0 -1
//! ```

use std::arch::asm;
use std::arch::x86_64::*;
use std::hint::select_unpredictable;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::{cast, must_cast as same_size, pod_read_unaligned};

use super::portable::BYTE_LANES;
use super::{Kernel, Values16, Words};
use crate::bits::low_bits;
use crate::csp::Value;

/// Proof that the CPU has the features listed in [`Avx2::detect`].
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

type Halves = [__m256i; 2];

/// Each byte has the bit of its own number.
pub(super) const POWERS: i64 = i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);

/// For each byte, the positions of its set bits: `0b1010` gives 1, 3.
static POSITIONS: [[u8; 8]; 256] = {
    let (mut table, mut cell) = ([[0; 8]; 256], 0);
    while cell < 256 * 8 {
        let (byte, bit) = (cell / 8, cell % 8);
        table[byte][(byte as u32 % (1 << bit)).count_ones() as usize] = bit as u8;
        cell += 1;
    }
    table
};

/// Set by [`Avx2::detect`].
static HAS_FAST_PDEP: AtomicBool = AtomicBool::new(false);

/// `pdep` takes up to hundreds of cycles on AMD's CPUs before Zen 3, which is family 0x19, and on Hygon's copies.
fn has_fast_pdep() -> bool {
    let (vendor, signature) = (__cpuid(0).ebx.to_le_bytes(), __cpuid(1).eax);
    !matches!(&vendor, b"Auth" | b"Hygo") || (signature >> 8 & 0xf) + (signature >> 20 & 0xff) >= 0x19
}

/// [`Kernel::nth_bit`] without `pdep`: popcounts halve the bits down to a byte, which is looked up.
#[inline(always)]
pub(super) fn nth_bit_by_table(mut bits: u64, mut rank: usize) -> usize {
    let mut start = 0;
    for width in [32, 16, 8] {
        let (lower, upper) = (bits & low_bits(width), bits >> width);
        let below = lower.count_ones() as usize;
        // The first test drops a step whose upper bits the compiler knows to be 0.
        let is_upper = (width == 8 || upper != 0) & (rank >= below);
        bits = select_unpredictable(is_upper, upper, lower);
        rank = select_unpredictable(is_upper, rank.wrapping_sub(below), rank);
        start += usize::from(is_upper) * width;
    }
    start + usize::from(POSITIONS[bits as usize % 256][rank % 8])
}

/// Hides where a vector comes from, so that the compiler does not rewrite the work on it.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn opaque_256(mut vector: __m256i) -> __m256i {
    // SAFETY: the assembly is empty.
    unsafe { asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags)) };
    vector
}

/// The least of sixteen bytes, in the lowest. `minpos` takes 16-bit lanes, so each pair of bytes is first
/// reduced to its lesser and a zero: the bytes 7, 3 become 3, 0.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn least_byte(bytes: __m128i) -> __m128i {
    _mm_minpos_epu16(_mm_min_epu8(bytes, _mm_srli_epi16::<8>(bytes)))
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn fold_bytes(bytes: __m256i) -> __m128i {
    _mm_min_epu8(_mm256_castsi256_si128(bytes), _mm256_extracti128_si256::<1>(bytes))
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn replace_value(values: Values16, lane: usize, value: Value) -> Values16 {
    // The mask is a window on a table with one lane set: reading from entry 15 - 2 puts that lane at 2. Made by
    // a comparison, the compiler would turn it into a masked store, which stalls the next load.
    static WINDOW: [Value; 32] = {
        let mut window = [0; 32];
        window[15] = Value::MAX;
        window
    };
    let mask: __m256i = pod_read_unaligned(bytemuck::cast_slice(&WINDOW[15 - lane % 16..][..16]));
    let kept = _mm256_andnot_si256(mask, same_size(values));
    same_size(_mm256_or_si256(kept, _mm256_and_si256(mask, _mm256_set1_epi16(value as i16))))
}

/// All ones in the byte lanes whose bit is set in the low (0) or high (1) half of `bits`.
#[inline]
#[target_feature(enable = "avx2")]
fn byte_lanes(bits: u64, half: usize) -> __m256i {
    // Broadcasting all 64 bits is a plain load when they come from memory, and serves both halves.
    let byte = |index: i64| (4 * half as i64 + index) * 0x0101_0101_0101_0101;
    let spread =
        _mm256_shuffle_epi8(_mm256_set1_epi64x(bits as i64), _mm256_setr_epi64x(byte(0), byte(1), byte(2), byte(3)));
    let select = _mm256_set1_epi64x(POWERS);
    _mm256_cmpeq_epi8(_mm256_and_si256(spread, select), select)
}

/// The least of sixteen 16-bit lanes, in the lowest.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn least_half(halves: __m256i) -> __m128i {
    _mm_minpos_epu16(_mm_min_epu16(_mm256_castsi256_si128(halves), _mm256_extracti128_si256::<1>(halves)))
}

/// All ones in the 16-bit lanes whose bit is set in one block of sixteen `bits`.
#[inline]
#[target_feature(enable = "avx2")]
fn half_lanes(bits: u64, block: usize) -> __m256i {
    let select = same_size([1_u16, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768]);
    _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16((bits >> (16 * block)) as i16), select), select)
}

/// All ones in the word lanes whose bit is set.
#[inline]
#[target_feature(enable = "avx2")]
fn word_lanes(bits: u16) -> Halves {
    let (spread, low) = (_mm256_set1_epi32(i32::from(bits)), _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128));
    let high = _mm256_slli_epi32::<8>(low);
    [_mm256_cmpeq_epi32(_mm256_and_si256(spread, low), low), _mm256_cmpeq_epi32(_mm256_and_si256(spread, high), high)]
}

/// The top bit of each 16-bit lane.
#[inline]
#[target_feature(enable = "avx2")]
fn half_signs(halves: __m256i) -> u16 {
    _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(halves), _mm256_extracti128_si256::<1>(halves))) as u16
}

/// The top bit of each word lane.
#[inline]
#[target_feature(enable = "avx2")]
fn word_signs([low, high]: Halves) -> u16 {
    (_mm256_movemask_ps(_mm256_castsi256_ps(low)) | _mm256_movemask_ps(_mm256_castsi256_ps(high)) << 8) as u16
}

#[inline]
#[target_feature(enable = "avx2")]
fn greatest_word(words: __m256i) -> u32 {
    let four = _mm_max_epu32(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
    let two = _mm_max_epu32(four, _mm_shuffle_epi32::<0b1110>(four));
    _mm_cvtsi128_si32(_mm_max_epu32(two, _mm_shuffle_epi32::<0b01>(two))) as u32
}

impl Avx2 {
    pub(crate) fn detect() -> Option<Self> {
        // A virtual machine takes microseconds to answer `cpuid`.
        static ASKED: Once = Once::new();
        ASKED.call_once(|| HAS_FAST_PDEP.store(has_fast_pdep(), Relaxed));
        (is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt"))
        .then_some(Self(()))
    }

    /// Steps the lanes in `bits` up or down by one.
    #[inline(always)]
    fn step<const W: usize, const UP: bool>(self, mut counts: [u8; W], bits: u64) -> [u8; W] {
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            if W == 16 {
                let lanes = _mm256_castsi256_si128(byte_lanes(bits, 0));
                return cast(if UP { _mm_sub_epi8(cast(counts), lanes) } else { _mm_add_epi8(cast(counts), lanes) });
            }
            for (index, half) in counts.as_chunks_mut::<32>().0.iter_mut().enumerate() {
                let (old, lanes) = (same_size(*half), byte_lanes(bits, index));
                *half = same_size(if UP { _mm256_sub_epi8(old, lanes) } else { _mm256_add_epi8(old, lanes) });
            }
        }
        counts
    }
}

impl Kernel for Avx2 {
    enable_features!(with_avx2, "avx2,bmi1,bmi2,lzcnt,popcnt");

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
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let (least, ties) = match W {
                16 => {
                    let counts = _mm_or_si128(cast(counts), _mm256_castsi256_si128(byte_lanes(barred, 0)));
                    let least = least_byte(counts);
                    (least, _mm_movemask_epi8(_mm_cmpeq_epi8(counts, _mm_broadcastb_epi8(least))) as u64)
                }
                32 => {
                    let counts = _mm256_or_si256(cast(counts), byte_lanes(barred, 0));
                    let least = least_byte(fold_bytes(counts));
                    (
                        least,
                        u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(counts, _mm256_broadcastb_epi8(least))) as u32),
                    )
                }
                _ => {
                    let [low, high]: Halves = cast(counts);
                    let low = _mm256_or_si256(low, byte_lanes(barred, 0));
                    let high = _mm256_or_si256(high, byte_lanes(barred, 1));
                    let least = least_byte(fold_bytes(_mm256_min_epu8(low, high)));
                    let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(low, _mm256_broadcastb_epi8(least))) as u32;
                    let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(high, _mm256_broadcastb_epi8(least))) as u32;
                    (least, u64::from(low) | u64::from(high) << 32)
                }
            };
            (_mm_cvtsi128_si32(least) as u8, ties)
        }
    }

    #[inline(always)]
    fn add_weight(self, sums: Words, bits: u16, weight: u32) -> Words {
        let [low, high]: Halves = same_size(sums);
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            // The bits mostly come from memory, and then a table is quicker than a broadcast.
            let spread = |byte: u16| i64::from_le_bytes(BYTE_LANES[usize::from(byte % 256)]);
            let lanes = [spread(bits), spread(bits >> 8)];
            let lanes =
                [_mm256_cvtepi8_epi32(_mm_cvtsi64_si128(lanes[0])), _mm256_cvtepi8_epi32(_mm_cvtsi64_si128(lanes[1]))];
            let weight = _mm256_set1_epi32(weight as i32);
            same_size([
                _mm256_add_epi32(low, _mm256_and_si256(lanes[0], weight)),
                _mm256_add_epi32(high, _mm256_and_si256(lanes[1], weight)),
            ])
        }
    }

    #[inline(always)]
    fn add_words(self, sums: Words, bits: u16, terms: Words) -> Words {
        let (old, terms): (Halves, Halves) = (same_size(sums), same_size(terms));
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let lanes = word_lanes(bits);
            same_size([
                _mm256_add_epi32(old[0], _mm256_and_si256(lanes[0], terms[0])),
                _mm256_add_epi32(old[1], _mm256_and_si256(lanes[1], terms[1])),
            ])
        }
    }

    #[inline(always)]
    fn subtract_words(self, sums: Words, bits: u16, terms: Words) -> Words {
        let (old, terms): (Halves, Halves) = (same_size(sums), same_size(terms));
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let lanes = word_lanes(bits);
            same_size([
                _mm256_sub_epi32(old[0], _mm256_and_si256(lanes[0], terms[0])),
                _mm256_sub_epi32(old[1], _mm256_and_si256(lanes[1], terms[1])),
            ])
        }
    }

    #[inline(always)]
    fn sum_words(self, words: Words) -> u64 {
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let (zero, mut quads) = (_mm256_setzero_si256(), _mm256_setzero_si256());
            for half in same_size::<_, Halves>(words) {
                let pairs = _mm256_add_epi64(_mm256_blend_epi32::<0xaa>(half, zero), _mm256_srli_epi64::<32>(half));
                quads = _mm256_add_epi64(quads, pairs);
            }
            let two = _mm_add_epi64(_mm256_castsi256_si128(quads), _mm256_extracti128_si256::<1>(quads));
            _mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) as u64
        }
    }

    #[inline(always)]
    fn lower_words(self, least: Words, bits: u16, others: Words) -> Words {
        let (old, others): (Halves, Halves) = (same_size(least), same_size(others));
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let lanes = word_lanes(!bits);
            same_size([
                _mm256_min_epu32(old[0], _mm256_or_si256(lanes[0], others[0])),
                _mm256_min_epu32(old[1], _mm256_or_si256(lanes[1], others[1])),
            ])
        }
    }

    #[inline(always)]
    fn count_below(self, counts: Words, keys: Words, bound: u32) -> Words {
        let ([low, high], keys): (Halves, Halves) = (same_size(counts), same_size(keys));
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let bound = _mm256_set1_epi32(bound as i32);
            same_size([
                _mm256_sub_epi32(low, _mm256_cmpgt_epi32(bound, keys[0])),
                _mm256_sub_epi32(high, _mm256_cmpgt_epi32(bound, keys[1])),
            ])
        }
    }

    #[inline(always)]
    fn step_halves<const W: usize>(self, mut counts: [u16; W], leaving: u64, entering: u64) -> [u16; W] {
        for (index, block) in counts.as_chunks_mut::<16>().0.iter_mut().enumerate() {
            // SAFETY: `self` proves AVX2; the operands are plain values.
            *block = unsafe {
                let rest = _mm256_add_epi16(same_size(*block), half_lanes(leaving, index));
                same_size(_mm256_sub_epi16(rest, half_lanes(entering, index)))
            };
        }
        counts
    }

    #[inline(always)]
    fn least_half<const W: usize>(self, counts: [u16; W], barred: u64) -> (u16, u64) {
        let blocks = counts.as_chunks::<16>().0;
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let low = _mm256_or_si256(same_size(blocks[0]), half_lanes(barred, 0));
            let high = _mm256_or_si256(same_size(blocks[W / 32]), half_lanes(barred, W / 32));
            let least = _mm256_broadcastw_epi16(least_half(_mm256_min_epu16(low, high)));
            let tied = _mm256_packs_epi16(_mm256_cmpeq_epi16(low, least), _mm256_cmpeq_epi16(high, least));
            let ties = _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b1101_1000>(tied)) as u32;
            (_mm256_cvtsi256_si32(least) as u16, u64::from(ties) & low_bits(W))
        }
    }

    #[inline(always)]
    fn compress(self, words: Words, bits: u16, out: &mut Words) {
        let (halves, mut start): (Halves, usize) = (same_size(words), 0);
        for (half, bits) in halves.into_iter().zip(bits.to_le_bytes()) {
            let positions = i64::from_le_bytes(POSITIONS[usize::from(bits)]);
            // SAFETY: `self` proves AVX2; the operands are plain values.
            let kept = unsafe { _mm256_permutevar8x32_epi32(half, _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(positions))) };
            out[start..start + 8].copy_from_slice(&same_size::<_, [u32; 8]>(kept));
            start = bits.count_ones() as usize;
        }
    }

    #[inline(always)]
    fn at_most(self, words: Words, bound: u32) -> u16 {
        let [low, high]: Halves = same_size(words);
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let bound = _mm256_set1_epi32(bound as i32);
            word_signs([
                _mm256_cmpeq_epi32(_mm256_min_epu32(low, bound), low),
                _mm256_cmpeq_epi32(_mm256_min_epu32(high, bound), high),
            ])
        }
    }

    #[inline(always)]
    fn differences(self, left: Values16, right: Values16) -> u16 {
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe { !half_signs(_mm256_cmpeq_epi16(same_size(left), same_size(right))) }
    }

    #[inline(always)]
    fn blend_values(self, values: Values16, bits: u16, others: Values16) -> Values16 {
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe { same_size(_mm256_blendv_epi8(same_size(values), same_size(others), half_lanes(bits.into(), 0))) }
    }

    #[inline(always)]
    fn least_word(self, words: Words, allowed: u16) -> u32 {
        let [low, high]: Halves = same_size(words);
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            // The least word has the greatest complement, and a barred lane is then a zero.
            let lanes = word_lanes(allowed);
            !greatest_word(_mm256_max_epu32(_mm256_andnot_si256(low, lanes[0]), _mm256_andnot_si256(high, lanes[1])))
        }
    }

    #[inline(always)]
    fn greatest_below(self, keys: &[Words], bound: u32) -> u32 {
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let mut greatest = _mm256_setzero_si256();
            for &half in keys.as_flattened().as_chunks::<8>().0 {
                greatest =
                    _mm256_max_epu32(greatest, _mm256_sub_epi32(same_size(half), _mm256_set1_epi32(bound as i32)));
            }
            greatest_word(greatest).wrapping_add(bound)
        }
    }

    /// `pdep` moves the bit `1 << rank` to the place of that set bit.
    #[inline(always)]
    fn nth_bit(self, bits: u64, rank: usize) -> usize {
        if !HAS_FAST_PDEP.load(Relaxed) {
            std::hint::cold_path();
            return nth_bit_by_table(bits, rank);
        }
        let mut bit = 1_u64 << (rank % 64);
        // SAFETY: `self` proves BMI2; the operands are plain values. Unlike the intrinsic, this cannot be moved above the test.
        unsafe { asm!("pdep {0}, {0}, {1}", inout(reg) bit, in(reg) bits, options(nomem, nostack, preserves_flags)) };
        bit.trailing_zeros() as usize
    }

    #[inline(always)]
    fn with_value(self, values: Values16, lane: usize, value: Value) -> Values16 {
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe { replace_value(values, lane, value) }
    }

    #[inline(always)]
    fn conflicting<const W: usize>(self, row: &[u64], values: &Values16, among: u16) -> u16 {
        // SAFETY: `self` proves AVX2; the operands are plain values.
        among
            & unsafe {
                if W == 16 {
                    let own = powers_of_two(values);
                    let row = pod_read_unaligned(bytemuck::cast_slice(&row[..4]));
                    half_signs(_mm256_cmpeq_epi16(_mm256_and_si256(row, own), own))
                } else {
                    word_signs(same_size(self.conflicting_words::<W>(row, values, among)))
                }
            }
    }

    /// Each lane counts its own variable's conflicts, since taking a mask out of a vector is slow here.
    #[inline(always)]
    fn count_conflicts<'r>(self, values: &Values16, row_of: impl Fn(usize) -> (&'r [u64], u16)) -> usize {
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let (own, mut counts) = (powers_of_two(values), _mm256_setzero_si256());
            for variable in 0..16 {
                let row = pod_read_unaligned(bytemuck::cast_slice(&row_of(variable).0[..4]));
                counts = _mm256_sub_epi16(counts, opaque_256(_mm256_cmpeq_epi16(_mm256_and_si256(row, own), own)));
            }
            let halves = _mm_add_epi16(_mm256_castsi256_si128(counts), _mm256_extracti128_si256::<1>(counts));
            _mm_cvtsi128_si32(_mm_sad_epu8(_mm_packus_epi16(halves, _mm_setzero_si128()), _mm_setzero_si128())) as usize
                / 2
        }
    }

    #[inline(always)]
    fn conflicting_words<const W: usize>(self, row: &[u64], values: &Values16, _: u16) -> Words {
        let (row, values): (&[u8], [__m128i; 2]) = (bytemuck::cast_slice(&row[..W / 4]), same_size(*values));
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let mut halves: Halves = if W == 16 {
                let [low, high]: [__m128i; 2] = pod_read_unaligned(row);
                [_mm256_cvtepu16_epi32(low), _mm256_cvtepu16_epi32(high)]
            } else {
                pod_read_unaligned(row)
            };
            for (half, values) in halves.iter_mut().zip(values) {
                // The mask spares the shift a test of its range.
                let values = _mm256_and_si256(_mm256_cvtepu16_epi32(values), _mm256_set1_epi32(31));
                let own = _mm256_sllv_epi32(_mm256_set1_epi32(1), values);
                *half = opaque_256(_mm256_cmpeq_epi32(_mm256_and_si256(*half, own), own));
            }
            same_size(halves)
        }
    }

    #[inline(always)]
    fn own_counts<const W: usize>(self, counts: &[[u8; 64]], values: &Values16) -> Words {
        let (tables, [low, high]): (_, [__m128i; 2]) =
            (counts[..W / 4].as_flattened().as_chunks::<32>().0, same_size(*values));
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let mut indices = _mm256_broadcastsi128_si256(_mm_packus_epi16(low, high));
            if W == 32 {
                // A variable's counts span both halves. An index meant for the other half turns negative, and gives 0.
                indices = _mm256_add_epi8(indices, _mm256_setr_m128i(_mm_set1_epi8(0x70), _mm_set1_epi8(-16)));
            }
            // Look every variable's value up in each table, and keep the lane of the table's own variable.
            let mut own = _mm256_setzero_si256();
            for (index, &table) in tables.iter().enumerate() {
                let lanes = if W == 16 { 0x2_0001 << (2 * index) } else { 0x1_0001 << index };
                own = _mm256_or_si256(
                    own,
                    _mm256_and_si256(_mm256_shuffle_epi8(same_size(table), indices), byte_lanes(lanes, 0)),
                );
            }
            let own = _mm_or_si128(_mm256_castsi256_si128(own), _mm256_extracti128_si256::<1>(own));
            same_size([_mm256_cvtepu8_epi32(own), _mm256_cvtepu8_epi32(_mm_srli_si128::<8>(own))])
        }
    }

    #[inline(always)]
    fn insert_word(self, words: Words, bound: u32, key: u32) -> Words {
        let [low, high]: Halves = same_size(words);
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let (key, rotate) = (_mm256_set1_epi32(key as i32), _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6));
            let low_up = _mm256_permutevar8x32_epi32(low, rotate);
            let high_up = _mm256_blend_epi32::<1>(_mm256_permutevar8x32_epi32(high, rotate), low_up);
            let (low_up, top) =
                (_mm256_blend_epi32::<1>(low_up, _mm256_setzero_si256()), _mm256_set1_epi32((bound - 1) as i32));
            let mut halves = [(low, low_up), (high, high_up)];
            for (words, raised) in &mut halves {
                let tail =
                    _mm256_blendv_epi8(*raised, key, _mm256_cmpeq_epi32(_mm256_min_epu32(*raised, top), *raised));
                *words = _mm256_blendv_epi8(tail, *words, _mm256_cmpeq_epi32(_mm256_min_epu32(*words, top), *words));
            }
            same_size([halves[0].0, halves[1].0])
        }
    }
}

/// `1 << value` in each half. Halves have no shift by lanes, so each byte is looked up.
///
/// # Safety
/// The CPU must have AVX2.
#[inline(always)]
unsafe fn powers_of_two(values: &Values16) -> __m256i {
    // SAFETY: the caller vouches for AVX2; the operands are plain values.
    unsafe {
        let indices = _mm256_mullo_epi16(same_size(*values), _mm256_set1_epi16(0x101));
        _mm256_shuffle_epi8(
            _mm256_setr_epi64x(POWERS, 0, POWERS, 0),
            _mm256_xor_si256(indices, _mm256_set1_epi16(0x800)),
        )
    }
}
