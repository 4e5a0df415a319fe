//! The choices and settings of an evolutionary algorithm, as the engine and the reference both take them.

use super::custom::Custom;
use super::function::{Function, Role};
use super::scheme::{Islands, Scheme};
use crate::random::{Chance, Decimal, Dice, Substream};
use crate::search::operators::{Change, ChildOperator, OperatorParameters, Scoring};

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

    /// Whether each two children share their parents, and each gets the values that the other does not.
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
        let (mutation, gene, walk) = (Chance::ALWAYS, None, Chance::ALWAYS);
        let parameters = OperatorParameters { mutation, gene, variables: 1, steps: 0, walk };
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
    /// In proportion to 1 / (1 + fitness).
    Roulette,
}

/// The chance that [`ChildOperator::GeneMutation`] changes a variable.
#[derive(Clone, Copy, Debug)]
pub(crate) enum GeneRate {
    Fixed(Chance),
    /// This number over that of the variables.
    OverVariables(Decimal),
}

/// Operators that all children of a generation pass before any goes on.
#[derive(Clone, Copy)]
pub(crate) struct Stage<'a> {
    pub(crate) operators: &'a [OperatorEntry],
    /// The index of a function that then takes all children.
    pub(crate) function: Option<usize>,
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

    /// The operators, cut after each function and each local search, so that evaluations come in the order of the list.
    /// The last stage ends with neither.
    pub(crate) fn stages(&self) -> Vec<Stage<'_>> {
        let ends_stage = |&(operator, _): &OperatorEntry| {
            matches!(operator, ChildOperator::Function(_)) || operator.declared().change == Change::LocalSearch
        };
        let last = self.operators.last().is_none_or(ends_stage).then_some(&[][..]);
        let stages = self.operators.split_inclusive(ends_stage).chain(last).map(|listed| match listed {
            [operators @ .., (ChildOperator::Function(index), _)] => {
                Stage { operators, function: Some(usize::from(*index)) }
            }
            operators => Stage { operators, function: None },
        });
        stages.collect()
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
    /// One that is the crossover comes first, and is also the recipe's first operator. The recipe's own crossover is
    /// then multi-parent, and only selects.
    pub(crate) functions: Vec<Function>,
    /// Whether the crossover is partition crossover. The recipe's own is then multi-parent, of two parents, and only selects.
    pub(crate) partitions: bool,
    pub(crate) selection: Selection,
    pub(crate) scheme: Scheme,
    pub(crate) islands: Option<Islands>,
    pub(crate) population: usize,
    pub(crate) parents: usize,
    pub(crate) crossover_rate: Chance,
    pub(crate) mutation: Chance,
    pub(crate) gene_rate: Option<GeneRate>,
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
        let gene = self.gene_rate.map(|rate| match rate {
            GeneRate::Fixed(chance) => chance,
            GeneRate::OverVariables(changes) => Chance::of_mean(changes, variables),
        });
        let variables = (self.asexual_fraction.floor_times(variables as u64) as usize).max(1);
        OperatorParameters { mutation: self.mutation, gene, variables, steps: self.local_steps, walk: self.walk }
    }

    /// Whether the child with these dice comes from the crossover.
    #[inline(always)]
    pub(crate) fn crosses(&self, dice: Dice) -> bool {
        self.crossover_rate == Chance::ALWAYS || dice.substream(Substream::CrossoverRate).happens(self.crossover_rate)
    }

    pub(crate) fn has_crossover_function(&self) -> bool {
        self.functions.first().is_some_and(|function| function.role == Role::Crossover)
    }
}
