//! Saw fitness (stepwise adaptation of weights): the total weight of the violated constraints, where
//! constraints that stay violated gain weight.

use crate::csp::Value;
use crate::engine::layouts::{ConstraintWeights, EdgeId, Layout};
use crate::search::Weights;
use crate::simd::{CacheLines, Words, outlined};

/// The weight of an individual's violated constraints.
#[derive(Clone, Default)]
pub(crate) struct WeightedConflicts {
    /// A `u32` for each variable.
    pub(crate) by_variable: CacheLines,
    pub(crate) total: u64,
}

impl WeightedConflicts {
    #[inline(always)]
    pub(crate) fn copy_from(&mut self, source: &Self, blocks: usize) {
        self.by_variable.view_mut::<Words>()[..blocks].copy_from_slice(&source.by_variable.view()[..blocks]);
        self.total = source.total;
    }
}

pub(crate) struct SawFitness<L: Layout> {
    arranged: L::Arranged,
    pub(crate) layout: L,
    weights: Weights,
}

impl<L: Layout> SawFitness<L> {
    pub(crate) fn new(layout: L, weights: Weights) -> Self {
        Self { arranged: layout.arrange(weights.as_slice()), layout, weights }
    }

    #[inline(always)]
    pub(crate) fn weights(&self) -> ConstraintWeights<'_, L> {
        ConstraintWeights { by_constraint: self.weights.as_slice(), arranged: &self.arranged }
    }

    /// Sets a score from the values, and returns their violations. `violated` is scratch.
    pub(crate) fn recount(&self, values: &L::Values, score: &mut WeightedConflicts, violated: &mut [EdgeId]) -> usize {
        score.by_variable.grow(self.layout.blocks());
        outlined!(self.layout.kernel(), move {
            let sums = &mut score.by_variable.view_mut::<Words>()[..self.layout.blocks()];
            sums.fill([0; 16]);
            let violations = self.layout.add_weighted_conflicts(values, self.weights(), sums, violated);
            score.total = sums.as_flattened().iter().map(|&sum| u64::from(sum)).sum::<u64>() / 2;
            violations
        })
    }

    /// Updates a score for a move that is about to be made. Returns the change in the violations.
    #[inline(always)]
    pub(crate) fn update(
        &self,
        values: &L::Values,
        score: &mut WeightedConflicts,
        variable: usize,
        value: Value,
    ) -> isize {
        let WeightedConflicts { by_variable: sums, total } = score;
        *total -= u64::from(sums.view::<u32>()[variable]);
        let delta = self.layout.update_weighted_conflicts(values, (variable, value), self.weights(), sums.view_mut());
        *total += u64::from(sums.view::<u32>()[variable]);
        delta
    }

    /// Raises the weight of each constraint that the values violate, in ascending order. Every score must
    /// then be recounted.
    pub(crate) fn raise(&mut self, values: &L::Values, violated: &mut [EdgeId]) {
        let violations = outlined!(self.layout.kernel(), self.layout.list_violated(values, violated));
        for &edge in &violated[..violations] {
            self.weights.raise(self.layout.constraint_of(edge));
        }
        self.arranged = self.layout.arrange(self.weights.as_slice());
    }
}
