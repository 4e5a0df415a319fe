//! `bitcsp solve`.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::console::{self, Progress};
use super::flags::{ReadFlags, parse_positive, parse_seconds};
use super::{Context, interrupt};
use crate::algorithms::exact;
use crate::counts::count;
use crate::csp::{Csp, Label};
use crate::error::{Result, refuse};
use crate::formats::OutputFile;
use crate::formats::solution::{instantiation, read_assignment};
use crate::machine::pool::{Pool, available_threads, beside};
use crate::random::fresh_seed;
use crate::run::Signals;
use crate::simd::Backend;
use crate::solver::populations::Race;
use crate::solver::{Outcome, Problem, Registry, Status};
use crate::table::duration;

const DEFAULT_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Style {
    /// For reading
    Text,
    /// One JSON object
    Json,
    /// An XCSP3 instantiation
    Xcsp3,
    /// `s` and `v` lines, as in the XCSP3 competitions
    Competition,
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// Instance file; `-` is stdin
    file: PathBuf,
    /// Algorithm; `bitcsp algorithms` lists them
    #[arg(long, default_value = Registry::DEFAULT, value_name = "NAME")]
    algo: String,
    /// Seed [default: a fresh one, which is printed]
    #[arg(long, value_parser = count::<u64>)]
    seed: Option<u64>,
    /// Evaluations that each population may make
    #[arg(long, value_parser = parse_positive::<u64>, value_name = "N")]
    max_evals: Option<u64>,
    /// Checks that each population may make
    #[arg(long, value_parser = parse_positive::<u64>, value_name = "N")]
    max_checks: Option<u64>,
    /// Start from this assignment, in any form that `check` reads; repeat it for more individuals
    #[arg(long, value_name = "SOLUTION")]
    start: Vec<PathBuf>,
    /// Seconds of search [default: 10, unless another limit is given]
    #[arg(long, value_parser = parse_seconds, value_name = "SECONDS")]
    time_limit: Option<Duration>,
    /// Seconds for the whole process, loading included
    #[arg(long, value_parser = parse_seconds, value_name = "SECONDS")]
    total_time_limit: Option<Duration>,
    /// Independent populations; the one that solves in the fewest evaluations wins
    #[arg(long, default_value = "1", value_parser = parse_positive::<usize>, value_name = "P")]
    populations: usize,
    /// Threads for the populations, or for one exact search, each pinned to a core [default: all cores; 1 for exact]
    #[arg(long, value_parser = parse_positive::<usize>, value_name = "T")]
    threads: Option<usize>,
    /// Implementation; all give the same result
    #[arg(long, default_value = "auto")]
    backend: Backend,
    /// With `--algo exact`: count all solutions
    #[arg(long)]
    count: bool,
    /// How to print the result
    #[arg(long, default_value = "text")]
    format: Style,
    /// Short for `--format json`
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Also write the assignment to a file, as an XCSP3 instantiation
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(Serialize)]
struct Count {
    /// None unless the count is complete.
    solutions: Option<u128>,
    solutions_at_least: u128,
}

#[derive(Serialize)]
pub(super) struct Answer<'a> {
    status: Status,
    variables: Vec<&'a str>,
    assignment: Vec<Label>,
    violations: usize,
    evaluations: u64,
    checks: u64,
    seconds: f64,
    seed: u64,
    algorithm: &'a str,
    backend: Backend,
    /// The populations that fit side by side with the winner, or 1.
    lanes: usize,
    /// The winning population, from 0.
    population: usize,
    #[serde(flatten)]
    count: Option<Count>,
}

impl<'a> Answer<'a> {
    pub(super) fn new(csp: &'a Csp, outcome: &Outcome, seed: u64, algorithm: &'a str) -> Self {
        let (variables, assignment) = csp.labelled(&outcome.assignment).into_iter().unzip();
        Self {
            status: outcome.status,
            variables,
            assignment,
            violations: outcome.violations,
            evaluations: outcome.evaluations,
            checks: outcome.checks,
            seconds: outcome.elapsed.as_secs_f64(),
            seed,
            algorithm,
            backend: outcome.backend,
            lanes: outcome.lanes,
            population: 0,
            count: None,
        }
    }

    fn count_text(&self) -> Option<String> {
        self.count.as_ref().map(|count| match count.solutions {
            Some(solutions) => solutions.to_string(),
            None => format!("at least {} (the count was cut short)", count.solutions_at_least),
        })
    }

    pub(super) fn print_text(&self) -> Result<()> {
        let mut fields = vec![("status", console::name_of(self.status))];
        fields.extend(self.count_text().map(|count| ("solutions", count)));
        fields.extend([
            ("algorithm", self.algorithm.to_owned()),
            ("backend", self.backend.to_string()),
            ("seed", self.seed.to_string()),
            ("evaluations", self.evaluations.to_string()),
            ("checks", self.checks.to_string()),
            ("time", duration(self.seconds)),
        ]);
        if self.status != Status::Unsatisfiable {
            let pairs: Vec<String> =
                self.variables.iter().zip(&self.assignment).map(|(name, value)| format!("{name}={value}")).collect();
            fields.extend([
                ("violations", self.violations.to_string()),
                (if self.violations == 0 { "assignment" } else { "best found" }, pairs.join(" ")),
            ]);
        }
        console::print_fields(&fields)
    }

    fn print_competition(&self, instantiation: &str) -> Result<()> {
        let verdict = match self.status {
            Status::Solved => {
                instantiation.lines().fold("s SATISFIABLE\n".to_owned(), |text, line| text + "v " + line + "\n")
            }
            Status::Unknown => "s UNKNOWN\n".to_owned(),
            Status::Unsatisfiable => "s UNSATISFIABLE\n".to_owned(),
        };
        let count = self.count_text().map_or(String::new(), |count| format!("c solutions: {count}\n"));
        console::print(&format!(
            "c {}, seed {}, {} evaluations\n{count}{verdict}",
            self.algorithm, self.seed, self.evaluations
        ))
    }
}

/// Does work that no search can cut short, and ends the process if that passes the deadline.
fn before_search<T>(args: &Args, deadline: Option<Instant>, work: impl FnOnce() -> T) -> T {
    let Some(deadline) = deadline else { return work() };
    beside(deadline.saturating_duration_since(Instant::now()), work, || {
        console::say("the total time limit passed before the search began");
        let has_answered = args.format == Style::Competition && console::print("s UNKNOWN\n").is_ok();
        interrupt::exit(i32::from(!has_answered))
    })
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let deadline = args.total_time_limit.map(|limit| Instant::now() + limit);
    let mut solver = context.solver(&args.algo)?;
    match (solver.is_exact(), args.count) {
        (false, true) => refuse!("--count needs --algo exact"),
        (true, _) if args.populations > 1 => refuse!("exact draws no random numbers, so it runs one population"),
        (true, true) => solver = exact::counting(),
        _ => {}
    }
    let pool = Pool::new(if solver.is_exact() {
        args.threads.unwrap_or(1)
    } else {
        args.threads.unwrap_or_else(available_threads).min(args.populations)
    })?;
    let output = args.output.as_deref().map(OutputFile::create).transpose()?;
    let loaded = before_search(args, deadline, || args.read.load(&args.file, context));
    if args.format == Style::Competition && loaded.is_err() {
        console::print("s UNSUPPORTED\n")?;
    }
    let problem = Problem::owned(loaded?.csp);
    let ready =
        before_search(args, deadline, || solver.ready(&problem, args.backend, context.memory_limit, pool.threads()))?;
    let (csp, time_left) = (problem.csp(), deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())));
    let time_limit = args.time_limit.into_iter().chain(time_left).min();
    let has_no_budget = args.max_evals.or(args.max_checks).is_none() && time_limit.is_none();
    let race = Race {
        populations: args.populations,
        seed: args.seed.unwrap_or_else(fresh_seed),
        max_evaluations: args.max_evals.unwrap_or(u64::MAX),
        max_checks: args.max_checks,
        starts: args.start.iter().map(|path| read_assignment(path, csp)).collect::<Result<_>>()?,
        time_limit: time_limit.or(has_no_budget.then_some(DEFAULT_TIME)),
    };
    let (signals, mut progress) = (Signals::new(interrupt::catch()), Progress::new("evaluations", None));
    let (population, outcome) = race.run(ready, &pool, &signals, || progress.show(signals.progress.load(Relaxed)))?;
    drop(progress);

    let count = outcome.proof.filter(|_| args.count).map(|proof| Count {
        solutions: proof.complete.then_some(proof.solutions),
        solutions_at_least: proof.solutions,
    });
    let is_unfinished =
        outcome.status == Status::Unknown || count.as_ref().is_some_and(|count| count.solutions.is_none());
    let answer = Answer { population, count, ..Answer::new(csp, &outcome, race.seed, solver.name()) };
    let xml = || instantiation(csp, &outcome.assignment);
    match if args.json { Style::Json } else { args.format } {
        Style::Text => answer.print_text()?,
        Style::Json => console::print_json(&answer)?,
        Style::Xcsp3 => console::print(&xml())?,
        Style::Competition => answer.print_competition(&xml())?,
    }
    if let Some(reason) = csp.contradiction() {
        console::say(format!("no search was needed: {reason}"));
    } else if signals.is_stopped() {
        console::say("interrupted: this is the best assignment so far");
    } else if is_unfinished && has_no_budget && outcome.elapsed >= DEFAULT_TIME / 2 {
        let proof = if solver.is_exact() { "" } else { "; --algo exact can prove that there is no solution" };
        console::say(format!(
            "stopped after the default {} s: go on with --time-limit SECONDS or --max-evals N{proof}",
            DEFAULT_TIME.as_secs()
        ));
    }
    output.map_or(Ok(()), |file| file.fill(|out| out.write_all(xml().as_bytes())))
}
