//! The cost of every literal beside the present values, and the move that keeps it so.

use std::ops::Range;

use super::entry::{Entry, pick_below};
use super::rows::{CostRows, Link};
use crate::csp::Value;
use crate::random::Roll;
use crate::search::costs::CostNetwork;
use crate::simd::{CacheLines, Kernel};

/// A board's state in vectors of `L` entries. An `L` of 2 says that all variables have two values.
///
/// It is made of slices for each call, so that a loop keeps them in registers across its stores.
pub(super) struct Table<'t, E, const L: usize> {
    pub(super) network: &'t CostNetwork,
    pub(super) values: &'t mut [Value],
    costs: &'t mut [[E; L]],
    starts: &'t [u32],
    arc_starts: &'t [u32],
    links: &'t [Link],
    rows: &'t [[E; L]],
    neighbours: &'t [u32],
    differences: &'t [u64],
}

impl<'t, E: Entry, const L: usize> Table<'t, E, L> {
    #[inline(always)]
    pub(super) fn new(
        network: &'t CostNetwork,
        rows: &'t CostRows,
        values: &'t mut [Value],
        costs: &'t mut CacheLines,
    ) -> Self {
        let CostRows { starts, links, rows, neighbours, differences, .. } = rows;
        let (costs, rows) = (costs.view_mut().as_chunks_mut().0, rows.view().as_chunks().0);
        Self { network, values, costs, starts, arc_starts: network.arc_starts(), links, rows, neighbours, differences }
    }

    /// Where a variable's vectors are.
    #[inline(always)]
    pub(super) fn span(&self, variable: usize) -> Range<usize> {
        if L == 2 { variable..variable + 1 } else { self.starts[variable] as usize..self.starts[variable + 1] as usize }
    }

    /// Those of all variables.
    pub(super) fn vectors(&self) -> usize {
        self.costs.len()
    }

    #[inline(always)]
    pub(super) fn costs(&self, variable: usize) -> &[[E; L]] {
        &self.costs[self.span(variable)]
    }

    #[inline(always)]
    pub(super) fn cost(&self, variable: usize, value: Value) -> E {
        self.costs[self.span(variable).start + if L == 2 { 0 } else { usize::from(value) / L }][usize::from(value) % L]
    }

    #[inline(always)]
    pub(super) fn delta(&self, variable: usize, value: Value) -> i64 {
        (self.cost(variable, value) - self.cost(variable, self.values[variable])).into()
    }

    /// The value must be another. Returns the delta.
    #[inline(always)]
    pub(super) fn change(&mut self, variable: usize, value: Value) -> i64 {
        let (delta, arcs) =
            (self.delta(variable, value), self.arc_starts[variable] as usize..self.arc_starts[variable + 1] as usize);
        let old = usize::from(std::mem::replace(&mut self.values[variable], value));
        if L == 2 {
            let sign = 1_u64.wrapping_sub(2 * old as u64);
            for (&other, difference) in self.neighbours[arcs.clone()].iter().zip(&self.differences[arcs]) {
                let costs = bytemuck::cast_mut::<_, [u8; 8]>(&mut self.costs[other as usize]);
                *costs = u64::from_ne_bytes(*costs).wrapping_add(difference.wrapping_mul(sign)).to_ne_bytes();
            }
            return delta;
        }
        for &Link { costs: start, length, rows: first } in &self.links[arcs] {
            let row = |own: usize| &self.rows[first as usize + own * length as usize..][..length as usize];
            let costs = &mut self.costs[start as usize..][..length as usize];
            for ((costs, &lost), &gained) in costs.iter_mut().zip(row(old)).zip(row(value.into())) {
                let before = *costs;
                *costs = std::array::from_fn(|lane| before[lane] - lost[lane] + gained[lane]);
            }
        }
        delta
    }

    /// The other value that a roll picks among those whose delta is below a limit.
    #[inline(always)]
    pub(super) fn accepted(&self, kernel: impl Kernel, variable: usize, limit: i64, mut roll: Roll) -> Option<Value> {
        let own = self.values[variable];
        if L == 2 {
            return (self.delta(variable, own ^ 1) < limit).then_some(own ^ 1);
        }
        let bound = E::saturating(limit.saturating_add(self.cost(variable, own).into()));
        pick_below(kernel, (self.costs(variable), bound), Some(own.into()), |count| roll.below(count))
            .map(|value| value as Value)
    }
}
