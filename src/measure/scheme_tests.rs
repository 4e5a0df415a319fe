//! Survivors, rates, functions and islands against the reference: at each evaluation, in lanes, and on threads.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::mix_tests::{Trial, mix_instance};
use super::tests::assert_identical;
use crate::csp::{Csp, Model, RandomClass, Value};
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::Pool;
use crate::measure::lane_lockstep::{Pairing, lane_lockstep};
use crate::measure::validation_suite::irregular;
use crate::random::{Dice, Random};
use crate::run::Control;
use crate::search::function::{Call, Function, Role};
use crate::simd::Backend;
use crate::solver::lane_queue::LanePolicy;
use crate::solver::{Outcome, Problem, Registry, Solver};

/// Now and then a child takes the value 0, or a crossover's child a value of some parent.
fn function(name: &str, role: Role) -> Function {
    let open = |seed| -> Call {
        let mut dice = Dice::from_key(seed);
        Box::new(move |parents: &[Value], children: &mut [Value]| {
            let place = dice.below(children.len());
            children[place] = 0;
            children[0] = parents.first().map_or(children[0], |&first| first.min(children[0]));
            // Whatever the parents are, both engines must have handed over the same.
            dice = dice.after(parents.iter().zip(1..).map(|(&value, weight)| weight * u64::from(value)).sum());
            ControlFlow::Continue(())
        })
    };
    Function { name: name.to_owned(), version: String::new(), role, open: Arc::new(open) }
}

fn pick<'a>(dice: &mut Dice, words: &'a str) -> &'a str {
    words.split(' ').nth(dice.below(words.split(' ').count())).unwrap()
}

/// A random `ga` that can work. With `for_lanes`, it has a lane form.
fn random_ga(dice: &mut Dice, for_lanes: bool) -> Solver {
    let mut registry = Registry::default().with_operator(Trial);
    registry.additions.functions = vec![function("mine", Role::Operator), function("own", Role::Crossover)];
    let mut choose = |in_lanes: &str, others: &str| {
        pick(dice, &if for_lanes { in_lanes.to_owned() } else { format!("{in_lanes} {others}") }).to_owned()
    };
    let operators =
        [(); 2].map(|()| choose("mutation mutation mutation asexual repair arc-mutation", "ulsa trial mine"));
    let mut settings = vec![
        ("operators", choose(&format!("none {0} {0} {0}+{1} {0}+{1}", operators[0], operators[1]), "mine+ulsa+mine")),
        ("crossover", choose("none one-point uniform multi-parent arc", "own")),
        ("fitness", choose("violations violations arc", "saw")),
        ("selection", choose("ranking ranking tournament uniform", "roulette")),
        ("duplicates", choose("allow", "allow reject")),
        ("crossover-rate", choose("1 0.9 0.5 0", "1")),
        ("mutation-rate", choose("1 1 0.6", "1")),
        ("gene-rate", choose("none 1/n 1/n 2.5/n 0.3 1 0", "none")),
        ("survivors", choose("worst plus comma", "crowding")),
    ];
    let size: usize = pick(dice, "1 2 3 7 10 15 16 17 24").parse().unwrap();
    let (elites, most) = (dice.below(size) * dice.below(2), [4, 30][dice.below(2)]);
    let children = match &*settings[8].1 {
        "worst" => 1 + dice.below(size),
        "comma" => size - elites + dice.below(most) * dice.below(2),
        _ => 1 + dice.below(most),
    };
    let numbers =
        [("population-size", size), ("elites", elites), ("children", children), ("parents", 2 + dice.below(4))];
    settings.extend(
        numbers
            .into_iter()
            .chain([("local-steps", 3), ("weight-period", 20)])
            .map(|(name, number)| (name, number.to_string())),
    );
    settings.iter().fold(registry.solver("ga").unwrap(), |ga, (name, value)| ga.with_word(name, value).unwrap())
}

fn with_restart(solver: Solver, dice: &mut Dice) -> Solver {
    solver.with_restart(pick(dice, "never never never fixed:57 stagnation:45").parse().unwrap())
}

fn with_islands(solver: Solver, dice: &mut Dice, counts: &str, intervals: &str) -> Solver {
    let mut set = |solver: Solver, name, words| solver.with_word(name, pick(dice, words)).unwrap();
    let (solver, choices) = (set(solver, "islands", counts), [("migrants", "1 2 3"), ("topology", "ring complete")]);
    let plain = set(solver, "migrate-every", intervals);
    let varied = choices.into_iter().fold(plain.clone(), |solver, (name, words)| set(solver, name, words));
    if varied.check().is_ok() { varied } else { plain }
}

fn outcome(solver: &Solver, csp: &Csp, backend: Backend, control: Control<'_>) -> Outcome {
    let (problem, control) = (Problem::borrowed(csp), Control { keep_trace: true, ..control });
    solver.ready(&problem, backend, MemoryLimit::default(), 1).unwrap().run(1, control, None).unwrap()
}

#[test]
fn random_schemes() {
    let backends = Backend::testable_engines();
    for case in 0..400 {
        let mut dice = Random::new(case).dice();
        let mut solver = with_restart(random_ga(&mut dice, false), &mut dice);
        if case % 4 == 0 {
            solver = with_islands(solver, &mut dice, "2 3 5", "1 7 20 33");
        }
        let (csp, budget) = (mix_instance(dice.below(9), case), 1 + dice.below(260) as u64);
        assert_identical(&solver, &backends, ("a mix's instance", &csp), case, budget);

        let max_checks = (case % 3 == 0).then(|| 1 + budget * csp.constraints().len() as u64);
        let plain = Control { max_checks, ..Control::evaluations(budget) };
        let shown = Control { keep_history: true, keep_population: true, ..plain };
        let [ours, theirs] = [Backend::Auto, Backend::Reference].map(|backend| outcome(&solver, &csp, backend, shown));
        assert!(ours.has_result_of(&theirs) && ours.history == theirs.history, "case {case}: {:?}", solver.settings());
        assert_eq!(ours.history.as_ref().unwrap().samples.last().unwrap().evaluations, ours.evaluations, "case {case}");
        assert!(max_checks.is_none_or(|most| ours.checks <= most), "case {case}");
        let unshown = Outcome { population: Vec::new(), ..ours };
        assert!(outcome(&solver, &csp, Backend::Auto, plain).has_result_of(&unshown), "case {case}");
    }
}

/// Long enough for the population to converge, so that blocks are dropped from the dirty ones, and migrants bring them back.
#[test]
fn gene_rates_on_an_instance_whose_blocks_are_tracked() {
    let csp = RandomClass::new(Model::B, 300, 3, 0.02, 0.4).generate(1).unwrap();
    let backends = Backend::testable_engines();
    for case in 0..24 {
        let mut dice = Random::new(case).dice();
        let mut solver = random_ga(&mut dice, true).with_word("operators", "mutation").unwrap();
        solver = solver.with_word("gene-rate", pick(&mut dice, "1/n 3/n")).unwrap();
        solver = with_islands(solver, &mut dice, "1 2", "150");
        assert_identical(&solver, &backends, ("300 variables", &csp), case, 700);
    }
}

fn small_instance(dice: &mut Dice, n: usize, m: usize) -> Csp {
    let sizes: Vec<_> =
        (0..n).map(|variable| if variable == 0 || dice.below(2) == 0 { m } else { 1 + dice.below(m) }).collect();
    let (seed, pairs) = (dice.roll().bits(), (0..n).flat_map(|second| (0..second).map(move |first| (first, second))));
    irregular(&sizes, pairs.filter(|_| dice.below(100) < 60), 75, seed).unwrap()
}

#[test]
fn random_schemes_in_lanes() {
    let backends = Backend::testable_engines().into_iter().filter(|&backend| backend != Backend::Portable);
    for backend in backends {
        let mut in_lanes = 0;
        for case in 0..150 {
            let mut dice = Random::new(case).dice();
            let solver = with_restart(random_ga(&mut dice, true), &mut dice);
            let [n, m] = [(); 2].map(|()| 2 + dice.below([15, 31][case as usize % 2]));
            let problems: Vec<_> =
                (0..=dice.below(3)).map(|_| Problem::owned(small_instance(&mut dice, n, m))).collect();
            let ready =
                |run: usize, backend| solver.ready(&problems[run / 2], backend, MemoryLimit::default(), 1).unwrap();
            let pairing = |run: usize| Pairing {
                engine: ready(run, backend),
                reference: ready(run, Backend::Reference),
                seed: run as u64,
                control: Control {
                    max_checks: (run == 1).then_some(20_000),
                    ..Control::evaluations(130 + 23 * run as u64)
                },
            };
            let runs: Vec<_> = (0..2 * problems.len()).map(pairing).collect();
            let compared = lane_lockstep(&runs, LanePolicy::Always).unwrap();
            let outcomes = compared
                .unwrap_or_else(|(run, what)| panic!("case {case}, run {run}: {what}, {:?}", solver.settings()));
            in_lanes += usize::from(outcomes.iter().any(|outcome| outcome.lanes > 1));
        }
        assert!(in_lanes > 130, "{in_lanes} on {backend}");
    }
}

/// Long enough to outlast the head start, and with any selection and survivors.
#[test]
fn many_children_of_one_run_in_lanes() {
    let backends = Backend::testable_engines();
    for case in 0..120 {
        let mut dice = Random::new(case).dice();
        let mut solver = random_ga(&mut dice, true);
        let choices = [
            ("survivors", "plus crowding"),
            ("children", "29 32 64 95"),
            ("selection", "ranking roulette"),
            ("duplicates", "allow reject"),
            ("islands", "1 1 2"),
            ("migrate-every", "190"),
        ];
        for (name, words) in choices {
            solver = solver.with_word(name, pick(&mut dice, words)).unwrap();
        }
        let [n, m] = [(); 2].map(|()| 2 + dice.below([15, 22][case as usize % 2]));
        let (csp, budget) = (small_instance(&mut dice, n, m), (500 + case) * solver.islands().map_or(1, |_| 2));
        assert_identical(&solver, &backends, ("a small instance", &csp), case, budget);
    }
}

#[test]
fn threads_and_lanes_change_nothing_on_islands() {
    let (pools, mut in_lanes) = ([2, 3].map(|threads| Pool::unpinned(threads).unwrap()), 0);
    for case in 0..30 {
        let mut dice = Random::new(case).dice();
        let solver = with_islands(random_ga(&mut dice, true), &mut dice, "2 16 32 45", "200 231 1001");
        let csp = RandomClass::new(Model::B, 12, 8, 0.5, [0.4, 0.6][dice.below(2)]).generate(case).unwrap();
        let control = Control::evaluations(solver.islands().unwrap().count as u64 * [650, 1300][dice.below(2)] + 1);
        let theirs = outcome(&solver, &csp, Backend::Reference, control);
        for pool in [None, Some(&pools[0]), Some(&pools[1])] {
            let ours = outcome(&solver, &csp, Backend::Auto, Control { pool, ..control });
            assert!(ours.has_result_of(&theirs), "case {case}: {:?}", solver.settings());
            in_lanes += usize::from(ours.island.unwrap().lanes > 1);
        }
    }
    assert!(in_lanes > 10 || Backend::Auto.resolve().unwrap() == Backend::Portable, "{in_lanes}");
}
