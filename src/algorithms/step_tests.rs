//! Steps worked out by hand, for the algorithms whose logic the engine and the reference share. And slices of steps.

use crate::csp::{Csp, CspBuilder, Value};
use crate::machine::memory::MemoryLimit;
use crate::measure::validation_suite::colouring;
use crate::run::{Advance, Control, Slice, Step, Watch};
use crate::simd::Backend;
use crate::solver::{Problem, Registry};

/// Variables of these sizes. Each penalty is a constraint that the listed values of one of them violate. Its other
/// variable has one value, and comes after them all.
fn penalised(sizes: &[i64], penalties: &[(usize, &[i64])]) -> Csp {
    let mut builder = CspBuilder::default();
    for (index, &size) in sizes.iter().chain(&vec![1; penalties.len()]).enumerate() {
        builder.variable(&format!("x{index}"), 0..size).unwrap();
    }
    for (index, &(variable, values)) in penalties.iter().enumerate() {
        builder.constrain(variable, sizes.len() + index, |own, _| !values.contains(&own)).unwrap();
    }
    builder.build().unwrap()
}

/// Each evaluation of twenty runs. A start leaves out the zeros at its end.
fn runs(name: &str, parameters: &[(&str, f64)], csp: &Csp, starts: &[&[Value]], budget: u64) -> Vec<Vec<Step>> {
    let (solver, problem) = (Registry::default().solver(name).unwrap(), Problem::borrowed(csp));
    let solver = parameters.iter().fold(solver, |solver, &(name, value)| solver.with_parameter(name, value).unwrap());
    let starts: Vec<_> =
        starts.iter().map(|start| [start, &vec![0; csp.variables() - start.len()][..]].concat()).collect();
    let run = |seed| {
        let (ready, mut steps) =
            (solver.ready(&problem, Backend::Auto, MemoryLimit::default(), 1).unwrap(), Vec::new());
        let control = Control { starts: &starts, ..Control::evaluations(budget) };
        ready.run(seed, control, Some(Watch::Steps(&mut |step| steps.push(step)))).unwrap();
        steps
    };
    (0..20).map(run).collect()
}

fn assert_each<T: PartialEq + std::fmt::Debug>(runs: Vec<Vec<Step>>, seen: impl Fn(&Step) -> T, expected: &[T]) {
    runs.iter().for_each(|steps| assert_eq!(steps.iter().map(&seen).collect::<Vec<_>>(), expected));
}

#[test]
fn breakout_descends_steepest_and_weighs_a_minimum_until_a_move_improves() {
    // The values cost 1, 2 and 3 at first. A move of equal cost is not made.
    let csp = penalised(&[3], &[(0, &[0]), (0, &[1, 2]), (0, &[1, 2]), (0, &[2])]);
    let expected = [(2, 3), (0, 1), (0, 2), (0, 3), (1, 2), (1, 4), (0, 3), (0, 4), (0, 5), (1, 4)];
    assert_each(runs("breakout", &[], &csp, &[&[2]], 10), |step| (step.values[0], step.fitness), &expected);
}

#[test]
fn tabu_climbs_while_the_values_that_it_left_are_forbidden() {
    // Value v has v + 1 violations, and so v + 2 conflicted variables.
    let csp = penalised(&[4], &[(0, &[0, 1, 2, 3]), (0, &[1, 2, 3]), (0, &[2, 3]), (0, &[3])]);
    let with_factor = |factor| runs("tabu", &[("tenure", 1.0), ("tenure-factor", factor)], &csp, &[&[3]], 8);
    assert_each(with_factor(0.0), |step| step.values[0], &[3, 0, 1, 2, 0, 1, 2, 0]);
    // The 3 is tabu in steps 2 to 4, the 0 in 3 to 6, and the 1 in 4 to 8. Steps 4 and 6 have no move.
    assert_each(with_factor(1.0), |step| step.values[0], &[3, 0, 1, 2, 2, 3, 3, 0]);
}

#[test]
fn tabu_makes_a_forbidden_move_that_beats_the_best() {
    let mut builder = CspBuilder::default();
    builder.add_numbered_variables(3, 2).unwrap();
    (1..3).for_each(|other| builder.constrain(0, other, |a, b| a != b).unwrap());
    builder.constrain(1, 2, |a, b| a + b == 2).unwrap();
    // 000, 100, 110 or 101, 111, and then 011, although the first variable's 0 is tabu.
    let runs = runs("tabu", &[("tenure-factor", 100.0)], &builder.build().unwrap(), &[&[]], 10);
    assert_each(runs, |step| (step.values[0], step.violations), &[(0, 3), (1, 1), (1, 2), (1, 2), (0, 0)]);
}

#[test]
fn saw_keeps_a_swap_that_is_no_worse_and_weighs_what_stays_unset() {
    // The later of two variables is unset. It gains weight before evaluations 4, 7 and 10.
    let runs = runs("saw", &[("weight-period", 3.0)], &penalised(&[2], &[(0, &[0, 1])]), &[], 12);
    assert_each(runs, |step| step.fitness, &[1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3]);
}

/// Whatever their values, variable 0 has three conflicts and variable 1 has two.
const EVEN: [(usize, &[i64]); 5] =
    [(0, &[0, 1, 2, 3]), (0, &[0, 1, 2, 3]), (0, &[0, 1, 2, 3]), (1, &[0, 1]), (1, &[0, 1])];

#[test]
fn a_family_of_mid_tries_each_value_of_its_pivot_once_and_then_turns_to_another() {
    // Variable 2 marks the second start, and makes it the worse.
    let csp = penalised(&[4, 2, 2], &[&EVEN[..], &[(2, &[1])]].concat());
    let mut runs = runs("mid", &[("population-size", 2.0)], &csp, &[&[], &[0, 0, 1]], 6);
    runs.retain(|steps| steps[2].values[2] == 0);
    assert!(runs.len() >= 12, "the better of two picks is the first start three times in four");
    for steps in runs {
        let mut tried = [2, 3, 4].map(|child| &steps[child].values[..3]);
        tried.sort_unstable();
        assert_eq!((tried, steps[5].values[1]), ([[1, 0, 0], [2, 0, 0], [3, 0, 0]].each_ref().map(|own| &own[..]), 1));
    }
}

#[test]
fn mid_weighs_the_nogoods_of_its_best_once_it_has_stalled() {
    // That takes m = 4 children for each of 7 conflicted variables. Of equals, the best is the newest.
    for steps in runs("mid", &[("population-size", 2.0)], &penalised(&[4, 2], &EVEN), &[&[], &[]], 2 + 2 * 28) {
        let (before, after) = steps.split_at(2 + 28);
        let is_weighted =
            |step: &Step, variable: usize| u64::from(step.values[variable] == before[29].values[variable]);
        assert!(before.iter().all(|step| step.fitness == 5) && after.iter().any(|step| step.fitness > 5));
        assert!(after.iter().all(|step| step.fitness == 5 + 3 * is_weighted(step, 0) + 2 * is_weighted(step, 1)));
    }
}

#[test]
fn every_search_returns_at_the_end_of_a_slice_and_goes_on_as_if_it_had_not() {
    let (registry, problem) = (Registry::default(), Problem::owned(colouring(150, 9, 300, false, 1).unwrap()));
    for (name, backend) in registry.names().flat_map(|name| [(name, Backend::Auto), (name, Backend::Reference)]) {
        let solver = registry.solver(name).unwrap().with_restart("fixed:70".parse().unwrap());
        let ready = solver.ready(&problem, backend, MemoryLimit::default(), 1).unwrap();
        let control =
            Control { keep_trace: true, ..Control::evaluations(if solver.uses_exact() { 50_000 } else { 200 }) };
        let (workspace, mut pauses) = (ready.workspace(), 0);
        let mut active = ready.activate(&workspace, ready.start(1, control, None).unwrap());
        while active.advance(Slice { evaluations: 7, ..Slice::of_effort(1) }) == Advance::Paused {
            pauses += 1;
        }
        let sliced = ready.outcome(active.into_run(), 1, Default::default()).unwrap();
        assert!(pauses >= 3 && sliced.has_result_of(&ready.run(1, control, None).unwrap()), "{name}: {pauses} pauses");
    }
}
