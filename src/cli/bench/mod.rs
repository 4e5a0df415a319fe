//! `bitcsp bench`.

mod measurement;
mod presentation;

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::console::{self, Progress};
use super::flags::{Workload, WorkloadFlags, parse_positive, parse_seconds};
use super::{Context, interrupt};
use crate::counts::count;
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::experiment::plan::{Source, Variant};
use crate::experiment::profile::Profile;
use crate::formats::OutputFile;
use crate::machine::pool::Pool;
use crate::measure::throughput::{self, Contender};
use crate::simd::Backend;
use crate::solver::lane_queue::LanePolicy;
use crate::solver::{Problem, Solver};
use measurement::{Baseline, Conditions, Measurement};

#[derive(clap::Args)]
#[command(
    after_help = "Class flags take lists, such as -n 100,1000,10000. Without a class, file or profile, the class is -n 15 -m 15 -d 0.7 -t 0.5."
)]
pub(super) struct Args {
    /// Algorithms [default: the profile's, or esp,hga1,hga2,hga3,arc; with costs, anneal,memetic,tabu]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    algo: Vec<String>,
    /// Back ends; add `reference` to get the ratio to it
    #[arg(long, value_delimiter = ',', default_value = "auto")]
    backend: Vec<Backend>,
    /// Thread counts; each thread is pinned to a core and runs its own populations
    #[arg(long, value_delimiter = ',', default_value = "1", value_parser = parse_positive::<usize>, value_name = "T,U")]
    threads: Vec<usize>,
    /// Make many runs side by side on each core, as `experiment` does [default: one at a time]
    #[arg(long)]
    lanes: bool,
    /// Measured time for each row
    #[arg(long, default_value = "1", value_parser = parse_seconds, value_name = "S")]
    seconds: Duration,
    /// Slices into which that time is cut; the rows take turns
    #[arg(long, default_value = "5", value_parser = parse_repeats, value_name = "R")]
    repeats: u32,
    /// Seed of the instances and runs
    #[arg(long, default_value = "1", value_parser = count::<u64>)]
    seed: u64,
    /// Take the classes, files and algorithms of a profile: a TOML file or a built-in name such as `scaling`
    #[arg(long, value_name = "PROFILE")]
    profile: Option<PathBuf>,
    /// Compare with the --json output of an earlier run
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write an SVG plot of the scaling in n and m
    #[cfg(feature = "reports")]
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print a JSON array
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    workload: WorkloadFlags,
}

fn parse_repeats(text: &str) -> Result<u32, &'static str> {
    parse_positive(text).ok().filter(|&repeats| repeats <= 10_000).ok_or("expected a whole number from 1 to 10000")
}

type Contenders = Vec<(Variant, Solver)>;

fn workloads_and_solvers(args: &Args, context: &Context<'_>) -> Result<(Vec<Workload>, Contenders)> {
    let (mut labels, mut solvers) = (args.algo.clone(), Vec::new());
    let workloads = match &args.profile {
        None => args.workload.workloads(context)?,
        Some(_) if args.workload.is_given() => refuse!("give either --profile, a file or a random class"),
        Some(name) => {
            args.workload.warn_if_unused(context);
            let (plan, warnings) = console::while_loading(|| {
                Profile::Named(name.clone()).load(context.registry, &[], context.memory_limit, None)
            })?;
            console::warn(warnings);
            if labels.is_empty() {
                labels = plan.algorithms.iter().map(|variant| variant.label.clone()).collect();
                solvers = context.tuning.apply(
                    plan.algorithms.iter().map(|variant| variant.solver(context.registry)).collect::<Result<_>>()?,
                )?;
            }
            let workload = |source| match source {
                Source::Random(class) => Workload::Random(class),
                Source::File(file) => Workload::ProfileFile(file.path, file.keys.options(context.memory_limit)),
            };
            plan.classes.into_iter().map(|class| workload(class.source)).collect()
        }
    };
    if labels.is_empty() {
        labels = ["esp", "hga1", "hga2", "hga3", "arc"].map(str::to_owned).into();
    }
    if solvers.is_empty() {
        solvers = context.solvers(&labels)?;
    }
    Ok((workloads, labelled(&labels, solvers)))
}

fn labelled(labels: &[String], solvers: Vec<Solver>) -> Contenders {
    labels.iter().zip(solvers).map(|(label, solver)| (Variant::of(label, &solver), solver)).collect()
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let (workloads, mut solvers) = workloads_and_solvers(args, context)?;
    let backends: Vec<Backend> = args.backend.iter().map(|backend| backend.resolve()).collect::<Result<_>>()?;
    let pools: Vec<Pool> = args.threads.iter().map(|&threads| Pool::new(threads)).collect::<Result<_>>()?;
    let baseline = args.baseline.as_deref().map(Baseline::read).transpose()?;
    #[cfg(feature = "reports")]
    let plot = args.plot.as_deref().map(OutputFile::create).transpose()?;

    let slices = |solvers: usize| {
        Some((workloads.len() * solvers * backends.len() * pools.len()) as u64 * u64::from(args.repeats))
    };
    let (mut progress, mut done, mut rows) = (Progress::new("slices", slices(solvers.len())), 0, Vec::new());
    // One instance at a time, so that memory is that of the largest.
    let stop = interrupt::catch();
    for workload in workloads.iter().take_while(|_| !stop.load(Relaxed)) {
        let problem = match workload.instance(args.seed, context) {
            Err(error) if error.kind() == ErrorKind::Interrupted => break,
            loaded => Problem::owned(loaded?),
        };
        // Without a profile, all workloads have costs if the first has.
        if problem.csp().has_costs() && args.algo.is_empty() && args.profile.is_none() && done == 0 {
            let labels = ["anneal", "memetic", "tabu"].map(str::to_owned);
            solvers = labelled(&labels, context.solvers(&labels)?);
            progress = Progress::new("slices", slices(solvers.len()));
        }
        // An algorithm that needs the rows may take the room of another's literal rows. That is settled first.
        for ((_, solver), &backend) in
            solvers.iter().flat_map(|solver| backends.iter().map(move |backend| (solver, backend)))
        {
            solver.ready(&problem, backend, context.memory_limit, args.threads.iter().copied().max().unwrap_or(1))?;
        }
        let (mut contenders, mut variants) = (Vec::new(), Vec::new());
        for (variant, solver) in &solvers {
            for (&backend, pool) in backends.iter().flat_map(|backend| pools.iter().map(move |pool| (backend, pool))) {
                let ready = solver.ready(&problem, backend, context.memory_limit, pool.threads())?;
                contenders.push((Contender { ready, lanes: LanePolicy::allowing(args.lanes) }, pool));
                variants.push(variant);
            }
        }
        let timings = throughput::measure(&contenders, args.seed, args.seconds, args.repeats, stop, || {
            done += 1;
            progress.show(done);
        })?;
        let conditions = Conditions::new(problem.csp(), args.seed, args.seconds / args.repeats);
        for ((&(contender, pool), variant), slices) in
            contenders.iter().zip(variants).zip(&timings).filter(|(_, slices)| !slices.is_empty())
        {
            rows.push(Measurement::new(workload, &conditions, variant, contender, pool, slices));
        }
    }
    drop(progress);
    if rows.is_empty() {
        return Err(Error::failure("interrupted before any slice was done"));
    }

    measurement::add_reference_ratios(&mut rows);
    console::warn(baseline.and_then(|baseline| baseline.add_ratios(&mut rows)));
    let scalings = presentation::fit_scaling(&mut rows);
    console::warn(presentation::warnings(&rows, args.lanes));
    if args.json { console::print_json(&rows) } else { console::print(&presentation::text(&rows, &scalings)) }?;
    if stop.load(Relaxed) {
        return Err(Error::failure("interrupted: these rows are of the slices that were done"));
    }
    #[cfg(feature = "reports")]
    if let Some(file) = plot {
        if scalings.is_empty() {
            refuse!("--plot needs several values of n or of m");
        }
        let svg = presentation::plot(scalings)?;
        file.fill(|out| out.write_all(svg.as_bytes()))?;
    }
    Ok(())
}
