//! Cells of the paper's table, against a separate implementation of the same readings.

use bitcsp::{Model, RandomClass, Registry, SolveOptions, Status};

#[test]
fn cells_agree_with_an_independent_trial() {
    let mut outliers = Vec::new();
    for line in include_str!("../data/independent_trial.csv").lines().skip(1) {
        let (algorithm, figures) = line.split_once(',').unwrap();
        let [density, tightness, trial_runs, trial_sr, aes] =
            figures.split(',').map(|figure| figure.parse().unwrap()).collect::<Vec<f64>>()[..]
        else {
            panic!("{line} lacks a column");
        };
        // A run that fails takes its whole budget.
        let runs = if trial_sr < 0.9 { 200 } else { 400 };
        let (class, solver) =
            (RandomClass::new(Model::B, 15, 15, density, tightness), Registry::default().solver(algorithm).unwrap());
        let outcomes = (0..runs).map(|seed| {
            let mut options = SolveOptions::default();
            options.seed = seed;
            solver.solve(&class.generate(seed).unwrap(), &options).unwrap()
        });
        let lengths: Vec<f64> = outcomes
            .filter(|outcome| outcome.status == Status::Solved)
            .map(|outcome| outcome.evaluations as f64)
            .collect();
        let (runs, solved) = (runs as f64, lengths.len() as f64);
        // Three standard errors of the difference, and the trial's rounding.
        let sr_error = (trial_sr * (1.0 - trial_sr) * (1.0 / runs + 1.0 / trial_runs)).sqrt();
        assert!((solved / runs - trial_sr).abs() <= 3.0 * sr_error + 0.01, "{line}: {solved} of {runs} solved");
        let mean = lengths.iter().sum::<f64>() / solved;
        let variance = lengths.iter().map(|length| (length - mean).powi(2)).sum::<f64>() / solved;
        // Four of them, and half an evaluation. Where runs fail, a few very long ones make the mean, and no sample of
        // this size tells its error.
        if trial_sr == 1.0 && (mean - aes).abs() > 4.0 * (variance / solved + variance / trial_runs).sqrt() + 0.5 {
            outliers.push((algorithm, density, tightness));
        }
    }
    assert_eq!(outliers, []);
}
