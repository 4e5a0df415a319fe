//! The loop of every evolutionary algorithm that is a [`Recipe`]. Each generation selects parents and makes children of
//! them, two at a time, and then its scheme says who survives.

use std::cell::{Cell, RefCell};

use super::arc_order::ArcTables;
use super::breeder::Breeder;
use super::evaluator::{Evaluator, WeightedScores};
use super::fitness::arc::ArcFitness;
use super::fitness::saw::SawFitness;
use super::individual::{Boxed, Individual};
use super::lineage::Lineage;
use super::ranking::VectorRanking;
use super::survivors::{Members, Survival};
use super::{function_calls, history};
use crate::csp::Value;
use crate::engine::layouts::Layout;
use crate::random::{Chance, Dice, Substream};
use crate::run::{Advance, AnyAttempt, Attempt, Evaluated, Operator, Run};
use crate::search::function::{Calls, Role};
use crate::search::operators::{Change, ChildOperator};
use crate::search::population::{Population, Ranking};
use crate::search::recipe::{Evolution, Fitness, Recipe, Stage};
use crate::search::scheme::{Scheme, Survivors};
use crate::search::{Crossover, Weights};
use crate::simd::outlined;

struct Evolving<'a, L: Layout> {
    layout: L,
    weighted: WeightedScores<'a, L>,
    /// A loop for one recipe takes it as a local, so that it can stay in registers.
    state: Option<State<'a, L>>,
    /// Made when they are first needed.
    children: Vec<Boxed<L>>,
    dice: Vec<Dice>,
    stages: Vec<Stage<'a>>,
    calls: Calls,
}

struct State<'a, L: Layout> {
    population: Members<L>,
    settings: &'a Evolution,
    breeder: Breeder<'a, L>,
    /// Scratch: the slots of the parents of the two children under way.
    parents: [[usize; Evolution::MAX_PARENTS]; 2],
    /// Present if something reads it.
    lineage: Option<Lineage>,
    survival: Survival,
    /// With saw fitness, the evaluation from which the weights are due to be raised.
    next_raise: u64,
    /// The checks of scoring an individual after the first population.
    scan_checks: u64,
    /// Those that the reference has made since the last evaluation, and that no child holds.
    pending_checks: u64,
}

/// Where in a generation some children are.
#[derive(Clone, Copy)]
struct Progress<'a> {
    /// The index of the first of them.
    first: usize,
    stage: Stage<'a>,
    is_first_stage: bool,
    is_last_stage: bool,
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
    let only_mutates = !recipe.any(|operator| operator.declared().change != Change::FewVariables);
    let mut breeder =
        Breeder::new(layout, settings.operator_parameters(csp.variables()), only_mutates, operator_checks);
    breeder.custom = &settings.custom;
    breeder.staged_errors = tables.and_then(|arc| arc.staged);
    breeder.spare_counts = has_optional_tables.then(Default::default);
    breeder.located = has_optional_tables.then(Vec::new);
    tables.inspect(|arc| breeder.provide_arc_order(layout, arc.order));
    let ranking = VectorRanking::new(layout.kernel(), settings, evaluator.max_fitness());
    let has_lineage = settings.scheme.survivors == Survivors::Crowding
        || settings.has_crossover_function()
        || run.recorder().is_some();
    let mut state = State {
        population: Population::new(settings.population, ranking),
        settings,
        breeder,
        parents: Default::default(),
        lineage: has_lineage.then(Lineage::default),
        survival: Survival::default(),
        pending_checks: 0,
        next_raise: run.budget.evaluations.saturating_add(settings.weight_period),
        scan_checks: if recipe.counts_scans { evaluator.constraints } else { 0 },
    };
    outlined!(layout.kernel(), state.initialise(evaluator, earlier, run));
    state.population.note_generation(run);
    let (stages, calls) = (recipe.stages(), Calls::open(&settings.functions, run));
    Box::new(Evolving { layout, weighted, state: Some(state), children: Vec::new(), dice: Vec::new(), stages, calls })
}

impl<'r, L: Layout> Attempt<'r> for Evolving<'_, L> {
    fn advance(&mut self, run: &mut Run<'r>) -> Advance {
        if run.must_return() {
            return run.status();
        }
        let Self { layout, weighted, state: kept, children, dice, stages, calls } = self;
        let (layout, &State { ref population, settings, .. }) = (*layout, kept.as_ref().expect(KEPT));
        children.resize_with(settings.scheme.children, || population.slots[0].clone());
        let recipe @ &Recipe { crossover, ref operators, fitness, .. } = &settings.recipe;
        let evaluator = Evaluator::new(layout, fitness, recipe.scores_values(), weighted);
        let is_plain = fitness == Fitness::Violations
            && (settings.scheme, settings.crossover_rate) == (Scheme::PAPER, Chance::ALWAYS)
            && !run.budget.control().shows_population();

        // Where moves are brief, a generation is so short that branching on the recipe shows in the time. So this
        // gives one recipe a loop of its own, with its operators compiled in.
        macro_rules! specialise {
            ($crossover:path, $($operator:path),+) => {
                if L::HAS_BRIEF_MOVES && is_plain && crossover == $crossover && *operators == [$(($operator, 0)),+] {
                    outlined!(layout.kernel(), {
                        let (mut state, mut pair) = (kept.take().expect(KEPT), [(); 2].map(|()| children.pop().expect(KEPT)));
                        let evaluator = evaluator.specialised($crossover, &[$($operator),+]);
                        while !run.must_return() {
                            let dice = [run.dice(), run.dice()];
                            state.select_and_cross(evaluator, ($crossover, [true; 2]), &mut pair, dice, run);
                            $(state.breeder.vary(evaluator, $operator, &mut pair, dice, run);)+
                            if !state.evaluate_children(evaluator, &mut pair, run) {
                                break;
                            }
                            state.replace_two_worst(evaluator, &mut pair, run);
                        }
                        children.extend(pair);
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

        dice.resize(children.len(), Dice::from_key(0));
        outlined!(layout.kernel(), {
            let (evaluator, mut state) = (evaluator, kept.take().expect(KEPT));
            let (children, dice, stages) = (&mut children[..], &mut dice[..], &stages[..]);
            while !run.must_return() && state.generation(evaluator, (children, dice), (stages, calls), run) {
                state.population.note_generation(run);
            }
            *kept = Some(state);
        });
        run.status()
    }

    fn population(&self) -> Vec<Evaluated<'_>> {
        self.state.as_ref().expect(KEPT).population.ranked()
    }

    fn immigrate(&mut self, arrivals: &[Value]) {
        let State { population, settings, breeder, survival, .. } = self.state.as_mut().expect(KEPT);
        let (layout, recipe) = (self.layout, &settings.recipe);
        let evaluator = Evaluator::new(layout, recipe.fitness, recipe.scores_values(), &self.weighted);
        breeder.dirty.mark_all();
        outlined!(layout.kernel(), {
            let arrivals = arrivals.rchunks(evaluator.variables);
            for (slot, values) in survival.drop_worst(population, arrivals.len()).iter().zip(arrivals) {
                let member = &mut population.slots[*slot];
                member.overwrite(values);
                evaluator.refresh(member, &mut breeder.violated);
                population.ranking.insert(evaluator.fitness(member), *slot);
            }
        });
    }
}

const KEPT: &str = "the loop puts its state back";

impl<L: Layout> State<'_, L> {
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

    /// Returns false if the attempt ended within it.
    #[inline(always)]
    fn generation(
        &mut self,
        evaluator: Evaluator<'_, L>,
        (children, dice): (&mut [Boxed<L>], &mut [Dice]),
        (stages, calls): (&[Stage<'_>], &mut Calls),
        run: &mut Run<'_>,
    ) -> bool {
        let (layout, settings) = (evaluator.layout, self.settings);
        if let Some(saw) = evaluator.saw().filter(|_| run.budget.evaluations >= self.next_raise) {
            self.raise_weights(&mut saw.borrow_mut(), run);
            self.pending_checks += (1 + self.population.slots.len() as u64) * self.scan_checks;
        }
        dice.fill_with(|| run.dice());
        self.lineage.iter_mut().for_each(Lineage::clear);
        for (index, &stage) in stages.iter().enumerate() {
            let mut at =
                Progress { first: 0, stage, is_first_stage: index == 0, is_last_stage: index + 1 == stages.len() };
            let (pairs, odd) = children.as_chunks_mut::<2>();
            for (pair, &dice) in pairs.iter_mut().zip(dice.as_chunks().0) {
                if !self.breed(evaluator, at, pair, dice, run) {
                    return false;
                }
                at.first += 2;
            }
            if let Some(last) = odd.first_chunk_mut::<1>()
                && !self.breed(evaluator, at, last, [dice[at.first]], run)
            {
                return false;
            }
            if let Some(function) = stage.function {
                let is_crossover = settings.functions[function].role == Role::Crossover;
                let parents =
                    self.lineage.as_ref().filter(|_| is_crossover).map(|own| (&self.population.slots[..], own));
                if !function_calls::call((calls, function), parents, children, run) {
                    return false;
                }
                run.recorder().into_iter().for_each(|recorder| history::note_operator(recorder, layout, 0, children));
            }
        }
        match children.as_mut_array() {
            Some(pair) if settings.scheme == Scheme::PAPER => self.replace_two_worst(evaluator, pair, run),
            _ => {
                run.enter(Operator::Replacement, children.len() as u64);
                self.survival.admit(
                    evaluator,
                    settings.scheme,
                    &mut self.population,
                    (children, self.lineage.as_ref()),
                );
                self.clean_blocks(layout, children, run);
            }
        }
        true
    }

    /// Takes one child or two through a stage. Returns false if the attempt ended first.
    #[inline(always)]
    fn breed<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        at: Progress<'_>,
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
        run: &mut Run<'_>,
    ) -> bool {
        if at.first > 0 && run.budget.ends_generation() {
            return false;
        }
        children[0].checks += std::mem::take(&mut self.pending_checks);
        if at.is_first_stage {
            self.begin_children(evaluator, at.first, children, dice, run);
        }
        for &(operator, earlier) in at.stage.operators {
            if !self.breeder.vary(evaluator, operator, children, dice.map(|dice| dice.repeated(earlier)), run) {
                return false;
            }
            if let Some(recorder) = run.recorder() {
                history::note_operator(recorder, evaluator.layout, at.first, children);
            }
        }
        if at.is_last_stage {
            return self.evaluate_children(evaluator, children, run) && !run.has_dropped_evaluation;
        }
        children.iter_mut().for_each(|child| self.pending_checks += std::mem::take(&mut child.checks));
        true
    }

    /// [`Self::select_and_cross`] at the crossover rate. A crossover that is a function comes later.
    #[inline(always)]
    fn begin_children<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        first: usize,
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
        run: &mut Run<'_>,
    ) {
        let (crossover, rate, mut crossed) = (self.settings.recipe.crossover, self.settings.crossover_rate, [true; N]);
        if rate != Chance::ALWAYS {
            for (which, crossed) in crossed.iter_mut().enumerate() {
                let own = if crossover.has_complementary_children() { 0 } else { which };
                *crossed = dice[own].substream(Substream::CrossoverRate).happens(rate);
            }
        }
        let is_built_in = self.lineage.is_none() || !self.settings.has_crossover_function();
        let now = crossed.map(|crossed| crossed & is_built_in);
        // Arc-crossover has a copy of its own: it is so quick that a loop over its two parents would show.
        match crossover {
            Crossover::Arc if N == 2 => self.select_and_cross(evaluator, (Crossover::Arc, now), children, dice, run),
            _ => self.select_and_cross(evaluator, (crossover, now), children, dice, run),
        }
        let Some(lineage) = &mut self.lineage else { return };
        if crossover.has_complementary_children() {
            [self.parents[1][0], self.parents[1][1]] = [self.parents[0][1], self.parents[0][0]];
        }
        for (parents, crossed) in self.parents.iter().zip(crossed) {
            lineage.push(&parents[..if crossed { crossover.parents(self.settings.parents) } else { 1 }]);
        }
        if let Some(recorder) = run.recorder() {
            (first..first + N)
                .for_each(|own| history::begin_child(recorder, &self.population.slots, own, lineage.of(own)));
            if crossover != Crossover::None && is_built_in {
                history::note_operator(recorder, evaluator.layout, first, children);
            }
        }
    }

    #[inline(always)]
    fn select_and_cross<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        (crossover, crossed): (Crossover, [bool; N]),
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
        run: &Run<'_>,
    ) {
        let count = crossover.parents(self.settings.parents);
        run.enter(Operator::Selection, N as u64);
        for which in 0..if crossover.has_complementary_children() { 1 } else { N } {
            let mut dice = dice[which].substream(Substream::Selection);
            for parent in &mut self.parents[which][..count] {
                *parent = self.population.ranking.select(&mut dice);
            }
        }
        if crossover != Crossover::None {
            run.enter(Operator::Crossover, N as u64);
        }
        let parents = std::array::from_fn(|which| &self.parents[which][..count]);
        self.breeder.cross(evaluator, (crossover, crossed), (&self.population.slots, parents), children, dice);
    }

    /// Returns false if the budget ran out first.
    #[inline(always)]
    fn evaluate_children<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        children: &mut [Boxed<L>; N],
        run: &mut Run<'_>,
    ) -> bool {
        let (layout, Breeder { dirty, violated, .. }) = (evaluator.layout, &mut self.breeder);
        run.enter(Operator::Evaluation, N as u64);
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

    /// The paper's scheme, which needs none of the bookkeeping of the others.
    #[inline(always)]
    fn replace_two_worst(&mut self, evaluator: Evaluator<'_, L>, children: &mut [Boxed<L>; 2], run: &mut Run<'_>) {
        run.enter(Operator::Replacement, 2);
        self.population.replace_worst(
            children,
            #[inline(always)]
            |child| evaluator.fitness(child),
        );
        self.clean_blocks(evaluator.layout, children, run);
    }

    #[inline(always)]
    fn clean_blocks(&mut self, layout: L, spares: &mut [Boxed<L>], run: &mut Run<'_>) {
        let dirty = &mut self.breeder.dirty;
        if dirty.is_tracked() && dirty.is_due(self.population.slots.len(), spares.len()) {
            let members = self.population.slots.iter().map(|slot| slot.genome.values.as_ref());
            let copy =
                |block: usize, values| spares.iter_mut().for_each(|spare| spare.genome.values.as_mut()[block] = values);
            outlined!(layout.kernel(), move dirty.clean(members, copy, run));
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
