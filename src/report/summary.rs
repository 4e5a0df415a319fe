//! The figures of each algorithm on each class.

use std::io::{self, Write};

use serde::Serialize;

use super::published::{self, Published};
use super::statistics::{mean, success_interval};
use crate::experiment::folder::Results;
use crate::experiment::plan::{Class, Plan, Variant};
use crate::experiment::rows::{Row, inert};
use crate::run::Improvement;

/// Some runs, as one slice for each instance.
#[derive(Clone, Default)]
pub(super) struct Runs<'a>(pub(super) Vec<&'a [Row]>);

impl<'a> Runs<'a> {
    pub(super) fn rows(&self) -> impl Iterator<Item = &'a Row> {
        self.0.iter().copied().flatten()
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|instance| instance.len()).sum()
    }

    pub(super) fn success_rate(&self) -> Option<f64> {
        mean(self.rows().map(|row| f64::from(row.is_solved())))
    }

    pub(super) fn success_interval(&self) -> [f64; 2] {
        let counts = |runs: &&[Row]| (runs.iter().filter(|row| row.is_solved()).count() as u64, runs.len() as u64);
        success_interval(&self.0.iter().map(counts).collect::<Vec<_>>())
    }

    /// The mean of a measure over the successful runs; of the evaluations, that is the AES.
    pub(super) fn to_solution(&self, measure: fn(&Row) -> f64) -> Option<f64> {
        mean(self.rows().filter(|row| row.is_solved()).map(measure))
    }

    /// All that was spent, over the successes: the expected cost with restarts at the budget.
    pub(super) fn per_success(&self, measure: fn(&Row) -> f64) -> Option<f64> {
        Some(mean(self.rows().map(measure))? / self.success_rate().filter(|&rate| rate > 0.0)?)
    }

    /// The runs on instances that `exact` solved.
    pub(super) fn soluble(&self) -> Self {
        Self(self.0.iter().copied().filter(|runs| runs[0].soluble == Some(true)).collect())
    }
}

pub(super) fn evaluations(row: &Row) -> f64 {
    row.evaluations as f64
}

pub(super) fn checks(row: &Row) -> f64 {
    row.checks as f64
}

pub(super) fn seconds(row: &Row) -> f64 {
    row.seconds
}

/// One algorithm on one class, with at least one run.
pub(super) struct Cell<'a> {
    pub(super) class: &'a Class,
    pub(super) class_index: usize,
    pub(super) variant: &'a Variant,
    pub(super) algorithm: usize,
    pub(super) runs: Runs<'a>,
    pub(super) published: Option<&'static Published>,
}

pub(super) struct Summary<'a> {
    results: &'a Results,
    /// By class, then by algorithm.
    pub(super) cells: Vec<Cell<'a>>,
}

#[derive(Serialize)]
struct Record<'a> {
    algorithm: &'a str,
    n: usize,
    m: usize,
    density: f64,
    tightness: f64,
    runs: usize,
    sr: Option<f64>,
    aes: Option<f64>,
    class: &'a str,
    instances: usize,
    sr_low: f64,
    sr_high: f64,
    ert: Option<f64>,
    checks_to_solution: Option<f64>,
    seconds_to_solution: Option<f64>,
    soluble_runs: usize,
    sr_soluble: Option<f64>,
    published_sr: Option<f64>,
    published_aes: Option<f64>,
}

impl<'a> Summary<'a> {
    pub(super) fn of(results: &'a Results) -> Self {
        let (plan, mut cells) = (&results.manifest.plan, std::collections::BTreeMap::new());
        let place = |row: &Row| (row.job.class, row.job.instance, row.job.algorithm);
        for runs in results.rows.chunk_by(|a, b| place(a) == place(b)) {
            let job = runs[0].job;
            let (class, variant) = (plan.class(job), plan.variant(job));
            let cell = cells.entry((job.class, job.algorithm)).or_insert_with(|| Cell {
                class,
                class_index: job.class as usize,
                variant,
                algorithm: job.algorithm as usize,
                runs: Runs::default(),
                published: published::lookup(plan, class, variant),
            });
            cell.runs.0.push(runs);
        }
        Self { results, cells: cells.into_values().collect() }
    }

    pub(super) fn plan(&self) -> &'a Plan {
        &self.results.manifest.plan
    }

    pub(super) fn by_class(&self) -> impl Iterator<Item = &[Cell<'a>]> {
        self.cells.chunk_by(|a, b| a.class_index == b.class_index)
    }

    pub(super) fn of_algorithm(&self, algorithm: usize) -> impl Iterator<Item = &Cell<'a>> {
        self.cells.iter().filter(move |cell| cell.algorithm == algorithm)
    }

    /// An algorithm's runs on every class.
    pub(super) fn pooled(&self, algorithm: usize) -> Runs<'a> {
        Runs(self.of_algorithm(algorithm).flat_map(|cell| cell.runs.0.iter().copied()).collect())
    }

    pub(super) fn trace(&self, row: &Row) -> &'a [Improvement] {
        let traces = &self.results.traces;
        traces.binary_search_by_key(&row.job, |trace| trace.0).map_or(&[], |index| &traces[index].1)
    }

    pub(super) fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        for Cell { class, variant, runs, published, .. } in &self.cells {
            let ([sr_low, sr_high], soluble) = (runs.success_interval(), runs.soluble());
            writer.serialize(Record {
                algorithm: &inert(&variant.label),
                n: class.n,
                m: class.m,
                density: class.density,
                tightness: class.tightness,
                runs: runs.count(),
                sr: runs.success_rate(),
                aes: runs.to_solution(evaluations),
                class: &inert(&class.label),
                instances: runs.0.len(),
                sr_low,
                sr_high,
                ert: runs.per_success(evaluations),
                checks_to_solution: runs.to_solution(checks),
                seconds_to_solution: runs.to_solution(seconds),
                soluble_runs: soluble.count(),
                sr_soluble: soluble.success_rate(),
                published_sr: published.map(|cell| cell.sr),
                published_aes: published.and_then(|cell| cell.aes),
            })?;
        }
        writer.flush()
    }
}
