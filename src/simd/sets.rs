//! A cache line of bit sets, one in each lane: the domains of the exact solver.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use bytemuck::{Pod, must_cast as same_size, pod_read_unaligned};
use wide::{i16x8, i32x4, u32x4};

use super::{Line, Words};

/// A set of up to 16, 32 or 64 members.
pub(crate) trait Set: Pod + Into<u64> + Send + Sync {
    const BITS: usize = 8 * size_of::<Self>();
    /// The sets in a line.
    const LANES: usize = 64 / size_of::<Self>();

    /// Drops the bits that do not fit.
    fn of(bits: u64) -> Self;
}

macro_rules! sets {
    ($($kind:ty),*) => {$(
        impl Set for $kind {
            #[inline(always)]
            fn of(bits: u64) -> Self {
                bits as Self
            }
        }
    )*};
}
sets!(u16, u32, u64);

/// What became of a line of sets, with a bit for each lane.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Shrunk {
    /// Lost a member, and has no more than its limit.
    pub(crate) small: u32,
    /// Has one member, or none.
    pub(crate) single: u32,
    pub(crate) empty: u32,
}

pub(crate) trait SetLanes: Copy {
    /// Compares sets with what they were. `limits` has a number in each lane.
    fn shrunk<S: Set>(self, before: Line, after: Line, limits: Line) -> Shrunk;

    /// `table[size - 1]` for each of sixteen sets, none of them empty. The table starts with 0.
    fn by_size<S: Set>(self, sets: &[S; 16], table: &Line) -> Words;
}

#[inline(always)]
pub(super) fn shrunk_one_by_one<S: Set>(before: Line, after: Line, limits: Line) -> Shrunk {
    let mut shrunk = Shrunk::default();
    for lane in 0..S::LANES {
        let read = |line: &Line| pod_read_unaligned::<S>(&line[lane * size_of::<S>()..][..size_of::<S>()]).into();
        let size = u64::from(read(&after).count_ones());
        shrunk.small |= u32::from((read(&after) != read(&before)) & (size <= read(&limits))) << lane;
        shrunk.single |= u32::from(size <= 1) << lane;
        shrunk.empty |= u32::from(size == 0) << lane;
    }
    shrunk
}

#[inline(always)]
pub(super) fn by_size_one_by_one<S: Set>(sets: &[S; 16], table: &Line) -> Words {
    let mut found = [0; 16];
    for (found, &set) in found.iter_mut().zip(sets) {
        *found = table[set.into().count_ones().wrapping_sub(1) as usize % 64].into();
    }
    found
}

/// The size of each set of 16 or 32 bits, by adding ever wider fields: `11 01` gives `10 01`, and then `0011`.
#[inline(always)]
fn portable_sizes<S: Set>(sets: u32x4) -> u32x4 {
    let mask = u32x4::splat;
    let pairs = sets - (sets >> 1_u32 & mask(0x5555_5555));
    let nibbles = (pairs & mask(0x3333_3333)) + (pairs >> 2_u32 & mask(0x3333_3333));
    let bytes = (nibbles + (nibbles >> 4_u32)) & mask(0x0f0f_0f0f);
    let halves = bytes + (bytes >> 8_u32);
    if S::BITS == 16 { halves & mask(0x001f_001f) } else { (halves + (halves >> 16_u32)) & mask(0x3f) }
}

impl<K: super::OnWide> SetLanes for K {
    #[inline(always)]
    fn shrunk<S: Set>(self, before: Line, after: Line, limits: Line) -> Shrunk {
        if S::BITS == 64 {
            return shrunk_one_by_one::<S>(before, after, limits);
        }
        let ([before, after, limits], mut shrunk): ([[u32x4; 4]; 3], _) =
            (same_size([before, after, limits]), Shrunk::default());
        macro_rules! compare {
            ($vector:ty) => {
                for index in 0..4 {
                    let [before, after, limits, sizes]: [$vector; 4] =
                        same_size([before[index], after[index], limits[index], portable_sizes::<S>(after[index])]);
                    let first = index * S::LANES / 4;
                    shrunk.small |= (!(after.simd_eq(before) | sizes.simd_gt(limits))).to_bitmask() << first;
                    shrunk.single |= <$vector>::splat(2).simd_gt(sizes).to_bitmask() << first;
                    shrunk.empty |= after.simd_eq(<$vector>::splat(0)).to_bitmask() << first;
                }
            };
        }
        if S::BITS == 16 {
            compare!(i16x8)
        } else {
            compare!(i32x4)
        }
        shrunk
    }

    #[inline(always)]
    fn by_size<S: Set>(self, sets: &[S; 16], table: &Line) -> Words {
        if S::BITS == 64 {
            return by_size_one_by_one(sets, table);
        }
        let (mut sizes, mut found) = (*sets, [0; 16]);
        for vector in bytemuck::cast_slice_mut::<S, u8>(&mut sizes).as_chunks_mut::<16>().0 {
            *vector = same_size(portable_sizes::<S>(same_size(*vector)));
        }
        for (found, size) in found.iter_mut().zip(sizes) {
            *found = table[size.into().wrapping_sub(1) as usize % 64].into();
        }
        found
    }
}

/// The size of each set. A byte shuffle looks up the popcount of each half byte: `0x7C` gives 3 + 2.
#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn avx2_sizes<S: Set>(sets: __m256i) -> __m256i {
    let (table, nibble) = (same_size([NIBBLE_SIZES; 2]), _mm256_set1_epi8(15));
    let low = _mm256_shuffle_epi8(table, _mm256_and_si256(sets, nibble));
    let bytes =
        _mm256_add_epi8(low, _mm256_shuffle_epi8(table, _mm256_and_si256(_mm256_srli_epi16::<4>(sets), nibble)));
    let halves = _mm256_maddubs_epi16(bytes, _mm256_set1_epi8(1));
    match S::BITS {
        16 => halves,
        32 => _mm256_madd_epi16(halves, _mm256_set1_epi16(1)),
        _ => _mm256_sad_epu8(bytes, _mm256_setzero_si256()),
    }
}

#[cfg(target_arch = "x86_64")]
const NIBBLE_SIZES: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

/// A bit for each lane of two vectors that are all ones or all zeros in each.
#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn avx2_lanes<S: Set>([low, high]: [__m256i; 2]) -> u32 {
    (match S::BITS {
        16 => _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b1101_1000>(_mm256_packs_epi16(low, high))),
        32 => _mm256_movemask_ps(_mm256_castsi256_ps(low)) | _mm256_movemask_ps(_mm256_castsi256_ps(high)) << 8,
        _ => _mm256_movemask_pd(_mm256_castsi256_pd(low)) | _mm256_movemask_pd(_mm256_castsi256_pd(high)) << 4,
    }) as u32
}

#[cfg(target_arch = "x86_64")]
impl SetLanes for super::Avx2 {
    #[inline(always)]
    fn shrunk<S: Set>(self, before: Line, after: Line, limits: Line) -> Shrunk {
        let [before, after, limits]: [[__m256i; 2]; 3] = same_size([before, after, limits]);
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let (mut small, mut single, mut empty) = (after, after, after);
            macro_rules! compare {
                ($equal:ident, $exceeds:ident, $splat:ident) => {
                    for half in 0..2 {
                        let sizes = avx2_sizes::<S>(after[half]);
                        let others = _mm256_or_si256($equal(after[half], before[half]), $exceeds(sizes, limits[half]));
                        small[half] = _mm256_xor_si256(others, $splat(-1));
                        single[half] = $exceeds($splat(2), sizes);
                        empty[half] = $equal(after[half], $splat(0));
                    }
                };
            }
            match S::BITS {
                16 => compare!(_mm256_cmpeq_epi16, _mm256_cmpgt_epi16, _mm256_set1_epi16),
                32 => compare!(_mm256_cmpeq_epi32, _mm256_cmpgt_epi32, _mm256_set1_epi32),
                _ => compare!(_mm256_cmpeq_epi64, _mm256_cmpgt_epi64, _mm256_set1_epi64x),
            }
            Shrunk { small: avx2_lanes::<S>(small), single: avx2_lanes::<S>(single), empty: avx2_lanes::<S>(empty) }
        }
    }

    #[inline(always)]
    fn by_size<S: Set>(self, sets: &[S; 16], table: &Line) -> Words {
        if S::BITS == 64 {
            return by_size_one_by_one(sets, table);
        }
        let (sets, tables): (&[u8], [__m128i; 4]) = (bytemuck::cast_slice(sets), same_size(*table));
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe {
            let (first, second) = (_mm256_broadcastsi128_si256(tables[0]), _mm256_broadcastsi128_si256(tables[1]));
            // The higher bytes of a lane look up the 0 that the table starts with.
            if S::BITS == 16 {
                let indices = _mm256_sub_epi16(avx2_sizes::<S>(pod_read_unaligned(sets)), _mm256_set1_epi16(1));
                let [low, high]: [__m128i; 2] = same_size(_mm256_shuffle_epi8(first, indices));
                return same_size([_mm256_cvtepu16_epi32(low), _mm256_cvtepu16_epi32(high)]);
            }
            let mut found: [__m256i; 2] = pod_read_unaligned(sets);
            for half in &mut found {
                let indices = _mm256_sub_epi32(avx2_sizes::<S>(*half), _mm256_set1_epi32(1));
                let (low, high) = (_mm256_shuffle_epi8(first, indices), _mm256_shuffle_epi8(second, indices));
                *half = _mm256_blendv_epi8(low, high, _mm256_slli_epi16::<3>(indices));
            }
            same_size(found)
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl SetLanes for super::Avx512 {
    #[inline(always)]
    fn shrunk<S: Set>(self, before: Line, after: Line, limits: Line) -> Shrunk {
        let [before, after, limits]: [__m512i; 3] = same_size([before, after, limits]);
        macro_rules! compare {
            ($sizes:expr, $differs:ident, $at_most:ident, $is_zero:ident, $splat:ident) => {{
                let sizes = $sizes;
                Shrunk {
                    small: $at_most($differs(after, before), sizes, limits).into(),
                    single: $at_most(!0, sizes, $splat(1)).into(),
                    empty: $is_zero(after, after).into(),
                }
            }};
        }
        // SAFETY: `self` proves AVX-512 F, BW and VPOPCNTDQ; the operands are plain values.
        unsafe {
            match S::BITS {
                16 => {
                    let (table, nibble) = (same_size([NIBBLE_SIZES; 4]), _mm512_set1_epi8(15));
                    let low = _mm512_shuffle_epi8(table, _mm512_and_si512(after, nibble));
                    let high = _mm512_shuffle_epi8(table, _mm512_and_si512(_mm512_srli_epi16::<4>(after), nibble));
                    let sizes = _mm512_maddubs_epi16(_mm512_add_epi8(low, high), _mm512_set1_epi8(1));
                    compare!(
                        sizes,
                        _mm512_cmpneq_epi16_mask,
                        _mm512_mask_cmple_epu16_mask,
                        _mm512_testn_epi16_mask,
                        _mm512_set1_epi16
                    )
                }
                32 => compare!(
                    _mm512_popcnt_epi32(after),
                    _mm512_cmpneq_epi32_mask,
                    _mm512_mask_cmple_epu32_mask,
                    _mm512_testn_epi32_mask,
                    _mm512_set1_epi32
                ),
                _ => compare!(
                    _mm512_popcnt_epi64(after),
                    _mm512_cmpneq_epi64_mask,
                    _mm512_mask_cmple_epu64_mask,
                    _mm512_testn_epi64_mask,
                    _mm512_set1_epi64
                ),
            }
        }
    }

    #[inline(always)]
    fn by_size<S: Set>(self, sets: &[S; 16], table: &Line) -> Words {
        let sets: &[u8] = bytemuck::cast_slice(sets);
        // SAFETY: `self` proves AVX-512 F, VBMI and VPOPCNTDQ; the operands are plain values.
        unsafe {
            let sizes = match S::BITS {
                16 => _mm512_popcnt_epi32(_mm512_cvtepu16_epi32(pod_read_unaligned(sets))),
                32 => _mm512_popcnt_epi32(pod_read_unaligned(sets)),
                _ => {
                    let [low, high]: [__m512i; 2] = pod_read_unaligned(sets);
                    let (low, high) = (_mm512_popcnt_epi64(low), _mm512_popcnt_epi64(high));
                    _mm512_inserti64x4::<1>(
                        _mm512_castsi256_si512(_mm512_cvtepi64_epi32(low)),
                        _mm512_cvtepi64_epi32(high),
                    )
                }
            };
            // The higher bytes of a lane look up the 0 that the table starts with.
            same_size(_mm512_permutexvar_epi8(_mm512_sub_epi32(sizes, _mm512_set1_epi32(1)), same_size(*table)))
        }
    }
}
