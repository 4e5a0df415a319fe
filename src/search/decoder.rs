//! The decoder of an order-based representation. The engine and the reference each have one.

use crate::csp::Value;

/// An order of the variables. Each in turn has its first value consistent with those before it, or is unset.
pub(crate) trait Decoder {
    fn value(&self, variable: usize) -> Option<Value>;

    /// Swaps two positions. Adds the checks of [`first_consistent_value`](super::Search::first_consistent_value)
    /// for each variable from the earlier position on.
    fn swap(&mut self, first: usize, second: usize);

    /// The variables that the last swap changed, each once, with their values before it.
    fn changes(&self) -> &[(usize, Option<Value>)];

    /// Takes the last swap back.
    fn undo(&mut self);
}
