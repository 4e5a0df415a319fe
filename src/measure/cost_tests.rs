//! Searches with costs: every back end against the reference, and the two recombinations against brute force.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::tests::assert_identical;
use crate::csp::{Csp, Value};
use crate::engine::costs::{CostRows, board};
use crate::machine::memory::MemoryLimit;
use crate::measure::validation_suite::{cost_instances, with_costs};
use crate::random::Random;
use crate::reference::PlainBoard;
use crate::search::costs::recombination::Recombination;
use crate::search::costs::{Board, CostNetwork, Walk};
use crate::simd::Backend;
use crate::solver::{Registry, Solver};

const SOLVERS: [&str; 9] = [
    "tabu tenure=3",
    "anneal cooling-sweeps=3",
    "memetic cooling-sweeps=1",
    "hga1",
    "hga3",
    "ga crossover=partition operators=asexual+mutation survivors=crowding",
    "ga crossover=uniform operators=mutation gene-rate=2/n survivors=comma children=12 selection=roulette",
    "ga crossover=one-point operators=min-conflicts+mutation local-steps=7 walk=0.3 duplicates=reject",
    "ga crossover=partition islands=2 migrate-every=30",
];

fn solver(words: &str) -> Solver {
    let mut words = words.split(' ');
    let solver = Registry::default().solver(words.next().unwrap()).unwrap();
    words
        .map(|word| word.split_once('=').unwrap())
        .fold(solver, |own, (name, value)| own.with_word(name, value).unwrap())
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

#[test]
fn costs_on_the_edge_cases() {
    for (label, csp) in cost_instances(7).unwrap() {
        for solver in SOLVERS.map(solver) {
            assert!(solver.accepts(&csp));
            assert_identical(&solver, &Backend::testable_engines(), (&label, &csp), 7, 301);
        }
    }
}

/// Long enough for several rounds.
#[test]
fn the_memetic_algorithm_through_its_recombinations() {
    for sizes in [&[2; 12][..], &[3, 9, 2, 5, 4, 17, 3, 6]] {
        let csp = with_costs(sizes, 600, (9, 10), 3).unwrap();
        assert_identical(&solver(SOLVERS[2]), &Backend::testable_engines(), ("long", &csp), 1, 30_000);
    }
}

/// The least penalty of a child in which the variables of each set come from one parent.
fn best_child(csp: &Csp, network: &CostNetwork, parents: [&[Value]; 2], sets: &[Vec<usize>]) -> u64 {
    let penalty = |choices: usize| {
        let (mut child, mut whole) = (parents[0].to_vec(), vec![0; csp.variables()]);
        for (_, set) in sets.iter().enumerate().filter(|(bit, _)| choices >> bit & 1 != 0) {
            set.iter().for_each(|&variable| child[variable] = parents[1][variable]);
        }
        network.ties.expand(&child, &mut whole);
        csp.penalty(&whole) as u64
    };
    (0..1 << sets.len()).map(penalty).min().unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_recombinations_give_the_best_of_their_children(
        sizes in prop::collection::vec(1..5_usize, 1..10),
        per_mille in 100..1000_usize,
        costs in (prop::sample::select(vec![1, 1000, 1 << 50]), 0..15_usize),
        seed: u64,
    ) {
        let csp = with_costs(&sizes, per_mille, costs, seed).unwrap();
        let network = CostNetwork::new(&csp, MemoryLimit::default()).unwrap();
        let rows = CostRows::new(&network);
        let boards: [Box<dyn Board>; 2] = [Box::new(PlainBoard::new(&network)), board(Backend::fastest(), &network, &rows)];
        for board in boards {
            let (mut walk, mut random) = (Walk::new(&csp, &network, board), Random::new(seed));
            let [first, second] = [(); 2].map(|()| walk.random_values(random.dice()));
            let singles: Vec<_> = (0..first.len()).filter(|&own| first[own] != second[own]).map(|own| vec![own]).collect();
            walk.load(&first);
            Recombination::default().cross(&mut walk, &second, false);
            prop_assert_eq!(walk.board.penalty(), best_child(&csp, &network, [&first, &second], &singles));

            let mut parts: Vec<Vec<usize>> = Vec::new();
            for single in singles {
                let touches = |part: &Vec<usize>| network.arcs(single[0]).iter().any(|arc| part.contains(&arc.other()));
                let joined: Vec<usize> = parts.extract_if(.., |part| touches(part)).flatten().collect();
                parts.push([joined, single].concat());
            }
            let mut child = first.clone();
            walk.board.partition(&mut child, &second);
            prop_assert_eq!(walk.board.score(&child), best_child(&csp, &network, [&first, &second], &parts));
        }
    }
}

/// Its parts are far too entangled to solve.
#[test]
fn recombination_is_never_worse_than_the_parent_that_it_prefers() {
    let csp = with_costs(&[2; 60], 900, (100, 0), 5).unwrap();
    let network = CostNetwork::new(&csp, MemoryLimit::default()).unwrap();
    let (mut walk, mut random) = (Walk::new(&csp, &network, Box::new(PlainBoard::new(&network))), Random::new(1));
    let mut recombination = Recombination::default();
    for round in 0..40 {
        let parents = [(); 2].map(|()| walk.random_values(random.dice()));
        walk.load(&parents[0]);
        recombination.cross(&mut walk, &parents[1], round % 2 == 1);
        assert!(walk.board.penalty() <= walk.board.score(&parents[round % 2]));
    }
}
