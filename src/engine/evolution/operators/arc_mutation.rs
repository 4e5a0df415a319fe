//! Arc-mutation: one random variable takes a value whose violated constraints have the least error evaluation.

use crate::csp::Value;
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::layouts::rows::stride;
use crate::engine::layouts::{Blocks, ConstraintWeights, Layout};
use crate::random::{Dice, Roll};

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn arc_mutation(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, dice: Dice) {
        let Some((variable, roll)) = self.variable_to_mutate(evaluator.variables, dice) else { return };
        let (layout, values, (order, arranged)) = (evaluator.layout, &child.genome.values, self.arc_order());
        let value = if order.fits_lanes {
            let errors = ConstraintWeights { by_constraint: &order.error, arranged };
            layout.best_weighted_value(values, variable, errors, roll).value
        } else {
            best_value_in_64_bits(layout, &order.error, values.flat(), variable, roll)
        };
        if value != values.flat()[variable] {
            self.dirty.mark(variable);
        }
        evaluator.assign(child, variable, value);
        child.checks += layout.scoring_checks(variable);
    }
}

/// For an instance in which a variable has over 65,000 neighbours, whose errors overflow a vector lane.
#[cold]
fn best_value_in_64_bits(layout: impl Layout, error: &[u32], values: &[Value], variable: usize, roll: Roll) -> Value {
    let (rows, size) = (layout.rows(), layout.domain_size(variable));
    let cost = |value| -> u64 {
        let arcs = rows.arcs(variable).iter();
        let violated = arcs.filter(|arc| rows.conflicts(arc, stride(size), value, values[arc.other as usize]));
        violated.map(|arc| u64::from(error[arc.constraint as usize])).sum()
    };
    roll.least_of(size, |value| cost(value as Value)) as Value
}
