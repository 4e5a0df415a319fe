//! Operators on the engine and the reference: `cargo bench --bench search`.

use std::time::Duration;

use bitcsp::{Backend, Csp, Model, RandomClass, Registry, SolveOptions, Solver};
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};

/// One instance of each layout. None is soluble, so every run uses its whole budget.
fn instances() -> [(&'static str, Csp); 3] {
    [("tiny", 15, 15, 0.7), ("compact", 59, 26, 0.3), ("sparse", 200, 64, 0.2)]
        .map(|(layout, n, m, density)| (layout, RandomClass::new(Model::B, n, m, density, 0.5).generate(1).unwrap()))
}

/// The search time of one run, without the packing of the instance.
fn search_time(solver: &Solver, csp: &Csp, backend: Backend, budget: u64) -> Duration {
    let mut options = SolveOptions::default();
    (options.backend, options.seed, options.max_evaluations) = (backend, 1, budget);
    let outcome = solver.solve(csp, &options).unwrap();
    assert_eq!(outcome.evaluations, budget);
    outcome.elapsed
}

/// The time for one child of an algorithm that is cut down to one operator, selection and replacement.
fn operators(criterion: &mut Criterion) {
    let cases = [
        ("asexual", "hga1", 0.0),
        ("multi-parent", "hga2", 0.0),
        ("one-point and repair", "esp", 0.0),
        ("arc-crossover", "arc", 0.0),
        ("arc-crossover and arc-mutation", "arc", 1.0),
    ];
    for (layout, csp) in instances() {
        let mut group = criterion.benchmark_group(format!("operator/{layout}"));
        for (operator, algorithm, mutation) in cases {
            // Restarts keep the parents different: crossing equal ones costs the engine next to nothing.
            let solver = Registry::default().solver(algorithm).unwrap().with_restart("fixed:200".parse().unwrap());
            let solver = solver.with_parameter("mutation-rate", mutation).unwrap();
            for backend in [Backend::Auto, Backend::Reference] {
                group.bench_function(BenchmarkId::new(operator, backend), |bencher| {
                    bencher.iter_custom(|children| search_time(&solver, &csp, backend, children));
                });
            }
        }
    }
}

criterion_group!(benches, operators);
criterion_main!(benches);
