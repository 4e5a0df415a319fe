//! `bitcsp profile`.

use std::time::Duration;

use serde::Serialize;

use super::flags::{WorkloadFlags, parse_seconds};
use super::{Context, console};
use crate::counts::count;
use crate::error::{Result, refuse};
use crate::machine::description::Machine;
use crate::measure::profiler::{Breakdown, profile};
use crate::measure::throughput::Contender;
use crate::simd::Backend;
use crate::solver::Problem;
use crate::solver::lane_queue::LanePolicy;
use crate::table::{Table, duration};

#[derive(clap::Args)]
#[command(after_help = "Without a class or file, the class is -n 15 -m 15 -d 0.7 -t 0.5.")]
pub(super) struct Args {
    /// Algorithm
    #[arg(long, default_value = "hga1", value_name = "NAME")]
    algo: String,
    /// Implementation
    #[arg(long, default_value = "auto")]
    backend: Backend,
    /// Make many runs side by side, as `experiment` does
    #[arg(long)]
    lanes: bool,
    /// Sampled time; as much again measures the overhead
    #[arg(long, default_value = "2", value_parser = parse_seconds, value_name = "S")]
    seconds: Duration,
    /// Seed of the instance and runs
    #[arg(long, default_value = "1", value_parser = count::<u64>)]
    seed: u64,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    workload: WorkloadFlags,
}

#[derive(Serialize)]
struct Report<'a> {
    algorithm: &'a str,
    backend: Backend,
    workload: String,
    #[serde(flatten)]
    breakdown: Breakdown,
    #[serde(flatten)]
    machine: Machine,
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let solver = context.solver(&args.algo)?;
    let [workload] = &args.workload.workloads(context)?[..] else {
        refuse!("profile takes one class: give one value for each class flag")
    };
    let problem = Problem::owned(workload.instance(args.seed, context)?);
    let ready = solver.ready(&problem, args.backend, context.memory_limit, 1)?;
    let breakdown = profile(Contender { ready, lanes: LanePolicy::allowing(args.lanes) }, args.seed, args.seconds)?;
    console::warn((args.lanes && breakdown.lanes == 1).then(|| {
        "the runs went one at a time: they are too short for lanes, or lanes do not fit or pay here".to_owned()
    }));
    let report = Report {
        algorithm: solver.name(),
        backend: ready.backend,
        workload: workload.label(),
        breakdown,
        machine: Machine::detect(),
    };
    if args.json {
        return console::print_json(&report);
    }
    let Report { algorithm, backend, workload, breakdown, .. } = report;
    let mut table = Table::new(&["operator", "calls", "share", "ns/call"], 1);
    for cost in &breakdown.operators {
        let figures =
            [cost.calls.to_string(), format!("{:.1}%", 100.0 * cost.share), format!("{:.1}", cost.ns_per_call)];
        table.rows.push([console::name_of(cost.operator)].into_iter().chain(figures).collect());
    }
    let lanes = if breakdown.lanes > 1 { format!(", {} runs in lanes", breakdown.lanes) } else { String::new() };
    console::print(&format!(
        "{algorithm} on {workload}, {backend}{lanes}\n{}{} an evaluation, from {} samples; profiling overhead {:+.0}%, which the times include\n",
        table.text(),
        duration(breakdown.seconds / breakdown.evaluations as f64),
        breakdown.operators.iter().map(|cost| cost.samples).sum::<u64>(),
        100.0 * breakdown.overhead,
    ))
}
