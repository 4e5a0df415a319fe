//! The exact solver's verdicts. Its counts are tested through the command line.

use bitcsp::{Model, RandomClass, Status};
use proptest::prelude::*;

use crate::support::{seeded, small_instances, solution_positions, solve};

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn alone_and_within_auto_it_agrees_with_brute_force(csp in small_instances()) {
        let expected = if solution_positions(&csp).is_empty() { Status::Unsatisfiable } else { Status::Solved };
        for name in ["exact", "auto"] {
            prop_assert_eq!(solve(name, &csp, 0, u64::MAX).status, expected, "{}", name);
        }
    }
}

#[test]
fn restarts_lose_no_solution_and_a_budget_proves_nothing() {
    let class = RandomClass::new(Model::B, 30, 10, 0.5, 0.28);
    for seed in 0..10 {
        assert_eq!(solve("exact", &class.clone().forced().generate(seed).unwrap(), 0, u64::MAX).status, Status::Solved);
    }
    let insoluble = RandomClass::new(Model::B, 30, 10, 0.5, 0.3).generate(1).unwrap();
    let proof = solve("exact", &insoluble, 0, u64::MAX);
    assert!(proof.status == Status::Unsatisfiable && proof.evaluations > 300, "{proof:?}");
    assert_eq!(solve("exact", &insoluble, 0, proof.evaluations - 1).status, Status::Unknown);
}
