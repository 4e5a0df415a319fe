//! The integers in which costs are stored, and searches in vectors of them.

use std::ops::{Add, BitOr, Sub};

use wide::{i16x16, i32x8, i64x4};

use crate::random::Roll;
use crate::simd::Kernel;

/// Costs lie from 0 to below `MAX`, so that their differences fit too.
pub(super) trait Entry:
    bytemuck::Pod + Default + Ord + Add<Output = Self> + Sub<Output = Self> + BitOr<Output = Self> + Into<i64>
{
    const MAX: Self;

    /// A number, or `MAX` if it is higher.
    fn saturating(number: i64) -> Self;

    /// A bit for each of up to 64 entries that is below the bound.
    fn below(entries: &[Self], bound: Self) -> u64;
}

macro_rules! entries {
    ($($integer:ty: $vector:ty, $lanes:literal;)*) => {$(
        impl Entry for $integer {
            const MAX: Self = Self::MAX;

            #[inline(always)]
            fn saturating(number: i64) -> Self {
                number.min(Self::MAX.into()) as Self
            }

            #[inline(always)]
            fn below(entries: &[Self], bound: Self) -> u64 {
                let (vectors, rest) = entries.as_chunks::<$lanes>();
                let mut bits = rest.iter().rfold(0, |bits, &entry| 2 * bits + u64::from(entry < bound));
                for &vector in vectors.iter().rev() {
                    bits = bits << $lanes | u64::from(<$vector>::from(vector).simd_lt(<$vector>::splat(bound)).to_bitmask());
                }
                bits
            }
        }
    )*};
}
entries! { i16: i16x16, 16; i32: i32x8, 8; i64: i64x4, 4; }

/// The index of one of the entries below a bound, but not of the `spared` one. `rank` gets their number, which is not 0,
/// and says which.
#[inline(always)]
pub(super) fn pick_below<E: Entry, const L: usize>(
    kernel: impl Kernel,
    (vectors, bound): (&[[E; L]], E),
    spared: Option<usize>,
    rank: impl FnOnce(usize) -> usize,
) -> Option<usize> {
    let (words, spared) = (vectors.chunks(64 / L), spared.unwrap_or(usize::MAX));
    macro_rules! bits {
        ($index:expr, $word:expr) => {
            E::below($word.as_flattened(), bound) & !(u64::from(spared / 64 == $index) << (spared % 64))
        };
    }
    if vectors.len() <= 64 / L {
        let bits = bits!(0, vectors);
        return if bits == 0 { None } else { Some(kernel.nth_bit(bits, rank(bits.count_ones() as usize))) };
    }
    let mut count = 0;
    for (index, word) in words.clone().enumerate() {
        count += bits!(index, word).count_ones() as usize;
    }
    let mut rank = (count > 0).then(|| rank(count))?;
    for (index, word) in words.enumerate() {
        let bits = bits!(index, word);
        match rank.checked_sub(bits.count_ones() as usize) {
            Some(left) => rank = left,
            None => return Some(64 * index + kernel.nth_bit(bits, rank)),
        }
    }
    unreachable!("the rank is below their number")
}

/// [`pick_below`] among the entries that equal the least one, which is below `E::MAX`.
#[inline(always)]
pub(super) fn pick_least<E: Entry, const L: usize>(
    kernel: impl Kernel,
    vectors: &[[E; L]],
    least: E,
    roll: &mut Roll,
) -> usize {
    pick_below(kernel, (vectors, least + E::saturating(1)), None, |count| roll.below(count)).expect("one is the least")
}

#[inline(always)]
pub(super) fn least<E: Entry, const L: usize>(vectors: impl Iterator<Item = [E; L]>) -> E {
    let mut least = [E::MAX; L];
    for vector in vectors {
        least = std::array::from_fn(|lane| least[lane].min(vector[lane]));
    }
    least.into_iter().fold(E::MAX, E::min)
}
