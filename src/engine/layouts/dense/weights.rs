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

    /// For the variables of a block that conflict with a literal, adds the weight between them to `sums` and 1 to `counts`.
    #[inline(always)]
    fn add_conflicting(
        self,
        [sums, counts]: [&mut Words; 2],
        (values, block): (&[Values16; G], usize),
        (variable, value): (usize, Value),
        weights: ConstraintWeights<'_, Self>,
    ) {
        let (row, among) = (self.literal_row(variable, value), (self.neighbours(variable) >> (16 * block)) as u16);
        let conflicting = self.kernel().conflicting_words::<W>(&row[block * W / 4..], &values[block], among);
        let mut terms = weights.arranged.0.as_flattened()[variable % (16 * G)][block];
        for lane in 0..16 {
            terms[lane] &= conflicting[lane];
        }
        *sums = self.kernel().add_words(*sums, u16::MAX, terms);
        *counts = self.kernel().subtract_words(*counts, u16::MAX, conflicting);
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
        let (values, mut counts) = (*values, [0; 16]);
        for (block, sums) in sums[..self.blocks()].iter_mut().enumerate() {
            let mut added = *sums;
            for variable in 0..self.last_scanned() + 1 {
                let literal = (variable, values.flat()[variable % (16 * G)]);
                self.add_conflicting([&mut added, &mut counts], (&values, block), literal, weights);
            }
            *sums = added;
        }
        self.kernel().sum_words(counts) as usize / 2
    }

    #[inline(always)]
    fn weight_change(
        self,
        values: &Self::Values,
        (variable, value): (usize, Value),
        weights: ConstraintWeights<'_, Self>,
    ) -> (i32, isize) {
        let (mut before, mut after) = ([[0; 16]; 2], [[0; 16]; 2]);
        for block in 0..self.blocks() {
            self.add_conflicting(
                before.each_mut(),
                (values, block),
                (variable, values.flat()[variable % (16 * G)]),
                weights,
            );
            self.add_conflicting(after.each_mut(), (values, block), (variable, value), weights);
        }
        let kernel = self.kernel();
        let weight = kernel.sum_words(kernel.subtract_words(after[0], u16::MAX, before[0]));
        let violations = kernel.sum_words(kernel.subtract_words(after[1], u16::MAX, before[1]));
        (weight as i32, violations as i32 as isize)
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
        *sums = kernel.add_weight(*sums, 1 << lane, (kernel.sum_words(own) as u32).wrapping_sub(sums[lane]));
        after.count_ones() as isize - before.count_ones() as isize
    }
}
