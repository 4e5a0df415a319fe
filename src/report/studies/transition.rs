//! Success and cost over density and tightness.

use super::{lines, omission, random_cells, success_point};
use crate::csp::critical_tightness;
use crate::error::Result;
use crate::experiment::folder::rows::Row;
use crate::experiment::plan::Solubility;
use crate::experiment::plan::families::Quantity;
use crate::measure::statistics::{levels, median};
use crate::report::figures::{Figure, Gallery};
use crate::report::plot::{Axis, HeatCell, HeatMap, LineChart, Pen, Point, Scale, Series};
use crate::report::runs::Unit;
use crate::report::summary::{Cell, Summary};
use crate::report::tables::rate;

const PREDICTED: &str = "predicted transition";

pub(super) fn heat_maps(summary: &Summary<'_>) -> Result<Gallery> {
    let mut grids: Vec<(String, Vec<&Cell<'_>>)> = Vec::new();
    for (class, cell) in random_cells(summary).map(|(class, index)| (class, &summary.cells[index])) {
        let (label, forced) = (&cell.variant.label, if class.forced { " forced" } else { "" });
        let title = format!("Success rate of {label}: {:?}{forced} n={} m={}", class.model, class.n, class.m);
        match grids.iter_mut().rfind(|(own, _)| *own == title) {
            Some((_, cells)) => cells.push(cell),
            None => grids.push((title, vec![cell])),
        }
    }
    let mut figures = Vec::new();
    for (title, cells) in grids {
        let (tightnesses, densities) = (
            levels(cells.iter().map(|cell| cell.class.tightness)),
            levels(cells.iter().map(|cell| cell.class.density)),
        );
        if tightnesses.len().min(densities.len()) > 1 && 2 * cells.len() >= tightnesses.len() * densities.len() {
            let shaded = |cell: &&Cell<'_>| {
                let (x, y, figure) = (cell.class.tightness, cell.class.density, cell.runs.success_rate());
                HeatCell { x, y, figure, interval: Some(cell.interval), shade: figure.unwrap_or(0.0) }
            };
            let (class, highest) = (cells[0].class, densities[densities.len() - 1]);
            let heights = (1..=400).map(|step| highest * f64::from(step) / 200.0);
            let curve = heights.map(|density| (critical_tightness(class.n, class.m, density), density));
            figures.push(Figure::of(&HeatMap {
                title,
                x: Axis::of_cells("tightness", &tightnesses),
                y: Axis::of_cells("density", &densities),
                measure: ("success rate".to_owned(), &rate),
                cells: cells.iter().map(shaded).collect(),
                curve: Some((PREDICTED, curve.collect())),
            })?);
        }
    }
    let note = "Each cell is a success rate. The line is Smith's estimate of the phase transition: to its right, no solution is expected.";
    Ok(Gallery::new("Success over density and tightness", note, figures))
}

/// The median cost of deciding an instance. A run that did not decide would have taken longer than any that did,
/// however early it gave up. If the median falls among those, that of what the runs spent is a bound.
fn median_cost_point(x: f64, cell: &Cell<'_>, unit: Unit) -> Option<Point> {
    let median_of =
        |cost: &dyn Fn(&Row) -> Option<f64>| Some(median(&cell.runs.rows().map(cost).collect::<Option<Vec<_>>>()?));
    let deciding = median_of(&|row| if row.is_decided() { unit.spent(row) } else { Some(f64::INFINITY) })?;
    let cost = if deciding.is_finite() { deciding } else { median_of(&|row| unit.spent(row))? };
    (cost > 0.0).then_some(Point { is_lower_bound: !deciding.is_finite(), ..Point::at(x, cost) })
}

/// The share of each class's instances that has a solution, where all are decided.
fn share_soluble(summary: &Summary<'_>, family: &[(f64, usize)]) -> Option<Series> {
    let points = family.chunk_by(|a, b| a.0 == b.0).filter_map(|members| {
        let known = summary.solubility[summary.cells[members[0].1].class_index];
        (known.open == 0)
            .then(|| Point::at(members[0].0, known.soluble as f64 / (known.soluble + known.insoluble) as f64))
    });
    let plan = summary.plan();
    let is_asked = plan.solubility == Solubility::Decide || plan.algorithms.iter().any(|variant| variant.is_exact());
    is_asked.then(|| Series::new("share soluble".to_owned(), Pen::numbered(0), points.collect()))
}

/// With `has_grids`, only the sweeps that are finer than a heat map shows.
pub(super) fn curves(summary: &Summary<'_>, has_grids: bool) -> Result<Gallery> {
    let (unit, mut figures) = (Unit::of(summary.plan()), Vec::new());
    for quantity in [Quantity::Nogoods, Quantity::Pairs] {
        for (classes, family) in quantity.families(random_cells(summary)) {
            let values = levels(family.iter().map(|&(value, _)| value));
            let Some(class) = summary.cells[family[family.len() - 1].1]
                .class
                .as_random()
                .filter(|_| values.len() > if has_grids { 5 } else { 2 })
            else {
                continue;
            };
            let x = Axis::of_levels(quantity.in_class(class).0, values.into_iter());
            let chart = |what: &str, y, series| {
                let mut chart = LineChart::new(format!("{what} by {}: {classes}", x.label), x.clone(), y, series);
                chart.mark = quantity.transition(class).map(|predicted| (PREDICTED, predicted));
                chart
            };
            let mut rates =
                chart("Success rate", ("success rate", Scale::Share), lines(summary, &family, &success_point));
            rates.backdrop = share_soluble(summary, &family);
            let (label, costs) = (
                format!("median {} to decide", unit.name()),
                lines(summary, &family, &|x, cell| median_cost_point(x, cell, unit)),
            );
            let mut costs = chart("Median cost", (&label, Scale::Logarithmic), costs);
            costs.bound_meaning = "only a bound: half the runs or more ended undecided";
            figures.extend([Figure::of(&rates)?, Figure::of(&costs)?]);
        }
    }
    let note = format!(
        "Classes that differ in one quantity. The predicted transition is Smith's estimate: one solution is expected there. \
         A run decides by a solution or a proof. The share soluble is drawn where every instance is decided.{}",
        omission(summary)
    );
    Ok(Gallery::new("Phase transition", &note, figures))
}
