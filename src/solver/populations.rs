//! Several independent populations on one instance, with a winner that threads cannot change.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::lane_queue::{LanePolicy, LaneQueue};
use super::{Outcome, Ready, Status};
use crate::csp::Value;
use crate::engine::Fit;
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

/// The populations that run together on a thread: each alone, or as many as fill its lanes evenly.
struct Groups {
    populations: usize,
    count: usize,
    lanes: LanePolicy,
}

impl Groups {
    fn new(populations: usize, threads: usize, fit: Option<Fit>) -> Self {
        // A group too small for lanes would run one by one, and the first would take all of its time.
        let in_lanes = fit.and_then(|fit| {
            let count = populations.div_ceil(fit.seats).next_multiple_of(threads);
            (populations / count >= fit.fewest_runs()).then_some(count)
        });
        Self { populations, count: in_lanes.unwrap_or(populations), lanes: LanePolicy::allowing(in_lanes.is_some()) }
    }

    fn members(&self, number: usize) -> Range<usize> {
        let start = |number: usize| (number as u128 * self.populations as u128 / self.count as u128) as usize;
        start(number)..start(number + 1)
    }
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
        let enter = |(index, _): (usize, Ready<'_>), outcome: Outcome| {
            if outcome.status == Status::Solved {
                signals.winning_evaluations.fetch_min(outcome.evaluations, Relaxed);
            }
            let (entrant, mut winner) = ((index, outcome), locked(&winner));
            if winner.as_ref().is_none_or(|leader| standing(&entrant) < standing(leader)) {
                *winner = Some(entrant);
            }
            Ok(())
        };
        let groups = Groups::new(self.populations, pool.threads(), ready.lane_fit(LanePolicy::WhereFaster, 1));
        let run_populations = |_| loop {
            let (number, mut enter) = (next.fetch_add(1, Relaxed), enter);
            let time_left = self.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
            if number >= groups.count || (number > 0 && (signals.is_stopped() || time_left == Some(Duration::ZERO))) {
                return Ok(());
            }
            // Populations that must wait for a thread still get their share of the time.
            let waves = u32::try_from((groups.count - number).div_ceil(pool.threads())).unwrap_or(u32::MAX);
            let control = Control {
                max_checks: self.max_checks,
                starts: &self.starts,
                deadline: time_left.and_then(|left| Instant::now().checked_add(left / waves)),
                signals: Some(signals),
                pool: (self.populations == 1).then_some(pool),
                ..Control::evaluations(self.max_evaluations)
            };
            let mut queue = LaneQueue::new(groups.lanes, 1);
            for index in groups.members(number) {
                let seed = if index == 0 { self.seed } else { derive_seed(self.seed, "population", &[index as u64]) };
                queue.push((index, ready), seed, control, None, &mut enter)?;
            }
            queue.finish(&mut enter)?;
        };
        pool.supervise(run_populations, tick)?;
        let (index, mut outcome) = locked(&winner).take().expect("the first population always runs");
        if self.populations > 1 {
            outcome.elapsed = started.elapsed();
        }
        Ok((index, outcome))
    }
}
