//! The steady-state loop of every evolutionary algorithm that is a [`Recipe`]. Each generation selects
//! parents, makes two children of them, and puts those in the place of the two worst.

use std::cell::RefCell;

use super::arc_order::ArcTables;
use super::breeder::Breeder;
use super::evaluator::{Evaluator, WeightedScores};
use super::fitness::arc::ArcFitness;
use super::fitness::saw::SawFitness;
use super::history;
use super::individual::{Boxed, Individual};
use super::ranking::VectorRanking;
use crate::csp::Value;
use crate::engine::layouts::Layout;
use crate::random::{Dice, Substream};
use crate::run::{Advance, AnyAttempt, Attempt, Evaluated, Operator, Recorder, Run};
use crate::search::operators::{Change, ChildOperator};
use crate::search::population::Population;
use crate::search::recipe::{Evolution, Fitness, Recipe};
use crate::search::{Crossover, Weights};
use crate::simd::outlined;
use std::cell::Cell;

struct Evolving<'a, L: Layout> {
    layout: L,
    weighted: WeightedScores<'a, L>,
    /// The loop takes it as a local, so that it can stay in registers.
    state: Option<SteadyState<'a, L>>,
}

struct SteadyState<'a, L: Layout> {
    population: Population<Individual<L>, VectorRanking<L::Kernel>>,
    settings: &'a Evolution,
    breeder: Breeder<'a, L>,
    /// Scratch: the slots of each child's parents.
    parents: [[usize; Evolution::MAX_PARENTS]; 2],
    /// With saw fitness, the evaluation from which the weights are due to be raised.
    next_raise: u64,
    /// The checks of scoring an individual after the first population.
    scan_checks: u64,
}

/// What [`begin`] needs beside a layout.
pub(crate) struct Beginning<'a, 'b, 'r> {
    pub(crate) settings: &'a Evolution,
    /// Present if the recipe uses error evaluations.
    pub(crate) tables: Option<ArcTables<'a>>,
    /// Whether multi-parent crossover may take a count table for itself, and repair a list of located constraints.
    pub(crate) has_optional_tables: bool,
    pub(crate) operator_checks: &'a Cell<u64>,
    /// A population to go on from, best first, or nothing.
    pub(crate) earlier: &'b [Value],
    pub(crate) run: &'b mut Run<'r>,
}

/// Begins an attempt with its first population.
#[inline(never)]
pub(crate) fn begin<'a, 'r, L: Layout + 'a>(layout: L, beginning: Beginning<'a, '_, 'r>) -> AnyAttempt<'a, 'r> {
    let Beginning { settings, tables, has_optional_tables, operator_checks, earlier, run } = beginning;
    let (csp, recipe @ &Recipe { crossover, fitness, .. }) = (layout.csp(), &settings.recipe);
    let arc = tables.filter(|_| crossover == Crossover::Arc || fitness == Fitness::Arc);
    let saw = (fitness == Fitness::Saw)
        .then(|| RefCell::new(SawFitness::new(layout, Weights::new(csp, settings.weight_ceiling))));
    let weighted = WeightedScores { arc: arc.map(|arc| ArcFitness::new(layout, arc.order)), saw };
    let evaluator = Evaluator::new(layout, fitness, recipe.scores_values(), &weighted);
    let only_mutates = !recipe.any(|operator| operator.declared().change != Change::OneVariable);
    let mut breeder =
        Breeder::new(layout, settings.operator_parameters(csp.variables()), only_mutates, operator_checks);
    breeder.custom = &settings.custom;
    breeder.staged_errors = tables.and_then(|arc| arc.staged);
    breeder.spare_counts = has_optional_tables.then(Default::default);
    breeder.located = has_optional_tables.then(Vec::new);
    tables.inspect(|arc| breeder.provide_arc_order(layout, arc.order));
    let ranking = VectorRanking::new(layout.kernel(), settings, evaluator.max_fitness());
    let mut state = SteadyState {
        population: Population::new(settings.population, ranking),
        settings,
        breeder,
        parents: Default::default(),
        next_raise: run.budget.evaluations.saturating_add(settings.weight_period),
        scan_checks: if recipe.counts_scans { evaluator.constraints } else { 0 },
    };
    outlined!(layout.kernel(), state.initialise(evaluator, earlier, run));
    state.population.note_generation(run);
    Box::new(Evolving { layout, weighted, state: Some(state) })
}

impl<'r, L: Layout> Attempt<'r> for Evolving<'_, L> {
    fn advance(&mut self, run: &mut Run<'r>) -> Advance {
        if run.must_return() {
            return run.status();
        }
        let (layout, kept, keeps_history) = (self.layout, &mut self.state, run.recorder().is_some());
        let &SteadyState { ref population, settings, .. } = kept.as_ref().expect(KEPT);
        let (recipe, children) = (&settings.recipe, [(); 2].map(|()| population.slots[0].clone()));
        let &Recipe { crossover, ref operators, fitness, .. } = recipe;
        let evaluator = Evaluator::new(layout, fitness, recipe.scores_values(), &self.weighted);

        // Where moves are brief, a generation is so short that branching on the recipe shows in the time. So this
        // gives one recipe a loop of its own, with its operators compiled in.
        macro_rules! specialise {
            ($crossover:path, $($operator:path),+) => {
                let is_recipe = fitness == Fitness::Violations && crossover == $crossover && *operators == [$(($operator, 0)),+];
                if L::HAS_BRIEF_MOVES && is_recipe && !keeps_history {
                    outlined!(layout.kernel(), {
                        let (mut state, mut children) = (kept.take().expect(KEPT), children);
                        let evaluator = evaluator.specialised($crossover, &[$($operator),+]);
                        while let Some(dice) = state.start_generation(evaluator, $crossover, &mut children, run)
                            $(&& state.breeder.vary(evaluator, $operator, &mut children, dice, run))+
                            && state.evaluate_children(evaluator, &mut children, run)
                        {
                            state.replace_worst(evaluator, &mut children, run);
                        }
                        *kept = Some(state);
                    });
                    return run.status();
                }
            };
        }
        specialise!(Crossover::OnePoint, ChildOperator::Mutation, ChildOperator::Repair);
        specialise!(Crossover::None, ChildOperator::Asexual, ChildOperator::Mutation);
        specialise!(Crossover::MultiParent, ChildOperator::Mutation);
        specialise!(Crossover::MultiParent, ChildOperator::Asexual);

        outlined!(layout.kernel(), {
            let (evaluator, mut state, mut children) = (evaluator, kept.take().expect(KEPT), children);
            'slice: while let Some(dice) = state.start_generation(evaluator, crossover, &mut children, run) {
                if let Some(recorder) = run.recorder() {
                    state.note_crossover(recorder, layout, &children);
                }
                for &(operator, earlier) in operators {
                    let dice = [dice[0].repeated(earlier), dice[1].repeated(earlier)];
                    if !state.breeder.vary(evaluator, operator, &mut children, dice, run) {
                        break 'slice;
                    }
                    if let Some(recorder) = run.recorder() {
                        history::note_operator(recorder, layout, &children);
                    }
                }
                if !state.evaluate_children(evaluator, &mut children, run) || run.has_dropped_evaluation() {
                    break;
                }
                state.replace_worst(evaluator, &mut children, run);
                state.population.note_generation(run);
            }
            *kept = Some(state);
        });
        run.status()
    }

    fn population(&self) -> Vec<Evaluated<'_>> {
        self.state.as_ref().expect(KEPT).population.ranked()
    }
}

const KEPT: &str = "the loop puts its state back";

impl<L: Layout> SteadyState<'_, L> {
    #[inline(always)]
    fn initialise(&mut self, evaluator: Evaluator<'_, L>, earlier: &[Value], run: &mut Run<'_>) {
        // An earlier population comes back from the worst up, since the newer of two equals ranks first.
        let (is_new, mut earlier) = (earlier.is_empty(), earlier.rchunks(evaluator.variables));
        let mut group = Vec::new();
        for missing in (1..=self.settings.population).rev() {
            if group.is_empty() {
                // Values that are drawn past the end of the attempt would be missing from the next one's stream.
                let size = evaluator.group_size().min(missing).min(run.budget.evaluations_left().max(1) as usize);
                for _ in 0..size {
                    let mut individual = Individual::<L>::stale(evaluator.variables, evaluator.saw().is_some());
                    let values = &mut individual.genome.values.as_mut().as_flattened_mut()[..evaluator.variables];
                    match earlier.next() {
                        Some(own) => values.copy_from_slice(own),
                        None => run.fill_first_values(evaluator.layout.csp(), values),
                    }
                    group.insert(0, individual);
                }
                evaluator.refresh_group(&mut group, &mut self.breeder.violated);
            }
            let mut individual = group.pop().expect("a group is not empty");
            evaluator.refresh(&mut individual, &mut self.breeder.violated);
            if is_new {
                run.budget.checks += evaluator.constraints;
                run.record(evaluator.scored(&individual));
            }
            let fitness = evaluator.fitness(&individual);
            self.population.add(individual, fitness, run);
            if is_new && run.budget.is_aborted() {
                break;
            }
        }
    }

    /// Selects the parents and crosses them. Returns each child's dice, or None if the loop must return.
    #[inline(always)]
    fn start_generation(
        &mut self,
        evaluator: Evaluator<'_, L>,
        crossover: Crossover,
        children: &mut [Boxed<L>; 2],
        run: &mut Run<'_>,
    ) -> Option<[Dice; 2]> {
        if run.must_return() {
            std::hint::cold_path();
            return None;
        }
        if let Some(saw) = evaluator.saw().filter(|_| run.budget.evaluations >= self.next_raise) {
            self.raise_weights(&mut saw.borrow_mut(), run);
            children[0].checks += (1 + self.population.slots.len() as u64) * self.scan_checks;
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
            let mut dice = dice[which].substream(Substream::Selection);
            for parent in &mut self.parents[which][..count] {
                *parent = self.population.ranking.select(&mut dice);
            }
        }
        if crossover != Crossover::None {
            run.enter(Operator::Crossover, 2);
        }
        let parents = [&self.parents[0][..count], &self.parents[1][..count]];
        self.breeder.cross(evaluator, crossover, (&self.population.slots, parents), children, dice);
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
            if !run.budget.allows_evaluation() {
                return false;
            }
            evaluator.refresh(child, violated);
            run.budget.checks += std::mem::take(&mut child.checks) + self.scan_checks;
            let scored = evaluator.scored(child);
            debug_assert_eq!(scored.violations, layout.csp().violated(scored.values).count(), "a delta was wrong");
            if !dirty.is_tracked() {
                run.incumbent.mark_all_dirty();
            } else if scored.violations < run.incumbent.violations {
                dirty.iter(layout).for_each(|block| run.incumbent.mark_dirty(16 * block));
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
        self.population.replace_worst(
            children,
            #[inline(always)]
            |child| evaluator.fitness(child),
        );
        if dirty.is_tracked() && dirty.is_due(self.population.slots.len()) {
            let (members, [first, second]) =
                (self.population.slots.iter().map(|slot| slot.genome.values.as_ref()), children);
            let spares = [first.genome.values.as_mut(), second.genome.values.as_mut()];
            outlined!(layout.kernel(), move dirty.clean(members, spares, run));
        }
    }

    #[inline(always)]
    fn note_crossover(&self, recorder: &mut Recorder, layout: L, children: &[Boxed<L>; 2]) {
        let crossover = self.settings.recipe.crossover;
        let (count, second) = (crossover.parents(self.settings.parents), !crossover.has_complementary_children());
        let parents = [&self.parents[0][..count], &self.parents[usize::from(second)][..count]];
        history::begin_children(recorder, &self.population.slots, parents);
        if crossover != Crossover::None {
            history::note_operator(recorder, layout, children);
        }
    }

    /// The constraints that the best individual violates gain weight, and all are ranked again.
    #[cold]
    fn raise_weights(&mut self, saw: &mut SawFitness<L>, run: &Run<'_>) {
        run.enter(Operator::Weighting, 1);
        let (period, violated) = (self.settings.weight_period, &mut self.breeder.violated);
        self.next_raise = run.budget.evaluations + period - (run.budget.evaluations - self.next_raise) % period;
        saw.raise(&self.population.best().genome.values, violated);
        for slot in &mut self.population.slots {
            saw.recount(&slot.genome.values, &mut slot.saw, violated);
        }
        self.population.rescore(|individual| individual.saw.total, |_| 0);
    }
}
