//! Lanes against the reference at each evaluation, on every back end that has them.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Pairing, lane_lockstep};
use crate::csp::{Csp, Model, RandomClass};
use crate::machine::memory::MemoryLimit;
use crate::measure::validation_suite::{instances, irregular};
use crate::run::Control;
use crate::simd::Backend;
use crate::solver::lane_queue::LanePolicy::{self, Always, WhereFaster};
use crate::solver::{Outcome, Problem, Registry, Solver, Status};

fn five() -> [Solver; 5] {
    ["esp", "hga1", "hga2", "hga3", "arc"].map(|name| Registry::default().solver(name).unwrap())
}

fn class(n: usize, m: usize, density: f64, tightness: f64, seed: u64) -> Csp {
    RandomClass::new(Model::B, n, m, density, tightness).generate(seed).unwrap()
}

/// Makes `runs` on each instance in turn, within the limits that `control` gives for a run's number. Returns the
/// outcomes of each back end that the first instance fits.
fn compare<'a>(
    solver: &Solver,
    (csps, runs): (&[Csp], u64),
    policy: LanePolicy,
    control: impl Fn(u64) -> Control<'a>,
) -> Vec<Vec<Outcome>> {
    let problems: Vec<_> = csps.iter().map(Problem::borrowed).collect();
    let ready =
        |index: u64, backend| solver.ready(&problems[index as usize], backend, MemoryLimit::default(), 1).unwrap();
    let fitting =
        Backend::testable_engines().into_iter().filter(|&backend| ready(0, backend).lane_fit(policy, 1).is_some());
    let outcomes = fitting.map(|backend| {
        let pairing = |seed| Pairing {
            engine: ready(seed / runs, backend),
            reference: ready(seed / runs, Backend::Reference),
            seed,
            control: control(seed),
        };
        let pairings: Vec<_> = (0..runs * csps.len() as u64).map(pairing).collect();
        lane_lockstep(&pairings, policy).unwrap().unwrap_or_else(|(run, difference)| {
            panic!("{} on {backend}, {:?}, run {run}: {difference}", solver.name(), solver.settings())
        })
    });
    outcomes.collect()
}

fn in_lanes(outcomes: &[Outcome]) -> usize {
    outcomes.iter().filter(|outcome| outcome.lanes > 1).count()
}

#[track_caller]
fn assert_every_vector_back_end_has_in_lanes(all: &[Vec<Outcome>], runs: usize) {
    let expected = Backend::testable_engines().into_iter().filter(|&backend| backend != Backend::Portable).count();
    assert_eq!(all.iter().map(|outcomes| in_lanes(outcomes)).collect::<Vec<_>>(), vec![runs; expected]);
}

#[test]
fn the_edge_cases_in_a_partly_filled_batch() {
    for (label, csp) in instances(3).unwrap() {
        for solver in five() {
            for outcomes in
                compare(&solver, (std::slice::from_ref(&csp), 3), Always, |run| Control::evaluations(60 + run))
            {
                let has_bred = |outcome: &Outcome| outcome.evaluations > 10;
                assert!(outcomes.iter().all(|outcome| has_bred(outcome) == (outcome.lanes > 1)), "{label}");
            }
        }
    }
}

#[test]
fn every_vector_back_end_takes_the_papers_five_at_its_size() {
    for solver in five() {
        let all = compare(&solver, (&[class(15, 15, 0.7, 0.7, 1)], 32), WhereFaster, |_| Control::evaluations(401));
        assert_every_vector_back_end_has_in_lanes(&all, 32);
    }
}

#[test]
fn few_runs_and_large_tables_stay_in_the_one_run_engine() {
    let ([_, hga1, ..], budget) = (five(), |_| Control::evaluations(250));
    // Four runs fill half of NEON's lane pairs, which pays.
    let few = if Backend::Neon.is_available() { 3 } else { 4 };
    for outcomes in compare(&hga1, (&[class(15, 15, 0.7, 0.7, 1)], few), WhereFaster, budget) {
        assert_eq!(in_lanes(&outcomes), 0);
    }
    assert!(compare(&hga1, (&[class(32, 32, 0.5, 0.7, 1)], 32), WhereFaster, budget).is_empty());
}

/// More instances than a batch holds, and of other shapes, with budgets that end their runs at different times.
#[test]
fn lanes_are_refilled_from_other_instances() {
    let mut csps: Vec<_> = (1..=6).map(|seed| class(15, 15, 0.15 * seed as f64, 0.8, seed)).collect();
    csps.extend([class(9, 4, 0.8, 0.7, 1), class(9, 4, 0.4, 0.9, 2), class(15, 15, 0.5, 0.7, 7)]);
    for solver in five() {
        for outcomes in compare(&solver, (&csps, 9), Always, |run| Control::evaluations(20 + run * 37 % 190)) {
            assert!(in_lanes(&outcomes) > 70);
        }
    }
}

/// With AVX2 each instance has a bank of eight lane pairs, and with NEON there are no more. So runs must take turns.
#[test]
fn ten_runs_an_instance_share_a_batch() {
    let csps: Vec<_> = (1..=4).map(|seed| class(15, 15, 0.2 * seed as f64, 0.8, seed)).collect();
    for solver in five() {
        for outcomes in compare(&solver, (&csps, 10), WhereFaster, |run| Control::evaluations(700 + run)) {
            assert_eq!(in_lanes(&outcomes), 40, "{}", solver.name());
        }
    }
}

#[test]
fn every_vector_back_end_holds_32_values() {
    for m in [17, 20, 25, 32] {
        for solver in five() {
            let all = compare(&solver, (&[class(9, m, 0.9, 0.9, 1)], 5), Always, |_| Control::evaluations(150));
            assert_every_vector_back_end_has_in_lanes(&all, 5);
        }
    }
}

/// The last long runs are too few for lanes, and go on in the one-run engine. Those of 1,500 evaluations outlast a stretch.
#[test]
fn runs_move_to_lanes_and_back() {
    let csps = [class(15, 15, 0.4, 0.7, 1), class(15, 15, 0.9, 0.5, 2)];
    for solver in five() {
        let budget =
            |run| Control::evaluations([150, 333, 400, 450, 1500][if run % 19 == 0 { 4 } else { run as usize % 4 }]);
        for outcomes in compare(&solver, (&csps, 40), WhereFaster, budget) {
            assert!(outcomes.iter().any(|outcome| outcome.evaluations == 1500 && outcome.lanes > 1));
            assert!(outcomes.iter().all(|outcome| outcome.evaluations != 150 || outcome.lanes == 1));
        }
    }
}

#[test]
fn solutions_in_the_first_population_and_in_lanes() {
    for solver in five() {
        for outcomes in compare(&solver, (&[class(12, 8, 0.25, 0.2, 1)], 70), Always, |_| Control::evaluations(300)) {
            let solved_with = |lanes: bool| {
                outcomes.iter().any(|outcome| outcome.status == Status::Solved && (outcome.lanes > 1) == lanes)
            };
            assert!(solved_with(false) && solved_with(true), "{}", solver.name());
        }
    }
}

/// 496 violations, fitnesses near 16,000, error sums past 255 around one variable, and repair's longest list.
#[test]
fn counts_beyond_a_byte() {
    for csp in
        [class(32, 2, 1.0, 1.0, 1), class(32, 32, 1.0, 0.97, 1), class(23, 3, 1.0, 1.0, 1), class(17, 9, 1.0, 0.95, 1)]
    {
        for solver in five() {
            for outcomes in compare(&solver, (std::slice::from_ref(&csp), 2), Always, |_| Control::evaluations(80)) {
                assert_eq!(in_lanes(&outcomes), 2);
            }
        }
    }
}

#[test]
fn budgets_in_checks_and_given_starts() {
    let (csps, starts) = ([class(10, 6, 0.8, 0.6, 1)], [vec![0; 10], vec![5; 10]]);
    for solver in five() {
        let control =
            |run| Control { max_checks: Some(3000 + 2711 * run), starts: &starts, ..Control::evaluations(u64::MAX) };
        for outcomes in compare(&solver, (&csps, 35), Always, control) {
            assert_eq!(in_lanes(&outcomes), 35);
        }
    }
}

#[test]
fn a_difference_is_found_at_its_evaluation() {
    let csp = class(15, 15, 0.7, 0.5, 1);
    let (problem, [_, ours, ..]) = (Problem::borrowed(&csp), five());
    let theirs = ours.clone().with_parameter("asexual-fraction", 0.5).unwrap();
    let [engine, reference] = [(&ours, Backend::Auto), (&theirs, Backend::Reference)]
        .map(|(solver, backend)| solver.ready(&problem, backend, MemoryLimit::default(), 1).unwrap());
    let runs = [Pairing { engine, reference, seed: 1, control: Control::evaluations(1000) }];
    let (run, difference) = lane_lockstep(&runs, Always).unwrap().unwrap_err();
    assert_eq!((run, difference.evaluation), (0, 11));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 250, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_mixes_on_mixed_domains(
        crossover in prop::sample::select(&["none", "one-point", "uniform", "multi-parent", "arc"][..]),
        operators in prop::collection::vec(prop::sample::select(&["mutation", "asexual", "repair", "arc-mutation"][..]), 1..4),
        fitness in prop::sample::select(&["violations", "arc"][..]),
        selection in prop::sample::select(&["ranking", "tournament"][..]),
        (population, entrants, parents) in (prop_oneof![2..14_u32, 2..40_u32], 1..5_u32, 2..13_u32),
        (bias, rate, fraction) in (prop_oneof![Just(2.0), 1.0..2.0], prop_oneof![Just(1.0), 0.0..1.0], 0.0..1.0),
        restart in prop::sample::select(&["never", "never", "fixed:57", "luby:30", "stagnation:25"][..]),
        (n, m) in (prop_oneof![2..17_usize, 2..33_usize], prop_oneof![1..17_usize, 1..33_usize]),
        (count, runs, seed) in (1..6_u64, 1..4_u64, any::<u32>()),
    ) {
        let mut solver = Registry::default().solver("ga").unwrap().with_restart(restart.parse().unwrap());
        for (name, word) in [("crossover", crossover), ("operators", &operators.join("+")), ("fitness", fitness), ("selection", selection)] {
            solver = solver.with_word(name, word).unwrap();
        }
        let names = ["population-size", "tournament-size", "parents", "bias", "mutation-rate", "asexual-fraction"];
        for (name, number) in names.into_iter().zip([population.into(), entrants.into(), parents.into(), bias, rate, fraction]) {
            solver = solver.with_parameter(name, number).unwrap();
        }
        let instance = |index| {
            let mut dice = crate::random::Random::new(u64::from(seed) + index).dice();
            let sizes: Vec<_> = (0..n).map(|variable| if variable == 0 || dice.below(2) == 0 { m } else { 1 + dice.below(m) }).collect();
            let (per_cent, pairs) = (5 + dice.below(96), (0..n).flat_map(|second| (0..second).map(move |first| (first, second))));
            irregular(&sizes, pairs.filter(|_| dice.below(100) < per_cent), 75, index).unwrap()
        };
        compare(&solver, (&(0..count).map(instance).collect::<Vec<_>>(), runs), Always, |run| Control::evaluations(70 + 13 * run));
    }
}
