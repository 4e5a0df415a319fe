//! The built-in operators, on the candidates of a user's algorithm.

use std::cell::Cell;

use super::arc_fitness::ArcFitness;
use super::breeder::Breeder;
use super::dirty_blocks::DirtyBlocks;
use super::individual::{Evaluator, FitnessWeights, Individual};
use super::operators::{one_point, uniform};
use crate::engine::layouts::{Genome, Layout};
use crate::engine::packed::Packed;
use crate::random::Dice;
use crate::run::Run;
use crate::search::recipe::{ChildOperator, Evolution, Fitness};
use crate::search::{Crossover, Variation};
use crate::simd::outlined;

pub(crate) struct CandidateOperators<'a, L: Layout> {
    layout: L,
    packed: &'a Packed,
    breeder: Breeder<'a, L>,
    /// Individuals without counts, for the crossovers.
    parents: Vec<Box<Individual<L>>>,
    children: [Box<Individual<L>>; 2],
    /// Takes a candidate's genome while an operator works on it.
    patient: [Box<Individual<L>>; 1],
}

impl<'a, L: Layout> CandidateOperators<'a, L> {
    pub(crate) fn new(layout: L, packed: &'a Packed, checks: &'a Cell<u64>) -> Box<Self> {
        let blank =
            Evaluator::new(layout, Fitness::Violations, false, None).individual(&vec![0; layout.csp().variables()]);
        let breeder =
            Breeder::new(layout, Variation::Mutation.resolve().1, DirtyBlocks::new(layout, false), &[], checks);
        let (children, patient) = ([blank.clone(), blank.clone()], [blank]);
        Box::new(Self { layout, packed, breeder, parents: Vec::new(), children, patient })
    }

    /// Returns the checks.
    pub(crate) fn cross<'p>(
        &mut self,
        crossover: Crossover,
        parents: impl ExactSizeIterator<Item = &'p Genome<L>>,
        child: &mut Genome<L>,
        dice: Dice,
    ) -> u64
    where
        L: 'p,
    {
        let (layout, count, breeder, children) = (self.layout, parents.len(), &mut self.breeder, &mut self.children);
        let errors = (crossover == Crossover::Arc).then(|| self.packed.arc_order(layout.csp()));
        errors.inspect(|plan| breeder.provide_arc(layout, plan));
        let weighing = FitnessWeights { errors: errors.map(|plan| ArcFitness::new(layout, plan)), balance: None };
        let evaluator = Evaluator::new(layout, Fitness::Violations, false, Some(&weighing));
        self.parents.resize_with(count.max(self.parents.len()), || children[0].clone());
        for (slot, parent) in self.parents.iter_mut().zip(parents) {
            slot.genome.values.as_mut().copy_from_slice(parent.values.as_ref());
            (slot.genome.violations, slot.is_stale) = (parent.violations, false);
            evaluator.reweigh(slot, &mut breeder.violated);
        }
        let (first, last, mut checks) = (&self.parents[0], &self.parents[count - 1], evaluator.constraints as u64);
        children[0].is_stale = false;
        outlined!(layout.kernel(), {
            let (pair, dirty) = ([&first.genome.values, &last.genome.values], &breeder.dirty);
            match crossover {
                Crossover::None => evaluator.copy(&mut children[0], first, dirty),
                Crossover::OnePoint => one_point::cross(evaluator, pair, children, dice),
                Crossover::Uniform => uniform::cross(layout.kernel(), pair, children, dice),
                Crossover::MultiParent => {
                    let slots: [usize; Evolution::MAX_PARENTS] = std::array::from_fn(|slot| slot);
                    checks += breeder.multi_parent.cross(
                        evaluator,
                        &self.parents,
                        &slots[..count],
                        dirty,
                        &mut children[0],
                        dice,
                    );
                }
                Crossover::Arc => {
                    let (arc, _) = breeder.arc.as_mut().expect("the plan was provided");
                    checks += arc.cross(evaluator, [first, last], dirty, &mut children[0], dice);
                }
            }
            child.values.as_mut().copy_from_slice(children[0].genome.values.as_ref());
            layout.recount(child);
        });
        checks
    }

    /// Takes and returns the checks with which the run is not yet charged.
    pub(crate) fn vary(
        &mut self,
        variation: Variation,
        child: &mut Genome<L>,
        checks: u64,
        dice: Dice,
        run: &mut Run<'_>,
    ) -> u64 {
        let (layout, (operator, parameters)) = (self.layout, variation.resolve());
        let evaluator = Evaluator::new(layout, Fitness::Violations, true, None);
        self.breeder.parameters = parameters;
        self.breeder.parameters.variables = parameters.variables.min(evaluator.variables);
        if operator == ChildOperator::ArcMutation {
            self.breeder.provide_arc(layout, self.packed.arc_order(layout.csp()));
        }
        std::mem::swap(&mut self.patient[0].genome, child);
        (self.patient[0].is_stale, self.patient[0].checks) = (false, checks);
        outlined!(layout.kernel(), {
            self.breeder.vary(evaluator, operator, &mut self.patient, [dice], run);
            evaluator.refresh(&mut self.patient[0], &mut self.breeder.violated);
        });
        std::mem::swap(&mut self.patient[0].genome, child);
        self.patient[0].checks + evaluator.constraints as u64
    }
}
