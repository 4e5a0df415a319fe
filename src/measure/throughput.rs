//! Evaluations per second of real search.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::error::Result;
use crate::machine::pool::Pool;
use crate::random::derive_seed;
use crate::run::{Control, OperatorClock, Signals, Watch};
use crate::solver::lane_queue::{LanePolicy, LaneQueue};
use crate::solver::{Outcome, Ready, SolveOptions};

/// The work done in a stretch of time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timing {
    pub(crate) runs: u64,
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
    pub(crate) seconds: f64,
    /// The greatest [`Outcome::lanes`].
    pub(crate) lanes: usize,
}

/// What is timed.
#[derive(Clone, Copy)]
pub(crate) struct Contender<'a> {
    pub(crate) ready: Ready<'a>,
    pub(crate) lanes: LanePolicy,
}

impl Timing {
    pub(crate) fn evaluations_per_second(&self) -> f64 {
        self.evaluations as f64 / self.seconds
    }

    /// Runs searches back to back for `length`: a new one whenever one solves or has used the
    /// paper's budget. Those under way at the end are cut short.
    pub(crate) fn of_runs(
        Contender { ready, lanes }: Contender<'_>,
        seed: u64,
        length: Duration,
        clock: Option<&OperatorClock>,
        signals: Option<&Signals<'_>>,
    ) -> Result<Self> {
        let (started, mut slice) = (Instant::now(), Self::default());
        let control = Control {
            deadline: Some(started + length),
            completes_start: true,
            signals,
            ..Control::evaluations(SolveOptions::PAPER_BUDGET)
        };
        let mut count = |_, Outcome { evaluations, checks, lanes, .. }| {
            slice.add(Self { runs: 1, evaluations, checks, seconds: 0.0, lanes });
            Ok(())
        };
        let (mut queue, mut begun) = (LaneQueue::new(lanes, 1), 0);
        while begun == 0 || (started.elapsed() < length && !signals.is_some_and(Signals::is_stopped)) {
            queue.push(
                (0, ready),
                derive_seed(seed, "", &[begun]),
                control,
                clock.map(Watch::Operators),
                &mut count,
            )?;
            begun += 1;
        }
        queue.finish(&mut count)?;
        Ok(Self { seconds: started.elapsed().as_secs_f64(), ..slice })
    }

    /// Adds work that was done within the same time.
    fn add(&mut self, part: Self) {
        self.runs += part.runs;
        self.evaluations += part.evaluations;
        self.checks += part.checks;
        self.lanes = self.lanes.max(part.lanes);
    }

    /// [`Self::of_runs`] on every worker at once, over the wall time of them all.
    pub(crate) fn on_pool(
        contender: Contender<'_>,
        pool: &Pool,
        seed: u64,
        length: Duration,
        stop: &AtomicBool,
    ) -> Result<Self> {
        let started = Instant::now();
        let parts = pool.on_each(|worker| {
            Self::of_runs(
                contender,
                derive_seed(seed, "worker", &[worker as u64]),
                length,
                None,
                Some(&Signals::new(stop)),
            )
        });
        let mut total = Self { seconds: started.elapsed().as_secs_f64(), ..Self::default() };
        for part in parts {
            total.add(part?);
        }
        Ok(total)
    }
}

/// Times each contender `repeats` times, in turns, so that a slow spell of the machine hits all alike.
/// Each gets a warm-up first. `done` is called after each timed slice. At
/// `stop`, it returns the slices that are whole.
pub(crate) fn measure(
    contenders: &[(Contender<'_>, &Pool)],
    seed: u64,
    length: Duration,
    repeats: u32,
    stop: &AtomicBool,
    mut done: impl FnMut(),
) -> Result<Vec<Vec<Timing>>> {
    for &(contender, pool) in contenders {
        Timing::on_pool(
            contender,
            pool,
            derive_seed(seed, "warm-up", &[]),
            (length / 2).min(Duration::from_millis(200)),
            stop,
        )?;
        if stop.load(Relaxed) {
            return Ok(Vec::new());
        }
    }
    let mut slices = vec![Vec::new(); contenders.len()];
    'repeats: for repeat in 0..repeats {
        for (&(contender, pool), slices) in contenders.iter().zip(&mut slices) {
            let slice = Timing::on_pool(contender, pool, derive_seed(seed, "repeat", &[repeat.into()]), length, stop)?;
            if stop.load(Relaxed) {
                break 'repeats;
            }
            slices.push(slice);
            done();
        }
    }
    Ok(slices)
}
