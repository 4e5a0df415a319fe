//! The figures of a report.

use std::collections::BTreeMap;

use super::plot::{HeatMap, LineChart, Scale, Series};
use super::scaling::Axis;
use super::slug;
use super::statistics::{fitted_exponent, mean};
use super::summary::{Cell, Summary, evaluations, seconds};
use super::tables::levels;
use crate::csp::critical_tightness;
use crate::error::Result;

/// Points on a curve over the evaluations, evenly spaced in their logarithm.
const CURVE_POINTS: u32 = 100;

pub(super) struct Figure {
    /// The file name, without suffix.
    pub(super) name: String,
    pub(super) svg: String,
}

pub(super) struct Gallery {
    pub(super) title: &'static str,
    pub(super) note: &'static str,
    pub(super) figures: Vec<Figure>,
}

/// Those galleries that the results have anything for.
pub(super) fn galleries(summary: &Summary<'_>) -> Result<Vec<Gallery>> {
    let galleries = [
        Gallery {
            title: "Success over density and tightness",
            note: "Each cell is a success rate. The orange line is Smith's estimate of the phase transition: to its right, no solution is expected.",
            figures: heat_maps(summary)?,
        },
        Gallery {
            title: "Run-length distributions",
            note: "The share of runs solved within a number of evaluations, hardest class first. Classes that no run solved are left out.",
            figures: run_lengths(summary)?,
        },
        Gallery {
            title: "Convergence",
            note: "The fewest violated constraints so far, averaged over the runs.",
            figures: convergence(summary)?,
        },
        Gallery {
            title: "Scaling",
            note: "Classes that differ only in n or only in m. The legend gives the exponent k of the fit y = c x^k.",
            figures: scaling(summary)?,
        },
    ];
    Ok(galleries.into_iter().filter(|gallery| !gallery.figures.is_empty()).collect())
}

fn heat_maps(summary: &Summary<'_>) -> Result<Vec<Figure>> {
    let mut grids = BTreeMap::<_, Vec<&Cell<'_>>>::new();
    for (cell, class) in summary.cells.iter().filter_map(|cell| Some((cell, cell.class.as_random()?))) {
        let model = format!("{:?}{}", class.model, if class.forced { " forced" } else { "" });
        grids.entry((model, class.n, class.m, cell.algorithm)).or_default().push(cell);
    }
    let mut figures = Vec::new();
    for ((model, n, m, _), cells) in grids {
        let (tightnesses, densities) = (
            levels(cells.iter().map(|cell| cell.class.tightness)),
            levels(cells.iter().map(|cell| cell.class.density)),
        );
        if tightnesses.len().min(densities.len()) > 1 && 2 * cells.len() >= tightnesses.len() * densities.len() {
            let title = &format!("{}: {model} n={n} m={m}", cells[0].variant.label);
            let cells = cells
                .iter()
                .filter_map(|cell| Some((cell.class.tightness, cell.class.density, cell.runs.success_rate()?)))
                .collect();
            let map = HeatMap {
                title,
                tightnesses: &tightnesses,
                densities: &densities,
                cells,
                transition: &|density| critical_tightness(n, m, density),
            };
            figures.push(Figure { name: format!("success-{}-{}", figures.len() + 1, slug(title)), svg: map.svg()? });
        }
    }
    Ok(figures)
}

/// One chart for a class, with a line for each algorithm of `height` at a number of evaluations.
fn over_evaluations(
    kind: &str,
    cells: &[Cell<'_>],
    y_label: &'static str,
    y_scale: Scale,
    height: impl Fn(&Cell<'_>, u64) -> Option<f64>,
) -> Result<Figure> {
    let longest = cells.iter().flat_map(|cell| cell.runs.rows()).map(|row| row.evaluations).max().unwrap_or(0).max(10);
    let mut budgets: Vec<u64> = (0..=CURVE_POINTS)
        .map(|step| (longest as f64).powf(f64::from(step) / f64::from(CURVE_POINTS)).round() as u64)
        .collect();
    budgets.dedup();
    let series = cells.iter().map(|cell| Series {
        label: cell.variant.label.clone(),
        style: cell.algorithm,
        points: budgets.iter().filter_map(|&budget| Some((budget as f64, height(cell, budget)?))).collect(),
    });
    let chart = LineChart {
        title: cells[0].class.label.clone(),
        x_label: "evaluations",
        y_label,
        y_scale,
        series: series.collect(),
    };
    Ok(Figure {
        name: format!("{kind}-{}-{}", cells[0].class_index + 1, slug(&chart.title)),
        svg: LineChart::svg(&[chart])?,
    })
}

/// The cells of each class, those that took the most evaluations first.
fn hardest_first<'s, 'a>(summary: &'s Summary<'a>) -> Vec<&'s [Cell<'a>]> {
    let mut classes: Vec<_> = summary.by_class().collect();
    let spent = |cells: &[Cell<'_>]| {
        cells.iter().flat_map(|cell| cell.runs.rows()).map(|row| u128::from(row.evaluations)).sum::<u128>()
    };
    classes.sort_by_cached_key(|cells| std::cmp::Reverse(spent(cells)));
    classes
}

fn run_lengths(summary: &Summary<'_>) -> Result<Vec<Figure>> {
    let share = |cell: &Cell<'_>, budget| {
        mean(cell.runs.rows().map(|row| f64::from(row.is_solved() && row.evaluations <= budget)))
    };
    let solved = hardest_first(summary)
        .into_iter()
        .filter(|cells| cells.iter().any(|cell| cell.runs.success_rate() > Some(0.0)));
    solved.map(|cells| over_evaluations("run-lengths", cells, "share of runs solved", Scale::Share, share)).collect()
}

fn convergence(summary: &Summary<'_>) -> Result<Vec<Figure>> {
    let fewest = |cell: &Cell<'_>, budget| {
        let reached = |row| summary.trace(row).iter().take_while(|point| point.evaluations <= budget).last();
        let violations: Option<Vec<f64>> = cell.runs.rows().map(|row| Some(reached(row)?.violations as f64)).collect();
        mean(violations?.into_iter())
    };
    let classes = if summary.plan().traces { hardest_first(summary) } else { Vec::new() };
    classes
        .into_iter()
        .map(|cells| over_evaluations("convergence", cells, "violated constraints", Scale::FromZero, fewest))
        .collect()
}

fn scaling(summary: &Summary<'_>) -> Result<Vec<Figure>> {
    type Measure = fn(&Cell<'_>) -> Option<f64>;
    let measures: [(&str, Measure); 2] = [
        ("expected evaluations (ERT)", |cell| cell.runs.per_success(evaluations)),
        ("ns per evaluation", |cell| {
            Some(1e9 * mean(cell.runs.rows().map(seconds))? / mean(cell.runs.rows().map(evaluations))?)
        }),
    ];
    let mut figures = Vec::new();
    for axis in Axis::BOTH {
        for (title, members) in
            axis.families(summary.cells.iter().filter_map(|cell| Some((cell.class.as_random()?, cell))))
        {
            for (y_label, measure) in measures {
                let series = summary.plan().algorithms.iter().enumerate().filter_map(|(style, variant)| {
                    let own = members.iter().filter(|(_, cell)| cell.algorithm == style);
                    let points: Vec<_> = own
                        .filter_map(|(size, cell)| Some((*size, measure(cell).filter(|y| y.is_normal())?)))
                        .collect();
                    Some(Series {
                        label: format!("{} (k={:.2})", variant.label, fitted_exponent(&points)?),
                        style,
                        points,
                    })
                });
                let chart = LineChart {
                    title: title.clone(),
                    x_label: axis.symbol(),
                    y_label,
                    y_scale: Scale::Logarithmic,
                    series: series.collect(),
                };
                if !chart.series.is_empty() {
                    figures.push(Figure {
                        name: format!("scaling-{}-{}", figures.len() + 1, axis.symbol()),
                        svg: LineChart::svg(&[chart])?,
                    });
                }
            }
        }
    }
    Ok(figures)
}
