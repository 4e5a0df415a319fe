use bitcsp::{Backend, Csp, CspBuilder, Loaded, Outcome, ReadOptions, Registry, SolveOptions, Solver, Value};
use proptest::prelude::*;

pub fn try_read(bytes: impl AsRef<[u8]>) -> bitcsp::Result<Loaded> {
    let mut options = ReadOptions::default();
    options.colors = Some(3);
    bitcsp::read(bytes.as_ref(), &options)
}

#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>) -> Csp {
    try_read(bytes).unwrap().csp
}

/// Asserts that a file is refused as bad input, on this line and with these words.
#[track_caller]
pub fn assert_refused(text: &str, line: u64, words: &str) {
    let error = try_read(text).map(|loaded| loaded.format).unwrap_err();
    assert_eq!((error.kind(), error.line()), (bitcsp::ErrorKind::Input, Some(line)), "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

/// An XCSP3 file with its variables on line 2 and its constraints from line 3.
pub fn xcsp3(variables: &str, constraints: &str) -> String {
    format!(
        "<instance format=\"XCSP3\" type=\"CSP\">\n<variables>{variables}</variables>\n<constraints>{constraints}</constraints></instance>"
    )
}

/// Every solution by brute force, as positions in the domains.
pub fn solution_positions(csp: &Csp) -> Vec<Vec<Value>> {
    let assignments = (0..csp.variables()).fold(vec![Vec::new()], |heads, variable| {
        let extend =
            |head: Vec<Value>| (0..csp.domain_size(variable) as Value).map(move |value| [&head[..], &[value]].concat());
        heads.into_iter().flat_map(extend).collect()
    });
    assignments.into_iter().filter(|assignment| csp.is_solution(assignment)).collect()
}

/// Every solution, as the file's own values separated by spaces.
pub fn solutions(csp: &Csp) -> Vec<String> {
    let labels = |values: Vec<Value>| {
        values
            .iter()
            .enumerate()
            .map(|(variable, &value)| csp.label(variable, value).to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    solution_positions(csp).into_iter().map(labels).collect()
}

pub fn options(seed: u64, budget: u64, backend: Backend) -> SolveOptions {
    let mut options = SolveOptions::default();
    (options.seed, options.max_evaluations, options.backend) = (seed, budget, backend);
    options
}

pub fn solve(algorithm: &str, csp: &Csp, seed: u64, budget: u64) -> Outcome {
    Registry::default().solver(algorithm).unwrap().solve(csp, &options(seed, budget, Backend::Auto)).unwrap()
}

/// An algorithm with settings such as `survivors=plus children=1`.
pub fn configured(algorithm: &str, settings: &str) -> Solver {
    let settings = settings.split_whitespace().map(|setting| setting.split_once('=').unwrap());
    settings.fold(Registry::default().solver(algorithm).unwrap(), |solver, (name, value)| {
        solver.with_word(name, value).unwrap()
    })
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Small instances with holes in their domains, repeated pairs and unary constraints.
pub fn small_instances() -> impl Strategy<Value = Csp> {
    let domains = prop::collection::vec(prop::collection::btree_set(-4..4_i64, 1..5), 1..7);
    let tables = prop::collection::vec((0..6_usize, 0..6_usize, any::<u64>(), any::<u64>()), 0..12);
    (domains, tables).prop_map(|(domains, tables)| {
        let mut builder = CspBuilder::default();
        for (index, domain) in domains.iter().enumerate() {
            builder
                .variable(
                    &if index < 4 { format!("q[{}]", 2 * index) } else { format!("v{index}") },
                    domain.iter().copied(),
                )
                .unwrap();
        }
        for (first, second, some, more) in tables {
            let allowed = |a: i64, b: i64| (some | more) >> (8 * (a + 4) + b + 4) & 1 != 0;
            builder.constrain(first % domains.len(), second % domains.len(), allowed).unwrap();
        }
        builder.build().unwrap()
    })
}
