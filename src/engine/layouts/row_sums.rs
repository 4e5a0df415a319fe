//! Scores all values of one variable at once, by summing its neighbours' rows in vector lanes.

use std::cell::Cell;

use super::rows::{DirectedArc, Rows, stride};
use crate::bits::low_bits;
use crate::csp::{Csp, Value};
use crate::engine::local_search::scoreboard::Adjacency;
use crate::random::Roll;
use crate::search::primitives::Choice;
use crate::simd::{Kernel, Words, outlined};

#[derive(Clone, Copy)]
pub(crate) struct RowSums<'a, K> {
    pub(crate) kernel: K,
    pub(crate) csp: &'a Csp,
    pub(crate) rows: &'a Rows,
    /// Present for a colouring whose scoreboard gains from it.
    pub(crate) graph: Option<&'a Adjacency>,
    /// Scratch: the tied lanes in each stretch of a domain that is wider than a vector.
    pub(crate) ties: &'a [Cell<u64>],
}

/// The lanes of the stretch from value `start` that hold a value other than `skip`.
#[inline(always)]
pub(crate) fn allowed_lanes(size: usize, start: usize, skip: Option<Value>) -> u64 {
    let skipped = skip.map_or(usize::MAX, |value| usize::from(value).wrapping_sub(start));
    low_bits(size - start) & !(u64::from(skipped < 64) << (skipped % 64))
}

/// One of the tied lanes, uniformly.
#[inline(always)]
pub(crate) fn choose_lane(kernel: impl Kernel, cost: u32, lanes: u64, mut roll: Roll) -> Choice {
    let ties = lanes.count_ones();
    Choice { value: kernel.nth_bit(lanes, roll.below(ties as usize)) as Value, cost, ties }
}

/// The least of the `allowed` lanes of up to four blocks, and the lanes that hold it.
#[inline(always)]
pub(crate) fn least_words<const N: usize>(kernel: impl Kernel, sums: [Words; N], allowed: u64) -> (u32, u64) {
    let (mut lowest, mut lanes) = ([u32::MAX; 16], 0);
    for (block, &sums) in sums.iter().enumerate() {
        lowest = kernel.lower_words(lowest, (allowed >> (16 * block)) as u16, sums);
    }
    let least = kernel.least_word(lowest, u16::MAX);
    for (block, &sums) in sums.iter().enumerate() {
        lanes |= u64::from(kernel.at_most(sums, least)) << (16 * block);
    }
    (least, lanes & allowed)
}

impl<K: Kernel> RowSums<'_, K> {
    /// For `W` values from `start`, the clashes along `arcs`, of which there are fewer than 256.
    #[inline(always)]
    pub(crate) fn counts<const W: usize>(
        self,
        arcs: &[DirectedArc],
        size: usize,
        start: usize,
        values: &[Value],
    ) -> [u8; W] {
        let mut counts = [0; W];
        for arc in arcs {
            let row = self.rows.word(arc.incoming, stride(size), values[arc.other as usize], start / 8);
            counts = self.kernel.add_bits(counts, row);
        }
        counts
    }

    /// For `N` blocks of sixteen values from `start`, the weight of the clashes. `neighbour` gives the
    /// value at the other end of a link and the link's weight.
    #[inline(always)]
    pub(crate) fn weights<const N: usize>(
        self,
        variable: usize,
        start: usize,
        neighbour: &impl Fn(&DirectedArc) -> (Value, u32),
    ) -> [Words; N] {
        let (stride, mut sums) = (stride(self.csp.domain_size(variable)), [[0; 16]; N]);
        for arc in self.rows.arcs(variable) {
            let (value, weight) = neighbour(arc);
            let row = self.rows.word(arc.incoming, stride, value, start / 8);
            for (block, sums) in sums.iter_mut().enumerate() {
                *sums = self.kernel.add_weight(*sums, (row >> (16 * block)) as u16, weight);
            }
        }
        sums
    }

    /// A value other than `skip` with the fewest clashes. There must be one.
    #[inline(always)]
    pub(crate) fn least_clashing(self, variable: usize, values: &[Value], skip: Option<Value>, roll: Roll) -> Choice {
        let (arcs, size) = (self.rows.arcs(variable), self.csp.domain_size(variable));
        // A count of 255 would pass for a barred lane.
        if arcs.len() >= usize::from(u8::MAX) {
            return outlined!(self.kernel, self.lightest(variable, skip, |arc| (values[arc.other as usize], 1), roll));
        }
        let barred = !allowed_lanes(size, 0, skip);
        let (cost, lanes) = match size {
            ..=16 => self.kernel.least_count(self.counts::<16>(arcs, size, 0, values), barred),
            17..=32 => self.kernel.least_count(self.counts::<32>(arcs, size, 0, values), barred),
            _ => {
                let mut least = ChunkedMinimum::default();
                for start in (0..size).step_by(64) {
                    let counts = self.counts::<64>(arcs, size, start, values);
                    let (cost, lanes) = self.kernel.least_count(counts, !allowed_lanes(size, start, skip));
                    least.add(self.ties, start / 64, cost.into(), lanes);
                }
                return least.choose(self.kernel, self.ties, 64, roll);
            }
        };
        choose_lane(self.kernel, cost.into(), lanes, roll)
    }

    /// A value other than `skip` whose clashes weigh least. The weights must sum to less than `u32::MAX`.
    #[inline(always)]
    pub(crate) fn lightest(
        self,
        variable: usize,
        skip: Option<Value>,
        neighbour: impl Fn(&DirectedArc) -> (Value, u32),
        roll: Roll,
    ) -> Choice {
        let (size, mut least) = (self.csp.domain_size(variable), ChunkedMinimum::default());
        for start in (0..size).step_by(64) {
            let (kernel, allowed) = (self.kernel, allowed_lanes(size, start, skip));
            let (cost, lanes) = match size - start {
                ..=16 => least_words(kernel, self.weights::<1>(variable, start, &neighbour), allowed),
                17..=32 => least_words(kernel, self.weights::<2>(variable, start, &neighbour), allowed),
                _ => least_words(kernel, self.weights::<4>(variable, start, &neighbour), allowed),
            };
            if size <= 64 {
                return choose_lane(kernel, cost, lanes, roll);
            }
            least.add(self.ties, start / 64, cost, lanes);
        }
        least.choose(self.kernel, self.ties, 64, roll)
    }

    /// The first value that clashes with no variable set in `partial`, and how many neighbours are set.
    #[inline(always)]
    pub(crate) fn first_consistent(self, variable: usize, partial: &[Option<Value>]) -> (Option<Value>, usize) {
        let (size, mut set) = (self.csp.domain_size(variable), 0);
        for start in (0..size).step_by(64) {
            let mut free = low_bits(size - start);
            set = 0;
            for arc in self.rows.arcs(variable) {
                let value = partial[arc.other as usize];
                let row = self.rows.word(arc.incoming, stride(size), value.unwrap_or(0), start / 8);
                free &= !(row & u64::from(value.is_some()).wrapping_neg());
                set += usize::from(value.is_some());
            }
            if free != 0 {
                return (Some((start + free.trailing_zeros() as usize) as Value), set);
            }
        }
        (None, set)
    }
}

/// The least cost over the stretches of a wide domain, from the first stretch that reaches it.
pub(crate) struct ChunkedMinimum {
    cost: u32,
    first: usize,
    ties: u32,
}

impl Default for ChunkedMinimum {
    #[inline(always)]
    fn default() -> Self {
        Self { cost: u32::MAX, first: 0, ties: 0 }
    }
}

impl ChunkedMinimum {
    #[inline(always)]
    pub(crate) fn add(&mut self, scratch: &[Cell<u64>], stretch: usize, cost: u32, lanes: u64) {
        if cost < self.cost {
            *self = Self { cost, first: stretch, ties: 0 };
        }
        let lanes = if cost == self.cost { lanes } else { 0 };
        scratch[stretch].set(lanes);
        self.ties += lanes.count_ones();
    }

    #[inline(always)]
    pub(crate) fn choose(self, kernel: impl Kernel, scratch: &[Cell<u64>], width: usize, mut roll: Roll) -> Choice {
        let (mut rank, mut stretch) = (roll.below(self.ties as usize), self.first);
        while rank >= scratch[stretch].get().count_ones() as usize {
            rank -= scratch[stretch].get().count_ones() as usize;
            stretch += 1;
        }
        let value = (stretch * width + kernel.nth_bit(scratch[stretch].get(), rank)) as Value;
        Choice { value, cost: self.cost, ties: self.ties }
    }
}
