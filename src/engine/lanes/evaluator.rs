//! Evaluation from scratch. One test serves every lane, so that is cheaper here than deltas would be.

use super::pair_tables::{Errors, Probe, with_segments};
use super::tables::BatchTables;
use super::tiles::Tiles;
use super::vectors::{BLOCK, Lanewise, Values, Wide};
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
    /// the sum of their error evaluations.
    #[inline(always)]
    pub(super) fn evaluate<const CONFLICTS: bool, const ERRORS: bool>(
        &self,
        kernel: K,
        values: &Values<K>,
        conflicts: &mut Values<K>,
    ) -> Scores<K> {
        with_segments!(K, self.segments, SEGMENTS => self.test_all::<SEGMENTS, CONFLICTS, ERRORS>(kernel, values, conflicts))
    }

    #[inline(always)]
    fn test_all<const SEGMENTS: usize, const CONFLICTS: bool, const ERRORS: bool>(
        &self,
        kernel: K,
        values: &Values<K>,
        conflicts: &mut Values<K>,
    ) -> Scores<K> {
        let (values, conflicts) = (values.as_chunks::<BLOCK>().0, conflicts.as_chunks_mut::<BLOCK>().0);
        let Tiles { tables, errors, constrained } = &self.tiles;
        let mut rest = Rest::<K, SEGMENTS> { tables: tables.as_chunks().0, errors, constrained };
        let (mut violations, mut errors) = ([kernel.zero(); 2], [kernel.zero(); 2]);
        for (block, outer_values) in values.iter().enumerate().take(self.shape.variables.div_ceil(BLOCK)) {
            let mut probes = [self.prober.probe(kernel, outer_values[0]); BLOCK];
            for outer in 1..BLOCK {
                probes[outer] = self.prober.probe(kernel, outer_values[outer]);
            }
            let mut row = TileRow { kernel, instance: self.instance, probes, counts: [kernel.zero(); BLOCK], errors };
            for (inner_block, inner_values) in values[..block].iter().enumerate() {
                let counts = if CONFLICTS { &mut conflicts[inner_block] } else { &mut [kernel.zero(); BLOCK] };
                *counts = row.test::<SEGMENTS, { BLOCK * BLOCK }, ERRORS>(&mut rest, inner_values, *counts);
            }
            let as_inner = row.test::<SEGMENTS, HALF_TILE, ERRORS>(&mut rest, outer_values, [kernel.zero(); BLOCK]);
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

/// The tiles that are not yet tested.
struct Rest<'a, K: LaneKernel, const SEGMENTS: usize> {
    tables: &'a [[K::Segment; SEGMENTS]],
    errors: &'a [Errors],
    constrained: &'a [u16],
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
    fn test<const SEGMENTS: usize, const PAIRS: usize, const ERRORS: bool>(
        &mut self,
        rest: &mut Rest<'_, K, SEGMENTS>,
        values: &[K::Vector; BLOCK],
        mut counts: [K::Vector; BLOCK],
    ) -> [K::Vector; BLOCK] {
        let (kernel, mut pair, tables, errors, constrained);
        ((tables, rest.tables), kernel, pair) = (rest.tables.split_at(PAIRS), self.kernel, 0);
        (errors, rest.errors) = rest.errors.split_at(if ERRORS { PAIRS } else { 0 });
        (constrained, rest.constrained) = rest.constrained.split_first().expect("there is a tile");
        // The compiler would not unroll this loop, and would then keep the counts in memory.
        macro_rules! for_each_outer {
            ($($outer:literal)*) => {$(
                let (mut error, length) = (kernel.zero(), if PAIRS == HALF_TILE { $outer } else { BLOCK });
                // Only a test that takes many instructions is worth a jump of its own.
                if K::SEGMENT > 16 || (constrained >> pair) % (1 << length) != 0 {
                    for inner in 0..length {
                        if K::SEGMENT > 16 || SEGMENTS <= 2 || constrained >> (pair + inner) & 1 == 1 {
                            let violated = self.probes[$outer].violates(kernel, &tables[pair + inner], values[inner]);
                            self.counts[$outer] = kernel.count_where(violated, self.counts[$outer]);
                            counts[inner] = kernel.count_where(violated, counts[inner]);
                            if ERRORS {
                                error = kernel.add_where(violated, error, errors[pair + inner].of(kernel, self.instance));
                            }
                        }
                    }
                    self.errors = kernel.add_wide(self.errors, kernel.widen(error));
                }
                pair += length;
            )*};
        }
        for_each_outer!(0 1 2 3);
        debug_assert_eq!(pair, PAIRS);
        counts
    }
}
