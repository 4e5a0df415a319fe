//! The multi-parent heuristic crossover: from the first position to the last, the child takes the value of a
//! parent that conflicts least with the positions before.
//!
//! The positions are the same in every lane, so each table is loaded once for several parents.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::network::Network;
use crate::engine::lanes::pair_tables::with_segments;
use crate::engine::lanes::vectors::Lanewise;
use crate::random::Dice;
use crate::search::recipe::Evolution;
use crate::simd::LaneKernel;

/// The parents whose values are tested together: as many as the paper has, or a pair.
const MANY: usize = 5;
const FEW: usize = 2;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn multi_parent(&mut self, place: Dice) {
        let (kernel, network, lines) = (self.kernel, &self.network, self.children.len());
        let count = self.parents.len() / lines;
        let (offers, costs) = self.scratch.split_at_mut(Evolution::MAX_PARENTS + MANY);
        for position in 0..network.shape.variables {
            let (first, mut differences) = (self.parents[position], kernel.zero());
            for (parent, offer) in offers[..count].iter_mut().enumerate() {
                *offer = self.parents[parent * lines + position];
                differences = kernel.or(differences, kernel.xor(*offer, first));
            }
            if !kernel.any(kernel.nonzero(differences)) {
                self.children[position] = first;
                continue;
            }
            // A last group that is not full is filled with whatever follows, and those costs are not read.
            let mut done = 0;
            while done < count {
                let (filled, offers, costs) = (&self.children[..position], &offers[done..], &mut costs[done..]);
                done += with_segments!(network.crossover_pairs(), SEGMENTS => match count - done {
                    ..=FEW => conflicts::<K, SEGMENTS, FEW>(kernel, network, filled, offers, costs),
                    _ => conflicts::<K, SEGMENTS, MANY>(kernel, network, filled, offers, costs),
                });
            }
            let (offers, costs) = (&offers[..count], &costs[..count]);
            let (mut least, mut ties, mut value) = (costs[0], kernel.zero(), first);
            for &cost in costs {
                least = kernel.min_bytes(least, cost);
            }
            for &cost in costs {
                ties = kernel.count_where(kernel.equal(cost, least), ties);
            }
            // Each tied parent up to the one drawn replaces the one before.
            let (drawn, mut passed) = (self.dice.roll(place.after(position as u64)).below(ties), kernel.zero());
            for (&offer, &cost) in offers.iter().zip(costs) {
                value = kernel.select(kernel.at_most(passed, drawn), offer, value);
                passed = kernel.count_where(kernel.equal(cost, least), passed);
            }
            self.children[position] = value;
        }
    }
}

/// Counts the conflicts of the first `COUNT` offers with the positions filled. Returns `COUNT`.
#[inline(always)]
fn conflicts<K: LaneKernel, const SEGMENTS: usize, const COUNT: usize>(
    kernel: K,
    network: &Network<K>,
    filled: &[K::Vector],
    offers: &[K::Vector],
    costs: &mut [K::Vector],
) -> usize {
    let (mut probes, mut counts) = ([network.prober.probe(kernel, offers[0]); COUNT], [kernel.zero(); COUNT]);
    for parent in 1..COUNT {
        probes[parent] = network.prober.probe(kernel, offers[parent]);
    }
    for (pair, table) in network.crossover_pairs().of::<K, SEGMENTS>(filled.len()) {
        let value = filled[usize::from(pair.inner)];
        for parent in 0..COUNT {
            counts[parent] = kernel.count_where(probes[parent].violates(kernel, table, value), counts[parent]);
        }
    }
    costs[..COUNT].copy_from_slice(&counts);
    COUNT
}
