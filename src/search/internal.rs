//! Primitives that only built-in algorithms use, and that are therefore free to change.

use super::primitives::Search;
use crate::csp::{Csp, Value};
use crate::run::{Recorder, Scored};

pub(crate) trait InternalSearch: Search {
    type Decoder: Decoder;

    /// The next [`Search::start`], or else random values.
    fn first_values(&mut self, csp: &Csp) -> Vec<Value> {
        self.start().unwrap_or_else(|| csp.random_assignment(self.dice()))
    }

    /// [`Run::is_aborted`](crate::run::Run::is_aborted).
    fn is_aborted(&mut self) -> bool;

    /// [`Run::may_hold`](crate::run::Run::may_hold).
    fn may_hold(&mut self, bytes: usize) -> bool;

    /// Present if the run keeps a history.
    fn recorder(&mut self) -> Option<&mut Recorder>;

    /// Decodes this order of all the variables.
    fn decoder(&self, order: Vec<usize>) -> Self::Decoder;

    /// Writes each variable's conflicts, and zeros up to a whole block of sixteen.
    fn copy_conflicts(&self, candidate: &Self::Candidate, conflicts: &mut [[u32; 16]]);

    /// [`Search::evaluate`] for an individual that is not an `Assignment`.
    fn record(&mut self, scored: Scored<'_>);
}

/// An order of the variables. Each in turn has its first value consistent with those before it, or is unset.
pub(crate) trait Decoder {
    fn value(&self, variable: usize) -> Option<Value>;

    /// Swaps two places. Adds the checks of [`Search::first_consistent_value`] for each variable
    /// from the earlier place on.
    fn swap(&mut self, first: usize, second: usize);

    /// The variables that the last swap changed, each once, with their values before it.
    fn changes(&self) -> &[(usize, Option<Value>)];

    /// Takes the last swap back.
    fn undo(&mut self);
}
