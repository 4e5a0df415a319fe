//! `bitcsp replay`.

use std::path::PathBuf;

use super::flags::parse_positive;
use super::solve::Answer;
use super::{Context, console};
use crate::error::{Error, Result};
use crate::experiment::folder::logs::read_rows;
use crate::experiment::folder::manifest::Manifest;
use crate::experiment::folder::results::RUNS;
use crate::experiment::folder::rows::{Ending, cell};
use crate::experiment::running::runner::Runner;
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
    /// Let a `command` variant run its program
    #[arg(long)]
    allow_commands: bool,
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let (manifest, log) = (Manifest::read(&args.folder)?, args.folder.join(RUNS));
    let (plan, (rows, _)) = (&manifest.plan, read_rows(&manifest.plan, &log)?);
    let stored = rows
        .get(args.row - 1)
        .ok_or_else(|| Error::reading(&log, format!("it has {} rows, not {}", rows.len(), args.row)))?;
    let (variant, described) = (plan.variant(stored.job), plan.describe(stored.job));
    variant.admit_command(args.allow_commands)?;
    let why_by_verdict = match variant.command {
        Some(_) => Some("a command's counters are its own word"),
        None => (manifest.has_other_exact() && variant.uses_exact())
            .then_some("the folder has rows of an earlier exact solver"),
    };
    let budget = match why_by_verdict {
        Some(_) => (stored.ending != Ending::Unknown).then_some(u64::MAX),
        // A run that the clock ended is repeated up to the same evaluation.
        None => plan.time_limit.and(stored.evaluations).map(|evaluations| evaluations.max(1)),
    };
    let runner = Runner::new(plan, context.registry, args.backend, context.memory_limit, 1)?;
    let instance = runner.instance(stored.job, Some(stored), None)?;
    let (row, outcome) = runner.run(stored.job, &instance, budget, None)?;
    match outcome
        .as_ref()
        .map(|outcome| Answer::new(instance.problem.csp(), outcome, plan.run_seed(row.job), &variant.label))
    {
        Some(answer) if args.json => console::print_json(&answer),
        Some(answer) => answer.print_text(),
        None if args.json => {
            console::print_json(&serde_json::json!({ "status": row.ending.name(), "seconds": row.seconds }))
        }
        None => console::print_fields(&[("status", row.ending.name().to_owned())]),
    }?;
    console::warn(runner.complaints());
    let counters = [stored.evaluations, stored.checks, stored.violations];
    let finding = match why_by_verdict {
        Some(why) if stored.ending == Ending::Unknown => {
            format!("was stored undecided; only the verdict is compared, since {why}")
        }
        Some(why) if stored.ending == row.ending => {
            format!("matches the stored row; only the verdict is compared, since {why}")
        }
        Some(_) => return Err(Error::failure(format!("{described} was stored as {}", stored.ending.name()))),
        None if counters == [row.evaluations, row.checks, row.violations] && stored.cost() == row.cost() => {
            "matches the stored row".to_owned()
        }
        None => {
            let [evaluations, checks, violations] = counters.map(cell);
            return Err(Error::failure(format!(
                "{described} differs from the stored {evaluations} evaluations, {checks} checks and {violations} violations{}",
                stored.cost().map_or(String::new(), |cost| format!(", at the cost {cost}"))
            )));
        }
    };
    console::say(format!("{described} {finding}"));
    Ok(())
}
