//! The layout for any instance, over adjacency lists. It has three levels of storage. A search gets the one that
//! pays for its algorithm if that fits the memory limit, and else the lean one:
//!
//! | storage | the instance holds | a genome holds |
//! |---|---|---|
//! | lean | the rows | each variable's conflicts |
//! | literal rows | also each literal's rows side by side: `literal_rows.rs` | the same |
//! | count table | the same | each literal's conflicts: `count_table.rs` |
//!
//! Where memory is short, literal rows stand alone for the searches that need no more, and the rows are not built.
//!
//! With the constraints `x < y` and `y != z`, and x = 1, y = 1, z = 0:
//!
//! ```text
//!                 x        y        z
//! arcs to         y        x z      y
//! conflicts       1        1        0
//! count table     0 1 1    2 1 0    0 1 0
//! ```
//!
//! A move of y walks its arcs, and so touches x and z only. Without a table, the counts of y's other
//! values are summed from the rows when they are needed.

mod constraints;
mod count_table;
mod count_vector;
mod counts;
mod group_recount;
mod in_order;
mod literal_plan;
mod literal_rows;
mod neighbour_bits;
mod part_queue;

use std::hint::select_unpredictable;

pub(crate) use literal_plan::LiteralRowPlan;
pub(crate) use literal_rows::LiteralRows;
use neighbour_bits::NeighbourBits;

use super::argmin::{ChunkedMinimum, least_words};
use super::rows::stride;
use super::traits::{Capacity, ConstraintGraph, VariableRows, WeighedMove};
use super::values::Blocks;
use super::weighted_rows::WeightedRows;
use crate::bits::{Bits, low_bits};
use crate::csp::{Neighbour, Value};
use crate::engine::layouts::RunRows;
use crate::random::Roll;
use crate::search::Choice;
use crate::simd::{CORE_CACHE, CacheLines, Kernel, Values16, outlined, prefetch, prefetch_item};

#[derive(Clone, Copy)]
pub(crate) struct Sparse<'a, K> {
    kernel: K,
    shared: &'a RunRows<'a>,
    literals: Option<&'a LiteralRows>,
    has_table: bool,
    /// Whether variables have so many neighbours that a scan is faster by literal rows than by constraints.
    scans_literals: bool,
}

impl<'a, K: Kernel> Sparse<'a, K> {
    pub(crate) fn new(kernel: K, shared: &'a RunRows<'a>, literals: Option<&'a LiteralRows>, has_table: bool) -> Self {
        Self {
            kernel,
            shared,
            literals,
            has_table,
            scans_literals: literals.is_some_and(LiteralRows::queues_parts)
                || shared.rows.is_none_or(|rows| rows.edges.len() >= 6 * shared.csp.variables()),
        }
    }

    /// For each of a variable's `own` values, which of up to 64 neighbours from number `start` conflict with it.
    #[inline(always)]
    fn conflicting<const N: usize>(
        self,
        values: &[Values16],
        variable: usize,
        start: usize,
        own: [Value; N],
    ) -> [u64; N] {
        outlined!(self.kernel(), move {
            if let Some(literals) = self.literals {
                let header = &literals.headers[variable];
                return literals.conflicting(self.kernel(), header, start..header.degree.into(), own, values);
            }
            let (rows, stride, mut conflicting) = (self.shared.rows(), stride(self.domain_size(variable)), [0; N]);
            let arcs = &rows.arcs(variable)[start..];
            for arc in arcs[..arcs.len().min(64)].iter().rev() {
                let other = values.as_flattened()[arc.other as usize];
                for (conflicting, value) in conflicting.iter_mut().zip(own) {
                    *conflicting = *conflicting << 1 | u64::from(rows.conflicts(arc, stride, value, other));
                }
            }
            conflicting
        })
    }

    /// The conflicts of one or two values with variables of lower index.
    #[inline(always)]
    fn count_earlier<const N: usize>(self, values: &[Values16], variable: usize, own: [Value; N]) -> [u32; N] {
        let Some(literals) = self.literals else {
            let (rows, stride, values) =
                (self.shared.rows(), stride(self.domain_size(variable)), values.as_flattened());
            return own.map(|value| rows.conflict_count(rows.earlier_arcs(variable), stride, value, values));
        };
        let (header, mut counts) = (&literals.headers[variable], [0; N]);
        for start in (0..header.earlier.into()).step_by(64) {
            let conflicting = literals.conflicting(self.kernel(), header, start..header.earlier.into(), own, values);
            counts.iter_mut().zip(conflicting).for_each(|(count, conflicting)| *count += conflicting.count_ones());
        }
        counts
    }
}

impl<K> Capacity for Sparse<'_, K> {
    const MAX_BLOCKS: usize = usize::MAX;
}

impl<K: Kernel> ConstraintGraph for Sparse<'_, K> {
    const PREFETCHES: bool = true;

    type Kernel = K;
    type Values = Vec<Values16>;
    /// A count table if there is one, and else a `u32` for each variable.
    type Counts = CacheLines;

    #[inline(always)]
    fn kernel(self) -> K {
        self.kernel
    }

    #[inline(always)]
    fn shared(&self) -> &RunRows<'_> {
        self.shared
    }

    #[inline(always)]
    fn is_large(self) -> bool {
        self.literals.is_some_and(|literals| literals.is_large) || self.shared.rows.is_some_and(|rows| rows.is_large)
    }

    #[inline(always)]
    fn common_size(self) -> Option<usize> {
        self.literals?.common_size
    }
}

impl<K: Kernel> VariableRows for Sparse<'_, K> {
    #[inline(always)]
    fn for_each_change(
        self,
        values: &Self::Values,
        variable: usize,
        old: Option<Value>,
        new: Value,
        mut visit: impl FnMut(Neighbour, bool),
    ) {
        for (chunk, neighbours) in self.shared.csp.neighbours(variable).chunks(64).enumerate() {
            let [before, after] = match old {
                Some(old) => self.conflicting(values, variable, 64 * chunk, [old, new]),
                None => [0, self.conflicting(values, variable, 64 * chunk, [new])[0]],
            };
            for index in Bits(before ^ after) {
                // Either list is at hand, and the other might miss the cache.
                let neighbour = match self.literals {
                    Some(_) => neighbours[index],
                    None => self.shared.rows().arcs(variable)[64 * chunk + index].neighbour(),
                };
                visit(neighbour, after >> index & 1 != 0);
            }
        }
    }

    #[inline(always)]
    fn delta(self, values: &Self::Values, variable: usize, value: Value) -> isize {
        let (old, mut delta) = (values.flat()[variable], 0);
        if old != value {
            for start in (0..self.degree(variable)).step_by(64) {
                let [before, after] = self.conflicting(values, variable, start, [old, value]);
                delta += after.count_ones() as isize - before.count_ones() as isize;
            }
        }
        delta
    }

    #[inline(always)]
    fn earlier_conflicts(
        self,
        values: &Self::Values,
        variable: usize,
        tested: impl Iterator<Item = Value> + Clone,
        mut visit: impl FnMut(u32),
    ) {
        if let Some(literals) = self.literals.filter(|literals| literals.plan.stride <= 2 && !literals.plan.is_split) {
            let (header, stride) = (&literals.headers[variable], literals.plan.stride);
            if usize::from(header.earlier) * stride <= NeighbourBits::BYTES {
                let bits =
                    NeighbourBits::new(&literals.neighbours(header)[..header.earlier.into()], stride, values.flat());
                for value in tested {
                    visit(bits.conflicts(self.kernel(), literals.parts(header, value, 0)).count_ones());
                }
                return;
            }
        }
        let size = self.domain_size(variable);
        // Score the whole domain at once, unless short literal rows would miss the cache less often.
        if let Some(rows) = self.shared.rows
            && size <= 128
            && !(size <= 16 && self.literals.is_some_and(|literals| literals.is_large))
        {
            let earlier = rows.earlier_arcs(variable);
            if earlier.len() <= usize::from(u8::MAX) {
                let counts = match size {
                    ..=64 => [self.sums().counts(earlier, size, 0, values.flat()), [0; 64]],
                    _ => self.sums().wide_counts(earlier, size, values.flat()),
                };
                return tested.for_each(|value| visit(counts.as_flattened()[usize::from(value) % 128].into()));
            }
        }
        // One pass over the neighbours tests two values, and a list seldom has more distinct ones.
        let first = tested.clone().next().unwrap_or(0);
        let second = tested.clone().fold(first, |second, value| select_unpredictable(value == first, second, value));
        let counts = self.count_earlier(values, variable, [first, second]);
        for value in tested {
            visit(if (value == first) | (value == second) {
                counts[usize::from(value == second)]
            } else {
                outlined!(self.kernel(), move self.count_earlier(values, variable, [value]))[0]
            });
        }
    }

    #[inline(always)]
    fn best_partial_value(self, partial: &[Option<Value>], variable: usize, roll: Roll) -> (Choice, usize) {
        let (Some(literals), None) = (self.literals, self.shared.rows) else {
            return self.sums().best_partial_value(partial, variable, roll);
        };
        let (size, mut least, mut set) = (self.domain_size(variable), ChunkedMinimum::new(&self.shared.ties), 0);
        for start in (0..size).step_by(16) {
            let counts;
            (counts, set) = literals.partial_conflicts(&literals.headers[variable], start, partial);
            let (cost, lanes) = least_words(self.kernel(), [counts], low_bits((size - start).min(16)));
            least.add(start / 16, cost, lanes);
        }
        (least.choose(self.kernel(), 16, roll), set)
    }

    #[inline(always)]
    fn weigh_move(self, values: &Self::Values, variable: usize, tested: [Value; 2], weights: &[u32]) -> WeighedMove {
        let (kernel, mut weighed) = (self.kernel(), WeighedMove::default());
        for start in (0..weights.len()).step_by(64) {
            let [before, after] = self.conflicting(values, variable, start, tested);
            let (mut all, mut unmarked) = ([0; 16], [0; 16]);
            for (block, &weights) in weights[start..].as_chunks::<16>().0.iter().take(4).enumerate() {
                let gained = kernel.add_words([0; 16], (after >> (16 * block)) as u16, weights);
                let changes = kernel.subtract_words(gained, (before >> (16 * block)) as u16, weights);
                all = kernel.add_words(all, u16::MAX, changes);
                unmarked = kernel.add_words(unmarked, kernel.at_most(weights, WeighedMove::MARK - 1), changes);
            }
            // The marks add up in the top bit alone, which the shifts replace with the sign.
            weighed.all += i64::from((kernel.sum_words(all) as i32) << 1 >> 1);
            weighed.unmarked += i64::from(kernel.sum_words(unmarked) as i32);
            weighed.delta += after.count_ones() as isize - before.count_ones() as isize;
        }
        weighed
    }

    #[inline(always)]
    fn prefetch_literals<'s>(
        self,
        upcoming: &[u32],
        sources: impl Iterator<Item = &'s Self::Values>,
        own: &Self::Values,
    ) {
        const HEADERS_AHEAD: usize = 12;
        const ROWS_AHEAD: usize = 6;
        const NEIGHBOURS_AHEAD: usize = 2;
        if let Some(literals) = self.literals.filter(|literals| literals.is_large && upcoming.len() > HEADERS_AHEAD) {
            prefetch(&literals.headers[upcoming[HEADERS_AHEAD] as usize]);
            let variable = upcoming[ROWS_AHEAD] as usize;
            let header = &literals.headers[variable];
            literals.prefetch_targets(header);
            for values in sources {
                prefetch_item(values.flat(), upcoming[HEADERS_AHEAD] as usize);
                literals.prefetch_row(header, values.flat()[variable]);
            }
            if size_of_val(&own[..]) > CORE_CACHE {
                let neighbours = literals.neighbours(&literals.headers[upcoming[NEIGHBOURS_AHEAD] as usize]);
                neighbours.iter().for_each(|&other| prefetch_item(own.flat(), other as usize));
            }
        }
    }
}

impl<K: Kernel> WeightedRows for Sparse<'_, K> {
    type Arranged = ();

    fn arrange(self, _: &[u32]) {}

    #[inline(always)]
    fn sums_weights_in_lanes(self) -> bool {
        self.shared.rows.is_some()
    }
}
