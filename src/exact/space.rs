//! What the backtracker needs of a way to hold domains.

use std::ops::Range;

use crate::csp::Value;

/// The domains at one node, with those of its ancestors, and the constraints' weights.
///
/// A method that returns a `bool` propagates, and returns false if a domain emptied; the next call
/// must then go up the tree. Propagation always removes what conflicts with a variable's only value.
pub(super) trait Space<'a>: Send {
    /// Propagates the full domains.
    fn start(&mut self) -> bool;

    /// Goes a level down, to where a variable has this value.
    fn assume(&mut self, variable: usize, value: Value) -> bool;

    /// Goes a level up, and there takes these values from a variable that has others.
    fn refute(&mut self, variable: usize, values: Range<Value>) -> bool;

    /// Goes up to the level with `depth` assumptions.
    fn rewind(&mut self, depth: usize);

    /// An open variable with an open neighbour: `favourite`, or else one with the fewest values for the
    /// weight of its constraints to open ones. Without any, every mix of the values left is a solution.
    fn choose(&mut self, favourite: Option<usize>) -> Option<usize>;

    /// The size of a domain, and its `preferred` value or else its lowest.
    fn offer(&self, variable: usize, preferred: Value) -> (usize, Value);

    /// The pairs of values in the rows read since the last call.
    fn take_checks(&mut self) -> u64;

    fn fork(&self) -> Box<dyn Space<'a> + 'a>;
}
