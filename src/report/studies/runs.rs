//! What the runs on each class did: when they solved, and how far they got.

use super::{Figure, Gallery, charted, omission};
use crate::error::Result;
use crate::measure::statistics::{ascending, mean};
use crate::report::plot::{Axis, LineChart, Scale, Series};
use crate::report::slug;
use crate::report::summary::{Cell, Runs, Summary, Unit, violations as reached};

/// Points on a curve, evenly spaced in the logarithm of the cost.
const CURVE_POINTS: u32 = 100;

/// The cells of each class, those that took the most first.
fn hardest_first<'s, 'a>(summary: &'s Summary<'a>) -> Vec<&'s [Cell<'a>]> {
    let (classes, unit): (Vec<_>, _) = (summary.by_class().collect(), Unit::of(summary.plan()));
    let spent: Vec<f64> = classes.iter().map(|cells| -Runs::of(*cells).spent(unit).iter().sum::<f64>()).collect();
    ascending(&spent).into_iter().map(|index| classes[index]).collect()
}

fn file_name(kind: &str, cells: &[Cell<'_>]) -> String {
    format!("{kind}-{}-{}", cells[0].class_index + 1, slug(&cells[0].class.label))
}

/// One chart for a class, with a line for each algorithm of `height` at a cost.
fn over_cost(
    summary: &Summary<'_>,
    cells: &[Cell<'_>],
    unit: Unit,
    (y_label, y_scale): (&str, Scale),
    height: &dyn Fn(&Cell<'_>, f64) -> Option<f64>,
) -> LineChart {
    let spent = Runs::of(cells).spent(unit);
    let least = spent.iter().copied().filter(|&cost| cost > 0.0).reduce(f64::min).unwrap_or(1.0);
    let start = if unit == Unit::Evaluations { 1.0 } else { least / 2.0 };
    let span = spent.iter().copied().fold(10.0 * start, f64::max) / start * (1.0 + 1e-9);
    let costs: Vec<f64> =
        (0..=CURVE_POINTS).map(|step| start * span.powf(f64::from(step) / f64::from(CURVE_POINTS))).collect();
    let line = |(style, algorithm): (usize, usize)| {
        let cell = cells.iter().find(|cell| cell.algorithm == algorithm)?;
        let points: Vec<_> = costs.iter().filter_map(|&cost| Some((cost, height(cell, cost)?))).collect();
        (!points.is_empty()).then(|| Series::new(cell.variant.label.clone(), style, points))
    };
    let series = charted(summary).into_iter().enumerate().filter_map(line).collect();
    LineChart::new(
        cells[0].class.label.clone(),
        Axis::of(unit.name(), Scale::Logarithmic, costs.iter().copied()),
        y_label,
        y_scale,
        series,
    )
}

pub(super) fn run_lengths(summary: &Summary<'_>, unit: Unit) -> Result<Gallery> {
    let share = |cell: &Cell<'_>, budget| {
        mean(cell.runs.rows().filter_map(|row| Some(f64::from(unit.spent(row)? <= budget && row.is_solved()))))
    };
    let kind =
        if unit == Unit::Evaluations { "run-lengths".to_owned() } else { format!("run-lengths-{}", unit.name()) };
    let solved = hardest_first(summary).into_iter().filter(|cells| Runs::of(*cells).to_solution(unit).is_some());
    let figures = solved.map(|cells| {
        Figure::of(
            file_name(&kind, cells),
            over_cost(summary, cells, unit, ("share of runs solved", Scale::Share), &share),
        )
    });
    let note = format!(
        "The share of runs solved within so many {}, hardest class first. Classes that no run solved are left out.{}{}",
        unit.name(),
        omission(summary),
        summary.lanes_caveat().filter(|_| unit == Unit::Seconds).map_or(String::new(), |caveat| format!(" {caveat}"))
    );
    Ok(Gallery::new(&format!("Run lengths in {}", unit.name()), &note, figures.collect::<Result<_>>()?))
}

pub(super) fn convergence(summary: &Summary<'_>) -> Result<Gallery> {
    let fewest = |cell: &Cell<'_>, budget: f64| {
        let so_far = |row| summary.trace(row).iter().take_while(|point| point.evaluations as f64 <= budget).last();
        let violations = cell.runs.rows().map(|row| reached(row).and(so_far(row)).map(|point| point.violations as f64));
        mean(violations.collect::<Option<Vec<f64>>>()?.into_iter())
    };
    let classes = hardest_first(summary).into_iter().filter(|_| summary.plan().traces);
    let chart =
        |cells| over_cost(summary, cells, Unit::Evaluations, ("violated constraints", Scale::FromZero), &fewest);
    let figures = classes.map(|cells| Figure::of(file_name("convergence", cells), chart(cells)));
    let note = format!("The fewest violated constraints so far, averaged over the runs.{}", omission(summary));
    Ok(Gallery::new("Convergence", &note, figures.collect::<Result<_>>()?))
}

pub(super) fn violations(summary: &Summary<'_>) -> Result<Gallery> {
    let (shown, mut figures) = (charted(summary), Vec::new());
    for cells in hardest_first(summary).into_iter().filter(|cells| Runs::of(*cells).success_rate() < Some(0.5)) {
        let own = cells.iter().filter(|cell| shown.contains(&cell.algorithm));
        let (labels, means): (Vec<_>, Vec<f64>) =
            own.filter_map(|cell| Some((&cell.variant.label, cell.runs.mean_violations()?))).unzip();
        let dots: Vec<(String, f64)> =
            ascending(&means).into_iter().map(|at| (labels[at].clone(), means[at])).collect();
        if !dots.is_empty() {
            let chart = LineChart::of_dots(
                cells[0].class.label.clone(),
                "mean of the fewest violations reached",
                Scale::FromZero,
                &dots,
            );
            figures.push(Figure::of(file_name("violations", cells), chart)?);
        }
    }
    let note = format!(
        "The classes that most runs did not solve. A run that proved that there is no solution is left out.{}",
        omission(summary)
    );
    Ok(Gallery::new("Violations reached", &note, figures))
}
