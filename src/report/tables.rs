//! The tables of success rates and costs.

use super::ranking::rule;
use super::runs::{Runs, Unit};
use super::summary::{Cell, OWN_WORD, Summary};
use crate::experiment::folder::rows::Row;
use crate::experiment::plan::Variant;
use crate::measure::statistics::{levels, mean};
use crate::table::{Better, Entry, Table, UNDEFINED, or_undefined};

const COSTS: [&str; 7] = ["SR soluble", "AES", "median", "quartiles", "ERT", "checks", "time"];
/// The columns that have a best. A mean over the successful runs has none, since it flatters an algorithm that seldom solves.
const COMPARED: [(&str, Better); 7] = [
    ("SR", Better::Higher),
    ("SR soluble", Better::Higher),
    ("ERT", Better::Lower),
    ("evals/s", Better::Higher),
    ("mean violations", Better::Lower),
    ("fewest violations", Better::Lower),
    ("ERT in checks", Better::Lower),
];
const OUTCOMES: [&str; 8] = [
    "mean violations",
    "fewest violations",
    "ERT in checks",
    "proved insoluble",
    "claimed insoluble",
    "wrong answers",
    "crashes",
    "counters",
];
const LEGEND: [(&str, &str); 11] = [
    ("SR", "SR is the share of runs that solved."),
    ("SR soluble", "SR soluble counts only the instances that exact solved."),
    ("95% interval", "Its interval allows for runs on one instance being alike, so it narrows with more instances."),
    (
        "AES",
        "An evaluation scores one assignment, and a check looks up one pair of values. AES (evaluations), checks and time are means over the successful runs.",
    ),
    ("median", "The median and the quartiles are of those runs' evaluations."),
    ("ERT", "ERT is all that was spent over all successes, so failures count too."),
    ("SR distance", "SR distance is the mean absolute difference from the published SR."),
    (
        "mean violations",
        "Violations are the fewest that a run reached; their mean is shown only if every run has an assignment and none a proof.",
    ),
    (
        "proved insoluble",
        "Proved insoluble counts the runs that showed that there is no solution, and the claims of that which exact confirmed.",
    ),
    ("claimed insoluble", "Claimed insoluble counts the runs in which a command said so, and nothing confirmed it."),
    ("counters", "Self-reported evaluations and checks are a command's own word, and enter no test or figure."),
];
const EARLY_FAILURE_CAVEAT: &str = "A command failed before its time limit in some runs. Those count with the little time \
    that they took, so read its times and ERT together with its SR.";
const AES_CAVEAT: &str = "The published AES of hga2 and hga3 is not comparable with ours, which counts one evaluation a child. \
    It is up to hundreds of times higher, probably because the paper charges the crossover's trial values; that gives the order of \
    magnitude, but not the table.";

/// Drops the empty columns, and explains those that stay.
fn finished(summary: &Summary<'_>, table: Table, name: &'static str, title: &str) -> Table {
    let mut table = table.without_empty_columns();
    COMPARED.into_iter().for_each(|(heading, better)| table.mark_best(heading, |_| better));
    let legend = LEGEND.iter().filter(|(column, _)| table.header.iter().any(|shown| shown == column));
    let note = legend.map(|(_, meaning)| *meaning).collect::<Vec<_>>().join(" ");
    let has_times = table.header.iter().any(|shown| shown == "time" || shown == "evals/s");
    let on_times = summary.times_caveat().into_iter().chain(early_failure_caveat(summary)).filter(|_| has_times);
    let on_costs = summary.plan().has_costs().then_some(super::costs::CAVEAT);
    let caveats = table.caveats.iter().copied().chain(on_times).chain(on_costs).collect();
    Table { name, title: title.to_owned(), note, caveats, ..table }
}

/// A terminal has no room for the medians, nor for a column of zeros.
pub(super) fn for_terminal(table: Table) -> Table {
    let has_them = table.header.iter().any(|heading| heading == "quartiles");
    table.without(|table, column| match &*table.header[column] {
        "median" | "quartiles" => has_them,
        "fewest violations" => table.rows.iter().all(|row| row[column].text == "0"),
        _ => false,
    })
}

fn early_failure_caveat(summary: &Summary<'_>) -> Option<&'static str> {
    let plan = summary.plan();
    let is_early_failure =
        |row: &Row| plan.variant(row.job).command.is_some() && !row.is_decided() && Some(row.seconds) < plan.time_limit;
    summary.results.rows.iter().any(is_early_failure).then_some(EARLY_FAILURE_CAVEAT)
}

fn aes_caveat(summary: &Summary<'_>) -> Option<&'static str> {
    let is_affected =
        |cell: &Cell<'_>| cell.published.is_some() && ["hga2", "hga3"].contains(&&*cell.variant.algorithm);
    summary.cells.iter().any(is_affected).then_some(AES_CAVEAT)
}

/// A rate that is rounded to 0 or 1 only if it is that.
pub(super) fn rate(rate: f64) -> String {
    let is_near_an_end = |margin: f64| rate != rate.round() && (rate - rate.round()).abs() <= margin;
    format!("{rate:.0$}", 2 + usize::from(is_near_an_end(0.01)) + usize::from(is_near_an_end(0.001)))
}

fn whole(figure: f64) -> String {
    format!("{figure:.0}")
}

fn costs(runs: &Runs<'_>) -> [Entry; 7] {
    let quartiles = runs.quartiles_to_solution(Unit::Evaluations);
    [
        Entry::plain(runs.soluble().success_rate(), rate),
        Entry::plain(runs.to_solution(Unit::Evaluations), whole),
        Entry::plain(quartiles.map(|[_, median, _]| median), whole),
        Entry::range(quartiles.map(|[low, _, high]| [low, high]), |ends| ends.map(whole)),
        Entry::plain(runs.per_success(Unit::Evaluations), whole),
        Entry::scaled(runs.to_solution(Unit::Checks)),
        Entry::duration(runs.to_solution(Unit::Seconds)),
    ]
}

fn outcomes(summary: &Summary<'_>, variant: &Variant, runs: &Runs<'_>) -> Vec<Entry> {
    let figures = [
        Entry::plain(runs.mean_violations(), |mean| format!("{mean:.2}")),
        Entry::plain(runs.fewest_violations(), whole),
        Entry::scaled(runs.per_success(Unit::Checks).filter(|_| summary.plan().max_checks.is_some())),
    ];
    let counts = runs.other_endings().map(|count| Entry::plain((count > 0).then_some(count as f64), whole));
    let counters = if runs.has_own_word(variant) { OWN_WORD } else { UNDEFINED };
    figures.into_iter().chain(counts).chain([counters.into()]).collect()
}

pub(super) fn ranking(summary: &Summary<'_>) -> Table {
    let mut table =
        Table::new(&[&["algorithm", "runs", "SR"][..], &COSTS, &["evals/s", "SR distance"], &OUTCOMES].concat(), 1);
    for &algorithm in &summary.ranking {
        let (runs, variant) = (&summary.ranked[algorithm], &summary.plan().algorithms[algorithm]);
        let [evaluations, seconds] = [Unit::Evaluations, Unit::Seconds].map(|unit| runs.total(unit).unwrap_or(0.0));
        let distances = summary
            .of_algorithm(algorithm)
            .filter_map(|cell| Some((cell.runs.success_rate()? - cell.published?.sr).abs()));
        let mut row = vec![Entry::plain(runs.success_rate(), rate)];
        row.extend(costs(runs));
        row.push(Entry::scaled(Some(evaluations / seconds).filter(|speed| speed.is_normal())));
        row.push(Entry::plain(mean(distances), |distance| format!("{distance:.3}")));
        row.extend(outcomes(summary, variant, runs));
        table.push([variant.label.clone(), runs.count().to_string()], row);
    }
    if summary.results.missing() > 0 {
        table.caveats.push(
            "Runs are missing. This table is of the instances that every algorithm has runs on; if there is none, it \
             compares them on different instances.",
        );
    }
    let table = finished(summary, table, "overall", "Ranking over all classes");
    let order = rule(summary.plan());
    Table { note: format!("{order} The paired tests say which gaps are more than chance. {}", table.note), ..table }
}

pub(super) fn by_class(summary: &Summary<'_>) -> Table {
    let header = [
        &["class", "algorithm", "runs", "SR", "95% interval"][..],
        &COSTS,
        &["published SR", "published AES"],
        &OUTCOMES,
    ];
    let mut table = Table::new(&header.concat(), 2);
    for Cell { class, variant, runs, published, interval, .. } in
        summary.by_class().flat_map(|own| summary.in_order(own))
    {
        // Rounded outwards, so that it holds the rate as that is shown.
        let outwards = |[low, high]: [f64; 2]| {
            [(100.0 * low).floor(), (100.0 * high).ceil()].map(|end| format!("{:.2}", end / 100.0))
        };
        let mut row = vec![Entry::plain(runs.success_rate(), rate), Entry::range(Some(*interval), outwards)];
        row.extend(costs(runs));
        row.extend([
            Entry::plain(published.map(|cell| cell.sr), rate),
            Entry::plain(published.and_then(|cell| cell.aes), whole),
        ]);
        row.extend(outcomes(summary, variant, runs));
        table.push([class.label.clone(), variant.label.clone(), runs.count().to_string()], row);
    }
    table.caveats.extend(aes_caveat(summary));
    finished(summary, table, "classes", "Each class")
}

/// What is known of the instances, if `exact` was asked or proved anything.
pub(super) fn solubility(summary: &Summary<'_>) -> Option<Table> {
    let is_asked = summary.plan().solubility == crate::experiment::plan::Solubility::Decide;
    let mut table = Table::new(&["class", "soluble", "proved insoluble", "undecided"], 1);
    for (class, known) in summary.plan().classes.iter().zip(&summary.solubility) {
        let counts = [known.soluble, known.insoluble, known.open].map(|count| count.to_string());
        table.push([class.label.clone()], counts.map(Entry::from));
    }
    let note = "The instances of each class. On one that is proved insoluble no run can solve, and only the violations tell algorithms apart.";
    let table = Table { name: "solubility", title: "What exact proved".to_owned(), note: note.to_owned(), ..table };
    (is_asked || summary.solubility.iter().any(|known| known.insoluble > 0)).then_some(table)
}

/// SR and AES beside the published ones, in the layout of the paper, if every cell has those.
pub(super) fn paper_grids(summary: &Summary<'_>) -> Vec<Table> {
    let cells: Vec<&Cell<'_>> = summary.cells.iter().filter(|cell| cell.published.is_some()).collect();
    if cells.is_empty() || cells.len() < summary.cells.len() {
        return Vec::new();
    }
    let tightnesses = levels(cells.iter().map(|cell| cell.class.tightness));
    let grid = |name,
                title: &str,
                (show, better): (fn(f64) -> String, Better),
                pair: &dyn Fn(&Cell<'_>) -> [Option<f64>; 2]| {
        let mut table = Table::new(&["density", "algorithm"], 2);
        table.header.extend(tightnesses.iter().map(|tightness| format!("t = {tightness}")));
        for density in levels(cells.iter().map(|cell| cell.class.density)) {
            for (algorithm, variant) in summary.plan().algorithms.iter().enumerate() {
                let figure = |&tightness: &f64| {
                    let cell = summary
                        .of_algorithm(algorithm)
                        .find(|cell| (cell.class.density, cell.class.tightness) == (density, tightness));
                    let [ours, theirs] = cell.map(pair).unwrap_or_default();
                    let both = ours.or(theirs).map(|_| [ours, theirs].map(|own| or_undefined(own, show)));
                    let text = or_undefined(both, |[ours, theirs]| format!("{ours} ({theirs})"));
                    Entry::of(text, &[("ours", ours), ("published", theirs)])
                };
                table.push([density.to_string(), variant.label.clone()], tightnesses.iter().map(figure));
            }
        }
        table.header[2..].to_vec().iter().for_each(|heading| table.mark_best(heading, |_| better));
        let note =
            "In parentheses: Craenen, Eiben and Marchiori (2000), Tables 4 to 6, each from 10 instances x 10 runs."
                .to_owned();
        Table { name, title: format!("{title}: ours (published)"), note, ..table }
    };
    vec![
        grid("paper-sr", "Success rate", (rate, Better::Higher), &|cell| {
            [cell.runs.success_rate(), cell.published.map(|cell| cell.sr)]
        }),
        Table {
            caveats: aes_caveat(summary).into_iter().collect(),
            ..grid("paper-aes", "Average evaluations to solution", (whole, Better::Lower), &|cell| {
                [cell.runs.to_solution(Unit::Evaluations), cell.published.and_then(|cell| cell.aes)]
            })
        },
    ]
}
