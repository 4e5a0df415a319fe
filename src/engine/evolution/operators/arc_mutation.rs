//! Arc-mutation.

use super::mutation::site;
use crate::csp::Value;
use crate::engine::evolution::arc_order::ArcPlan;
use crate::engine::evolution::dirty_blocks::Drift;
use crate::engine::evolution::individual::{Individual, Upkeep};
use crate::engine::layouts::rows::{Rows, stride};
use crate::engine::layouts::{Blocks, Layout, Weighting};
use crate::random::{Chance, Dice, Roll};

pub(crate) struct ArcMutation<'a, L: Layout> {
    plan: &'a ArcPlan,
    errors: Box<L::Arranged>,
}

impl<'a, L: Layout> ArcMutation<'a, L> {
    pub(crate) fn new(layout: L, plan: &'a ArcPlan) -> Self {
        Self { plan, errors: Box::new(layout.arrange(&plan.error)) }
    }

    #[inline(always)]
    pub(crate) fn mutate(
        &self,
        upkeep: Upkeep<'_, L>,
        rate: Chance,
        drift: &mut Drift,
        child: &mut Individual<L>,
        dice: Dice,
    ) -> u64 {
        let Some((variable, roll)) = site(upkeep.variables, rate, dice) else { return 0 };
        let (layout, values, size) = (upkeep.layout, &child.genome.values, upkeep.layout.domain_size(variable));
        let value = if self.plan.fits_lanes {
            layout
                .lightest(values, variable, Weighting { by_constraint: &self.plan.error, arranged: &self.errors }, roll)
                .value
        } else {
            lightest_in_wide_sums(layout.rows(), &self.plan.error, values.flat(), variable, size, roll)
        };
        if !L::IS_SMALL && value != values.flat()[variable] {
            drift.add::<L>(variable);
        }
        upkeep.assign(child, variable, value);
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
        let links = rows.links(variable).iter();
        let clashing = links.filter(|link| rows.clashes(link, stride(size), value, values[link.other as usize]));
        clashing.map(|link| u64::from(error[link.constraint as usize])).sum()
    };
    roll.least_of(size, |value| cost(value as Value)) as Value
}
