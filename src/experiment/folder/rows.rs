//! The result of a run, and its lines in `runs.csv` and `lanes.csv`. Each record is one line,
//! so a torn write is easy to see.

use std::borrow::Cow;
use std::io::{self, Write};

use hashbrown::HashMap;

use super::spool::Spooled;
use crate::csp::Cost;
use crate::experiment::plan::{Job, Plan};
use crate::solver::Status;

pub(crate) const RUN_COLUMNS: [&str; 17] = [
    "algorithm",
    "n",
    "m",
    "density",
    "tightness",
    "instance",
    "run",
    "seed",
    "solved",
    "evaluations",
    "checks",
    "violations",
    "seconds",
    "class",
    "instance_seed",
    "soluble",
    "status",
];

/// What `runs.csv` has after those if the plan has costs: the best, and the evaluation and the time at which it was found.
pub(crate) const COST_COLUMNS: [&str; 3] = ["cost", "cost_evaluations", "cost_seconds"];

pub(crate) fn run_columns(plan: &Plan) -> Vec<&'static str> {
    [&RUN_COLUMNS[..], if plan.has_costs() { &COST_COLUMNS } else { &[] }].concat()
}

/// The best solution of a run on an instance with costs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BestCost {
    pub(crate) cost: Cost,
    pub(crate) evaluations: u64,
    pub(crate) seconds: f64,
    /// Whether it is as good as its class's target or, without one, as that of any run on its instance.
    pub(crate) is_at_target: bool,
    /// The share of the runs on its instance that did better.
    pub(crate) beaten_by: f32,
}

impl BestCost {
    /// It is not yet compared with any other.
    pub(crate) fn new(cost: Cost, evaluations: u64, seconds: f64) -> Self {
        Self { cost, evaluations, seconds, is_at_target: false, beaten_by: 0.0 }
    }
}

/// The columns of a log other than `runs.csv`: those of [`job_cells`], and then its own.
pub(crate) fn log_columns<'a>(own: &[&'a str]) -> Vec<&'a str> {
    [&["algorithm", "class", "instance", "run"], own].concat()
}

pub(crate) const LANE_COLUMN: &str = "lanes";

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Solved,
    Unknown,
    /// Proved by bitcsp.
    Unsatisfiable,
    /// Said by an outside solver, which no run contradicts.
    ClaimsUnsatisfiable,
    WrongAnswer,
    Crashed,
}

impl Ending {
    /// No name starts with another, so a torn one is none.
    pub(crate) const NAMES: [(Self, &str); 6] = [
        (Self::Solved, "solved"),
        (Self::Unknown, "unknown"),
        (Self::Unsatisfiable, "unsatisfiable"),
        (Self::ClaimsUnsatisfiable, "claims-unsatisfiable"),
        (Self::WrongAnswer, "wrong-answer"),
        (Self::Crashed, "crashed"),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(_, own)| *own == name).map(|&(ending, _)| ending)
    }
}

impl From<Status> for Ending {
    fn from(status: Status) -> Self {
        match status {
            Status::Solved => Self::Solved,
            Status::Unknown => Self::Unknown,
            Status::Unsatisfiable => Self::Unsatisfiable,
        }
    }
}

/// The result of one job. An outside solver has counters only if it tells them, and violations only with an assignment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub(crate) job: Job,
    pub(crate) ending: Ending,
    pub(crate) evaluations: Option<u64>,
    pub(crate) checks: Option<u64>,
    pub(crate) violations: Option<u64>,
    pub(crate) best: Option<BestCost>,
    pub(crate) seconds: f64,
    /// Above 1 if it ran in so many lanes, so that `seconds` is its share of a core's time.
    pub(crate) lanes: u32,
    /// The generator's seed; 0 for a file.
    pub(crate) instance_seed: u64,
    pub(crate) soluble: Option<bool>,
    /// Whether it claims that there is no solution, and `exact` has proved the same.
    pub(crate) is_confirmed: bool,
    pub(crate) trace: Option<Spooled>,
    pub(crate) history: Option<Spooled>,
}

impl Row {
    /// Of a run that was alone, and of which nothing else is known yet.
    pub(crate) fn new(job: Job, ending: Ending) -> Self {
        Self {
            job,
            ending,
            evaluations: None,
            checks: None,
            violations: None,
            best: None,
            seconds: 0.0,
            lanes: 1,
            instance_seed: 0,
            soluble: None,
            is_confirmed: false,
            trace: None,
            history: None,
        }
    }

    /// Whether it rightly says that there is no solution.
    pub(crate) fn is_proof(&self) -> bool {
        self.ending == Ending::Unsatisfiable || self.is_confirmed
    }

    pub(crate) fn is_decided(&self) -> bool {
        self.is_success() || self.is_proof()
    }

    /// Whether it solved and, with costs, reached the target.
    pub(crate) fn is_success(&self) -> bool {
        self.best.map_or(self.is_solved(), |best| best.is_at_target)
    }

    pub(crate) fn cost(&self) -> Option<Cost> {
        self.best.map(|best| best.cost)
    }

    pub(crate) fn is_solved(&self) -> bool {
        self.ending == Ending::Solved
    }

    pub(crate) fn is_in_lanes(&self) -> bool {
        self.lanes > 1
    }

    pub(crate) fn key(&self) -> (u32, u32) {
        (self.job.class, self.job.instance)
    }
}

/// The row of a job, among rows that are sorted by job.
pub(crate) fn row_of(rows: &mut [Row], job: Job) -> Option<&mut Row> {
    rows.binary_search_by_key(&job, |row| row.job).ok().map(|index| &mut rows[index])
}

/// The columns that a user added to `runs.csv`, which are written back.
#[derive(Default)]
pub(crate) struct AddedColumns {
    pub(crate) names: Vec<String>,
    pub(crate) cells: HashMap<Job, Vec<String>>,
}

/// A user's text as a CSV cell that no spreadsheet takes for a formula. Distinct texts stay distinct.
pub(crate) fn inert(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@', '\'']) { format!("'{text}").into() } else { text.into() }
}

/// A figure as a CSV cell, which is empty if it is undefined.
pub(crate) fn cell(figure: Option<impl std::fmt::Debug>) -> String {
    figure.map_or(String::new(), |figure| format!("{figure:?}"))
}

pub(crate) fn csv_writer(out: &mut dyn Write) -> csv::Writer<&mut dyn Write> {
    csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(out)
}

pub(crate) fn write_records(out: &mut dyn Write, records: &mut dyn Iterator<Item = Vec<String>>) -> io::Result<()> {
    let mut writer = csv_writer(out);
    for record in records {
        writer.write_record(record)?;
    }
    writer.flush()
}

pub(crate) fn run_record(plan: &Plan, row: &Row, added: &AddedColumns, has_costs: bool) -> Vec<String> {
    let (job, class) = (row.job, plan.class(row.job));
    let mut record = vec![
        inert(&plan.variant(job).label).into_owned(),
        class.n.to_string(),
        class.m.to_string(),
        cell(Some(class.density)),
        cell(Some(class.tightness)),
        (job.instance + 1).to_string(),
        (job.run + 1).to_string(),
        plan.run_seed(job).to_string(),
        u8::from(row.is_solved()).to_string(),
        cell(row.evaluations),
        cell(row.checks),
        cell(row.violations),
        cell(Some(row.seconds)),
        inert(&class.label).into_owned(),
        cell(class.as_random().map(|_| row.instance_seed)),
        cell(row.soluble.map(u8::from)),
        row.ending.name().to_owned(),
    ];
    if has_costs {
        let cells = |best: BestCost| [best.cost.to_string(), best.evaluations.to_string(), cell(Some(best.seconds))];
        record.extend(row.best.map(cells).unwrap_or_default());
    }
    let width = record.len() + added.names.len();
    record.extend(added.cells.get(&job).into_iter().flatten().cloned());
    record.resize(width, String::new());
    record
}

/// None unless it ran in lanes.
pub(crate) fn lane_record(plan: &Plan, row: &Row) -> Option<Vec<String>> {
    row.is_in_lanes().then(|| job_cells(plan, row.job).into_iter().chain([row.lanes.to_string()]).collect())
}

/// The cells that name a job.
pub(crate) fn job_cells(plan: &Plan, job: Job) -> [String; 4] {
    let [algorithm, class] = [&plan.variant(job).label, &plan.class(job).label].map(|label| inert(label).into_owned());
    [algorithm, class, (job.instance + 1).to_string(), (job.run + 1).to_string()]
}
