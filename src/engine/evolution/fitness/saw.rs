//! Saw fitness (stepwise adaptation of weights): the total weight of the violated constraints, where
//! constraints that stay violated gain weight.

use crate::csp::Value;
use crate::engine::layouts::{Blocks, ConstraintWeights, EdgeId, Layout};
use crate::search::Weights;
use crate::simd::{Words, outlined};

/// The weight of an individual's violated constraints.
#[derive(Clone)]
pub(crate) struct WeightedConflicts<L: Layout> {
    by_variable: <L::Values as Blocks>::Words,
    pub(crate) total: u64,
}

impl<L: Layout> WeightedConflicts<L> {
    /// Without `blocks` it takes no memory of its own, and must not be used.
    pub(crate) fn zeroed(blocks: usize) -> Self {
        Self { by_variable: L::Values::zeroed_words(blocks), total: 0 }
    }

    #[inline(always)]
    pub(crate) fn by_variable(&self) -> &[Words] {
        bytemuck::must_cast_slice(self.by_variable.as_ref())
    }

    #[inline(always)]
    fn by_variable_mut(&mut self) -> &mut [Words] {
        bytemuck::must_cast_slice_mut(self.by_variable.as_mut())
    }

    #[inline(always)]
    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.by_variable_mut().copy_from_slice(source.by_variable());
        self.total = source.total;
    }
}

pub(crate) struct SawFitness<L: Layout> {
    arranged: Box<L::Arranged>,
    pub(crate) layout: L,
    weights: Weights,
}

impl<L: Layout> SawFitness<L> {
    pub(crate) fn new(layout: L, weights: Weights) -> Self {
        Self { arranged: Box::new(layout.arrange(weights.as_slice())), layout, weights }
    }

    #[inline(always)]
    pub(crate) fn weights(&self) -> ConstraintWeights<'_, L> {
        ConstraintWeights { by_constraint: self.weights.as_slice(), arranged: &self.arranged }
    }

    /// Sets a score from the values, and returns their violations. `violated` is scratch.
    pub(crate) fn recount(
        &self,
        values: &L::Values,
        score: &mut WeightedConflicts<L>,
        violated: &mut [EdgeId],
    ) -> usize {
        outlined!(self.layout.kernel(), move {
            let sums = &mut score.by_variable_mut()[..self.layout.blocks()];
            sums.fill([0; 16]);
            let violations = self.layout.add_weighted_conflicts(values, self.weights(), sums, violated);
            score.total = self.layout.total_weight(sums);
            violations
        })
    }

    /// Updates a score for a move that is about to be made. Returns the change in the violations.
    #[inline(always)]
    pub(crate) fn update(
        &self,
        values: &L::Values,
        score: &mut WeightedConflicts<L>,
        variable: usize,
        value: Value,
    ) -> isize {
        score.total -= u64::from(score.by_variable().as_flattened()[variable]);
        let delta =
            self.layout.update_weighted_conflicts(values, (variable, value), self.weights(), score.by_variable_mut());
        score.total += u64::from(score.by_variable().as_flattened()[variable]);
        delta
    }

    /// Raises the weight of each constraint that the values violate, in ascending order. Every score must
    /// then be recounted.
    pub(crate) fn raise(&mut self, values: &L::Values, violated: &mut [EdgeId]) {
        let violations = outlined!(self.layout.kernel(), self.layout.list_violated(values, violated));
        for &edge in &violated[..violations] {
            self.weights.raise(self.layout.constraint_of(edge));
        }
        *self.arranged = self.layout.arrange(self.weights.as_slice());
    }
}
