//! What the backtracker needs of a way to hold domains.

use std::ops::Range;

use crate::csp::Value;

/// Passes take turns, because what is decisive on some structured instances triples the cost on others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pass {
    /// With last-conflict or, on all-different cliques, belief propagation.
    Probing,
    Plain,
}

/// How a propagation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Propagation {
    Consistent,
    /// The next call must go up the tree.
    Failed,
    /// It was long, and paused so that the limits can be looked at.
    Unfinished,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    /// The pairs of values in the rows read.
    pub(crate) checks: u64,
    pub(crate) effort: u64,
}

/// The domains at one node, with those of its ancestors, and the constraints' weights.
///
/// Propagation always removes what conflicts with a variable's only value.
pub(crate) trait Space<'a>: Send {
    /// Propagates the full domains.
    fn start(&mut self) -> Propagation;

    /// Goes a level down, to where a variable has this value.
    fn assume(&mut self, variable: usize, value: Value) -> Propagation;

    /// Goes a level up, and there takes these values from a variable that has others.
    fn refute(&mut self, variable: usize, values: Range<Value>) -> Propagation;

    /// Goes on with an unfinished propagation.
    fn resume(&mut self) -> Propagation;

    /// Goes up to the level with `depth` assumptions.
    fn rewind(&mut self, depth: usize);

    /// An open variable with an open neighbour: as a rule `favourite`, or else one with the fewest values for the
    /// weight of its constraints to open ones. Without any, every mix of the values left is a solution.
    fn choose(&mut self, favourite: Option<usize>, pass: Pass) -> Option<usize>;

    /// The number of ways to go on from the last choice, and the value to try first.
    fn first_branch(&self, variable: usize, preferred: Value) -> (usize, Value) {
        self.offer(variable, preferred)
    }

    /// The size of a domain, and its `preferred` value or else its lowest.
    fn offer(&self, variable: usize, preferred: Value) -> (usize, Value);

    /// Which of the 64 values from `64 * index` on a variable has left.
    fn word(&self, variable: usize, index: usize) -> u64;

    /// The work since the last call. The checks of an unfinished propagation wait for its end.
    fn take_work(&mut self) -> Work;

    fn fork(&self) -> Box<dyn Space<'a> + 'a>;
}
