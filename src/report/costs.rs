//! The costs that each algorithm reached on each class, and what it took to reach the target.

use super::figures::{Figure, Gallery};
use super::plot::{DotChart, Scale};
use super::runs::Unit;
use super::summary::{Cell, Summary};
use crate::csp::Cost;
use crate::error::Result;
use crate::experiment::folder::rows::Row;
use crate::table::{Better, Entry, Table, or_undefined};

pub(super) const CAVEAT: &str = "On an instance with costs, a run succeeds if it reaches the target: the study's, or else the \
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
        for own @ Cell { class, variant, runs, .. } in summary.in_order(cells) {
            let shown = |cost: Option<Cost>| {
                Entry::of(or_undefined(cost, |cost| cost.to_string()), &[("", cost.map(Cost::to_f64))])
            };
            let mut row = Vec::from(own.cost_spread().map(shown));
            row.extend([
                shown(own.target(cells)),
                runs.count_of(Row::is_success).to_string().into(),
                Entry::scaled(runs.to_solution(Unit::Evaluations)),
                Entry::duration(runs.to_solution(Unit::Seconds)),
                Entry::duration(runs.per_success(Unit::Seconds)),
            ]);
            let counts = [runs.count(), runs.count_of(Row::is_solved)].map(|count| count.to_string());
            table.push([class.label.clone(), variant.label.clone()].into_iter().chain(counts), row);
        }
    }
    let better = |row: &[Entry]| {
        let scale =
            summary.plan().classes.iter().find(|class| class.label == row[0].text).and_then(|class| class.costs);
        if scale.is_some_and(|scale| scale.is_maximised) { Better::Higher } else { Better::Lower }
    };
    ["best", "median", "worst"].into_iter().for_each(|heading| table.mark_best(heading, better));
    table.mark_best("ERT", |_| Better::Lower);
    let note = "The costs of the runs on all instances of a class, in the instances' own units; a run without a solution ranks last. \
                Evaluations and time are means over the runs that reached the target, and ERT is all time over their number.";
    let caveats = [CAVEAT].into_iter().chain(summary.times_caveat()).collect();
    Table { name: "costs", title: "Costs reached".to_owned(), note: note.to_owned(), caveats, ..table }
}

pub(super) fn gallery(summary: &Summary<'_>) -> Result<Gallery> {
    let mut figures = Vec::new();
    for cells in summary.by_class().filter(|cells| cells[0].class.costs.is_some()) {
        let dots =
            summary.in_order(cells).filter_map(|own| Some((summary.series(own.algorithm), own.mean_cost()?))).collect();
        let title = format!("Costs reached: {}", cells[0].class.label);
        let chart = DotChart { title, x: ("mean of the best cost reached", Scale::Linear), dots };
        figures.extend((!chart.dots.is_empty()).then(|| Figure::of(&chart)).transpose()?);
    }
    let gallery =
        Gallery::new("Costs reached", "An algorithm is left out where one of its runs found no solution.", figures);
    Ok(Gallery { table: Some(table(summary)), ..gallery })
}
