//! The rates and means of a set of runs. Each is over all the runs that it names, or else undefined.

use std::collections::BTreeMap;

use super::interval::{ratio_interval, success_interval};
use crate::experiment::folder::rows::{Ending, Row};
use crate::experiment::plan::{Plan, Variant};
use crate::measure::statistics::{mean, quartiles};
use crate::table::Entry;

/// What a run costs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Evaluations,
    Checks,
    Seconds,
}

impl Unit {
    pub(super) const ALL: [Self; 3] = [Self::Evaluations, Self::Checks, Self::Seconds];

    /// The one that a plan's budget is in.
    pub(super) fn of(plan: &Plan) -> Self {
        match (plan.max_checks, plan.max_evals) {
            _ if plan.has_commands() => Self::Seconds,
            (Some(_), _) => Self::Checks,
            (None, Some(_)) => Self::Evaluations,
            (None, None) => Self::Seconds,
        }
    }

    pub(super) fn name(self) -> &'static str {
        ["evaluations", "checks", "seconds"][self as usize]
    }

    pub(super) fn entry(self, amount: Option<f64>) -> Entry {
        if self == Self::Seconds { Entry::duration(amount) } else { Entry::scaled(amount) }
    }

    /// The counters of a command are its own word.
    pub(super) fn is_measured_for(self, variant: &Variant) -> bool {
        self == Self::Seconds || variant.command.is_none()
    }

    /// With costs, a success counts up to its target. Its checks are known only if it ended there.
    pub(super) fn spent(self, row: &Row) -> Option<f64> {
        match (self, row.best.filter(|best| best.is_at_target)) {
            (Self::Evaluations, Some(best)) => Some(best.evaluations as f64),
            (Self::Checks, Some(best)) if Some(best.evaluations) != row.evaluations => None,
            (Self::Seconds, Some(best)) => Some(best.seconds),
            (Self::Evaluations, _) => row.evaluations.map(|count| count as f64),
            (Self::Checks, _) => row.checks.map(|count| count as f64),
            (Self::Seconds, _) => Some(row.seconds),
        }
    }
}

/// It is undefined if any figure is.
fn mean_of_all(figures: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    mean(figures.collect::<Option<Vec<f64>>>()?.into_iter())
}

/// Some runs, as one slice for each instance.
#[derive(Clone, Default)]
pub(super) struct Runs<'a>(pub(super) Vec<&'a [Row]>);

impl<'a> Runs<'a> {
    pub(super) fn rows(&self) -> impl Iterator<Item = &'a Row> {
        self.0.iter().copied().flatten()
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|instance| instance.len()).sum()
    }

    pub(super) fn count_of(&self, holds: fn(&Row) -> bool) -> usize {
        self.rows().filter(|row| holds(row)).count()
    }

    /// The runs on one instance, if these are of one algorithm.
    pub(super) fn on(&self, place: (u32, u32)) -> Option<&'a [Row]> {
        self.0.binary_search_by_key(&place, |runs| runs[0].key()).ok().map(|index| self.0[index])
    }

    /// The proofs, the claims of no solution that nothing confirms, the wrong answers and the crashes.
    pub(super) fn other_endings(&self) -> [usize; 4] {
        [
            self.count_of(Row::is_proof),
            self.count_of(|row| row.ending == Ending::ClaimsUnsatisfiable && !row.is_proof()),
            self.count_of(|row| row.ending == Ending::WrongAnswer),
            self.count_of(|row| row.ending == Ending::Crashed),
        ]
    }

    pub(super) fn success_rate(&self) -> Option<f64> {
        (!self.0.is_empty()).then(|| self.count_of(Row::is_success) as f64 / self.count() as f64)
    }

    /// The runs of several algorithms on one instance still count as one instance.
    pub(super) fn success_interval(&self) -> [f64; 2] {
        let mut counts = BTreeMap::new();
        for runs in &self.0 {
            let (solved, all) = counts.entry(runs[0].key()).or_insert((0, 0));
            *solved += runs.iter().filter(|row| row.is_success()).count() as u64;
            *all += runs.len() as u64;
        }
        success_interval(&counts.into_values().collect::<Vec<_>>())
    }

    /// All that was spent. It is undefined unless every run tells, as a command that was ended does not.
    pub(super) fn total(&self, unit: Unit) -> Option<f64> {
        self.rows().map(|row| unit.spent(row)).sum()
    }

    /// The mean over the successful runs, if all of them tell; of the evaluations, that is the AES.
    pub(super) fn to_solution(&self, unit: Unit) -> Option<f64> {
        mean_of_all(self.rows().filter(|row| row.is_success()).map(|row| unit.spent(row)))
    }

    /// The lower quartile, the median and the upper quartile of the successful runs, if all of them tell.
    pub(super) fn quartiles_to_solution(&self, unit: Unit) -> Option<[f64; 3]> {
        quartiles(&self.rows().filter(|row| row.is_success()).map(|row| unit.spent(row)).collect::<Option<Vec<_>>>()?)
    }

    /// That of [`Self::per_success`]. With one instance, it is about that instance alone.
    pub(super) fn per_success_interval(&self, unit: Unit) -> Option<[f64; 2]> {
        let (mut sums, is_one_instance) = (BTreeMap::new(), self.rows().all(|row| row.key() == self.0[0][0].key()));
        for (index, row) in self.rows().enumerate() {
            let [spent, successes] = sums.entry((row.key(), is_one_instance.then_some(index))).or_insert([0.0; 2]);
            (*spent, *successes) = (*spent + unit.spent(row)?, *successes + f64::from(row.is_success()));
        }
        ratio_interval(&sums.into_values().collect::<Vec<_>>())
    }

    /// All that was spent, over the successes: the expected cost with restarts at the budget.
    pub(super) fn per_success(&self, unit: Unit) -> Option<f64> {
        Some(self.total(unit)? / self.count() as f64 / self.success_rate().filter(|&rate| rate > 0.0)?)
    }

    /// The fewest violations of each run. A proof that there is no solution reaches for none.
    fn violations(&self) -> impl Iterator<Item = Option<f64>> {
        self.rows().map(|row| row.violations.filter(|_| !row.is_proof()).map(|count| count as f64))
    }

    /// Of all runs, or undefined: a mean of some would be over other instances than another algorithm's.
    pub(super) fn mean_violations(&self) -> Option<f64> {
        mean_of_all(self.violations())
    }

    pub(super) fn fewest_violations(&self) -> Option<f64> {
        self.violations().flatten().reduce(f64::min)
    }

    /// Whether they are those of a command that told counters of its own.
    pub(super) fn has_own_word(&self, variant: &Variant) -> bool {
        variant.command.is_some() && self.rows().any(|row| row.evaluations.or(row.checks).is_some())
    }

    /// The runs on instances that `exact` solved.
    pub(super) fn soluble(&self) -> Self {
        Self(self.0.iter().copied().filter(|runs| runs[0].soluble == Some(true)).collect())
    }
}
