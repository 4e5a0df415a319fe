//! The steady-state loop of every evolutionary algorithm that is a [`Recipe`].

use std::cell::{Cell, RefCell};

use super::arc_fitness::ArcFitness;
use super::arc_order::ArcOrder;
use super::breeder::Breeder;
use super::dirty_blocks::DirtyBlocks;
use super::individual::{Evaluator, FitnessWeights, Individual};
use super::operators::{one_point, uniform};
use super::ranking::Ranking;
use super::saw_fitness::SawFitness;
use crate::engine::layouts::Layout;
use crate::random::{Dice, Part};
use crate::run::{Operator, Run};
use crate::search::recipe::{ChildOperator, Evolution, Fitness, OperatorEntry, Recipe};
use crate::search::{Crossover, Weights};
use crate::simd::outlined;

type Children<L> = [Box<Individual<L>>; 2];

struct Evolver<'a, L: Layout> {
    ranking: Ranking,
    settings: &'a Evolution,
    /// Boxed, so that a child takes its slot without a copy.
    slots: Vec<Box<Individual<L>>>,
    breeder: Breeder<'a, L>,
    /// Scratch: the slots of each child's parents.
    parents: [[usize; Evolution::MAX_PARENTS]; 2],
    /// With saw fitness, the evaluations from which the weights are due to be raised.
    next_weighting: u64,
}

/// One attempt. `plan` is needed if the recipe uses error evaluations.
#[inline(never)]
pub(crate) fn evolve<L: Layout>(layout: L, settings: &Evolution, plan: Option<&ArcOrder>, run: &mut Run<'_>) {
    let (csp, recipe @ &Recipe { crossover, ref operators, fitness }) = (layout.csp(), &settings.recipe);
    let balance = || RefCell::new(SawFitness::new(layout, Weights::new(csp, settings.weight_ceiling)));
    let weighing = FitnessWeights {
        errors: plan
            .filter(|_| crossover == Crossover::Arc || fitness == Fitness::Arc)
            .map(|plan| ArcFitness::new(layout, plan)),
        balance: (fitness == Fitness::Saw).then(balance),
    };
    let (evaluator, checks) = (Evaluator::new(layout, fitness, recipe.scores_values(), Some(&weighing)), Cell::new(0));
    let dirty = DirtyBlocks::new(layout, !recipe.any(|operator| !operator.is_mutation()));
    let mut evolver = Evolver {
        ranking: Ranking::new(settings, evaluator.max_fitness()),
        settings,
        slots: Vec::with_capacity(settings.population),
        breeder: Breeder::new(
            layout,
            settings.operator_parameters(evaluator.variables),
            dirty,
            &settings.custom,
            &checks,
        ),
        parents: Default::default(),
        next_weighting: run.evaluations.saturating_add(settings.weight_period),
    };
    plan.inspect(|plan| evolver.breeder.provide_arc(layout, plan));
    outlined!(layout.kernel(), evolver.populate(evaluator, run));
    if !run.has_budget() {
        return;
    }
    let children = [evolver.slots[0].clone(), evolver.slots[0].clone()];
    macro_rules! breed {
        ($evaluator:expr, $crossover:expr, $fixed:literal, $operators:expr) => {
            outlined!(layout.kernel(), {
                let (evaluator, mut evolver, mut children) = ($evaluator, evolver, children);
                while evolver.generation::<$fixed>(evaluator, $crossover, $operators, &mut children, run) {}
            })
        };
    }
    // A tiny generation is so short that choosing its operators shows, so these presets have them compiled in.
    if L::IS_TINY && fitness == Fitness::Violations {
        const ASEXUAL: OperatorEntry = (ChildOperator::Asexual, 0);
        const MUTATION: OperatorEntry = (ChildOperator::Mutation, 0);
        const REPAIR: OperatorEntry = (ChildOperator::Repair, 0);
        match (crossover, &operators[..]) {
            (Crossover::None, [ASEXUAL, MUTATION]) => {
                return breed!(evaluator.plain(true), Crossover::None, 2, &[ASEXUAL, MUTATION]);
            }
            (Crossover::MultiParent, [MUTATION]) => {
                return breed!(evaluator.plain(false), Crossover::MultiParent, 1, &[MUTATION]);
            }
            (Crossover::MultiParent, [ASEXUAL]) => {
                return breed!(evaluator.plain(true), Crossover::MultiParent, 1, &[ASEXUAL]);
            }
            (Crossover::OnePoint, [MUTATION, REPAIR]) => {
                return breed!(evaluator.unweighted(), Crossover::OnePoint, 2, &[MUTATION, REPAIR]);
            }
            _ => {}
        }
    }
    breed!(evaluator, crossover, 0, operators);
}

impl<L: Layout> Evolver<'_, L> {
    #[inline(always)]
    fn populate(&mut self, evaluator: Evaluator<'_, L>, run: &mut Run<'_>) {
        while self.slots.len() < self.settings.population && run.has_budget() {
            let mut individual = evaluator.individual(&run.first_values(evaluator.layout.csp()));
            evaluator.refresh(&mut individual, &mut self.breeder.violated);
            run.checks += evaluator.constraints as u64;
            run.record(evaluator.scored(&individual));
            self.ranking.insert(evaluator.layout.kernel(), evaluator.fitness(&individual), self.slots.len());
            self.slots.push(individual);
            if run.is_aborted() {
                break;
            }
        }
    }

    /// Returns false if the attempt is over. `FIXED` counts the operators if they are constants, and is else 0.
    #[inline(always)]
    fn generation<const FIXED: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        crossover: Crossover,
        operators: &[OperatorEntry],
        children: &mut Children<L>,
        run: &mut Run<'_>,
    ) -> bool {
        if run.is_over() {
            return false;
        }
        if let Some(balance) = evaluator.balance().filter(|_| run.evaluations >= self.next_weighting) {
            self.raise_weights(&mut balance.borrow_mut(), run);
            children[0].checks += ((1 + self.slots.len()) * evaluator.constraints) as u64;
        }
        let dice = [run.dice(), run.dice()];
        run.enter(Operator::Selection, 2);
        self.cross(evaluator, crossover, children, dice, run);
        if FIXED > 0 {
            // The compiler would not unroll a loop over them.
            self.breeder.vary(evaluator, operators[0].0, children, dice, run);
            if FIXED > 1 {
                self.breeder.vary(evaluator, operators[1].0, children, dice, run);
            }
        } else {
            for &(operator, earlier) in operators {
                let dice = [dice[0].repeated(earlier), dice[1].repeated(earlier)];
                if !self.breeder.vary(evaluator, operator, children, dice, run) {
                    return false;
                }
            }
        }
        run.enter(Operator::Evaluation, 2);
        for child in children.iter_mut() {
            if !run.has_budget() {
                return false;
            }
            evaluator.refresh(child, &mut self.breeder.violated);
            run.checks += std::mem::take(&mut child.checks) + evaluator.constraints as u64;
            self.record(evaluator, child, run);
        }
        run.enter(Operator::Replacement, 2);
        for (slot, child) in self.ranking.drop_two_worst().into_iter().zip(children.iter_mut()) {
            self.ranking.insert(evaluator.layout.kernel(), evaluator.fitness(child), slot);
            std::mem::swap(&mut self.slots[slot], child);
        }
        let dirty = &mut self.breeder.dirty;
        if dirty.is_followed::<L>() && dirty.is_due(self.slots.len()) {
            let (members, [first, second]) = (self.slots.iter().map(|slot| slot.genome.values.as_ref()), children);
            let spares = [first.genome.values.as_mut(), second.genome.values.as_mut()];
            outlined!(evaluator.layout.kernel(), move dirty.thin(members, spares, run));
        }
        true
    }

    #[cold]
    fn raise_weights(&mut self, balance: &mut SawFitness<L>, run: &Run<'_>) {
        run.enter(Operator::Weighting, 1);
        let period = self.settings.weight_period;
        self.next_weighting = run.evaluations + period - (run.evaluations - self.next_weighting) % period;
        balance.raise(&self.slots[self.ranking.leader()].genome.values);
        for slot in &mut self.slots {
            balance.weigh(&slot.genome.values, &mut slot.load);
        }
        self.ranking.rescore(&|slot| self.slots[slot].load.weight);
    }

    #[inline(always)]
    fn record(&self, evaluator: Evaluator<'_, L>, child: &Individual<L>, run: &mut Run<'_>) {
        let scored = evaluator.scored(child);
        debug_assert_eq!(
            scored.violations,
            evaluator.layout.csp().violated(scored.values).count(),
            "a delta was wrong"
        );
        if !self.breeder.dirty.is_followed::<L>() {
            return run.record(scored);
        }
        if scored.violations < run.best_violations {
            self.breeder.dirty.mark_all_dirty(run);
        }
        run.record_dirty(scored);
    }

    #[inline(always)]
    fn select(&self, evaluator: Evaluator<'_, L>, dice: &mut Dice) -> usize {
        self.ranking.select(evaluator.layout.kernel(), dice)
    }

    /// Selects the parents and makes both children of them.
    #[inline(always)]
    fn cross(
        &mut self,
        evaluator: Evaluator<'_, L>,
        crossover: Crossover,
        children: &mut Children<L>,
        dice: [Dice; 2],
        run: &Run<'_>,
    ) {
        let mut selection = [dice[0].part(Part::Selection), dice[1].part(Part::Selection)];
        match crossover {
            Crossover::None => {
                let parents = [self.select(evaluator, &mut selection[0]), self.select(evaluator, &mut selection[1])];
                for (child, parent) in children.iter_mut().zip(parents) {
                    evaluator.copy(child, &self.slots[parent], &self.breeder.dirty);
                }
            }
            Crossover::OnePoint | Crossover::Uniform => {
                let parents = [self.select(evaluator, &mut selection[0]), self.select(evaluator, &mut selection[0])];
                let parents = [&self.slots[parents[0]].genome.values, &self.slots[parents[1]].genome.values];
                run.enter(Operator::Crossover, 2);
                if crossover == Crossover::OnePoint {
                    one_point::cross(evaluator, parents, children, dice[0]);
                } else {
                    uniform::cross(evaluator.layout.kernel(), parents, children, dice[0]);
                }
            }
            Crossover::MultiParent => {
                let count = self.settings.parents;
                for (parents, selection) in self.parents.iter_mut().zip(&mut selection) {
                    for parent in &mut parents[..count] {
                        *parent = self.ranking.select(evaluator.layout.kernel(), selection);
                    }
                }
                run.enter(Operator::Crossover, 2);
                let Breeder { multi_parent, dirty, .. } = &mut self.breeder;
                for (which, child) in children.iter_mut().enumerate() {
                    let parents = &self.parents[which][..count];
                    child.checks += multi_parent.cross(evaluator, &self.slots, parents, dirty, child, dice[which]);
                }
            }
            Crossover::Arc => {
                let mut parents = [[0; 2]; 2];
                for (parents, selection) in parents.iter_mut().zip(&mut selection) {
                    *parents = [self.select(evaluator, selection), self.select(evaluator, selection)];
                }
                run.enter(Operator::Crossover, 2);
                let (crossover, _) = self.breeder.arc.as_mut().expect("the recipe came with its plan");
                for (which, child) in children.iter_mut().enumerate() {
                    let parents = [&*self.slots[parents[which][0]], &*self.slots[parents[which][1]]];
                    child.checks += crossover.cross(evaluator, parents, &self.breeder.dirty, child, dice[which]);
                }
            }
        }
    }
}
