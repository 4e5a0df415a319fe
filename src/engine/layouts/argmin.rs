//! Choosing uniformly among the values of least cost, with a value in each lane.
//!
//! One vector minimum gives the least cost, and one comparison a bit for each lane that holds it. A roll
//! then takes one of those bits:
//!
//! ```text
//! cost    3 1 4 1 1
//! tied    0 1 0 1 1      a roll of 1 out of 3 takes the second set bit, value 3
//! ```

use std::cell::Cell;

use crate::bits::low_bits;
use crate::csp::Value;
use crate::random::Roll;
use crate::search::Choice;
use crate::simd::{Kernel, Line, Words};

/// Of the lanes for the values from `start`, those that lie in the domain and are not `skip`.
#[inline(always)]
pub(super) fn allowed_lanes(size: usize, start: usize, skip: Option<Value>) -> u64 {
    let skipped = skip.map_or(usize::MAX, |value| usize::from(value).wrapping_sub(start));
    low_bits(size - start) & !(u64::from(skipped < 64) << (skipped % 64))
}

/// One of the `tied` lanes, uniformly.
#[inline(always)]
pub(super) fn choose_lane(kernel: impl Kernel, cost: u32, tied: u64, mut roll: Roll) -> Choice {
    let ties = tied.count_ones();
    Choice { value: kernel.nth_bit(tied, roll.below(ties as usize)) as Value, cost, ties }
}

/// The least of the `allowed` lanes of up to four vectors, and the lanes that hold it.
#[inline(always)]
pub(super) fn least_words<const N: usize>(kernel: impl Kernel, sums: [Words; N], allowed: u64) -> (u32, u64) {
    let (mut lowest, mut tied) = ([u32::MAX; 16], 0);
    for (index, &sums) in sums.iter().enumerate() {
        lowest = kernel.lower_words(lowest, (allowed >> (16 * index)) as u16, sums);
    }
    let least = kernel.least_word(lowest, u16::MAX);
    for (index, &sums) in sums.iter().enumerate() {
        tied |= u64::from(kernel.at_most(sums, least)) << (16 * index);
    }
    (least, tied & allowed)
}

/// The choice among `size` counts below 255, which fill all `lines` but the last. A search mostly finds that the
/// `present` value alone is best. One comparison for each line shows that, without the search for a minimum.
#[inline(always)]
pub(super) fn least_of_bytes(
    kernel: impl Kernel,
    lines: &[Line],
    size: usize,
    present: Value,
    scratch: &[Cell<u64>],
    roll: Roll,
) -> Choice {
    let own = lines.as_flattened()[usize::from(present)];
    let (last, whole) = lines.split_last().expect("a domain is not empty");
    let mut rivals = (at_most(kernel, *last, own) << (size.wrapping_neg() % 64)).count_ones();
    if let [first] = *whole {
        rivals += at_most(kernel, first, own).count_ones();
    } else {
        for &line in whole {
            rivals += at_most(kernel, line, own).count_ones();
        }
    }
    if rivals == 1 {
        return Choice { value: present, cost: own.into(), ties: 1 };
    }
    let mut least = ChunkedMinimum::new(scratch);
    for (index, &line) in lines.iter().enumerate() {
        let (cost, lanes) = kernel.least_count(line, !low_bits(size - 64 * index));
        least.add(index, cost.into(), lanes);
    }
    least.choose(kernel, 64, roll)
}

#[inline(always)]
fn at_most(kernel: impl Kernel, counts: Line, bound: u8) -> u64 {
    kernel.signs(kernel.equal(kernel.lesser(counts, [bound; 64]), counts))
}

/// The same choice in a domain that is wider than a vector, and so is scored in chunks.
pub(super) struct ChunkedMinimum<'a> {
    /// The tied lanes of each chunk. Those before `first_chunk` belong to a higher cost.
    tied: &'a [Cell<u64>],
    first_chunk: usize,
    cost: u32,
    ties: u32,
}

impl<'a> ChunkedMinimum<'a> {
    #[inline(always)]
    pub(super) fn new(scratch: &'a [Cell<u64>]) -> Self {
        Self { tied: scratch, first_chunk: 0, cost: u32::MAX, ties: 0 }
    }

    /// Takes the next chunk's least cost, and the lanes that hold it.
    #[inline(always)]
    pub(super) fn add(&mut self, chunk: usize, cost: u32, lanes: u64) {
        if cost < self.cost {
            (self.cost, self.first_chunk, self.ties) = (cost, chunk, 0);
        }
        let lanes = if cost == self.cost { lanes } else { 0 };
        self.tied[chunk].set(lanes);
        self.ties += lanes.count_ones();
    }

    /// Each chunk had `width` values.
    #[inline(always)]
    pub(super) fn choose(self, kernel: impl Kernel, width: usize, mut roll: Roll) -> Choice {
        let (mut rank, mut chunk) = (roll.below(self.ties as usize), self.first_chunk);
        while rank >= self.tied[chunk].get().count_ones() as usize {
            rank -= self.tied[chunk].get().count_ones() as usize;
            chunk += 1;
        }
        let value = (chunk * width + kernel.nth_bit(self.tied[chunk].get(), rank)) as Value;
        Choice { value, cost: self.cost, ties: self.ties }
    }
}
