//! The differential tests: every algorithm on every back end, against the reference at each evaluation.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::lockstep;
use crate::csp::{Csp, CspBuilder, Model, RandomClass};
use crate::machine::memory::MemoryLimit;
use crate::measure::validation_suite::{colouring, in_each_storage, instances, irregular};
use crate::random::Random;
use crate::simd::Backend;
use crate::solver::{Registry, Solver};

/// `ga` is hga1 by default, and has tests of its own.
fn solvers() -> Vec<Solver> {
    let registry = Registry::default();
    registry
        .names()
        .map(|name| registry.solver(name).unwrap())
        .filter(|solver| !["exact", "auto", "ga"].contains(&solver.name()))
        .collect()
}

pub(super) fn assert_identical(
    solver: &Solver,
    backends: &[Backend],
    (label, csp): (&str, &Csp),
    seed: u64,
    budget: u64,
) {
    if !solver.accepts(csp) {
        return;
    }
    let problems = in_each_storage(solver, csp);
    let ready = |problem, backend| solver.ready(problem, backend, MemoryLimit::default(), 1).unwrap();
    let engines: Vec<_> =
        problems.iter().flat_map(|problem| backends.iter().map(move |&backend| ready(problem, backend))).collect();
    let compared = lockstep(&engines, ready(&problems[0], Backend::Reference), seed, budget).unwrap();
    let context =
        format!("{} on {backends:?}, {label}, seed {seed}, budget {budget}, {:?}", solver.name(), solver.settings());
    assert!(matches!(compared, Ok(count) if (1..=budget).contains(&count)), "{context}: {compared:?}");
}

/// In two tests, which run side by side.
fn half_of_the_edge_cases(half: usize) {
    let backends = Backend::testable_engines();
    for (label, csp) in instances(7).unwrap().into_iter().skip(half).step_by(2) {
        solvers().iter().for_each(|solver| assert_identical(solver, &backends, (&label, &csp), 7, 301));
    }
}

#[test]
fn default_settings_on_the_even_edge_cases() {
    half_of_the_edge_cases(0);
}

#[test]
fn default_settings_on_the_odd_edge_cases() {
    half_of_the_edge_cases(1);
}

/// Aspiration, elites and restarts of `head`, counts that fill up, and graphs too sparse for bit rows.
#[test]
fn long_runs_on_colourings() {
    let (registry, backends) = (Registry::default(), Backend::testable_engines());
    let head = registry.solver("head").unwrap().with_parameter("local-steps", 20.0).unwrap();
    let solvers = [head, registry.solver("tabu").unwrap(), registry.solver("breakout").unwrap()];
    let graphs =
        [(30, 4, 500, false, 3000), (100, 5, 200, false, 1500), (120, 2, 20, true, 800), (3000, 3, 1, false, 60)];
    for (seed, (vertices, colours, per_mille, hub, budget)) in (1..).zip(graphs) {
        let csp = colouring(vertices, colours, per_mille, hub, seed).unwrap();
        solvers.iter().for_each(|solver| assert_identical(solver, &backends, ("a graph", &csp), seed, budget));
    }
}

/// The clique that cannot be coloured keeps the search going, with more conflicted vertices than one group holds
/// at first, and then few.
#[test]
fn colourings_with_a_shortlist_of_conflicted_vertices() {
    let (registry, mut builder, mut dice) = (Registry::default(), CspBuilder::default(), Random::new(1).dice());
    builder.add_numbered_variables(800, 36).unwrap();
    for (first, second) in (0..800).flat_map(|second| (0..second).map(move |first| (first, second))) {
        if dice.below(100) == 0 || (first % 19 == 0 && second % 19 == 0) {
            builder.constrain(first, second, |a, b| a != b).unwrap();
        }
    }
    let (csp, head) =
        (builder.build().unwrap(), registry.solver("head").unwrap().with_parameter("local-steps", 150.0).unwrap());
    for solver in [head, registry.solver("tabu").unwrap()] {
        assert_identical(&solver, &Backend::testable_engines(), ("a clique in a sparse graph", &csp), 1, 500);
    }
}

#[test]
fn tiny_and_odd_budgets() {
    let (csp, backends) =
        (RandomClass::new(Model::B, 15, 15, 0.7, 0.5).generate(1).unwrap(), Backend::testable_engines());
    for budget in [1, 2, 3, 7, 8, 9, 10, 11, 12, 13, 17] {
        solvers()
            .iter()
            .for_each(|solver| assert_identical(solver, &backends, ("the headline class", &csp), budget, budget));
    }
}

#[test]
fn long_runs_in_which_weights_reach_their_ceiling() {
    let (csp, backends) =
        (RandomClass::new(Model::B, 12, 5, 0.9, 0.6).generate(1).unwrap(), Backend::testable_engines());
    for solver in solvers() {
        let lowered = [("weight-ceiling", 6.0), ("weight-period", 20.0)]
            .into_iter()
            .fold(solver, |solver, (name, value)| solver.clone().with_parameter(name, value).unwrap_or(solver));
        assert_identical(&lowered, &backends, ("an insoluble class", &csp), 1, 5000);
    }
}

/// Populations converge, children are copied by their differences, and tournament trees see weights halve.
#[test]
fn long_runs_on_many_variables() {
    let backends = Backend::testable_engines();
    for (n, budget, names) in [(400, 4000, &["hga2", "arc", "tabu", "breakout"][..]), (3000, 600, &["mid", "saw"])] {
        let csp = RandomClass::new(Model::B, n, 3, 0.0, 0.5).with_constraints(2 * n as u64).generate(1).unwrap();
        for name in names {
            let solver = Registry::default().solver(name).unwrap();
            let solver = solver.clone().with_parameter("weight-ceiling", 6.0).unwrap_or(solver);
            assert_identical(&solver, &backends, ("a sparse class", &csp), 1, budget);
        }
    }
}

/// Above a megabyte of rows, the layouts fetch ahead.
#[test]
fn rows_beyond_the_caches() {
    let (csp, backends) =
        (RandomClass::new(Model::B, 200, 64, 0.07, 0.6).generate(1).unwrap(), Backend::testable_engines());
    solvers().iter().for_each(|solver| assert_identical(solver, &backends, ("a wide class", &csp), 1, 21));
}

/// There, scans go through a queue of copied parts, repair locates its constraints, and the layout makes the moves of
/// multi-parent crossover: in one pass while the parents differ almost everywhere, and then one by one.
#[test]
fn the_start_of_runs_on_large_instances() {
    let random = |n: usize, m, degree: usize| {
        RandomClass::new(Model::B, n, m, 0.0, 0.3).with_constraints((n * degree / 2) as u64).generate(1).unwrap()
    };
    // Each variable is tied to the next few, whose turn comes at once, and to a hub.
    let band =
        (1..1500).flat_map(|first| (first + 1..(first + 9).min(1500)).chain([0]).map(move |second| (first, second)));
    let sizes: Vec<usize> =
        (0..1500).map(|variable| if variable % 50 == 7 { 1 } else { 32 - variable % 7 * 3 }).collect();
    let csps =
        [random(1800, 16, 20), random(3000, 8, 48), random(130, 60, 20), irregular(&sizes, band, 30, 1).unwrap()];
    let registry = Registry::default();
    let mix = |crossover, fitness| {
        let ga = registry.solver("ga").unwrap().with_word("crossover", crossover).unwrap();
        ga.with_word("fitness", fitness).unwrap()
    };
    let five = ["esp", "hga1", "hga2", "hga3", "arc"].map(|name| registry.solver(name).unwrap());
    for solver in
        five.into_iter().chain([mix("multi-parent", "arc"), mix("multi-parent", "saw"), mix("arc", "violations")])
    {
        let solver = solver.with_parameter("population-size", 4.0).unwrap();
        csps.iter()
            .for_each(|csp| assert_identical(&solver, &Backend::testable_engines(), ("a large instance", csp), 1, 20));
    }
}

/// Each variable is tied to a few at random, but the last to none, and the first to as many as a byte can count.
fn scattered_pairs(variables: usize, each: usize) -> impl Iterator<Item = (usize, usize)> {
    let mut dice = Random::new(1).dice();
    let drawn = (0..each).flat_map(move |_| 2..variables - 1).map(move |second| (1 + dice.below(second - 1), second));
    drawn.chain((1..=254).map(|second| (0, second)))
}

/// Above a megabyte of counts, the first population is counted in groups of up to sixteen. The sizes give each width
/// of a part, and the restart ends attempts within a group.
#[test]
fn count_tables_beyond_the_caches() {
    let mixed = |variables, most: usize| {
        let sizes: Vec<usize> = (0..variables).map(|variable| most - variable * 5 % most * (variable % 2)).collect();
        irregular(&sizes, scattered_pairs(variables, 1), 30, 1).unwrap()
    };
    let mut graph = CspBuilder::default();
    graph.add_numbered_variables(65_601, 3).unwrap();
    scattered_pairs(65_601, 3).for_each(|(first, second)| graph.constrain(first, second, |a, b| a != b).unwrap());
    let (graph, registry) = (graph.build().unwrap(), Registry::default());
    let cases = [
        (&mixed(65_601, 8), "hga1", 19, "never", 21),
        (&mixed(65_601, 16), "hga3", 5, "never", 13),
        (&mixed(32_803, 23), "hga1", 9, "fixed:7", 14),
        (&mixed(32_803, 32), "hga3", 10, "never", 12),
        (&graph, "hga3", 4, "never", 8),
        (&graph, "hga2", 4, "never", 8),
        (&graph, "esp", 4, "never", 6),
        (&graph, "arc", 4, "never", 6),
    ];
    for (csp, name, size, restart, budget) in cases {
        let solver = registry.solver(name).unwrap().with_parameter("population-size", size.into()).unwrap();
        let solver = solver.with_restart(restart.parse().unwrap());
        assert_identical(&solver, &Backend::testable_engines(), ("many variables", csp), 1, budget);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_instances_parameters_and_restarts(
        n in prop_oneof![1..17_usize, 17..80_usize],
        m in prop_oneof![1..17_usize, 17..70_usize],
        (density, tightness) in (0.0..0.6, 0.0..1.0),
        shares in prop::array::uniform6(0.0..1.0_f64),
        restart in prop::sample::select(&["never", "never", "fixed:7", "fixed:45", "luby:12", "stagnation:15"][..]),
        (seed, budget) in (any::<u64>(), 1..150_u64),
    ) {
        let class = RandomClass::new(Model::B, n, m, density, tightness);
        let (csp, backends) = (class.generate(seed).unwrap(), Backend::testable_engines());
        for mut solver in solvers() {
            // Islands have tests of their own.
            for ((parameter, _), share) in solver.settings().clone().iter().filter(|(own, _)| own.words.is_none() && !own.is_implicit).zip(shares) {
                let value = parameter.min + share * (parameter.max.min(24.0) - parameter.min);
                solver = solver.with_parameter(parameter.name, if parameter.integer { value.round() } else { value }).unwrap();
            }
            assert_identical(&solver.with_restart(restart.parse().unwrap()), &backends, (&class.label(), &csp), seed, budget);
        }
    }
}
