//! Paired comparisons between algorithms. The unit is the instance, which both have seen.

use super::statistics::{holm, mean, signed_rank_test};
use super::summary::{Runs, Summary, evaluations};
use super::table::{Table, UNDEFINED};
use crate::experiment::rows::Row;

const SIGNIFICANCE: f64 = 0.05;

/// Each instance that both have runs on.
fn paired<'a>(first: &Runs<'a>, second: &Runs<'a>) -> Vec<[&'a [Row]; 2]> {
    let instance = |runs: &&[Row]| (runs[0].job.class, runs[0].job.instance);
    let partner = |runs: &&'a [Row]| {
        second.0.binary_search_by_key(&instance(runs), instance).ok().map(|index| [*runs, second.0[index]])
    };
    first.0.iter().filter_map(partner).collect()
}

/// How much higher the first's success rate is. One division, so that equal differences tie exactly.
fn success_lead([first, second]: [&[Row]; 2]) -> f64 {
    let solved = |runs: &[Row]| runs.iter().filter(|row| row.is_solved()).count() as f64;
    (solved(first) * second.len() as f64 - solved(second) * first.len() as f64) / (first.len() * second.len()) as f64
}

/// The log of how many times fewer evaluations the first spent. Where neither solved, they tie.
fn effort_lead(pair: [&[Row]; 2]) -> f64 {
    let [first, second] = pair.map(|runs| mean(runs.iter().map(evaluations)).unwrap_or(0.0).max(1.0).ln());
    if pair.iter().copied().flatten().any(Row::is_solved) { second - first } else { 0.0 }
}

pub(super) fn table(summary: &Summary<'_>) -> Option<Table> {
    let variants = &summary.plan().algorithms;
    let pooled: Vec<Runs<'_>> = (0..variants.len()).map(|algorithm| summary.pooled(algorithm)).collect();
    let mut tests = Vec::new();
    for first in 0..variants.len() {
        for second in first + 1..variants.len() {
            let pairs = paired(&pooled[first], &pooled[second]);
            for lead in [success_lead, effort_lead].into_iter().filter(|_| pairs.len() > 1) {
                let leads: Vec<f64> = pairs.iter().map(|&pair| lead(pair)).collect();
                let wins = [1.0, -1.0].map(|side| leads.iter().filter(|&&lead| lead * side > 0.0).count());
                tests.push(([first, second], wins, signed_rank_test(&leads)));
            }
        }
    }
    let adjusted = holm(&tests.iter().map(|(.., test)| test.p_value).collect::<Vec<_>>());
    let mut table = Table::new(
        &["A", "B", "SR: A, B better", "p", "higher SR", "evaluations: A, B better", "p", "fewer evaluations"],
        2,
    );
    for (tests, adjusted) in tests.chunks(2).zip(adjusted.chunks(2)) {
        let labels = tests[0].0.map(|algorithm| variants[algorithm].label.clone());
        let mut row = labels.to_vec();
        for ((_, wins, test), &p_value) in tests.iter().zip(adjusted) {
            let winner = if p_value < SIGNIFICANCE { &labels[usize::from(!test.leans_positive)] } else { UNDEFINED };
            let shown = if p_value < 0.001 { "< 0.001".to_owned() } else { format!("{p_value:.3}") };
            row.extend([format!("{}, {}", wins[0], wins[1]), shown, winner.to_owned()]);
        }
        table.rows.push(row);
    }
    let note = "On how many instances each algorithm had the higher success rate, and spent fewer evaluations with failures \
        included. p is Wilcoxon's signed-rank test over all instances, after Holm's correction for every test in this table. \
        A winner is named below 0.05.";
    (!tests.is_empty()).then(|| Table {
        name: "comparisons",
        title: "Paired comparisons".to_owned(),
        note: note.to_owned(),
        ..table
    })
}
