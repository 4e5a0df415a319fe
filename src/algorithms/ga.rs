//! Any mix of the paper's operators, on the one evolutionary loop of the engine and of the reference.

use crate::engine::Storage;
use crate::random::{Chance, Decimal};
use crate::run::{AnyAttempt, Run};
use crate::search::Crossover;
use crate::search::operators::ChildOperator;
use crate::search::recipe::{Evolution, Fitness, OperatorEntry, Recipe, Selection};
use crate::solver::parameters::{
    ASEXUAL_FRACTION, BIAS, MUTATION_RATE, POPULATION_SIZE, WALK, WEIGHT_CEILING, WEIGHT_PERIOD,
};
use crate::solver::strategy::{Entry, Needs, Strategy, Workspace};
use crate::solver::{MemoryEstimate, Parameter, Settings};

const CROSSOVER: Parameter = Parameter::word(
    "crossover",
    "none",
    &["none", "one-point", "uniform", "multi-parent", "arc"],
    "How a child is made of its parents",
);
const CROSSOVERS: [Crossover; 5] =
    [Crossover::None, Crossover::OnePoint, Crossover::Uniform, Crossover::MultiParent, Crossover::Arc];

const OPERATORS: Parameter = Parameter::word(
    "operators",
    "asexual+mutation",
    ChildOperator::WORDS,
    "Applied in order to each child, joined by +",
)
.operator_list();

const FITNESS: Parameter =
    Parameter::word("fitness", "violations", &["violations", "arc", "saw"], "What a violated constraint weighs");
const FITNESSES: [Fitness; 3] = [Fitness::Violations, Fitness::Arc, Fitness::Saw];

const SELECTION: Parameter =
    Parameter::word("selection", "ranking", &["ranking", "tournament"], "How a parent is drawn");
const TOURNAMENT_SIZE: Parameter =
    Parameter::integer("tournament-size", 2, 1, 1000, "Individuals drawn, of which the best is the parent").tuned_to(8);
pub(super) const PARENTS: Parameter =
    Parameter::integer("parents", 5, 2, Evolution::MAX_PARENTS as u32, "Parents of the multi-parent crossover")
        .tuned_to(10);
pub(super) const LOCAL_STEPS: Parameter =
    Parameter::integer("local-steps", 100, 1, 100_000_000, "Steps of local search on each child").tuned_to(100_000);

pub(crate) const ENTRY: Entry = Entry {
    name: "ga",
    summary: "Any mix of the paper's crossovers, operators and fitnesses; by default H-GA.1",
    parameters: &[
        CROSSOVER,
        OPERATORS,
        FITNESS,
        SELECTION,
        POPULATION_SIZE,
        BIAS.only_with(&SELECTION, "ranking"),
        TOURNAMENT_SIZE.only_with(&SELECTION, "tournament"),
        PARENTS.only_with(&CROSSOVER, "multi-parent"),
        MUTATION_RATE.only_with_its_operators(),
        ASEXUAL_FRACTION.only_with_its_operators(),
        LOCAL_STEPS.only_with_its_operators(),
        WALK.only_with_its_operators(),
        WEIGHT_PERIOD.only_with(&FITNESS, "saw"),
        WEIGHT_CEILING.only_with(&FITNESS, "saw"),
    ],
    build,
};

fn build(settings: &Settings) -> Box<dyn Strategy> {
    let place = |parameter: &Parameter, word: &str| {
        parameter.choices().iter().position(|&choice| choice == word).expect("the setting was checked")
    };
    let mut custom = Vec::new();
    let operator = |word| match settings.custom.iter().find(|operator| operator.name == word) {
        Some(operator) => {
            custom.push(operator.clone());
            ChildOperator::Custom(custom.len() as u8 - 1)
        }
        None => ChildOperator::OFFERED[place(&OPERATORS, word)],
    };
    let operators: Vec<ChildOperator> = settings.word(&OPERATORS).split('+').map(operator).collect();
    let crossover = CROSSOVERS[place(&CROSSOVER, settings.word(&CROSSOVER))];
    let recipe = Recipe::new(crossover, &operators, FITNESSES[place(&FITNESS, settings.word(&FITNESS))]);
    let mut evolution = Evolution { custom, ..evolution(recipe, settings) };
    if settings.word(&SELECTION) == "tournament" {
        evolution.selection = Selection::Tournament(settings.integer(&TOURNAMENT_SIZE));
    }
    Box::new(evolution)
}

/// With ranking selection, and the default of each number that the settings lack.
pub(crate) fn evolution(recipe: Recipe, settings: &Settings) -> Evolution {
    let value = |parameter: &Parameter| settings.find(parameter).unwrap_or(parameter.default);
    Evolution {
        recipe,
        custom: Vec::new(),
        selection: Selection::Ranking(Decimal::new(value(&BIAS)).floor_times(Evolution::BIAS_UNIT)),
        population: value(&POPULATION_SIZE) as usize,
        parents: value(&PARENTS) as usize,
        mutation: Chance::new(value(&MUTATION_RATE)),
        asexual_fraction: Decimal::new(value(&ASEXUAL_FRACTION)),
        local_steps: value(&LOCAL_STEPS) as u64,
        walk: Chance::new(value(&WALK)),
        weight_period: value(&WEIGHT_PERIOD) as u64,
        weight_ceiling: value(&WEIGHT_CEILING) as u32,
    }
}

impl Strategy for Evolution {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, run: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        workspace.evolve(self, &[], run)
    }

    fn needs(&self) -> Needs {
        let (recipe, if_any) = (&self.recipe, |holds, estimate| if holds { estimate } else { MemoryEstimate::NONE });
        let name = |&(operator, _): &OperatorEntry| match operator {
            ChildOperator::Custom(index) => self.custom[usize::from(index)].name,
            built_in => built_in.declared().word,
        };
        let crossover = (recipe.crossover != Crossover::None).then_some("crossover");
        Needs {
            optional_memory: if_any(recipe.crossover == Crossover::Arc, MemoryEstimate::STAGED_ERRORS)
                + if_any(recipe.any(|operator| operator == ChildOperator::Repair), MemoryEstimate::LOCATED)
                + if_any(
                    recipe.crossover == Crossover::MultiParent && !recipe.scores_values(),
                    MemoryEstimate::SPARE_COUNTS,
                ),
            spares_rows_up_to: match recipe.fitness {
                Fitness::Saw => 0,
                _ if recipe.any(|operator| matches!(operator, ChildOperator::Custom(_))) => 0,
                // Without the rows, it scores values one by one.
                _ if recipe.any(|operator| operator == ChildOperator::ArcMutation) => 32,
                _ => usize::MAX,
            },
            operators: crossover.into_iter().chain(recipe.operators.iter().map(name)).collect(),
            ..Needs::new(
                if recipe.scores_values() { Storage::CountTable } else { Storage::LiteralRows },
                if_any(recipe.uses_error_evaluations(), MemoryEstimate::ARC)
                    + if_any(recipe.fitness == Fitness::Saw, MemoryEstimate::WEIGHTS),
            )
        }
    }

    fn evolution(&self) -> Option<&Evolution> {
        Some(self)
    }
}
