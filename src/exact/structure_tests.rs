//! Trees, parts, cliques and listing against a plain counter. A small instance is settled before the solver looks
//! for structure, so these call each way of searching directly.

use std::ops::ControlFlow;

use hashbrown::HashSet;
use num_bigint::BigUint;

use super::all_different::{AllDifferent, Cliques};
use super::meter::{Early, Meter};
use super::tests::{assert_counts, instance, percent, plain_count, run};
use super::tree::backtracker::Backtracker;
use super::tree::restarts::Restarts;
use super::tree_portfolio::{TreePortfolio, settle};
use super::{ExactForm, Goal, Preprocessed, parts};
use crate::algorithms::exact::{counting, deciding, listing};
use crate::csp::{Csp, CspBuilder, Value};
use crate::engine::Rows;
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::Pool;
use crate::random::{Dice, Random};
use crate::run::{Budget, Control, Proof, Restart, Resumable, Run, Slice, SolutionSink, Watch};
use crate::simd::Backend;
use crate::solver::{Problem, Status};
use std::task::Poll;

fn with_meter<T>(csp: &Csp, with_vectors: bool, work: impl AsyncFnOnce(ExactForm<'_>, &mut Meter<'_, '_>) -> T) -> T {
    let rows = &Rows::new(csp);
    let preprocessed = &Preprocessed::new(csp, rows, with_vectors);
    let mut run = Run::new(csp.variables(), 0, Restart::Never, Control::evaluations(u64::MAX), None);
    run.begin_attempt();
    let instance =
        ExactForm { backend: Backend::Portable, csp, rows, preprocessed, with_vectors, spare_bytes: 1 << 30 };
    match Resumable::new(async |run| work(instance, &mut Meter::new(run)).await).resume(&mut run) {
        Poll::Ready(result) => result,
        Poll::Pending => panic!("its slice has no end"),
    }
}

/// Returns whether the instance was taken apart.
fn assert_parts_count(csp: &Csp, solutions: u128, case: usize) -> bool {
    let assert_goal = |goal| {
        let preferred = vec![0; csp.variables()];
        match with_meter(csp, case.is_multiple_of(2), async |whole, meter| {
            parts::search(whole, goal, &preferred, meter).await
        }) {
            Ok(None) => return false,
            Ok(Some(findings)) => {
                assert!(findings.is_settled && csp.is_solution(&findings.values), "case {case}");
                assert!(goal == Goal::FirstSolution || findings.solutions() == solutions.into(), "case {case}");
            }
            Err(early) => assert!(early == Early::Refuted && solutions == 0, "case {case}"),
        }
        true
    };
    assert_goal(Goal::FirstSolution);
    assert_goal(Goal::CountSolutions)
}

/// The count of the search on cliques alone, if there are any; an error if one refutes the instance.
fn count_on_cliques(csp: &Csp) -> Result<Option<BigUint>, Early> {
    with_meter(csp, false, async |ExactForm { rows, mut spare_bytes, .. }, meter| {
        let Some(cliques) = Cliques::find(csp, rows, &mut spare_bytes, meter).await? else { return Ok(None) };
        let (space, preferred) = (Box::new(AllDifferent::new(csp, rows, &cliques)), vec![0; csp.variables()]);
        let mut portfolios =
            [TreePortfolio::alone(Backtracker::new(csp, Goal::CountSolutions, space, &[], preferred, Restarts::RAPID))];
        _ = settle(&mut portfolios, meter).await;
        let [findings] = portfolios.map(TreePortfolio::findings);
        assert!(findings.is_settled && findings.has_solution == csp.is_solution(&findings.values));
        Ok(Some(findings.solutions()))
    })
}

impl SolutionSink for HashSet<Vec<Value>> {
    fn accept(&mut self, solution: &[Value]) -> ControlFlow<()> {
        assert!(self.insert(solution.to_vec()), "a solution was listed twice");
        ControlFlow::Continue(())
    }

    fn flush(&mut self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

fn assert_listed(csp: &Csp, solutions: u128, case: usize) {
    let (solver, problem, mut listed) = (listing(), Problem::borrowed(csp), HashSet::new());
    let ready = solver.ready(&problem, Backend::Auto, MemoryLimit::default(), 1).unwrap();
    let outcome = ready.run(0, Control::evaluations(u64::MAX), Some(Watch::Solutions(&mut listed))).unwrap();
    assert_eq!(outcome.proof, Some(Proof { solutions: solutions.into(), complete: true }), "case {case}");
    assert!(listed.len() as u128 == solutions && listed.iter().all(|values| csp.is_solution(values)), "case {case}");
}

#[test]
fn forests_and_cores_with_trees_on_them() {
    let (mut random, mut taken_apart) = (Random::new(1), 0);
    for case in 0..1500 {
        let (mut dice, tables) = (random.dice(), random.dice());
        let (variables, blocks, density, is_colouring) =
            (2 + dice.below(9), 1 + dice.below(3), 15 + dice.below(70), case % 3 == 0);
        let sizes: Vec<usize> = (0..variables).map(|_| if is_colouring { 3 } else { 1 + dice.below(4) }).collect();
        let allows = |scope, a, b| if is_colouring { a != b } else { percent(tables, scope, a, b) >= 22 };
        let csp =
            instance(&sizes, |first, second| first % blocks == second % blocks && dice.below(100) < density, allows);
        let solutions = plain_count(&csp, &mut Vec::new());
        taken_apart += usize::from(assert_parts_count(&csp, solutions, case));
        assert_listed(&csp, solutions, case);
    }
    assert!(taken_apart > 1200, "{taken_apart}");
}

/// How a file may write "all different".
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Plain,
    /// Each domain is numbered from 0, and pairs that share no value have no constraint.
    Renumbered,
    /// Some of the pairs are ordered.
    WithOrders,
}

/// Variables with these values, which differ where `joins` says.
fn all_different(
    domains: &[Vec<i64>],
    joins: impl Fn(usize, usize) -> bool,
    spelling: Spelling,
    mut dice: Dice,
) -> Csp {
    let (mut builder, is_renumbered) = (CspBuilder::default(), spelling == Spelling::Renumbered);
    for (variable, domain) in domains.iter().enumerate() {
        let written = if is_renumbered { (0..domain.len() as i64).collect() } else { domain.clone() };
        builder.variable(&format!("x{variable}"), written).unwrap();
        let value =
            |variable: usize, written| if is_renumbered { domains[variable][written as usize] } else { written };
        let is_needed = |other: usize| !is_renumbered || domains[other].iter().any(|value| domain.contains(value));
        for other in (0..variable).filter(|&other| joins(other, variable) && is_needed(other)) {
            let is_ordered = spelling == Spelling::WithOrders && dice.below(12) == 0;
            let allowed = |a, b| if is_ordered { a < b } else { value(other, a) != value(variable, b) };
            builder.constrain(other, variable, allowed).unwrap();
        }
    }
    builder.build().unwrap()
}

fn in_a_line(order: usize) -> impl Fn(usize, usize) -> bool {
    move |first, second| first / order == second / order || first % order == second % order
}

#[test]
fn cliques_in_every_spelling() {
    let (mut random, mut searched, mut refuted) = (Random::new(2), [0; 3], [0; 3]);
    for case in 0..1800 {
        let (mut dice, spelling) =
            (random.dice(), [Spelling::Plain, Spelling::Renumbered, Spelling::WithOrders][case % 3]);
        let is_square = case % 2 == 0;
        let size = if is_square { 4 } else { 4 + dice.below(3) };
        let (values, kept) = (if is_square { size } else { size - 1 + dice.below(3) } as i64, 55 + dice.below(60));
        let mut domain = |_| {
            let certain = dice.below(values as usize) as i64;
            (0..values).filter(|&value| value == certain || dice.below(100) < kept).collect()
        };
        let domains: Vec<Vec<i64>> = (0..if is_square { 16 } else { size + 2 }).map(&mut domain).collect();
        let joins = |first, second| if is_square { in_a_line(4)(first, second) } else { second - first < size };
        let csp = all_different(&domains, joins, spelling, random.dice());
        let solutions = plain_count(&csp, &mut Vec::new());
        match count_on_cliques(&csp) {
            Ok(None) => {}
            Ok(Some(count)) => {
                assert_eq!(count, solutions.into(), "case {case}");
                searched[case % 3] += usize::from(solutions > 0);
            }
            Err(_) => {
                assert_eq!(solutions, 0, "case {case}");
                refuted[case % 3] += 1;
            }
        }
        assert_parts_count(&csp, solutions, case);
        assert!(solutions == 0 || with_meter(&csp, true, parts::refute).is_ok(), "case {case}");
        if solutions < 2000 {
            assert_listed(&csp, solutions, case);
        }
    }
    assert!(searched.iter().chain(&refuted).all(|&cases| cases > 80), "{searched:?} {refuted:?}");
}

/// Cells of the cyclic square are kept so that each line has as many holes.
fn square_with_holes(order: usize, holes: usize, spelling: Spelling, mut dice: Dice) -> Csp {
    let mut shuffled = || {
        let mut lines: Vec<usize> = (0..order).collect();
        dice.shuffle(&mut lines);
        lines
    };
    let (rows, columns, lines) = (shuffled(), shuffled(), in_a_line(order));
    let given = |cell: usize| {
        ((rows[cell / order] + columns[cell % order]) % order >= holes)
            .then_some(((cell / order + cell % order) % order) as i64)
    };
    let is_possible =
        |cell: usize, value| (0..order * order).all(|other| !lines(cell, other) || given(other) != Some(value));
    let domain = |cell| {
        given(cell)
            .map_or_else(|| (0..order as i64).filter(|&value| is_possible(cell, value)).collect(), |value| vec![value])
    };
    all_different(&(0..order * order).map(domain).collect::<Vec<_>>(), in_a_line(order), spelling, dice)
}

#[test]
fn large_latin_squares_take_few_nodes_however_they_are_spelled() {
    for spelling in [Spelling::Plain, Spelling::Renumbered] {
        let csp = square_with_holes(30, 12, spelling, Random::new(3).dice());
        let outcome = deciding().solve(&csp, &Default::default()).unwrap();
        assert_eq!(outcome.status, Status::Solved);
    }
}

/// Long enough for restarts, trees, several hard parts and splitting.
#[test]
fn long_counts_of_parts_and_cliques_on_any_threads() {
    let square = |order: usize| {
        all_different(
            &vec![(0..order as i64).collect(); order * order],
            in_a_line(order),
            Spelling::Plain,
            Random::new(0).dice(),
        )
    };
    assert_eq!(count_on_cliques(&square(5)).ok(), Some(Some(161_280_u32.into())));
    assert_counts(&square(5), 161_280, 0);
    let two_boards =
        instance(&[10; 20], |a, b| a / 10 == b / 10, |[i, j], a, b| a != b && a.abs_diff(b) != (j - i) as u64);
    let holed = square_with_holes(9, 5, Spelling::Plain, Random::new(4).dice());
    let pool = Pool::new(3).unwrap();
    for (csp, solutions) in [(&two_boards, 724 * 724), (&holed, plain_count(&holed, &mut Vec::new()))] {
        for pool in [None, Some(&pool)] {
            let proof = run(&counting(), &Problem::borrowed(csp), Backend::Auto, pool).proof;
            assert_eq!(proof, Some(Proof { solutions: solutions.into(), complete: true }));
        }
    }
}

#[test]
fn a_long_path_has_a_count_of_any_length() {
    // Words of zeros and ones with no two ones side by side are counted by the Fibonacci numbers.
    let csp = instance(&[2; 400], |first, second| second == first + 1, |_, a, b| a + b < 2);
    let (solutions, _) = (0..400).fold((BigUint::from(1_u8), BigUint::from(2_u8)), |(a, b), _| (b.clone(), a + b));
    assert_eq!(
        run(&counting(), &Problem::borrowed(&csp), Backend::Auto, None).proof,
        Some(Proof { solutions, complete: true })
    );
}

#[test]
fn a_deadline_ends_the_propagation_at_the_root() {
    let cycle = instance(&[2000; 3], |_, _| true, |scope, a, b| if scope == [0, 2] { a > b } else { a < b });
    let (solver, problem) = (deciding(), Problem::borrowed(&cycle));
    let ready = solver.ready(&problem, Backend::Auto, MemoryLimit::default(), 1).unwrap();
    let whole = ready.run(0, Control::evaluations(1), None).unwrap();
    assert_eq!(whole.status, Status::Unsatisfiable);
    // The end of a slice stands in for the clock: it is looked for wherever the clock is read.
    let mut only_slice = |budget: &Budget<'_>| (budget.attempts == 0).then_some(Slice::of_effort(1));
    let cut = ready.run(0, Control::evaluations(1), Some(Watch::Slices(&mut only_slice))).unwrap();
    assert_eq!((cut.status, cut.checks), (Status::Unknown, 0));
}
