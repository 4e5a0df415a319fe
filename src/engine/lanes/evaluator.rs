//! Evaluation from scratch. One test serves every lane, so that is cheaper here than deltas would be.
//!
//! It tests every pair of variables, constrained or not, in tiles of four by four. A tile's values and counts stay in
//! registers, which saves more than the needless tests cost.
//!
//! ```text
//!               inner 0-3    4-7    8-11
//! outer 0-3           half
//!       4-7           whole  half
//!       8-11          whole  whole  half
//! ```

use super::pair_tables::{Pair, Probe, with_segments};
use super::tables::BatchTables;
use super::vectors::{BLOCK, Lanewise, Wide};
use crate::simd::LaneKernel;

#[derive(Clone, Copy)]
pub(super) struct Scores<K: LaneKernel> {
    pub(super) violations: Wide<K>,
    pub(super) fitness: Wide<K>,
}

/// The pairs of a half tile.
const HALF_TILE: usize = BLOCK * (BLOCK - 1) / 2;

impl<K: LaneKernel> BatchTables<K> {
    /// With `CONFLICTS`, it also counts the violated constraints of each variable. With `ERRORS`, the fitness is
    /// the sum of their error evaluations. The lists must fill whole blocks.
    #[inline(always)]
    pub(super) fn evaluate<const CONFLICTS: bool, const ERRORS: bool>(
        &self,
        kernel: K,
        values: &[K::Vector],
        conflicts: &mut [K::Vector],
    ) -> Scores<K> {
        with_segments!(self.tiles, SEGMENTS => self.test_all::<SEGMENTS, CONFLICTS, ERRORS>(kernel, values, conflicts))
    }

    #[inline(always)]
    fn test_all<const SEGMENTS: usize, const CONFLICTS: bool, const ERRORS: bool>(
        &self,
        kernel: K,
        values: &[K::Vector],
        conflicts: &mut [K::Vector],
    ) -> Scores<K> {
        let (values, conflicts) = (values.as_chunks::<BLOCK>().0, conflicts.as_chunks_mut::<BLOCK>().0);
        let (mut pairs, mut tables, length) =
            (&self.tiles.pairs[..], self.tiles.tables.view::<u8>(), SEGMENTS * K::SEGMENT);
        let (mut violations, mut errors) = ([kernel.zero(); 2], [kernel.zero(); 2]);
        for (block, outer_values) in values.iter().enumerate() {
            let mut probes = [self.prober.probe(kernel, outer_values[0]); BLOCK];
            for outer in 1..BLOCK {
                probes[outer] = self.prober.probe(kernel, outer_values[outer]);
            }
            let mut row = TileRow { kernel, instance: self.instance, probes, counts: [kernel.zero(); BLOCK], errors };
            for (inner_block, inner_values) in values[..block].iter().enumerate() {
                let (own_pairs, own_tables);
                ((own_pairs, pairs), (own_tables, tables)) =
                    (pairs.split_at(BLOCK * BLOCK), tables.split_at(BLOCK * BLOCK * length));
                let counts = if CONFLICTS { &mut conflicts[inner_block] } else { &mut [kernel.zero(); BLOCK] };
                *counts = row.test::<false, ERRORS>(own_pairs, own_tables, inner_values, *counts);
            }
            let (own_pairs, own_tables);
            ((own_pairs, pairs), (own_tables, tables)) =
                (pairs.split_at(HALF_TILE), tables.split_at(HALF_TILE * length));
            let as_inner = row.test::<true, ERRORS>(own_pairs, own_tables, outer_values, [kernel.zero(); BLOCK]);
            let mut total = kernel.zero();
            for outer in 0..BLOCK {
                total = kernel.add_bytes(total, row.counts[outer]);
                if CONFLICTS {
                    conflicts[block][outer] = kernel.add_bytes(row.counts[outer], as_inner[outer]);
                }
            }
            (violations, errors) = (kernel.add_wide(violations, kernel.widen(total)), row.errors);
        }
        Scores { violations, fitness: if ERRORS { errors } else { violations } }
    }
}

/// One block of outer variables.
struct TileRow<K: LaneKernel> {
    kernel: K,
    instance: K::Vector,
    probes: [Probe<K>; BLOCK],
    /// The violated constraints of each, with the inner variables so far.
    counts: [K::Vector; BLOCK],
    errors: Wide<K>,
}

impl<K: LaneKernel> TileRow<K> {
    /// Tests one tile. Returns the inner variables' `counts` with its violations added.
    #[inline(always)]
    fn test<const IS_HALF: bool, const ERRORS: bool>(
        &mut self,
        pairs: &[Pair],
        tables: &[u8],
        values: &[K::Vector; BLOCK],
        mut counts: [K::Vector; BLOCK],
    ) -> [K::Vector; BLOCK] {
        let (kernel, length, mut pair) = (self.kernel, tables.len() / pairs.len(), 0);
        // The compiler would not unroll this loop, and would then keep the counts in memory.
        macro_rules! for_each_outer {
            ($($outer:literal)*) => {$(
                let mut error = kernel.zero();
                for inner in 0..if IS_HALF { $outer } else { BLOCK } {
                    let violated = self.probes[$outer].violates(kernel, &tables[pair * length..][..length], values[inner]);
                    self.counts[$outer] = kernel.count_where(violated, self.counts[$outer]);
                    counts[inner] = kernel.count_where(violated, counts[inner]);
                    if ERRORS {
                        error = kernel.add_where(violated, error, kernel.among_sixteen(&pairs[pair].errors, self.instance));
                    }
                    pair += 1;
                }
                self.errors = kernel.add_wide(self.errors, kernel.widen(error));
            )*};
        }
        for_each_outer!(0 1 2 3);
        counts
    }
}
