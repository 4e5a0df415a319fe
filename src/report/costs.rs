//! The costs that each algorithm reached on each class, and what it took to reach the target.

use super::figures::{Figure, Gallery};
use super::plot::{DotChart, Scale};
use super::runs::Unit;
use super::summary::{Cell, Summary};
use crate::csp::Cost;
use crate::error::Result;
use crate::experiment::folder::rows::Row;
use crate::table::{Table, duration, or_undefined, scaled};

pub(super) const CAVEAT: &str = "On an instance with costs, a run succeeds if it reaches the target: target_cost, or else the \
    best cost of any run on that instance. Its evaluations and time count up to there.";

impl Cell<'_> {
    /// That of its instances, if it is the same for all.
    fn target(&self, of_class: &[Self]) -> Option<Cost> {
        let best =
            || of_class.iter().flat_map(|own| own.runs.rows()).filter(|row| row.is_success()).find_map(Row::cost);
        self.class.target_cost.map(|target| target.0).or_else(|| best().filter(|_| self.class.instances == 1))
    }
}

fn table(summary: &Summary<'_>) -> Table {
    let header = [
        "class",
        "algorithm",
        "runs",
        "solutions",
        "best",
        "median",
        "worst",
        "target",
        "reached",
        "evaluations",
        "time",
        "ERT",
    ];
    let mut table = Table::new(&header, 2);
    for cells in summary.by_class().filter(|cells| cells[0].class.costs.is_some()) {
        for own @ Cell { class, variant, runs, .. } in cells {
            let shown = |cost: Option<Cost>| or_undefined(cost, |cost| cost.to_string());
            let mut row = vec![class.label.clone(), variant.label.clone(), runs.count().to_string()];
            row.push(runs.count_of(Row::is_solved).to_string());
            row.extend(own.cost_spread().map(shown));
            row.extend([
                shown(own.target(cells)),
                runs.count_of(Row::is_success).to_string(),
                or_undefined(runs.to_solution(Unit::Evaluations), scaled),
                or_undefined(runs.to_solution(Unit::Seconds), duration),
                or_undefined(runs.per_success(Unit::Seconds), duration),
            ]);
            table.rows.push(row);
        }
    }
    let note = "The costs of the runs on all instances of a class, in the instances' own units; a run without a solution ranks last. \
                Evaluations and time are means over the runs that reached the target, and ERT is all time over their number.";
    let caveats = [CAVEAT].into_iter().chain(summary.times_caveat()).collect();
    Table { name: "costs", title: "Costs reached".to_owned(), note: note.to_owned(), caveats, ..table }
}

pub(super) fn gallery(summary: &Summary<'_>) -> Result<Gallery> {
    let mut figures = Vec::new();
    for cells in summary.by_class() {
        let Some(scale) = cells[0].class.costs else { continue };
        let mut dots: Vec<_> =
            cells.iter().filter_map(|own| Some((own.variant.label.clone(), own.mean_cost()?))).collect();
        dots.sort_by(|a, b| if scale.is_maximised { b.1.total_cmp(&a.1) } else { a.1.total_cmp(&b.1) });
        let title = format!("Costs reached: {}", cells[0].class.label);
        let chart = DotChart { title, x: ("mean of the best cost reached", Scale::Linear), dots };
        figures.extend((!chart.dots.is_empty()).then(|| Figure::of(&chart)).transpose()?);
    }
    let gallery = Gallery::new(
        "Costs reached",
        "Best first. An algorithm is left out where one of its runs found no solution.",
        figures,
    );
    Ok(Gallery { table: summary.plan().has_costs().then(|| table(summary)), ..gallery })
}
