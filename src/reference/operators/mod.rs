//! The operators of the evolutionary algorithms, as methods of the breeder, and which of them a choice stands for.

mod arc_crossover;
mod arc_mutation;
mod asexual;
mod custom;
mod gene_mutation;
mod local_search;
mod multi_parent;
mod mutation;
mod one_point;
mod repair;
mod saw;
mod uniform;

use super::breeder::Breeder;
use super::population::Individual;
use crate::csp::Value;
use crate::random::Dice;
use crate::run::Run;
use crate::search::Crossover;
use crate::search::operators::ChildOperator;

/// Those that look at no constraint.
pub(crate) mod blind {
    pub(crate) use super::gene_mutation::gene_mutation;
    pub(crate) use super::mutation::mutation;
    pub(crate) use super::one_point::one_point;
    pub(crate) use super::uniform::uniform;
}

impl Breeder<'_> {
    pub(super) fn cross(&mut self, crossover: Crossover, parents: &[&Individual], dice: Dice, child: &mut [Value]) {
        match crossover {
            Crossover::None => child.copy_from_slice(&parents[0].values),
            Crossover::OnePoint => blind::one_point([&parents[0].values, &parents[1].values], dice, child),
            Crossover::Uniform => blind::uniform([&parents[0].values, &parents[1].values], dice, child),
            Crossover::MultiParent => self.multi_parent(parents, dice, child),
            Crossover::Arc => self.arc_crossover([parents[0], parents[1]], dice, child),
        }
    }

    /// Returns false if the attempt ended within a local search.
    pub(super) fn vary(&mut self, operator: ChildOperator, dice: Dice, child: &mut [Value], run: &mut Run<'_>) -> bool {
        let size_of = |variable| self.network.csp.domain_size(variable);
        run.enter(operator.declared().profiled_as, 1);
        match operator {
            ChildOperator::Mutation => blind::mutation(self.parameters, size_of, dice, child),
            ChildOperator::GeneMutation => blind::gene_mutation(self.parameters, size_of, dice, child),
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
            ChildOperator::SawAsexual => self.saw_asexual(dice, child),
            ChildOperator::SawMutation => self.saw_mutation(child),
            ChildOperator::Custom(index) => self.custom(index.into(), dice, child),
            ChildOperator::Function(_) => unreachable!("the loop calls it"),
        }
        true
    }
}
