//! Where a child is in a vector, and arithmetic that the operators share.
//!
//! Each run has a *lane pair*: one 16-bit element, or *half*, of a vector. Its two children are the two bytes, or *lanes*, of that
//! half. A number that may pass 255 takes two vectors of halves, one for each child:
//!
//! ```text
//! pair        0       1       2
//! bytes    a0 b0   a1 b1   a2 b2
//! wide       a0      a1      a2
//!            b0      b1      b2
//! ```

use bytemuck::{Pod, bytes_of, bytes_of_mut, cast_slice, cast_slice_mut};

use super::instance::MAX_SIZE;
use crate::simd::{Index, LaneKernel};

/// The variables that a loop takes together. Lists of vectors by variable are filled up with zeros to whole blocks.
pub(super) const BLOCK: usize = 4;

/// The vectors of such a list at the paper's size.
pub(super) const USUAL_LINES: usize = 16;

/// A vector for each variable.
pub(super) type Values<K> = [<K as LaneKernel>::Vector; MAX_SIZE];

/// A variable, as an index into [`Values`].
pub(super) type Line<K> = Index<<K as LaneKernel>::Vector, MAX_SIZE>;

/// Sixteen bits for each child.
pub(super) type Wide<K> = [<K as LaneKernel>::Vector; 2];

/// One byte, half, word or quad of a vector.
#[inline(always)]
pub(super) fn element<T: Pod>(vector: &impl Pod, index: usize) -> T {
    cast_slice(bytes_of(vector))[index]
}

#[inline(always)]
pub(super) fn set_element<T: Pod>(vector: &mut impl Pod, index: usize, value: T) {
    cast_slice_mut(bytes_of_mut(vector))[index] = value;
}

/// Writes into one bank's part of a table, from its byte `start` on.
pub(super) fn write_table<K: LaneKernel>(table: &mut [K::Segment], bank: usize, mut start: usize, mut bytes: &[u8]) {
    while !bytes.is_empty() {
        let part = &mut bytes_of_mut(&mut table[start / K::SEGMENT])[bank * K::SEGMENT..][..K::SEGMENT];
        let (part, own) = (&mut part[start % K::SEGMENT..], bytes);
        let length = part.len().min(own.len());
        part[..length].copy_from_slice(&own[..length]);
        (start, bytes) = (start + length, &own[length..]);
    }
}

/// Evaluates `work` with a number under the given name. It is compiled once more for the number's usual value, so that
/// the loops over it are unrolled.
macro_rules! with_usual {
    ($number:expr, $usual:expr, $name:ident => $work:expr) => {
        if $number == $usual {
            let $name = $usual;
            $work
        } else {
            let $name = $number;
            $work
        }
    };
}
pub(super) use with_usual;

const BITS_IN_NIBBLE: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

pub(super) trait Lanewise: LaneKernel {
    const LANE_PAIRS: usize = size_of::<Self::Vector>() / 2;
    const BANK_PAIRS: usize = Self::LANE_PAIRS / Self::BANKS;
    /// Such short segments serve several instances better in banks.
    const HAS_ONE_INSTANCE: bool = Self::SEGMENT == 16 && Self::BANKS == 1;

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        self.bytes(0)
    }

    #[inline(always)]
    fn nonzero(self, bytes: Self::Vector) -> Self::Mask {
        self.not(self.equal(bytes, self.zero()))
    }

    #[inline(always)]
    fn has_top_bit(self, bytes: Self::Vector) -> Self::Mask {
        self.exceeds(self.zero(), bytes)
    }

    #[inline(always)]
    fn next_byte(self, bytes: Self::Vector) -> Self::Vector {
        self.add_bytes(bytes, self.bytes(1))
    }

    /// `table[index]`, for indices below 16.
    #[inline(always)]
    fn among_sixteen(self, table: &[u8; 16], indices: Self::Vector) -> Self::Vector {
        self.shuffle(self.repeated(table), indices)
    }

    /// The shuffle that gives each lane the first (0) or second (1) byte of its lane pair.
    #[inline(always)]
    fn within_pair(self, which: Self::Vector) -> Self::Vector {
        self.or(self.repeated(&[0, 0, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10, 12, 12, 14, 14]), which)
    }

    /// Each lane gets the byte of its pair's other lane.
    #[inline(always)]
    fn exchanged(self, bytes: Self::Vector) -> Self::Vector {
        self.shuffle(bytes, self.within_pair(self.halves(1)))
    }

    /// 0 in the first lane of each pair, and 1 in the second.
    #[inline(always)]
    fn child_numbers(self) -> Self::Vector {
        self.halves(0x0100)
    }

    #[inline(always)]
    fn low_nibbles(self, bytes: Self::Vector) -> Self::Vector {
        self.and(bytes, self.bytes(15))
    }

    #[inline(always)]
    fn high_nibbles(self, bytes: Self::Vector) -> Self::Vector {
        self.low_nibbles(self.halves_right(bytes, 4))
    }

    #[inline(always)]
    fn widen(self, bytes: Self::Vector) -> Wide<Self> {
        [self.and(bytes, self.halves(255)), self.halves_right(bytes, 8)]
    }

    /// The numbers must be below 256.
    #[inline(always)]
    fn narrow(self, [first, second]: Wide<Self>) -> Self::Vector {
        self.or(first, self.halves_left(second, 8))
    }

    #[inline(always)]
    fn add_wide(self, left: Wide<Self>, right: Wide<Self>) -> Wide<Self> {
        [self.add_halves(left[0], right[0]), self.add_halves(left[1], right[1])]
    }

    #[inline(always)]
    fn min_wide(self, left: Wide<Self>, right: Wide<Self>) -> Wide<Self> {
        [self.min_halves(left[0], right[0]), self.min_halves(left[1], right[1])]
    }

    #[inline(always)]
    fn wide_product(self, left: Self::Vector, right: Self::Vector) -> Wide<Self> {
        let (left, right) = (self.widen(left), self.widen(right));
        [self.multiply_halves(left[0], right[0]), self.multiply_halves(left[1], right[1])]
    }

    #[inline(always)]
    fn wide_at_most(self, left: Wide<Self>, right: Wide<Self>) -> Self::Mask {
        let first = self.min_halves(self.reduce_halves(left[0], right[0]), self.halves(1));
        let second = self.min_halves(self.reduce_halves(left[1], right[1]), self.halves(1));
        self.equal(self.narrow([first, second]), self.zero())
    }

    /// 1 where two halves are equal, and else 0.
    #[inline(always)]
    fn is_on(self, left: Self::Vector, right: Self::Vector) -> Self::Vector {
        self.reduce_halves(self.halves(1), self.xor(left, right))
    }

    #[inline(always)]
    fn count_bits(self, bytes: Self::Vector) -> Self::Vector {
        let low = self.among_sixteen(&BITS_IN_NIBBLE, self.low_nibbles(bytes));
        self.add_bytes(low, self.among_sixteen(&BITS_IN_NIBBLE, self.high_nibbles(bytes)))
    }

    /// The position of the set bit that has `rank` set bits below it; below 16 even if there is none.
    ///
    /// The count of the low nibble tells which nibble has it. A table gives that nibble's set positions, two bits
    /// each, and the rank picks one: 0b1010 has the positions 1 and 3, stored as 0b11_01.
    #[inline(always)]
    fn nth_bit(self, bytes: Self::Vector, rank: Self::Vector) -> Self::Vector {
        const POSITIONS: [u8; 16] = [0, 0, 1, 4, 2, 8, 9, 36, 3, 12, 13, 52, 14, 56, 57, 228];
        const FIELDS: [u8; 16] = [3, 12, 48, 192, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        const FIELD_VALUES: [u8; 16] = [0, 1, 2, 3, 1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0];
        let low = self.low_nibbles(bytes);
        let in_low = self.among_sixteen(&BITS_IN_NIBBLE, low);
        let is_high = self.at_most(in_low, rank);
        let nibble = self.select(is_high, self.high_nibbles(bytes), low);
        let rank = self.low_nibbles(self.reduce_bytes(rank, self.only(is_high, in_low)));
        let field = self.and(self.among_sixteen(&POSITIONS, nibble), self.among_sixteen(&FIELDS, rank));
        let position = self.among_sixteen(&FIELD_VALUES, self.low_nibbles(self.or(field, self.halves_right(field, 4))));
        self.add_where(is_high, position, self.bytes(4))
    }

    /// Sets a variable that differs by lane. `values` must fill whole blocks.
    #[inline(always)]
    fn assign(self, values: &mut [Self::Vector], mut variable: Self::Vector, value: Self::Vector) {
        with_usual!(values.len(), USUAL_LINES, lines => for block in values[..lines].as_chunks_mut::<BLOCK>().0 {
            for (number, values) in (0..).zip(block) {
                *values = self.select(self.equal(variable, self.bytes(number)), value, *values);
            }
            variable = self.add_bytes(variable, self.bytes((BLOCK as u8).wrapping_neg()));
        });
    }

    /// The greatest byte.
    #[inline(always)]
    fn greatest(self, mut bytes: Self::Vector) -> u8 {
        for bits in [32, 16, 8] {
            bytes = self.max_bytes(bytes, self.quads_right(bytes, bits));
        }
        (0..Self::LANE_PAIRS / 4).map(|quad| element(&bytes, 8 * quad)).fold(0, u8::max)
    }

    /// Each lane's number.
    #[inline(always)]
    fn lane_numbers(self) -> Self::Vector {
        const NUMBERS: [u8; 64] = {
            let (mut numbers, mut lane) = ([0; 64], 0);
            while lane < 64 {
                (numbers[lane], lane) = (lane as u8, lane + 1);
            }
            numbers
        };
        bytemuck::pod_read_unaligned(&NUMBERS[..2 * Self::LANE_PAIRS])
    }

    /// `variable` in the lanes of `mask`, and else one that [`Self::assign`] passes over.
    #[inline(always)]
    fn variable_where(self, mask: Self::Mask, variable: Self::Vector) -> Self::Vector {
        self.select(mask, variable, self.bytes(u8::MAX))
    }
}

impl<K: LaneKernel> Lanewise for K {}
