//! The rows of an earlier benchmark: repeating them, and comparing with them.

use std::path::Path;
use std::time::Duration;

use serde::Deserialize;

use super::jobs::{Job, Setup};
use super::measurement::{Conditions, FileSource, Measurement, Subject};
use super::ratio::{Apart, Ratio};
use super::{Args, MAX_REPEATS};
use crate::cli::Context;
use crate::cli::flags::Workload;
use crate::error::{Error, Result, quoted, refuse};
use crate::experiment::plan::Variant;
use crate::experiment::profile::class_grid::ClassGrid;
use crate::formats::read_small_file;

#[derive(Deserialize)]
struct EarlierRow {
    #[serde(flatten)]
    subject: Subject,
    /// The first release did not record them.
    #[serde(flatten)]
    conditions: Option<Conditions>,
    /// Absent before there were lanes.
    lanes: Option<usize>,
    /// These two are absent in older files, whose labels then have to do.
    base_algorithm: Option<String>,
    file: Option<FileSource>,
    evals_per_second: f64,
    #[serde(default)]
    samples: Vec<f64>,
    cpu: String,
}

impl EarlierRow {
    fn has_lanes(&self) -> bool {
        self.lanes > Some(1)
    }

    /// A phrase for each field in which a row measures something else.
    fn differences(&self, row: &Measurement) -> Vec<String> {
        let fields = |subject, conditions| {
            let mut fields = serde_json::Map::new();
            for part in [serde_json::to_value(subject), serde_json::to_value(conditions)] {
                fields.extend(part.into_iter().filter_map(|own| own.as_object().cloned()).flatten());
            }
            let parameters = fields.remove("parameters").and_then(|own| own.as_object().cloned());
            fields.extend(parameters.into_iter().flatten().map(|(name, value)| (format!("parameters.{name}"), value)));
            fields
        };
        let [here, there] = [
            fields(&row.subject, self.conditions.as_ref().and(Some(&row.conditions))),
            fields(&self.subject, self.conditions.as_ref()),
        ];
        let names = here.keys().chain(there.keys().filter(|&name| !here.contains_key(name)));
        let phrase = |name: &String| {
            let [here, there] =
                [&here, &there].map(|own| own.get(name).map_or("not set".to_owned(), ToString::to_string));
            (here != there).then(|| format!("{name} is {here}, and in the baseline {there}"))
        };
        names.filter_map(phrase).collect()
    }

    /// The same for what leaves a ratio defined, but not one of the code alone.
    fn circumstances(&self, row: &Measurement) -> Vec<String> {
        let cpu = format!("cpu is {}, and in the baseline {}", quoted(&row.machine.cpu), quoted(&self.cpu));
        let lanes = format!("lanes is {}, and in the baseline {}", row.lanes, self.lanes.unwrap_or(1));
        let differences = [(self.cpu != row.machine.cpu, cpu), (self.has_lanes() != (row.lanes > 1), lanes)];
        differences.into_iter().filter_map(|(differs, phrase)| differs.then_some(phrase)).collect()
    }

    fn workload(&self, context: &Context<'_>) -> Result<Workload> {
        let label = &self.subject.workload;
        Ok(match (&self.file, ClassGrid::of_label(label)) {
            (Some(file), _) => Workload::File(file.path.clone().into(), file.options(context.memory_limit)),
            (None, Some(class)) => class.validate(context.memory_limit).map(|()| Workload::Random(class))?,
            (None, None) if Path::new(label).is_file() => {
                Workload::File(label.into(), FileSource::default().options(context.memory_limit))
            }
            (None, None) => {
                refuse!("it does not record where {} is; give that file and the other flags again", quoted(label))
            }
        })
    }

    fn setup(&self, context: &Context<'_>) -> Result<Setup> {
        let Subject { algorithm: label, backend, threads, restart, parameters, .. } = &self.subject;
        let name = self.base_algorithm.as_deref().or(label.split(' ').next()).unwrap_or_default();
        let solver = context.registry.solver(name)?.with_restart(restart.parse()?);
        let solver = parameters.iter().try_fold(solver, |solver, (name, value)| solver.with_setting(name, value))?;
        if *threads == 0 {
            refuse!("threads must be at least 1");
        }
        let (variant, backend) = (Variant::of(label, &solver), backend.resolve()?);
        Ok(Setup { variant, solver, backend, threads: *threads, wants_lanes: self.has_lanes() })
    }
}

pub(super) struct Baseline(Vec<EarlierRow>);

impl Baseline {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let refusal =
            |cause: &dyn std::fmt::Display| Error::reading(path, format!("not the output of `bench --json`: {cause}"));
        let rows: Vec<EarlierRow> = serde_json::from_str(&read_small_file(path)?).map_err(|error| refusal(&error))?;
        let is_sound = |row: &EarlierRow| {
            let slice = row.conditions.as_ref().map_or(1.0, |own| own.slice_seconds);
            row.samples.iter().chain([&row.evals_per_second, &slice]).all(|&figure| figure > 0.0) && slice < 1e9
        };
        match rows.iter().position(|row| !is_sound(row)) {
            Some(index) => Err(refusal(&format!("row {} has an impossible rate or slice", index + 1))),
            None if rows.is_empty() => Err(refusal(&"it has no rows")),
            None => Ok(Self(rows)),
        }
    }

    /// Those that measure its rows again. A seed, seconds or repeats among the flags go before its own.
    pub(super) fn jobs(&self, args: &Args, context: &Context<'_>) -> Result<Vec<Job>> {
        let is_alike = |a: &EarlierRow, b: &EarlierRow| {
            (&a.subject.workload, &a.file, &a.conditions) == (&b.subject.workload, &b.file, &b.conditions)
        };
        let job = |rows: &[EarlierRow]| {
            let (conditions, slices) = (rows[0].conditions.as_ref(), rows.iter().map(|row| row.samples.len()).min());
            let repeats = slices.filter(|&count| count > 0).map(|count| count.min(MAX_REPEATS as usize) as u32);
            let slice = conditions.map(|own| Duration::from_secs_f64(own.slice_seconds));
            let setups = rows.iter().map(|row| row.setup(context)).collect::<Result<_>>()?;
            Ok(args.job(rows[0].workload(context)?, setups, (conditions.map(|own| own.seed), slice, repeats)))
        };
        self.0.chunk_by(is_alike).map(job).collect()
    }

    /// Sets a row's ratio, and how it differs from the nearest row of the baseline.
    pub(super) fn compare(&self, row: &mut Measurement) {
        // Rows of one algorithm on one workload come first, however many parameters differ.
        let distance = |earlier: &&EarlierRow| {
            let (here, there) = (&row.subject, &earlier.subject);
            (
                here.workload != there.workload,
                here.algorithm != there.algorithm,
                earlier.differences(row).len(),
                earlier.circumstances(row).len(),
            )
        };
        let earlier = self.0.iter().min_by_key(distance).expect("it has rows");
        let (differences, rates) =
            (earlier.differences(row), [row.rates(), (earlier.evals_per_second, &earlier.samples)]);
        row.set_baseline(differences.is_empty().then(|| Ratio::of(rates, Apart::InProcesses)));
        row.baseline_differences = if differences.is_empty() { earlier.circumstances(row) } else { differences };
    }

    pub(super) fn warning(&self) -> Option<&'static str> {
        let is_old = self.0.iter().any(|row| row.conditions.is_none());
        is_old.then_some("the baseline does not record its instance, seed and slice length, which may differ")
    }
}

/// What `--fail-below` fails a row for, besides a difference from the baseline.
pub(super) fn loss(row: &Measurement, least: f64) -> Option<String> {
    let ratio = row.baseline().filter(|ratio| ratio.interval.map_or(ratio.value, |[_, high]| high) < least)?;
    Some(format!("{} is {} the baseline, below {least}", row.name(), ratio.text(2)))
}
