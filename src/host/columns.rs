//! Results as named columns of one length.

use crate::experiment::folder::Results;
use crate::experiment::rows::{Ending, RUN_COLUMNS, Row};
use crate::run::Improvement;
use crate::solver::Outcome;

/// The cells of one column.
pub enum Column {
    /// Whole numbers, of which some may be undefined.
    Whole(Vec<Option<u64>>),
    /// Other numbers.
    Real(Vec<f64>),
    /// Truth values.
    Truth(Vec<bool>),
    /// The distinct texts, and each cell's place among them.
    Text(Vec<String>, Vec<u32>),
    /// The improvements of each run.
    Traces(Vec<Vec<Improvement>>),
}

/// In their order.
pub type Columns = Vec<(&'static str, Column)>;

fn whole<T>(items: &[T], cell: impl Fn(&T) -> u64) -> Column {
    Column::Whole(items.iter().map(|item| Some(cell(item))).collect())
}

fn statuses(endings: impl Iterator<Item = Ending>) -> Column {
    Column::Text(Ending::NAMES.map(|(_, name)| name.to_owned()).into(), endings.map(|ending| ending as u32).collect())
}

/// All but the assignments. With `has_traces`, it takes those out of the outcomes.
pub(super) fn of_outcomes(seeds: &[u64], outcomes: &mut [Outcome], has_traces: bool) -> Columns {
    let mut columns = vec![
        ("seed", whole(seeds, |&seed| seed)),
        ("status", statuses(outcomes.iter().map(|outcome| outcome.status.into()))),
        ("solved", Column::Truth(outcomes.iter().map(|outcome| outcome.violations == 0).collect())),
        ("violations", whole(outcomes, |outcome| outcome.violations as u64)),
        ("evaluations", whole(outcomes, |outcome| outcome.evaluations)),
        ("checks", whole(outcomes, |outcome| outcome.checks)),
        ("seconds", Column::Real(outcomes.iter().map(|outcome| outcome.elapsed.as_secs_f64()).collect())),
        ("lanes", whole(outcomes, |outcome| outcome.lanes as u64)),
    ];
    let traces = outcomes.iter_mut().map(|outcome| std::mem::take(&mut outcome.trace));
    columns.extend(has_traces.then(|| ("trace", Column::Traces(traces.collect()))));
    columns
}

/// Those of `runs.csv`, and what `lanes.csv` and `traces.csv` add.
pub(super) fn of_results(Results { manifest, rows, traces, .. }: Results) -> Columns {
    let plan = &manifest.plan;
    let optional = |cell: &dyn Fn(&Row) -> Option<u64>| Column::Whole(rows.iter().map(cell).collect());
    let real = |cell: &dyn Fn(&Row) -> f64| Column::Real(rows.iter().map(cell).collect());
    let text = |labels: Vec<&String>, place: fn(&Row) -> u32| {
        Column::Text(labels.into_iter().cloned().collect(), rows.iter().map(place).collect())
    };
    let of_runs: [Column; RUN_COLUMNS.len()] = [
        text(plan.algorithms.iter().map(|variant| &variant.label).collect(), |row| row.job.algorithm),
        whole(&rows, |row| plan.class(row.job).n as u64),
        whole(&rows, |row| plan.class(row.job).m as u64),
        real(&|row| plan.class(row.job).density),
        real(&|row| plan.class(row.job).tightness),
        whole(&rows, |row| u64::from(row.job.instance) + 1),
        whole(&rows, |row| u64::from(row.job.run) + 1),
        whole(&rows, |row| plan.run_seed(row.job)),
        Column::Truth(rows.iter().map(Row::is_solved).collect()),
        optional(&|row| row.evaluations),
        optional(&|row| row.checks),
        optional(&|row| row.violations),
        real(&|row| row.seconds),
        text(plan.classes.iter().map(|class| &class.label).collect(), |row| row.job.class),
        optional(&|row| plan.class(row.job).as_random().map(|_| row.instance_seed)),
        optional(&|row| row.soluble.map(u64::from)),
        statuses(rows.iter().map(|row| row.ending)),
    ];
    let lanes = ("lanes", whole(&rows, |row| row.lanes.into()));
    let traces = plan.traces.then(|| ("trace", Column::Traces(traces.into_iter().map(|(_, trace)| trace).collect())));
    RUN_COLUMNS.into_iter().zip(of_runs).chain([lanes]).chain(traces).collect()
}
