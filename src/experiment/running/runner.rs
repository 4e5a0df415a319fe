//! Makes the instance of a job, and runs the job on it.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use tempfile::TempPath;

use super::outside::Task;
use super::outside::process_group::Reaper;
use super::trial::Trial;
use crate::algorithms::exact;
use crate::error::{Error, Result, quoted, refuse};
use crate::experiment::folder::rows::{BestCost, Ending, Row};
use crate::experiment::plan::command::OutsideCommand;
use crate::experiment::plan::{Job, Plan, Solubility, Source, Variant};
use crate::formats::{read_file, temporary_instance};
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::locked;
use crate::run::{Control, Improvement, Signals};
use crate::simd::Backend;
use crate::solver::{Outcome, Problem, Ready, Registry, SolveOptions, Solver, Status};

/// How many instances `keep-soluble` draws for one place before it gives up.
const MAX_DRAWS: u64 = 1000;

pub(crate) struct StudyInstance {
    pub(crate) problem: Arc<Problem<'static>>,
    seed: u64,
    soluble: Option<bool>,
    /// The instance as XCSP3, once a command has needed it.
    file: OnceLock<Result<TempPath>>,
}

impl StudyInstance {
    fn blank_row(&self, job: Job, ending: Ending) -> Row {
        Row { instance_seed: self.seed, soluble: self.soluble, ..Row::new(job, ending) }
    }

    pub(crate) fn row(&self, job: Job, outcome: &Outcome) -> Row {
        let ((evaluations, since), seconds) =
            (outcome.found.unwrap_or_default(), |time: Duration| time.as_nanos() as f64 / 1e9);
        Row {
            evaluations: Some(outcome.evaluations),
            checks: Some(outcome.checks),
            violations: Some(outcome.violations as u64),
            best: outcome
                .cost
                .map(|cost| BestCost::new(cost, evaluations, seconds(outcome.elapsed.saturating_sub(since)))),
            seconds: seconds(outcome.elapsed),
            lanes: outcome.lanes as u32,
            ..self.blank_row(job, outcome.status.into())
        }
    }
}

/// Whether an instance has a solution, if `exact` can tell within the plan's budget for that.
pub(crate) fn decide(
    problem: &Problem<'_>,
    plan: &Plan,
    limit: MemoryLimit,
    signals: Option<&Signals<'_>>,
) -> Result<Option<bool>> {
    let (solver, control) = (exact::deciding(), Control { signals, ..Control::evaluations(plan.exact_max_evals) });
    let status = solver.ready(problem, Backend::Auto, limit, 1)?.run(0, control, None)?.status;
    Ok((status != Status::Unknown).then_some(status == Status::Solved))
}

/// Has the function of a label make a run. None says that the study is to stop.
pub(crate) type RunFunction<'a> = dyn Fn(&str, Trial) -> Option<Trial> + Sync + 'a;

/// Has the host make a run whose operators are its functions. None says the same.
type RunSearch<'a> = dyn Fn(Arc<Problem<'static>>, Solver, SolveOptions) -> Option<Outcome> + Sync + 'a;

pub(crate) struct Runner<'a> {
    pub(crate) plan: &'a Plan,
    /// None for a command or a function.
    solvers: Vec<Option<Solver>>,
    pub(crate) host: Option<(&'a RunFunction<'a>, &'a RunSearch<'a>)>,
    /// The first thing that went wrong with each command or function.
    complaints: Mutex<Vec<Option<String>>>,
    pub(crate) backend: Backend,
    limit: MemoryLimit,
    threads: usize,
    /// Once a command has run.
    reaper: OnceLock<Result<Reaper>>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(
        plan: &'a Plan,
        registry: &Registry,
        backend: Backend,
        limit: MemoryLimit,
        threads: usize,
    ) -> Result<Self> {
        let solver = |variant: &Variant| variant.has_solver(registry).then(|| variant.solver(registry)).transpose();
        let (solvers, complaints) =
            (plan.algorithms.iter().map(solver).collect::<Result<_>>()?, vec![None; plan.algorithms.len()]);
        let (complaints, backend) = (Mutex::new(complaints), backend.resolve()?);
        Ok(Self { plan, solvers, host: None, complaints, backend, limit, threads, reaper: OnceLock::new() })
    }

    pub(crate) fn complaints(&self) -> Vec<String> {
        locked(&self.complaints).iter().flatten().cloned().collect()
    }

    /// A `stored` row on the same instance settles which it is: what `exact` can decide changes between releases.
    pub(crate) fn instance(
        &self,
        job: Job,
        stored: Option<&Row>,
        signals: Option<&Signals<'_>>,
    ) -> Result<StudyInstance> {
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
            let problem = Arc::new(Problem::owned(csp));
            let soluble = match (stored, plan.solubility) {
                (Some(row), _) => {
                    return Ok(StudyInstance { problem, seed, soluble: row.soluble, file: OnceLock::new() });
                }
                (None, Solubility::Ignore) => None,
                // The plan holds no other files.
                (None, Solubility::KeepSoluble) if class.as_random().is_none() => Some(true),
                (None, _) => decide(&problem, plan, self.limit, signals)?,
            };
            if plan.solubility != Solubility::KeepSoluble
                || soluble == Some(true)
                || signals.is_some_and(Signals::is_stopped)
            {
                return Ok(StudyInstance { problem, seed, soluble, file: OnceLock::new() });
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
        instance: &StudyInstance,
        budget: Option<u64>,
        signals: Option<&Signals<'_>>,
    ) -> Result<(Row, Option<Outcome>)> {
        let variant = self.plan.variant(job);
        match (self.solver(job.algorithm as usize), &variant.command) {
            (Some(solver), _) => {
                let (ready, seed, control) =
                    (self.ready(solver, instance)?, self.plan.run_seed(job), self.control(job, budget, signals));
                let outcome = match self.host.filter(|_| !solver.functions().is_empty()) {
                    Some((_, search)) => search(instance.problem.clone(), solver.clone(), self.options(seed, control))
                        .ok_or_else(Error::interrupted),
                    None => ready.run(seed, control, None),
                }?;
                Ok((instance.row(job, &outcome), Some(outcome)))
            }
            (None, Some(command)) => Ok((self.run_command(job, command, instance, signals)?, None)),
            (None, None) => {
                refuse!("{} is a function or calls one, which only its own program can run", quoted(&variant.label))
            }
        }
    }

    /// The row and the trace of a function's run, unless the host broke that off.
    pub(crate) fn run_function(&self, job: Job, instance: &StudyInstance) -> Result<Option<(Row, Vec<Improvement>)>> {
        // Every algorithm gets this row, without a search.
        if instance.problem.csp().contradiction().is_some() {
            let outcome = self.ready(&exact::deciding(), instance)?.run(0, self.control(job, None, None), None)?;
            return Ok(Some((instance.row(job, &outcome), outcome.trace)));
        }
        let trial = Trial::new(instance.problem.clone(), self.plan, self.plan.run_seed(job));
        let Some(trial) = self.host.and_then(|(host, _)| host(&self.plan.variant(job).label, trial)) else {
            return Ok(None);
        };
        let (violations, seconds) = (trial.checked_violations()?, trial.elapsed().as_secs_f64());
        if violations.is_none() {
            self.complain(job, "it ended without evaluating an assignment, and so counts as unknown");
        }
        let row = Row {
            evaluations: Some(trial.evaluations),
            checks: Some(trial.checks),
            violations,
            seconds,
            ..instance.blank_row(job, if violations == Some(0) { Ending::Solved } else { Ending::Unknown })
        };
        Ok(Some((row, trial.trace)))
    }

    fn complain(&self, job: Job, complaint: &str) {
        let told = format!("{}: {complaint}", self.plan.describe(job));
        locked(&self.complaints)[job.algorithm as usize].get_or_insert(told);
    }

    /// None for a command or a function.
    pub(crate) fn solver(&self, algorithm: usize) -> Option<&Solver> {
        self.solvers[algorithm].as_ref()
    }

    pub(crate) fn ready<'r>(&'r self, solver: &'r Solver, instance: &'r StudyInstance) -> Result<Ready<'r>> {
        solver.ready(&instance.problem, self.backend, self.limit, self.threads)
    }

    /// The plan's limits, or `budget` in their place. A time limit starts now.
    pub(crate) fn control<'r>(&self, job: Job, budget: Option<u64>, signals: Option<&'r Signals<'r>>) -> Control<'r> {
        let time_limit = self.plan.time_for_a_run().filter(|_| budget.is_none());
        Control {
            deadline: time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            signals,
            target: self.plan.class(job).target_cost.map(|target| target.0),
            keep_trace: self.plan.traces,
            keep_history: self.plan.history,
            max_checks: self.plan.max_checks.filter(|_| budget.is_none()),
            ..Control::evaluations(budget.or(self.plan.max_evals).unwrap_or(u64::MAX))
        }
    }

    /// The same limits for a run that starts later.
    fn options(&self, seed: u64, control: Control<'_>) -> SolveOptions {
        let Control { max_evaluations, max_checks, target: target_cost, keep_trace, keep_history, .. } = control;
        let (time_limit, backend, memory_limit) = (self.plan.time_for_a_run(), self.backend, self.limit);
        let limits = SolveOptions { max_evaluations, max_checks, time_limit, memory_limit, ..SolveOptions::default() };
        SolveOptions { seed, backend, target_cost, keep_trace, keep_history, ..limits }
    }

    fn run_command(
        &self,
        job: Job,
        command: &OutsideCommand,
        instance: &StudyInstance,
        signals: Option<&Signals<'_>>,
    ) -> Result<Row> {
        let (csp, is_forced) =
            (instance.problem.csp(), self.plan.class(job).as_random().is_some_and(|class| class.forced));
        let Some(budgets) = self.plan.budgets() else { refuse!("a command needs a time_limit") };
        let start_reaper = || Reaper::new().map_err(|error| Error::writing(&std::env::temp_dir(), error));
        let reaper = self.reaper.get_or_init(start_reaper).as_ref().map_err(Error::clone)?;
        let file =
            instance.file.get_or_init(|| temporary_instance(csp, reaper.folder())).as_ref().map_err(Error::clone)?;
        let task = Task {
            csp,
            file,
            is_soluble: is_forced || instance.soluble == Some(true),
            seed: self.plan.run_seed(job),
            budgets,
        };
        let verdict = command.run(&task, reaper, &|| signals.is_some_and(Signals::is_stopped))?;
        if let Some(complaint) = verdict.complaint {
            self.complain(job, &format!("{}: {complaint}", verdict.ending.name()));
        }
        Ok(Row {
            evaluations: verdict.evaluations,
            checks: verdict.checks,
            violations: verdict.violations,
            seconds: verdict.seconds,
            ..instance.blank_row(job, verdict.ending)
        })
    }
}
