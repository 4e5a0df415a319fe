//! What the operators work with, and which of them a choice stands for.

use super::network::{Network, Ties};
use super::population::Individual;
use crate::csp::Value;
use crate::random::Dice;
use crate::run::Run;
use crate::search::custom::Custom;
use crate::search::recipe::{ChildOperator, OperatorParameters};
use crate::search::{Crossover, Weights};

/// The lists are kept only to spare allocations.
pub(crate) struct Breeder<'a> {
    pub(super) network: &'a Network<'a>,
    pub(super) parameters: OperatorParameters,
    pub(super) custom: &'a [Custom],
    /// Present with saw fitness.
    pub(super) weights: Option<Weights>,
    pub(super) ties: Ties,
    pub(super) conflicts: Vec<u32>,
    pub(super) chosen: Vec<(u32, u32, usize)>,
    pub(super) violated: Vec<usize>,
    pub(super) partial: Vec<Option<Value>>,
}

impl<'a> Breeder<'a> {
    pub(super) fn new(network: &'a Network<'a>, parameters: OperatorParameters) -> Self {
        let (conflicts, partial) = (vec![0; network.csp.variables()], vec![None; network.csp.variables()]);
        let (ties, chosen, violated) = Default::default();
        Self { network, parameters, custom: &[], weights: None, ties, conflicts, chosen, violated, partial }
    }

    pub(super) fn cross(&mut self, crossover: Crossover, parents: &[&Individual], dice: Dice, child: &mut [Value]) {
        match crossover {
            Crossover::None => child.copy_from_slice(&parents[0].values),
            Crossover::OnePoint => self.one_point([&parents[0].values, &parents[1].values], dice, child),
            Crossover::Uniform => self.uniform([&parents[0].values, &parents[1].values], dice, child),
            Crossover::MultiParent => self.multi_parent(parents, dice, child),
            Crossover::Arc => self.arc_crossover([parents[0], parents[1]], dice, child),
        }
    }

    /// Returns false if the attempt ended within a local search.
    pub(super) fn vary(&mut self, operator: ChildOperator, dice: Dice, child: &mut [Value], run: &mut Run<'_>) -> bool {
        run.enter(operator.profiled_as(), 1);
        match operator {
            ChildOperator::Mutation => self.mutation(dice, child),
            ChildOperator::Asexual => match self.weights.take() {
                None => self.asexual(dice, child, |_| 1),
                Some(weights) => {
                    self.asexual(dice, child, |constraint| weights.get(constraint));
                    self.weights = Some(weights);
                }
            },
            ChildOperator::Repair => self.repair(dice, child),
            ChildOperator::ArcMutation => self.arc_mutation(dice, child),
            ChildOperator::MinConflicts | ChildOperator::Ulsa => return self.local_search(operator, dice, child, run),
            ChildOperator::Custom(index) => self.custom(index.into(), dice, child),
        }
        true
    }
}
