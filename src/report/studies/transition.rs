//! Success and cost over density and tightness.

use super::{Figure, Gallery, lines, omission, random_cells};
use crate::csp::critical_tightness;
use crate::error::Result;
use crate::experiment::families::Quantity;
use crate::experiment::plan::Solubility;
use crate::measure::statistics::{levels, median};
use crate::report::plot::{Axis, HeatMap, LineChart, Scale, Series};
use crate::report::slug;
use crate::report::summary::{Cell, Summary, Unit};

pub(super) fn heat_maps(summary: &Summary<'_>) -> Result<Gallery> {
    let mut grids: Vec<(String, Vec<&Cell<'_>>)> = Vec::new();
    for (class, cell) in random_cells(summary).map(|(class, index)| (class, &summary.cells[index])) {
        let forced = if class.forced { " forced" } else { "" };
        let title = format!("{}: {:?}{forced} n={} m={}", cell.variant.label, class.model, class.n, class.m);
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
            let (class, name) = (cells[0].class, format!("success-{}-{}", figures.len() + 1, slug(&title)));
            let shaded = |cell: &&Cell<'_>| {
                cell.runs
                    .success_rate()
                    .map(|rate| ((cell.class.tightness, cell.class.density), rate, format!("{rate:.2}")))
            };
            let heights = (1..=400).map(|step| densities[densities.len() - 1] * f64::from(step) / 200.0);
            let map = HeatMap {
                title,
                x: Axis::of_cells("tightness", &tightnesses),
                y: Axis::of_cells("density", &densities),
                cells: cells.iter().filter_map(shaded).collect(),
                curve: heights.map(|density| (critical_tightness(class.n, class.m, density), density)).collect(),
            };
            figures.push(Figure { name, svg: map.svg()? });
        }
    }
    let note = "Each cell is a success rate. The orange line is Smith's estimate of the phase transition: to its right, no solution is expected.";
    Ok(Gallery::new("Success over density and tightness", note, figures))
}

/// With `has_grids`, only the sweeps that are finer than a heat map shows.
pub(super) fn curves(summary: &Summary<'_>, has_grids: bool) -> Result<Gallery> {
    let (unit, mut figures) = (Unit::of(summary.plan()), Vec::new());
    for quantity in [Quantity::Nogoods, Quantity::Pairs] {
        for (title, family) in quantity.families(random_cells(summary)) {
            let values = levels(family.iter().map(|&(value, _)| value));
            let Some(class) = summary.cells[family[family.len() - 1].1]
                .class
                .as_random()
                .filter(|_| values.len() > if has_grids { 5 } else { 2 })
            else {
                continue;
            };
            let (x, predicted) =
                (Axis::of_levels(quantity.in_class(class).0, values.into_iter()), quantity.transition(class));
            let soluble = family.chunk_by(|a, b| a.0 == b.0).filter_map(|members| {
                let known = summary.solubility[summary.cells[members[0].1].class_index];
                (known.open == 0)
                    .then(|| (members[0].0, known.soluble as f64 / (known.soluble + known.insoluble) as f64))
            });
            let is_decided = summary.plan().solubility == Solubility::Decide
                || summary.plan().algorithms.iter().any(|variant| variant.is_exact());
            let backdrop = is_decided.then(|| Series::backdrop("share soluble", soluble.collect()));
            let rates = backdrop.into_iter().chain(lines(summary, &family, &|cell| cell.runs.success_rate())).collect();
            let cost = |cell: &Cell<'_>| {
                Some(cell.runs.spent(unit))
                    .filter(|spent| !spent.is_empty())
                    .map(|spent| median(&spent))
                    .filter(|&cost| cost > 0.0)
            };
            let charts = [
                ("sr", LineChart::new(title.clone(), x.clone(), "success rate", Scale::Share, rates)),
                (
                    "cost",
                    LineChart::new(
                        title.clone(),
                        x,
                        &format!("median {} of a run", unit.name()),
                        Scale::Logarithmic,
                        lines(summary, &family, &cost),
                    ),
                ),
            ];
            let number = figures.len() / 2 + 1;
            for (kind, chart) in charts {
                figures.push(Figure::of(
                    format!("transition-{number}-{kind}-{}", slug(&title)),
                    chart.with_mark("predicted transition", predicted),
                )?);
            }
        }
    }
    let note = format!(
        "Classes that differ in one quantity. The predicted transition is Smith's estimate: one solution is expected there. A failed run \
         counts with all that it spent. The share soluble is drawn where every instance is decided.{}",
        omission(summary)
    );
    Ok(Gallery::new("Phase transition", &note, figures))
}
