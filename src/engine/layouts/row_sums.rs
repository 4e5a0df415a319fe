//! Scoring all values of one variable at once, with nothing but the rows.
//!
//! Each neighbour's present value gives a row. Used as a mask, it adds 1, or the constraint's weight, to
//! the lanes of the values that conflict with it:
//!
//! ```text
//! values of y            0 1 2
//! x = 1, under x < y     1 1 0
//! z = 0, under y != z    1 0 0
//! conflicts              2 1 0
//! ```

use std::cell::Cell;

use super::argmin::{ChunkedMinimum, allowed_lanes, choose_lane, least_words};
use super::rows::{DirectedArc, Rows, stride};
use crate::bits::low_bits;
use crate::csp::{Csp, Value};
use crate::random::Roll;
use crate::search::Choice;
use crate::simd::{Kernel, Words, outlined};

/// An instance's rows as one run sees them. Every layout is built on these.
pub(crate) struct RunRows<'a> {
    pub(super) csp: &'a Csp,
    /// None if literal rows stand in for them.
    pub(super) rows: Option<&'a Rows>,
    pub(super) ties: Vec<Cell<u64>>,
}

impl<'a> RunRows<'a> {
    pub(crate) fn new(csp: &'a Csp, rows: Option<&'a Rows>, max_domain: usize) -> Self {
        Self { csp, rows, ties: vec![Cell::new(0); max_domain.div_ceil(16)] }
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> &'a Rows {
        self.rows.expect("a search that needs the rows says so")
    }

    #[inline(always)]
    pub(crate) fn sums<K>(&self, kernel: K) -> RowSums<'_, K> {
        RowSums { kernel, csp: self.csp, rows: self.rows(), ties: &self.ties }
    }
}

/// The same with a kernel to sum them.
#[derive(Clone, Copy)]
pub(crate) struct RowSums<'a, K> {
    pub(crate) kernel: K,
    pub(crate) csp: &'a Csp,
    pub(crate) rows: &'a Rows,
    /// Scratch for a [`ChunkedMinimum`]: a word for each sixteen values of the largest domain.
    pub(crate) ties: &'a [Cell<u64>],
}

impl<K: Kernel> RowSums<'_, K> {
    /// The conflicts of `W` values from `start` along some arcs, of which there are fewer than 256.
    #[inline(always)]
    pub(super) fn counts<const W: usize>(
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

    /// The same for the first 128 values, in one pass.
    #[inline(always)]
    pub(super) fn wide_counts(self, arcs: &[DirectedArc], size: usize, values: &[Value]) -> [[u8; 64]; 2] {
        let mut counts = [[0; 64]; 2];
        for arc in arcs {
            let words = self.rows.words_at::<2>(arc.incoming.row(stride(size), values[arc.other as usize]));
            for (counts, word) in counts.iter_mut().zip(words) {
                *counts = self.kernel.add_bits(*counts, word);
            }
        }
        counts
    }

    /// The weighted conflicts of `16 * N` values from `start`. `neighbour` gives the value at the other
    /// end of an arc, and the arc's weight.
    #[inline(always)]
    pub(crate) fn weighted_counts<const N: usize>(
        self,
        variable: usize,
        start: usize,
        neighbour: &impl Fn(&DirectedArc) -> (Value, u32),
    ) -> [Words; N] {
        let (stride, mut sums) = (stride(self.csp.domain_size(variable)), [[0; 16]; N]);
        for arc in self.rows.arcs(variable) {
            let (value, weight) = neighbour(arc);
            let row = self.rows.word(arc.incoming, stride, value, start / 8);
            for (index, sums) in sums.iter_mut().enumerate() {
                *sums = self.kernel.add_weight(*sums, (row >> (16 * index)) as u16, weight);
            }
        }
        sums
    }

    /// A value other than `skip` with the fewest conflicts. There must be one.
    #[inline(always)]
    pub(super) fn best_value(self, variable: usize, values: &[Value], skip: Option<Value>, roll: Roll) -> Choice {
        let (arcs, size) = (self.rows.arcs(variable), self.csp.domain_size(variable));
        // The kernel gives barred lanes a count of 255, so real counts must stay below that.
        if arcs.len() >= usize::from(u8::MAX) {
            let neighbour = |arc: &DirectedArc| (values[arc.other as usize], 1);
            return outlined!(self.kernel, self.best_weighted_value(variable, skip, neighbour, roll));
        }
        let barred = !allowed_lanes(size, 0, skip);
        let (cost, lanes) = match size {
            ..=16 => self.kernel.least_count(self.counts::<16>(arcs, size, 0, values), barred),
            17..=32 => self.kernel.least_count(self.counts::<32>(arcs, size, 0, values), barred),
            _ => {
                let mut least = ChunkedMinimum::new(self.ties);
                for start in (0..size).step_by(64) {
                    let counts = self.counts::<64>(arcs, size, start, values);
                    let (cost, lanes) = self.kernel.least_count(counts, !allowed_lanes(size, start, skip));
                    least.add(start / 64, cost.into(), lanes);
                }
                return least.choose(self.kernel, 64, roll);
            }
        };
        choose_lane(self.kernel, cost.into(), lanes, roll)
    }

    /// A value other than `skip` with the least weighted conflicts. The weights must sum to less than `u32::MAX`.
    #[inline(always)]
    pub(crate) fn best_weighted_value(
        self,
        variable: usize,
        skip: Option<Value>,
        neighbour: impl Fn(&DirectedArc) -> (Value, u32),
        roll: Roll,
    ) -> Choice {
        let (size, mut least) = (self.csp.domain_size(variable), ChunkedMinimum::new(self.ties));
        for start in (0..size).step_by(64) {
            let (kernel, allowed) = (self.kernel, allowed_lanes(size, start, skip));
            let (cost, lanes) = match size - start {
                ..=16 => least_words(kernel, self.weighted_counts::<1>(variable, start, &neighbour), allowed),
                17..=32 => least_words(kernel, self.weighted_counts::<2>(variable, start, &neighbour), allowed),
                33..=48 => least_words(kernel, self.weighted_counts::<3>(variable, start, &neighbour), allowed),
                _ => least_words(kernel, self.weighted_counts::<4>(variable, start, &neighbour), allowed),
            };
            if size <= 64 {
                return choose_lane(kernel, cost, lanes, roll);
            }
            least.add(start / 64, cost, lanes);
        }
        least.choose(self.kernel, 64, roll)
    }

    /// A value with the fewest conflicts with the variables set in `partial`, and how many neighbours are set.
    #[inline(always)]
    pub(super) fn best_partial_value(self, partial: &[Option<Value>], variable: usize, roll: Roll) -> (Choice, usize) {
        let set = self.rows.arcs(variable).iter().filter(|arc| partial[arc.other as usize].is_some()).count();
        let neighbour = |arc: &DirectedArc| partial[arc.other as usize].map_or((0, 0), |value| (value, 1));
        (self.best_weighted_value(variable, None, neighbour, roll), set)
    }

    /// The first value that conflicts with no variable set in `partial`, and how many neighbours are set.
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
