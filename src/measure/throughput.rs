//! Evaluations per second of real search.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::error::Result;
use crate::machine::pool::Pool;
use crate::random::derive_seed;
use crate::run::{Control, OperatorClock, Signals, Watch};
use crate::solver::{Ready, SolveOptions};

/// The work done in a stretch of time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slice {
    pub(crate) runs: u64,
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
    pub(crate) seconds: f64,
}

impl Slice {
    pub(crate) fn evaluations_per_second(&self) -> f64 {
        self.evaluations as f64 / self.seconds
    }

    /// Runs searches back to back for `length`: a new one whenever one solves or has used the
    /// paper's budget. The last is cut short.
    pub(crate) fn of_runs(
        ready: Ready<'_>,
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
        while slice.runs == 0 || (slice.seconds < length.as_secs_f64() && !signals.is_some_and(Signals::is_stopped)) {
            let outcome = ready.run(derive_seed(seed, "", &[slice.runs]), control, clock.map(Watch::Operators))?;
            slice.runs += 1;
            slice.evaluations += outcome.evaluations;
            slice.checks += outcome.checks;
            slice.seconds = started.elapsed().as_secs_f64();
        }
        Ok(slice)
    }

    /// [`Self::of_runs`] on every worker at once, over the wall time of them all.
    pub(crate) fn on_pool(
        ready: Ready<'_>,
        pool: &Pool,
        seed: u64,
        length: Duration,
        stop: &AtomicBool,
    ) -> Result<Self> {
        let started = Instant::now();
        let parts = pool.on_each(|worker| {
            Self::of_runs(ready, derive_seed(seed, "worker", &[worker as u64]), length, None, Some(&Signals::new(stop)))
        });
        let mut total = Self { seconds: started.elapsed().as_secs_f64(), ..Self::default() };
        for part in parts {
            let part = part?;
            total.runs += part.runs;
            total.evaluations += part.evaluations;
            total.checks += part.checks;
        }
        Ok(total)
    }
}

/// Times each contender `repeats` times, in turns, so that a slow spell of the machine hits all alike.
/// Each gets a warm-up first and `seconds` in all. `done` is called after each timed slice. At
/// `stop`, it returns the slices that are whole.
pub(crate) fn measure(
    contenders: &[(Ready<'_>, &Pool)],
    seed: u64,
    seconds: Duration,
    repeats: u32,
    stop: &AtomicBool,
    mut done: impl FnMut(),
) -> Result<Vec<Vec<Slice>>> {
    let length = seconds / repeats;
    for &(ready, pool) in contenders {
        Slice::on_pool(
            ready,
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
        for (&(ready, pool), slices) in contenders.iter().zip(&mut slices) {
            let slice = Slice::on_pool(ready, pool, derive_seed(seed, "repeat", &[repeat.into()]), length, stop)?;
            if stop.load(Relaxed) {
                break 'repeats;
            }
            slices.push(slice);
            done();
        }
    }
    Ok(slices)
}
