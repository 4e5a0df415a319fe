//! H-GA.1 with stepwise adaptation of constraint weights: the paper's proposed future work.
//!
//! It differs from `ga` with saw fitness in the order of its draws and in its checks: see `operators/saw.rs` of the
//! reference.

use super::ga::evolution;
use crate::search::Crossover;
use crate::search::operators::ChildOperator::{SawAsexual, SawMutation};
use crate::search::recipe::{Fitness, Recipe};
use crate::solver::parameters::{
    ASEXUAL_FRACTION, BIAS, ISLANDS, MIGRANTS, MIGRATE_EVERY, MUTATION_RATE, POPULATION_SIZE, TOPOLOGY, WEIGHT_CEILING,
    WEIGHT_PERIOD,
};
use crate::solver::strategy::Entry;

pub(super) const ENTRY: Entry = Entry {
    name: "hga1-saw",
    summary: "H-GA.1 with adaptive constraint weights in its fitness and asexual operator",
    parameters: &[
        POPULATION_SIZE,
        BIAS,
        MUTATION_RATE,
        ASEXUAL_FRACTION,
        WEIGHT_PERIOD,
        WEIGHT_CEILING,
        ISLANDS,
        MIGRATE_EVERY,
        MIGRANTS,
        TOPOLOGY,
    ],
    build: |settings| {
        let recipe = Recipe::new(Crossover::None, &[SawAsexual, SawMutation], Fitness::Saw);
        Box::new(evolution(Recipe { counts_scans: false, ..recipe }, settings))
    },
};
