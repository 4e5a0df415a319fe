//! What a layout offers for constraints that have weights.
//!
//! A variable's *weighted conflicts* are the total weight of its violated constraints. The provided
//! methods work in any layout; one that can store the weights beside its rows overrides them.

use super::rows::DirectedArc;
use super::traits::{ConstraintRows, EdgeId, VariableRows};
use super::values::Blocks;
use crate::csp::Value;
use crate::random::Roll;
use crate::search::Choice;
use crate::simd::{Kernel, Words, outlined};

/// The weights around any variable must sum to less than `u32::MAX`.
#[derive(Clone, Copy)]
pub(crate) struct ConstraintWeights<'a, L: WeightedRows> {
    pub(crate) by_constraint: &'a [u32],
    /// The same, from [`WeightedRows::arrange`].
    pub(crate) arranged: &'a L::Arranged,
}

pub(crate) trait WeightedRows: ConstraintRows + VariableRows {
    /// The layout's own copy of the weights, if it needs one.
    type Arranged;

    /// Whether it offers [`Self::violated_weight`] and [`Self::weight_change`], which sum in vectors.
    const SUMS_WEIGHTS: bool = Self::IS_SMALL;

    fn arrange(self, by_constraint: &[u32]) -> Self::Arranged;

    /// The total weight and the number of the violated constraints. `violated` is scratch.
    #[inline(always)]
    fn violated_weight(
        self,
        values: &Self::Values,
        weights: ConstraintWeights<'_, Self>,
        violated: &mut [EdgeId],
    ) -> (u64, usize) {
        let sums = &mut [[0; 16]; 4][..self.blocks()];
        let violations = self.add_weighted_conflicts(values, weights, sums, violated);
        (self.total_weight(sums), violations)
    }

    /// The total weight of the violated constraints, from each variable's weighted conflicts.
    #[inline(always)]
    fn total_weight(self, sums: &[Words]) -> u64 {
        let mut twice = 0;
        for &block in sums {
            twice += self.kernel().sum_words(block);
        }
        twice / 2
    }

    /// The change in [`Self::violated_weight`] by a move that is about to be made.
    #[inline(always)]
    fn weight_change(
        self,
        values: &Self::Values,
        (variable, value): (usize, Value),
        weights: ConstraintWeights<'_, Self>,
    ) -> (i32, isize) {
        let (mut change, mut delta) = (0_i32, 0);
        self.for_each_change(values, variable, Some(values.flat()[variable]), value, |neighbour, is_violated| {
            let sign = 2 * i32::from(is_violated) - 1;
            change = change.wrapping_add(sign.wrapping_mul(weights.by_constraint[neighbour.constraint()] as i32));
            delta += sign as isize;
        });
        (change, delta)
    }

    /// Whether [`Self::best_weighted_value`] is at hand.
    #[inline(always)]
    fn sums_weights_in_lanes(self) -> bool {
        true
    }

    /// A value with the least weighted conflicts.
    #[inline(always)]
    fn best_weighted_value(
        self,
        values: &Self::Values,
        variable: usize,
        weights: ConstraintWeights<'_, Self>,
        roll: Roll,
    ) -> Choice {
        outlined!(self.kernel(), move {
            let (values, weights) = (values.flat(), weights.by_constraint);
            let neighbour = |arc: &DirectedArc| (values[arc.other as usize], weights[arc.constraint as usize]);
            self.sums().best_weighted_value(variable, None, neighbour, roll)
        })
    }

    /// Adds each variable's weighted conflicts to `sums`, and returns the violations.
    /// `violated` is scratch for [`ConstraintRows::list_violated`].
    #[inline(always)]
    fn add_weighted_conflicts(
        self,
        values: &Self::Values,
        weights: ConstraintWeights<'_, Self>,
        sums: &mut [Words],
        violated: &mut [EdgeId],
    ) -> usize {
        let (violations, sums) = (self.list_violated(values, violated), sums.as_flattened_mut());
        for &edge in &violated[..violations] {
            let weight = weights.by_constraint[self.constraint_of(edge)];
            self.scope_of(edge).into_iter().for_each(|variable| sums[variable] += weight);
        }
        violations
    }

    /// Updates the weighted conflicts in `sums` for a move that is about to be made. Returns the change in
    /// the violations.
    #[inline(always)]
    fn update_weighted_conflicts(
        self,
        values: &Self::Values,
        (variable, value): (usize, Value),
        weights: ConstraintWeights<'_, Self>,
        sums: &mut [Words],
    ) -> isize {
        let (sums, mut delta) = (sums.as_flattened_mut(), 0);
        self.for_each_change(values, variable, Some(values.flat()[variable]), value, |neighbour, is_violated| {
            let sign = 2 * i32::from(is_violated) - 1;
            let step = weights.by_constraint[neighbour.constraint()].wrapping_mul(sign as u32);
            for end in [variable, neighbour.variable()] {
                sums[end] = sums[end].wrapping_add(step);
            }
            delta += sign as isize;
        });
        delta
    }
}
