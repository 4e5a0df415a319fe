//! The evolutionary loop (section 4 of the paper, with any number of children).

use super::population::{Individual, Population};
use crate::csp::{Csp, Value};
use crate::random::{Chance, Dice, Substream};
use crate::run::{Advance, AnyAttempt, Attempt, Evaluated, Operator, Run, Scored};
use crate::search::Crossover;
use crate::search::function::{Calls, Role};
use crate::search::operators::ChildOperator;
use crate::search::recipe::{Evolution, Fitness, Stage};

/// What the loop leaves to the kind of problem.
pub(crate) trait Operators {
    fn csp(&self) -> &Csp;

    /// Makes values that come from outside fit for the operators.
    fn admit(&mut self, _values: &mut [Value]) {}

    fn cross(&mut self, crossover: Crossover, parents: &[&Individual], dice: Dice, child: &mut [Value]);

    /// Returns false if the attempt ended within a local search.
    fn vary(&mut self, operator: ChildOperator, dice: Dice, child: &mut [Value], run: &mut Run<'_>) -> bool;

    /// The fitness and the violations. A run gets the checks so far; without one, those of this call are not counted.
    fn score(&mut self, fitness: Fitness, values: &[Value], run: Option<&mut Run<'_>>) -> (u64, usize);

    /// From here on, scoring takes no checks.
    fn spare_scans(&mut self) {}

    /// For saw fitness: the constraints that the best individual violates gain weight, and all are ranked again.
    fn raise_weights(&mut self, _ranked: &mut [Individual]) {}
}

struct Evolving<'a, B> {
    settings: &'a Evolution,
    breeder: B,
    population: Population,
    stages: Vec<Stage<'a>>,
    calls: Calls,
    children: Vec<Individual>,
    /// Of each child: its dice, and the ranks of its parents.
    dice: Vec<Dice>,
    parents: Vec<Vec<usize>>,
    /// The evaluation at which the weights were last due.
    weighted_at: u64,
}

/// Begins an attempt with its first population.
pub(crate) fn evolve_with<'a, 'r>(
    settings: &'a Evolution,
    mut breeder: impl Operators + 'a,
    run: &mut Run<'r>,
) -> AnyAttempt<'a, 'r> {
    let (variables, recipe, weighted_at) = (breeder.csp().variables(), &settings.recipe, run.budget.evaluations);
    let spare = vec![Individual { values: vec![0; variables], fitness: 0 }; settings.scheme.children];
    let mut population = Population { ranked: Vec::new(), selection: settings.selection, spare };
    while population.ranked.len() < settings.population {
        let mut individual = Individual { values: run.first_values(breeder.csp()), fitness: 0 };
        breeder.admit(&mut individual.values);
        if evaluate(&mut breeder, recipe.fitness, &mut individual, run) {
            population.insert(individual);
        }
        if run.budget.is_aborted() {
            break;
        }
    }
    population.note_generation(breeder.csp(), run);
    if !recipe.counts_scans {
        breeder.spare_scans();
    }
    let (stages, calls) = (recipe.stages(), Calls::open(&settings.functions, run));
    let (children, dice, parents) = (Vec::new(), Vec::new(), vec![Vec::new(); settings.scheme.children]);
    Box::new(Evolving { settings, breeder, population, stages, calls, children, dice, parents, weighted_at })
}

impl<'r, B: Operators> Attempt<'r> for Evolving<'_, B> {
    fn advance(&mut self, run: &mut Run<'r>) -> Advance {
        while !run.must_return() && self.generation(run) {
            self.population.note_generation(self.breeder.csp(), run);
        }
        run.status()
    }

    fn population(&self) -> Vec<Evaluated<'_>> {
        self.population.members(self.breeder.csp()).collect()
    }

    fn immigrate(&mut self, arrivals: &[Value]) {
        let Self { settings, breeder, population, .. } = self;
        let arrivals = arrivals.rchunks(breeder.csp().variables());
        population.ranked.truncate(settings.population - arrivals.len());
        for values in arrivals {
            let (fitness, _) = breeder.score(settings.recipe.fitness, values, None);
            population.insert(Individual { values: values.to_vec(), fitness });
        }
    }
}

impl<B: Operators> Evolving<'_, B> {
    /// Returns false if the attempt ended within it.
    fn generation(&mut self, run: &mut Run<'_>) -> bool {
        let settings = self.settings;
        let (recipe, count, evaluations) = (&settings.recipe, settings.scheme.children, run.budget.evaluations);
        if recipe.fitness == Fitness::Saw && evaluations - self.weighted_at >= settings.weight_period {
            run.enter(Operator::Weighting, 1);
            self.weighted_at = evaluations - (evaluations - self.weighted_at) % settings.weight_period;
            self.breeder.raise_weights(&mut self.population.ranked);
        }
        std::mem::swap(&mut self.children, &mut self.population.spare);
        self.dice.clear();
        self.dice.extend((0..count).map(|_| run.dice()));
        for stage in 0..self.stages.len() {
            let Stage { operators, function } = self.stages[stage];
            for which in 0..count {
                if !run.budget.allows_evaluation() || (which >= 2 && run.budget.ends_generation()) {
                    return false;
                }
                if stage == 0 {
                    self.cross(which, run);
                }
                for &(operator, earlier) in operators {
                    let (dice, child) = (self.dice[which].repeated(earlier), &mut self.children[which]);
                    if !self.breeder.vary(operator, dice, &mut child.values, run) {
                        return false;
                    }
                    self.note_operator(which, run);
                }
                if stage + 1 == self.stages.len() {
                    run.enter(Operator::Evaluation, 1);
                    if !evaluate(&mut self.breeder, recipe.fitness, &mut self.children[which], run) {
                        return false;
                    }
                }
            }
            if function.is_some_and(|index| !self.call(index, run)) {
                return false;
            }
        }
        run.enter(Operator::Replacement, count as u64);
        self.population.admit(settings.scheme, &mut self.children, &self.parents);
        true
    }

    /// Selects the parents of a child, and makes it of them.
    fn cross(&mut self, which: usize, run: &mut Run<'_>) {
        let Self { settings, breeder, population, .. } = self;
        let (crossover, ranks, child) =
            (settings.recipe.crossover, &mut self.parents[which], &mut self.children[which]);
        // The second of two complementary children has the draws of the first, and its parents the other way round.
        let is_second = crossover.has_complementary_children() && which % 2 == 1;
        let dice = self.dice[which - usize::from(is_second)];
        run.enter(Operator::Selection, 1);
        let mut selection = dice.substream(Substream::Selection);
        ranks.clear();
        for _ in 0..crossover.parents(settings.parents) {
            ranks.push(population.select(&mut selection));
        }
        if is_second {
            ranks.swap(0, 1);
        }
        let rate = settings.crossover_rate;
        if rate != Chance::ALWAYS && !dice.substream(Substream::CrossoverRate).happens(rate) {
            ranks.truncate(1);
        }
        if crossover != Crossover::None {
            run.enter(Operator::Crossover, 1);
        }
        let parent = |index: usize| &population.ranked[ranks[index]];
        match ranks.len() {
            _ if settings.has_crossover_function() => child.values.copy_from_slice(&parent(0).values),
            1 => breeder.cross(Crossover::None, &[parent(0)], dice, &mut child.values),
            2 => breeder.cross(crossover, &[parent(0), parent(1)], dice, &mut child.values),
            count => {
                let parents = &mut [parent(0); Evolution::MAX_PARENTS][..count];
                (1..count).for_each(|index| parents[index] = parent(index));
                breeder.cross(crossover, parents, dice, &mut child.values);
            }
        }
        if let Some(recorder) = run.recorder() {
            let violations = (0..ranks.len()).map(|index| breeder.csp().penalty(&parent(index).values));
            recorder.begin_child(which, violations.min().expect("a child has a parent"));
        }
        if crossover != Crossover::None && !self.settings.has_crossover_function() {
            self.note_operator(which, run);
        }
    }

    /// Hands the children to a function. Returns false if that ended the run.
    fn call(&mut self, index: usize, run: &mut Run<'_>) -> bool {
        let is_crossover = self.settings.functions[index].role == Role::Crossover;
        let handed: Vec<usize> =
            (0..self.children.len()).filter(|&which| !is_crossover || self.parents[which].len() > 1).collect();
        self.calls.clear();
        for &which in &handed {
            self.calls.children.extend(&self.children[which].values);
            for &rank in self.parents[which].iter().filter(|_| is_crossover) {
                self.calls.parents.extend(&self.population.ranked[rank].values);
            }
        }
        if !self.calls.call(index, run) {
            return false;
        }
        for (&which, values) in handed.iter().zip(self.calls.children.chunks(self.breeder.csp().variables())) {
            self.children[which].values.copy_from_slice(values);
            self.breeder.admit(&mut self.children[which].values);
        }
        (0..self.children.len()).for_each(|which| self.note_operator(which, run));
        true
    }

    /// Tells the run's history, if it has one, that a child has passed its next operator.
    #[inline]
    fn note_operator(&self, which: usize, run: &mut Run<'_>) {
        if let Some(recorder) = run.recorder() {
            recorder.note_operator(which, self.breeder.csp().penalty(&self.children[which].values));
        }
    }
}

/// Returns false if it was not counted, since it would pass the budget in checks.
#[inline]
fn evaluate(breeder: &mut impl Operators, fitness: Fitness, individual: &mut Individual, run: &mut Run<'_>) -> bool {
    let before = run.budget.evaluations;
    let (fitness, violations) = breeder.score(fitness, &individual.values, Some(run));
    individual.fitness = fitness;
    run.record(Scored { values: &individual.values, fitness, violations });
    run.budget.evaluations > before
}
