//! What the runs on each class did: when they solved, and how far they got.

use super::{charted, hardest_first, omission};
use crate::error::Result;
use crate::experiment::folder::rows::Row;
use crate::report::figures::{Figure, Gallery};
use crate::report::plot::{Axis, DotChart, LineChart, Point, Ranges, Scale, Series};
use crate::report::runs::Unit;
use crate::report::summary::{Cell, Summary, runs_of};

/// Points on a curve, evenly spaced in the logarithm of the cost.
const CURVE_POINTS: u32 = 100;

/// The share of runs solved within each cost, with the interval of the success rate at the last.
fn run_length_curve(cell: &Cell<'_>, unit: Unit, costs: &[f64]) -> Vec<Point> {
    let mut solved = vec![0; costs.len()];
    for spent in cell.runs.rows().filter(|row| row.is_success()).filter_map(|row| unit.spent(row)) {
        solved[costs.partition_point(|&cost| cost < spent).min(costs.len() - 1)] += 1;
    }
    let (mut points, mut so_far) = (Vec::new(), 0);
    for (&cost, solved) in costs.iter().zip(solved) {
        so_far += solved;
        let range = (points.len() + 1 == costs.len()).then_some(cell.interval);
        points.push(Point { range, ..Point::at(cost, f64::from(so_far) / cell.runs.count() as f64) });
    }
    points
}

/// None if no run solved whose cost was measured in that unit.
fn run_length_chart(summary: &Summary<'_>, cells: &[Cell<'_>], unit: Unit) -> Option<LineChart> {
    let measured = || cells.iter().filter(|cell| summary.is_measured(cell.algorithm, unit));
    let runs = runs_of(measured());
    runs.to_solution(unit)?;
    let spent = || runs.rows().filter_map(|row| unit.spent(row));
    let least = spent().filter(|&cost| cost > 0.0).reduce(f64::min).unwrap_or(1.0);
    let start = if unit == Unit::Evaluations { 1.0 } else { least / 2.0 };
    let span = spent().fold(10.0 * start, f64::max) / start;
    let costs: Vec<f64> =
        (0..=CURVE_POINTS).map(|step| start * span.powf(f64::from(step) / f64::from(CURVE_POINTS))).collect();
    let line = |algorithm: usize| Series {
        points: (measured().find(|cell| cell.algorithm == algorithm))
            .map_or(Vec::new(), |cell| run_length_curve(cell, unit, &costs)),
        ..summary.series(algorithm)
    };
    let mut chart = LineChart::new(
        format!("Run lengths in {}: {}", unit.name(), cells[0].class.label),
        Axis::of(unit.name(), Scale::Logarithmic, costs.iter().copied()),
        ("share of runs solved", Scale::Share),
        charted(summary).into_iter().map(line).collect(),
    );
    chart.ranges = Ranges::Bars("95% interval of the success rate");
    Some(chart)
}

pub(super) fn run_lengths(summary: &Summary<'_>, unit: Unit) -> Result<Gallery> {
    let charts = hardest_first(summary).into_iter().filter_map(|cells| run_length_chart(summary, cells, unit));
    let figures = charts.map(|chart| Figure::of(&chart)).collect::<Result<_>>()?;
    let caveat = match unit {
        Unit::Seconds => summary.times_caveat(),
        _ => summary.plan().has_commands().then_some("So are commands, whose counters bitcsp cannot check."),
    };
    let note = format!(
        "The share of runs solved within so many {}, hardest class first. Classes that no run solved are left out.{}{}",
        unit.name(),
        caveat.map_or(String::new(), |caveat| format!(" {caveat}")),
        omission(summary),
    );
    Ok(Gallery::new(&format!("Run lengths in {}", unit.name()), &note, figures))
}

pub(super) fn violations(summary: &Summary<'_>) -> Result<Gallery> {
    let (shown, mut figures) = (charted(summary), Vec::new());
    for cells in hardest_first(summary)
        .into_iter()
        .filter(|cells| 2 * runs_of(*cells).count_of(Row::is_solved) < runs_of(*cells).count())
    {
        let own = summary.in_order(cells).filter(|cell| shown.contains(&cell.algorithm));
        let dots: Vec<_> =
            own.filter_map(|cell| Some((summary.series(cell.algorithm), cell.runs.mean_violations()?))).collect();
        if !dots.is_empty() {
            let title = format!("Violations reached: {}", cells[0].class.label);
            figures.push(Figure::of(&DotChart {
                title,
                x: ("mean of the fewest violations reached", Scale::FromZero),
                dots,
            })?);
        }
    }
    let note = format!(
        "The classes that most runs did not solve. An algorithm is left out where one of its runs ended in a proof or \
         without an assignment, so each dot is of all instances.{}",
        omission(summary)
    );
    Ok(Gallery::new("Violations reached", &note, figures))
}
