//! Mixes, prepared instances, starts, budgets in checks, and listening to a run.

use std::ops::ControlFlow;

use bitcsp::{Backend, Csp, Model, Outcome, Prepared, RandomClass, Registry, SolveOptions, Solver, Status};

use crate::support::{options, solve};

fn solver(name: &str) -> Solver {
    Registry::default().solver(name).unwrap()
}

fn instance(tightness: f64) -> Csp {
    RandomClass::new(Model::B, 15, 15, 0.7, tightness).generate(1).unwrap()
}

fn counters(outcome: Outcome) -> (Vec<u16>, u64, u64) {
    (outcome.assignment, outcome.evaluations, outcome.checks)
}

#[test]
fn the_five_are_mixes() {
    let csp = instance(0.5);
    for (name, crossover, operators, fitness) in [
        ("esp", "one-point", "mutation+repair", "violations"),
        ("hga1", "none", "asexual+mutation", "violations"),
        ("hga2", "multi-parent", "mutation", "violations"),
        ("hga3", "multi-parent", "asexual", "violations"),
        ("arc", "arc", "arc-mutation", "arc"),
    ] {
        let words = [("crossover", crossover), ("operators", operators), ("fitness", fitness)];
        let mix = words.into_iter().fold(solver("ga"), |mix, (key, word)| mix.with_word(key, word).unwrap());
        let spelled = mix.solve(&csp, &options(1, 999, Backend::Auto)).unwrap();
        assert_eq!(counters(spelled), counters(solve(name, &csp, 1, 999)), "{name}");
    }
}

#[test]
fn an_operator_listed_twice_draws_anew() {
    let run = |operators| {
        let mix = solver("ga").with_word("operators", operators).unwrap();
        mix.solve(&instance(0.5), &options(1, 500, Backend::Auto)).unwrap().assignment
    };
    assert_ne!(run("mutation"), run("mutation+mutation"));
}

#[test]
fn a_wrong_word_gets_the_right_ones() {
    let error = |key, word| solver("ga").with_word(key, word).err().unwrap().to_string();
    assert_eq!(error("fitness", "arcs"), "fitness cannot be `arcs`; choose from violations, arc, saw");
    assert!(error("operators", "asexual+").contains("choose from mutation, asexual, repair"));
    assert!(error("bias", "high").contains("a number from 1 to 2, not `high`"));
}

#[test]
fn a_prepared_instance_serves_every_algorithm_alike() {
    let csp = RandomClass::new(Model::B, 70, 5, 0.1, 0.4).generate(1).unwrap();
    let prepared = Prepared::new(&csp);
    for name in ["tabu", "arc", "hga1", "exact", "tabu"] {
        let again = solver(name).run(&prepared, &options(3, 300, Backend::Auto)).unwrap();
        assert_eq!(counters(again), counters(solve(name, &csp, 3, 300)), "{name}");
    }
}

#[test]
fn a_start_is_the_first_assignment_or_is_refused() {
    let csp = instance(0.3);
    let mut options = options(1, 100, Backend::Auto);
    options.starts = vec![solve("ulsa", &csp, 1, 100_000).assignment];
    for name in Registry::default().names().filter(|name| !["saw", "head"].contains(name)) {
        let outcome = solver(name).solve(&csp, &options).unwrap();
        assert_eq!((outcome.status, &outcome.assignment), (Status::Solved, &options.starts[0]), "{name}");
    }
    let error = |name, options: &_| solver(name).solve(&csp, options).unwrap_err().to_string();
    assert_eq!(error("saw", &options), "saw cannot start from a given assignment");
    options.starts.push(vec![15; 15]);
    assert!(error("hga1", &options).starts_with("start 2 does not give"));
}

#[test]
fn a_listener_hears_the_trace_and_can_stop_the_run() {
    let (csp, mut options) = (instance(0.5), options(1, 2000, Backend::Auto));
    options.keep_trace = true;
    for name in ["hga1", "tabu", "mid"] {
        let (whole, mut heard) = (solver(name).solve(&csp, &options).unwrap(), Vec::new());
        let stopped = solver(name).with_restart("fixed:900".parse().unwrap()).run_with(
            &Prepared::new(&csp),
            &options,
            |improvement, values| {
                assert_eq!(csp.violated(values).count(), improvement.violations);
                heard.push(improvement);
                if heard.len() == 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        );
        let stopped = stopped.unwrap();
        assert_eq!((&heard[..], &stopped.trace), (&whole.trace[..4], &heard), "{name}");
        assert_eq!((stopped.evaluations, stopped.violations), (heard[3].evaluations, heard[3].violations), "{name}");
    }
}

#[test]
fn a_budget_in_checks_ends_at_the_last_evaluation_within_it() {
    let csp = instance(0.5);
    for name in Registry::default().names().filter(|&name| name != "head") {
        for backend in [Backend::Auto, Backend::Reference] {
            let mut limited = options(1, u64::MAX, backend);
            limited.max_checks = Some(20_000);
            let outcome = solver(name).solve(&csp, &limited).unwrap();
            let evaluations = outcome.evaluations;
            assert!(outcome.checks <= 20_000 || evaluations == 1, "{name}");
            assert!(solve(name, &csp, 1, evaluations + 1).checks > 20_000, "{name}");
            assert_eq!(outcome.checks, solve(name, &csp, 1, evaluations).checks, "{name}");
        }
    }
}

/// CI also runs this without the default features.
#[test]
fn a_file_is_read_and_solved() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/queens.xml");
    let csp = bitcsp::read_file(path, &Default::default()).unwrap().csp;
    for algorithm in ["hga1", "tabu", "exact"] {
        assert!(csp.is_solution(&crate::support::solve(algorithm, &csp, 1, 100_000).assignment), "{algorithm}");
    }
}

#[test]
fn many_seeds_give_the_outcomes_of_single_runs_in_order() {
    let csp = RandomClass::new(Model::B, 15, 15, 0.5, 0.48).generate(1).unwrap();
    let (solver, mut options) = (Registry::default().solver("hga1").unwrap(), SolveOptions::default());
    (options.max_evaluations, options.keep_trace) = (2001, true);
    let seeds = (0..75).map(|seed| 1000 - 7 * seed);
    let outcomes = solver.solve_many(&csp, seeds.clone(), &options).unwrap();
    assert_eq!(
        (outcomes.len(), outcomes.iter().any(|outcome| outcome.lanes > 1)),
        (75, Backend::Avx2.is_available() || Backend::Neon.is_available())
    );
    for (seed, many) in seeds.zip(outcomes) {
        options.seed = seed;
        let one = solver.solve(&csp, &options).unwrap();
        assert_eq!(
            (one.status, one.evaluations, one.checks, one.lanes),
            (many.status, many.evaluations, many.checks, 1)
        );
        assert_eq!((one.assignment, one.trace), (many.assignment, many.trace));
    }
    options.time_limit = Some(std::time::Duration::from_secs(100));
    assert!(solver.solve_many(&csp, 0..40, &options).unwrap().iter().all(|outcome| outcome.lanes == 1));
    assert!(solver.solve_many(&csp, [], &options).unwrap().is_empty());
}
