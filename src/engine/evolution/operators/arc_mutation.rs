//! Arc-mutation.

use super::mutation::site;
use crate::csp::Value;
use crate::engine::evolution::arc_order::ArcOrder;
use crate::engine::evolution::dirty_blocks::DirtyBlocks;
use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::rows::{Rows, stride};
use crate::engine::layouts::{Blocks, ConstraintWeights, Layout};
use crate::random::{Chance, Dice, Roll};

pub(crate) struct ArcMutation<'a, L: Layout> {
    plan: &'a ArcOrder,
    errors: Box<L::Arranged>,
}

impl<'a, L: Layout> ArcMutation<'a, L> {
    pub(crate) fn new(layout: L, plan: &'a ArcOrder) -> Self {
        Self { plan, errors: Box::new(layout.arrange(&plan.error)) }
    }

    #[inline(always)]
    pub(crate) fn mutate(
        &self,
        evaluator: Evaluator<'_, L>,
        rate: Chance,
        dirty: &mut DirtyBlocks,
        child: &mut Individual<L>,
        dice: Dice,
    ) -> u64 {
        let Some((variable, roll)) = site(evaluator.variables, rate, dice) else { return 0 };
        let (layout, values, size) = (evaluator.layout, &child.genome.values, evaluator.layout.domain_size(variable));
        let value = if self.plan.fits_lanes {
            layout
                .lightest(
                    values,
                    variable,
                    ConstraintWeights { by_constraint: &self.plan.error, arranged: &self.errors },
                    roll,
                )
                .value
        } else {
            lightest_in_wide_sums(layout.rows(), &self.plan.error, values.flat(), variable, size, roll)
        };
        if !L::IS_SMALL && value != values.flat()[variable] {
            dirty.add::<L>(variable);
        }
        evaluator.assign(child, variable, value);
        (layout.degree(variable) * size) as u64
    }
}

/// For a hub with over 65,000 neighbours, whose errors overflow a vector lane.
#[cold]
fn lightest_in_wide_sums(
    rows: &Rows,
    error: &[u32],
    values: &[Value],
    variable: usize,
    size: usize,
    roll: Roll,
) -> Value {
    let cost = |value| -> u64 {
        let arcs = rows.arcs(variable).iter();
        let conflicting = arcs.filter(|arc| rows.conflicts(arc, stride(size), value, values[arc.other as usize]));
        conflicting.map(|arc| u64::from(error[arc.constraint as usize])).sum()
    };
    roll.least_of(size, |value| cost(value as Value)) as Value
}
