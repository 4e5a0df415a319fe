//! The lines of `runs.csv` and `traces.csv`. Each record is one line, so a torn write is easy to see.

use std::borrow::Cow;
use std::io::{self, Read, Write};

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::plan::{Job, Plan};
use crate::error::{Error, Result, quoted, refuse};
use crate::run::Improvement;

pub(crate) const RUNS_HEADER: &str = "algorithm,n,m,density,tightness,instance,run,seed,solved,evaluations,checks,violations,seconds,class,instance_seed,soluble\n";
pub(crate) const TRACES_HEADER: &str = "algorithm,class,instance,run,improvements\n";

/// The result of one job.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub(crate) job: Job,
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
    pub(crate) violations: u32,
    pub(crate) seconds: f64,
    /// The generator's seed; 0 for a file.
    pub(crate) instance_seed: u64,
    pub(crate) soluble: Option<bool>,
}

impl Row {
    pub(crate) fn is_solved(&self) -> bool {
        self.violations == 0
    }
}

pub(crate) type Trace = (Job, Vec<Improvement>);

/// A user's text as a CSV cell that no spreadsheet takes for a formula. Distinct texts stay distinct.
pub(crate) fn inert(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@', '\'']) { format!("'{text}").into() } else { text.into() }
}

#[derive(Serialize, Deserialize)]
struct RunRecord<'a> {
    algorithm: &'a str,
    n: usize,
    m: usize,
    density: f64,
    tightness: f64,
    instance: u32,
    run: u32,
    seed: u64,
    solved: u8,
    evaluations: u64,
    checks: u64,
    violations: u32,
    seconds: f64,
    class: &'a str,
    instance_seed: Option<u64>,
    soluble: Option<u8>,
}

#[derive(Serialize, Deserialize)]
struct TraceRecord<'a> {
    algorithm: &'a str,
    class: &'a str,
    instance: u32,
    run: u32,
    /// `evaluations:violations` for each improvement, separated by spaces.
    improvements: &'a str,
}

fn writer(out: impl Write) -> csv::Writer<impl Write> {
    csv::WriterBuilder::new().has_headers(false).buffer_capacity(1 << 16).from_writer(out)
}

pub(crate) fn write_rows(plan: &Plan, rows: &[Row], out: impl Write) -> io::Result<()> {
    let mut writer = writer(out);
    for row in rows {
        let class = plan.class(row.job);
        writer.serialize(RunRecord {
            algorithm: &inert(&plan.variant(row.job).label),
            n: class.n,
            m: class.m,
            density: class.density,
            tightness: class.tightness,
            instance: row.job.instance + 1,
            run: row.job.run + 1,
            seed: plan.run_seed(row.job),
            solved: row.is_solved().into(),
            evaluations: row.evaluations,
            checks: row.checks,
            violations: row.violations,
            seconds: row.seconds,
            class: &inert(&class.label),
            instance_seed: class.as_random().map(|_| row.instance_seed),
            soluble: row.soluble.map(u8::from),
        })?;
    }
    writer.flush()
}

pub(crate) fn write_traces(plan: &Plan, traces: &[Trace], out: impl Write) -> io::Result<()> {
    let mut writer = writer(out);
    for (job, trace) in traces {
        let points: Vec<String> =
            trace.iter().map(|point| format!("{}:{}", point.evaluations, point.violations)).collect();
        let (algorithm, class) = (&inert(&plan.variant(*job).label), &inert(&plan.class(*job).label));
        writer.serialize(TraceRecord {
            algorithm,
            class,
            instance: job.instance + 1,
            run: job.run + 1,
            improvements: &points.join(" "),
        })?;
    }
    writer.flush()
}

/// Finds the job that a record names.
struct Jobs<'a> {
    plan: &'a Plan,
    algorithms: HashMap<Cow<'a, str>, u32>,
    classes: HashMap<Cow<'a, str>, u32>,
}

impl<'a> Jobs<'a> {
    fn new(plan: &'a Plan) -> Self {
        let algorithms = plan.algorithms.iter().map(|variant| inert(&variant.label)).zip(0..).collect();
        Self { plan, algorithms, classes: plan.classes.iter().map(|class| inert(&class.label)).zip(0..).collect() }
    }

    fn find(&self, algorithm: &str, class: &str, instance: u32, run: u32) -> Result<Job> {
        match (self.algorithms.get(algorithm), self.classes.get(class)) {
            (Some(&algorithm), Some(&class))
                if (1..=self.plan.classes[class as usize].instances).contains(&instance)
                    && (1..=self.plan.runs).contains(&run) =>
            {
                Ok(Job { class, instance: instance - 1, algorithm, run: run - 1 })
            }
            _ => refuse!(
                "{} on {}, instance {instance}, run {run} is not in this experiment",
                quoted(algorithm),
                quoted(class)
            ),
        }
    }
}

/// Gives `read` each record after the header, and puts its line on errors.
fn for_each_record(
    source: impl Read,
    header: &str,
    mut read: impl FnMut(&csv::StringRecord) -> Result<()>,
) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(source);
    let (mut record, mut is_header) = (csv::StringRecord::new(), true);
    loop {
        let line = reader.position().line();
        let step = reader.read_record(&mut record).map_err(damaged).and_then(|is_record| {
            if is_record && std::mem::take(&mut is_header) {
                if !record.iter().eq(header.trim_end().split(',')) {
                    refuse!("expected the header {}", header.trim_end());
                }
            } else if is_record {
                read(&record)?;
            }
            Ok(is_record)
        });
        if !step.map_err(|error| error.at_line(line))? {
            return Ok(());
        }
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("this line is damaged ({cause}); delete it, and `experiment` will make the run again"))
}

pub(crate) fn read_rows(plan: &Plan, source: impl Read, mut found: impl FnMut(Row)) -> Result<()> {
    let jobs = Jobs::new(plan);
    for_each_record(source, RUNS_HEADER, |record| {
        let RunRecord {
            algorithm,
            class,
            instance,
            run,
            seed,
            solved,
            evaluations,
            checks,
            violations,
            seconds,
            instance_seed,
            soluble,
            ..
        } = record.deserialize(None).map_err(damaged)?;
        let job = jobs.find(algorithm, class, instance, run)?;
        if seed != plan.run_seed(job) {
            refuse!("the seed is not that of this run: the row is from another experiment");
        }
        if solved != u8::from(violations == 0) || !(0.0..f64::INFINITY).contains(&seconds) {
            return Err(damaged("its fields contradict each other"));
        }
        found(Row {
            job,
            evaluations,
            checks,
            violations,
            seconds,
            instance_seed: instance_seed.unwrap_or(0),
            soluble: soluble.map(|flag| flag != 0),
        });
        Ok(())
    })
}

pub(crate) fn read_traces(plan: &Plan, source: impl Read, mut found: impl FnMut(Trace)) -> Result<()> {
    let jobs = Jobs::new(plan);
    for_each_record(source, TRACES_HEADER, |record| {
        let TraceRecord { algorithm, class, instance, run, improvements } =
            record.deserialize(None).map_err(damaged)?;
        let point = |text: &str| {
            let (evaluations, violations) = text.split_once(':')?;
            Some(Improvement { evaluations: evaluations.parse().ok()?, violations: violations.parse().ok()? })
        };
        let trace = improvements
            .split_whitespace()
            .map(point)
            .collect::<Option<_>>()
            .ok_or_else(|| damaged("a point is not two numbers"))?;
        found((jobs.find(algorithm, class, instance, run)?, trace));
        Ok(())
    })
}
