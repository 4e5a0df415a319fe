//! The loop of every evolutionary algorithm that is a [`Recipe`]. Each generation selects parents and makes children of
//! them, and then its scheme says who survives.
//!
//! This file begins an attempt, and picks the form in which its steps run: `pairs.rs` for the paper's scheme, and
//! `stages.rs` for any. That hands a generation of many children to `in_lanes.rs`. The steps are in `state.rs`.

mod in_lanes;
mod pairs;
mod stages;
mod state;

use std::cell::{Cell, RefCell};

use super::arc_order::ArcTables;
use super::breeder::Breeder;
use super::brood::{HEAD_START, OpenBrood};
use super::evaluator::{Evaluator, WeightedScores};
use super::fitness::arc::ArcFitness;
use super::fitness::saw::SawFitness;
use super::individual::Boxed;
use super::lineage::Lineage;
use super::ranking::VectorRanking;
use super::survivors::Survival;
use crate::csp::Value;
use crate::engine::layouts::Layout;
use crate::random::{Chance, Dice};
use crate::run::{Advance, AnyAttempt, Attempt, Evaluated, Run};
use crate::search::function::Calls;
use crate::search::operators::{Change, ChildOperator};
use crate::search::population::{Population, Ranking};
use crate::search::recipe::{Evolution, Fitness, Recipe, Stage};
use crate::search::scheme::{Scheme, Survivors};
use crate::search::{Crossover, Weights};
use crate::simd::outlined;
use state::State;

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

/// What [`begin`] needs beside a layout.
pub(crate) struct Beginning<'a, 'b, 'r> {
    pub(crate) settings: &'a Evolution,
    /// Present if the recipe uses error evaluations.
    pub(crate) tables: Option<ArcTables<'a>>,
    /// Whether multi-parent crossover may take a count table for itself, and repair a list of located constraints.
    pub(crate) has_optional_tables: bool,
    /// Present if a generation has enough children to fill lanes.
    pub(crate) opens_brood: Option<OpenBrood<'a>>,
    pub(crate) operator_checks: &'a Cell<u64>,
    /// A population to go on from, best first, or nothing.
    pub(crate) earlier: &'b [Value],
    pub(crate) run: &'b mut Run<'r>,
}

/// Begins an attempt with its first population.
#[inline(never)]
pub(crate) fn begin<'a, 'r, L: Layout + 'a>(layout: L, beginning: Beginning<'a, '_, 'r>) -> AnyAttempt<'a, 'r> {
    let Beginning { settings, tables, has_optional_tables, opens_brood, operator_checks, earlier, run } = beginning;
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
    let Scheme { survivors, rejects_duplicates, .. } = settings.scheme;
    breeder.keeps_diversity = rejects_duplicates || matches!(survivors, Survivors::Crowding | Survivors::Comma { .. });
    breeder.staged_errors = tables.and_then(|arc| arc.staged);
    breeder.spare_counts = has_optional_tables.then(Default::default);
    breeder.located = has_optional_tables.then(Vec::new);
    tables.inspect(|arc| breeder.provide_arc_order(layout, arc.order));
    let ranking = VectorRanking::new(layout.kernel(), settings, evaluator.max_fitness());
    let has_lineage = survivors == Survivors::Crowding || settings.has_crossover_function() || run.recorder().is_some();
    let mut state = State {
        population: Population::new(settings.population, ranking),
        settings,
        breeder,
        parents: Default::default(),
        lineage: has_lineage.then(Lineage::default),
        survival: Survival::default(),
        brood: None,
        opens_brood,
        brood_due: run.budget.evaluations.saturating_add(HEAD_START),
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
        let is_papers = (settings.scheme, settings.crossover_rate) == (Scheme::PAPER, Chance::ALWAYS)
            && settings.functions.is_empty()
            && !run.budget.control().shows_population();

        // Where moves are brief, even branching on the recipe shows in the time. So this gives one recipe a loop of its
        // own, with its operators compiled in.
        macro_rules! specialise {
            ($crossover:path, $($operator:path),+) => {
                let is_recipe = fitness == Fitness::Violations && crossover == $crossover && *operators == [$(($operator, 0)),+];
                if L::HAS_BRIEF_MOVES && is_papers && is_recipe {
                    outlined!(layout.kernel(), {
                        let mut state = kept.take().expect(KEPT);
                        let evaluator = evaluator.specialised($crossover, &[$($operator),+]);
                        state.breed_pairs(evaluator, $crossover, children, run, #[inline(always)] |breeder, pair, dice, run| {
                            $(breeder.vary(evaluator, $operator, pair, dice, run))&&+
                        });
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
        specialise!(Crossover::Uniform, ChildOperator::GeneMutation);
        if is_papers {
            outlined!(layout.kernel(), {
                let (evaluator, mut state) = (evaluator, kept.take().expect(KEPT));
                state.breed_pairs(
                    evaluator,
                    crossover,
                    children,
                    run,
                    #[inline(always)]
                    |breeder, pair, dice, run| {
                        for &(operator, earlier) in operators {
                            let dice = [dice[0].repeated(earlier), dice[1].repeated(earlier)];
                            if !breeder.vary(evaluator, operator, pair, dice, run) {
                                return false;
                            }
                        }
                        true
                    },
                );
                *kept = Some(state);
            });
            return run.status();
        }

        dice.resize(children.len(), Dice::from_key(0));
        macro_rules! breed_generations {
            ($evaluator:expr, $crossover:expr, $stages:expr) => {
                outlined!(layout.kernel(), {
                    let (evaluator, mut state) = ($evaluator, kept.take().expect(KEPT));
                    let (children, dice, steps) = (&mut children[..], &mut dice[..], ($crossover, $stages));
                    while !run.must_return() && state.generation(evaluator, steps, (children, dice), calls, run) {
                        state.population.note_generation(run);
                    }
                    *kept = Some(state);
                })
            };
        }
        // The textbook's two, whose children take the least work.
        const BY_GENE: &[Stage<'_>] = &[Stage { operators: &[(ChildOperator::GeneMutation, 0)], function: None }];
        let is_by_gene = fitness == Fitness::Violations && operators == BY_GENE[0].operators;
        let plain = |crossover| evaluator.specialised(crossover, &[ChildOperator::GeneMutation]);
        if L::HAS_BRIEF_MOVES && is_by_gene && crossover == Crossover::None {
            breed_generations!(plain(Crossover::None), Crossover::None, BY_GENE);
        } else if L::HAS_BRIEF_MOVES && is_by_gene && crossover == Crossover::Uniform {
            breed_generations!(plain(Crossover::Uniform), Crossover::Uniform, BY_GENE);
        } else {
            breed_generations!(evaluator, crossover, &stages[..]);
        }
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
