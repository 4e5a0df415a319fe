//! Traces in `traces.csv`, a line for each run, and in the spool.

use std::io;
use std::path::Path;

use super::logs::{Jobs, damaged, for_each_record};
use super::rows::{Row, job_cells, log_columns, row_of};
use super::spool::{Spool, Spooled};
use crate::error::Result;
use crate::experiment::plan::Plan;
use crate::run::Improvement;

pub(super) const COLUMN: &str = "improvements";

pub(super) fn store(spool: &Spool, trace: &[Improvement]) -> Result<Spooled> {
    spool.push(&trace.iter().flat_map(|point| [point.evaluations, point.violations as u64]).collect::<Vec<_>>())
}

/// It is empty for a row that has none.
pub(super) fn load(spool: &Spool, row: &Row) -> io::Result<Vec<Improvement>> {
    let words = row.trace.map_or(Ok(Vec::new()), |place| spool.get(place))?;
    Ok(words.chunks(2).map(|pair| Improvement { evaluations: pair[0], violations: pair[1] as usize }).collect())
}

pub(super) fn record(plan: &Plan, spool: &Spool, row: &Row) -> io::Result<Vec<String>> {
    let points: Vec<String> =
        load(spool, row)?.iter().map(|point| format!("{}:{}", point.evaluations, point.violations)).collect();
    Ok(job_cells(plan, row.job).into_iter().chain([points.join(" ")]).collect())
}

/// Gives the rows, sorted by job, their traces. A kill between two logs leaves a trace without its row. That run is
/// made again, and then the later trace is the one that belongs to the row.
pub(super) fn read(plan: &Plan, path: &Path, spool: &Spool, rows: &mut [Row]) -> Result<()> {
    let jobs = Jobs::new(plan);
    for_each_record(path, &log_columns(&[COLUMN]), &mut |record| {
        let point = |text: &str| {
            let (evaluations, violations) = text.split_once(':')?;
            Some(Improvement { evaluations: evaluations.parse().ok()?, violations: violations.parse().ok()? })
        };
        // Nothing tells a trace that is cut short from a whole one.
        let points: Option<Vec<_>> = record.text(COLUMN).split_whitespace().map(point).collect();
        let points = points.filter(|_| !record.may_be_torn).ok_or_else(|| damaged("a point is not two numbers"))?;
        if let Some(row) = row_of(rows, jobs.find(record)?) {
            row.trace = Some(store(spool, &points)?);
        }
        Ok(())
    })
}
