//! The memory estimate against a counting allocator, which needs a test binary of its own.

use std::sync::{Mutex, MutexGuard, PoisonError};

use bitcsp::{Backend, Csp, CspBuilder, MemoryLimit, Model, RandomClass, Registry, SolveOptions, Solver};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

/// The allocator counts all threads, as `auto` and the fewest colours need, so the tests take turns.
fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The most that some work holds at once, and its result.
fn measure<T>(work: impl FnOnce() -> T) -> (u64, T) {
    let before = ALLOCATOR.current_usage();
    ALLOCATOR.reset_peak_usage();
    let result = work();
    (ALLOCATOR.peak_usage().saturating_sub(before) as u64, result)
}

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
        ("costs", RandomClass::new(Model::B, 300, 20, 0.03, 0.5).with_costs(1 << 20).generate(1).unwrap()),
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
    let plain = || mix("uniform", "mutation", "violations").with_word("gene-rate", "1/n").unwrap();
    let crowding = plain().with_word("survivors", "crowding").unwrap().with_word("duplicates", "reject").unwrap();
    solvers.extend(
        [crowding.with_parameter("children", 30.0), plain().with_parameter("islands", 3.0)].map(Result::unwrap),
    );
    solvers
}

/// The peak of a run with its instance, and whether it was admitted to its end.
fn peak(solver: &Solver, csp: &Csp, (backend, evaluations): (Backend, u64), limit: u64) -> (u64, bool) {
    let mut options = SolveOptions::default();
    (options.backend, options.max_evaluations, options.memory_limit) = (backend, evaluations, MemoryLimit::new(limit));
    measure(|| solver.solve(&csp.clone(), &options).is_ok())
}

/// A limit below what some work took must get it a leaner form or a refusal, down to the leanest. Returns the need of
/// that, or else the limit that was passed and by what.
fn leanest(mut taken: u64, peak: impl Fn(u64) -> (u64, bool)) -> Result<u64, [u64; 2]> {
    loop {
        let limit = taken.saturating_sub(SLACK);
        match peak(limit) {
            (leaner, true) if leaner >= taken => return Err([limit, leaner]),
            (leaner, true) => taken = leaner,
            (_, false) => return Ok(taken),
        }
    }
}

fn check_estimates(instances: Vec<(&str, Csp)>, setting @ (backend, _): (Backend, u64)) {
    let (_turn, mut faults) = (alone(), Vec::new());
    for (name, csp) in instances {
        for (index, solver) in solvers().iter().enumerate() {
            let (peak, what) =
                (|limit| peak(solver, &csp, setting, limit), format!("{} (solver {index}) on {name}", solver.name()));
            let (taken, true) = peak(u64::MAX) else {
                assert!(solver.name() == "head" || csp.has_costs());
                continue;
            };
            match leanest(taken, peak) {
                Err([limit, taken]) => faults.push(format!("{what} takes {taken} of {limit} bytes")),
                // The reference must leave room for a list of every move, which it seldom fills.
                // A memetic population grows only in a long run.
                Ok(_) if solver.name() == "memetic" || (solver.name() == "auto" && csp.has_costs()) => {}
                Ok(need) if backend != Backend::Reference && !peak(8 * need).1 => {
                    faults.push(format!("{what} is refused eight times its need"))
                }
                Ok(_) => {}
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_engine_stays_within_the_limit() {
    let instances = (alone(), instances()).1;
    check_estimates(instances, (Backend::Auto, 46));
}

#[test]
fn the_reference_stays_within_the_limit() {
    let instances = (alone(), instances()).1;
    check_estimates(instances, (Backend::Reference, 46));
}

/// None of these is soon settled, so weights, trails and lists have time to grow.
#[test]
fn long_runs_stay_within_the_limit() {
    let turn = alone();
    let random = |n, m, density, tightness| RandomClass::new(Model::B, n, m, density, tightness).generate(1).unwrap();
    let instances = vec![
        ("random", random(70, 12, 0.25, 0.3)),
        ("colouring", ring(401, 3, |_| 4, |a, b| a != b)),
        // Propagation takes the values away one at a time.
        ("cycle of orders", ring(3, 1, |_| 1500, |a, b| a < b)),
    ];
    drop(turn);
    check_estimates(instances, (Backend::Auto, 8000));
}

/// The limit has room for the rows or for the literal rows, but not for both.
#[test]
fn the_rows_take_the_place_of_literal_rows_that_stood_alone() {
    let (_turn, registry, mut options) = (alone(), Registry::default(), SolveOptions::default());
    let limit = 12 << 20;
    (options.max_evaluations, options.memory_limit) = (20, MemoryLimit::new(limit));
    let (taken, ()) = measure(|| {
        let csp = RandomClass::new(Model::B, 300, 64, 0.0, 0.5).with_constraints(6000).generate(1).unwrap();
        let instance = bitcsp::Prepared::new(&csp);
        let [before, _, after] =
            ["hga1", "tabu", "hga1"].map(|name| registry.solver(name).unwrap().run(&instance, &options).unwrap());
        assert_eq!((before.assignment, before.checks), (after.assignment, after.checks));
    });
    assert!(taken <= limit + SLACK, "{taken} bytes");
}

#[test]
fn the_trail_of_exact_stays_within_the_limit() {
    let (_turn, mut builder) = (alone(), CspBuilder::default());
    (0..150).for_each(|index| _ = builder.variable(&format!("v{index}"), 0..400).unwrap());
    for (first, step) in (0..150).map(|first| (first, if first % 3 == 2 { 0 } else { first + 1 })) {
        builder.constrain(first, if step == 0 { first - 2 } else { step }, |a, b| a < b).unwrap();
    }
    let (csp, exact) = (builder.build().unwrap(), Registry::default().solver("exact").unwrap());
    let peak = |limit| peak(&exact, &csp, (Backend::Auto, u64::MAX), limit);
    assert!(leanest(peak(u64::MAX).0, peak).unwrap() < 8 * 150 * 400);
}

#[test]
fn the_weights_of_mid_end_at_the_limit() {
    let _turn = alone();
    let csp = RandomClass::new(Model::B, 20, 40, 1.0, 0.8).generate(1).unwrap();
    let mid = Registry::default().solver("mid").unwrap();
    let run = |evaluations, limit| peak(&mid, &csp, (Backend::Auto, evaluations), limit);
    let limit = 2 * run(100, u64::MAX).0;
    assert!(run(100, limit).1);
    let (taken, is_admitted) = run(u64::MAX, limit);
    assert!(taken <= limit + SLACK && !is_admitted, "{taken} of {limit}");
}

#[cfg(feature = "cli")]
#[test]
fn the_fewest_colours_stay_within_the_limit() {
    use bitcsp::host::{Instance, Search};
    let (_turn, graph) = (alone(), RandomClass::new(Model::B, 300, 1, 0.97, 1.0).generate(1).unwrap());
    let edges = || graph.constraints().iter().map(|edge| edge.scope().map(|vertex| vertex as u32)).collect();
    for algorithm in ["auto", "tabu", "exact", "hga1"] {
        let admitted = [3, 4, 5, 6, 8, 12].map(|mebibytes: u64| {
            let (solver, mut options) = (Registry::default().solver(algorithm).unwrap(), SolveOptions::default());
            (options.max_evaluations, options.memory_limit) = (300, MemoryLimit::new(mebibytes << 20));
            let (taken, is_admitted) = measure(|| {
                let instance = Instance::of_graph(300, edges(), None, options.memory_limit);
                let colour = |instance| Search { instance, solver, options, threads: Some(2) }.colour(&false.into());
                instance.and_then(colour).is_ok_and(|colouring| colouring.refusal.is_none())
            });
            assert!(taken <= (mebibytes << 20) + SLACK, "{algorithm} takes {taken} bytes of {mebibytes} MiB");
            is_admitted
        });
        assert!(!admitted[0] && admitted[5], "{algorithm}: {admitted:?}");
    }
}

#[test]
fn a_table_is_read_within_the_limit() {
    let _turn = alone();
    let row = |row: u64| format!("row {row},name {},name {},{}\n", row % 997, row * row % 991, 1_000_000 + row);
    let text = format!("id,first,second,time\n{}", (0..8000).map(row).collect::<String>());
    let peak = |limit| {
        let mut options = bitcsp::ReadOptions::default();
        (options.colors, options.format) = (Some(3), Some(bitcsp::Format::NamedEdges));
        options.memory_limit = MemoryLimit::new(limit);
        options.table.columns = Some([2, 3].map(bitcsp::Column::Number));
        measure(|| bitcsp::read(text.as_bytes(), &options).is_ok())
    };
    let (taken, is_read) = peak(u64::MAX);
    assert!(is_read && peak(4 * taken).1 && !peak(taken - SLACK).1);
    let peaks = (1..8).map(|eighths| eighths * taken / 8).map(|limit| (limit, peak(limit).0)).collect::<Vec<_>>();
    assert!(peaks.iter().all(|&(limit, taken)| taken <= limit + 4 * SLACK), "{peaks:?}");
}

#[cfg(feature = "reports")]
#[test]
fn traces_and_histories_are_not_held_in_memory() {
    let (_turn, scratch) = (alone(), tempfile::tempdir().unwrap());
    let peaks = |keys: &str| {
        let [profile, folder] =
            ["toml", "out"].map(|suffix| format!("{}/{}.{suffix}", scratch.path().display(), keys.len()));
        let class = "[[classes]]\nn = 8\nm = 4\ndensity = 0.9\ntightness = 0.6";
        std::fs::write(&profile, format!("algorithms = ['tabu']\nruns = 500\nmax_evals = 30\n{keys}\n{class}"))
            .unwrap();
        [&["experiment", &profile, "-o", &folder][..], &["report", &folder]].map(|words| {
            let words: Vec<_> = ["bitcsp"].iter().chain(words).map(Into::into).collect();
            measure(|| assert_eq!(bitcsp::host::run_command(&Registry::default(), words), 0)).0
        })
    };
    // The samples alone would take 5 MB.
    let (without, with) = (peaks(""), peaks("traces = true\nhistory = true"));
    assert!((0..2).all(|command| with[command] < without[command] + 2_000_000), "{with:?} against {without:?}");
}
