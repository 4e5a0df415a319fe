//! One row of a benchmark, and its ratios to other rows.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::jobs::Setup;
use super::ratio::{Apart, NOISY_SPREAD, Ratio};
use crate::cli::flags::Workload;
use crate::csp::{Csp, RandomClass};
use crate::experiment::plan::instance_file::ReadKeys;
use crate::formats::ReadOptions;
use crate::machine::description::{Machine, peak_memory};
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::Pool;
use crate::measure::statistics::median;
use crate::measure::throughput::{Contender, Timing};
use crate::simd::Backend;
use crate::solver::Setting;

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
    pub(super) restart: String,
    pub(super) parameters: BTreeMap<String, Setting>,
}

/// What must also be equal for a row of another run to be a baseline.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Conditions {
    instance_sha256: String,
    pub(super) seed: u64,
    pub(super) slice_seconds: f64,
}

impl Conditions {
    pub(super) fn new(csp: &Csp, seed: u64, slice: Duration) -> Self {
        Self { instance_sha256: csp.sha256(), seed, slice_seconds: slice.as_secs_f64() }
    }
}

/// What it takes to read a file again.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub(super) struct FileSource {
    pub(super) path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    variables: Option<usize>,
    #[serde(flatten)]
    keys: ReadKeys,
}

impl FileSource {
    fn of(workload: &Workload) -> Option<Self> {
        let (Workload::File(path, options) | Workload::ProfileFile(path, options)) = workload else { return None };
        Some(Self { path: path.display().to_string(), variables: options.variables, keys: ReadKeys::of(options) })
    }

    pub(super) fn options(&self, limit: MemoryLimit) -> ReadOptions {
        ReadOptions { variables: self.variables, ..self.keys.options(limit) }
    }
}

#[derive(Serialize)]
pub(super) struct Measurement {
    #[serde(flatten)]
    pub(super) subject: Subject,
    #[serde(flatten)]
    pub(super) conditions: Conditions,
    /// The algorithm's own name, where `algorithm` is a label.
    base_algorithm: String,
    file: Option<FileSource>,
    #[serde(skip)]
    pub(super) wants_lanes: bool,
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
    ratio_to_reference: Option<f64>,
    reference_interval: Option<[f64; 2]>,
    ratio_to_baseline: Option<f64>,
    baseline_interval: Option<[f64; 2]>,
    pub(super) baseline_differences: Vec<String>,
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
        Setup { variant, wants_lanes, .. }: &Setup,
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
            base_algorithm: variant.algorithm.clone(),
            file: FileSource::of(workload),
            wants_lanes: *wants_lanes,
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
            reference_interval: None,
            ratio_to_baseline: None,
            baseline_interval: None,
            baseline_differences: Vec::new(),
            exponent_n: None,
            exponent_m: None,
            peak_rss_bytes: peak_memory(),
            pinned: pool.pinned_cores.is_some(),
            cores: pool.pinned_cores.clone(),
            machine: Machine::detect(),
            class: if let Workload::Random(class) = workload { Some(class.clone()) } else { None },
        }
    }

    pub(super) fn name(&self) -> String {
        let Subject { algorithm, backend, threads, workload, .. } = &self.subject;
        format!("{algorithm} on {workload} ({backend}, {threads} thread(s))")
    }

    /// The median and the slices.
    pub(super) fn rates(&self) -> (f64, &[f64]) {
        (self.evals_per_second, &self.samples)
    }

    pub(super) fn reference(&self) -> Option<Ratio> {
        self.ratio_to_reference.map(|value| Ratio { value, interval: self.reference_interval })
    }

    pub(super) fn baseline(&self) -> Option<Ratio> {
        self.ratio_to_baseline.map(|value| Ratio { value, interval: self.baseline_interval })
    }

    pub(super) fn set_baseline(&mut self, ratio: Option<Ratio>) {
        (self.ratio_to_baseline, self.baseline_interval) =
            (ratio.map(|own| own.value), ratio.and_then(|own| own.interval));
    }

    pub(super) fn mismatch(&self) -> Option<String> {
        let differences = Some(self.baseline_differences.join("; ")).filter(|text| !text.is_empty())?;
        Some(format!("{} does not match the baseline: {differences}", self.name()))
    }

    /// Of one thread.
    pub(super) fn seconds_per_evaluation(&self) -> f64 {
        self.subject.threads as f64 / self.evals_per_second
    }
}

pub(super) fn add_reference_ratios(rows: &mut [Measurement]) {
    for index in 0..rows.len() {
        let (own, wanted) = (&rows[index], Subject { backend: Backend::Reference, ..rows[index].subject.clone() });
        let ratio = match rows.iter().find(|row| row.subject == wanted && row.conditions == own.conditions) {
            Some(_) if own.subject == wanted => Ratio { value: 1.0, interval: None },
            Some(reference) => Ratio::of([own.rates(), reference.rates()], Apart::InTurns),
            None => continue,
        };
        (rows[index].ratio_to_reference, rows[index].reference_interval) = (Some(ratio.value), ratio.interval);
    }
}
