//! `bitcsp profile`.

use std::time::Duration;

use serde::Serialize;

use super::flags::{WorkloadFlags, parse_seconds};
use super::{Context, console};
use crate::counts::count;
use crate::error::Result;
use crate::machine::description::Machine;
use crate::measure::profiler::{Breakdown, profile};
use crate::measure::throughput::Contender;
use crate::run::Operator;
use crate::simd::Backend;
use crate::solver::Problem;
use crate::solver::lane_queue::LanePolicy;
use crate::table::{Entry, Table, duration, or_undefined};

#[derive(clap::Args)]
#[command(
    after_help = "Lists of back ends or sizes, such as -n 100,1000, are set side by side. Without a class or file, the class is -n 15 -m 15 -d 0.7 -t 0.5."
)]
pub(super) struct Args {
    /// Algorithm
    #[arg(long, default_value = "hga1", value_name = "NAME")]
    algo: String,
    /// Implementations
    #[arg(long, value_delimiter = ',', default_value = "auto")]
    backend: Vec<Backend>,
    /// Make many runs side by side, as `experiment` does
    #[arg(long)]
    lanes: bool,
    /// Sampled time for each; as much again measures the overhead
    #[arg(long, default_value = "2", value_parser = parse_seconds, value_name = "S")]
    seconds: Duration,
    /// Seed of the instance and runs
    #[arg(long, default_value = "1", value_parser = count::<u64>)]
    seed: u64,
    /// Print a JSON object, or with lists an array of them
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
    let (solver, mut reports) = (context.solver(&args.algo)?, Vec::new());
    let backends: Vec<Backend> = args.backend.iter().map(|backend| backend.resolve()).collect::<Result<_>>()?;
    for workload in args.workload.workloads(context)? {
        let problem = Problem::owned(workload.instance(args.seed, context)?);
        for &backend in &backends {
            let (ready, lanes) =
                (solver.ready(&problem, backend, context.memory_limit, 1)?, LanePolicy::allowing(args.lanes));
            let breakdown = profile(Contender { ready, lanes }, args.seed, args.seconds)?;
            let (algorithm, backend, workload) = (solver.name(), ready.backend, workload.label());
            console::warn((args.lanes && breakdown.lanes == 1).then(|| {
                format!("on {workload}, {backend}, the runs went one at a time: they are too short for lanes, or lanes do not fit or pay")
            }));
            reports.push(Report { algorithm, backend, workload, breakdown, machine: Machine::detect() });
        }
    }
    match (&reports[..], args.json) {
        ([only], true) => console::print_json(only),
        ([only], false) => console::print(&text(only)),
        (_, true) => console::print_json(&reports),
        (_, false) => console::print(&side_by_side(&reports)),
    }
}

/// A column for each, headed by what sets it apart.
fn side_by_side(reports: &[Report<'_>]) -> String {
    let words = Vec::from_iter(reports.iter().map(|own| format!("{} {}", own.workload, own.backend)));
    let pick = |text: &str, wants_shared: bool| {
        let is_shared = |word: &str| words.iter().all(|other| other.split(' ').any(|own| own == word));
        text.split(' ').filter(|word| is_shared(word) == wants_shared).collect::<Vec<_>>().join(" ")
    };
    let mut table = Table::new(&["operator"], 1);
    table.header.extend(words.iter().map(|own| pick(own, false)));
    let mut add_row = |label: String, cell: &dyn Fn(&Breakdown) -> Option<String>| {
        let cells = Vec::from_iter(reports.iter().map(|report| cell(&report.breakdown)));
        if cells.iter().any(Option::is_some) {
            table.push([label], cells.into_iter().map(|cell| Entry::from(or_undefined(cell, |text| text))));
        }
    };
    for operator in Operator::ALL {
        add_row(console::name_of(operator), &|breakdown| {
            let cost = breakdown.operators.iter().find(|cost| cost.operator == operator)?;
            Some(format!("{:.1} ({:.0}%)", cost.ns_per_call, 100.0 * cost.share))
        });
    }
    add_row("an evaluation".to_owned(), &|own| Some(duration(own.seconds / own.evaluations as f64)));
    add_row("runs in lanes".to_owned(), &|own| (own.lanes > 1).then(|| own.lanes.to_string()));
    add_row("overhead".to_owned(), &|own| Some(format!("{:+.0}%", 100.0 * own.overhead)));
    let (algorithm, shared) = (reports[0].algorithm, pick(&words[0], true));
    format!("{algorithm} on {shared}: ns/call (share), with the profiling overhead\n{}", table.text())
}

fn text(Report { algorithm, backend, workload, breakdown, .. }: &Report<'_>) -> String {
    let mut table = Table::new(&["operator", "calls", "share", "ns/call"], 1);
    for cost in &breakdown.operators {
        let figures =
            [cost.calls.to_string(), format!("{:.1}%", 100.0 * cost.share), format!("{:.1}", cost.ns_per_call)];
        table.push([console::name_of(cost.operator)], figures.map(Entry::from));
    }
    let lanes = if breakdown.lanes > 1 { format!(", {} runs in lanes", breakdown.lanes) } else { String::new() };
    format!(
        "{algorithm} on {workload}, {backend}{lanes}\n{}{} an evaluation, from {} samples; profiling overhead {:+.0}%, which the times include\n",
        table.text(),
        duration(breakdown.seconds / breakdown.evaluations as f64),
        breakdown.operators.iter().map(|cost| cost.samples).sum::<u64>(),
        100.0 * breakdown.overhead,
    )
}
