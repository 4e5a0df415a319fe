//! The tables of success rates and costs.

use super::statistics::mean;
use super::summary::{Cell, Runs, Summary, checks, evaluations, seconds};
use super::table::{Table, UNDEFINED, duration, or_undefined, scaled};

const COSTS: [&str; 5] = ["SR soluble", "AES", "ERT", "checks", "time"];
const LEGEND: [(&str, &str); 6] = [
    ("SR", "SR is the share of runs that solved."),
    ("SR soluble", "SR soluble counts only the instances that exact solved."),
    ("95% interval", "Its interval allows for runs on one instance being alike, so it narrows with more instances."),
    ("AES", "AES (evaluations), checks and time are means over the successful runs."),
    ("ERT", "ERT is all evaluations over all successes, so failures count too."),
    ("SR distance", "SR distance is the mean absolute difference from the published SR."),
];

/// Drops the empty columns, and explains those that stay.
fn finished(table: Table, name: &'static str, title: &str) -> Table {
    let table = table.without_empty_columns();
    let legend = LEGEND.iter().filter(|(column, _)| table.header.iter().any(|shown| shown == column));
    let note = legend.map(|(_, meaning)| *meaning).collect::<Vec<_>>().join(" ");
    Table { name, title: title.to_owned(), note, ..table }
}

/// A rate that is rounded to 0 or 1 only if it is that.
fn rate(rate: f64) -> String {
    let is_near_an_end = |margin: f64| rate != rate.round() && (rate - rate.round()).abs() <= margin;
    format!("{rate:.0$}", 2 + usize::from(is_near_an_end(0.01)) + usize::from(is_near_an_end(0.001)))
}

fn whole(figure: f64) -> String {
    format!("{figure:.0}")
}

fn costs(runs: &Runs<'_>) -> [String; 5] {
    [
        or_undefined(runs.soluble().success_rate(), rate),
        or_undefined(runs.to_solution(evaluations), whole),
        or_undefined(runs.per_success(evaluations), whole),
        or_undefined(runs.to_solution(checks), scaled),
        or_undefined(runs.to_solution(seconds), duration),
    ]
}

pub(super) fn overall(summary: &Summary<'_>) -> Table {
    let mut table = Table::new(&[&["algorithm", "runs", "SR"][..], &COSTS, &["evals/s", "SR distance"]].concat(), 1);
    for (algorithm, variant) in summary.plan().algorithms.iter().enumerate() {
        let runs = summary.pooled(algorithm);
        let speed = mean(runs.rows().map(evaluations))
            .zip(mean(runs.rows().map(seconds)))
            .map(|(evaluations, seconds)| evaluations / seconds);
        let distance = mean(
            summary
                .of_algorithm(algorithm)
                .filter_map(|cell| Some((cell.runs.success_rate()? - cell.published?.sr).abs())),
        );
        let mut row = vec![variant.label.clone(), runs.count().to_string(), or_undefined(runs.success_rate(), rate)];
        row.extend(costs(&runs));
        row.extend([
            or_undefined(speed.filter(|speed| speed.is_finite()), scaled),
            or_undefined(distance, |distance| format!("{distance:.3}")),
        ]);
        table.rows.push(row);
    }
    finished(table, "overall", "All classes together")
}

pub(super) fn by_class(summary: &Summary<'_>) -> Table {
    let header =
        [&["class", "algorithm", "runs", "SR", "95% interval"][..], &COSTS, &["published SR", "published AES"]]
            .concat();
    let mut table = Table::new(&header, 2);
    for Cell { class, variant, runs, published, .. } in &summary.cells {
        let [low, high] = runs.success_interval();
        let mut row = vec![class.label.clone(), variant.label.clone(), runs.count().to_string()];
        row.extend([or_undefined(runs.success_rate(), rate), format!("{low:.2} to {high:.2}")]);
        row.extend(costs(runs));
        row.extend([
            or_undefined(published.map(|cell| cell.sr), rate),
            or_undefined(published.and_then(|cell| cell.aes), whole),
        ]);
        table.rows.push(row);
    }
    finished(table, "classes", "Each class")
}

/// The distinct values of a figure, ascending.
pub(super) fn levels(figures: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut levels: Vec<f64> = figures.collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    levels
}

/// SR and AES beside the published ones, in the layout of the paper, if every cell has those.
pub(super) fn paper_grids(summary: &Summary<'_>) -> Vec<Table> {
    let cells: Vec<&Cell<'_>> = summary.cells.iter().filter(|cell| cell.published.is_some()).collect();
    if cells.is_empty() || cells.len() < summary.cells.len() {
        return Vec::new();
    }
    let tightnesses = levels(cells.iter().map(|cell| cell.class.tightness));
    let grid = |name, title: &str, show: &dyn Fn(&Cell<'_>) -> [String; 2]| {
        let mut table = Table::new(&["density", "algorithm"], 2);
        table.header.extend(tightnesses.iter().map(|tightness| format!("t = {tightness}")));
        for density in levels(cells.iter().map(|cell| cell.class.density)) {
            for (algorithm, variant) in summary.plan().algorithms.iter().enumerate() {
                let figure = |&tightness: &f64| {
                    let cell = summary
                        .of_algorithm(algorithm)
                        .find(|cell| (cell.class.density, cell.class.tightness) == (density, tightness));
                    cell.map(show)
                        .filter(|pair| pair != &[UNDEFINED; 2])
                        .map_or_else(|| UNDEFINED.to_owned(), |[ours, theirs]| format!("{ours} ({theirs})"))
                };
                table.rows.push(
                    [density.to_string(), variant.label.clone()]
                        .into_iter()
                        .chain(tightnesses.iter().map(figure))
                        .collect(),
                );
            }
        }
        let note =
            "In parentheses: Craenen, Eiben and Marchiori (2000), Tables 4 to 6, each from 10 instances x 10 runs."
                .to_owned();
        Table { name, title: format!("{title}: ours (published)"), note, ..table }
    };
    vec![
        grid("paper-sr", "Success rate", &|cell| {
            [cell.runs.success_rate(), cell.published.map(|cell| cell.sr)].map(|sr| or_undefined(sr, rate))
        }),
        grid("paper-aes", "Average evaluations to solution", &|cell| {
            [cell.runs.to_solution(evaluations), cell.published.and_then(|cell| cell.aes)]
                .map(|aes| or_undefined(aes, whole))
        }),
    ]
}
