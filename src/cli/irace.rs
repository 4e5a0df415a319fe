//! `bitcsp irace`: prints the cost, maybe the time, and nothing else, since irace parses stderr too.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Instant;

use super::flags::{ReadFlags, parse_positive};
use super::{Context, console};
use crate::counts::count;
use crate::csp::costs::Objective;
use crate::csp::{Cost, Csp};
use crate::error::{Result, refuse};
use crate::formats::{Format, Loaded, read_file};
use crate::solver::{Registry, SolveOptions, Status};

/// An unsolved run costs this many budgets.
const PENALTY: u128 = 10;

#[derive(clap::Args)]
#[command(
    after_help = "Prints the evaluations of a solved run, or else ten times the budget plus the violations left. \
                  With costs, it prints the cost, negated if that is maximised; a run without a solution gets more than any solution. \
                  Parameters that cannot work together cost Inf."
)]
pub(super) struct Args {
    /// irace's configuration id, which is ignored
    configuration_id: String,
    /// irace's instance id, which is ignored
    instance_id: String,
    /// Seed
    #[arg(value_parser = count::<u64>)]
    seed: u64,
    /// Instance file
    instance: PathBuf,
    /// irace's bound, a number or NA, which is ignored: the budget is --max-evals
    #[arg(value_parser = parse_bound)]
    bound: Option<()>,
    /// Print the seconds after the cost, as irace wants under maxTime
    #[arg(long)]
    with_time: bool,
    /// Algorithm
    #[arg(long, default_value = Registry::DEFAULT, value_name = "NAME")]
    algo: String,
    /// Evaluations that the run may make
    #[arg(long, default_value_t = SolveOptions::PAPER_BUDGET, value_parser = parse_positive::<u64>, value_name = "N")]
    max_evals: u64,
    /// A budget in checks instead, in which the cost then is too
    #[arg(long, value_parser = parse_positive::<u64>, value_name = "N", conflicts_with = "max_evals")]
    max_checks: Option<u64>,
    #[command(flatten)]
    read: ReadFlags,
}

fn parse_bound(text: &str) -> Result<(), &'static str> {
    if text == "NA" || text.parse::<f64>().is_ok() { Ok(()) } else { Err("expected a number or NA") }
}

fn load(args: &Args, context: &Context<'_>) -> Result<Csp> {
    let options = args.read.options(context);
    let Loaded { csp, format, warnings } = read_file(&args.instance, &options)?;
    // irace would take a warning for a result. A graph mistaken for this format is too grave to pass over.
    if let (Format::StAndrews, [flag, ..]) = (format, &options.unused_by(Some(format))[..]) {
        refuse!("{flag} does not apply to {}, which was read as {format}", args.instance.display());
    }
    console::warn(warnings.iter().filter(|_| std::io::stderr().is_terminal()));
    Ok(csp)
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let (started, solver) =
        (Instant::now(), context.tuning.unchecked_solvers(context.registry, &[&args.algo])?.remove(0));
    console::warn(context.tuning.idle([&solver].into_iter()).into_iter().filter(|_| std::io::stderr().is_terminal()));
    // irace draws each parameter by itself. An error would end its tuning, where this cost only rejects the configuration.
    if let Err(reason) = solver.check() {
        console::warn(std::io::stderr().is_terminal().then_some(reason));
        return console::print(if args.with_time { "Inf 0.000001\n" } else { "Inf\n" });
    }
    let csp = load(args, context)?;
    let budget = args.max_checks.unwrap_or(args.max_evals);
    let options = SolveOptions {
        seed: args.seed,
        max_evaluations: budget,
        max_checks: args.max_checks,
        memory_limit: context.memory_limit,
        ..SolveOptions::default()
    };
    let outcome = solver.solve(&csp, &options)?;
    let Objective { scale, least, .. } = csp.objective();
    let cost = match scale {
        Some(scale) => Cost::new(least.saturating_add(outcome.penalty as i64), scale.decimals).to_string(),
        None if outcome.status == Status::Solved => {
            args.max_checks.map_or(outcome.evaluations, |_| outcome.checks).to_string()
        }
        None => (PENALTY * u128::from(budget) + outcome.violations as u128).to_string(),
    };
    let time = if args.with_time { format!(" {:.6}", started.elapsed().as_secs_f64()) } else { String::new() };
    console::print(&format!("{cost}{time}\n"))
}
