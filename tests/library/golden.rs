//! Pinned trajectories. A change here means that published seeds no longer give the published numbers.

use std::fmt::Write;

use bitcsp::{Backend, Model, RandomClass, Registry};

use crate::support::options;

fn trajectories(backend: Backend) -> String {
    let classes = [
        RandomClass::new(Model::B, 15, 15, 0.5, 0.5),
        RandomClass::new(Model::Rb, 20, 20, 0.6, 0.4).forced(),
        RandomClass::new(Model::A, 70, 5, 0.1, 0.3),
        RandomClass::new(Model::C, 8, 40, 0.9, 0.8),
        RandomClass::new(Model::D, 12, 6, 0.5, 0.5),
        RandomClass::new(Model::E, 12, 6, 1.0, 0.3),
    ];
    let (registry, mut text) =
        (Registry::default(), "class algorithm evaluations checks violations assignment\n".to_owned());
    for (index, class) in classes.iter().enumerate() {
        let csp = class.generate(2000).unwrap();
        for name in registry.names() {
            let outcome = registry.solver(name).unwrap().solve(&csp, &options(42, 2001, backend)).unwrap();
            let values: Vec<String> = outcome.assignment.iter().map(ToString::to_string).collect();
            writeln!(
                text,
                "{index} {name} {} {} {} {}",
                outcome.evaluations,
                outcome.checks,
                outcome.violations,
                values.join(",")
            )
            .unwrap();
        }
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
    for backend in [Backend::Reference, Backend::Portable, Backend::Avx2, Backend::Avx512]
        .into_iter()
        .filter(|backend| backend.is_available())
    {
        let made = trajectories(backend);
        assert_eq!(made.lines().count(), pinned.lines().count());
        made.lines().zip(pinned.lines()).for_each(|(made, pinned)| assert_eq!(made, pinned, "on {backend}"));
    }
}
