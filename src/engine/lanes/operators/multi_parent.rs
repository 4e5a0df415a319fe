//! The multi-parent heuristic crossover: from the first position to the last, the child takes the value of a
//! parent that conflicts least with the positions before.
//!
//! The positions are the same in every lane, so each table is loaded once for several values. A population soon
//! converges, and then the parents of a lane seldom offer more than two values. Those are scored in place of all.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::instance::MAX_SIZE;
use crate::engine::lanes::pair_tables::with_segments;
use crate::engine::lanes::tables::BatchTables;
use crate::engine::lanes::vectors::{Lanewise, Values, with_usual};
use crate::random::Dice;
use crate::simd::LaneKernel;

/// The parents whose values are tested together, where they differ much: as many as the paper has.
const GROUP: usize = 5;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn multi_parent(&mut self, counter: Dice) {
        with_segments!(K, self.tables.segments, SEGMENTS => {
            with_usual!(self.parents.len(), GROUP, count => self.multi_parent_in::<SEGMENTS>(counter, count))
        });
    }

    #[inline(always)]
    fn multi_parent_in<const SEGMENTS: usize>(&mut self, counter: Dice, count: usize) {
        let (kernel, tables, parents) = (self.kernel, &self.tables, &self.parents[..count]);
        let child: &mut Values<K> = &mut self.children[0];
        for position in 0..tables.shape.variables.min(MAX_SIZE) {
            let counter = counter.after(position as u64);
            // The least and the greatest offer are all there are, unless another lies strictly between them.
            let (first, mut has_third) = (parents[0][position], kernel.zero());
            let (mut low, mut high) = (first, first);
            for offers in &parents[1..] {
                (low, high) = (kernel.min_bytes(low, offers[position]), kernel.max_bytes(high, offers[position]));
            }
            let differ = kernel.not(kernel.equal(low, high));
            if !kernel.any(differ) {
                child[position] = first;
                continue;
            }
            for offers in parents {
                let offer = offers[position];
                has_third = kernel.or(has_third, kernel.min_bytes(kernel.xor(offer, low), kernel.xor(offer, high)));
            }
            if !kernel.has_bits(has_third) {
                let [low_cost, high_cost] = conflicts::<K, SEGMENTS, 2>(kernel, tables, child, position, [low, high]);
                let mut value = kernel.select(kernel.at_most(low_cost, high_cost), low, high);
                let is_tied = kernel.both(differ, kernel.equal(low_cost, high_cost));
                if kernel.any(is_tied) {
                    let (drawn, mut number) =
                        (self.dice.below_where(is_tied, counter, kernel.bytes(count as u8)), kernel.zero());
                    let drawn = kernel.select(is_tied, drawn, kernel.bytes(u8::MAX));
                    for offers in parents {
                        value = kernel.select(kernel.equal(drawn, number), offers[position], value);
                        number = kernel.next_byte(number);
                    }
                }
                child[position] = value;
                continue;
            }

            let (costs, mut least, mut ties) =
                (&mut self.scratch[..count.next_multiple_of(GROUP)], kernel.bytes(255), kernel.zero());
            for (group, costs) in costs.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
                let mut values = [first; GROUP];
                for (parent, value) in (group * GROUP..count).zip(&mut values) {
                    *value = parents[parent][position];
                }
                *costs = conflicts::<K, SEGMENTS, GROUP>(kernel, tables, child, position, values);
                for cost in *costs {
                    least = kernel.min_bytes(least, cost);
                }
            }
            for &cost in &costs[..count] {
                ties = kernel.count_where(kernel.equal(cost, least), ties);
            }
            // Each parent up to the tied one that was drawn replaces the one before.
            let (drawn, mut passed, mut value) = (self.dice.below_where(differ, counter, ties), kernel.zero(), first);
            for (parent, &cost) in costs[..count].iter().enumerate() {
                value = kernel.select(kernel.at_most(passed, drawn), parents[parent][position], value);
                passed = kernel.count_where(kernel.equal(cost, least), passed);
            }
            child[position] = value;
        }
    }
}

/// The conflicts of some values with the child's earlier positions.
#[inline(always)]
fn conflicts<K: LaneKernel, const SEGMENTS: usize, const COUNT: usize>(
    kernel: K,
    tables: &BatchTables<K>,
    child: &Values<K>,
    position: usize,
    offers: [K::Vector; COUNT],
) -> [K::Vector; COUNT] {
    let (mut probes, mut counts) = ([tables.prober.probe(kernel, offers[0]); COUNT], [kernel.zero(); COUNT]);
    for parent in 1..COUNT {
        probes[parent] = tables.prober.probe(kernel, offers[parent]);
    }
    for (pair, table) in tables.crossover_pairs[position].iter::<SEGMENTS>() {
        let value = *pair.inner.of(child);
        for parent in 0..COUNT {
            counts[parent] = kernel.count_where(probes[parent].violates(kernel, table, value), counts[parent]);
        }
    }
    counts
}
