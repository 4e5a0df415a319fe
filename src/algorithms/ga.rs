//! Any mix of the paper's operators in any of the textbook's schemes, on the one evolutionary loop of the engine and of the reference.

use super::cost_operators::{self, CostOperators};
use crate::engine::Storage;
use crate::random::{Chance, Decimal};
use crate::reference::evolve_with;
use crate::run::{AnyAttempt, Run};
use crate::search::Crossover;
use crate::search::function::Role;
use crate::search::operators::{ChildOperator, NONE};
use crate::search::recipe::{Evolution, Fitness, GeneRate, OperatorEntry, Recipe, Selection};
use crate::search::scheme::{Islands, Scheme, Survivors, Topology};
use crate::solver::parameters::{
    ASEXUAL_FRACTION, Also, BIAS, ISLANDS, MIGRANTS, MIGRATE_EVERY, MUTATION_RATE, POPULATION_SIZE, TOPOLOGY, WALK,
    WEIGHT_CEILING, WEIGHT_PERIOD,
};
use crate::solver::strategy::{CostUse, Entry, Needs, Strategy, Workspace};
use crate::solver::{MemoryEstimate, Parameter, Setting, Settings, over_n};

const CROSSOVER: Parameter = Parameter::word(
    "crossover",
    "none",
    &["none", "one-point", "uniform", "multi-parent", "arc", "partition"],
    "How a child is made of its parents",
)
.or(Also::Crossovers);
/// See [`Evolution::partitions`] for the last.
const CROSSOVERS: [Crossover; 6] = [
    Crossover::None,
    Crossover::OnePoint,
    Crossover::Uniform,
    Crossover::MultiParent,
    Crossover::Arc,
    Crossover::MultiParent,
];

const OPERATORS: Parameter = Parameter::word(
    "operators",
    "asexual+mutation",
    ChildOperator::WORDS,
    "Applied in order to each child, joined by +",
)
.or(Also::Operators);

const FITNESS: Parameter =
    Parameter::word("fitness", "violations", &["violations", "arc", "saw"], "What a violated constraint weighs");
const FITNESSES: [Fitness; 3] = [Fitness::Violations, Fitness::Arc, Fitness::Saw];

const SELECTION: Parameter =
    Parameter::word("selection", "ranking", &["ranking", "tournament", "uniform", "roulette"], "How a parent is drawn");
const TOURNAMENT_SIZE: Parameter =
    Parameter::integer("tournament-size", 2, 1, 1000, "Individuals drawn, of which the best is the parent").tuned_to(8);
pub(super) const PARENTS: Parameter =
    Parameter::integer("parents", 5, 2, Evolution::MAX_PARENTS as u32, "Parents of the multi-parent crossover")
        .tuned_to(10);
pub(super) const LOCAL_STEPS: Parameter =
    Parameter::integer("local-steps", 100, 1, 100_000_000, "Steps of local search on each child").tuned_to(100_000);

const CHILDREN: Parameter =
    Parameter::integer("children", 2, 1, 100_000, "Children of each generation").tuned_to(100).implicit();
const SURVIVORS: Parameter =
    Parameter::word("survivors", "worst", &["worst", "plus", "comma", "crowding"], "Whose places the children take")
        .implicit();
const ELITES: Parameter =
    Parameter::integer("elites", 0, 0, 99_999, "Best parents that survive under comma").tuned_to(10).implicit();
const DUPLICATES: Parameter =
    Parameter::word("duplicates", "allow", &["allow", "reject"], "Whether a child that equals a member may join")
        .implicit();
const CROSSOVER_RATE: Parameter =
    Parameter::real("crossover-rate", 1.0, 0.0, 1.0, "Chance that a child is crossed, and no copy of its first parent")
        .implicit();
const GENE_RATE: Parameter = Parameter::word(
    "gene-rate",
    NONE,
    &[NONE, "0.5/n", "1/n", "2/n", "4/n"],
    "Chance that mutation changes each variable: also any number from 0 to 1, or over n",
)
.or(Also::Rates)
.implicit();

pub(crate) const ENTRY: Entry = Entry {
    name: "ga",
    summary: "Any mix of the paper's crossovers, operators and fitnesses, in any scheme; by default H-GA.1",
    parameters: &[
        CROSSOVER,
        OPERATORS,
        FITNESS,
        SELECTION,
        Parameter { min: 1.0, ..POPULATION_SIZE },
        BIAS.only_with(&SELECTION, &["ranking"]),
        TOURNAMENT_SIZE.only_with(&SELECTION, &["tournament"]),
        PARENTS.only_with(&CROSSOVER, &["multi-parent"]),
        MUTATION_RATE.only_with_its_operators(),
        ASEXUAL_FRACTION.only_with_its_operators(),
        LOCAL_STEPS.only_with_its_operators(),
        WALK.only_with_its_operators(),
        WEIGHT_PERIOD.only_with(&FITNESS, &["saw"]),
        WEIGHT_CEILING.only_with(&FITNESS, &["saw"]),
        CHILDREN,
        SURVIVORS,
        ELITES.only_with(&SURVIVORS, &["comma"]),
        DUPLICATES,
        CROSSOVER_RATE.only_with(&CROSSOVER, &["one-point", "uniform", "multi-parent", "arc", "partition"]),
        GENE_RATE.only_with_its_operators(),
        ISLANDS,
        MIGRATE_EVERY,
        MIGRANTS,
        TOPOLOGY,
    ],
    build,
};

fn place(parameter: &Parameter, word: &str) -> usize {
    parameter.choices().iter().position(|&choice| choice == word).expect("the setting was checked")
}

fn build(settings: &Settings) -> Box<dyn Strategy> {
    let (additions, gene_rate) = (&settings.additions, settings.get(&GENE_RATE).and_then(gene_rate));
    let function = |word: &str, role| additions.functions.iter().find(|own| own.name == word && own.role == role);
    let mut functions: Vec<_> = function(settings.word(&CROSSOVER), Role::Crossover).cloned().into_iter().collect();
    let is_function = !functions.is_empty();
    let (crossover, mut operators) = match functions[..] {
        [] => (CROSSOVERS[place(&CROSSOVER, settings.word(&CROSSOVER))], Vec::new()),
        _ => (Crossover::MultiParent, vec![ChildOperator::Function(0)]),
    };
    let mut custom = Vec::new();
    for word in settings.word(&OPERATORS).split('+') {
        if let Some(operator) = additions.operators.iter().find(|operator| operator.name == word) {
            operators.push(ChildOperator::Custom(custom.len() as u8));
            custom.push(operator.clone());
        } else if let Some(function) = function(word, Role::Operator) {
            operators.push(ChildOperator::Function(functions.len() as u8));
            functions.push(function.clone());
        } else if word != NONE {
            operators.push(match ChildOperator::OFFERED[place(&OPERATORS, word)] {
                ChildOperator::Mutation if gene_rate.is_some() => ChildOperator::GeneMutation,
                built_in => built_in,
            });
        }
    }
    let recipe = Recipe::new(crossover, &operators, FITNESSES[place(&FITNESS, settings.word(&FITNESS))]);
    let (paper, partitions) = (evolution(recipe, settings), settings.word(&CROSSOVER) == "partition" && !is_function);
    Box::new(Evolution {
        custom,
        functions,
        partitions,
        parents: if partitions { 2 } else { paper.parents },
        selection: match settings.word(&SELECTION) {
            "tournament" => Selection::Tournament(settings.integer(&TOURNAMENT_SIZE)),
            "roulette" => Selection::Roulette,
            // Linear ranking has no slope over a single rank.
            "ranking" if paper.population > 1 => paper.selection,
            _ => Selection::Tournament(1),
        },
        scheme: scheme(settings),
        crossover_rate: if crossover == Crossover::None { Chance::ALWAYS } else { settings.chance(&CROSSOVER_RATE) },
        gene_rate: gene_rate.filter(|_| operators.contains(&ChildOperator::GeneMutation)),
        ..paper
    })
}

fn gene_rate(setting: &Setting) -> Option<GeneRate> {
    match setting {
        Setting::Number(rate) => Some(GeneRate::Fixed(Chance::new(*rate))),
        Setting::Word(word) => over_n(word).map(|changes| GeneRate::OverVariables(Decimal::new(changes))),
    }
}

fn scheme(settings: &Settings) -> Scheme {
    let comma = Survivors::Comma { elites: settings.integer(&ELITES) };
    Scheme {
        children: settings.integer(&CHILDREN),
        survivors: [Survivors::Worst, Survivors::Plus, comma, Survivors::Crowding]
            [place(&SURVIVORS, settings.word(&SURVIVORS))],
        rejects_duplicates: settings.word(&DUPLICATES) == "reject",
    }
}

/// In the paper's scheme, with ranking selection, and the default of each number that the settings lack.
pub(crate) fn evolution(recipe: Recipe, settings: &Settings) -> Evolution {
    let value = |parameter: &Parameter| settings.find(parameter).unwrap_or(parameter.default);
    let islands = Islands {
        count: settings.integer(&ISLANDS),
        interval: settings.integer(&MIGRATE_EVERY) as u64,
        migrants: settings.integer(&MIGRANTS),
        topology: [Topology::Ring, Topology::Complete][place(&TOPOLOGY, settings.word(&TOPOLOGY))],
    };
    Evolution {
        recipe,
        custom: Vec::new(),
        functions: Vec::new(),
        partitions: false,
        scheme: Scheme::PAPER,
        islands: (islands.count > 1).then_some(islands),
        crossover_rate: Chance::ALWAYS,
        gene_rate: None,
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
        match workspace {
            Workspace::Costs(form) => evolve_with(self, CostOperators::new(form.walk(), self), run),
            _ => workspace.evolve(self, &[], run),
        }
    }

    fn needs(&self) -> Needs {
        let (recipe, if_any) = (&self.recipe, |holds, estimate| if holds { estimate } else { MemoryEstimate::NONE });
        let name = |&(operator, _): &OperatorEntry| match operator {
            ChildOperator::Custom(index) => self.custom[usize::from(index)].name,
            ChildOperator::Function(index) => &self.functions[usize::from(index)].name,
            built_in => built_in.declared().word,
        };
        let parents = recipe.crossover.parents(self.parents);
        let crossover = (recipe.crossover != Crossover::None).then_some("crossover");
        let operators = recipe.operators.iter().skip(self.has_crossover_function().into()).map(name);
        let of_functions = if_any(
            !self.functions.is_empty(),
            MemoryEstimate::function_arguments(self.has_crossover_function(), parents),
        );
        let with_costs = MemoryEstimate::generation(parents) + MemoryEstimate::cost_parents(parents) + of_functions;
        Needs {
            costs: match cost_operators::obstacle(self) {
                Some(obstacle) => CostUse::Never(Some(obstacle)),
                None if self.partitions => CostUse::Always(with_costs),
                None => CostUse::IfAny(with_costs),
            },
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
            operators: crossover.into_iter().chain(operators).map(str::to_owned).collect(),
            ..Needs::new(
                if recipe.scores_values() { Storage::CountTable } else { Storage::LiteralRows },
                if_any(recipe.uses_error_evaluations(), MemoryEstimate::ARC)
                    + if_any(recipe.fitness == Fitness::Saw, MemoryEstimate::WEIGHTS)
                    + if_any(recipe.any(|operator| operator == ChildOperator::GeneMutation), MemoryEstimate::GENE_GAPS)
                    + if_any(self.scheme != Scheme::PAPER, MemoryEstimate::generation(parents))
                    + of_functions,
            )
        }
    }

    fn evolution(&self) -> Option<&Evolution> {
        Some(self)
    }
}
