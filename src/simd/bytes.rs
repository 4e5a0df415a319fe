//! Arithmetic on a cache line of byte lanes.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use bytemuck::must_cast as same_size;
use wide::{i8x16, u8x16};

/// Sixty-four byte lanes.
pub(crate) type Line = [u8; 64];

/// A comparison gives all ones in the lanes where it holds.
pub(crate) trait ByteLanes: Copy {
    fn and(self, left: Line, right: Line) -> Line;
    fn or(self, left: Line, right: Line) -> Line;
    fn xor(self, left: Line, right: Line) -> Line;
    /// Wrapping.
    fn minus(self, left: Line, right: Line) -> Line;
    /// Unsigned.
    fn lesser(self, left: Line, right: Line) -> Line;
    fn equal(self, left: Line, right: Line) -> Line;
    /// Signed.
    fn exceeds(self, left: Line, right: Line) -> Line;
    /// The top bit of each lane.
    fn signs(self, line: Line) -> u64;

    #[inline(always)]
    fn select(self, lanes: Line, chosen: Line, other: Line) -> Line {
        self.xor(other, self.and(lanes, self.xor(chosen, other)))
    }
}

/// Implements each named method by an expression on the vectors that make up a line.
macro_rules! lanewise {
    ($vectors:ty, |$left:ident, $right:ident| $($name:ident => $work:expr,)*) => {$(
        #[inline(always)]
        fn $name(self, left: Line, right: Line) -> Line {
            let (mut left, right): ($vectors, $vectors) = (same_size(left), same_size(right));
            for index in 0..left.len() {
                let ($left, $right) = (left[index], right[index]);
                // SAFETY: `self` proves the instructions of its back end; the operands are plain values.
                #[allow(unused_unsafe)]
                let result = unsafe { $work };
                left[index] = result;
            }
            same_size(left)
        }
    )*};
}

impl<K: super::OnWide> ByteLanes for K {
    lanewise!([u8x16; 4], |a, b|
        and => a & b,
        or => a | b,
        xor => a ^ b,
        minus => a - b,
        lesser => a.min(b),
        equal => a.simd_eq(b),
    );
    lanewise!([i8x16; 4], |a, b| exceeds => a.simd_gt(b),);

    #[inline(always)]
    fn signs(self, line: Line) -> u64 {
        let (vectors, mut signs): ([i8x16; 4], u64) = (same_size(line), 0);
        for (index, vector) in vectors.into_iter().enumerate() {
            signs |= u64::from(vector.to_bitmask()) << (16 * index);
        }
        signs
    }
}

#[cfg(target_arch = "x86_64")]
impl ByteLanes for super::Avx2 {
    lanewise!([__m256i; 2], |a, b|
        and => _mm256_and_si256(a, b),
        or => _mm256_or_si256(a, b),
        xor => _mm256_xor_si256(a, b),
        minus => _mm256_sub_epi8(a, b),
        lesser => _mm256_min_epu8(a, b),
        equal => _mm256_cmpeq_epi8(a, b),
        exceeds => _mm256_cmpgt_epi8(a, b),
    );

    #[inline(always)]
    fn signs(self, line: Line) -> u64 {
        let [low, high]: [__m256i; 2] = same_size(line);
        // SAFETY: `self` proves AVX2; the operands are plain values.
        unsafe { u64::from(_mm256_movemask_epi8(low) as u32) | u64::from(_mm256_movemask_epi8(high) as u32) << 32 }
    }
}

#[cfg(target_arch = "x86_64")]
impl ByteLanes for super::Avx512 {
    lanewise!([__m512i; 1], |a, b|
        and => _mm512_and_si512(a, b),
        or => _mm512_or_si512(a, b),
        xor => _mm512_xor_si512(a, b),
        minus => _mm512_sub_epi8(a, b),
        lesser => _mm512_min_epu8(a, b),
        equal => _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(a, b)),
        exceeds => _mm512_movm_epi8(_mm512_cmpgt_epi8_mask(a, b)),
    );

    #[inline(always)]
    fn signs(self, line: Line) -> u64 {
        // SAFETY: `self` proves AVX-512 BW; the operands are plain values.
        unsafe { _mm512_movepi8_mask(same_size(line)) }
    }
}
