//! `bitcsp bench`.

mod baseline;
mod jobs;
mod measurement;
mod presentation;
mod ratio;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::console::{self, Progress};
use super::flags::{WorkloadFlags, parse_positive, parse_seconds};
use super::{Context, interrupt};
use crate::counts::count;
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::formats::OutputFile;
use crate::machine::pool::Pool;
use crate::measure::throughput::{self, Contender, Timing};
use crate::simd::Backend;
use crate::solver::Problem;
use crate::solver::lane_queue::LanePolicy;
use baseline::Baseline;
use jobs::{Job, Setup};
use measurement::{Conditions, Measurement};

const MAX_REPEATS: u32 = 10_000;

#[derive(clap::Args)]
#[command(
    after_help = "Class flags and parameters take lists, such as -n 100,1000 --bias 1.2,1.8. Without a class, file or profile, the class is -n 15 -m 15 -d 0.7 -t 0.5."
)]
pub(super) struct Args {
    /// Algorithms [default: the profile's, or esp,hga1,hga2,hga3,arc; with costs, anneal,memetic,tabu]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    algo: Vec<String>,
    /// Back ends; add `reference` to get the ratio to it [default: auto]
    #[arg(long, value_delimiter = ',')]
    backend: Vec<Backend>,
    /// Thread counts; each thread is pinned to a core and runs its own populations [default: 1]
    #[arg(long, value_delimiter = ',', value_parser = parse_positive::<usize>, value_name = "T,U")]
    threads: Vec<usize>,
    /// Make many runs side by side on each core, as `experiment` does [default: one at a time]
    #[arg(long)]
    lanes: bool,
    /// Measured time for each row [default: 1]
    #[arg(long, value_parser = parse_seconds, value_name = "S")]
    seconds: Option<Duration>,
    /// Slices into which that time is cut; the rows take turns [default: 5]
    #[arg(long, value_parser = parse_repeats, value_name = "R")]
    repeats: Option<u32>,
    /// Seed of the instances and runs [default: 1]
    #[arg(long, value_parser = count::<u64>)]
    seed: Option<u64>,
    /// Take the classes, files and algorithms of a profile: a TOML file or a built-in name such as `scaling`
    #[arg(long, value_name = "PROFILE")]
    profile: Option<PathBuf>,
    /// Compare with the --json output of an earlier run; if no other flag says what to measure, repeat its rows
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Exit with 1 if a ratio to the baseline is below this beyond its noise, or a row does not match the baseline
    #[arg(long, requires = "baseline", value_parser = parse_ratio, value_name = "R")]
    fail_below: Option<f64>,
    /// Write an SVG plot of the scaling in n and m
    #[cfg(feature = "reports")]
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print a JSON array
    #[arg(long)]
    json: bool,
    /// Print CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    workload: WorkloadFlags,
}

fn parse_repeats(text: &str) -> Result<u32, &'static str> {
    parse_positive(text).ok().filter(|&repeats| repeats <= MAX_REPEATS).ok_or("expected a whole number from 1 to 10000")
}

fn parse_ratio(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|ratio: &f64| ratio.is_normal() && *ratio > 0.0)
        .ok_or("expected a ratio above 0, such as 0.8")
}

struct Benchmark<'a> {
    context: &'a Context<'a>,
    baseline: Option<(Baseline, Option<f64>)>,
    /// By their threads.
    pools: BTreeMap<usize, Pool>,
}

impl Benchmark<'_> {
    /// A row for each set-up that got a slice. `done` is called after each of the slices that were planned.
    fn measure(&self, job: &Job, problem: &Problem<'_>, done: impl FnMut()) -> Result<Vec<Measurement>> {
        let (limit, stop) = (self.context.memory_limit, interrupt::catch());
        // An algorithm that needs the rows may take the room of another's literal rows. That is settled first.
        let most_threads = job.setups.iter().map(|setup| setup.threads).max().unwrap_or(1);
        for Setup { solver, backend, .. } in &job.setups {
            solver.ready(problem, *backend, limit, most_threads)?;
        }
        let mut contenders = Vec::new();
        for Setup { solver, backend, threads, wants_lanes, .. } in &job.setups {
            let (ready, lanes) =
                (solver.ready(problem, *backend, limit, *threads)?, LanePolicy::allowing(*wants_lanes));
            contenders.push((Contender { ready, lanes }, &self.pools[threads]));
        }
        let conditions = Conditions::new(problem.csp(), job.seed, job.slice);
        let rows_of = |timings: &[Vec<Timing>]| {
            let timed = contenders.iter().zip(&job.setups).zip(timings).filter(|(_, slices)| !slices.is_empty());
            let mut rows = Vec::from_iter(timed.map(|((&(contender, pool), setup), slices)| {
                Measurement::new(&job.workload, &conditions, setup, contender, pool, slices)
            }));
            self.baseline.iter().for_each(|(baseline, _)| rows.iter_mut().for_each(|row| baseline.compare(row)));
            rows
        };
        let mut timings = throughput::measure(&contenders, job.seed, job.slice, job.repeats, stop, done)?;
        let rows = rows_of(&timings);
        let least = self.baseline.as_ref().and_then(|&(_, least)| least);
        if !rows.iter().any(|row| row.baseline().is_some_and(|ratio| Some(ratio.value) < least)) {
            return Ok(rows);
        }
        // A slow spell of the machine may pass, where a real loss only becomes surer.
        console::say(format!("{} seems slower, and is measured once more", job.workload.label()));
        let more = throughput::measure(&contenders, job.seed, job.slice, job.repeats, stop, || ())?;
        timings.iter_mut().zip(more).for_each(|(slices, more)| slices.extend(more));
        Ok(rows_of(&timings))
    }
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let baseline = args.baseline.as_deref().map(Baseline::read).transpose()?;
    let repeated = baseline.as_ref().zip(args.baseline.as_ref()).filter(|_| args.names_no_rows(context));
    let takes_default_algorithms = repeated.is_none() && args.algo.is_empty() && args.profile.is_none();
    let mut jobs = match repeated {
        Some((baseline, path)) => {
            args.workload.warn_if_unused(context);
            baseline.jobs(args, context).map_err(|error| error.in_file(path.display()))?
        }
        None => args.jobs(context)?,
    };
    let mut pools = BTreeMap::new();
    for &Setup { threads, .. } in jobs.iter().flat_map(|job| &job.setups) {
        if let std::collections::btree_map::Entry::Vacant(place) = pools.entry(threads) {
            place.insert(Pool::new(threads)?);
        }
    }
    let benchmark = Benchmark { context, baseline: baseline.map(|baseline| (baseline, args.fail_below)), pools };
    #[cfg(feature = "reports")]
    let plot = args.plot.as_deref().map(OutputFile::create).transpose()?;

    let progress_of = |jobs: &[Job]| {
        Progress::new("slices", Some(jobs.iter().map(|job| job.setups.len() as u64 * u64::from(job.repeats)).sum()))
    };
    let (mut progress, mut done, mut rows) = (progress_of(&jobs), 0, Vec::new());
    // One instance at a time, so that memory is that of the largest.
    let stop = interrupt::catch();
    for index in (0..jobs.len()).take_while(|_| !stop.load(Relaxed)) {
        let problem = match jobs[index].workload.instance(jobs[index].seed, context) {
            Err(error) if error.kind() == ErrorKind::Interrupted => break,
            loaded => Problem::owned(loaded?),
        };
        // Without a profile, all workloads have costs if the first has.
        if problem.csp().has_costs() && takes_default_algorithms && index == 0 {
            let setups = args.setups_of(&jobs::FOR_COSTS, context)?;
            jobs.iter_mut().for_each(|job| job.setups.clone_from(&setups));
            progress = progress_of(&jobs);
        }
        rows.extend(benchmark.measure(&jobs[index], &problem, || {
            done += 1;
            progress.show(done);
        })?);
    }
    drop(progress);
    if rows.is_empty() {
        return Err(Error::failure("interrupted before any slice was done"));
    }

    measurement::add_reference_ratios(&mut rows);
    let scalings = presentation::fit_scaling(&mut rows);
    console::warn(benchmark.baseline.and_then(|(baseline, _)| baseline.warning()));
    console::warn(presentation::warnings(&rows, args.fail_below.is_some()));
    match (args.json, args.csv) {
        (true, _) => console::print_json(&rows),
        (_, true) => console::print(&presentation::csv(&rows)),
        _ => console::print(&presentation::text(&rows, &scalings)),
    }?;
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
    args.fail_below.map_or(Ok(()), |least| gate(&rows, least))
}

fn gate(rows: &[Measurement], least: f64) -> Result<()> {
    let faults = Vec::from_iter(rows.iter().filter_map(|row| row.mismatch().or_else(|| baseline::loss(row, least))));
    if !faults.is_empty() {
        return Err(Error::failure(format!(
            "{} of {} rows fail:\n  {}",
            faults.len(),
            rows.len(),
            faults.join("\n  ")
        )));
    }
    let is_open = |row: &&Measurement| row.baseline().and_then(|own| own.interval).is_some_and(|[low, _]| low < least);
    let open = rows.iter().filter(is_open).count();
    console::warn((open > 0).then(|| {
        format!(
            "{open} of {} rows pass, but their intervals reach below {least}; more --repeats narrow them",
            rows.len()
        )
    }));
    Ok(())
}
