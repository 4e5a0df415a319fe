//! Runs the jobs of a plan on the pool, and logs them as they finish.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::job_queue::{JobGroup, JobQueue, Shared, Shift};
use super::logbook::Logbook;
use super::runner::{Runner, StudyInstance};
use crate::error::{Error, ErrorKind, Result};
use crate::experiment::folder::LockedFolder;
use crate::experiment::folder::results::Results;
use crate::experiment::folder::rows::Row;
use crate::experiment::plan::Job;
use crate::machine::pool::{Pool, TICK};
use crate::run::{History, Improvement, Signals};
use crate::solver::lane_queue::{self, LanePolicy, LaneQueue};
use crate::solver::{Outcome, Ready, Solver};

impl Runner<'_> {
    /// Runs the jobs that `results` lacks, until done or `stop` is set, as it also is by an error. Finished rows are
    /// logged ten times a second, off the workers' threads; `progress` gets the number of rows each time.
    pub(crate) fn complete(
        &self,
        results: &mut Results,
        folder: &LockedFolder,
        (pool, lanes): (&Pool, LanePolicy),
        stop: &AtomicBool,
        mut progress: impl FnMut(usize),
    ) -> Result<()> {
        let pending = results.manifest.jobs().filter(|&job| !results.has(job));
        let together: Vec<bool> = (0..self.plan.algorithms.len())
            .map(|algorithm| lanes != LanePolicy::Never && self.solver(algorithm).is_some_and(Solver::has_lanes))
            .collect();
        let batches = together.iter().filter(|&&together| together).count();
        let queue = JobQueue::new(pending, together, pool.threads());
        let logbook = Logbook::new(folder, results, stop);
        let work = |_| {
            let signals = Signals::new(stop);
            let worker = Worker { runner: self, signals: &signals, logbook: &logbook, lanes, batches };
            while let Some(shift) = queue.begin_shift().filter(|_| !signals.is_stopped()) {
                match worker.work(&shift).inspect_err(|_| stop.store(true, Relaxed)) {
                    Err(error) if error.kind() == ErrorKind::Interrupted => break,
                    worked => worked?,
                }
            }
            Ok(())
        };
        let (mut logged, mut written) = (Vec::new(), Ok(()));
        let mut log = || {
            // After a failed write the last line may be torn, and nothing must follow it.
            if written.is_ok() {
                written = logbook.flush().map(|rows| logged.extend(rows));
                progress(results.rows.len() + logged.len());
            }
            stop.fetch_or(written.is_err(), Relaxed);
        };
        let worked = pool.supervise(work, &mut log);
        log();
        while logbook.holds_rows() {
            std::thread::sleep(TICK);
            log();
        }
        drop(queue);
        worked.and(written)?;
        logged.append(&mut results.rows);
        results.rows = logged;
        results.sort();
        Ok(())
    }
}

/// A job whose instance is built, and whose solver is known to be ready for it.
struct Queued<'a> {
    runner: &'a Runner<'a>,
    solver: &'a Solver,
    job: Job,
    instance: Shared<Result<StudyInstance>>,
}

impl Queued<'_> {
    fn instance(&self) -> &StudyInstance {
        self.instance.get().and_then(|built| built.as_ref().ok()).expect("the instance was built")
    }
}

impl lane_queue::Job for Queued<'_> {
    fn ready(&self) -> Ready<'_> {
        self.runner.ready(self.solver, self.instance()).expect("it was ready before")
    }
}

struct Worker<'a> {
    runner: &'a Runner<'a>,
    signals: &'a Signals<'a>,
    logbook: &'a Logbook<'a>,
    lanes: LanePolicy,
    /// The algorithms that may use lanes. Each has a batch of its own, which outlasts an instance.
    batches: usize,
}

impl Worker<'_> {
    /// Takes jobs until there are none, and then finishes or hands back those that it holds.
    fn work(&self, shift: &Shift<'_, impl Iterator<Item = Job>, Result<StudyInstance>>) -> Result<()> {
        let (runner, signals) = (self.runner, Some(self.signals));
        let mut queues: Vec<_> =
            runner.plan.algorithms.iter().map(|_| LaneQueue::new(self.lanes, self.batches)).collect();
        let mut keep =
            |queued: Queued<'_>, outcome| self.keep(queued.instance().row(queued.job, &outcome), Some(outcome));
        while let Some(JobGroup { jobs, instance: shared, was_handed_back }) =
            shift.next().filter(|_| !self.signals.is_stopped())
        {
            let (first, algorithm) = (jobs[0], jobs[0].algorithm as usize);
            let built = shared.get_or_init(|| runner.instance(first, self.logbook.saved.row_on(first), signals));
            let instance = built.as_ref().map_err(Error::clone)?;
            let mut solver = runner.solver(algorithm).filter(|_| !was_handed_back);
            if let Some(own) = solver {
                solver = runner.ready(own, instance)?.lane_fit(self.lanes, self.batches).and(solver);
            }
            let Some(solver) = solver else {
                if jobs.len() > 1 {
                    shift.hand_back(jobs[1..].iter().map(|&job| (job, shared.clone())));
                }
                self.run_alone(first, instance)?;
                continue;
            };
            for job in jobs {
                let queued = Queued { runner, solver, job, instance: shared.clone() };
                queues[algorithm].push(
                    queued,
                    runner.plan.run_seed(job),
                    runner.control(job, None, signals),
                    None,
                    &mut keep,
                )?;
            }
        }
        for queue in &mut queues {
            let unfinished = queue.finish_or_share(&|| shift.idle_workers(), &mut keep)?;
            shift.hand_back(unfinished.into_iter().map(|queued| (queued.job, queued.instance)));
        }
        Ok(())
    }

    fn run_alone(&self, job: Job, instance: &StudyInstance) -> Result<()> {
        // A stop may have cut short the look at the instance's solubility.
        if self.signals.is_stopped() {
            return Ok(());
        }
        if !self.runner.plan.variant(job).is_function() {
            let (row, outcome) = self.runner.run(job, instance, None, Some(self.signals))?;
            return self.keep(row, outcome);
        }
        let (row, trace) = self.runner.run_function(job, instance)?.ok_or_else(Error::interrupted)?;
        let history = self.runner.plan.history.then(|| History::of_trace(&trace, row.evaluations.unwrap_or(0)));
        self.log(row, &trace, history.as_ref())
    }

    fn keep(&self, row: Row, outcome: Option<Outcome>) -> Result<()> {
        match outcome {
            // A run that was cut short is no result.
            _ if self.signals.is_stopped() => Ok(()),
            Some(outcome) => self.log(row, &outcome.trace, outcome.history.as_ref()),
            None => self.log(row, &[], None),
        }
    }

    fn log(&self, row: Row, trace: &[Improvement], history: Option<&History>) -> Result<()> {
        self.logbook.saved.spooled(row, trace, history).map(|row| self.logbook.add(row))
    }
}
