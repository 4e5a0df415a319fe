//! The figures of each algorithm on each class.

use std::io::{self, Write};

use super::labels;
use super::plot::{Pen, Series};
use super::published::{self, Published};
use super::ranking::{Penalties, on_common_instances, rank};
use super::runs::{Runs, Unit};
use crate::csp::Cost;
use crate::experiment::folder::results::Results;
use crate::experiment::folder::rows::{Ending, Row, cell, inert, write_records};
use crate::experiment::plan::{Class, Plan, Variant};
use crate::measure::statistics::mean;
use crate::run::merit;
use crate::table::Table;

/// Marks the counters that a command told.
pub(super) const OWN_WORD: &str = "self-reported";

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

const COST_COLUMNS: [&str; 5] = ["solutions", "best_cost", "median_cost", "worst_cost", "mean_cost"];

impl Cell<'_> {
    /// Of each run from the best down, and None for one without a solution.
    fn costs(&self) -> Vec<Option<Cost>> {
        let mut costs: Vec<_> = self.runs.rows().map(Row::cost).collect();
        costs.sort_by_key(|&cost| merit(cost.is_none().into(), cost, self.class.costs));
        costs
    }

    /// The best, the median and the worst. Of two in the middle it is the worse, so that it is a cost that a run had.
    pub(super) fn cost_spread(&self) -> [Option<Cost>; 3] {
        let costs = self.costs();
        [0, costs.len() / 2, costs.len() - 1].map(|place| costs[place])
    }

    /// It is undefined unless every run has a solution.
    pub(super) fn mean_cost(&self) -> Option<f64> {
        mean(self.runs.rows().map(|row| row.cost().map(Cost::to_f64)).collect::<Option<Vec<_>>>()?.into_iter())
    }

    fn cost_record(&self) -> Vec<String> {
        let spread = self.cost_spread().map(|cost| cost.map_or(String::new(), |cost| cost.to_string()));
        [self.runs.count_of(Row::is_solved).to_string()]
            .into_iter()
            .chain(spread)
            .chain([cell(self.mean_cost())])
            .collect()
    }
}

/// The runs of all these cells.
pub(super) fn runs_of<'c, 'a: 'c>(cells: impl IntoIterator<Item = &'c Cell<'a>>) -> Runs<'a> {
    Runs(cells.into_iter().flat_map(|cell| cell.runs.0.iter().copied()).collect())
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
    /// Those of them that are ranked.
    pub(super) ranked: Vec<Runs<'a>>,
    pub(super) penalties: Penalties,
    /// The algorithms from the best down.
    pub(super) ranking: Vec<usize>,
    /// The algorithms as they are shown, and the short label and the pen of each.
    pub(super) order: Vec<usize>,
    pub(super) labels: Vec<String>,
    pub(super) pens: Vec<Pen>,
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
            for rows in rows.chunk_by(|a, b| a.key() == b.key()) {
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
        let (ranked, penalties) = (on_common_instances(&pooled), Penalties::of(&results.rows, plan));
        let ranking = rank(&ranked, Unit::of(plan), penalties);
        let (order, labels) = (labels::order(plan), labels::short_labels(plan));
        let pens = Pen::for_each(plan.algorithms.iter().map(|variant| &*variant.label));
        Self { results, cells, pooled, ranked, penalties, ranking, order, labels, pens, solubility }
    }

    pub(super) fn plan(&self) -> &'a Plan {
        &self.results.manifest.plan
    }

    /// Whether bitcsp itself took an algorithm's cost in a unit.
    pub(super) fn is_measured(&self, algorithm: usize, unit: Unit) -> bool {
        unit.is_measured_for(&self.plan().algorithms[algorithm])
    }

    /// What must be said wherever times are compared.
    pub(super) fn times_caveat(&self) -> Option<&'static str> {
        if self.plan().history {
            return Some("The times include taking the histories, which slows some algorithms more than others.");
        }
        self.lanes_advice()
            .and(Some("Runs in lanes are timed by their share of a core, which is less than they take alone."))
    }

    /// It is for whoever runs the study, and so stands in no table.
    pub(super) fn lanes_advice(&self) -> Option<&'static str> {
        let has_lanes = self.results.rows.iter().any(|row| row.is_in_lanes());
        has_lanes.then_some("lanes.csv lists the runs in lanes, and --no-lanes times every run alone.")
    }

    /// Those of one class, in the order in which algorithms are shown.
    pub(super) fn in_order<'c>(&self, cells: &'c [Cell<'a>]) -> impl Iterator<Item = &'c Cell<'a>> {
        let place = |algorithm: &usize| cells.binary_search_by_key(algorithm, |cell| cell.algorithm).ok();
        self.order.iter().filter_map(place).map(|place| &cells[place])
    }

    /// An algorithm's line, without points.
    pub(super) fn series(&self, algorithm: usize) -> Series {
        let name = self.plan().algorithms[algorithm].label.clone();
        Series { label: self.labels[algorithm].clone(), ..Series::new(name, self.pens[algorithm], Vec::new()) }
    }

    /// A table with the short labels.
    pub(super) fn shown(&self, table: &Table) -> Table {
        let whole = self.plan().algorithms.iter().map(|variant| &variant.label);
        let (short, mut table) = (hashbrown::HashMap::<_, _>::from_iter(whole.zip(&self.labels)), table.clone());
        for entry in table.rows.iter_mut().flatten() {
            short.get(&entry.text).inspect(|&&label| entry.text.clone_from(label));
        }
        table
    }

    pub(super) fn by_class(&self) -> impl Iterator<Item = &[Cell<'a>]> {
        self.cells.chunk_by(|a, b| a.class_index == b.class_index)
    }

    pub(super) fn of_algorithm(&self, algorithm: usize) -> impl Iterator<Item = &Cell<'a>> {
        self.cells.iter().filter(move |cell| cell.algorithm == algorithm)
    }

    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut swept: Vec<&String> = Vec::new();
        for name in self.plan().algorithms.iter().flat_map(|variant| &variant.sweep).flat_map(|sweep| &sweep.parameters)
        {
            swept.extend((!swept.contains(&name)).then_some(name));
        }
        let mut header: Vec<String> = CSV_COLUMNS.split(',').map(str::to_owned).collect();
        let has_costs = self.plan().has_costs();
        header.extend(COST_COLUMNS.into_iter().filter(|_| has_costs).map(str::to_owned));
        for &name in &swept {
            header.push(if header.contains(name) { format!("parameter_{name}") } else { inert(name).into_owned() });
        }
        let has_own_word = self.cells.iter().any(|cell| cell.runs.has_own_word(cell.variant));
        header.extend(has_own_word.then(|| "counters".to_owned()));
        let record = |own: &Cell<'_>| {
            let values = swept.iter().map(|&name| {
                own.variant.parameters.get(name).map_or(String::new(), |value| match value.number() {
                    Some(number) => number.to_string(),
                    None => inert(&value.to_string()).into_owned(),
                })
            });
            let counters = if own.runs.has_own_word(own.variant) { OWN_WORD } else { "" };
            own.record()
                .into_iter()
                .chain(if has_costs { own.cost_record() } else { Vec::new() })
                .chain(values)
                .chain(has_own_word.then(|| counters.to_owned()))
                .collect()
        };
        write_records(out, &mut [header].into_iter().chain(self.cells.iter().map(record)))
    }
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
        record.extend(runs.other_endings().map(|count| count.to_string()));
        record
    }
}
