//! The figures of each kind of study, with the tables that belong to them.

mod histories;
mod runs;
mod scaling;
mod sweeps;
mod transition;

use super::figures::Gallery;
use super::plot::{Point, Series};
use super::runs::{Runs, Unit};
use super::summary::{Cell, Summary, runs_of};
use crate::csp::RandomClass;
use crate::error::Result;
use crate::measure::statistics::ascending;

/// A chart shows so many algorithms, the best of the ranking.
const MAX_SERIES: usize = 16;
const NO_RUN_SOLVED: &str = "no run solved, and this is all that was spent";

/// Those galleries that the results have anything for, the one that suits the study first.
pub(super) fn galleries(summary: &Summary<'_>) -> Result<Vec<Gallery>> {
    let (grids, own_unit) = (transition::heat_maps(summary)?, Unit::of(summary.plan()));
    let has_grids = !grids.figures.is_empty();
    let mut galleries = vec![super::costs::gallery(summary)?, histories::gallery(summary)?, sweeps::gallery(summary)?];
    // Where hardly any run solves, the violations are all that tells algorithms apart.
    let solved = summary.results.rows.iter().filter(|row| row.is_success()).count();
    let mut violations = Some(runs::violations(summary)?);
    galleries.extend(violations.take_if(|_| 20 * solved <= summary.results.rows.len()));
    galleries.extend([grids, transition::curves(summary, has_grids)?, scaling::gallery(summary)?]);
    galleries.push(runs::run_lengths(summary, own_unit)?);
    galleries.extend(violations);
    galleries.push(histories::convergence(summary)?);
    for unit in Unit::ALL.into_iter().filter(|&unit| unit != own_unit) {
        galleries.push(runs::run_lengths(summary, unit)?);
    }
    galleries.retain(|gallery| {
        !gallery.figures.is_empty() || gallery.table.as_ref().is_some_and(|own| !own.rows.is_empty())
    });
    Ok(galleries)
}

/// The algorithms that a chart shows, in their order.
fn charted(summary: &Summary<'_>) -> Vec<usize> {
    let best = &summary.ranking[..summary.ranking.len().min(MAX_SERIES)];
    summary.order.iter().copied().filter(|algorithm| best.contains(algorithm)).collect()
}

/// What a note adds when a chart leaves algorithms out.
fn omission(summary: &Summary<'_>) -> String {
    if summary.ranking.len() > MAX_SERIES {
        format!(" Only the {MAX_SERIES} best algorithms are drawn.")
    } else {
        String::new()
    }
}

/// The cells of each class, those that took the most first.
fn hardest_first<'s, 'a>(summary: &'s Summary<'a>) -> Vec<&'s [Cell<'a>]> {
    let (classes, unit): (Vec<_>, _) = (summary.by_class().collect(), Unit::of(summary.plan()));
    let spent: Vec<f64> = classes.iter().map(|cells| -runs_of(*cells).total(unit).unwrap_or(0.0)).collect();
    ascending(&spent).into_iter().map(|index| classes[index]).collect()
}

/// Each random class's cells, by their numbers in the summary.
fn random_cells<'s>(summary: &'s Summary<'_>) -> impl Iterator<Item = (&'s RandomClass, usize)> {
    summary.cells.iter().enumerate().filter_map(|(index, cell)| Some((cell.class.as_random()?, index)))
}

/// One algorithm's cells among a family's, with their values.
fn members_of<'s, 'a>(summary: &'s Summary<'a>, family: &[(f64, usize)], algorithm: usize) -> Vec<(f64, &'s Cell<'a>)> {
    family
        .iter()
        .map(|&(value, index)| (value, &summary.cells[index]))
        .filter(|(_, cell)| cell.algorithm == algorithm)
        .collect()
}

/// A line for each charted algorithm over a family, of those points that are defined.
fn lines(
    summary: &Summary<'_>,
    family: &[(f64, usize)],
    point: &dyn Fn(f64, &Cell<'_>) -> Option<Point>,
) -> Vec<Series> {
    let line = |algorithm: usize| {
        let points = members_of(summary, family, algorithm).into_iter().filter_map(|(value, cell)| point(value, cell));
        Series { points: points.collect(), ..summary.series(algorithm) }
    };
    charted(summary).into_iter().map(line).collect()
}

fn success_point(x: f64, cell: &Cell<'_>) -> Option<Point> {
    Some(Point { range: Some(cell.interval), ..Point::at(x, cell.runs.success_rate()?) })
}

/// The ERT with its interval, or without a success the bound of [`NO_RUN_SOLVED`].
fn expected_cost_point(x: f64, runs: &Runs<'_>, unit: Unit) -> Option<Point> {
    let expected = runs.per_success(unit);
    let cost = expected.or(runs.total(unit)).filter(|cost| cost.is_normal())?;
    Some(Point { is_lower_bound: expected.is_none(), range: runs.per_success_interval(unit), ..Point::at(x, cost) })
}
