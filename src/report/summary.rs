//! The figures of each algorithm on each class.

use std::io::{self, Write};

use super::interval::success_interval;
use super::published::{self, Published};
use crate::experiment::folder::Results;
use crate::experiment::plan::{Class, Plan, Variant};
use crate::experiment::rows::{Ending, Row, cell, inert, write_records};
use crate::measure::statistics::{ascending, mean};
use crate::run::Improvement;

/// What a run costs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Evaluations,
    Checks,
    Seconds,
}

impl Unit {
    pub(super) const ALL: [Self; 3] = [Self::Evaluations, Self::Checks, Self::Seconds];

    /// The one that a plan's budget is in.
    pub(super) fn of(plan: &Plan) -> Self {
        match (plan.max_checks, plan.max_evals) {
            _ if plan.has_commands() => Self::Seconds,
            (Some(_), _) => Self::Checks,
            (None, Some(_)) => Self::Evaluations,
            (None, None) => Self::Seconds,
        }
    }

    pub(super) fn name(self) -> &'static str {
        ["evaluations", "checks", "seconds"][self as usize]
    }

    pub(super) fn spent(self, row: &Row) -> Option<f64> {
        match self {
            Self::Evaluations => row.evaluations.map(|count| count as f64),
            Self::Checks => row.checks.map(|count| count as f64),
            Self::Seconds => Some(row.seconds),
        }
    }
}

/// The fewest violations that a run reached. A proof that there is no solution reaches for none.
pub(super) fn violations(row: &Row) -> Option<f64> {
    row.violations.filter(|_| row.ending != Ending::Unsatisfiable).map(|count| count as f64)
}

/// Some runs, as one slice for each instance.
#[derive(Clone, Default)]
pub(super) struct Runs<'a>(pub(super) Vec<&'a [Row]>);

impl<'a> Runs<'a> {
    pub(super) fn of<'c>(cells: impl IntoIterator<Item = &'c Cell<'a>>) -> Self
    where
        'a: 'c,
    {
        Self(cells.into_iter().flat_map(|cell| cell.runs.0.iter().copied()).collect())
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &'a Row> {
        self.0.iter().copied().flatten()
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|instance| instance.len()).sum()
    }

    pub(super) fn ending_in(&self, ending: Ending) -> usize {
        self.rows().filter(|row| row.ending == ending).count()
    }

    pub(super) fn success_rate(&self) -> Option<f64> {
        (!self.0.is_empty()).then(|| self.ending_in(Ending::Solved) as f64 / self.count() as f64)
    }

    pub(super) fn success_interval(&self) -> [f64; 2] {
        let counts = |runs: &&[Row]| (runs.iter().filter(|row| row.is_solved()).count() as u64, runs.len() as u64);
        success_interval(&self.0.iter().map(counts).collect::<Vec<_>>())
    }

    pub(super) fn spent(&self, unit: Unit) -> Vec<f64> {
        self.rows().filter_map(|row| unit.spent(row)).collect()
    }

    /// The mean over the successful runs; of the evaluations, that is the AES.
    pub(super) fn to_solution(&self, unit: Unit) -> Option<f64> {
        mean(self.rows().filter(|row| row.is_solved()).filter_map(|row| unit.spent(row)))
    }

    /// All that was spent, over the successes: the expected cost with restarts at the budget.
    pub(super) fn per_success(&self, unit: Unit) -> Option<f64> {
        Some(mean(self.spent(unit).into_iter())? / self.success_rate().filter(|&rate| rate > 0.0)?)
    }

    /// Of all runs that have any; undefined if one ended without an assignment, and not by a proof.
    pub(super) fn mean_violations(&self) -> Option<f64> {
        mean(self.rows().filter_map(violations)).filter(|_| self.rows().all(|row| row.violations.is_some()))
    }

    pub(super) fn fewest_violations(&self) -> Option<f64> {
        self.rows().filter_map(violations).reduce(f64::min)
    }

    /// The runs on instances that `exact` solved.
    pub(super) fn soluble(&self) -> Self {
        Self(self.0.iter().copied().filter(|runs| runs[0].soluble == Some(true)).collect())
    }
}

/// One algorithm on one class, with at least one run.
pub(super) struct Cell<'a> {
    pub(super) class: &'a Class,
    pub(super) class_index: usize,
    pub(super) variant: &'a Variant,
    pub(super) algorithm: usize,
    pub(super) runs: Runs<'a>,
    pub(super) interval: [f64; 2],
    pub(super) published: Option<&'static Published>,
}

/// How many instances of a class are known to have a solution, to have none, and neither.
#[derive(Clone, Copy, Default)]
pub(super) struct Solubility {
    pub(super) soluble: usize,
    pub(super) insoluble: usize,
    pub(super) open: usize,
}

pub(super) struct Summary<'a> {
    pub(super) results: &'a Results,
    /// By class, then by algorithm.
    pub(super) cells: Vec<Cell<'a>>,
    /// Each algorithm's runs on every class.
    pub(super) pooled: Vec<Runs<'a>>,
    /// The algorithms from the best down: by the runs that solved or proved, then by violations, then by cost.
    pub(super) ranking: Vec<usize>,
    /// Of each class, by `exact` and by the runs themselves.
    pub(super) solubility: Vec<Solubility>,
}

impl<'a> Summary<'a> {
    pub(super) fn of(results: &'a Results) -> Self {
        let (plan, mut cells) = (&results.manifest.plan, Vec::new());
        let (mut pooled, mut solubility) =
            (vec![Runs::default(); plan.algorithms.len()], vec![Solubility::default(); plan.classes.len()]);
        for rows in results.rows.chunk_by(|a, b| a.job.class == b.job.class) {
            let (class_index, mut by_algorithm) = (rows[0].job.class as usize, vec![Runs::default(); pooled.len()]);
            for rows in rows.chunk_by(|a, b| a.place() == b.place()) {
                let (known, says) = (&mut solubility[class_index], |ending, soluble| {
                    rows.iter().any(|row| row.ending == ending || row.soluble == Some(soluble))
                });
                *match (says(Ending::Solved, true), says(Ending::Unsatisfiable, false)) {
                    (true, _) => &mut known.soluble,
                    (_, true) => &mut known.insoluble,
                    _ => &mut known.open,
                } += 1;
                for runs in rows.chunk_by(|a, b| a.job.algorithm == b.job.algorithm) {
                    [&mut by_algorithm, &mut pooled]
                        .into_iter()
                        .for_each(|lists| lists[runs[0].job.algorithm as usize].0.push(runs));
                }
            }
            for (algorithm, runs) in by_algorithm.into_iter().enumerate().filter(|(_, runs)| !runs.0.is_empty()) {
                let (class, variant, interval) =
                    (&plan.classes[class_index], &plan.algorithms[algorithm], runs.success_interval());
                cells.push(Cell {
                    class,
                    class_index,
                    variant,
                    algorithm,
                    runs,
                    interval,
                    published: published::lookup(plan, class, variant),
                });
            }
        }
        let ranking = rank(&pooled, Unit::of(plan));
        Self { results, cells, pooled, ranking, solubility }
    }

    pub(super) fn plan(&self) -> &'a Plan {
        &self.results.manifest.plan
    }

    /// What must be said wherever times are compared, if a run was in lanes.
    pub(super) fn lanes_caveat(&self) -> Option<&'static str> {
        self.results.rows.iter().any(|row| row.is_in_lanes()).then_some(
            "Runs in lanes are timed by their share of a core, which is less than they take alone. \
             lanes.csv lists them, and --no-lanes times every run alone.",
        )
    }

    pub(super) fn by_class(&self) -> impl Iterator<Item = &[Cell<'a>]> {
        self.cells.chunk_by(|a, b| a.class_index == b.class_index)
    }

    pub(super) fn of_algorithm(&self, algorithm: usize) -> impl Iterator<Item = &Cell<'a>> {
        self.cells.iter().filter(move |cell| cell.algorithm == algorithm)
    }

    pub(super) fn trace(&self, row: &Row) -> &'a [Improvement] {
        let traces = &self.results.traces;
        traces.binary_search_by_key(&row.job, |trace| trace.0).map_or(&[], |index| &traces[index].1)
    }

    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut swept: Vec<&String> = Vec::new();
        for name in self.plan().algorithms.iter().flat_map(|variant| &variant.sweep).flat_map(|sweep| &sweep.parameters)
        {
            swept.extend((!swept.contains(&name)).then_some(name));
        }
        let mut header: Vec<String> = CSV_COLUMNS.split(',').map(str::to_owned).collect();
        for &name in &swept {
            header.push(if header.contains(name) { format!("parameter_{name}") } else { inert(name).into_owned() });
        }
        let record = |own: &Cell<'_>| {
            let values = swept.iter().map(|&name| {
                own.variant.parameters.get(name).map_or(String::new(), |value| match value.number() {
                    Some(number) => number.to_string(),
                    None => inert(&value.to_string()).into_owned(),
                })
            });
            own.record().into_iter().chain(values).collect()
        };
        write_records(out, &mut [header].into_iter().chain(self.cells.iter().map(record)))
    }
}

fn rank(pooled: &[Runs<'_>], unit: Unit) -> Vec<usize> {
    type Key<'a> = &'a dyn Fn(&Runs<'_>) -> Option<f64>;
    let keys: [Key<'_>; 3] = [&|runs| runs.per_success(unit), &|runs| runs.mean_violations(), &|runs| {
        runs.success_rate().map(|_| {
            -((runs.ending_in(Ending::Solved) + runs.ending_in(Ending::Unsatisfiable)) as f64) / runs.count() as f64
        })
    }];
    // Each sort keeps the order of the one before among its ties.
    keys.iter().fold((0..pooled.len()).collect(), |order: Vec<usize>, key| {
        let figures: Vec<f64> =
            order.iter().map(|&algorithm| key(&pooled[algorithm]).unwrap_or(f64::INFINITY)).collect();
        ascending(&figures).into_iter().map(|place| order[place]).collect()
    })
}

const CSV_COLUMNS: &str = "algorithm,n,m,density,tightness,runs,sr,aes,class,instances,sr_low,sr_high,ert,\
    checks_to_solution,seconds_to_solution,soluble_runs,sr_soluble,published_sr,published_aes,mean_violations,\
    fewest_violations,ert_checks,ert_seconds,proved_insoluble,claimed_insoluble,wrong_answers,crashes";

impl Cell<'_> {
    fn record(&self) -> Vec<String> {
        let (Self { class, variant, runs, published, .. }, soluble) = (self, self.runs.soluble());
        let mut record = vec![inert(&variant.label).into_owned(), class.n.to_string(), class.m.to_string()];
        record.extend([Some(class.density), Some(class.tightness)].map(cell));
        record.extend([runs.count().to_string(), cell(runs.success_rate()), cell(runs.to_solution(Unit::Evaluations))]);
        record.extend([inert(&class.label).into_owned(), runs.0.len().to_string()]);
        record.extend(self.interval.map(Some).map(cell));
        record.extend(
            [runs.per_success(Unit::Evaluations), runs.to_solution(Unit::Checks), runs.to_solution(Unit::Seconds)]
                .map(cell),
        );
        record.extend([soluble.count().to_string(), cell(soluble.success_rate())]);
        record.extend(
            [
                published.map(|own| own.sr),
                published.and_then(|own| own.aes),
                runs.mean_violations(),
                runs.fewest_violations(),
            ]
            .map(cell),
        );
        record.extend([Unit::Checks, Unit::Seconds].map(|unit| cell(runs.per_success(unit))));
        let endings = [Ending::Unsatisfiable, Ending::ClaimsUnsatisfiable, Ending::WrongAnswer, Ending::Crashed];
        record.extend(endings.map(|ending| runs.ending_in(ending).to_string()));
        record
    }
}
