//! Paired comparisons between algorithms. The unit is the instance, which both have seen.

use std::io::{self, Write};

use super::ranking::Penalties;
use super::runs::{Runs, Unit};
use super::significance::{holm, signed_rank_test};
use super::summary::Summary;
use crate::experiment::folder::rows::{Row, cell, inert, write_records};
use crate::measure::statistics::mean;
use crate::table::{Entry, Table, UNDEFINED};

const SIGNIFICANCE: f64 = 0.05;
/// With more algorithms, only the best is compared with each other one.
const ALL_PAIRS: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Success,
    Cost(Unit),
    Violations,
    /// The cost of the best solution, by its rank among the runs on the instance.
    Objective,
}

impl Measure {
    /// Its name in comparisons.csv, and the headings of its wins and of its winner.
    fn names(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Success => ("sr", "SR: A, B better", "higher SR"),
            Self::Cost(Unit::Evaluations) => ("evaluations", "evaluations: A, B better", "fewer evaluations"),
            Self::Cost(Unit::Checks) => ("checks", "checks: A, B better", "fewer checks"),
            Self::Cost(Unit::Seconds) => ("seconds", "time: A, B better", "less time"),
            Self::Violations => ("violations", "violations: A, B better", "fewer violations"),
            Self::Objective => ("cost", "cost: A, B better", "better cost"),
        }
    }

    /// How far the first is ahead on one instance, unless a proof leaves nothing to compare.
    fn lead(self, pair: [&[Row]; 2], penalties: Penalties) -> Option<f64> {
        let total = |runs: &[Row], term: &dyn Fn(&Row) -> Option<f64>| runs.iter().map(term).sum::<Option<f64>>();
        // One division, so that equal differences tie exactly.
        let difference = |term: &dyn Fn(&Row) -> Option<f64>| {
            let [first, second] = pair.map(|runs| runs.len() as f64);
            Some((total(pair[0], term)? * second - total(pair[1], term)? * first) / (first * second))
        };
        match self {
            Self::Success => difference(&|row| Some(row.is_success().into())),
            Self::Violations => difference(&|row| penalties.violations(row)).map(|more| -more),
            Self::Objective if pair.iter().copied().flatten().all(|row| row.best.is_none()) => None,
            Self::Objective => difference(&|row| Some(Penalties::beaten_by(row))).map(|more| -more),
            Self::Cost(unit) => {
                let cost = |runs: &[Row]| {
                    let spent =
                        total(runs, &|row| unit.spent(row).map(|spent| if row.is_success() { spent } else { 0.0 }))?;
                    let failed = mean(runs.iter().map(|row| f64::from(!row.is_success())))?;
                    Some((spent / runs.len() as f64 + failed * penalties.cost(unit)).max(1e-9).ln())
                };
                Some(cost(pair[1])? - cost(pair[0])?)
            }
        }
    }
}

struct Test {
    algorithms: [usize; 2],
    measure: Measure,
    instances: usize,
    wins: [usize; 2],
    p_value: f64,
    /// After Holm's correction for the tests of its table.
    adjusted: f64,
    leader: usize,
}

impl Test {
    fn winner(&self) -> Option<usize> {
        (self.adjusted < SIGNIFICANCE).then_some(self.leader)
    }
}

/// The name, title and measures of each table, and what its note adds.
const GROUPS: [(&str, &str, &[Measure], &str); 4] = [
    ("comparisons", "Paired comparisons", &[Measure::Success, Measure::Cost(Unit::Evaluations)], COST_NOTE),
    (
        "comparisons-cost",
        "Paired comparisons of checks and time",
        &[Measure::Cost(Unit::Checks), Measure::Cost(Unit::Seconds)],
        COST_NOTE,
    ),
    ("comparisons-violations", "Paired comparisons of the violations reached", &[Measure::Violations], VIOLATIONS_NOTE),
    ("comparisons-objective", "Paired comparisons of the costs reached", &[Measure::Objective], OBJECTIVE_NOTE),
];
const OBJECTIVE_NOTE: &str =
    " Instances differ in their units, so a run counts by the share of all runs on its instance that did better.";
const COST_NOTE: &str = " A failure costs ten times the most that any run spent, so it ranks below every success.";
const VIOLATIONS_NOTE: &str = " A run without an assignment counts ten times the most violations that any run left. An \
    instance that either of the two proved insoluble is left out for both.";

/// Each instance that both have runs on.
fn paired<'a>(first: &Runs<'a>, second: &Runs<'a>) -> Vec<[&'a [Row]; 2]> {
    first.0.iter().filter_map(|&runs| Some([runs, second.on(runs[0].key())?])).collect()
}

/// The tests of each of [`GROUPS`].
pub(super) struct Comparisons<'s, 'a>(&'s Summary<'a>, [Vec<Test>; 4]);

impl<'s, 'a> Comparisons<'s, 'a> {
    pub(super) fn of(summary: &'s Summary<'a>) -> Self {
        let (count, best) = (summary.pooled.len(), summary.ranking[0]);
        let pairs = (0..count).flat_map(|first| (first + 1..count).map(move |second| [first, second]));
        let pairs = pairs.map(|places| places.map(|place| summary.order[place]));
        let mut groups: [Vec<Test>; 4] = Default::default();
        for algorithms in pairs.filter(|pair| count <= ALL_PAIRS || pair.contains(&best)) {
            let instances = paired(&summary.pooled[algorithms[0]], &summary.pooled[algorithms[1]]);
            for (tests, (_, _, measures, _)) in groups.iter_mut().zip(GROUPS) {
                for &measure in measures {
                    if matches!(measure, Measure::Cost(unit) if !algorithms.iter().all(|&own| summary.is_measured(own, unit)))
                    {
                        continue;
                    }
                    let leads: Vec<f64> =
                        instances.iter().filter_map(|&pair| measure.lead(pair, summary.penalties)).collect();
                    let (wins, test) = (
                        [1.0, -1.0].map(|side| leads.iter().filter(|&&lead| lead * side > 0.0).count()),
                        signed_rank_test(&leads),
                    );
                    let (p_value, leader) = (test.p_value, algorithms[usize::from(!test.leans_positive)]);
                    tests.extend((leads.len() > 1).then_some(Test {
                        algorithms,
                        measure,
                        instances: leads.len(),
                        wins,
                        p_value,
                        adjusted: 1.0,
                        leader,
                    }));
                }
            }
        }
        for tests in &mut groups {
            // The best was chosen by these results, so the correction is for all the pairs that it could have been in.
            let mut p_values: Vec<f64> = tests.iter().map(|test| test.p_value).collect();
            p_values.resize(if count <= ALL_PAIRS { tests.len() } else { tests.len() * count / 2 }, 1.0);
            tests.iter_mut().zip(holm(&p_values)).for_each(|(test, adjusted)| test.adjusted = adjusted);
        }
        Self(summary, groups)
    }

    fn label(&self, algorithm: usize) -> &str {
        &self.0.plan().algorithms[algorithm].label
    }

    pub(super) fn tables(&self) -> Vec<Table> {
        let mut tables = Vec::new();
        for (tests, (name, title, measures, note)) in self.1.iter().zip(GROUPS).filter(|(tests, _)| !tests.is_empty()) {
            let headings = measures.iter().flat_map(|measure| [measure.names().1, "p", measure.names().2]);
            let mut table = Table::new(&["A", "B"].into_iter().chain(headings).collect::<Vec<_>>(), 2);
            for tests in tests.chunk_by(|a, b| a.algorithms == b.algorithms) {
                let shown =
                    measures.iter().flat_map(|&measure| match tests.iter().find(|test| test.measure == measure) {
                        None => [UNDEFINED; 3].map(Entry::from),
                        Some(test @ &Test { wins: [first, second], adjusted, .. }) => [
                            Entry::of(
                                format!("{first}, {second}"),
                                &[("A", Some(first as f64)), ("B", Some(second as f64))],
                            ),
                            Entry::of(
                                if adjusted < 0.001 { "< 0.001".to_owned() } else { format!("{adjusted:.3}") },
                                &[(measure.names().0, Some(adjusted))],
                            ),
                            test.winner().map_or(UNDEFINED, |winner| self.label(winner)).into(),
                        ],
                    });
                table.push(tests[0].algorithms.map(|algorithm| self.label(algorithm).to_owned()), shown);
            }
            let scope = if self.0.pooled.len() > ALL_PAIRS {
                "every pair, though only the best algorithm's are shown"
            } else {
                "every test in this table"
            };
            table.caveats.extend(self.0.times_caveat().filter(|_| measures.contains(&Measure::Cost(Unit::Seconds))));
            let note = format!(
                "On how many instances each algorithm did better.{note} p is Wilcoxon's signed-rank test over all instances, \
                 after Holm's correction for {scope}. A winner is named below 0.05."
            );
            let is_all_ties = tests.iter().all(|test| test.wins == [0; 2]);
            tables.push(Table { name, title: title.to_owned(), note, is_all_ties, ..table });
        }
        tables
    }

    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let header = ["a", "b", "measure", "instances", "a_better", "b_better", "p", "p_holm", "winner"]
            .map(String::from)
            .into();
        let label = |algorithm| inert(self.label(algorithm)).into_owned();
        let record = |test: &Test| {
            let mut record =
                vec![label(test.algorithms[0]), label(test.algorithms[1]), test.measure.names().0.to_owned()];
            record.extend([test.instances, test.wins[0], test.wins[1]].map(|count| count.to_string()));
            record.extend([
                cell(Some(test.p_value)),
                cell(Some(test.adjusted)),
                test.winner().map_or(String::new(), label),
            ]);
            record
        };
        write_records(out, &mut [header].into_iter().chain(self.1.iter().flatten().map(record)))
    }
}
