//! Reading the CSV logs: as written, as a kill leaves them, or as a spreadsheet saves them again.

use std::cell::Cell;
use std::io::{self, BufRead, Read};
use std::path::Path;

use csv::StringRecord;
use hashbrown::HashMap;

use super::rows::{
    AddedColumns, BestCost, COST_COLUMNS, Ending, LANE_COLUMN, RUN_COLUMNS, Row, inert, log_columns, row_of,
    run_columns,
};
use crate::csp::Cost;
use crate::csp::costs::Scale;
use crate::error::{Error, Result, quoted, refuse};
use crate::experiment::plan::{Job, Plan};
use crate::formats::open_text;

/// Remembers the last byte that passed.
struct Tail<'a, R>(R, &'a Cell<u8>);

impl<R: Read> Read for Tail<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).inspect(|&length| out[..length].last().into_iter().for_each(|&byte| self.1.set(byte)))
    }
}

pub(crate) struct Record<'a> {
    header: &'a StringRecord,
    cells: &'a StringRecord,
    /// Whether it is the last, and no line end follows it.
    pub(crate) may_be_torn: bool,
}

pub(crate) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("this line is damaged ({cause}); delete it, and `experiment` will make the run again"))
}

impl Record<'_> {
    fn get(&self, column: &str) -> Option<&str> {
        self.cells.get(self.header.iter().position(|name| name == column)?)
    }

    pub(crate) fn text(&self, column: &str) -> &str {
        self.get(column).unwrap_or_default()
    }

    /// With a decimal point or a decimal comma.
    pub(crate) fn real(&self, column: &str) -> Result<f64> {
        let text = self.text(column).trim();
        text.replace(',', ".").parse().map_err(|_| damaged(format!("{column} is {}, not a number", quoted(text))))
    }

    pub(crate) fn optional(&self, column: &str) -> Result<Option<u64>> {
        match self.text(column).trim() {
            "" => Ok(None),
            text if text.bytes().all(|byte| byte.is_ascii_digit()) => text.parse().map(Some).map_err(damaged),
            // R writes 1e+05, and pandas 7.0 in a column with gaps. A spreadsheet's 1.23457E+15 has lost digits.
            text => match self.real(column)? {
                _ if text.contains("E+") && text.contains(['.', ',']) => Err(rounded(column)),
                number if number >= 0.0 && number.fract() == 0.0 => Ok(Some(number as u64)),
                _ => Err(damaged(format!("{column} is {}, not a whole number", quoted(text)))),
            },
        }
    }

    /// With as many decimal places as its class has, however a spreadsheet has left it.
    pub(crate) fn cost(&self, column: &str, scale: Scale) -> Result<Option<Cost>> {
        match self.text(column).trim().replace(',', ".") {
            text if text.is_empty() => Ok(None),
            text if text.contains("E+") => Err(rounded(column)),
            // R writes 1e+05.
            text if text.contains(['e', 'E']) => cost_of(&self.real(column)?.to_string(), scale).map(Some),
            text => cost_of(&text, scale).map(Some),
        }
    }

    pub(crate) fn whole(&self, column: &str) -> Result<u64> {
        self.optional(column)?.ok_or_else(|| damaged(format!("{column} is empty")))
    }
}

pub(crate) fn cost_of(text: &str, scale: Scale) -> Result<Cost> {
    match Cost::parse_to(text, scale.decimals.into()) {
        Ok((cost, false)) => Ok(cost),
        _ => Err(damaged(format!("{} is no cost of its class", quoted(text)))),
    }
}

fn rounded(column: &str) -> Error {
    Error::input(format!(
        "{column} was rounded to 15 digits or fewer, as a spreadsheet does; restore the file, and import that column as text"
    ))
}

/// Gives `read` each record of a log, if there is one, and puts the line on errors. A last line that
/// is not whole was torn, and is dropped.
pub(crate) fn for_each_record(
    path: &Path,
    columns: &[&str],
    read: &mut dyn FnMut(&Record<'_>) -> Result<()>,
) -> Result<()> {
    if !path.exists() {
        return Ok(());
    }
    let unreadable = |error: &dyn std::fmt::Display| Error::reading(path, error);
    let (mut text, mut first_line, last_byte) = (open_text(path)?, String::new(), Cell::new(b'\n'));
    let mut skipped = 0;
    while text.read_line(&mut first_line).map_err(|error| unreadable(&error))? > 0
        && (first_line.trim().is_empty() || first_line.starts_with("sep="))
    {
        first_line.clear();
        skipped += 1;
    }
    let delimiter = [b',', b';', b'\t'].into_iter().max_by_key(|&mark| first_line.matches(char::from(mark)).count());
    let mut reader = (csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter.unwrap_or(b',')))
        .from_reader(Tail(first_line.as_bytes().chain(text), &last_byte));
    let (mut records, mut header) = (reader.records().peekable(), None);
    while let Some(cells) = records.next() {
        let cells = cells.map_err(|error| unreadable(&error))?;
        let (line, may_be_torn) =
            (cells.position().map_or(0, csv::Position::line), records.peek().is_none() && last_byte.get() != b'\n');
        let outcome = match &header {
            _ if cells.iter().all(|cell| cell.trim().is_empty()) => Ok(()),
            None => {
                let lacking = columns.iter().find(|&&column| !cells.iter().any(|name| name == column));
                header = Some(cells);
                lacking.map_or(Ok(()), |column| Err(Error::input(format!("the header lacks the column {column}"))))
            }
            Some(header) if header.len() == cells.len() => read(&Record { header, cells: &cells, may_be_torn }),
            Some(header) => Err(damaged(format!("it has {} fields, and the header {}", cells.len(), header.len()))),
        };
        if !may_be_torn {
            outcome.map_err(|error| error.at_line(line + skipped).in_file(path.display()))?;
        }
    }
    Ok(())
}

/// Finds the job that a record names.
pub(crate) struct Jobs<'a> {
    plan: &'a Plan,
    algorithms: HashMap<String, u32>,
    classes: HashMap<String, u32>,
}

impl<'a> Jobs<'a> {
    pub(crate) fn new(plan: &'a Plan) -> Self {
        // A spreadsheet may drop the mark that made a label inert. Where two then collide, the written form wins.
        let places = |labels: Vec<&String>| {
            let plain = labels.iter().map(|&label| label.clone()).zip(0..);
            plain.chain(labels.iter().map(|label| inert(label).into_owned()).zip(0..)).collect()
        };
        let algorithms = places(plan.algorithms.iter().map(|variant| &variant.label).collect());
        Self { plan, algorithms, classes: places(plan.classes.iter().map(|class| &class.label).collect()) }
    }

    pub(crate) fn find(&self, record: &Record<'_>) -> Result<Job> {
        let (algorithm, class) = (record.text("algorithm"), record.text("class"));
        let (instance, run) = (record.whole("instance")?, record.whole("run")?);
        match (self.algorithms.get(algorithm), self.classes.get(class)) {
            (Some(&algorithm), Some(&class))
                if (1..=self.plan.classes[class as usize].instances.into()).contains(&instance)
                    && (1..=self.plan.runs.into()).contains(&run) =>
            {
                Ok(Job { class, instance: instance as u32 - 1, algorithm, run: run as u32 - 1 })
            }
            _ => refuse!(
                "{} on {}, instance {instance}, run {run} is not in this experiment",
                quoted(algorithm),
                quoted(class)
            ),
        }
    }
}

/// Format 1 has no status. There, an `exact` that ended well within its limits without a solution proved that there is none.
fn inferred_ending(plan: &Plan, row: &Row) -> Ending {
    let was_cut = plan.max_evals.is_some_and(|budget| row.evaluations >= Some(budget))
        || plan.time_limit.is_some_and(|limit| row.seconds >= limit / 2.0);
    match row.violations {
        Some(0) => Ending::Solved,
        _ if row.evaluations == Some(0) || (plan.variant(row.job).is_exact() && !was_cut) => Ending::Unsatisfiable,
        _ => Ending::Unknown,
    }
}

fn read_row(jobs: &Jobs<'_>, record: &Record<'_>) -> Result<Row> {
    let (plan, job, seed) = (jobs.plan, jobs.find(record)?, record.whole("seed")?);
    if [record.whole("n")?, record.whole("m")?] != [plan.class(job).n as u64, plan.class(job).m as u64] {
        return Err(damaged("n or m is not that of its class"));
    }
    let mut row = Row {
        evaluations: record.optional("evaluations")?,
        checks: record.optional("checks")?,
        violations: record.optional("violations")?,
        seconds: record.real("seconds")?,
        instance_seed: record.optional("instance_seed")?.unwrap_or(0),
        soluble: record.optional("soluble")?.map(|flag| flag != 0),
        ..Row::new(job, Ending::Unknown)
    };
    let is_rounding_of = |read: u64, right: u64| read != right && read.is_multiple_of(10) && read.abs_diff(right) < 10;
    if is_rounding_of(seed, plan.run_seed(job)) || is_rounding_of(row.instance_seed, plan.instance_seed(job, 0)) {
        return Err(rounded("a seed"));
    }
    if seed != plan.run_seed(job) {
        refuse!("the seed is not that of this run: the row is from another experiment");
    }
    row.ending = match record.get("status") {
        Some(name) => Ending::named(name).ok_or_else(|| damaged(format!("{} is no status", quoted(name))))?,
        None if record.may_be_torn && row.soluble.is_none() && plan.solubility != Default::default() => {
            return Err(damaged("soluble may be cut off"));
        }
        None => inferred_ending(plan, &row),
    };
    if let Some(scale) = plan.class(job).costs {
        let [cost, evaluations, seconds] = COST_COLUMNS;
        let best = |cost| Result::<_>::Ok(BestCost::new(cost, record.whole(evaluations)?, record.real(seconds)?));
        row.best = record.cost(cost, scale)?.map(best).transpose()?;
        // Nothing tells a time that is cut short from a whole one.
        if record.may_be_torn
            || row.best.is_some() != row.is_solved()
            || row.best.is_some_and(|best| !(0.0..f64::INFINITY).contains(&best.seconds))
        {
            return Err(damaged("its cost contradicts its other fields"));
        }
    }
    // A function may end before its first evaluation.
    let has_reached_nothing = plan.variant(job).is_function() && row.evaluations == Some(0);
    let is_counted = row.evaluations.and(row.checks).is_some() && (row.violations.is_some() || has_reached_nothing);
    if [record.whole("solved")? == 1, row.violations == Some(0)] != [row.is_solved(); 2]
        || !(0.0..f64::INFINITY).contains(&row.seconds)
        || !(is_counted || plan.variant(job).command.is_some())
    {
        return Err(damaged("its fields contradict each other"));
    }
    Ok(row)
}

/// In the order of the file.
pub(crate) fn read_rows(plan: &Plan, path: &Path) -> Result<(Vec<Row>, AddedColumns)> {
    let (jobs, mut rows, mut added) = (Jobs::new(plan), Vec::new(), AddedColumns::default());
    let own_columns = run_columns(plan);
    for_each_record(path, &RUN_COLUMNS[..RUN_COLUMNS.len() - 1], &mut |record| {
        let row = read_row(&jobs, record)?;
        let others = record.header.iter().zip(record.cells).filter(|(name, _)| !own_columns.contains(name));
        let (names, cells): (Vec<String>, Vec<String>) =
            others.map(|(name, cell)| (name.to_owned(), cell.to_owned())).unzip();
        if !names.is_empty() {
            added.names = names;
            added.cells.insert(row.job, cells);
        }
        rows.push(row);
        Ok(())
    })?;
    Ok((rows, added))
}

/// Marks the rows, sorted by job, that ran in lanes. A kill between the two logs leaves a record without its row.
pub(crate) fn read_lanes(plan: &Plan, path: &Path, rows: &mut [Row]) -> Result<()> {
    let jobs = Jobs::new(plan);
    for_each_record(path, &log_columns(&[LANE_COLUMN]), &mut |record| {
        let (job, lanes) = (jobs.find(record)?, record.whole(LANE_COLUMN)?.try_into().map_err(damaged)?);
        if let Some(row) = row_of(rows, job) {
            row.lanes = lanes;
        }
        Ok(())
    })
}
