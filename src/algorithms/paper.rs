//! The paper's five, as presets of [`ga`](super::ga).

use super::ga::{PARENTS, evolution};
use crate::search::Crossover;
use crate::search::operators::ChildOperator::{self, ArcMutation, Asexual, Mutation, Repair};
use crate::search::recipe::{Fitness, Recipe};
use crate::solver::Settings;
use crate::solver::parameters::{
    ASEXUAL_FRACTION, BIAS, ISLANDS, MIGRANTS, MIGRATE_EVERY, MUTATION_RATE, POPULATION_SIZE, TOPOLOGY,
};
use crate::solver::strategy::{Entry, Strategy};

pub(crate) const ENTRIES: [Entry; 5] = [
    Entry {
        name: "esp",
        summary: "ESP-GA: one-point crossover, random mutation and repair",
        parameters: &[POPULATION_SIZE, BIAS, MUTATION_RATE, ISLANDS, MIGRATE_EVERY, MIGRANTS, TOPOLOGY],
        build: |settings| build(Crossover::OnePoint, &[Mutation, Repair], Fitness::Violations, settings),
    },
    Entry {
        name: "hga1",
        summary: "H-GA.1: the asexual heuristic operator and random mutation",
        parameters: &[
            POPULATION_SIZE,
            BIAS,
            MUTATION_RATE,
            ASEXUAL_FRACTION,
            ISLANDS,
            MIGRATE_EVERY,
            MIGRANTS,
            TOPOLOGY,
        ],
        build: |settings| build(Crossover::None, &[Asexual, Mutation], Fitness::Violations, settings),
    },
    Entry {
        name: "hga2",
        summary: "H-GA.2: multi-parent heuristic crossover and random mutation",
        parameters: &[POPULATION_SIZE, BIAS, MUTATION_RATE, PARENTS, ISLANDS, MIGRATE_EVERY, MIGRANTS, TOPOLOGY],
        build: |settings| build(Crossover::MultiParent, &[Mutation], Fitness::Violations, settings),
    },
    Entry {
        name: "hga3",
        summary: "H-GA.3: multi-parent heuristic crossover and the asexual operator",
        parameters: &[POPULATION_SIZE, BIAS, ASEXUAL_FRACTION, PARENTS, ISLANDS, MIGRATE_EVERY, MIGRANTS, TOPOLOGY],
        build: |settings| build(Crossover::MultiParent, &[Asexual], Fitness::Violations, settings),
    },
    Entry {
        name: "arc",
        summary: "Arc-GA: fitness, crossover and mutation guided by the constraint network",
        parameters: &[POPULATION_SIZE, BIAS, MUTATION_RATE, ISLANDS, MIGRATE_EVERY, MIGRANTS, TOPOLOGY],
        build: |settings| build(Crossover::Arc, &[ArcMutation], Fitness::Arc, settings),
    },
];

fn build(
    crossover: Crossover,
    operators: &[ChildOperator],
    fitness: Fitness,
    settings: &Settings,
) -> Box<dyn Strategy> {
    Box::new(evolution(Recipe::new(crossover, operators, fitness), settings))
}
