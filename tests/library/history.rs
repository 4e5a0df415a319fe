//! Histories: they change no run, are equal on every back end, and say what happened.

use std::sync::{Arc, Mutex};

use bitcsp::search::{Candidate, Dice};
use bitcsp::{Backend, Csp, CustomOperator, History, Model, RandomClass, Registry, SolveOptions, Solver, Value};

use crate::support::{options, read};

fn random(n: usize, m: usize, density: f64, tightness: f64) -> Csp {
    RandomClass::new(Model::B, n, m, density, tightness).generate(1).unwrap()
}

fn history_of(solver: &Solver, csp: &Csp, mut options: SolveOptions) -> History {
    options.keep_history = true;
    solver.solve(csp, &options).unwrap().history.unwrap()
}

fn mix(registry: &Registry, [crossover, operators, fitness]: [&str; 3]) -> Solver {
    let words = [("crossover", crossover), ("operators", operators), ("fitness", fitness)];
    words.iter().fold(registry.solver("ga").unwrap(), |ga, (name, word)| ga.with_word(name, word).unwrap())
}

#[test]
fn a_history_changes_no_run_and_is_that_of_the_reference() {
    let registry = Registry::default();
    let mut solvers: Vec<Solver> = registry.names().map(|name| registry.solver(name).unwrap()).collect();
    let mixes =
        [["uniform", "repair+mutation+ulsa+asexual", "saw"], ["one-point", "arc-mutation+min-conflicts", "arc"]];
    solvers.extend(mixes.map(|words| mix(&registry, words)));
    let clique: String = (1..=6).flat_map(|a| (1..a).map(move |b| format!("e {a} {b}\n"))).collect();
    let instances = [
        random(12, 6, 0.6, 0.5),
        random(8, 4, 0.4, 0.3),
        random(40, 20, 0.2, 0.7),
        random(300, 4, 0.02, 0.4),
        read(format!("p edge 6 15\n{clique}")),
    ];
    for (solver, csp) in solvers.iter().flat_map(|solver| instances.iter().map(move |csp| (solver, csp))) {
        let solver = solver.clone().with_parameter("local-steps", 5.0).unwrap_or(solver.clone());
        if solver.name() == "head" && csp.variables() != 6 {
            continue;
        }
        // Budgets that end a run in its first population, between two children, and within a restart.
        let checks = |evaluations: usize| Some((evaluations * csp.constraints().len()) as u64);
        let limits = [(7, None, "never"), (131, None, "never"), (90, checks(3), "never"), (90, checks(70), "fixed:25")];
        for (seed, (budget, max_checks, restart)) in (0..).zip(limits) {
            let (solver, mut options) =
                (solver.clone().with_restart(restart.parse().unwrap()), options(seed, budget, Backend::Auto));
            options.max_checks = max_checks;
            let (plain, case) = (solver.solve(csp, &options).unwrap(), (solver.name(), csp.variables(), seed));
            options.keep_history = true;
            let [ours, reference] = [Backend::Auto, Backend::Reference].map(|backend| {
                options.backend = backend;
                let own = solver.solve(csp, &options).unwrap();
                assert_eq!(
                    (&own.assignment, own.evaluations, own.checks),
                    (&plain.assignment, plain.evaluations, plain.checks),
                    "{case:?}"
                );
                assert!(own.trace.is_empty() && plain.history.is_none());
                own.history.unwrap()
            });
            assert_eq!(ours, reference, "{case:?}");
            let last = ours.samples.last().unwrap();
            assert_eq!((last.evaluations, last.best), (plain.evaluations, plain.violations), "{case:?}");
            assert!(ours.samples.is_sorted_by(|a, b| a.evaluations < b.evaluations && a.best >= b.best), "{case:?}");
            assert!(
                ours.samples.iter().all(|own| own.population_best.is_none_or(|fewest| fewest >= own.best)),
                "{case:?}"
            );
        }
    }
}

#[test]
fn the_first_sample_is_of_the_first_population() {
    let (csp, mut options) = (random(5, 3, 1.0, 0.8), options(1, 1000, Backend::Auto));
    options.starts = vec![vec![0, 0, 0, 0, 0], vec![0, 0, 0, 1, 2], vec![0, 0, 0, 0, 0], vec![2, 1, 0, 1, 1]];
    let violations: Vec<usize> = options.starts.iter().map(|start| csp.violated(start).count()).collect();
    for name in ["hga1", "arc", "mid", "hga1-saw"] {
        let solver = Registry::default().solver(name).unwrap().with_parameter("population-size", 4.0).unwrap();
        let samples = history_of(&solver, &csp, options.clone()).samples;
        let first = &samples[0];
        assert_eq!(
            (first.evaluations, first.distinct, Some(first.best)),
            (4, Some(3), violations.iter().copied().min())
        );
        assert_eq!(first.mean, Some(violations.iter().sum::<usize>() as f64 / 4.0));
        // The six pairs differ in 2, 0, 4, 2, 3 and 4 of five variables.
        assert_eq!(first.diversity, Some(15.0 / 30.0));
        assert_eq!(samples.iter().filter(|sample| sample.evaluations > 100).count(), 10, "{name}");
    }
}

/// Changes one value, and notes the violations before and after.
struct Spy(Arc<Mutex<Vec<[usize; 2]>>>);

impl CustomOperator for Spy {
    const NAME: &'static str = "my-spy";

    fn vary(&self, csp: &Csp, child: &mut impl Candidate, mut dice: Dice) {
        let before = csp.violated(child.values()).count();
        child.assign(dice.below(csp.variables()), dice.below(csp.max_domain_size()) as Value);
        self.0.lock().unwrap().push([before, csp.violated(child.values()).count()]);
    }
}

#[test]
fn an_operator_is_counted_by_what_it_did_to_each_child() {
    let seen = Arc::default();
    let solver =
        mix(&Registry::default().with_operator(Spy(Arc::clone(&seen))), ["uniform", "repair+my-spy+repair", "arc"]);
    let history = history_of(&solver, &random(12, 6, 0.8, 0.6), options(1, 410, Backend::Auto));
    assert_eq!(history.operators, ["crossover", "repair", "my_spy", "repair_2"]);
    for sample in &history.samples {
        let children = sample.evaluations - 10;
        assert!(sample.effects.iter().all(|own| own.improved + own.kept + own.worsened == children));
        let seen = &seen.lock().unwrap()[..children as usize];
        let count = |holds: fn(&usize, &usize) -> bool| {
            seen.iter().filter(|[before, after]| holds(after, before)).count() as u64
        };
        assert_eq!((sample.effects[2].improved, sample.effects[2].worsened), (count(usize::lt), count(usize::gt)));
    }
}

#[test]
fn a_local_search_has_moves_and_no_population() {
    let solver = Registry::default().solver("tabu").unwrap();
    let history = history_of(&solver, &random(12, 6, 0.8, 0.6), options(1, 500, Backend::Auto));
    assert_eq!(history.operators, ["move"]);
    for sample in &history.samples {
        assert_eq!((sample.diversity, sample.distinct), (None, None));
        assert_eq!(
            sample.effects[0].improved + sample.effects[0].kept + sample.effects[0].worsened,
            sample.evaluations - 1
        );
    }
    // Its first steps are all sampled.
    let falls = history.samples[..6].windows(2).filter(|pair| pair[1].mean < pair[0].mean).count();
    assert!(falls > 0 && history.samples[5].effects[0].improved == falls as u64);
}

#[test]
fn many_seeds_keep_the_history_that_each_has_alone() {
    let (csp, solver) = (random(15, 15, 0.5, 0.5), Registry::default().solver("hga1").unwrap());
    let mut options = options(39, 600, Backend::Auto);
    options.keep_history = true;
    let outcomes = solver.solve_many(&csp, 0..40, &options).unwrap();
    assert_eq!(outcomes[39].history, Some(history_of(&solver, &csp, options)));
}
