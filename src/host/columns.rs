//! Results as named columns of one length.

use crate::csp::{Cost, Value};
use crate::error::Result;
use crate::experiment::folder::results::Results;
use crate::experiment::folder::rows::{Ending, RUN_COLUMNS, Row, run_columns};
use crate::run::{History, Improvement, Sample};
use crate::solver::{Outcome, SolveOptions};

/// The cells of one column.
pub enum Column {
    /// Whole numbers, of which some may be undefined.
    Whole(Vec<Option<u64>>),
    /// Other numbers.
    Real(Vec<f64>),
    /// Costs, of which some may be undefined.
    Costs(Vec<Option<Cost>>),
    /// Truth values.
    Truth(Vec<bool>),
    /// The distinct texts, and each cell's place among them.
    Text(Vec<String>, Vec<u32>),
    /// The improvements of each run.
    Traces(Vec<Vec<Improvement>>),
    /// The history of each run.
    Histories(Vec<Vec<(String, Column)>>),
    /// The last population of each run.
    Populations(Vec<Vec<Vec<Value>>>),
}

/// In their order.
pub type Columns = Vec<(&'static str, Column)>;

fn whole<T>(items: &[T], cell: impl Fn(&T) -> u64) -> Column {
    Column::Whole(items.iter().map(|item| Some(cell(item))).collect())
}

fn statuses(endings: impl Iterator<Item = Ending>) -> Column {
    Column::Text(Ending::NAMES.map(|(_, name)| name.to_owned()).into(), endings.map(|ending| ending as u32).collect())
}

/// All but the assignments. It takes the traces, histories and populations that the options asked for out of the outcomes.
pub(super) fn of_outcomes(seeds: &[u64], outcomes: &mut [Outcome], options: &SolveOptions, has_costs: bool) -> Columns {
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
    if has_costs {
        columns.push(("cost", Column::Costs(outcomes.iter().map(|outcome| outcome.cost).collect())));
        columns.push(("optimal", Column::Truth(outcomes.iter().map(|outcome| outcome.is_optimal).collect())));
    }
    let traces = outcomes.iter_mut().map(|outcome| std::mem::take(&mut outcome.trace));
    columns.extend(options.keep_trace.then(|| ("trace", Column::Traces(traces.collect()))));
    let histories =
        outcomes.iter_mut().filter_map(|outcome| Some(history_columns(&outcome.history.take()?, has_costs)));
    columns.extend(options.keep_history.then(|| ("history", Column::Histories(histories.collect()))));
    let populations = outcomes.iter_mut().map(|outcome| std::mem::take(&mut outcome.population));
    columns.extend(options.keep_population.then(|| ("population", Column::Populations(populations.collect()))));
    columns
}

/// Those of `solve --history`.
pub fn history_columns(History { operators, samples }: &History, has_costs: bool) -> Vec<(String, Column)> {
    let real = |cell: fn(&Sample) -> Option<f64>| {
        Column::Real(samples.iter().map(|own| cell(own).unwrap_or(f64::NAN)).collect())
    };
    let count =
        |cell: fn(&Sample) -> Option<usize>| Column::Whole(samples.iter().map(|own| Some(cell(own)? as u64)).collect());
    let common: [Column; Sample::COLUMNS.len()] = [
        whole(samples, |sample| sample.evaluations),
        count(|sample| Some(sample.best)),
        real(|sample| sample.mean),
        real(|sample| sample.diversity),
        count(|sample| sample.distinct),
        count(|sample| sample.population_best),
    ];
    let effects =
        |operator: usize| [0, 1, 2].map(|effect| whole(samples, |sample| sample.effects[operator].counts()[effect]));
    let of_costs = [Column::Costs(samples.iter().map(|own| own.best_cost).collect()), real(|sample| sample.mean_cost)];
    History::columns(operators, has_costs)
        .into_iter()
        .zip(common.into_iter().chain((0..operators.len()).flat_map(effects)).chain(of_costs))
        .collect()
}

/// Those of `runs.csv`, and what `lanes.csv` and `traces.csv` add.
pub(super) fn of_results(results: &Results) -> Result<Columns> {
    let (plan, rows) = (&results.manifest.plan, &results.rows[..]);
    let optional = |cell: &dyn Fn(&Row) -> Option<u64>| Column::Whole(rows.iter().map(cell).collect());
    let real = |cell: &dyn Fn(&Row) -> f64| Column::Real(rows.iter().map(cell).collect());
    let text = |labels: Vec<&String>, place: fn(&Row) -> u32| {
        Column::Text(labels.into_iter().cloned().collect(), rows.iter().map(place).collect())
    };
    let of_runs: [Column; RUN_COLUMNS.len()] = [
        text(plan.algorithms.iter().map(|variant| &variant.label).collect(), |row| row.job.algorithm),
        whole(rows, |row| plan.class(row.job).n as u64),
        whole(rows, |row| plan.class(row.job).m as u64),
        real(&|row| plan.class(row.job).density),
        real(&|row| plan.class(row.job).tightness),
        whole(rows, |row| u64::from(row.job.instance) + 1),
        whole(rows, |row| u64::from(row.job.run) + 1),
        whole(rows, |row| plan.run_seed(row.job)),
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
    let lanes = ("lanes", whole(rows, |row| row.lanes.into()));
    let traces = plan.traces.then(|| rows.iter().map(|row| results.trace(row)).collect::<Result<_>>()).transpose()?;
    let traces = traces.map(|traces| ("trace", Column::Traces(traces)));
    let of_costs = [
        Column::Costs(rows.iter().map(Row::cost).collect()),
        optional(&|row| Some(row.best?.evaluations)),
        real(&|row| row.best.map_or(f64::NAN, |best| best.seconds)),
    ];
    Ok(run_columns(plan).into_iter().zip(of_runs.into_iter().chain(of_costs)).chain([lanes]).chain(traces).collect())
}
