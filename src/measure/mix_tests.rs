//! Mixes of operators, users' own among them, in lockstep with the reference.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::tests::assert_identical;
use crate::CustomOperator;
use crate::csp::{Csp, Model, RandomClass};
use crate::measure::validation_suite::colouring;
use crate::search::{Candidate, Chance, Crossover, Dice, Search, Variation};
use crate::simd::Backend;
use crate::solver::{Algorithm, Registry, Settings};

/// Tries a move on a clone, which then takes the child's place one time in two.
pub(super) struct Trial;

impl CustomOperator for Trial {
    const NAME: &'static str = "trial";

    fn vary(&self, csp: &Csp, child: &mut impl Candidate, mut dice: Dice) {
        let (mut clone, variables) = (child.clone(), [dice.below(csp.variables()), dice.below(csp.variables())]);
        clone.assign(variables[0], clone.best_value(variables[0], dice.roll()).value);
        child.assign(variables[1], child.best_other_value(variables[1], dice.roll()).map_or(0, |choice| choice.value));
        if dice.below(2) == 0 {
            *child = clone;
        }
    }
}

/// Calls the built-in operators at random.
struct Borrower;

impl Algorithm for Borrower {
    const NAME: &'static str = "borrower";
    const SUMMARY: &'static str = "";

    fn new(_: &Settings) -> Self {
        Self
    }

    fn search<S: Search>(&self, csp: &Csp, search: &mut S) {
        let mut pool: Vec<_> = (0..4)
            .map(|_| csp.random_assignment(search.dice()))
            .collect::<Vec<_>>()
            .iter()
            .map(|values| search.candidate(values))
            .collect();
        while !search.is_over() {
            let (mut dice, mut child) = (search.dice(), pool[0].clone());
            let crossovers = [
                (Crossover::None, 1),
                (Crossover::OnePoint, 2),
                (Crossover::Uniform, 2),
                (Crossover::MultiParent, 3),
                (Crossover::Arc, 2),
            ];
            let (crossover, count) = crossovers[dice.below(5)];
            let parents: Vec<_> = (0..count).map(|_| &pool[dice.below(4)]).collect();
            let (first, second) = (search.dice(), search.dice());
            search.cross(crossover, &parents, &mut child, first);
            let variations = [
                Variation::Mutation,
                Variation::Asexual(dice.below(20)),
                Variation::Repair,
                Variation::ArcMutation,
                Variation::MinConflicts(3, Chance::new(0.2)),
                Variation::Ulsa(3),
            ];
            search.vary(variations[dice.below(6)], &mut child, second);
            search.evaluate(&child, child.conflicts(0).into());
            pool[dice.below(4)] = child;
        }
    }
}

/// One instance for each layout, and for the paths of large populations of values.
pub(super) fn mix_instance(kind: usize, seed: u64) -> Csp {
    let (n, m, density, tightness) = [
        (15, 15, 0.7, 0.5),
        (9, 3, 0.5, 0.3),
        (16, 2, 0.3, 0.3),
        (40, 20, 0.2, 0.5),
        (70, 5, 0.08, 0.4),
        (12, 70, 0.6, 0.9),
        (290, 3, 0.01, 0.4),
        (66, 1, 0.1, 1.0),
    ][kind % 8];
    if kind == 8 {
        colouring(80, 3, 70, false, seed)
    } else {
        RandomClass::new(Model::B, n, m, density, tightness).generate(seed)
    }
    .unwrap()
}

#[test]
fn a_users_algorithm_calls_the_built_in_operators() {
    let solver = Registry::default().with::<Borrower>().solver("borrower").unwrap();
    for kind in 0..9 {
        assert_identical(&solver, &Backend::testable_engines(), ("a mix's instance", &mix_instance(kind, 1)), 1, 150);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_mixes(
        crossover in prop::sample::select(&["none", "one-point", "uniform", "multi-parent", "arc"][..]),
        operators in prop::collection::vec(prop::sample::select(&["mutation", "asexual", "repair", "arc-mutation", "min-conflicts", "ulsa", "trial"][..]), 1..4),
        fitness in prop::sample::select(&["violations", "arc", "saw"][..]),
        selection in prop::sample::select(&["ranking", "tournament"][..]),
        numbers in (2..20_u32, 1..5_u32, 1..6_u32, 1..30_u32, 2..9_u32),
        restart in prop::sample::select(&["never", "never", "fixed:37", "stagnation:25"][..]),
        (kind, seed, budget) in (0..9_usize, any::<u64>(), 1..160_u64),
    ) {
        let mut solver = Registry::default().with_operator(Trial).solver("ga").unwrap().with_restart(restart.parse().unwrap());
        for (name, word) in [("crossover", crossover), ("operators", &operators.join("+")), ("fitness", fitness), ("selection", selection)] {
            solver = solver.with_word(name, word).unwrap();
        }
        let names = ["population-size", "tournament-size", "local-steps", "weight-period", "weight-ceiling"];
        for (name, number) in names.into_iter().zip(<[u32; 5]>::from(numbers)) {
            solver = solver.with_parameter(name, number.into()).unwrap();
        }
        assert_identical(&solver, &Backend::testable_engines(), ("a mix's instance", &mix_instance(kind, seed)), seed, budget);
    }
}
