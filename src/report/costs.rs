//! The costs that each algorithm reached on each class, and what it took to reach the target.

use super::figures::{Figure, Gallery};
use super::plot::{DotChart, Scale};
use super::runs::Unit;
use super::summary::{Cell, Summary};
use crate::csp::Cost;
use crate::error::Result;
use crate::experiment::folder::rows::{Row, cell};
use crate::measure::statistics::mean;
use crate::run::merit;
use crate::table::{Table, duration, or_undefined, scaled};

pub(super) const CAVEAT: &str = "On an instance with costs, a run succeeds if it reaches the target: target_cost, or else the \
    best cost of any run on that instance. Its evaluations and time count up to there.";
pub(super) const CSV_COLUMNS: [&str; 5] = ["solutions", "best_cost", "median_cost", "worst_cost", "mean_cost"];

impl Cell<'_> {
    /// Of each run from the best down, and None for one without a solution.
    fn costs(&self) -> Vec<Option<Cost>> {
        let mut costs: Vec<_> = self.runs.rows().map(Row::cost).collect();
        costs.sort_by_key(|&cost| merit(cost.is_none().into(), cost, self.class.costs));
        costs
    }

    /// The best, the median and the worst. Of two in the middle it is the worse, so that it is a cost that a run had.
    fn cost_spread(&self) -> [Option<Cost>; 3] {
        let costs = self.costs();
        [0, costs.len() / 2, costs.len() - 1].map(|place| costs[place])
    }

    /// It is undefined unless every run has a solution.
    fn mean_cost(&self) -> Option<f64> {
        mean(self.runs.rows().map(|row| row.cost().map(Cost::to_f64)).collect::<Option<Vec<_>>>()?.into_iter())
    }

    pub(super) fn cost_record(&self) -> Vec<String> {
        let spread = self.cost_spread().map(|cost| cost.map_or(String::new(), |cost| cost.to_string()));
        [self.runs.count_of(Row::is_solved).to_string()]
            .into_iter()
            .chain(spread)
            .chain([cell(self.mean_cost())])
            .collect()
    }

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
