//! One row of a benchmark, and its ratios to other rows.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::cli::flags::Workload;
use crate::csp::{Csp, RandomClass};
use crate::error::{Error, Result};
use crate::experiment::plan::Variant;
use crate::formats::read_small_file;
use crate::machine::description::{Machine, peak_memory};
use crate::machine::pool::Pool;
use crate::measure::statistics::median;
use crate::measure::throughput::{Contender, Timing};
use crate::simd::Backend;
use crate::solver::Setting;

/// A spread above this makes a row noisy.
const NOISY_SPREAD: f64 = 0.1;

/// Below this many evaluations a run, the first population is much of what is timed.
const SHORT_RUN: u64 = 50;
/// Below this many evaluations a slice, a population may not have converged, and costs more.
const SHORT_SLICE: u64 = 1000;

/// What must be equal for two rows to measure the same thing.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Subject {
    pub(super) algorithm: String,
    pub(super) backend: Backend,
    pub(super) threads: usize,
    n: usize,
    m: usize,
    constraints: usize,
    pub(super) workload: String,
    restart: String,
    parameters: BTreeMap<String, Setting>,
}

/// What must also be equal for a row of another run to be a baseline.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Conditions {
    instance_sha256: String,
    seed: u64,
    slice_seconds: f64,
}

impl Conditions {
    pub(super) fn new(csp: &Csp, seed: u64, slice: Duration) -> Self {
        Self { instance_sha256: csp.sha256(), seed, slice_seconds: slice.as_secs_f64() }
    }
}

#[derive(Serialize)]
pub(super) struct Measurement {
    #[serde(flatten)]
    pub(super) subject: Subject,
    #[serde(flatten)]
    conditions: Conditions,
    /// The runs side by side on a core, or 1.
    pub(super) lanes: usize,
    /// The median over the slices.
    pub(super) evals_per_second: f64,
    pub(super) bytes: u64,
    pub(super) checks_per_second: f64,
    /// The fastest slice less the slowest, over the median; undefined for one slice.
    pub(super) spread: Option<f64>,
    pub(super) noisy: bool,
    /// Whether the slices saw little but the start of runs.
    pub(super) mostly_starts: bool,
    samples: Vec<f64>,
    evaluations: u64,
    runs: u64,
    pub(super) ratio_to_reference: Option<f64>,
    pub(super) ratio_to_baseline: Option<f64>,
    pub(super) exponent_n: Option<f64>,
    pub(super) exponent_m: Option<f64>,
    peak_rss_bytes: Option<u64>,
    pub(super) pinned: bool,
    cores: Option<Vec<usize>>,
    #[serde(flatten)]
    pub(super) machine: Machine,
    #[serde(skip)]
    pub(super) class: Option<RandomClass>,
}

impl Measurement {
    pub(super) fn new(
        workload: &Workload,
        conditions: &Conditions,
        variant: &Variant,
        Contender { ready, lanes: policy }: Contender<'_>,
        pool: &Pool,
        slices: &[Timing],
    ) -> Self {
        let samples: Vec<f64> = slices.iter().map(Timing::evaluations_per_second).collect();
        let (slowest, fastest) =
            samples.iter().fold((f64::MAX, 0.0_f64), |(low, high), &rate| (low.min(rate), high.max(rate)));
        let evals_per_second = median(&samples);
        let (csp, spread) = (ready.csp, (slices.len() > 1).then(|| (fastest - slowest) / evals_per_second));
        let lanes = slices.iter().map(|slice| slice.lanes).max().unwrap_or(1);
        let batch_bytes = ready.lane_fit(policy, 1).filter(|_| lanes > 1).map_or(0, |fit| fit.bytes);
        Self {
            lanes,
            subject: Subject {
                algorithm: variant.label.clone(),
                backend: ready.backend,
                threads: pool.threads(),
                n: csp.variables(),
                m: csp.max_domain_size(),
                constraints: csp.constraints().len(),
                workload: workload.label(),
                restart: variant.restart.clone(),
                parameters: variant.parameters.clone(),
            },
            conditions: conditions.clone(),
            evals_per_second,
            bytes: ready.bytes + pool.threads() as u64 * batch_bytes,
            checks_per_second: median(
                &slices.iter().map(|slice| slice.checks as f64 / slice.seconds).collect::<Vec<_>>(),
            ),
            spread,
            noisy: spread > Some(NOISY_SPREAD),
            mostly_starts: slices.iter().all(|slice| slice.evaluations < (SHORT_RUN * slice.runs).max(SHORT_SLICE)),
            samples,
            evaluations: slices.iter().map(|slice| slice.evaluations).sum(),
            runs: slices.iter().map(|slice| slice.runs).sum(),
            ratio_to_reference: None,
            ratio_to_baseline: None,
            exponent_n: None,
            exponent_m: None,
            peak_rss_bytes: peak_memory(),
            pinned: pool.pinned_cores.is_some(),
            cores: pool.pinned_cores.clone(),
            machine: Machine::detect(),
            class: if let Workload::Random(class) = workload { Some(class.clone()) } else { None },
        }
    }
}

impl Measurement {
    /// Of one thread.
    pub(super) fn seconds_per_evaluation(&self) -> f64 {
        self.subject.threads as f64 / self.evals_per_second
    }
}

pub(super) fn add_reference_ratios(rows: &mut [Measurement]) {
    for index in 0..rows.len() {
        let wanted = Subject { backend: Backend::Reference, ..rows[index].subject.clone() };
        let reference = rows
            .iter()
            .find(|row| row.subject == wanted && row.conditions == rows[index].conditions)
            .map(|row| row.evals_per_second);
        rows[index].ratio_to_reference = reference.map(|rate| rows[index].evals_per_second / rate);
    }
}

#[derive(Deserialize)]
struct EarlierRow {
    #[serde(flatten)]
    subject: Subject,
    /// The first release did not record them.
    #[serde(flatten)]
    conditions: Option<Conditions>,
    /// Absent before there were lanes.
    lanes: Option<usize>,
    evals_per_second: f64,
    cpu: String,
}

/// The rows of an earlier run.
pub(super) struct Baseline(Vec<EarlierRow>);

impl Baseline {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let rows = serde_json::from_str(&read_small_file(path)?);
        rows.map(Self).map_err(|error| Error::reading(path, format!("not the output of `bench --json`: {error}")))
    }

    /// Returns a warning if the comparison is incomplete or across machines.
    pub(super) fn add_ratios(&self, rows: &mut [Measurement]) -> Option<String> {
        let mut warning = None;
        for row in rows {
            let earlier = self.0.iter().find(|earlier| {
                earlier.subject == row.subject && earlier.conditions.as_ref().is_none_or(|own| *own == row.conditions)
            });
            row.ratio_to_baseline = earlier.map(|earlier| row.evals_per_second / earlier.evals_per_second);
            match earlier {
                None => warning = Some(
                    "the baseline lacks some rows: instance, seed, slice length, algorithm, parameters, back end and threads must match"
                        .to_owned(),
                ),
                Some(EarlierRow { cpu, .. }) if *cpu != row.machine.cpu => {
                    warning = Some(format!("the baseline was measured on another CPU: {cpu}"))
                }
                Some(earlier) if (earlier.lanes > Some(1)) != (row.lanes > 1) => {
                    warning = Some("some ratios to the baseline compare runs in lanes with runs one at a time".to_owned())
                }
                Some(EarlierRow { conditions: None, .. }) => warning = Some("the baseline does not record its instance, seed and slice length, which may differ".to_owned()),
                Some(_) => {}
            }
        }
        warning
    }
}
