//! The flags of `solve`, and what follows from them: the algorithm, the threads and the limits.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::answer::Style;
use crate::algorithms::{auto, exact};
use crate::cli::flags::{Colors, ReadFlags, parse_positive, parse_seconds};
use crate::cli::{Context, console, interrupt};
use crate::counts::count;
use crate::csp::{Cost, Csp};
use crate::error::{Result, refuse};
use crate::formats::ReadOptions;
use crate::machine::pool::{Pool, available_threads, beside};
use crate::random::fresh_seed;
use crate::run::{Control, Signals};
use crate::simd::Backend;
use crate::solver::parameters::{ISLANDS, MIGRANTS, MIGRATE_EVERY, TOPOLOGY};
use crate::solver::{Registry, Solver};

const DEFAULT_TIME: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// Instance file; `-` is stdin
    file: PathBuf,
    /// Algorithm; `bitcsp algorithms` lists them [default: auto; tabu with --max-evals, --max-checks, --populations,
    /// --start, --history, --restart or a parameter; with costs, memetic for all but a parameter]
    #[arg(long, value_name = "NAME")]
    algo: Option<String>,
    /// Seed [default: a fresh one, which is printed]
    #[arg(long, value_parser = count::<u64>)]
    seed: Option<u64>,
    /// Evaluations that each population may make
    #[arg(long, value_parser = parse_positive::<u64>, value_name = "N")]
    pub(super) max_evals: Option<u64>,
    /// Checks that each population may make
    #[arg(long, value_parser = parse_positive::<u64>, value_name = "N")]
    pub(super) max_checks: Option<u64>,
    /// Stop at a solution whose cost is as good as this
    #[arg(long, allow_negative_numbers = true, value_name = "C")]
    pub(super) target_cost: Option<Cost>,
    /// Start from this assignment, in any form that `check` reads; repeat it for more individuals
    #[arg(long, value_name = "SOLUTION")]
    pub(super) start: Vec<PathBuf>,
    /// Seconds of search [default: 10, unless another limit or --all is given]
    #[arg(long, value_parser = parse_seconds, value_name = "SECONDS")]
    time_limit: Option<Duration>,
    /// Seconds for the whole process, loading included
    #[arg(long, value_parser = parse_seconds, value_name = "SECONDS")]
    total_time_limit: Option<Duration>,
    /// Populations; the one that solves in the fewest evaluations wins. They are independent, but islands with
    /// --migrate-every, --migrants or --topology [default: 1]
    #[arg(long, value_parser = parse_positive::<usize>, value_name = "P")]
    pub(super) populations: Option<usize>,
    /// Threads for the populations or islands, or for one search by auto or exact, each pinned to a core [default: all cores; 1 for exact]
    #[arg(long, value_parser = parse_positive::<usize>, value_name = "T")]
    threads: Option<usize>,
    /// Implementation; all give the same result
    #[arg(long, default_value = "auto")]
    pub(super) backend: Backend,
    /// Count all solutions, with exact
    #[arg(long)]
    pub(super) count: bool,
    /// Print every solution as it is found, with exact; as JSON, one object a line
    #[arg(long, conflicts_with_all = ["count", "output"])]
    pub(super) all: bool,
    /// If there is no solution, name a minimal set of constraints that has none
    #[arg(long, conflicts_with_all = ["count", "all", "max_csp"])]
    pub(super) explain: bool,
    /// How to print the result
    #[arg(long, default_value = "text")]
    format: Style,
    /// Short for `--format json`
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Also write the assignment to a file, as an XCSP3 instantiation; as toulbar2 reads it with --format toulbar2,
    /// or for an instance with costs and the suffix .sol
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// Write the violations, diversity and operators' effects over the run to a CSV file; of independent populations, the
    /// winner's
    #[arg(long, value_name = "FILE", conflicts_with_all = ["count", "all"])]
    pub(super) history: Option<PathBuf>,
    #[command(flatten)]
    read: ReadFlags,
}

impl Args {
    pub(super) fn style(&self) -> Style {
        if self.json { Style::Json } else { self.format }
    }

    pub(super) fn wants_fewest_colours(&self) -> bool {
        self.read.colors == Some(Colors::Fewest)
    }

    fn has_budget(&self) -> bool {
        self.max_evals.or(self.max_checks).is_some()
    }

    /// The populations, if they are to be the islands of one run.
    fn as_islands(&self, Context { tuning, registry, .. }: &Context<'_>) -> Option<usize> {
        // A user's own algorithm may have parameters of the same names.
        registry.solver(self.algo.as_ref()?).ok().filter(Solver::is_recipe)?;
        let migrates = [MIGRATE_EVERY, MIGRANTS, TOPOLOGY].iter().any(|parameter| tuning.has(parameter));
        self.populations.filter(|&populations| populations > 1 && migrates && !tuning.has(&ISLANDS))
    }

    fn solver(&self, context: &Context<'_>, prefers_memetic: bool) -> Result<Solver> {
        // Such calls have always run tabu, and their seeds keep their results.
        let is_for_tabu = context.tuning.is_given()
            || (!self.wants_fewest_colours()
                && !self.explain
                && (self.has_budget()
                    || self.populations.is_some()
                    || !self.start.is_empty()
                    || self.history.is_some()));
        let mut tuning = context.tuning.clone();
        self.as_islands(context).inspect(|islands| tuning.set(&ISLANDS, islands));
        let named = |name: &str| tuning.solvers(context.registry, &[name]).map(|mut solvers| solvers.remove(0));
        let solver = match &self.algo {
            Some(name) => named(name)?,
            None if self.count || self.all => named(Solver::EXACT)?,
            None if is_for_tabu && prefers_memetic => named(Solver::MEMETIC)?,
            None if is_for_tabu => named(Registry::DEFAULT)?,
            None => auto::solver(),
        };
        let has_populations = self.populations.is_some_and(|populations| populations > 1);
        let is_for_one_search = self.count || self.all || !self.start.is_empty() || self.history.is_some();
        if self.wants_fewest_colours() && (is_for_one_search || has_populations) {
            refuse!("--colors min cannot be used with --count, --all, --populations, --start or --history");
        }
        if self.wants_fewest_colours() && self.target_cost.is_some() {
            refuse!("--colors min has no costs, and so no --target-cost");
        }
        if self.explain && self.wants_fewest_colours() {
            refuse!("--explain needs a number of colours: one less than --colors min finds");
        }
        if self.explain && !solver.uses_exact() {
            refuse!("--explain needs a proof, which only auto and exact can give");
        }
        match solver.is_exact() {
            false if self.count || self.all => {
                refuse!("{} needs --algo exact", if self.all { "--all" } else { "--count" })
            }
            true if has_populations => refuse!("exact draws no random numbers, so it runs one population"),
            true if self.count => Ok(exact::counting()),
            true if self.all => Ok(exact::listing()),
            _ => Ok(solver),
        }
    }
}

/// One call of the command.
pub(super) struct Job<'a> {
    pub(super) args: &'a Args,
    pub(super) solver: Solver,
    pub(super) seed: u64,
    pub(super) threads: usize,
    /// The runs that race, and the populations in each. Those are islands, of which each has the budget.
    pub(super) runs: usize,
    pub(super) populations_in_run: usize,
    /// Of the whole process.
    deadline: Option<Instant>,
}

impl<'a> Job<'a> {
    pub(super) fn new(args: &'a Args, context: &Context<'_>) -> Result<Self> {
        let (deadline, solver) =
            (args.total_time_limit.map(|limit| Instant::now() + limit), args.solver(context, false)?);
        let populations_in_run = args.as_islands(context).unwrap_or(1);
        let (runs, islands) = (args.populations.unwrap_or(1) / populations_in_run, solver.islands());
        let threads = match islands.filter(|_| runs == 1).map_or(runs, |islands| islands.count) {
            _ if args.all => 1,
            _ if solver.is_exact() => args.threads.unwrap_or(1),
            1 if solver.uses_exact() => args.threads.unwrap_or_else(available_threads),
            populations => args.threads.unwrap_or_else(available_threads).min(populations),
        };
        if args.all && args.threads > Some(1) {
            console::warn(["--all lists the solutions on one thread"]);
        } else if let Some(given) = args.threads.filter(|&given| given > threads) {
            let advice = match args.wants_fewest_colours() {
                true => "--algo auto takes them all".to_owned(),
                false if islands.is_some() => "more islands would take them".to_owned(),
                false => format!("--populations {given} takes them all"),
            };
            let name = solver.name();
            console::warn([format!(
                "{name} runs a population on one thread, so it uses {threads} of {given} threads; {advice}"
            )]);
        }
        Ok(Self {
            args,
            solver,
            seed: args.seed.unwrap_or_else(fresh_seed),
            threads,
            runs,
            populations_in_run,
            deadline,
        })
    }

    /// The default algorithm depends on whether the instance has costs. Its threads do not, so they can be set up before the file is read.
    pub(super) fn knowing(self, csp: &Csp, context: &Context<'_>) -> Result<Self> {
        // Parameters settle the algorithm, and their warnings are already given.
        if !csp.has_costs() || context.tuning.has_parameters() {
            return Ok(self);
        }
        Ok(Self { solver: self.args.solver(context, true)?, ..self })
    }

    /// Those that memory must be found for.
    pub(super) fn runs_at_once(&self, csp: &Csp, pool: &Pool) -> usize {
        self.solver.runs_of_one_search(csp, Some(pool)).max(self.threads.min(self.runs))
    }

    pub(super) fn load(&self, context: &Context<'_>) -> Result<Csp> {
        let Args { file, read, format, .. } = self.args;
        let options = match self.args.wants_fewest_colours() {
            true => read.options_deferring_colors(context),
            false => Ok(ReadOptions { keeps_record: self.args.explain, ..read.options(context) }),
        };
        let loaded = self.before_search(|| read.load_with(file, options?));
        if *format == Style::Competition && loaded.is_err() {
            console::print("s UNSUPPORTED\n")?;
        }
        Ok(loaded?.csp)
    }

    /// Does work that no search can cut short, and ends the process if that passes the total time limit.
    pub(super) fn before_search<T>(&self, work: impl FnOnce() -> T) -> T {
        let (Some(deadline), format) = (self.deadline, self.args.format) else { return work() };
        beside(deadline.saturating_duration_since(Instant::now()), work, || {
            console::say("the total time limit passed before the search began");
            let has_answered = format == Style::Competition && console::print("s UNKNOWN\n").is_ok();
            interrupt::exit(i32::from(!has_answered))
        })
    }

    fn has_default_time(&self) -> bool {
        !self.args.has_budget() && !self.args.all && self.args.time_limit.is_none() && self.deadline.is_none()
    }

    /// For a search that starts now.
    pub(super) fn time_limit(&self) -> Option<Duration> {
        let time_left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        self.args.time_limit.into_iter().chain(time_left).min().or(self.has_default_time().then_some(DEFAULT_TIME))
    }

    /// The limits of one search that starts now.
    pub(super) fn control<'c>(&self, signals: &'c Signals<'c>, pool: &'c Pool) -> Control<'c> {
        Control {
            max_checks: self.args.max_checks,
            target: self.args.target_cost,
            deadline: self.time_limit().map(|limit| Instant::now() + limit),
            signals: Some(signals),
            pool: Some(pool),
            ..Control::evaluations(self.args.max_evals.unwrap_or(u64::MAX))
        }
    }

    /// For a search that ended unfinished after so long.
    pub(super) fn tell_of_default_time(&self, elapsed: Duration, has_costs: bool) {
        if self.has_default_time() && elapsed >= DEFAULT_TIME / 2 {
            let more = if self.solver.name() == Solver::AUTO { "" } else { " or --max-evals N" };
            let proof = if self.solver.uses_exact() || has_costs {
                ""
            } else {
                "; --algo exact can prove that there is no solution"
            };
            let seconds = DEFAULT_TIME.as_secs();
            console::say(format!(
                "stopped after the default {seconds} s: go on with --time-limit SECONDS{more}{proof}"
            ));
        }
    }
}
