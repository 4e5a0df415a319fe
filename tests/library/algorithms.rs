//! What every algorithm promises, and what is done about one that breaks its promises.

use bitcsp::search::{Assignment, Search, Weights};
use bitcsp::{Algorithm, Backend, Csp, Model, RandomClass, Registry, Settings, Status};

use crate::support::{options, solve};

#[test]
fn each_solves_an_easy_instance_and_says_unknown_of_an_insoluble_one() {
    let [easy, insoluble] =
        [0.2, 0.9].map(|tightness| RandomClass::new(Model::B, 15, 15, 0.5, tightness).generate(1).unwrap());
    for name in Registry::default().names().filter(|&name| !["exact", "auto", "head"].contains(&name)) {
        let solved = solve(name, &easy, 1, 100_000);
        assert!(solved.status == Status::Solved && easy.is_solution(&solved.assignment), "{name}");
        for budget in [1, 5, 11, 1001] {
            let failed = solve(name, &insoluble, 1, budget);
            assert_eq!((failed.status, failed.evaluations), (Status::Unknown, budget), "{name}");
            assert_eq!(failed.violations, insoluble.violated(&failed.assignment).count(), "{name}");
        }
    }
}

#[test]
fn head_colours_a_graph_and_refuses_anything_else() {
    let wheel = |colours| {
        let mut options = bitcsp::ReadOptions::default();
        options.colors = Some(colours);
        bitcsp::read_file(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/wheel.col"), &options).unwrap().csp
    };
    assert_eq!(
        [2, 4].map(|colours| solve("head", &wheel(colours), 1, 20_000).status),
        [Status::Unknown, Status::Solved]
    );
    let other = RandomClass::new(Model::B, 5, 5, 0.5, 0.2).generate(1).unwrap();
    let error = Registry::default().solver("head").unwrap().solve(&other, &options(1, 9, Backend::Auto)).unwrap_err();
    assert!(error.to_string().starts_with("head is for colouring only"), "{error}");
}

#[test]
fn all_ten_first_individuals_count_even_if_the_first_solves() {
    let unconstrained = RandomClass::new(Model::B, 5, 5, 0.0, 0.0).generate(1).unwrap();
    assert_eq!(solve("hga1", &unconstrained, 1, 100).evaluations, 10);
}

#[test]
fn a_restart_shows_in_the_checks_and_keeps_the_best() {
    // An H-GA.2 child costs 6 look-ups for each constraint, and a first individual 1.
    let csp = RandomClass::new(Model::B, 15, 15, 0.7, 0.5).generate(1).unwrap();
    let run = |policy: &str, budget| {
        let solver = Registry::default().solver("hga2").unwrap().with_restart(policy.parse().unwrap());
        solver.solve(&csp, &options(1, budget, Backend::Auto)).unwrap()
    };
    let starts = |policy| (6 * 240 - run(policy, 240).checks / 73) / 50;
    assert_eq!(["never", "fixed:30", "luby:20"].map(starts), [1, 8, 7]);
    assert!(starts("stagnation:20") > 1);
    assert!(run("fixed:30", 245).violations <= run("fixed:30", 240).violations);
}

#[test]
fn weights_halve_at_their_ceiling() {
    let csp = RandomClass::new(Model::B, 3, 2, 1.0, 0.5).generate(1).unwrap();
    let mut weights = Weights::new(&csp, 5);
    let halvings = [0, 0, 1, 0, 1, 0].map(|constraint| weights.raise(constraint));
    assert_eq!(halvings, [false, false, false, false, false, true]);
    assert_eq!([0, 1, 2].map(|constraint| weights.get(constraint)), [3, 2, 1]);
}

/// Changes every variable, but owns up to one. With `IDLE` it evaluates nothing at all.
struct Faulty<const IDLE: bool>;

impl<const IDLE: bool> Algorithm for Faulty<IDLE> {
    const NAME: &'static str = "faulty";
    const SUMMARY: &'static str = "";

    fn new(_: &Settings) -> Self {
        Self
    }

    fn search<S: Search>(&self, csp: &Csp, search: &mut S) {
        while !IDLE && !search.is_over() {
            let values = csp.random_assignment(search.dice());
            let candidate = search.candidate(&values);
            search.evaluate_move(&candidate, candidate.violations() as u64, 0);
        }
    }
}

#[test]
fn a_wrong_claim_or_an_idle_algorithm_is_an_error_and_no_result() {
    let csp = RandomClass::new(Model::B, 100, 4, 0.015, 0.5).generate(1).unwrap();
    let error = |registry: Registry| {
        registry.solver("faulty").unwrap().solve(&csp, &options(1, 50, Backend::Auto)).unwrap_err().to_string()
    };
    assert!(error(Registry::default().with::<Faulty<false>>()).contains("a recount finds"));
    assert!(error(Registry::default().with::<Faulty<true>>()).contains("without evaluating"));
}
