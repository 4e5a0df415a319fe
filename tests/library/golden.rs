//! Pinned trajectories. A change here means that published seeds no longer give the published numbers.

use std::fmt::Write;

use bitcsp::{Backend, Csp, CspBuilder, Model, Outcome, RandomClass, Registry, Solver};

use crate::support::{configured, options};

/// Of `ga`. They follow the lines of all algorithms.
const SCHEMES: [&str; 6] = [
    "crossover=uniform operators=mutation gene-rate=1/n crossover-rate=0.9 survivors=comma population-size=20 children=25 elites=1",
    "operators=mutation gene-rate=0.1 mutation-rate=0.8 survivors=plus population-size=1 children=1",
    "crossover=multi-parent crossover-rate=0.5 survivors=crowding children=5 selection=uniform",
    "crossover=arc selection=roulette duplicates=reject children=3",
    "islands=4 migrate-every=50",
    "islands=3 migrate-every=75 migrants=2 topology=complete fitness=saw",
];

/// With their settings and budgets. They come last.
const WITH_COSTS: [(&str, &str, u64); 5] = [
    ("tabu", "", 300),
    ("anneal", "", 20_000),
    ("memetic", "", 50_000),
    ("hga3", "", 300),
    ("ga", "crossover=partition operators=min-conflicts+mutation local-steps=5", 300),
];

fn queens_graph(side: usize, colours: i64) -> Csp {
    let mut builder = CspBuilder::default();
    for square in 0..side * side {
        builder.variable(&format!("x{square}"), 0..colours).unwrap();
        for other in 0..square {
            let (rows, columns) = (square / side - other / side, (square % side).abs_diff(other % side));
            if rows == 0 || columns == 0 || rows == columns {
                builder.constrain(other, square, |a, b| a != b).unwrap();
            }
        }
    }
    builder.build().unwrap()
}

fn trajectories(backend: Backend) -> String {
    let classes = [
        RandomClass::new(Model::B, 15, 15, 0.5, 0.5),
        RandomClass::new(Model::Rb, 20, 20, 0.6, 0.4).forced(),
        RandomClass::new(Model::A, 70, 5, 0.1, 0.3),
        RandomClass::new(Model::C, 8, 40, 0.9, 0.8),
        RandomClass::new(Model::D, 12, 6, 0.5, 0.5),
        RandomClass::new(Model::E, 12, 6, 1.0, 0.3),
    ];
    let mut instances: Vec<Csp> = classes.iter().map(|class| class.generate(2000).unwrap()).collect();
    instances.push(queens_graph(9, 9));
    let (registry, mut text) =
        (Registry::default(), "class algorithm evaluations checks violations assignment\n".to_owned());
    let mut pin = |index: usize, name: &str, solver: Solver| {
        let outcome = solver.solve(&instances[index], &options(42, 2001, backend)).unwrap();
        let values: Vec<String> = outcome.assignment.iter().map(ToString::to_string).collect();
        let Outcome { evaluations, checks, violations, .. } = outcome;
        writeln!(text, "{index} {name} {evaluations} {checks} {violations} {}", values.join(",")).unwrap();
    };
    for index in 0..instances.len() {
        for name in registry.names().filter(|&name| name != "head" || index == classes.len()) {
            pin(index, name, configured(name, if name == "head" { "local-steps=30" } else { "" }));
        }
    }
    for (number, settings) in SCHEMES.iter().enumerate() {
        (0..3).for_each(|index| pin(index, &format!("scheme{number}"), configured("ga", settings)));
    }
    let with_costs = RandomClass::new(Model::B, 20, 5, 0.4, 0.6).with_costs(30).generate(2000).unwrap();
    for (name, settings, budget) in WITH_COSTS {
        let outcome = configured(name, settings).solve(&with_costs, &options(42, budget, backend)).unwrap();
        let Outcome { evaluations, checks, cost, assignment, .. } = outcome;
        writeln!(text, "costs {name} {evaluations} {checks} {} {assignment:?}", cost.unwrap()).unwrap();
    }
    text
}

#[test]
fn every_back_end_gives_the_pinned_trajectories() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/golden.txt");
    // Set this to pin a new algorithm, and check that the diff only adds lines.
    if std::env::var_os("BITCSP_WRITE_GOLDEN").is_some() {
        std::fs::write(path, trajectories(Backend::Reference)).unwrap();
    }
    let pinned = std::fs::read_to_string(path).unwrap();
    for backend in [Backend::Reference, Backend::Portable, Backend::Avx2, Backend::Avx512, Backend::Neon]
        .into_iter()
        .filter(|backend| backend.is_available())
    {
        let made = trajectories(backend);
        assert_eq!(made.lines().count(), pinned.lines().count());
        made.lines().zip(pinned.lines()).for_each(|(made, pinned)| assert_eq!(made, pinned, "on {backend}"));
    }
}
