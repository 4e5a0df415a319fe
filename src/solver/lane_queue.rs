//! Many runs of one solver on one core: in lanes where that is faster, and else one at a time.
//!
//! Every attempt begins in the one-run engine, so a short run never pays for lanes. One that outlasts its head start
//! is paused, and waits for company. When too few are left to fill enough lanes, they go on in the one-run engine.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::{Outcome, Ready};
use crate::csp::Value;
use crate::engine::{Batch, Fit, ReleasedRun};
use crate::error::Result;
use crate::run::{Advance, Control, Run, Slice, Watch};
use crate::solver::strategy::{Form, Workspace};

/// The evaluations of a run, or of a restart, before it may go to lanes.
pub(super) const HEAD_START: u64 = 100;

/// When runs go to lanes, if they fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LanePolicy {
    Never,
    WhereFaster,
    /// From the first generation on, however few they are. For validation.
    Always,
}

impl LanePolicy {
    pub(crate) fn allowing(allowed: bool) -> Self {
        if allowed { Self::WhereFaster } else { Self::Never }
    }
}

/// The caller's own record of a run, which keeps its instance alive.
pub(crate) trait Job {
    /// The solver must be the same for all jobs of a queue.
    fn ready(&self) -> Ready<'_>;
}

impl Job for (usize, Ready<'_>) {
    fn ready(&self) -> Ready<'_> {
        self.1
    }
}

/// Takes each job with its checked outcome, in any order.
pub(crate) type Finished<'f, J> = dyn FnMut(J, Outcome) -> Result<()> + 'f;

struct Task<J> {
    job: J,
    seed: u64,
    fit: Option<Fit>,
    elapsed: Duration,
    lanes: usize,
}

pub(crate) struct LaneQueue<'a, J> {
    policy: LanePolicy,
    /// The queues on this core, which share its memory.
    queues: usize,
    batch: Option<Batch<'a, Task<J>>>,
    /// Paused runs, with their populations, for which the batch has no room yet.
    waiting: VecDeque<(Task<J>, Run<'a>, Vec<Value>)>,
}

impl<'a, J: Job> LaneQueue<'a, J> {
    pub(crate) fn new(policy: LanePolicy, queues: usize) -> Self {
        Self { policy, queues, batch: None, waiting: VecDeque::new() }
    }

    /// Starts a run. It, and any before it, may finish now or in a later call.
    pub(crate) fn push(
        &mut self,
        job: J,
        seed: u64,
        control: Control<'a>,
        watch: Option<Watch<'a>>,
        finished: &mut Finished<'_, J>,
    ) -> Result<()> {
        let ready = job.ready();
        let Some(fit) = ready.lane_fit(self.policy, self.queues).filter(|_| !control.shows_population()) else {
            let outcome = ready.run(seed, control, watch)?;
            return finished(job, outcome);
        };
        let (started, fit) = (Instant::now(), Some(fit));
        let run = ready.start(seed, control, watch)?;
        self.search(Task { job, seed, fit, elapsed: started.elapsed(), lanes: 1 }, run, &[], finished)?;
        while self.admit_waiting() {
            self.step(finished)?;
        }
        Ok(())
    }

    /// Finishes all runs.
    pub(crate) fn finish(&mut self, finished: &mut Finished<'_, J>) -> Result<()> {
        self.finish_or_share(&|| 0, finished).map(drop)
    }

    /// Finishes all runs, unless it would be quicker to begin them again on this core and on `idle_cores`
    /// others. It then returns their jobs.
    pub(crate) fn finish_or_share(
        &mut self,
        idle_cores: &dyn Fn() -> usize,
        finished: &mut Finished<'_, J>,
    ) -> Result<Vec<J>> {
        loop {
            let is_full = self.admit_waiting();
            let Some(batch) = self.batch.as_mut().filter(|batch| batch.groups().runs() > 0) else {
                return Ok(Vec::new());
            };
            let (runs, left) =
                (batch.groups().runs(), batch.runs().map(|run| run.budget.share_left()).fold(0.0, f64::max));
            let (cores, alone) = (1 + idle_cores(), batch.groups().relative_time().min(runs as f64) * left);
            if !is_full && cores > 1 && (runs.div_ceil(cores) as f64) < alone {
                return Ok(std::iter::from_fn(|| batch.evict()).map(|released| released.tag.job).collect());
            }
            self.step(finished)?;
        }
    }

    /// Moves waiting runs into the batch, in order. Returns whether some must wait on.
    fn admit_waiting(&mut self) -> bool {
        while let Some((task, ..)) = self.waiting.front() {
            let (fit, ready) = (task.fit.expect("only a run that fits is paused"), task.job.ready());
            self.batch.take_if(|batch| batch.fit() != fit && batch.groups().runs() == 0);
            let (engine, settings) = ready.evolution().expect("it fits");
            let (batch, instance) =
                (self.batch.get_or_insert_with(|| Batch::new(fit, settings)), engine.packed.identity);
            if batch.fit() != fit || !batch.groups().has_room(instance) {
                return true;
            }
            let (task, mut run, population) = self.waiting.pop_front().expect("there is a first");
            run.budget.begin_slice(Slice::ENDLESS);
            batch.admit(task, run, population, instance);
        }
        false
    }

    /// Brings a batch that is not empty nearer to its end.
    fn step(&mut self, finished: &mut Finished<'_, J>) -> Result<()> {
        let batch = self.batch.as_mut().expect("there is a batch");
        let (lane_pairs, pays) = (
            batch.fit().lane_pairs,
            self.policy == LanePolicy::Always || batch.groups().pays(!self.waiting.is_empty()),
        );
        let released = match pays {
            true => batch.advance(&|task| task.job.ready().evolution().expect("it fits").0),
            false => batch.evict().into_iter().collect(),
        };
        for ReleasedRun { tag: mut task, run, population, share } in released {
            if let Some(share) = share {
                (task.elapsed, task.lanes) = (task.elapsed + share, lane_pairs);
            }
            task.fit = task.fit.filter(|_| pays);
            self.search(task, run, &population, finished)?;
        }
        Ok(())
    }

    /// Carries a run on in the one-run engine, from its `population` if it has one, to its end or to the lanes.
    fn search(
        &mut self,
        mut task: Task<J>,
        mut run: Run<'a>,
        population: &[Value],
        finished: &mut Finished<'_, J>,
    ) -> Result<()> {
        let (started, ready) = (Instant::now(), task.job.ready());
        let (engine, settings) = ready.evolution().expect("only a recipe is queued");
        let workspace = Workspace::new(Form::Engine(engine));
        let resumed = (!population.is_empty()).then(|| workspace.evolve(settings, population, &mut run));
        let mut active = ready.activate(&workspace, run);
        active.attempt = resumed;
        let head_start = task.fit.map_or(u64::MAX, |_| if self.policy == LanePolicy::Always { 0 } else { HEAD_START });
        // An attempt that is near its end stays.
        while active.advance(Slice { evaluations: head_start, ..Slice::ENDLESS }) == Advance::Paused
            && active.run.budget.evaluations_left() < head_start
        {}
        let (population, run) = (active.best(usize::MAX), active.into_run());
        task.elapsed += started.elapsed();
        if !population.is_empty() {
            self.waiting.push_back((task, run, population));
            return Ok(());
        }
        let outcome = Outcome { lanes: task.lanes, ..ready.outcome(run, task.seed, task.elapsed)? };
        finished(task.job, outcome)
    }
}
