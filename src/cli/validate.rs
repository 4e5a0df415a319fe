//! `bitcsp validate`.

use super::Context;
use super::console::{self, Progress};
use super::flags::{WorkloadFlags, parse_positive};
use crate::counts::count;
use crate::error::{Error, Result, refuse};
use crate::measure::lane_lockstep::{Pairing, lane_lockstep};
use crate::measure::lockstep::lockstep;
use crate::measure::validation_suite;
use crate::random::derive_seed;
use crate::run::Control;
use crate::simd::Backend;
use crate::solver::lane_queue::LanePolicy;
use crate::solver::{Ready, Solver};
use crate::table::{Table, or_undefined};

#[derive(clap::Args)]
#[command(after_help = "Without a class or file, it runs a built-in suite of random instances and edge cases.")]
pub(super) struct Args {
    /// Algorithms [default: all but exact and auto]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    algo: Vec<String>,
    /// Back ends to compare with the reference [default: all that this CPU has]
    #[arg(long, value_delimiter = ',')]
    backend: Vec<Backend>,
    /// Evaluations to compare in each run
    #[arg(long, default_value = "501", value_parser = parse_positive::<u64>, value_name = "N")]
    max_evals: u64,
    /// Seed of the instances and runs
    #[arg(long, default_value = "1", value_parser = count::<u64>)]
    seed: u64,
    #[command(flatten)]
    workload: WorkloadFlags,
}

fn backends(args: &Args) -> Result<Vec<Backend>> {
    if args.backend.contains(&Backend::Reference) && args.backend.len() == 1 {
        refuse!("name an engine back end to compare with the reference");
    }
    if !args.backend.is_empty() {
        return args
            .backend
            .iter()
            .filter(|&&backend| backend != Backend::Reference)
            .map(|backend| backend.resolve())
            .collect();
    }
    let (available, lacking): (Vec<_>, Vec<_>) =
        Backend::ENGINES.into_iter().partition(|backend| backend.is_available());
    let lacking = lacking.iter().filter(|backend| backend.is_built());
    console::warn(lacking.map(|backend| format!("{backend} is not validated: this CPU lacks it")));
    Ok(available)
}

/// Compares a full batch and a few runs more, which refill it. Returns the evaluations of those that were in lanes.
fn validate_lanes(engine: Ready<'_>, reference: Ready<'_>, args: &Args, subject: &str) -> Result<u64> {
    let Some(fit) = engine.lane_fit(LanePolicy::Always, 1) else { return Ok(0) };
    // The budgets differ, so that the runs end at different times.
    let pairing = |index: u64| Pairing {
        engine,
        reference,
        seed: derive_seed(args.seed, "lane", &[index]),
        control: Control::evaluations(args.max_evals.div_ceil(1 + index % 4)),
    };
    let runs: Vec<_> = (0..fit.lane_pairs as u64 + 3).map(pairing).collect();
    let failed = |(run, difference): (usize, _)| {
        Error::failure(format!("{subject}, seed {}, run {}: {difference}", args.seed, run + 1))
    };
    let outcomes = lane_lockstep(&runs, LanePolicy::Always)?.map_err(failed)?;
    Ok(outcomes.iter().filter(|outcome| outcome.lanes > 1).map(|outcome| outcome.evaluations).sum())
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let has_reference = |name: &&str| context.registry.solver(name).is_ok_and(|solver| !solver.uses_exact());
    let all: Vec<String> = context.registry.names().filter(has_reference).map(str::to_owned).collect();
    let (solvers, backends) = (context.solvers(if args.algo.is_empty() { &all } else { &args.algo })?, backends(args)?);
    if let Some(solver) = solvers.iter().find(|solver| solver.uses_exact()) {
        refuse!("{} has no reference, so there is nothing to compare it with", solver.name());
    }
    let instances = if args.workload.is_given() {
        args.workload
            .workloads(context)?
            .iter()
            .map(|workload| Ok((workload.label(), workload.instance(args.seed, context)?)))
            .collect::<Result<_>>()?
    } else {
        args.workload.warn_if_unused(context);
        [validation_suite::instances(args.seed)?, validation_suite::cost_instances(args.seed)?].concat()
    };
    let mut in_lanes = vec![vec![0; backends.len()]; solvers.len()];
    let (mut compared, mut progress) =
        (vec![0; solvers.len()], Progress::new("runs", Some((instances.len() * solvers.len()) as u64)));
    for (number, (label, csp)) in instances.iter().enumerate() {
        // An algorithm that was named for a given instance is refused by it, and not passed over.
        let is_due = |solver: &Solver| solver.accepts(csp) || (args.workload.is_given() && !args.algo.is_empty());
        for (index, solver) in solvers.iter().enumerate().filter(|(_, solver)| is_due(solver)) {
            // One algorithm's rows would stay for the next.
            let problems = validation_suite::in_each_storage(solver, csp);
            let ready = |problem, backend| solver.ready(problem, backend, context.memory_limit, 1);
            let engines =
                problems.iter().flat_map(|problem| backends.iter().map(move |&backend| ready(problem, backend)));
            let (engines, reference) = (engines.collect::<Result<Vec<_>>>()?, ready(&problems[0], Backend::Reference)?);
            let failed = |(engine, difference): (usize, _)| {
                let backend = engines[engine].backend;
                let storage = ["", " (literal rows alone)", " (lean)"][engine / backends.len()];
                Error::failure(format!(
                    "{} on {backend}{storage}, {label}, seed {}: {difference}",
                    solver.name(),
                    args.seed
                ))
            };
            compared[index] += lockstep(&engines, reference, args.seed, args.max_evals)?.map_err(failed)?;
            for (&engine, count) in engines.iter().zip(&mut in_lanes[index]) {
                *count += validate_lanes(
                    engine,
                    reference,
                    args,
                    &format!("{} on {} in lanes, {label}", solver.name(), engine.backend),
                )?;
            }
            progress.show((number * solvers.len() + index + 1) as u64);
        }
    }
    drop(progress);
    let mut table = Table::new(&["algorithm", "backend", "evaluations compared", "in lanes"], 2);
    for ((solver, count), in_lanes) in solvers.iter().zip(compared).zip(in_lanes).filter(|&((_, count), _)| count > 0) {
        table.rows.extend(backends.iter().zip(in_lanes).map(|(backend, in_lanes)| {
            let in_lanes = or_undefined((in_lanes > 0).then_some(in_lanes), |count| count.to_string());
            [solver.name().to_owned(), backend.to_string(), count.to_string(), in_lanes].map(Into::into).into()
        }));
    }
    console::print(&format!(
        "{}identical to the reference at every evaluation, on {} instance(s)\n",
        table.without_empty_columns().text(),
        instances.len()
    ))
}
