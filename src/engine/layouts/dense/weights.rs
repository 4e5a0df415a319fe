//! Weights on a small instance, as a matrix with 0 where two variables share no constraint.
//!
//! The variables that conflict with a literal form a mask, so one masked add gives a whole block its weights:
//!
//! ```text
//!                          x y z
//! weights on y             5 0 2
//! in conflict with y = 1   1 0 0
//! added to their sums      5 0 0
//! ```

use super::Dense;
use super::literal_rows::Aligned;
use crate::bits::{Bits, low_bits};
use crate::csp::Value;
use crate::engine::layouts::argmin::{choose_lane, least_words};
use crate::engine::layouts::{Blocks, ConstraintGraph, ConstraintWeights, EdgeId, WeightedRows};
use crate::random::Roll;
use crate::search::Choice;
use crate::simd::{Kernel, Values16, Words};

impl<K: Kernel, const G: usize, const W: usize, const B: usize> Dense<'_, K, G, W, B> {
    /// The weighted conflicts of a variable's first `16 * N` values.
    #[inline(always)]
    fn weighted_counts<const N: usize>(self, values: &[Values16; G], variable: usize, weights: &[u32]) -> [Words; N] {
        let (mut sums, mut neighbours) = ([[0; 16]; N], Bits(self.neighbours(variable)));
        // A tiny instance takes every variable: that loop unrolls, and its end is never mispredicted.
        for index in 0..if G == 1 { 16 } else { self.degree(variable) } {
            let other = if G == 1 { index } else { neighbours.next().unwrap_or(0) % (16 * G) };
            let row = self.row_towards(other, values.flat()[other], variable);
            for (chunk, sums) in sums.iter_mut().enumerate() {
                *sums = self.kernel().add_weight(*sums, (row >> (16 * chunk)) as u16, weights[other]);
            }
        }
        sums
    }
}

impl<K: Kernel, const G: usize, const W: usize, const B: usize> WeightedRows for Dense<'_, K, G, W, B> {
    type Arranged = Aligned<[[[Words; G]; 16]; G]>;

    fn arrange(self, by_constraint: &[u32]) -> Self::Arranged {
        let mut matrix = [[[[0; 16]; G]; 16]; G];
        for (constraint, &weight) in self.csp().constraints().iter().zip(by_constraint) {
            let [first, second] = constraint.scope();
            matrix.as_flattened_mut()[first].as_flattened_mut()[second] = weight;
            matrix.as_flattened_mut()[second].as_flattened_mut()[first] = weight;
        }
        Aligned(matrix)
    }

    #[inline(always)]
    fn best_weighted_value(
        self,
        values: &Self::Values,
        variable: usize,
        weights: ConstraintWeights<'_, Self>,
        roll: Roll,
    ) -> Choice {
        let weights = weights.arranged.0.as_flattened()[variable % (16 * G)].as_flattened();
        let (kernel, allowed) = (self.kernel(), low_bits(self.domain_size(variable)));
        let (cost, lanes) = if W == 16 || allowed <= u16::MAX.into() {
            least_words(kernel, self.weighted_counts::<1>(values, variable, weights), allowed)
        } else {
            least_words(kernel, self.weighted_counts::<2>(values, variable, weights), allowed)
        };
        choose_lane(kernel, cost, lanes, roll)
    }

    #[inline(always)]
    fn add_weighted_conflicts(
        self,
        values: &Self::Values,
        weights: ConstraintWeights<'_, Self>,
        sums: &mut [Words],
        _: &mut [EdgeId],
    ) -> usize {
        let (values, mut added, mut conflicts) = (*values, [[0; 16]; G], 0);
        for variable in 0..=self.last_scanned() {
            let conflicting = self.conflicting_now(&values, variable, self.neighbours(variable));
            let weights = &weights.arranged.0.as_flattened()[variable % (16 * G)];
            for block in 0..G {
                let lanes = (conflicting >> (16 * block)) as u16;
                added[block] = self.kernel().add_words(added[block], lanes, weights[block]);
            }
            conflicts += conflicting.count_ones() as usize;
        }
        for (sums, added) in sums.iter_mut().zip(added) {
            *sums = self.kernel().add_words(*sums, u16::MAX, added);
        }
        conflicts / 2
    }

    #[inline(always)]
    fn update_weighted_conflicts(
        self,
        values: &Self::Values,
        (variable, value): (usize, Value),
        weights: ConstraintWeights<'_, Self>,
        sums: &mut [Words],
    ) -> isize {
        let (kernel, variable, mut own) = (self.kernel(), variable % (16 * G), [0; 16]);
        let before = self.conflicting_now(values, variable, self.neighbours(variable));
        let after = self.conflicting(values, variable, value, self.neighbours(variable));
        let weights = &weights.arranged.0.as_flattened()[variable];
        for (block, (sums, &weights)) in sums[..self.blocks()].iter_mut().zip(weights).enumerate() {
            let (before, after) = ((before >> (16 * block)) as u16, (after >> (16 * block)) as u16);
            *sums = kernel.add_words(kernel.subtract_words(*sums, before, weights), after, weights);
            own = kernel.add_words(own, after, weights);
        }
        // The variable's own sum is set by a whole vector: after a scalar store, the next vector load would stall.
        let (sums, lane) = (&mut sums[variable / 16], variable % 16);
        *sums = kernel.add_weight(*sums, 1 << lane, own.iter().sum::<u32>().wrapping_sub(sums[lane]));
        after.count_ones() as isize - before.count_ones() as isize
    }
}
