//! Runs the jobs of a plan on the pool, and logs them as they finish.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use tempfile::TempPath;

use super::folder::{LockedFolder, Results};
use super::outside::Task;
use super::plan::{Job, OutsideCommand, Plan, Solubility, Source, Variant};
use super::rows::{Ending, Row, Trace};
use crate::algorithms::exact;
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::formats::{read_file, temporary_instance};
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::{Pool, locked};
use crate::run::{Control, Signals};
use crate::simd::Backend;
use crate::solver::{Outcome, Problem, Registry, Solver, Status};

/// How many instances `keep-soluble` draws for one place before it gives up.
const MAX_DRAWS: u64 = 1000;

pub(crate) struct Instance {
    pub(crate) problem: Problem<'static>,
    seed: u64,
    soluble: Option<bool>,
    /// The instance as XCSP3, once a command has needed it.
    file: OnceLock<Result<TempPath>>,
}

/// Whether an instance has a solution, if `exact` can tell within the plan's budget for that.
pub(super) fn decide(
    problem: &Problem<'_>,
    plan: &Plan,
    limit: MemoryLimit,
    signals: Option<&Signals<'_>>,
) -> Result<Option<bool>> {
    let (solver, control) = (exact::deciding(), Control { signals, ..Control::evaluations(plan.exact_max_evals) });
    let status = solver.ready(problem, Backend::Auto, limit, 1)?.run(0, control, None)?.status;
    Ok((status != Status::Unknown).then_some(status == Status::Solved))
}

pub(crate) struct Runner<'a> {
    plan: &'a Plan,
    /// None for a command.
    solvers: Vec<Option<Solver>>,
    /// The first thing that went wrong with each command.
    complaints: Mutex<Vec<Option<String>>>,
    backend: Backend,
    limit: MemoryLimit,
    threads: usize,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(
        plan: &'a Plan,
        registry: &Registry,
        backend: Backend,
        limit: MemoryLimit,
        threads: usize,
    ) -> Result<Self> {
        let solver = |variant: &Variant| variant.command.is_none().then(|| variant.solver(registry)).transpose();
        let (solvers, complaints) =
            (plan.algorithms.iter().map(solver).collect::<Result<_>>()?, vec![None; plan.algorithms.len()]);
        Ok(Self { plan, solvers, complaints: Mutex::new(complaints), backend: backend.resolve()?, limit, threads })
    }

    pub(crate) fn complaints(&self) -> Vec<String> {
        locked(&self.complaints).iter().flatten().cloned().collect()
    }

    /// A `stored` row on the same instance settles which it is: what `exact` can decide changes between releases.
    pub(crate) fn instance(&self, job: Job, stored: Option<&Row>, signals: Option<&Signals<'_>>) -> Result<Instance> {
        let (plan, class) = (self.plan, self.plan.class(job));
        for draw in 0..MAX_DRAWS {
            if class.as_random().is_some()
                && stored.is_some_and(|row| row.instance_seed != plan.instance_seed(job, draw))
            {
                continue;
            }
            let (seed, csp) = match &class.source {
                Source::Random(random) => {
                    let seed = plan.instance_seed(job, draw);
                    (seed, random.generate_within(seed, self.limit)?)
                }
                Source::File(file) if file.present_sha256()? != file.sha256 => {
                    return Err(Error::reading(&file.path, "the file has changed since the experiment began"));
                }
                Source::File(file) => (0, read_file(&file.path, &file.keys.options(self.limit))?.csp),
            };
            let problem = Problem::owned(csp);
            let soluble = match (stored, plan.solubility) {
                (Some(row), _) => return Ok(Instance { problem, seed, soluble: row.soluble, file: OnceLock::new() }),
                (None, Solubility::Ignore) => None,
                // The plan holds no other files.
                (None, Solubility::KeepSoluble) if class.as_random().is_none() => Some(true),
                (None, _) => decide(&problem, plan, self.limit, signals)?,
            };
            if plan.solubility != Solubility::KeepSoluble
                || soluble == Some(true)
                || signals.is_some_and(Signals::is_stopped)
            {
                return Ok(Instance { problem, seed, soluble, file: OnceLock::new() });
            }
        }
        if stored.is_some() {
            refuse!("the stored instance_seed of {} is none of this experiment's", plan.describe(job));
        }
        refuse!("keep-soluble found no soluble instance of {} in {MAX_DRAWS} draws", class.label)
    }

    /// One job, with `budget` in place of the plan's limits if given. A command has no outcome.
    pub(crate) fn run(
        &self,
        job: Job,
        instance: &Instance,
        budget: Option<u64>,
        signals: Option<&Signals<'_>>,
    ) -> Result<(Row, Option<Outcome>)> {
        let solver = match (&self.solvers[job.algorithm as usize], &self.plan.variant(job).command) {
            (Some(solver), _) => solver,
            (None, command) => {
                return Ok((
                    self.run_command(job, command.as_ref().expect("it has no solver"), instance, signals)?,
                    None,
                ));
            }
        };
        let ready = solver.ready(&instance.problem, self.backend, self.limit, self.threads)?;
        let time_limit = self
            .plan
            .time_limit
            .filter(|_| budget.is_none())
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let control = Control {
            max_evaluations: budget.or(self.plan.max_evals).unwrap_or(u64::MAX),
            deadline: time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            signals,
            keep_trace: self.plan.traces,
            max_checks: self.plan.max_checks.filter(|_| budget.is_none()),
            completes_start: false,
            starts: &[],
            pool: None,
        };
        let outcome = ready.run(self.plan.run_seed(job), control, None)?;
        let row = Row {
            job,
            ending: match outcome.status {
                Status::Solved => Ending::Solved,
                Status::Unknown => Ending::Unknown,
                Status::Unsatisfiable => Ending::Unsatisfiable,
            },
            evaluations: Some(outcome.evaluations),
            checks: Some(outcome.checks),
            violations: Some(outcome.violations as u64),
            seconds: outcome.elapsed.as_nanos() as f64 / 1e9,
            instance_seed: instance.seed,
            soluble: instance.soluble,
        };
        Ok((row, Some(outcome)))
    }

    fn run_command(
        &self,
        job: Job,
        command: &OutsideCommand,
        instance: &Instance,
        signals: Option<&Signals<'_>>,
    ) -> Result<Row> {
        let (csp, is_forced) =
            (instance.problem.csp(), self.plan.class(job).as_random().is_some_and(|class| class.forced));
        let Some(time_limit) = self.plan.time_limit else { refuse!("a command needs a time_limit") };
        let file = instance.file.get_or_init(|| temporary_instance(csp)).as_ref().map_err(Error::clone)?;
        let task = Task {
            csp,
            file,
            is_soluble: is_forced || instance.soluble == Some(true),
            seed: self.plan.run_seed(job),
            time_limit,
        };
        let verdict = command.run(&task, &|| signals.is_some_and(Signals::is_stopped))?;
        if let Some(complaint) = verdict.complaint {
            let told = format!("{}: {}: {complaint}", self.plan.describe(job), verdict.ending.name());
            locked(&self.complaints)[job.algorithm as usize].get_or_insert(told);
        }
        Ok(Row {
            job,
            ending: verdict.ending,
            evaluations: None,
            checks: None,
            violations: verdict.violations,
            seconds: verdict.seconds,
            instance_seed: instance.seed,
            soluble: instance.soluble,
        })
    }

    /// Runs the jobs that `results` lacks, until done or `interrupt`. Finished rows are logged ten
    /// times a second, off the workers' threads; `progress` gets the number of rows each time.
    pub(crate) fn complete(
        &self,
        results: &mut Results,
        folder: &LockedFolder,
        pool: &Pool,
        interrupt: &AtomicBool,
        mut progress: impl FnMut(usize),
    ) -> Result<()> {
        let pending = results.manifest.jobs().filter(|&job| !results.has(job));
        let queue = Mutex::new(Queue { pending, current: None });
        let (stop, finished) = (AtomicBool::new(false), Mutex::new(Batch::default()));
        let work = |_| {
            let signals = Signals::new(&stop);
            while let Some((job, instance)) = Queue::next(&queue) {
                let instance = match instance.get_or_init(|| self.instance(job, results.row_on(job), Some(&signals))) {
                    Err(error) if error.kind() == ErrorKind::Interrupted => break,
                    loaded => loaded.as_ref().map_err(Error::clone)?,
                };
                let (row, outcome) = self.run(job, instance, None, Some(&signals))?;
                // A run that was cut short is no result.
                if signals.is_stopped() {
                    break;
                }
                let mut finished = locked(&finished);
                finished.rows.push(row);
                finished
                    .traces
                    .extend(self.plan.traces.then(|| (job, outcome.map_or(Vec::new(), |outcome| outcome.trace))));
            }
            Ok(())
        };
        let (mut logged, mut written) = (Batch::default(), Ok(()));
        let mut log = || {
            let Batch { rows, traces } = std::mem::take(&mut *locked(&finished));
            // After a failed write the last line may be torn, and nothing must follow it.
            if written.is_ok() {
                written = folder.append(results, &rows, &traces);
                logged.rows.extend(rows);
                logged.traces.extend(traces);
                progress(results.rows.len() + logged.rows.len());
            }
            stop.fetch_or(written.is_err() || interrupt.load(Relaxed), Relaxed);
        };
        let worked = pool.supervise(|worker| work(worker).inspect_err(|_| stop.store(true, Relaxed)), &mut log);
        log();
        drop(queue);
        worked.and(written)?;
        logged.rows.append(&mut results.rows);
        logged.traces.append(&mut results.traces);
        (results.rows, results.traces) = (logged.rows, logged.traces);
        results.sort();
        Ok(())
    }
}

#[derive(Default)]
struct Batch {
    rows: Vec<Row>,
    traces: Vec<Trace>,
}

/// An instance that the first worker to need it builds, and the last one drops.
type SharedInstance = Arc<OnceLock<Result<Instance>>>;

struct Queue<J> {
    pending: J,
    current: Option<((u32, u32), SharedInstance)>,
}

impl<J: Iterator<Item = Job>> Queue<J> {
    fn next(queue: &Mutex<Self>) -> Option<(Job, SharedInstance)> {
        let mut queue = locked(queue);
        let job = queue.pending.next()?;
        let place = (job.class, job.instance);
        queue.current.take_if(|(current, _)| *current != place);
        Some((job, queue.current.get_or_insert_with(|| (place, Arc::default())).1.clone()))
    }
}
