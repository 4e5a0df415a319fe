//! Histories as CSV, a line for each sample, and in the spool.

use std::io::{self, Write};
use std::path::Path;

use super::logs::{Jobs, Record, damaged, for_each_record};
use super::rows::{Row, cell, inert, job_cells, log_columns, row_of, write_records};
use super::spool::{Spool, Spooled, cost_of_word, cost_word};
use crate::csp::costs::Scale;
use crate::error::Result;
use crate::experiment::plan::{Job, Plan};
use crate::run::{Effects, History, Sample};

/// In the spool, what does not apply. As a real number it is not a number.
const ABSENT: u64 = u64::MAX;

fn header(operators: &[String], has_costs: bool) -> Vec<String> {
    History::columns(operators, has_costs).iter().map(|column| inert(column).into_owned()).collect()
}

/// `places` has for each operator of the table its place among those of the sample.
fn cells(sample: &Sample, places: &[Option<usize>], has_costs: bool) -> Vec<String> {
    let mut cells = vec![sample.evaluations.to_string(), sample.best.to_string()];
    cells.extend([sample.mean, sample.diversity].map(cell));
    cells.extend([sample.distinct, sample.population_best].map(cell));
    let counts = |place: &Option<usize>| place.map_or([None; 3], |place| sample.effects[place].counts().map(Some));
    cells.extend(places.iter().flat_map(counts).map(cell));
    if has_costs {
        cells.extend([sample.best_cost.map_or(String::new(), |cost| cost.to_string()), cell(sample.mean_cost)]);
    }
    cells
}

/// The file of `solve --history`.
pub(crate) fn write_alone(
    out: &mut dyn Write,
    History { operators, samples }: &History,
    has_costs: bool,
) -> io::Result<()> {
    let places: Vec<_> = (0..operators.len()).map(Some).collect();
    write_records(
        out,
        &mut [header(operators, has_costs)]
            .into_iter()
            .chain(samples.iter().map(|sample| cells(sample, &places, has_costs))),
    )
}

/// The columns of a study's log, which has those of all its algorithms' operators.
pub(crate) struct Columns<'a> {
    plan: &'a Plan,
    operators: Vec<String>,
    has_costs: bool,
}

impl<'a> Columns<'a> {
    pub(crate) fn of(plan: &'a Plan) -> Self {
        let mut operators = Vec::new();
        for name in plan.algorithms.iter().flat_map(|variant| &variant.operators) {
            operators.extend((!operators.contains(name)).then(|| name.clone()));
        }
        Self { plan, operators, has_costs: plan.has_costs() }
    }

    pub(crate) fn header(&self) -> Vec<String> {
        log_columns(&[]).into_iter().map(String::from).chain(header(&self.operators, self.has_costs)).collect()
    }

    pub(crate) fn records(&self, spool: &Spool, row: &Row) -> io::Result<Vec<Vec<String>>> {
        let (own, job) = (&self.plan.variant(row.job).operators, job_cells(self.plan, row.job));
        let places: Vec<_> = self.operators.iter().map(|name| own.iter().position(|own| own == name)).collect();
        let record = |sample| job.iter().cloned().chain(cells(sample, &places, self.has_costs)).collect();
        Ok(load(self.plan, spool, row)?.iter().map(record).collect())
    }
}

pub(crate) fn store(spool: &Spool, samples: &[Sample], has_costs: bool) -> Result<Spooled> {
    let mut words = Vec::new();
    for sample in samples {
        words.extend([sample.evaluations, sample.best as u64]);
        words.extend([sample.mean, sample.diversity].map(|real| real.map_or(ABSENT, f64::to_bits)));
        words.extend([sample.distinct, sample.population_best].map(|count| count.map_or(ABSENT, |own| own as u64)));
        words.extend(sample.effects.iter().flat_map(|effects| effects.counts()));
        if has_costs {
            words.extend([cost_word(sample.best_cost), sample.mean_cost.map_or(ABSENT, f64::to_bits)]);
        }
    }
    spool.push(&words)
}

/// They are none for a row without a history.
pub(crate) fn load(plan: &Plan, spool: &Spool, row: &Row) -> io::Result<Vec<Sample>> {
    let (scale, of_costs) =
        (plan.class(row.job).costs, Sample::COLUMNS.len() + 3 * plan.variant(row.job).operators.len());
    let sample = |words: &[u64]| {
        let present = |place: usize| Some(words[place]).filter(|&word| word != ABSENT);
        let effects = |counts: &[u64]| Effects { improved: counts[0], kept: counts[1], worsened: counts[2] };
        Sample {
            evaluations: words[0],
            best: words[1] as usize,
            mean: present(2).map(f64::from_bits),
            diversity: present(3).map(f64::from_bits),
            distinct: present(4).map(|count| count as usize),
            population_best: present(5).map(|count| count as usize),
            best_cost: scale.and_then(|scale| cost_of_word(words[of_costs], scale)),
            mean_cost: scale.and_then(|_| present(of_costs + 1)).map(f64::from_bits),
            effects: words[Sample::COLUMNS.len()..of_costs].chunks(3).map(effects).collect(),
        }
    };
    let words = row.history.map_or(Ok(Vec::new()), |place| spool.get(place))?;
    Ok(words.chunks(of_costs + scale.map_or(0, |_| Sample::COST_COLUMNS.len())).map(sample).collect())
}

fn read_sample(record: &Record<'_>, columns: &[String], scale: Option<Scale>) -> Result<Sample> {
    let real = |column| (!record.text(column).trim().is_empty()).then(|| record.real(column)).transpose();
    let count = |column| record.optional(column).map(|count| count.map(|own| own as usize));
    let effects = |columns: &[String]| {
        let [improved, kept, worsened] = [0, 1, 2].map(|place| record.whole(&columns[place]));
        Ok(Effects { improved: improved?, kept: kept?, worsened: worsened? })
    };
    let (mean, diversity) = (real("mean")?, real("diversity")?);
    if record.may_be_torn || [mean, diversity].iter().flatten().any(|real| !(0.0..f64::INFINITY).contains(real)) {
        return Err(damaged("its mean or diversity is out of range"));
    }
    Ok(Sample {
        evaluations: record.whole("evaluations")?,
        best: record.whole("best")? as usize,
        mean,
        diversity,
        distinct: count("distinct")?,
        population_best: count("population_best")?,
        best_cost: scale.map_or(Ok(None), |scale| record.cost("best_cost", scale))?,
        mean_cost: scale.map_or(Ok(None), |_| real("mean_cost"))?,
        effects: columns[Sample::COLUMNS.len()..].chunks(3).map(effects).collect::<Result<_>>()?,
    })
}

/// Gives the rows, sorted by job, their histories. One that stops short of its row's evaluations was torn, and is dropped.
pub(crate) fn read(plan: &Plan, path: &Path, spool: &Spool, rows: &mut [Row]) -> Result<()> {
    let (jobs, mut samples, mut current) = (Jobs::new(plan), Vec::<Sample>::new(), None::<Job>);
    let columns: Vec<_> = plan.algorithms.iter().map(|variant| header(&variant.operators, false)).collect();
    for_each_record(path, &log_columns(&Sample::COLUMNS), &mut |record| {
        let job = jobs.find(record)?;
        let scale = plan.class(job).costs;
        let sample = read_sample(record, &columns[job.algorithm as usize], scale)?;
        let evaluations = sample.evaluations;
        if current.replace(job) != Some(job) || samples.last().is_some_and(|last| last.evaluations >= evaluations) {
            samples.clear();
        }
        samples.push(sample);
        if let Some(row) = row_of(rows, job).filter(|row| row.evaluations == Some(evaluations)) {
            row.history = Some(store(spool, &samples, scale.is_some())?);
        }
        Ok(())
    })
}
