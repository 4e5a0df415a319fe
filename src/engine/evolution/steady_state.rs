//! The steady-state loop of every evolutionary algorithm that is a [`Recipe`]. Each generation selects
//! parents, makes two children of them, and puts those in the place of the two worst.

use std::cell::{Cell, RefCell};

use super::arc_order::ArcTables;
use super::breeder::Breeder;
use super::evaluator::{Evaluator, WeightedScores};
use super::fitness::arc::ArcFitness;
use super::fitness::saw::SawFitness;
use super::history::{self, members};
use super::individual::{Boxed, Individual};
use super::ranking::Ranking;
use crate::engine::layouts::{Blocks, Layout};
use crate::random::{Dice, Part};
use crate::run::{Operator, Recorder, Run};
use crate::search::operators::{Change, ChildOperator};
use crate::search::recipe::{Evolution, Fitness, Recipe};
use crate::search::{Crossover, Weights};
use crate::simd::outlined;

struct Population<'a, L: Layout> {
    ranking: Ranking,
    settings: &'a Evolution,
    /// The individuals stay in their slots, and only the ranking is kept in order.
    slots: Vec<Boxed<L>>,
    breeder: Breeder<'a, L>,
    /// Scratch: the slots of each child's parents.
    parents: [[usize; Evolution::MAX_PARENTS]; 2],
    /// With saw fitness, the evaluation from which the weights are due to be raised.
    next_raise: u64,
    /// The checks of scoring an individual after the first population.
    scan_checks: u64,
}

/// What [`evolve`] needs beside a layout.
pub(crate) struct Evolving<'a> {
    pub(crate) settings: &'a Evolution,
    /// Present if the recipe uses error evaluations.
    pub(crate) arc: Option<ArcTables<'a>>,
    /// Whether multi-parent crossover may take a count table for itself.
    pub(crate) has_spare_counts: bool,
}

/// One attempt, or the rest of a paused one.
#[inline(never)]
pub(crate) fn evolve<L: Layout>(layout: L, evolving: Evolving<'_>, run: &mut Run<'_>) {
    let (settings, order) = (evolving.settings, evolving.arc.map(|arc| arc.order));
    let (csp, recipe @ &Recipe { crossover, ref operators, fitness, .. }) = (layout.csp(), &settings.recipe);
    let arc = order.filter(|_| crossover == Crossover::Arc || fitness == Fitness::Arc);
    let saw = (fitness == Fitness::Saw).then(|| SawFitness::new(layout, Weights::new(csp, settings.weight_ceiling)));
    let weighted = WeightedScores { arc: arc.map(|order| ArcFitness::new(layout, order)), saw: saw.map(RefCell::new) };
    let (evaluator, checks) = (Evaluator::new(layout, fitness, recipe.scores_values(), &weighted), Cell::new(0));
    let only_mutates = !recipe.any(|operator| operator.declared().change != Change::OneVariable);
    let mut population = Population {
        ranking: Ranking::new(settings, evaluator.max_fitness()),
        settings,
        slots: Vec::with_capacity(settings.population),
        breeder: Breeder::new(layout, settings.operator_parameters(csp.variables()), only_mutates, &checks),
        parents: Default::default(),
        next_raise: run.evaluations.saturating_add(settings.weight_period),
        scan_checks: if recipe.counts_scans { evaluator.constraints } else { 0 },
    };
    population.breeder.custom = &settings.custom;
    population.breeder.staged_errors = evolving.arc.and_then(|arc| arc.staged);
    population.breeder.spare_counts = evolving.has_spare_counts.then(Default::default);
    order.inspect(|order| population.breeder.provide_arc_order(layout, order));
    outlined!(layout.kernel(), population.initialise(evaluator, run));
    if !run.has_budget() {
        return population.end_attempt(run);
    }
    let keeps_history = run.recorder.is_some();
    if let Some(recorder) = &mut run.recorder {
        recorder.note_population(&mut members(&population.slots));
    }
    let children = [population.slots[0].clone(), population.slots[0].clone()];

    // On a tiny instance a generation is so short that branching on the recipe shows in the time. So this
    // gives one recipe a loop of its own, with its operators compiled in.
    macro_rules! specialise {
        ($crossover:path, $($operator:path),+) => {
            let is_recipe = fitness == Fitness::Violations && crossover == $crossover && *operators == [$(($operator, 0)),+];
            if L::IS_TINY && is_recipe && !keeps_history {
                return outlined!(layout.kernel(), {
                    let (mut population, mut children) = (population, children);
                    let evaluator = evaluator.specialised($crossover, &[$($operator),+]);
                    while let Some(dice) = population.start_generation(evaluator, $crossover, &mut children, run)
                        $(&& population.breeder.vary(evaluator, $operator, &mut children, dice, run))+
                        && population.evaluate_children(evaluator, &mut children, run)
                    {
                        population.replace_worst(evaluator, &mut children, run);
                    }
                });
            }
        };
    }
    specialise!(Crossover::OnePoint, ChildOperator::Mutation, ChildOperator::Repair);
    specialise!(Crossover::None, ChildOperator::Asexual, ChildOperator::Mutation);
    specialise!(Crossover::MultiParent, ChildOperator::Mutation);
    specialise!(Crossover::MultiParent, ChildOperator::Asexual);

    outlined!(layout.kernel(), {
        let (evaluator, mut population, mut children) = (evaluator, population, children);
        'attempt: while let Some(dice) = population.start_generation(evaluator, crossover, &mut children, run) {
            if let Some(recorder) = &mut run.recorder {
                population.note_crossover(recorder, layout, &children);
            }
            for &(operator, earlier) in operators {
                let dice = [dice[0].repeated(earlier), dice[1].repeated(earlier)];
                if !population.breeder.vary(evaluator, operator, &mut children, dice, run) {
                    break 'attempt;
                }
                if let Some(recorder) = &mut run.recorder {
                    history::note_operator(recorder, layout, &children);
                }
            }
            if !population.evaluate_children(evaluator, &mut children, run)
                || run.recorder.as_ref().is_some_and(|recorder| recorder.has_dropped_evaluation)
            {
                break;
            }
            population.replace_worst(evaluator, &mut children, run);
            if let Some(recorder) = &mut run.recorder {
                recorder.note_population(&mut members(&population.slots));
            }
        }
        population.end_attempt(run);
    });
}

impl<L: Layout> Population<'_, L> {
    #[inline(always)]
    fn initialise(&mut self, evaluator: Evaluator<'_, L>, run: &mut Run<'_>) {
        while self.slots.len() < self.settings.population {
            // A paused population comes back from the worst up, since the newer of two equals ranks first.
            let last = run.paused_population.len().checked_sub(evaluator.variables);
            let values = match last {
                Some(last) => run.paused_population.split_off(last),
                None => run.first_values(evaluator.layout.csp()),
            };
            let mut individual = Individual::stale(&values);
            evaluator.refresh(&mut individual, &mut self.breeder.violated);
            if last.is_none() {
                run.checks += evaluator.constraints;
                run.record(evaluator.scored(&individual));
            }
            self.ranking.insert(evaluator.layout.kernel(), evaluator.fitness(&individual), self.slots.len());
            self.slots.push(individual);
            if last.is_none() && run.is_aborted() {
                break;
            }
        }
    }

    /// Selects the parents and crosses them. Returns each child's dice, or None if the attempt is over.
    #[inline(always)]
    fn start_generation(
        &mut self,
        evaluator: Evaluator<'_, L>,
        crossover: Crossover,
        children: &mut [Boxed<L>; 2],
        run: &mut Run<'_>,
    ) -> Option<[Dice; 2]> {
        if run.is_over() {
            std::hint::cold_path();
            for rank in 0..if run.is_pausing() { self.slots.len() } else { 0 } {
                let values = self.slots[self.ranking.slot(rank)].genome.values.flat();
                run.paused_population.extend_from_slice(&values[..evaluator.variables]);
            }
            return None;
        }
        if let Some(saw) = evaluator.saw().filter(|_| run.evaluations >= self.next_raise) {
            self.raise_weights(&mut saw.borrow_mut(), run);
            children[0].checks += (1 + self.slots.len() as u64) * self.scan_checks;
        }
        let dice = [run.dice(), run.dice()];
        // Arc-crossover has a copy of its own: it is so quick that a loop over its two parents would show.
        match crossover {
            Crossover::Arc => self.select_and_cross(evaluator, Crossover::Arc, children, dice, run),
            _ => self.select_and_cross(evaluator, crossover, children, dice, run),
        }
        Some(dice)
    }

    #[inline(always)]
    fn select_and_cross(
        &mut self,
        evaluator: Evaluator<'_, L>,
        crossover: Crossover,
        children: &mut [Boxed<L>; 2],
        dice: [Dice; 2],
        run: &Run<'_>,
    ) {
        let count = crossover.parents(self.settings.parents);
        run.enter(Operator::Selection, 2);
        for which in 0..if crossover.has_complementary_children() { 1 } else { 2 } {
            let mut dice = dice[which].part(Part::Selection);
            for parent in &mut self.parents[which][..count] {
                *parent = self.ranking.select(evaluator.layout.kernel(), &mut dice);
            }
        }
        if crossover != Crossover::None {
            run.enter(Operator::Crossover, 2);
        }
        let parents = [&self.parents[0][..count], &self.parents[1][..count]];
        self.breeder.cross(evaluator, crossover, (&self.slots, parents), children, dice);
    }

    /// Returns false if the budget ran out first.
    #[inline(always)]
    fn evaluate_children(
        &mut self,
        evaluator: Evaluator<'_, L>,
        children: &mut [Boxed<L>; 2],
        run: &mut Run<'_>,
    ) -> bool {
        let (layout, Breeder { dirty, violated, .. }) = (evaluator.layout, &mut self.breeder);
        run.enter(Operator::Evaluation, 2);
        for child in children.iter_mut() {
            if !run.has_budget() {
                return false;
            }
            evaluator.refresh(child, violated);
            run.checks += std::mem::take(&mut child.checks) + self.scan_checks;
            let scored = evaluator.scored(child);
            debug_assert_eq!(scored.violations, layout.csp().violated(scored.values).count(), "a delta was wrong");
            if !dirty.is_tracked() {
                run.mark_all_dirty();
            } else if scored.violations < run.best_violations {
                dirty.iter(layout).for_each(|block| run.mark_dirty(16 * block));
            }
            run.record_dirty(scored);
        }
        true
    }

    /// Swaps the children with the two worst.
    #[inline(always)]
    fn replace_worst(&mut self, evaluator: Evaluator<'_, L>, children: &mut [Boxed<L>; 2], run: &mut Run<'_>) {
        let (layout, dirty) = (evaluator.layout, &mut self.breeder.dirty);
        run.enter(Operator::Replacement, 2);
        for (slot, child) in self.ranking.drop_two_worst().into_iter().zip(children.iter_mut()) {
            self.ranking.insert(layout.kernel(), evaluator.fitness(child), slot);
            std::mem::swap(&mut self.slots[slot], child);
        }
        if dirty.is_tracked() && dirty.is_due(self.slots.len()) {
            let (members, [first, second]) = (self.slots.iter().map(|slot| slot.genome.values.as_ref()), children);
            let spares = [first.genome.values.as_mut(), second.genome.values.as_mut()];
            outlined!(layout.kernel(), move dirty.clean(members, spares, run));
        }
    }

    #[inline(always)]
    fn note_crossover(&self, recorder: &mut Recorder, layout: L, children: &[Boxed<L>; 2]) {
        let crossover = self.settings.recipe.crossover;
        let (count, second) = (crossover.parents(self.settings.parents), !crossover.has_complementary_children());
        let parents = [&self.parents[0][..count], &self.parents[usize::from(second)][..count]];
        history::begin_children(recorder, &self.slots, parents);
        if crossover != Crossover::None {
            history::note_operator(recorder, layout, children);
        }
    }

    #[inline(always)]
    fn end_attempt(&self, run: &mut Run<'_>) {
        if let Some(recorder) = &mut run.recorder {
            recorder.end_attempt(&mut members(&self.slots));
        }
    }

    /// The constraints that the best individual violates gain weight, and all are ranked again.
    #[cold]
    fn raise_weights(&mut self, saw: &mut SawFitness<L>, run: &Run<'_>) {
        run.enter(Operator::Weighting, 1);
        let (period, violated) = (self.settings.weight_period, &mut self.breeder.violated);
        self.next_raise = run.evaluations + period - (run.evaluations - self.next_raise) % period;
        saw.raise(&self.slots[self.ranking.slot(0)].genome.values, violated);
        for slot in &mut self.slots {
            saw.recount(&slot.genome.values, &mut slot.saw, violated);
        }
        self.ranking.rescore(&|slot| self.slots[slot].saw.total);
    }
}
