//! Instances with costs: building them, and searching them against brute force.

use bitcsp::{Backend, Cost, Csp, CspBuilder, Model, RandomClass, Registry, Status, Value};
use proptest::prelude::*;

use crate::support::{configured, options, seeded, solve};

/// A scope, the seed of a table, and what it is.
type Stated = (usize, usize, u64, u8);

fn cell(seed: u64, a: i64, b: i64) -> i64 {
    ((seed ^ (8 * a + b) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as i64 % 100
}

/// The cost of two values, or None if they are forbidden.
fn cost_of((first, second, seed, kind): Stated, a: i64, b: i64) -> Option<i64> {
    match kind {
        0 => (cell(seed, a, b) >= 25).then_some(0),
        1 if first != second => (b == a + (seed % 3) as i64 - 1).then_some(0),
        2 | 3 => Some(if cell(seed, a, b) >= 50 { 0 } else { seed as i64 % 7 + 7 }),
        _ => Some((cell(seed, a, b) - 30) << (seed % 3 * 20)),
    }
}

fn built(sizes: &[i64], stated: &[Stated]) -> Csp {
    let mut builder = CspBuilder::default();
    sizes.iter().for_each(|&size| _ = builder.variable("x", 0..size).unwrap());
    builder.unary_costs(0, |_| 0).unwrap();
    for &own @ (first, second, seed, kind) in stated {
        match kind {
            0 | 1 if kind == 0 || first != second => {
                builder.constrain(first, second, |a, b| cost_of(own, a, b).is_some())
            }
            2 | 3 => builder.constrain_softly(first, second, seed as i64 % 7 + 7, |a, b| cost_of(own, a, b) == Some(0)),
            _ => builder.costs(first, second, |a, b| cost_of(own, a, b).unwrap()),
        }
        .unwrap();
    }
    builder.build().unwrap()
}

fn total(stated: &[Stated], values: &[i64]) -> Option<i64> {
    stated.iter().map(|&own| cost_of(own, values[own.0], values[own.1])).sum()
}

fn optimum(sizes: &[i64], stated: &[Stated]) -> Option<i64> {
    let values = |number: i64| -> Vec<i64> {
        sizes.iter().scan(number, |rest, size| Some(std::mem::replace(rest, *rest / size) % size)).collect()
    };
    (0..sizes.iter().product()).filter_map(|number| total(stated, &values(number))).min()
}

fn numbers(csp: &Csp, assignment: &[Value]) -> Vec<i64> {
    csp.labelled(assignment).iter().map(|(_, label)| label.to_string().parse().unwrap()).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn small_instances_match_brute_force(
        sizes in prop::collection::vec(1..5_i64, 6),
        stated in prop::collection::vec((0..6_usize, 0..6_usize, 0..1_u64 << 62, 0..7_u8), 0..14),
    ) {
        let (csp, optimum) = (built(&sizes, &stated), optimum(&sizes, &stated));
        let proved = solve("auto", &csp, 1, 10_000);
        prop_assert_eq!(proved.cost, optimum.map(Cost::from));
        prop_assert_eq!((proved.is_optimal, proved.status), (optimum.is_some(), optimum.map_or(Status::Unsatisfiable, |_| Status::Solved)));
        for (algorithm, budget) in [("memetic", 30_000), ("anneal", 30_000), ("tabu", 300), ("hga3", 100)] {
            let mut options = options(1, budget, Backend::Auto);
            options.target_cost = proved.cost;
            let found = configured(algorithm, "").solve(&csp, &options).unwrap();
            let own = total(&stated, &numbers(&csp, &found.assignment)).filter(|_| csp.contradiction().is_none());
            prop_assert_eq!((found.cost, found.status == Status::Solved), (own.map(Cost::from), own.is_some()));
            prop_assert!(found.status != Status::Unsatisfiable || optimum.is_none());
            prop_assert!(found.cost == proved.cost || !(found.is_optimal || algorithm == "memetic"), "{algorithm}");
        }
    }
}

#[test]
fn costs_keep_their_decimal_places_and_never_overflow() {
    let (mut builder, cost) = (CspBuilder::default(), |text: &str| text.parse::<Cost>().unwrap());
    let (x, y) = (builder.variable("x", 0..2).unwrap(), builder.variable("y", 0..2).unwrap());
    builder.constrain_softly(x, y, 3, |a, b| a != b).unwrap();
    builder.unary_costs(x, |a| cost(["0.1", "-0.25"][a as usize])).unwrap();
    assert!(builder.constrain_softly(x, y, -1, |_, _| true).is_err());
    let csp = builder.clone().build().unwrap();
    assert_eq!([[0, 0], [1, 0]].map(|values| csp.cost(&values).unwrap().to_string()), ["3.10", "-0.25"]);

    assert!(builder.constrain_softly(x, y, i64::MAX / 10, |a, b| a == b).is_err());
    (0..3).for_each(|_| builder.constrain_softly(x, y, i64::MAX / 250, |a, b| a == b).unwrap());
    assert!(builder.build().unwrap_err().to_string().contains("too large for 64 bits"));
}

#[test]
fn a_target_ends_the_run_at_the_first_cost_that_is_as_good() {
    let csp = RandomClass::new(Model::B, 30, 6, 0.4, 0.6).with_costs(50).generate(1).unwrap();
    for solver in [configured("memetic", ""), configured("tabu", ""), configured("ga", "crossover=partition")] {
        let mut options = options(2, 3000, Backend::Auto);
        (options.keep_trace, options.keep_history) = (true, true);
        let whole = solver.solve(&csp, &options).unwrap();
        assert!(whole.trace.is_sorted_by(|a, b| a.cost > b.cost) && whole.trace.last().unwrap().cost == whole.cost);
        assert_eq!(whole.history.unwrap().samples.last().unwrap().best_cost, whole.cost);
        assert!(!whole.is_optimal && whole.evaluations == 3000);

        let reached = whole.trace[whole.trace.len() - 2];
        (options.target_cost, options.keep_history) =
            (Some(format!("{}.5", reached.cost.unwrap()).parse().unwrap()), false);
        let cut = solver.solve(&csp, &options).unwrap();
        // A generation is finished.
        assert!(
            cut.cost <= reached.cost && (0..2).contains(&(cut.evaluations - reached.evaluations)),
            "{}",
            solver.name()
        );
    }
}

#[test]
fn auto_settles_hard_constraints_that_annealing_does_not() {
    let with_preferences = |variables: usize, values: i64, allowed: &dyn Fn(usize, usize, i64, i64) -> bool| {
        let mut builder = CspBuilder::default();
        for second in 0..variables {
            builder.variable("x", 0..values).unwrap();
            builder.unary_costs(second, |value| value).unwrap();
            (0..second)
                .for_each(|first| builder.constrain(first, second, |a, b| allowed(first, second, a, b)).unwrap());
        }
        builder.build().unwrap()
    };
    let pigeons = with_preferences(12, 11, &|_, _, a, b| a != b);
    assert_eq!(solve("auto", &pigeons, 1, 1_000_000).status, Status::Unsatisfiable);
    assert_eq!(solve("memetic", &pigeons, 1, 20_000).status, Status::Unknown);

    // Nothing leads to the one solution: any other value of the first variable violates a single constraint.
    let needle = with_preferences(40, 4, &|first, second, a, b| match (first, second) {
        (0, 1) => a == 3,
        _ => first + 1 != second || first == 0 || a == 3 && b == 3 || a != 3 && b != 3 && second < 39,
    });
    assert_eq!(solve("auto", &needle, 1, 400_000).status, Status::Solved);
}

#[test]
fn what_would_ignore_costs_is_refused() {
    let csp = RandomClass::new(Model::B, 8, 3, 0.5, 0.5).with_costs(5).generate(1).unwrap();
    let registry = Registry::default();
    let takes = |name: &&str| registry.solver(name).unwrap().solve(&csp, &options(1, 50, Backend::Auto)).is_ok();
    assert_eq!(
        registry.names().filter(takes).collect::<Vec<_>>(),
        ["hga1", "hga2", "hga3", "tabu", "ga", "auto", "anneal", "memetic"]
    );
    let refusal = configured("ga", "operators=repair").solve(&csp, &options(1, 50, Backend::Auto)).unwrap_err();
    assert!(refusal.to_string().contains("the operator repair of ga would ignore"), "{refusal}");
}
