//! Counts and verdicts against a plain counter, in both forms, on every back end and on threads.

use crate::algorithms::exact::{counting, deciding};
use crate::csp::{Csp, CspBuilder, Model, RandomClass, Value};
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::Pool;
use crate::measure::validation_suite::lean;
use crate::random::{Dice, Random};
use crate::run::{Control, Proof};
use crate::simd::Backend;
use crate::solver::{Outcome, Problem, Solver, Status};

/// Tries every value of each variable in turn against those before it.
pub(super) fn plain_count(csp: &Csp, values: &mut Vec<Value>) -> u128 {
    let variable = values.len();
    if variable == csp.variables() {
        return 1;
    }
    let mut count = 0;
    for value in 0..csp.domain_size(variable) as Value {
        let mut earlier = csp.neighbours(variable).iter().filter(|next| next.variable() < variable);
        if !earlier.any(|next| csp.forbids(next.constraint(), values[next.variable()], value)) {
            values.push(value);
            count += plain_count(csp, values);
            values.pop();
        }
    }
    count
}

pub(super) fn run(solver: &Solver, problem: &Problem<'_>, backend: Backend, pool: Option<&Pool>) -> Outcome {
    let ready = solver.ready(problem, backend, MemoryLimit::default(), 1).unwrap();
    ready.run(0, Control { pool, ..Control::evaluations(u64::MAX) }, None).unwrap()
}

pub(super) fn assert_counts(csp: &Csp, solutions: u128, case: usize) {
    let status = if solutions > 0 { Status::Solved } else { Status::Unsatisfiable };
    for problem in [Problem::borrowed(csp), lean(csp)] {
        let mut seen = Vec::new();
        for backend in Backend::testable_engines() {
            let [counted, decided] = [counting(), deciding()].map(|each| run(&each, &problem, backend, None));
            assert_eq!(
                counted.proof,
                Some(Proof { solutions: solutions.into(), complete: true }),
                "case {case} on {backend}"
            );
            assert_eq!([counted.status, decided.status], [status; 2], "case {case} on {backend}");
            seen.push([counted, decided].map(|outcome| (outcome.evaluations, outcome.checks, outcome.assignment)));
        }
        assert!(seen.iter().all(|other| *other == seen[0]), "case {case} depends on the back end");
    }
}

pub(super) fn instance(
    sizes: &[usize],
    mut joins: impl FnMut(usize, usize) -> bool,
    allows: impl Fn([usize; 2], i64, i64) -> bool,
) -> Csp {
    let mut builder = CspBuilder::default();
    for (variable, &size) in sizes.iter().enumerate() {
        builder.variable(&format!("x{variable}"), 0..size as i64).unwrap();
    }
    for (first, second) in (0..sizes.len()).flat_map(|second| (0..second).map(move |first| (first, second))) {
        if joins(first, second) {
            builder.constrain(first, second, |a, b| allows([first, second], a, b)).unwrap();
        }
    }
    builder.build().unwrap()
}

pub(super) fn percent(dice: Dice, [first, second]: [usize; 2], a: i64, b: i64) -> usize {
    dice.after((first << 48 | second << 32) as u64 | (a << 16 | b) as u64).below(100)
}

#[test]
fn small_instances_of_every_kind() {
    let mut random = Random::new(1);
    for case in 0..3000 {
        let (mut dice, tables) = (random.dice(), random.dice());
        let (variables, largest, density, tightness) =
            (1 + dice.below(7), 1 + dice.below(6), dice.below(101), dice.below(80));
        let is_colouring = case % 3 == 0;
        let sizes: Vec<usize> =
            (0..variables).map(|_| if is_colouring { largest } else { 1 + dice.below(largest) }).collect();
        let allows = |scope, a: i64, b: i64| match (case % 3, percent(tables, scope, 99, 99) % 5) {
            (0, _) | (1, 0) => a != b,
            (1, 1) => a <= b,
            (1, 2) => a == b,
            (1, 3) => (a - b).abs() > 1,
            _ => percent(tables, scope, a, b) >= tightness,
        };
        let csp = instance(&sizes, |_, _| dice.below(100) < density, allows);
        assert_counts(&csp, plain_count(&csp, &mut Vec::new()), case);
    }
}

/// Each variable is tied to a few before it by tight tables, so that the plain counter gets through.
#[test]
fn every_boundary_of_lanes_lines_and_words() {
    let (mut random, mut soluble) = (Random::new(2), 0);
    let variables = [8, 9, 16, 17, 32, 33, 48, 49, 64, 65, 128, 129];
    let cases =
        variables.into_iter().flat_map(|n| [2, 16, 17, 32, 33, 64, 65].map(|m| (n, m))).chain([(1024, 3), (1025, 3)]);
    for (case, (n, m)) in cases.flat_map(|size| [size; 2]).enumerate() {
        let (mut dice, tables) = (random.dice(), random.dice());
        let sizes: Vec<usize> = (0..n).map(|at| if at % 5 == 4 { 1 + dice.below(m) } else { m }).collect();
        // The highest value is planted in every other case.
        let allows = |scope: [usize; 2], a, b| {
            let is_planted = case % 2 == 0 && [a + 1, b + 1] == scope.map(|variable| sizes[variable] as i64);
            is_planted || percent(tables, scope, a, b) < if n > 200 { 5 } else { 25 }
        };
        let csp = instance(&sizes, |first, second| second - first <= 4 || dice.below(n) < 24, allows);
        let solutions = plain_count(&csp, &mut Vec::new());
        soluble += usize::from(solutions > 0);
        assert_counts(&csp, solutions, case);
    }
    assert!((86..172).contains(&soluble));
}

#[test]
fn domains_of_several_words() {
    let mut random = Random::new(5);
    for case in 0..40 {
        let (mut dice, tables) = (random.dice(), random.dice());
        let sizes: Vec<usize> = (0..3).map(|_| 60 + dice.below(150)).collect();
        let allows = |scope, a: i64, b: i64| match percent(tables, scope, 999, 999) % 4 {
            0 => a + 70 < b,
            1 => a > b + 3,
            2 => a + b == 150,
            _ => percent(tables, scope, a, b) == 0,
        };
        let csp = instance(&sizes, |_, _| true, allows);
        assert_counts(&csp, plain_count(&csp, &mut Vec::new()), case);
    }
}

#[test]
fn colourings_that_need_restarts_and_more_colours_than_a_clique() {
    let mut random = Random::new(3);
    for case in 0..60 {
        let (mut dice, (n, colours, density)) = (random.dice(), [(13, 5, 55), (20, 4, 35), (34, 3, 14)][case % 3]);
        let csp = instance(
            &vec![colours; n],
            |first, second| second - first == 1 || dice.below(100) < density,
            |_, a, b| a != b,
        );
        assert_counts(&csp, plain_count(&csp, &mut Vec::new()), case);
    }
}

#[test]
fn a_count_by_symmetry_stays_exact_past_128_bits() {
    let count = |n, colours| {
        let csp = instance(&vec![colours; n], |_, _| true, |_, a, b| a != b);
        run(&counting(), &Problem::borrowed(&csp), Backend::Auto, None).proof.unwrap()
    };
    assert_eq!(count(35, 35), Proof { solutions: (1..=35_u8).product(), complete: true });
    assert_eq!(count(35, 34), Proof::REFUTATION);
}

/// The searches are long enough to restart, to split and to halve their weights.
#[test]
fn threads_change_no_count_and_keep_to_the_budget() {
    let pools = [2, 5].map(|threads| Pool::new(threads).unwrap());
    let queens = instance(&[11; 11], |_, _| true, |[i, j], a, b| a != b && a.abs_diff(b) != (j - i) as u64);
    let mut dice = Random::new(4).dice();
    let graph = instance(&[6; 30], |_, _| dice.below(100) < 42, |_, a, b| a != b);
    let random = |tightness, seed| RandomClass::new(Model::B, 30, 10, 0.5, tightness).generate(seed).unwrap();
    assert_counts(&queens, 2680, 0);
    for csp in [queens, graph, random(0.24, 1), random(0.27, 2), random(0.29, 3)] {
        let alone = run(&counting(), &Problem::borrowed(&csp), Backend::Auto, None);
        for (problem, pool) in [Problem::borrowed(&csp), lean(&csp)].iter().zip(&pools) {
            assert_eq!(run(&counting(), problem, Backend::Auto, Some(pool)).proof, alone.proof);
            assert_eq!(run(&deciding(), problem, Backend::Auto, Some(pool)).status, alone.status);
            let (solver, budget) = (counting(), alone.evaluations / 20 + 1);
            let control = Control { pool: Some(pool), ..Control::evaluations(budget) };
            let cut =
                solver.ready(problem, Backend::Auto, MemoryLimit::default(), 1).unwrap().run(0, control, None).unwrap();
            let Proof { solutions, complete } = cut.proof.unwrap();
            assert!(cut.evaluations <= budget && !complete && solutions <= alone.proof.as_ref().unwrap().solutions);
        }
    }
}
