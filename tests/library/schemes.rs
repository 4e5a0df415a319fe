//! Survivors, rates and islands against theory, and the choices that are refused.

use bitcsp::{Backend, Csp, CspBuilder, ErrorKind, Model, Outcome, RandomClass, Status, Value};

use crate::support::{configured, options};

fn insoluble() -> Csp {
    RandomClass::new(Model::B, 15, 15, 0.9, 0.7).generate(1).unwrap()
}

fn with_population(algorithm: &str, settings: &str, budget: u64, starts: Vec<Vec<Value>>) -> Outcome {
    let mut options = options(1, budget, Backend::Auto);
    (options.keep_population, options.keep_history, options.keep_trace, options.starts) = (true, true, true, starts);
    configured(algorithm, settings).solve(&insoluble(), &options).unwrap()
}

/// Each bit that is 0 violates a constraint with one more variable, which has a single value.
fn one_max(bits: usize) -> Csp {
    let mut builder = CspBuilder::default();
    let partner = builder.variable("partner", [1]).unwrap();
    for bit in 0..bits {
        let own = builder.variable(&format!("x{bit}"), [0, 1]).unwrap();
        builder.constrain(partner, own, |a, b| a == b).unwrap();
    }
    builder.build().unwrap()
}

/// The mean generations of the (1+1) EA from a random start, by the Markov chain on the number of zeros.
fn expected_generations(bits: usize) -> f64 {
    let binomial = |trials: usize, chance: f64| -> Vec<f64> {
        let next = |mass: &mut f64, k: usize| {
            Some(std::mem::replace(mass, *mass * (trials - k) as f64 / (k + 1) as f64 * chance / (1.0 - chance)))
        };
        (0..=trials).scan((1.0 - chance).powi(trials as i32), next).collect()
    };
    let mut from_zeros = vec![0.0];
    for zeros in 1..=bits {
        let [mended, broken] = [zeros, bits - zeros].map(|trials| binomial(trials, 1.0 / bits as f64));
        let gaining = |gain: usize| mended[gain..].iter().zip(&broken).map(|(a, b)| a * b).sum::<f64>();
        let later: f64 = (1..=zeros).map(|gain| gaining(gain) * from_zeros[zeros - gain]).sum();
        from_zeros.push((1.0 + later) / (1..=zeros).map(gaining).sum::<f64>());
    }
    binomial(bits, 0.5).iter().zip(from_zeros).map(|(chance, generations)| chance * generations).sum()
}

#[test]
fn the_one_plus_one_ea_takes_as_long_on_one_max_as_theory_says() {
    for (bits, runs) in [(20, 3000), (100, 500)] {
        let (n, e) = (bits as f64, std::f64::consts::E);
        let settings = format!("operators=mutation survivors=plus population-size=1 children=1 gene-rate={}", 1.0 / n);
        let outcomes =
            configured("ga", &settings).solve_many(&one_max(bits), 0..runs, &options(0, 100_000, Backend::Auto));
        let lengths: Vec<f64> = outcomes.unwrap().iter().map(|outcome| outcome.evaluations as f64).collect();
        let mean = lengths.iter().sum::<f64>() / runs as f64;
        let error = lengths.iter().map(|length| (length - mean).powi(2)).sum::<f64>().sqrt() / runs as f64;
        // One evaluation comes before the first generation.
        let theory = 1.0 + expected_generations(bits);
        assert!((theory - (e * n * n.ln() - 1.89 * n)).abs() < 3.0 * n.ln(), "{theory}");
        assert!((mean - theory).abs() < 3.3 * error && error < 0.016 * theory, "{mean} +- {error}, not {theory}");
    }
}

#[test]
fn elitism_never_loses_the_best_and_comma_without_it_does() {
    let loses_best = |scheme: &str| {
        let outcome = with_population(
            "ga",
            &format!("crossover=uniform operators=mutation gene-rate=0.3 {scheme}"),
            3010,
            Vec::new(),
        );
        outcome.history.unwrap().samples.iter().any(|sample| sample.population_best != Some(sample.best))
    };
    for scheme in
        ["survivors=plus children=3", "survivors=comma children=10 elites=1", "survivors=crowding", "children=5"]
    {
        assert!(!loses_best(scheme), "{scheme}");
    }
    assert!(loses_best("survivors=comma children=10") && loses_best("children=10"));
}

#[test]
fn duplicates_are_evaluated_and_left_out() {
    let distinct = |duplicates: &str| {
        let outcome = with_population("ga", &format!("operators=none duplicates={duplicates}"), 500, Vec::new());
        assert_eq!(outcome.evaluations, 500);
        outcome.history.unwrap().samples.last().unwrap().distinct
    };
    assert_eq!([distinct("allow"), distinct("reject")], [Some(1), Some(10)]);
}

#[test]
fn the_last_population_is_in_order_and_can_be_started_from() {
    let csp = insoluble();
    for (settings, size) in [("survivors=plus", 10), ("survivors=plus islands=3 migrate-every=40", 30)] {
        let first = with_population("ga", settings, 600, Vec::new());
        let violations: Vec<usize> = first.population.iter().map(|own| csp.violated(own).count()).collect();
        assert!(violations.len() == size && violations.chunks(10).all(<[_]>::is_sorted), "{violations:?}");
        let mut populations =
            [first.population.clone(), with_population("ga", settings, size as u64, first.population).population];
        populations.iter_mut().for_each(|own| own.chunks_mut(10).for_each(<[_]>::sort));
        assert_eq!(populations[0], populations[1]);
    }
    assert!(with_population("tabu", "", 50, Vec::new()).population.is_empty());
}

#[test]
fn migrants_go_along_the_topology() {
    let (csp, still) = (insoluble(), "operators=none duplicates=reject children=1 islands=4");
    let islands =
        |settings: &str, budget| with_population("ga", &format!("{still} {settings}"), budget, Vec::new()).population;
    let first = islands("", 40);
    // One migration follows the first populations, and then one generation that changes nothing.
    for (topology, senders) in [("ring", vec![3]), ("complete", vec![1, 2, 3])] {
        let after = islands(&format!("migrate-every=10 topology={topology}"), 44);
        for (island, ahead) in (0..4).flat_map(|island| (1..4).map(move |ahead| (island, ahead))) {
            let best = &first[(island + ahead) % 4 * 10];
            assert_eq!(after[10 * island..][..10].contains(best), senders.contains(&ahead), "{topology}");
        }
        assert!(after.chunks(10).all(|own| own.is_sorted_by_key(|values| csp.violated(values).count())));
    }
}

#[test]
fn islands_share_one_budget_and_one_trace() {
    for budget in [1, 3, 45, 5003] {
        let outcome = with_population("hga1", "islands=4 migrate-every=100", budget, Vec::new());
        assert_eq!((outcome.status, outcome.evaluations), (Status::Unknown, budget));
        assert!(outcome.trace.is_sorted_by(|a, b| a.evaluations < b.evaluations && a.violations > b.violations));
        let (first, last) = (outcome.trace[0], outcome.trace[outcome.trace.len() - 1]);
        assert!(first.evaluations == 1 && last.evaluations <= budget && last.violations == outcome.violations);
    }
}

#[test]
fn a_choice_that_cannot_work_is_refused_with_the_reason() {
    for (settings, reason) in [
        ("survivors=comma elites=1", "children must be at least 9, not 2"),
        ("survivors=comma elites=10", "leaves no place for a child"),
        ("population-size=1", "children = 2 is above population-size = 1"),
        ("islands=12 topology=complete", "from 11 other(s), which is more than its population-size = 10"),
    ] {
        let error = configured("ga", settings).solve(&insoluble(), &options(1, 100, Backend::Auto)).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(reason), "{error}");
    }
    for (name, value) in
        [("gene-rate", "1.5"), ("gene-rate", "-1/n"), ("gene-rate", "1/m"), ("operators", "none+mutation")]
    {
        assert!(configured("ga", "").with_word(name, value).is_err(), "{name} = {value}");
    }
}
