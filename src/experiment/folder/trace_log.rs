//! Traces in `traces.csv`, a line for each run, and in the spool.

use std::io;
use std::path::Path;

use super::logs::{Jobs, cost_of, damaged, for_each_record};
use super::rows::{Row, job_cells, log_columns, row_of};
use super::spool::{Spool, Spooled, cost_of_word, cost_word};
use crate::error::Result;
use crate::experiment::plan::Plan;
use crate::run::Improvement;

pub(super) const COLUMN: &str = "improvements";

pub(super) fn store(spool: &Spool, trace: &[Improvement], has_costs: bool) -> Result<Spooled> {
    let words = |point: &Improvement| [point.evaluations, point.violations as u64, cost_word(point.cost)];
    spool.push(
        &trace.iter().flat_map(|point| words(point).into_iter().take(2 + usize::from(has_costs))).collect::<Vec<_>>(),
    )
}

/// It is empty for a row that has none.
pub(super) fn load(plan: &Plan, spool: &Spool, row: &Row) -> io::Result<Vec<Improvement>> {
    let words = row.trace.map_or(Ok(Vec::new()), |place| spool.get(place))?;
    let scale = plan.class(row.job).costs;
    let point = |own: &[u64]| Improvement {
        evaluations: own[0],
        violations: own[1] as usize,
        cost: scale.and_then(|scale| cost_of_word(own[2], scale)),
    };
    Ok(words.chunks(2 + usize::from(scale.is_some())).map(point).collect())
}

pub(super) fn record(plan: &Plan, spool: &Spool, row: &Row) -> io::Result<Vec<String>> {
    let text = |&Improvement { evaluations, violations, cost }: &Improvement| match cost {
        Some(cost) => format!("{evaluations}:{violations}:{cost}"),
        None => format!("{evaluations}:{violations}"),
    };
    let points: Vec<String> = load(plan, spool, row)?.iter().map(text).collect();
    Ok(job_cells(plan, row.job).into_iter().chain([points.join(" ")]).collect())
}

/// Gives the rows, sorted by job, their traces. A kill between two logs leaves a trace without its row. That run is
/// made again, and then the later trace is the one that belongs to the row.
pub(super) fn read(plan: &Plan, path: &Path, spool: &Spool, rows: &mut [Row]) -> Result<()> {
    let jobs = Jobs::new(plan);
    for_each_record(path, &log_columns(&[COLUMN]), &mut |record| {
        let job = jobs.find(record)?;
        let scale = plan.class(job).costs;
        let point = |text: &str| {
            let (evaluations, rest) = text.split_once(':')?;
            let (violations, cost) = match rest.split_once(':') {
                Some((violations, cost)) => (violations, Some(cost_of(cost, scale?).ok()?)),
                None => (rest, None),
            };
            Some(Improvement { evaluations: evaluations.parse().ok()?, violations: violations.parse().ok()?, cost })
        };
        // Nothing tells a trace that is cut short from a whole one.
        let points: Option<Vec<_>> = record.text(COLUMN).split_whitespace().map(point).collect();
        let points = points.filter(|_| !record.may_be_torn).ok_or_else(|| damaged("a point is not two numbers"))?;
        if let Some(row) = row_of(rows, job) {
            row.trace = Some(store(spool, &points, scale.is_some())?);
        }
        Ok(())
    })
}
