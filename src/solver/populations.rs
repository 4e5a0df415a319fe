//! Several independent populations on one instance, with a winner that threads cannot change.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Outcome, Ready, Status};
use crate::csp::Value;
use crate::error::Result;
use crate::machine::pool::{Pool, locked};
use crate::random::derive_seed;
use crate::run::{Control, Signals};

pub(crate) struct Race {
    pub(crate) populations: usize,
    pub(crate) seed: u64,
    /// The budget of each population.
    pub(crate) max_evaluations: u64,
    pub(crate) max_checks: Option<u64>,
    /// Those of each population.
    pub(crate) starts: Vec<Vec<Value>>,
    /// The time for all of them together.
    pub(crate) time_limit: Option<Duration>,
}

impl Race {
    /// Returns the index and outcome of the population that solved in the fewest evaluations or,
    /// if none did, came closest. Ties go to the lowest index.
    pub(crate) fn run(
        &self,
        ready: Ready<'_>,
        pool: &Pool,
        signals: &Signals<'_>,
        tick: impl FnMut(),
    ) -> Result<(usize, Outcome)> {
        let (started, next, winner) = (Instant::now(), AtomicUsize::new(0), Mutex::new(None));
        let standing = |(index, outcome): &(usize, Outcome)| {
            (outcome.violations, if outcome.status == Status::Solved { outcome.evaluations } else { 0 }, *index)
        };
        let run_populations = |_| loop {
            let index = next.fetch_add(1, Relaxed);
            let time_left = self.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
            if index >= self.populations || (index > 0 && (signals.is_stopped() || time_left == Some(Duration::ZERO))) {
                return Ok(());
            }
            // Populations that must wait for a thread still get their share of the time.
            let waves = u32::try_from((self.populations - index).div_ceil(pool.threads())).unwrap_or(u32::MAX);
            let deadline = time_left.and_then(|left| Instant::now().checked_add(left / waves));
            let seed = if index == 0 { self.seed } else { derive_seed(self.seed, "population", &[index as u64]) };
            let pool = (self.populations == 1).then_some(pool);
            let control = Control {
                max_checks: self.max_checks,
                starts: &self.starts,
                deadline,
                signals: Some(signals),
                pool,
                ..Control::evaluations(self.max_evaluations)
            };
            let entrant = (index, ready.run(seed, control, None)?);
            if entrant.1.status == Status::Solved {
                signals.winning_evaluations.fetch_min(entrant.1.evaluations, Relaxed);
            }
            let mut winner = locked(&winner);
            if winner.as_ref().is_none_or(|leader| standing(&entrant) < standing(leader)) {
                *winner = Some(entrant);
            }
        };
        pool.supervise(run_populations, tick)?;
        let (index, mut outcome) = locked(&winner).take().expect("the first population always runs");
        if self.populations > 1 {
            outcome.elapsed = started.elapsed();
        }
        Ok((index, outcome))
    }
}
