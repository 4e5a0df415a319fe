//! Evaluation from scratch. One test serves every lane, so that is cheaper here than deltas would be.

use super::network::Network;
use super::pair_tables::with_segments;
use super::vectors::{Lanewise, Wide};
use crate::simd::LaneKernel;

#[derive(Clone, Copy)]
pub(super) struct Scores<K: LaneKernel> {
    pub(super) violations: Wide<K>,
    pub(super) fitness: Wide<K>,
}

impl<K: LaneKernel> Network<K> {
    /// With `CONFLICTS`, it also counts the violated constraints of each variable. With `ERRORS`, the fitness is
    /// the sum of their error evaluations.
    #[inline(always)]
    pub(super) fn evaluate<const CONFLICTS: bool, const ERRORS: bool>(
        &self,
        kernel: K,
        values: &[K::Vector],
        conflicts: &mut [K::Vector],
    ) -> Scores<K> {
        with_segments!(self.pairs, SEGMENTS => self.test_all::<SEGMENTS, CONFLICTS, ERRORS>(kernel, values, conflicts))
    }

    #[inline(always)]
    fn test_all<const SEGMENTS: usize, const CONFLICTS: bool, const ERRORS: bool>(
        &self,
        kernel: K,
        values: &[K::Vector],
        conflicts: &mut [K::Vector],
    ) -> Scores<K> {
        let (mut violations, mut errors) = ([kernel.zero(); 2], [kernel.zero(); 2]);
        let (prober, instance, errors_in_byte) = (self.prober, self.instance, self.shape.errors_in_byte());
        if CONFLICTS {
            conflicts.fill(kernel.zero());
        }
        for outer in 0..self.shape.variables {
            let (probe, mut own) = (prober.probe(kernel, values[outer]), kernel.zero());
            let mut pairs = self.pairs.of::<K, SEGMENTS>(outer);
            while pairs.len() > 0 {
                let mut error = kernel.zero();
                for (pair, table) in pairs.by_ref().take(if ERRORS { errors_in_byte } else { usize::MAX }) {
                    let inner = usize::from(pair.inner);
                    let violated = probe.violates(kernel, table, values[inner]);
                    own = kernel.count_where(violated, own);
                    if CONFLICTS {
                        conflicts[inner] = kernel.count_where(violated, conflicts[inner]);
                    }
                    if ERRORS {
                        error = kernel.add_where(violated, error, kernel.among_sixteen(&pair.errors, instance));
                    }
                }
                errors = kernel.add_wide(errors, kernel.widen(error));
            }
            violations = kernel.add_wide(violations, kernel.widen(own));
            if CONFLICTS {
                conflicts[outer] = kernel.add_bytes(conflicts[outer], own);
            }
        }
        Scores { violations, fitness: if ERRORS { errors } else { violations } }
    }
}
