//! Several independent populations on one instance, with a winner that threads cannot change.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use super::lane_queue::{LanePolicy, LaneQueue};
use super::{Outcome, Ready, Status};
use crate::csp::{Cost, Value};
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
    pub(crate) target: Option<Cost>,
    /// Those of each population.
    pub(crate) starts: Vec<Vec<Value>>,
    /// The time for all of them together.
    pub(crate) time_limit: Option<Duration>,
    pub(crate) keep_history: bool,
}

pub(crate) struct Winner {
    /// Its population, from 0.
    pub(crate) index: usize,
    pub(crate) outcome: Outcome,
    /// The populations that ran.
    pub(crate) entrants: usize,
}

/// A thinner share of a time limit would let no population get anywhere, so fewer run.
const LEAST_SHARE: Duration = Duration::from_millis(50);
/// That share doubles whenever it ends a population short of these evaluations, as on a large instance.
const LEAST_EVALUATIONS: u64 = 10_000;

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
            let count = populations.div_ceil(fit.lane_pairs).next_multiple_of(threads);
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
    /// Returns the population that reached its goal in the fewest evaluations or, if none did, came closest. Ties go to the
    /// lowest index.
    pub(crate) fn run(
        &self,
        ready: Ready<'_>,
        pool: &Pool,
        signals: &Signals<'_>,
        tick: impl FnMut(),
    ) -> Result<Winner> {
        let (started, next, winner) = (Instant::now(), AtomicUsize::new(0), Mutex::new(None));
        let rank = |(index, outcome): &(usize, Outcome)| {
            (if outcome.has_reached_goal { (0, outcome.evaluations) } else { (outcome.penalty + 1, 0) }, *index)
        };
        let enter = |(index, _): (usize, Ready<'_>), outcome: Outcome| {
            if outcome.has_reached_goal {
                signals.winning_evaluations.fetch_min(outcome.evaluations, Relaxed);
            }
            let (entrant, mut winner) = ((index, outcome), locked(&winner));
            if winner.as_ref().is_none_or(|leader| rank(&entrant) < rank(leader)) {
                *winner = Some(entrant);
            }
            Ok(())
        };
        let fit = ready.lane_fit(LanePolicy::allowing(!self.keep_history), 1);
        let (groups, entrants) = (Groups::new(self.populations, pool.threads(), fit), AtomicUsize::new(0));
        let run_populations = |_| {
            let mut least_share = LEAST_SHARE;
            loop {
                let number = next.fetch_add(1, Relaxed);
                let time_left = self.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
                let is_too_late = signals.is_stopped() || time_left == Some(Duration::ZERO);
                if number >= groups.count || (number > 0 && is_too_late) {
                    return Ok(());
                }
                // Populations that must wait for a thread still get their share of the time.
                let waves = u32::try_from((groups.count - number).div_ceil(pool.threads())).unwrap_or(u32::MAX);
                let share = time_left.map(|left| (left / waves).max(least_share).min(left));
                let control = Control {
                    max_checks: self.max_checks,
                    target: self.target,
                    starts: &self.starts,
                    deadline: share.and_then(|share| Instant::now().checked_add(share)),
                    signals: Some(signals),
                    keep_history: self.keep_history,
                    pool: (self.populations == 1).then_some(pool),
                    ..Control::evaluations(self.max_evaluations)
                };
                let (mut queue, mut most_evaluations) = (LaneQueue::new(groups.lanes, 1), 0);
                let mut finished = |job, outcome: Outcome| {
                    most_evaluations = outcome.evaluations.max(most_evaluations);
                    enter(job, outcome)
                };
                for index in groups.members(number) {
                    queue.push((index, ready), population_seed(self.seed, index), control, None, &mut finished)?;
                }
                queue.finish(&mut finished)?;
                entrants.fetch_add(groups.members(number).len(), Relaxed);
                if most_evaluations < LEAST_EVALUATIONS && control.deadline.is_some_and(|end| Instant::now() >= end) {
                    least_share = least_share.saturating_mul(2);
                }
            }
        };
        pool.supervise(run_populations, tick)?;
        let (index, mut outcome) = locked(&winner).take().expect("the first population always runs");
        if self.populations > 1 {
            outcome.elapsed = started.elapsed();
        }
        Ok(Winner { index, outcome, entrants: entrants.into_inner() })
    }
}

/// One search as a population on each thread, with an even share of the budget. Its counters are those of all, and its
/// trace and history those of the best.
pub(super) fn on_each_thread(ready: Ready<'_>, seed: u64, control: Control<'_>, pool: &Pool) -> Result<Outcome> {
    let (started, never) = (Instant::now(), AtomicBool::new(false));
    let (own_signals, threads) = (Signals::new(&never), pool.threads() as u64);
    let signals = control.signals.unwrap_or(&own_signals);
    // A population's first evaluation is always made, so a small budget is not shared.
    let count = if control.max_checks.is_some() { 1 } else { threads.min(control.max_evaluations) };
    let outcomes = pool.on_each(|worker| {
        let share = control.max_evaluations / count + u64::from((worker as u64) < control.max_evaluations % count);
        let control = Control { max_evaluations: share, signals: Some(signals), pool: None, ..control };
        let outcome = ((worker as u64) < count).then(|| ready.run(population_seed(seed, worker), control, None))?;
        if outcome.as_ref().map_or(true, |own| own.has_reached_goal || own.status == Status::Unsatisfiable) {
            signals.winning_evaluations.store(0, Relaxed);
        }
        Some(outcome)
    });
    let outcomes: Vec<Outcome> = outcomes.into_iter().flatten().collect::<Result<_>>()?;
    let (evaluations, checks) = outcomes.iter().fold((0, 0), |sum, own| (sum.0 + own.evaluations, sum.1 + own.checks));
    let rank = |own: &Outcome| (own.status != Status::Unsatisfiable, own.penalty, !own.is_optimal);
    let best = outcomes.into_iter().min_by_key(rank).expect("the first population always runs");
    Ok(Outcome { evaluations, checks, elapsed: started.elapsed(), ..best })
}

/// That of one of several populations or islands. The first has the run's own.
pub(super) fn population_seed(seed: u64, index: usize) -> u64 {
    if index == 0 { seed } else { derive_seed(seed, "population", &[index as u64]) }
}
