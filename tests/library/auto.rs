//! The portfolio beside its members.

use bitcsp::{Backend, Csp, MemoryLimit, Model, RandomClass, Registry, Status};

use crate::support::{options, solve};

/// Forced soluble, and hard enough that tabu's first turn is seldom enough.
fn hard(seed: u64) -> Csp {
    RandomClass::new(Model::B, 36, 14, 0.5, 0.27).forced().generate(seed).unwrap()
}

#[test]
fn an_easy_instance_gets_the_answer_and_the_counters_of_tabu() {
    for seed in 0..20 {
        let csp = RandomClass::new(Model::B, 15, 15, 0.5, 0.45).forced().generate(seed).unwrap();
        let [auto, tabu] = ["auto", "tabu"].map(|name| solve(name, &csp, seed, u64::MAX));
        assert_eq!((auto.winner, tabu.winner), (Some("tabu"), None));
        assert_eq!((auto.assignment, auto.evaluations, auto.checks), (tabu.assignment, tabu.evaluations, tabu.checks));
    }
}

#[test]
fn the_winner_finds_what_it_finds_alone_and_the_evaluations_are_enough_to_repeat_it() {
    let mut winners = std::collections::BTreeSet::new();
    for seed in 0..8 {
        let csp = hard(seed);
        let auto = solve("auto", &csp, seed, u64::MAX);
        let alone = solve(auto.winner.unwrap(), &csp, seed, auto.evaluations);
        assert_eq!((alone.status, &alone.assignment), (Status::Solved, &auto.assignment));
        let [enough, short] = [0, 1].map(|less| solve("auto", &csp, seed, auto.evaluations - less));
        assert_eq!((enough.checks, enough.winner), (auto.checks, auto.winner));
        assert_eq!((short.evaluations, short.status, short.winner), (auto.evaluations - 1, Status::Unknown, None));
        winners.insert(auto.winner);
    }
    assert!(winners.len() > 1, "{winners:?}");
}

#[test]
fn turns_depend_on_neither_the_back_end_nor_the_clock_nor_the_kind_of_budget() {
    let csp = RandomClass::new(Model::B, 50, 20, 0.5, 0.25).generate(1).unwrap();
    let (solver, mut limits) = (Registry::default().solver("auto").unwrap(), options(1, u64::MAX, Backend::Portable));
    (limits.max_checks, limits.keep_trace) = (Some(900_000_000), true);
    let first = solver.solve(&csp, &limits).unwrap();
    assert!(first.checks <= 900_000_000 && first.trace.windows(2).all(|pair| pair[0].violations > pair[1].violations));
    assert!(first.checks != solve("tabu", &csp, 1, first.evaluations).checks, "no other member had a turn");
    (limits.max_checks, limits.max_evaluations, limits.backend) = (None, first.evaluations, Backend::Auto);
    limits.time_limit = Some(std::time::Duration::from_secs(1000));
    let again = solver.solve(&csp, &limits).unwrap();
    assert_eq!((again.assignment, again.checks, again.trace), (first.assignment, first.checks, first.trace));
}

#[test]
fn it_runs_wherever_tabu_fits() {
    let csp = RandomClass::new(Model::B, 500, 10, 0.02, 0.1).generate(1).unwrap();
    let mut refusals = 0;
    for kilobytes in (100..1500).step_by(50) {
        let mut limits = options(1, 10_000, Backend::Auto);
        limits.memory_limit = MemoryLimit::new(kilobytes << 10);
        let [auto, tabu] =
            ["auto", "tabu"].map(|name| Registry::default().solver(name).unwrap().solve(&csp, &limits).ok());
        refusals += usize::from(tabu.is_none());
        assert_eq!(auto.map(|outcome| outcome.assignment), tabu.map(|outcome| outcome.assignment));
    }
    assert!((1..28).contains(&refusals));
}
