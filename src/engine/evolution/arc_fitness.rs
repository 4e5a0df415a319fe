//! What Arc-GA keeps of an individual, and how a change or a recount gets it.

use std::hint::select_unpredictable;

use super::arc_order::ArcOrder;
use crate::csp::Value;
use crate::engine::layouts::{Blocks, ConstraintWeights, Layout};

#[derive(Clone, Copy, Default)]
pub(crate) struct ArcScore {
    /// The error evaluations of the violated constraints.
    pub(crate) total: u64,
    /// The look-ups that arc-crossover's pair stages add when both parents have these values.
    pub(crate) pair_checks: u64,
}

/// On a small layout both figures of a constraint fit one weight, the pair checks from this bit up.
const CHECKS_SHIFT: u32 = 20;

pub(crate) struct ArcFitness<'a, L: Layout> {
    pub(crate) plan: &'a ArcOrder,
    layout: L,
    packed: Vec<u32>,
    arranged: L::Arranged,
}

impl<'a, L: Layout> ArcFitness<'a, L> {
    pub(crate) fn new(layout: L, plan: &'a ArcOrder) -> Self {
        let constraints = layout.csp().constraints().iter().zip(&plan.error).filter(|_| L::IS_SMALL);
        let packed: Vec<u32> =
            constraints.map(|(own, error)| error | (plan.pair_checks(own.scope()) as u32) << CHECKS_SHIFT).collect();
        Self { plan, layout, arranged: layout.arrange(&packed), packed }
    }

    #[inline(always)]
    fn weighting(&self) -> ConstraintWeights<'_, L> {
        ConstraintWeights { by_constraint: &self.packed, arranged: &self.arranged }
    }

    /// The errors and the violations of some values. `violated` is scratch for [`Layout::list_violated`].
    #[inline(always)]
    pub(crate) fn weigh(&self, values: &L::Values, violated: &mut [u32]) -> (ArcScore, usize) {
        let (layout, mut errors) = (self.layout, ArcScore::default());
        if L::IS_SMALL {
            let burdens = &mut [[0; 16]; 4][..layout.blocks()];
            let violations = layout.add_burdens(values, self.weighting(), burdens, violated);
            let both = burdens.as_flattened().iter().map(|&burden| u64::from(burden)).sum::<u64>() / 2;
            return (ArcScore { total: both % (1 << CHECKS_SHIFT), pair_checks: both >> CHECKS_SHIFT }, violations);
        }
        let violations = layout.list_violated(values, violated);
        for &edge_id in &violated[..violations] {
            errors.total += u64::from(self.plan.error[layout.constraint_of(edge_id)]);
            errors.pair_checks += self.plan.pair_checks(layout.scope_of(edge_id));
        }
        (errors, violations)
    }

    /// Updates the errors for a change that is about to be made. Returns the change in the violations.
    #[inline(always)]
    pub(crate) fn shift(&self, values: &L::Values, errors: &mut ArcScore, variable: usize, value: Value) -> isize {
        let (layout, plan, mut delta) = (self.layout, self.plan, 0);
        if L::IS_SMALL {
            let burdens = &mut [[0; 16]; 4][..layout.blocks()];
            let delta = layout.shift_burdens(values, variable, value, self.weighting(), burdens);
            let all = burdens.as_flattened().iter().fold(0_u32, |sum, &burden| sum.wrapping_add(burden));
            let change = all.wrapping_sub(burdens.as_flattened()[variable]) as i32;
            let both = (errors.total | errors.pair_checks << CHECKS_SHIFT).wrapping_add_signed(change.into());
            *errors = ArcScore { total: both % (1 << CHECKS_SHIFT), pair_checks: both >> CHECKS_SHIFT };
            return delta;
        }
        layout.for_each_change(values, variable, Some(values.flat()[variable]), value, |neighbour, is_violated| {
            let sign = select_unpredictable(is_violated, 1, -1);
            errors.total = errors.total.wrapping_add_signed(sign * i64::from(plan.error[neighbour.constraint()]));
            let checks = plan.pair_checks([variable, neighbour.variable()]) as i64;
            errors.pair_checks = errors.pair_checks.wrapping_add_signed(sign * checks);
            delta += sign as isize;
        });
        delta
    }
}
