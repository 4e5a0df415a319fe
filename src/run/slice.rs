//! The one way to pause a search: it owns its state, and is advanced by a slice at a time. Counters end a slice, never
//! the clock, so the order of work is the same on every machine.
//!
//! *Effort* is an estimate, from counters alone, of the nanoseconds that some work takes.

use super::{Evaluated, Run};
use crate::csp::Value;

pub(crate) const MILLISECOND: u64 = 1_000_000;

/// How far a search may go before it returns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slice {
    pub(crate) evaluations: u64,
    /// It binds only a search that counts its effort, as `exact` and `auto` do.
    pub(crate) effort: u64,
    /// What is left of a shared budget in checks. Passing it ends the run.
    pub(crate) checks: Option<u64>,
}

impl Slice {
    pub(crate) const ENDLESS: Self = Self { evaluations: u64::MAX, effort: u64::MAX, checks: None };

    pub(crate) fn of_effort(effort: u64) -> Self {
        Self { effort, ..Self::ENDLESS }
    }
}

/// Why a search returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Advance {
    /// Its slice is used up, and it can go on where it was.
    Paused,
    Over,
}

/// A search from its start to a restart or the end of its run, with all its state.
pub(crate) trait Attempt<'r> {
    /// Searches to the end of the run's slice. It must be given the same run each time, and no more once it is over.
    fn advance(&mut self, run: &mut Run<'r>) -> Advance;

    /// Its individuals from best to worst, if it has a population.
    fn population(&self) -> Vec<Evaluated<'_>> {
        Vec::new()
    }

    /// Puts these individuals, one after the other, in the place of the worst. The first is the newest. Scoring them counts
    /// no evaluation and no check.
    fn immigrate(&mut self, _arrivals: &[Value]) {
        unreachable!("only a recipe has islands")
    }
}

pub(crate) type AnyAttempt<'a, 'r> = Box<dyn Attempt<'r> + 'a>;
