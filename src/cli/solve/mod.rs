//! `bitcsp solve`.

mod all_solutions;
mod answer;
mod args;
mod better_costs;
mod core;
mod fewest_colours;
mod watchdog;

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

pub(super) use answer::Answer;
pub(super) use args::Args;

use self::core::Explanation;
use super::console::{self, Progress};
use super::{Context, interrupt};
use crate::algorithms::placeholder;
use crate::error::Result;
use crate::experiment::folder::history_log;
use crate::explain;
use crate::formats::OutputFile;
use crate::formats::solution::read_assignment;
use crate::machine::pool::Pool;
use crate::run::Signals;
use crate::solver::populations::{Race, Winner};
use crate::solver::{Problem, Status};
use answer::Count;
use args::Job;
use better_costs::BetterCosts;

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let job = Job::new(args, context)?;
    let pool = Pool::new(job.threads)?;
    let output = args.output.as_deref().map(OutputFile::create).transpose()?;
    let history_file = args.history.as_deref().map(OutputFile::create).transpose()?;
    let csp = job.load(context)?;
    if args.wants_fewest_colours() {
        return fewest_colours::run(&job, &csp, &pool, output, context);
    }
    explain::admit(&csp)?;
    let job = job.knowing(&csp, context)?;
    let (solver, runs, problem) = (&job.solver, job.runs_at_once(&csp, &pool), Problem::owned(csp));
    let ready = job.before_search(|| solver.ready(&problem, args.backend, context.memory_limit, runs))?;
    let csp = problem.csp();
    let starts: Vec<_> = args.start.iter().map(|path| read_assignment(path, csp)).collect::<Result<_>>()?;
    if args.all {
        return all_solutions::run(&job, ready, &starts, &pool);
    }
    let of_run = |budget: u64| budget.saturating_mul(job.populations_in_run as u64);
    let race = Race {
        populations: job.runs,
        seed: job.seed,
        max_evaluations: args.max_evals.map_or(u64::MAX, of_run),
        max_checks: args.max_checks.map(of_run),
        target: args.target_cost,
        starts,
        time_limit: job.time_limit(),
        keep_history: history_file.is_some(),
    };
    let (mut better_costs, mut progress) = (BetterCosts::new(csp, args.style()), Progress::new("evaluations", None));
    let signals = Signals::new(interrupt::catch()).showing_best(csp.objective().bound as usize);
    let tick = || match signals.take_best() {
        Some(values) => progress.above(|| better_costs.show(&values)),
        None => progress.show(signals.progress.load(Relaxed)),
    };
    let (control, started) = (job.control(&signals, &pool), Instant::now());
    let Winner { index, mut outcome, entrants } = race.run(ready, &pool, &signals, tick)?;
    drop(progress);
    better_costs.show(&outcome.assignment);
    if args.style().shows_any_assignment() || output.is_some() {
        placeholder::replace(&mut outcome, &problem, (job.seed, context.memory_limit), job.control(&signals, &pool))?;
    }
    let core = if args.explain { explain::explain(csp, &outcome, context.memory_limit, control)? } else { None };

    let (mut answer, proof) =
        (Answer::new(csp, &outcome, job.seed, solver.name()), outcome.proof.as_ref().filter(|_| args.count));
    (answer.population, answer.count) = (index, proof.map(Count::of));
    answer.explanation = args.explain.then(|| Explanation::new(core.as_ref()));
    outcome.island.filter(|_| job.populations_in_run > 1).inspect(|&island| answer.count_as(island));
    answer.deliver(args.style(), output)?;
    if let Some((file, history)) = history_file.zip(outcome.history.as_ref()) {
        file.fill(|out| history_log::write_alone(out, history, csp.has_costs()))?;
    }
    if entrants < race.populations && !signals.is_stopped() {
        console::warn([format!(
            "the time limit was enough for only {entrants} of the {} populations",
            race.populations
        )]);
    }
    if args.explain && outcome.status == Status::Unsatisfiable && core.is_none() {
        console::say("no core: the hard constraints alone were not refuted, and the file also bounds the cost");
    } else if core.as_ref().is_some_and(|core| !core.is_minimal) {
        job.tell_of_default_time(started.elapsed(), false);
    } else if let Some(reason) = csp.contradiction() {
        console::say(format!("no search was needed: {reason}"));
    } else if signals.is_stopped() {
        let kind = if outcome.is_placeholder { "assignment last tried" } else { "best assignment so far" };
        console::say(format!("interrupted: this is the {kind}"));
    } else if outcome.is_open() || proof.is_some_and(|proof| !proof.complete) {
        job.tell_of_default_time(outcome.elapsed, csp.has_costs());
    }
    Ok(())
}
