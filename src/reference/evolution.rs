//! The steady-state loop (section 4 of the paper), and the fitness.

use super::breeder::Breeder;
use super::network::Network;
use super::population::{Individual, Population};
use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::run::{Advance, AnyAttempt, Attempt, Evaluated, Operator, Run, Scored};
use crate::search::operators::Change;
use crate::search::recipe::{Evolution, Fitness, OperatorEntry};
use crate::search::{Crossover, Weights};

struct SteadyState<'a> {
    settings: &'a Evolution,
    breeder: Breeder<'a>,
    population: Population,
    /// The operators, cut after each local search. The children take turns there, so that evaluations come in the
    /// order of the list.
    stages: Vec<&'a [OperatorEntry]>,
    children: [Individual; 2],
    /// The evaluation at which the weights were last due.
    weighted_at: u64,
}

/// Begins an attempt with its first population.
pub(crate) fn evolve<'a, 'r>(
    settings: &'a Evolution,
    network: &'a Network<'a>,
    run: &mut Run<'r>,
) -> AnyAttempt<'a, 'r> {
    let (csp, recipe, weighted_at) = (network.csp, &settings.recipe, run.budget.evaluations);
    let breeder = Breeder {
        custom: &settings.custom,
        weights: (recipe.fitness == Fitness::Saw).then(|| Weights::new(csp, settings.weight_ceiling)),
        ..Breeder::new(network.count_from(run.budget.checks), settings.operator_parameters(csp.variables()))
    };
    let mut population = Population { ranked: Vec::new(), selection: settings.selection };
    while population.ranked.len() < settings.population {
        let mut individual = Individual { values: run.first_values(csp), fitness: 0 };
        if evaluate(&breeder, recipe.fitness, true, &mut individual, run) {
            population.insert(individual);
        }
        if run.budget.is_aborted() {
            break;
        }
    }
    population.note_generation(csp, run);
    let is_local_search = |&(operator, _): &OperatorEntry| operator.declared().change == Change::LocalSearch;
    let mut stages: Vec<&[OperatorEntry]> = recipe.operators.split_inclusive(is_local_search).collect();
    if recipe.operators.last().is_none_or(is_local_search) {
        stages.push(&[]);
    }
    let children = [(); 2].map(|()| Individual { values: vec![0; csp.variables()], fitness: 0 });
    Box::new(SteadyState { settings, breeder, population, stages, children, weighted_at })
}

impl<'r> Attempt<'r> for SteadyState<'_> {
    fn advance(&mut self, run: &mut Run<'r>) -> Advance {
        while !run.must_return() && self.generation(run) {
            self.population.note_generation(self.breeder.network.csp, run);
        }
        run.status()
    }

    fn population(&self) -> Vec<Evaluated<'_>> {
        self.population.members(self.breeder.network.csp).collect()
    }
}

impl SteadyState<'_> {
    /// Returns false if the attempt ended within it.
    fn generation(&mut self, run: &mut Run<'_>) -> bool {
        let Self { settings, breeder, population, stages, children, weighted_at } = self;
        let (network, recipe, evaluations) = (breeder.network, &settings.recipe, run.budget.evaluations);
        if recipe.fitness == Fitness::Saw && evaluations - *weighted_at >= settings.weight_period {
            run.enter(Operator::Weighting, 1);
            *weighted_at = evaluations - (evaluations - *weighted_at) % settings.weight_period;
            let mut raise = || raise_weights(breeder, population);
            if recipe.counts_scans { raise() } else { network.uncounted(raise) }
        }
        let dice = [run.dice(), run.dice()];
        for (stage, operators) in stages.iter().enumerate() {
            for (which, child) in children.iter_mut().enumerate() {
                if !run.budget.allows_evaluation() {
                    return false;
                }
                if stage == 0 {
                    cross(breeder, settings, population, dice, which, &mut child.values, run);
                }
                for &(operator, earlier) in *operators {
                    if !breeder.vary(operator, dice[which].repeated(earlier), &mut child.values, run) {
                        return false;
                    }
                    if let Some(recorder) = run.recorder() {
                        recorder.note_operator(which, network.csp.violated(&child.values).count());
                    }
                }
                if stage + 1 == stages.len() {
                    run.enter(Operator::Evaluation, 1);
                    if !evaluate(breeder, recipe.fitness, recipe.counts_scans, child, run) {
                        return false;
                    }
                }
            }
        }
        run.enter(Operator::Replacement, 2);
        // The two worst leave, and their memory serves the next two children.
        let worst = [(); 2].map(|()| population.ranked.pop().expect("a population has at least two"));
        for child in std::mem::replace(children, worst) {
            population.insert(child);
        }
        true
    }
}

/// Selects the parents of child number `which` (0 or 1) and makes it of them. `dice` has the dice of both.
fn cross(
    breeder: &mut Breeder<'_>,
    settings: &Evolution,
    population: &Population,
    dice: [Dice; 2],
    which: usize,
    child: &mut [Value],
    run: &mut Run<'_>,
) {
    run.enter(Operator::Selection, 1);
    let (crossover, mut selection) = (settings.recipe.crossover, dice[which].substream(Substream::Selection));
    match crossover {
        Crossover::None => {
            let parent = population.select(&mut selection);
            breeder.cross(crossover, &[parent], dice[which], child);
            begin_child(breeder, which, &[parent], run);
        }
        Crossover::OnePoint | Crossover::Uniform => {
            // Both children come from the same parents and draws, which the first child's dice decide.
            let mut selection = dice[0].substream(Substream::Selection);
            let parents = [population.select(&mut selection), population.select(&mut selection)];
            run.enter(Operator::Crossover, 1);
            breeder.cross(crossover, &[parents[which], parents[1 - which]], dice[0], child);
            begin_child(breeder, which, &parents, run);
        }
        Crossover::MultiParent => {
            let parents = &mut [&population.ranked[0]; Evolution::MAX_PARENTS][..settings.parents];
            parents.fill_with(|| population.select(&mut selection));
            run.enter(Operator::Crossover, 1);
            breeder.cross(crossover, parents, dice[which], child);
            begin_child(breeder, which, parents, run);
        }
        Crossover::Arc => {
            let parents = [population.select(&mut selection), population.select(&mut selection)];
            run.enter(Operator::Crossover, 1);
            breeder.cross(crossover, &parents, dice[which], child);
            begin_child(breeder, which, &parents, run);
        }
    }
    if let Some(recorder) = run.recorder().filter(|_| crossover != Crossover::None) {
        recorder.note_operator(which, breeder.network.csp.violated(child).count());
    }
}

/// Tells the run's history, if it has one, the fewest violations among a child's parents.
fn begin_child(breeder: &Breeder<'_>, which: usize, parents: &[&Individual], run: &mut Run<'_>) {
    if let Some(recorder) = run.recorder() {
        let fewest = parents.iter().map(|parent| breeder.network.csp.violated(&parent.values).count()).min();
        recorder.begin_child(which, fewest.expect("a child has a parent"));
    }
}

/// The fitness and the number of violated constraints.
#[inline]
pub(super) fn score(breeder: &Breeder<'_>, fitness: Fitness, values: &[Value]) -> (u64, usize) {
    let network = breeder.network;
    match (fitness, &breeder.weights) {
        (Fitness::Arc, _) => network.weigh(values, network.arc_order().error.iter().copied()),
        (Fitness::Saw, Some(weights)) => network.weigh(values, weights.as_slice().iter().map(|&weight| weight.into())),
        _ => {
            let violations = network.violations(values);
            (violations as u64, violations)
        }
    }
}

/// Returns false if it was not counted, since it would pass the budget in checks.
fn evaluate(
    breeder: &Breeder<'_>,
    fitness: Fitness,
    counts_checks: bool,
    individual: &mut Individual,
    run: &mut Run<'_>,
) -> bool {
    let (scan, before) = (|| score(breeder, fitness, &individual.values), run.budget.evaluations);
    let (fitness, violations) = if counts_checks { scan() } else { breeder.network.uncounted(scan) };
    individual.fitness = fitness;
    run.budget.checks = breeder.network.checks();
    run.record(Scored { values: &individual.values, fitness, violations });
    run.budget.evaluations > before
}

/// The constraints that the best individual violates gain weight, and all are ranked again.
fn raise_weights(breeder: &mut Breeder<'_>, population: &mut Population) {
    let (network, weights) = (breeder.network, breeder.weights.as_mut().expect("saw fitness has weights"));
    for constraint in 0..network.csp.constraints().len() {
        if network.is_violated(constraint, &population.ranked[0].values) {
            weights.raise(constraint);
        }
    }
    for individual in &mut population.ranked {
        individual.fitness = score(breeder, Fitness::Saw, &individual.values).0;
    }
    population.ranked.sort_by_key(|individual| individual.fitness);
}
