//! The steady-state loop of every evolutionary algorithm that is a [`Recipe`].

use std::cell::{Cell, RefCell};

use super::arc_fitness::ErrorScale;
use super::arc_order::ArcPlan;
use super::breeder::Breeder;
use super::dirty_blocks::Drift;
use super::individual::{Individual, Upkeep, Weighing};
use super::operators::{one_point, uniform};
use super::ranking::Ranking;
use super::saw_fitness::Balance;
use crate::engine::layouts::Layout;
use crate::random::{Dice, Part};
use crate::run::{Operator, Run};
use crate::search::recipe::{ChildOperator, Evolution, Fitness, Listed, Recipe};
use crate::search::{Crossover, Weights};
use crate::simd::apart;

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
pub(crate) fn evolve<L: Layout>(layout: L, settings: &Evolution, plan: Option<&ArcPlan>, run: &mut Run<'_>) {
    let (csp, recipe @ &Recipe { crossover, ref operators, fitness }) = (layout.csp(), &settings.recipe);
    let balance = || RefCell::new(Balance::new(layout, Weights::new(csp, settings.weight_ceiling)));
    let weighing = Weighing {
        errors: plan
            .filter(|_| crossover == Crossover::Arc || fitness == Fitness::Arc)
            .map(|plan| ErrorScale::new(layout, plan)),
        balance: (fitness == Fitness::Saw).then(balance),
    };
    let (upkeep, checks) = (Upkeep::new(layout, fitness, recipe.scores_values(), Some(&weighing)), Cell::new(0));
    let drift = Drift::new(layout, !recipe.any(|operator| !operator.is_mutation()));
    let mut evolver = Evolver {
        ranking: Ranking::new(settings, upkeep.max_fitness()),
        settings,
        slots: Vec::with_capacity(settings.population),
        breeder: Breeder::new(layout, settings.dose(upkeep.variables), drift, &settings.custom, &checks),
        parents: Default::default(),
        next_weighting: run.evaluations.saturating_add(settings.weight_period),
    };
    plan.inspect(|plan| evolver.breeder.provide_arc(layout, plan));
    apart!(layout.kernel(), evolver.populate(upkeep, run));
    if !run.has_budget() {
        return;
    }
    let children = [evolver.slots[0].clone(), evolver.slots[0].clone()];
    macro_rules! breed {
        ($upkeep:expr, $crossover:expr, $fixed:literal, $operators:expr) => {
            apart!(layout.kernel(), {
                let (upkeep, mut evolver, mut children) = ($upkeep, evolver, children);
                while evolver.generation::<$fixed>(upkeep, $crossover, $operators, &mut children, run) {}
            })
        };
    }
    // A tiny generation is so short that choosing its operators shows, so these presets have them compiled in.
    if L::IS_TINY && fitness == Fitness::Violations {
        const ASEXUAL: Listed = (ChildOperator::Asexual, 0);
        const MUTATION: Listed = (ChildOperator::Mutation, 0);
        const REPAIR: Listed = (ChildOperator::Repair, 0);
        match (crossover, &operators[..]) {
            (Crossover::None, [ASEXUAL, MUTATION]) => {
                return breed!(upkeep.plain(true), Crossover::None, 2, &[ASEXUAL, MUTATION]);
            }
            (Crossover::MultiParent, [MUTATION]) => {
                return breed!(upkeep.plain(false), Crossover::MultiParent, 1, &[MUTATION]);
            }
            (Crossover::MultiParent, [ASEXUAL]) => {
                return breed!(upkeep.plain(true), Crossover::MultiParent, 1, &[ASEXUAL]);
            }
            (Crossover::OnePoint, [MUTATION, REPAIR]) => {
                return breed!(upkeep.unweighted(), Crossover::OnePoint, 2, &[MUTATION, REPAIR]);
            }
            _ => {}
        }
    }
    breed!(upkeep, crossover, 0, operators);
}

impl<L: Layout> Evolver<'_, L> {
    #[inline(always)]
    fn populate(&mut self, upkeep: Upkeep<'_, L>, run: &mut Run<'_>) {
        while self.slots.len() < self.settings.population && run.has_budget() {
            let mut individual = upkeep.individual(&run.first_values(upkeep.layout.csp()));
            upkeep.refresh(&mut individual, &mut self.breeder.tags);
            run.checks += upkeep.constraints as u64;
            run.record(upkeep.scored(&individual));
            self.ranking.insert(upkeep.layout.kernel(), upkeep.fitness(&individual), self.slots.len());
            self.slots.push(individual);
            if run.is_cut() {
                break;
            }
        }
    }

    /// Returns false if the attempt is over. `FIXED` counts the operators if they are constants, and is else 0.
    #[inline(always)]
    fn generation<const FIXED: usize>(
        &mut self,
        upkeep: Upkeep<'_, L>,
        crossover: Crossover,
        operators: &[Listed],
        children: &mut Children<L>,
        run: &mut Run<'_>,
    ) -> bool {
        if run.is_over() {
            return false;
        }
        if let Some(balance) = upkeep.balance().filter(|_| run.evaluations >= self.next_weighting) {
            self.raise_weights(&mut balance.borrow_mut(), run);
            children[0].checks += ((1 + self.slots.len()) * upkeep.constraints) as u64;
        }
        let dice = [run.dice(), run.dice()];
        run.enter(Operator::Selection, 2);
        self.cross(upkeep, crossover, children, dice, run);
        if FIXED > 0 {
            // The compiler would not unroll a loop over them.
            self.breeder.vary(upkeep, operators[0].0, children, dice, run);
            if FIXED > 1 {
                self.breeder.vary(upkeep, operators[1].0, children, dice, run);
            }
        } else {
            for &(operator, earlier) in operators {
                let dice = [dice[0].repeated(earlier), dice[1].repeated(earlier)];
                if !self.breeder.vary(upkeep, operator, children, dice, run) {
                    return false;
                }
            }
        }
        run.enter(Operator::Evaluation, 2);
        for child in children.iter_mut() {
            if !run.has_budget() {
                return false;
            }
            upkeep.refresh(child, &mut self.breeder.tags);
            run.checks += std::mem::take(&mut child.checks) + upkeep.constraints as u64;
            self.record(upkeep, child, run);
        }
        run.enter(Operator::Replacement, 2);
        for (slot, child) in self.ranking.drop_two_worst().into_iter().zip(children.iter_mut()) {
            self.ranking.insert(upkeep.layout.kernel(), upkeep.fitness(child), slot);
            std::mem::swap(&mut self.slots[slot], child);
        }
        let drift = &mut self.breeder.drift;
        if drift.is_followed::<L>() && drift.is_due(self.slots.len()) {
            let (members, [first, second]) = (self.slots.iter().map(|slot| slot.genome.values.as_ref()), children);
            let spares = [first.genome.values.as_mut(), second.genome.values.as_mut()];
            apart!(upkeep.layout.kernel(), move drift.thin(members, spares, run));
        }
        true
    }

    #[cold]
    fn raise_weights(&mut self, balance: &mut Balance<L>, run: &Run<'_>) {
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
    fn record(&self, upkeep: Upkeep<'_, L>, child: &Individual<L>, run: &mut Run<'_>) {
        let scored = upkeep.scored(child);
        debug_assert_eq!(scored.violations, upkeep.layout.csp().violated(scored.values).count(), "a delta was wrong");
        if !self.breeder.drift.is_followed::<L>() {
            return run.record(scored);
        }
        if scored.violations < run.best_violations {
            self.breeder.drift.touch_all(run);
        }
        run.record_touched(scored);
    }

    #[inline(always)]
    fn select(&self, upkeep: Upkeep<'_, L>, dice: &mut Dice) -> usize {
        self.ranking.select(upkeep.layout.kernel(), dice)
    }

    /// Selects the parents and makes both children of them.
    #[inline(always)]
    fn cross(
        &mut self,
        upkeep: Upkeep<'_, L>,
        crossover: Crossover,
        children: &mut Children<L>,
        dice: [Dice; 2],
        run: &Run<'_>,
    ) {
        let mut selection = [dice[0].part(Part::Selection), dice[1].part(Part::Selection)];
        match crossover {
            Crossover::None => {
                let parents = [self.select(upkeep, &mut selection[0]), self.select(upkeep, &mut selection[1])];
                for (child, parent) in children.iter_mut().zip(parents) {
                    upkeep.copy(child, &self.slots[parent], &self.breeder.drift);
                }
            }
            Crossover::OnePoint | Crossover::Uniform => {
                let parents = [self.select(upkeep, &mut selection[0]), self.select(upkeep, &mut selection[0])];
                let parents = [&self.slots[parents[0]].genome.values, &self.slots[parents[1]].genome.values];
                run.enter(Operator::Crossover, 2);
                if crossover == Crossover::OnePoint {
                    one_point::cross(upkeep, parents, children, dice[0]);
                } else {
                    uniform::cross(upkeep.layout.kernel(), parents, children, dice[0]);
                }
            }
            Crossover::MultiParent => {
                let count = self.settings.parents;
                for (parents, selection) in self.parents.iter_mut().zip(&mut selection) {
                    for parent in &mut parents[..count] {
                        *parent = self.ranking.select(upkeep.layout.kernel(), selection);
                    }
                }
                run.enter(Operator::Crossover, 2);
                let Breeder { multi_parent, drift, .. } = &mut self.breeder;
                for (which, child) in children.iter_mut().enumerate() {
                    let parents = &self.parents[which][..count];
                    child.checks += multi_parent.cross(upkeep, &self.slots, parents, drift, child, dice[which]);
                }
            }
            Crossover::Arc => {
                let mut parents = [[0; 2]; 2];
                for (parents, selection) in parents.iter_mut().zip(&mut selection) {
                    *parents = [self.select(upkeep, selection), self.select(upkeep, selection)];
                }
                run.enter(Operator::Crossover, 2);
                let (crossover, _) = self.breeder.arc.as_mut().expect("the recipe came with its plan");
                for (which, child) in children.iter_mut().enumerate() {
                    let parents = [&*self.slots[parents[which][0]], &*self.slots[parents[which][1]]];
                    child.checks += crossover.cross(upkeep, parents, &self.breeder.drift, child, dice[which]);
                }
            }
        }
    }
}
