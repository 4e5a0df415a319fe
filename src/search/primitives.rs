//! The primitives over which an algorithm is written once, to run on every back end.
//!
//! The engine implements them with bit rows and vectors, the reference with plain loops.

use super::{Crossover, Variation, Weights};
use crate::csp::{Neighbour, Value};
use crate::random::{Dice, Roll};
use crate::run::Operator;

/// Keeps the traits closed to outside implementations, so that they can gain methods.
pub(crate) mod sealed {
    pub trait Sealed {}
}

/// A best value for one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// One of the best values, uniformly at random.
    pub value: Value,
    /// Its conflicts, or their weight.
    pub cost: u32,
    /// How many values were that good.
    pub ties: u32,
}

/// A change of one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Move {
    /// The variable to change.
    pub variable: usize,
    /// Its new value.
    pub value: Value,
    /// The change in [`Scoreboard::cost`].
    pub delta: i64,
}

/// A value for every variable, with its violations kept up to date.
pub trait Assignment: sealed::Sealed {
    /// The value of each variable.
    fn values(&self) -> &[Value];

    /// The number of violated constraints.
    fn violations(&self) -> usize;

    /// Gives a variable a value. Adds `d` checks.
    fn assign(&mut self, variable: usize, value: Value);
}

/// An [`Assignment`] that scores the values of one variable. For those of a [`Search`], `clone_from` does not allocate.
pub trait Candidate: Assignment + Clone {
    /// The violated constraints on a variable.
    fn conflicts(&self, variable: usize) -> u32;

    /// Makes `conflicts` the [`Self::conflicts`] of each variable, faster than a call for each.
    fn all_conflicts(&self, conflicts: &mut Vec<u32>) {
        conflicts.clear();
        conflicts.extend((0..self.values().len()).map(|variable| self.conflicts(variable)));
    }

    /// What [`Self::conflicts`] would be with another value. Adds `d` checks.
    fn conflicts_with(&self, variable: usize, value: Value) -> u32;

    /// Visits the violated constraints on a variable, by ascending neighbour.
    fn for_each_conflict(&self, variable: usize, visit: impl FnMut(Neighbour));

    /// A value with the fewest conflicts; the present one may win. Adds `d * m` checks.
    fn best_value(&self, variable: usize, roll: Roll) -> Choice;

    /// The same among the other values, if there are any. Adds `d * (m - 1)` checks.
    fn best_other_value(&self, variable: usize, roll: Roll) -> Option<Choice>;

    /// A value whose conflicts weigh least. Adds `d * m` checks.
    fn best_weighted_value(&self, variable: usize, weights: &Weights, roll: Roll) -> Choice;
}

/// A [`Candidate`] that also keeps the set of violated constraints.
pub trait Walker: Candidate {
    /// The violated constraint with `rank` violated ones before it, for a rank below the violations.
    fn nth_violated(&self, rank: usize) -> usize;
}

/// An [`Assignment`] that keeps the weighted cost of every move, for searches that scan them all.
pub trait Scoreboard: Assignment {
    /// The total weight of the violated constraints.
    fn cost(&self) -> u64;

    /// The number of variables in a violated constraint.
    fn conflicted_variables(&self) -> usize;

    /// Bars [`Self::best_move`] from giving a variable this value.
    fn forbid(&mut self, variable: usize, value: Value);

    /// Lifts [`Self::forbid`].
    fn allow(&mut self, variable: usize, value: Value);

    /// The best change of a conflicted variable. A forbidden one counts only if it brings the cost
    /// below `aspiration`. Adds `d * (m - 1)` checks for each conflicted variable.
    fn best_move(&mut self, aspiration: u64, roll: Roll) -> Option<Move>;

    /// Raises the weight of each violated constraint, in ascending order, by [`Weights::raise`].
    fn raise_violated_weights(&mut self);
}

/// One attempt of one run: makes assignments, hands out randomness and counts evaluations.
pub trait Search: sealed::Sealed {
    /// This back end's [`Candidate`].
    type Candidate: Candidate;
    /// This back end's [`Walker`].
    type Walker: Walker;
    /// This back end's [`Scoreboard`].
    type Scoreboard: Scoreboard;

    /// A candidate with these values. Adds a check for each constraint.
    fn candidate(&self, values: &[Value]) -> Self::Candidate;

    /// A walker with these values. Adds a check for each constraint.
    fn walker(&self, values: &[Value]) -> Self::Walker;

    /// A scoreboard with these values and weights. Adds a check for each constraint.
    fn scoreboard(&self, values: &[Value], weights: Weights) -> Self::Scoreboard;

    /// The first value that conflicts with no variable set in `partial`. Adds a check for each value
    /// tried and neighbour set.
    fn first_consistent_value(&self, partial: &[Option<Value>], variable: usize) -> Option<Value>;

    /// The value with the fewest conflicts with the variables set in `partial`. Adds a check for each
    /// value and neighbour set.
    fn best_partial_value(&self, partial: &[Option<Value>], variable: usize, roll: Roll) -> Choice;

    /// Makes `child` of the parents by a built-in crossover; the one with fewer violations counts as the
    /// fitter. Adds the crossover's checks, and one for each constraint. Panics on a wrong number of parents.
    fn cross(&mut self, crossover: Crossover, parents: &[&Self::Candidate], child: &mut Self::Candidate, dice: Dice);

    /// Changes `child` by a built-in operator. Adds the operator's checks, and one for each constraint.
    /// Give each call dice of its own.
    fn vary(&mut self, variation: Variation, child: &mut Self::Candidate, dice: Dice);

    /// The next of the assignments that the caller gave to start from. An algorithm that has not asked
    /// by its first evaluation is refused when there are any.
    fn start(&mut self) -> Option<Vec<Value>>;

    /// Fresh dice from the run's seeded stream: the only randomness an algorithm may use.
    fn dice(&mut self) -> Dice;

    /// Whether to return: solved, out of budget or time, interrupted, or due for a restart.
    fn is_over(&mut self) -> bool;

    /// Counts one evaluation and keeps the assignment if it has the fewest violations so far.
    /// Past the budget it does nothing. `fitness` is compared when back ends are validated.
    fn evaluate(&mut self, assignment: &impl Assignment, fitness: u64);

    /// [`Self::evaluate`] when only `variable` changed since the last evaluation. Saving a new best
    /// then takes no copy of the whole assignment.
    fn evaluate_move(&mut self, assignment: &impl Assignment, fitness: u64, variable: usize);

    /// Tells `bitcsp profile` that an operator starts. In other commands it is one untaken branch.
    fn enter(&mut self, operator: Operator);
}
