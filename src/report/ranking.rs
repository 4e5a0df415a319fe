//! The order of the algorithms.

use super::runs::{Runs, Unit};
use crate::experiment::folder::rows::Row;
use crate::experiment::plan::Plan;
use crate::measure::statistics::{ascending, mean};

/// A failure counts so many times the most that any run of the study spent or left violated.
const PENALTY: f64 = 10.0;

/// What stands in for the figure of a run that failed to bring one, so that no failure drops out of a comparison.
#[derive(Clone, Copy)]
pub(super) struct Penalties {
    costs: [f64; Unit::ALL.len()],
    violations: f64,
}

impl Penalties {
    pub(super) fn of(rows: &[Row], plan: &Plan) -> Self {
        let most_spent = |unit: Unit| {
            let measured = rows.iter().filter(|row| unit.is_measured_for(plan.variant(row.job)));
            measured.filter_map(|row| unit.spent(row)).fold(1e-9, f64::max)
        };
        let most_violations = rows.iter().filter_map(|row| row.violations).fold(1, u64::max);
        Self { costs: Unit::ALL.map(|unit| PENALTY * most_spent(unit)), violations: PENALTY * most_violations as f64 }
    }

    /// That of a run which did not solve.
    pub(super) fn cost(self, unit: Unit) -> f64 {
        self.costs[unit as usize]
    }

    /// With costs: the share of the runs on its instance that did better, which is all for one without a solution.
    pub(super) fn beaten_by(row: &Row) -> f64 {
        row.best.map_or(f64::from(!row.is_decided()), |best| best.beaten_by.into())
    }

    /// The fewest violations that a run reached, or the penalty if it has no assignment. A proof reaches for none.
    pub(super) fn violations(self, row: &Row) -> Option<f64> {
        (!row.is_proof()).then(|| row.violations.map_or(self.violations, |count| count as f64))
    }
}

/// Each algorithm's runs on the instances that all have runs on, if there are any. Only a study with missing runs has others.
pub(super) fn on_common_instances<'a>(pooled: &[Runs<'a>]) -> Vec<Runs<'a>> {
    let started = || pooled.iter().filter(|runs| !runs.0.is_empty());
    let mut places: Vec<_> = started().take(1).flat_map(|runs| &runs.0).map(|runs| runs[0].key()).collect();
    places.retain(|&place| started().all(|runs| runs.on(place).is_some()));
    let on_places = |runs: &Runs<'a>| Runs(places.iter().filter_map(|&place| runs.on(place)).collect());
    if places.is_empty() { pooled.to_vec() } else { pooled.iter().map(on_places).collect() }
}

pub(super) fn rule(plan: &Plan) -> String {
    format!(
        "Best first: by the share of runs that solved or proved, then by the violations left, {}then by the {} spent for \
         each solution or proof.",
        if plan.has_costs() { "then by the share of an instance's runs that reached a better cost, " } else { "" },
        Unit::of(plan).name()
    )
}

/// The algorithms from the best down, by the [`rule`].
pub(super) fn rank(pooled: &[Runs<'_>], unit: Unit, penalties: Penalties) -> Vec<usize> {
    type Key<'a> = &'a dyn Fn(&Runs<'_>) -> Option<f64>;
    let last_key_first: [Key<'_>; 4] = [
        &|runs| Some(runs.total(unit)? / runs.count_of(Row::is_decided) as f64).filter(|cost| cost.is_finite()),
        &|runs| mean(runs.rows().map(Penalties::beaten_by)),
        &|runs| mean(runs.rows().map(|row| penalties.violations(row).unwrap_or(0.0))),
        &|runs| mean(runs.rows().map(|row| f64::from(!row.is_decided()))),
    ];
    // Each sort keeps the order of the one before among its ties.
    last_key_first.iter().fold((0..pooled.len()).collect(), |order: Vec<usize>, key| {
        let figures: Vec<f64> =
            order.iter().map(|&algorithm| key(&pooled[algorithm]).unwrap_or(f64::INFINITY)).collect();
        ascending(&figures).into_iter().map(|place| order[place]).collect()
    })
}
