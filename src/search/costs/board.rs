//! The primitives of searches with costs.

use std::ops::Range;

use super::Temperature;
use crate::csp::Value;
use crate::random::{Dice, Roll};

/// How far [`Board::anneal`] came.
pub(crate) struct Annealed {
    /// The variable after the last that it visited.
    pub(crate) next: usize,
    /// The sum of the deltas of its uphill moves.
    pub(crate) climbed: u64,
}

pub(crate) struct TabuMove {
    pub(crate) variable: usize,
    pub(crate) value: Value,
    /// The variables that had a cost before it.
    pub(crate) costly: usize,
}

/// An assignment of a [`CostNetwork`](super::CostNetwork). A variable's *cost* is the penalty of all tables on it.
///
/// Each method says how many checks it adds, where `d` is the variable's degree and `m` the number of its values. A
/// board is called through `dyn`, so the searches are compiled once; loops over many variables are within its methods.
pub(crate) trait Board {
    fn values(&self) -> &[Value];

    fn penalty(&self) -> u64;

    /// The checks since the last call.
    fn take_checks(&mut self) -> u64;

    /// Adds `d`.
    fn cost(&mut self, variable: usize) -> i64;

    /// What another value would add to the penalty. Adds `2 d`.
    fn delta(&mut self, variable: usize, value: Value) -> i64;

    /// One of the values of least cost, uniformly; the present one may win. Adds `d m`.
    fn best_value(&mut self, variable: usize, roll: Roll) -> Value;

    /// Adds `2 d`.
    fn assign(&mut self, variable: usize, value: Value);

    /// Takes all these values. Adds one for each pair.
    fn load(&mut self, values: &[Value]);

    /// Visits variables in turn, until the penalty after a visit is below `stop_below`. Variable `i` has roll `i` of the
    /// dice. That gives a [limit](Temperature::limit), and picks uniformly among its other values whose delta is below
    /// the limit, if there are any. Adds `d m` for each.
    fn anneal(&mut self, variables: Range<usize>, temperature: Temperature, dice: Dice, stop_below: u64) -> Annealed;

    /// Whether [`Self::best_move`] must spare a literal.
    fn set_tabu(&mut self, variable: usize, value: Value, is_tabu: bool);

    /// The best move of a variable that has a cost, if that brings the penalty below `aspiration`, and else the best that
    /// is not tabu. The roll picks among the variables that tie, and then among the values. Adds `d m` for each variable
    /// with a cost, and `d` for each other.
    fn best_move(&mut self, aspiration: u64, roll: Roll) -> Option<TabuMove>;

    /// The penalty of another assignment. Adds one for each pair.
    fn score(&mut self, values: &[Value]) -> u64;

    /// Partition crossover. The variables in which `child` differs from `other` fall into connected parts, and each takes
    /// the other's values if that lowers the penalty. Adds `2 d` for each of those variables.
    fn partition(&mut self, child: &mut [Value], other: &[Value]);

    /// Multi-parent crossover. Variable `i` takes the value of a parent that costs least beside the earlier variables,
    /// and roll `i` breaks ties. Adds one for each pair and parent.
    fn multi_parent(&mut self, parents: &[Vec<Value>], dice: Dice, child: &mut [Value]);
}
