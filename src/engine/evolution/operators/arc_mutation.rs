//! Arc-mutation: one random variable takes a value whose violated constraints have the least error evaluation.

use crate::csp::Value;
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::layouts::{Blocks, ConstraintWeights, Layout};
use crate::random::{Dice, Roll};
use crate::simd::outlined;

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn arc_mutation(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, dice: Dice) {
        let Some((variable, roll)) = self.variable_to_mutate(evaluator.variables, dice) else { return };
        let (layout, values, (order, arranged)) = (evaluator.layout, &child.genome.values, self.arc_order());
        let value = if order.fits_lanes && layout.sums_weights_in_lanes() {
            let errors = ConstraintWeights { by_constraint: &order.error, arranged };
            layout.best_weighted_value(values, variable, errors, roll).value
        } else {
            outlined!(layout.kernel(), move best_value_one_by_one(layout, &order.error, values, variable, roll))
        };
        if value != values.flat()[variable] {
            self.dirty.mark(variable);
        }
        evaluator.assign(child, variable, value);
        child.checks += layout.scoring_checks(variable);
    }
}

/// For a layout without sums in lanes, or a variable with over 65,000 neighbours, whose errors overflow a lane.
#[inline(always)]
fn best_value_one_by_one<L: Layout>(
    layout: L,
    error: &[u32],
    values: &L::Values,
    variable: usize,
    roll: Roll,
) -> Value {
    let mut costs = vec![0; layout.domain_size(variable)];
    for (value, cost) in (0..).zip(&mut costs) {
        layout.for_each_change(values, variable, None, value, |next, _| *cost += u64::from(error[next.constraint()]));
    }
    roll.least_of(costs.len(), |value| costs[value]) as Value
}
