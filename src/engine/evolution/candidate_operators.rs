//! The built-in operators on the candidates of a user's algorithm: [`Search::cross`](crate::search::Search::cross)
//! and [`Search::vary`](crate::search::Search::vary).

use std::cell::Cell;

use super::arc_order::ArcOrder;
use super::breeder::Breeder;
use super::evaluator::{Evaluator, WeightedScores};
use super::fitness::arc::ArcFitness;
use super::individual::{Boxed, Individual};
use crate::engine::layouts::{Genome, Layout};
use crate::random::Dice;
use crate::run::Run;
use crate::search::recipe::{Evolution, Fitness};
use crate::search::{Crossover, Variation};
use crate::simd::outlined;

pub(crate) struct CandidateOperators<'a, L: Layout> {
    layout: L,
    breeder: Breeder<'a, L>,
    /// Copies of the parents' values.
    parents: Vec<Boxed<L>>,
    /// A candidate's genome is swapped into it while an operator runs.
    child: [Boxed<L>; 1],
}

impl<'a, L: Layout> CandidateOperators<'a, L> {
    pub(crate) fn new(layout: L, checks: &'a Cell<u64>) -> Box<Self> {
        let breeder = Breeder::new(layout, Variation::Mutation.resolve().1, false, checks);
        let child = [Individual::stale(layout.csp().variables(), false)];
        Box::new(Self { layout, breeder, parents: Vec::new(), child })
    }

    /// Returns the checks. Arc-crossover needs the `order`.
    pub(crate) fn cross<'p>(
        &mut self,
        crossover: Crossover,
        order: Option<&'a ArcOrder>,
        parents: impl ExactSizeIterator<Item = &'p Genome<L>>,
        genome: &mut Genome<L>,
        dice: Dice,
    ) -> u64
    where
        L: 'p,
    {
        let (layout, count, Self { breeder, parents: slots, child, .. }) = (self.layout, parents.len(), self);
        order.inspect(|order| breeder.provide_arc_order(layout, order));
        let weighted = WeightedScores { arc: order.map(|order| ArcFitness::new(layout, order)), saw: None };
        let evaluator = Evaluator::new(layout, Fitness::Violations, false, &weighted);
        slots.resize_with(count.max(slots.len()), || child[0].clone());
        for (slot, parent) in slots.iter_mut().zip(parents) {
            slot.genome.values.as_mut().copy_from_slice(parent.values.as_ref());
            slot.genome.violations = parent.violations;
            evaluator.recount_weighted(slot, &mut breeder.violated);
        }
        let indices: [usize; Evolution::MAX_PARENTS] = std::array::from_fn(|slot| slot);
        (child[0].is_stale, child[0].checks) = (false, evaluator.constraints);
        outlined!(layout.kernel(), {
            breeder.cross(evaluator, (crossover, [true]), (slots, [&indices[..count]]), child, [dice]);
            genome.values.as_mut().copy_from_slice(child[0].genome.values.as_ref());
            layout.recount(genome);
        });
        child[0].checks
    }

    /// Takes and returns the checks that are not yet added to the run's. Arc-mutation needs the `order`.
    pub(crate) fn vary(
        &mut self,
        variation: Variation,
        order: Option<&'a ArcOrder>,
        genome: &mut Genome<L>,
        checks: u64,
        dice: Dice,
        run: &mut Run<'_>,
    ) -> u64 {
        let (layout, (operator, parameters), Self { breeder, child, .. }) = (self.layout, variation.resolve(), self);
        let evaluator = Evaluator::new(layout, Fitness::Violations, true, &WeightedScores { arc: None, saw: None });
        breeder.parameters = parameters;
        breeder.parameters.variables = parameters.variables.min(evaluator.variables);
        order.inspect(|order| breeder.provide_arc_order(layout, order));
        std::mem::swap(&mut child[0].genome, genome);
        (child[0].is_stale, child[0].checks) = (false, checks);
        outlined!(layout.kernel(), {
            breeder.vary(evaluator, operator, child, [dice], run);
            evaluator.refresh(&mut child[0], &mut breeder.violated);
        });
        std::mem::swap(&mut child[0].genome, genome);
        child[0].checks + evaluator.constraints
    }
}
