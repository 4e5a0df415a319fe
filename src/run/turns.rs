//! Searches that share a core by taking turns. Counters end a turn, never the clock, so the order of work is the
//! same on every machine.
//!
//! *Effort* is their common unit: an estimate, from counters alone, of the nanoseconds that some work takes.

use super::Improvement;
use crate::csp::Value;

pub(crate) const MILLISECOND: u64 = 1_000_000;

/// How far a search may go before it asks again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    pub(crate) evaluations: u64,
    /// It binds only a search that tells its effort, through [`Run::spend`](super::Run::spend).
    pub(crate) effort: u64,
    /// What is left of a shared budget in checks. Passing it ends the run.
    pub(crate) checks: Option<u64>,
}

impl Turn {
    pub(crate) fn of_effort(effort: u64) -> Self {
        Self { evaluations: u64::MAX, effort, checks: None }
    }
}

/// A run between two turns. The counters are totals.
#[derive(Clone, Copy)]
pub(crate) struct Standing<'a> {
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
    pub(crate) effort: u64,
    pub(crate) best: &'a [Value],
    pub(crate) trace: &'a [Improvement],
}

/// Returns when the run may go on, with its next turn. None ends the run.
pub(crate) type Scheduler<'a> = dyn FnMut(Standing<'_>) -> Option<Turn> + 'a;
