//! The pairs of variables as repair numbers them, which is in the order of the constraints.

use bytemuck::{Zeroable, cast_slice_mut};

use super::instance::Instances;
use super::pair_tables::{Inner, Pairs};
use super::vectors::{Lanewise, write_table};
use crate::simd::LaneKernel;

pub(super) struct RepairTables<K: LaneKernel> {
    /// By first variable.
    pub(super) pairs: Vec<Pairs<K>>,
    pub(super) count: usize,
    /// The first and the second variable of each pair.
    scopes: Vec<[K::Span; 2]>,
}

/// So many are numbered in a byte.
pub(super) const MAX_PAIRS: usize = 255;

impl<K: LaneKernel> RepairTables<K> {
    pub(super) fn new(instances: Instances<'_>) -> Self {
        let (pairs, mut scopes, mut count) = (Pairs::<K>::of_all(instances, Inner::Later), Vec::new(), 0);
        for (first, later) in pairs.iter().enumerate() {
            for pair in &later.pairs {
                scopes.resize(count / K::SPAN + 1, [K::Span::zeroed(); 2]);
                for (span, variable) in scopes[count / K::SPAN].chunks_mut(1).zip([first, pair.inner.get()]) {
                    (0..K::BANKS).for_each(|bank| {
                        write_table::<K>(cast_slice_mut(span), bank, count % K::SPAN, &[variable as u8])
                    });
                }
                count += 1;
            }
        }
        Self { pairs, count, scopes }
    }

    /// The two variables of each of some pairs.
    #[inline(always)]
    pub(super) fn scopes<const N: usize>(&self, kernel: K, pairs: [K::Vector; N]) -> [[K::Vector; 2]; N] {
        let (mut found, mut indices, mut starts) = ([[kernel.zero(); 2]; N], pairs, pairs);
        for own in 0..N {
            indices[own] = kernel.and(pairs[own], kernel.bytes(K::SPAN as u8 - 1));
            starts[own] = kernel.xor(pairs[own], indices[own]);
        }
        let mut start = kernel.zero();
        for spans in &self.scopes {
            for own in 0..N {
                let holds = kernel.equal(starts[own], start);
                for (found, span) in found[own].iter_mut().zip(spans) {
                    *found = kernel.look_up_into(holds, *found, span, indices[own]);
                }
            }
            start = kernel.add_bytes(start, kernel.bytes(K::SPAN as u8));
        }
        found
    }
}
