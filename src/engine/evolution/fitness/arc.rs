//! Arc-GA's fitness: the sum of the error evaluations of the violated constraints.
//!
//! Arc-crossover's checks are a second sum over the same constraints, so they are kept here too. On a small
//! instance both terms fit one 32-bit weight, and one weighted sum gives both:
//!
//! ```text
//!                         bits 20 and up    bits 0 to 19
//! a violated constraint   12 checks         error 5
//! another                  0 checks         error 7
//! their sum               12 checks         error 12
//! ```

use std::hint::select_unpredictable;

use crate::csp::Value;
use crate::engine::evolution::arc_order::ArcOrder;
use crate::engine::layouts::{Blocks, ConstraintWeights, EdgeId, Layout};

const CHECKS_SHIFT: u32 = 20;

#[derive(Clone, Copy, Default)]
pub(crate) struct ArcScore {
    pub(crate) error: u64,
    /// The sum of [`ArcOrder::pair_checks`] over the violated constraints.
    pub(crate) pair_checks: u64,
}

impl ArcScore {
    #[inline(always)]
    fn unpacked(both: u64) -> Self {
        Self { error: both % (1 << CHECKS_SHIFT), pair_checks: both >> CHECKS_SHIFT }
    }
}

pub(crate) struct ArcFitness<'a, L: Layout> {
    pub(crate) order: &'a ArcOrder,
    layout: L,
    /// Both terms of each constraint. Empty unless the layout sums weights.
    packed: Vec<u32>,
    arranged: Box<L::Arranged>,
}

impl<'a, L: Layout> ArcFitness<'a, L> {
    pub(crate) fn new(layout: L, order: &'a ArcOrder) -> Self {
        let constraints = layout.csp().constraints().iter().zip(&order.error).filter(|_| L::SUMS_WEIGHTS);
        let packed: Vec<u32> =
            constraints.map(|(own, error)| error | (order.pair_checks(own.scope()) as u32) << CHECKS_SHIFT).collect();
        assert!(!L::SUMS_WEIGHTS || order.total_error < 1 << CHECKS_SHIFT);
        Self { order, layout, arranged: Box::new(layout.arrange(&packed)), packed }
    }

    #[inline(always)]
    fn weights(&self) -> ConstraintWeights<'_, L> {
        ConstraintWeights { by_constraint: &self.packed, arranged: &self.arranged }
    }

    /// The score and the violations of some values. `violated` is scratch.
    #[inline(always)]
    pub(crate) fn recount(&self, values: &L::Values, violated: &mut [EdgeId]) -> (ArcScore, usize) {
        let (layout, mut score) = (self.layout, ArcScore::default());
        if L::SUMS_WEIGHTS {
            let (both, violations) = layout.violated_weight(values, self.weights(), violated);
            return (ArcScore::unpacked(both), violations);
        }
        let violations = layout.list_violated(values, violated);
        for &edge in &violated[..violations] {
            score.error += u64::from(self.order.error[layout.constraint_of(edge)]);
        }
        // Both lists ascend, so one pass finds the pairs that are violated.
        let mut rest = &violated[..violations];
        for &(constraint, checks) in &self.order.pairs {
            let edge = layout.edge_of(constraint as usize);
            rest = &rest[rest.iter().take_while(|&&other| other < edge).count()..];
            score.pair_checks += u64::from(rest.first() == Some(&edge)) * checks;
        }
        (score, violations)
    }

    /// Updates a score for a move that is about to be made. Returns the change in the violations.
    #[inline(always)]
    pub(crate) fn update(&self, values: &L::Values, score: &mut ArcScore, variable: usize, value: Value) -> isize {
        let (layout, order, mut delta) = (self.layout, self.order, 0);
        if L::SUMS_WEIGHTS {
            let (change, delta) = layout.weight_change(values, (variable, value), self.weights());
            let both = score.error | score.pair_checks << CHECKS_SHIFT;
            *score = ArcScore::unpacked(both.wrapping_add_signed(change.into()));
            return delta;
        }
        layout.for_each_change(values, variable, Some(values.flat()[variable]), value, |neighbour, is_violated| {
            let sign = select_unpredictable(is_violated, 1, -1);
            score.error = score.error.wrapping_add_signed(sign * i64::from(order.error[neighbour.constraint()]));
            let checks = order.pair_checks([variable, neighbour.variable()]) as i64;
            score.pair_checks = score.pair_checks.wrapping_add_signed(sign * checks);
            delta += sign as isize;
        });
        delta
    }
}
