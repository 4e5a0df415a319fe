//! The operators on a child, each declared once. The compiler then asks each engine for its logic.

use crate::random::{Chance, Substream};
use crate::run::Operator;

/// The word for an empty list of operators, and for no crossover or gene rate.
pub(crate) const NONE: &str = "none";

/// What the code around an operator must know of it.
#[derive(Clone, Copy)]
pub(crate) struct Declaration {
    /// Its name in a list of operators and in a history.
    pub(crate) word: &'static str,
    pub(crate) profiled_as: Operator,
    /// The substream of a child's dice that it draws from. Operators may share one, and still get fresh draws.
    pub(crate) draws: Substream,
    pub(crate) scoring: Scoring,
    pub(crate) change: Change,
    /// The parameters of `ga` that it reads.
    pub(crate) parameters: &'static [&'static str],
}

/// What an operator scores a variable's values by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scoring {
    Nothing,
    Conflicts,
    /// Conflicts, but their weights under saw fitness.
    WeightedConflicts,
    ErrorEvaluations,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    /// On the engine it must mark their blocks as dirty.
    FewVariables,
    ManyVariables,
    /// Steps that each count as an evaluation.
    LocalSearch,
}

macro_rules! declare {
    (offered { $($offered:ident $fields:tt)* } others { $($other:ident $(($payload:ty))? { $($other_fields:tt)* })* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum ChildOperator {
            $($offered,)*
            $($other $(($payload))?,)*
        }

        impl ChildOperator {
            /// Those that `ga` offers.
            pub(crate) const OFFERED: &[Self] = &[$(Self::$offered),*];
            /// Their words, and that of an empty list.
            pub(crate) const WORDS: &[&str] = &[$(Self::$offered.declared().word,)* NONE];

            #[inline(always)]
            pub(crate) const fn declared(self) -> Declaration {
                match self {
                    $(Self::$offered => Declaration $fields,)*
                    $(Self::$other { .. } => Declaration { $($other_fields)* },)*
                }
            }
        }
    };
}

declare! {
    offered {
        Mutation {
            word: "mutation", profiled_as: Operator::Mutation, draws: Substream::Mutation,
            scoring: Scoring::Nothing, change: Change::FewVariables, parameters: &["mutation-rate", "gene-rate"],
        }
        Asexual {
            word: "asexual", profiled_as: Operator::Asexual, draws: Substream::Asexual,
            scoring: Scoring::WeightedConflicts, change: Change::ManyVariables, parameters: &["asexual-fraction"],
        }
        Repair {
            word: "repair", profiled_as: Operator::Repair, draws: Substream::Repair,
            scoring: Scoring::Nothing, change: Change::ManyVariables, parameters: &[],
        }
        ArcMutation {
            word: "arc-mutation", profiled_as: Operator::ArcMutation, draws: Substream::Mutation,
            scoring: Scoring::ErrorEvaluations, change: Change::FewVariables, parameters: &["mutation-rate"],
        }
        MinConflicts {
            word: "min-conflicts", profiled_as: Operator::LocalSearch, draws: Substream::LocalSearch,
            scoring: Scoring::Conflicts, change: Change::LocalSearch, parameters: &["local-steps", "walk"],
        }
        Ulsa {
            word: "ulsa", profiled_as: Operator::LocalSearch, draws: Substream::LocalSearch,
            scoring: Scoring::Conflicts, change: Change::LocalSearch, parameters: &["local-steps"],
        }
    }
    others {
        // A user's, by its index in `Evolution::custom`, which also has its word.
        Custom(u8) {
            word: "", profiled_as: Operator::Custom, draws: Substream::Custom,
            scoring: Scoring::Conflicts, change: Change::ManyVariables, parameters: &[],
        }
        // A host's, by its index in `Evolution::functions`. The loop calls it, since it takes all children at once.
        Function(u8) { scoring: Scoring::Nothing, ..Self::Custom(0).declared() }
        // What `mutation` stands for with a gene rate.
        GeneMutation { ..Self::Mutation.declared() }
        // Those of `hga1-saw`.
        SawAsexual { ..Self::Asexual.declared() }
        SawMutation { ..Self::Mutation.declared() }
    }
}

/// The numbers that the operators read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OperatorParameters {
    /// The chance that a child is mutated, and that a variable is by [`ChildOperator::GeneMutation`].
    pub(crate) mutation: Chance,
    pub(crate) gene: Option<Chance>,
    /// The most variables that the asexual operator changes; at least 1.
    pub(crate) variables: usize,
    /// The most steps of a local search.
    pub(crate) steps: u64,
    pub(crate) walk: Chance,
}
