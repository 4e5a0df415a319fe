//! `bitcsp replay`.

use std::path::PathBuf;

use super::flags::parse_positive;
use super::solve::Answer;
use super::{Context, console};
use crate::error::{Error, Result};
use crate::experiment::folder::{Manifest, RUNS, rows_as_logged};
use crate::experiment::rows::Row;
use crate::experiment::runner::Runner;
use crate::simd::Backend;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Row of runs.csv; 1 is the one after the header
    #[arg(long, value_parser = parse_positive::<usize>, value_name = "N")]
    row: usize,
    /// Implementation
    #[arg(long, default_value = "auto")]
    backend: Backend,
    /// Print the JSON object of `solve`
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let plan = Manifest::read(&args.folder)?.plan;
    let rows = rows_as_logged(&args.folder, &plan)?;
    let stored = rows.get(args.row - 1).ok_or_else(|| {
        Error::reading(&args.folder.join(RUNS), format!("it has {} rows, not {}", rows.len(), args.row))
    })?;
    let runner = Runner::new(&plan, context.registry, args.backend, context.memory_limit, 1)?;
    let instance = runner.instance(stored.job, None)?;
    // A run that the clock ended is repeated up to the same evaluation.
    let (row, outcome) = runner.run(stored.job, &instance, plan.time_limit.map(|_| stored.evaluations.max(1)), None)?;
    let answer = Answer::new(instance.problem.csp(), &outcome, plan.run_seed(row.job), &plan.variant(row.job).label);
    if args.json { console::print_json(&answer) } else { answer.print_text() }?;
    let (described, Row { evaluations, checks, violations, .. }) = (plan.describe(row.job), *stored);
    if (row.evaluations, row.checks, row.violations) != (evaluations, checks, violations) {
        return Err(Error::failure(format!(
            "{described} differs from the stored {evaluations} evaluations, {checks} checks and {violations} violations"
        )));
    }
    console::say(format!("{described} matches the stored row"));
    Ok(())
}
