//! The choices and settings of an evolutionary algorithm, as the engine and the reference both take them.

use super::custom::Custom;
use crate::random::{Chance, Decimal};
use crate::search::operators::{ChildOperator, OperatorParameters, Scoring};

/// A built-in way to make a child of its parents. docs/algorithms.md defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crossover {
    /// A copy of one parent.
    None,
    /// The head of the first of two parents, and the tail of the second.
    OnePoint,
    /// Each value from either of two parents.
    Uniform,
    /// H-GA's heuristic crossover, of up to 32 parents.
    MultiParent,
    /// Arc-GA's crossover of two parents.
    Arc,
}

impl Crossover {
    /// The parents of a child, given those of a multi-parent crossover.
    #[inline(always)]
    pub(crate) fn parents(self, multi_parent: usize) -> usize {
        match self {
            Self::None => 1,
            Self::MultiParent => multi_parent,
            Self::OnePoint | Self::Uniform | Self::Arc => 2,
        }
    }

    /// Whether a generation's two children share their parents, and each gets the values that the other does not.
    #[inline(always)]
    pub(crate) fn has_complementary_children(self) -> bool {
        matches!(self, Self::OnePoint | Self::Uniform)
    }

    pub(crate) fn assert_parents(self, count: usize) {
        let wanted = self.parents(1)..=self.parents(Evolution::MAX_PARENTS);
        assert!(wanted.contains(&count), "{self:?} cannot take {count} parents");
    }
}

/// A built-in operator on one child. docs/algorithms.md defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variation {
    /// One random variable takes a random value.
    Mutation,
    /// H-GA's heuristic operator, on up to so many variables, and at least one.
    Asexual(usize),
    /// ESP-GA's repair rule.
    Repair,
    /// Arc-GA's mutation.
    ArcMutation,
    /// Up to so many steps of min-conflicts, each an evaluation, with this chance of a random value.
    MinConflicts(u64, Chance),
    /// Up to so many steps of ULSA, each an evaluation.
    Ulsa(u64),
}

impl Variation {
    /// The operator, and parameters that hold the variation's own numbers.
    pub(crate) fn resolve(self) -> (ChildOperator, OperatorParameters) {
        let parameters = OperatorParameters { mutation: Chance::ALWAYS, variables: 1, steps: 0, walk: Chance::ALWAYS };
        match self {
            Self::Mutation => (ChildOperator::Mutation, parameters),
            Self::Asexual(variables) => {
                (ChildOperator::Asexual, OperatorParameters { variables: variables.max(1), ..parameters })
            }
            Self::Repair => (ChildOperator::Repair, parameters),
            Self::ArcMutation => (ChildOperator::ArcMutation, parameters),
            Self::MinConflicts(steps, walk) => {
                (ChildOperator::MinConflicts, OperatorParameters { steps, walk, ..parameters })
            }
            Self::Ulsa(steps) => (ChildOperator::Ulsa, OperatorParameters { steps, ..parameters }),
        }
    }
}

/// An operator in a recipe's list, with the number of those before it that draw from the same substream of
/// the dice. That number gives each of them fresh draws.
pub(crate) type OperatorEntry = (ChildOperator, u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fitness {
    Violations,
    /// The error evaluations of the violated constraints.
    Arc,
    /// Their adaptive weights, which also steer the asexual operator.
    Saw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    /// Linear ranking, with a bias in units of [`Evolution::BIAS_UNIT`].
    Ranking(u64),
    /// The best of so many, drawn with replacement.
    Tournament(usize),
}

/// What tells one evolutionary algorithm from another.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub(crate) crossover: Crossover,
    /// Applied in order to each child.
    pub(crate) operators: Vec<OperatorEntry>,
    pub(crate) fitness: Fitness,
    /// Whether scoring a child, or the population under new weights, takes a check for each constraint. If not, the
    /// operators take those of their moves.
    pub(crate) counts_scans: bool,
}

impl Recipe {
    pub(crate) fn new(crossover: Crossover, operators: &[ChildOperator], fitness: Fitness) -> Self {
        let shares_draws = |a: ChildOperator, b: ChildOperator| a.declared().draws == b.declared().draws;
        let listed = operators.iter().enumerate().map(|(index, &operator)| {
            (operator, operators[..index].iter().filter(|&&earlier| shares_draws(earlier, operator)).count() as u8)
        });
        Self { crossover, operators: listed.collect(), fitness, counts_scans: true }
    }

    pub(crate) fn any(&self, holds: impl Fn(ChildOperator) -> bool) -> bool {
        self.operators.iter().any(|&(operator, _)| holds(operator))
    }

    pub(crate) fn uses_error_evaluations(&self) -> bool {
        self.crossover == Crossover::Arc
            || self.fitness == Fitness::Arc
            || self.any(|operator| operator.declared().scoring == Scoring::ErrorEvaluations)
    }

    /// Whether it scores many values by their unweighted conflicts, so that keeping counts pays.
    pub(crate) fn scores_values(&self) -> bool {
        self.any(|operator| match operator.declared().scoring {
            Scoring::Conflicts => true,
            Scoring::WeightedConflicts => self.fitness != Fitness::Saw,
            Scoring::Nothing | Scoring::ErrorEvaluations => false,
        })
    }
}

#[derive(Clone)]
pub(crate) struct Evolution {
    pub(crate) recipe: Recipe,
    pub(crate) custom: Vec<Custom>,
    pub(crate) selection: Selection,
    pub(crate) population: usize,
    pub(crate) parents: usize,
    pub(crate) mutation: Chance,
    pub(crate) asexual_fraction: Decimal,
    pub(crate) local_steps: u64,
    pub(crate) walk: Chance,
    pub(crate) weight_period: u64,
    pub(crate) weight_ceiling: u32,
}

impl Evolution {
    pub(crate) const BIAS_UNIT: u64 = 1_000_000;
    pub(crate) const MAX_PARENTS: usize = 32;

    pub(crate) fn operator_parameters(&self, variables: usize) -> OperatorParameters {
        let variables = (self.asexual_fraction.floor_times(variables as u64) as usize).max(1);
        OperatorParameters { mutation: self.mutation, variables, steps: self.local_steps, walk: self.walk }
    }
}
