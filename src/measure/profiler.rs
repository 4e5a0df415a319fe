//! Where the time of a search goes, by sampling which operator it is in.

use std::time::Duration;

use serde::Serialize;

use super::throughput::{Contender, Timing};
use crate::error::Result;
use crate::machine::pool::with_ticks;
use crate::run::{Operator, OperatorClock};

const SAMPLE_INTERVAL: Duration = Duration::from_micros(100);
/// Sampled and plain slices alternate this many times, to measure the overhead.
const ROUNDS: u32 = 5;

#[derive(Serialize)]
pub(crate) struct OperatorCost {
    pub(crate) operator: Operator,
    pub(crate) calls: u64,
    pub(crate) samples: u64,
    pub(crate) share: f64,
    pub(crate) ns_per_call: f64,
}

#[derive(Serialize)]
pub(crate) struct Breakdown {
    /// The runs side by side, or 1.
    pub(crate) lanes: usize,
    pub(crate) evaluations: u64,
    pub(crate) seconds: f64,
    /// How much longer an evaluation took than in the plain slices: 0.05 is 5%.
    pub(crate) overhead: f64,
    pub(crate) operators: Vec<OperatorCost>,
}

/// Samples for `seconds`, and runs plainly for as long: a shorter slice would see more of a run's start.
pub(crate) fn profile(contender: Contender<'_>, seed: u64, seconds: Duration) -> Result<Breakdown> {
    let (clock, mut samples) = (OperatorClock::default(), [0_u64; Operator::ALL.len()]);
    let (mut evaluations, mut elapsed, mut slowdowns, mut lanes) = (0, 0.0, Vec::new(), 1);
    for seed in (0..ROUNDS).map(|round| seed.wrapping_add(round.into())) {
        let plain = Timing::of_runs(contender, seed, seconds / ROUNDS, None, None)?;
        let search = || Timing::of_runs(contender, seed, seconds / ROUNDS, Some(&clock), None);
        let sampled = with_ticks(SAMPLE_INTERVAL, search, || samples[clock.current() as usize] += 1)?;
        evaluations += sampled.evaluations;
        lanes = lanes.max(sampled.lanes);
        elapsed += sampled.seconds;
        slowdowns.push(plain.evaluations_per_second() / sampled.evaluations_per_second());
    }
    slowdowns.sort_by(f64::total_cmp);
    let total = samples.iter().sum::<u64>().max(1) as f64;
    let operators = Operator::ALL.into_iter().filter(|&operator| clock.calls(operator) > 0).map(|operator| {
        let (calls, samples) = (clock.calls(operator), samples[operator as usize]);
        let share = samples as f64 / total;
        OperatorCost { operator, calls, samples, share, ns_per_call: 1e9 * share * elapsed / calls as f64 }
    });
    Ok(Breakdown {
        lanes,
        evaluations,
        seconds: elapsed,
        overhead: slowdowns[slowdowns.len() / 2] - 1.0,
        operators: operators.collect(),
    })
}
