//! The memory estimate against a counting allocator, which needs a test binary of its own.

use bitcsp::{Backend, Csp, CspBuilder, MemoryLimit, Model, RandomClass, Registry, SolveOptions, Solver};

/// What a search may hold whatever the size of the instance.
const SLACK: u64 = 24 << 10;

/// A ring in which each variable is tied to the `reach` after it.
fn ring(variables: usize, reach: usize, size: impl Fn(usize) -> i64, allowed: fn(i64, i64) -> bool) -> Csp {
    let mut builder = CspBuilder::default();
    (0..variables).for_each(|index| _ = builder.variable(&format!("v{index}"), 0..size(index)).unwrap());
    for (first, step) in (0..variables).flat_map(|first| (1..=reach).map(move |step| (first, step))) {
        builder.constrain(first, (first + step) % variables, allowed).unwrap();
    }
    builder.build().unwrap()
}

fn instances() -> Vec<(&'static str, Csp)> {
    let random = |n, m, density| RandomClass::new(Model::B, n, m, density, 0.5).generate(1).unwrap();
    let one_edge = {
        let mut options = bitcsp::ReadOptions::default();
        options.colors = Some(1);
        bitcsp::read(&b"p edge 20000 1\ne 1 2"[..], &options).unwrap().csp
    };
    vec![
        ("tiny", random(16, 16, 1.0)),
        ("compact", random(64, 32, 0.3)),
        ("dense", random(260, 3, 1.0)),
        ("sparse", random(2000, 16, 0.004)),
        ("wide", random(24, 300, 0.07)),
        ("dense colouring", ring(500, 60, |_| 20, |a, b| a != b)),
        ("sparse colouring", ring(6000, 3, |_| 3, |a, b| a != b)),
        ("many colours", ring(200, 2, |_| 300, |a, b| a != b)),
        ("mixed domains", ring(1500, 2, |index| if index % 50 == 0 { 200 } else { 2 }, |a, b| a < b)),
        ("one edge", one_edge),
    ]
}

fn solvers() -> Vec<Solver> {
    let registry = Registry::default();
    let mix = |crossover: &str, operators: &str, fitness: &str| {
        let words = [("crossover", crossover), ("operators", operators), ("fitness", fitness)];
        words.iter().fold(registry.solver("ga").unwrap(), |ga, (name, word)| ga.with_word(name, word).unwrap())
    };
    let mut solvers: Vec<Solver> = registry.names().map(|name| registry.solver(name).unwrap()).collect();
    solvers.push(mix("arc", "asexual+repair+arc-mutation+ulsa", "saw"));
    solvers.push(mix("multi-parent", "asexual+min-conflicts", "arc"));
    solvers.extend(
        ["arc", "mid", "hga1-saw"]
            .map(|name| registry.solver(name).unwrap().with_parameter("population-size", 40.0).unwrap()),
    );
    solvers
}

/// The peak of a run with its instance, unless the run is refused.
fn peak(solver: &Solver, csp: &Csp, backend: Backend, limit: u64) -> Option<u64> {
    let (mut options, mut is_admitted) = (SolveOptions::default(), false);
    (options.backend, options.max_evaluations, options.memory_limit) = (backend, 46, MemoryLimit::new(limit));
    let counted = allocation_counter::measure(|| is_admitted = solver.solve(&csp.clone(), &options).is_ok());
    is_admitted.then_some(counted.bytes_max)
}

/// A limit below what a run took must get it a leaner layout or a refusal, down to the leanest.
fn check_estimates(backend: Backend) {
    let mut faults = Vec::new();
    for (name, csp) in instances() {
        for (index, solver) in solvers().iter().enumerate() {
            let Some(mut taken) = peak(solver, &csp, backend, u64::MAX) else {
                assert_eq!(solver.name(), "head");
                continue;
            };
            while let Some(leaner) = peak(solver, &csp, backend, taken.saturating_sub(SLACK)) {
                if leaner >= taken {
                    faults.push(format!("{} (solver {index}) on {name} takes {leaner} bytes", solver.name()));
                    break;
                }
                taken = leaner;
            }
            // The reference must leave room for a list of every move, which it seldom fills.
            if backend != Backend::Reference && peak(solver, &csp, backend, 8 * taken).is_none() {
                faults.push(format!("{} (solver {index}) on {name} is refused eight times its need", solver.name()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_engine_stays_within_the_limit() {
    check_estimates(Backend::Auto);
}

#[test]
fn the_reference_stays_within_the_limit() {
    check_estimates(Backend::Reference);
}

/// The allocator counts one thread, which here logs the runs, reads the folder and writes the report.
#[cfg(feature = "reports")]
#[test]
fn traces_and_histories_are_not_held_in_memory() {
    let scratch = tempfile::tempdir().unwrap();
    let peaks = |keys: &str| {
        let [profile, folder] =
            ["toml", "out"].map(|suffix| format!("{}/{}.{suffix}", scratch.path().display(), keys.len()));
        let class = "[[classes]]\nn = 8\nm = 4\ndensity = 0.9\ntightness = 0.6";
        std::fs::write(&profile, format!("algorithms = ['tabu']\nruns = 500\nmax_evals = 30\n{keys}\n{class}"))
            .unwrap();
        [&["experiment", &profile, "-o", &folder][..], &["report", &folder]].map(|words| {
            let words: Vec<_> = ["bitcsp"].iter().chain(words).map(Into::into).collect();
            allocation_counter::measure(|| assert_eq!(bitcsp::host::run_command(&Registry::default(), words), 0))
                .bytes_max
        })
    };
    // The samples alone would take 5 MB.
    let (without, with) = (peaks(""), peaks("traces = true\nhistory = true"));
    assert!((0..2).all(|command| with[command] < without[command] + 2_000_000), "{with:?} against {without:?}");
}
