//! Success and cost as n or m grows.

use super::{NO_RUN_SOLVED, expected_cost_point, lines, members_of, omission, random_cells, success_point};
use crate::error::Result;
use crate::experiment::plan::families::Quantity;
use crate::measure::statistics::{Fit, ascending, levels};
use crate::report::figures::{Figure, Gallery};
use crate::report::plot::{Axis, LineChart, Point, Scale, Series};
use crate::report::runs::Unit;
use crate::report::summary::{Cell, Summary};
use crate::table::{Table, UNDEFINED, or_undefined};

/// The families along a quantity. Classes that all differ in n, whatever else follows it, are one too.
fn families(summary: &Summary<'_>, quantity: Quantity) -> Vec<(String, Vec<(f64, usize)>)> {
    let (found, classes) = (quantity.families(random_cells(summary)), &summary.plan().classes);
    let is_ladder = classes.len() > 2
        && levels(classes.iter().filter_map(|class| Some(class.as_random()?.n as f64))).len() == classes.len();
    if !(found.is_empty() && quantity == Quantity::Variables && is_ladder && !summary.cells.is_empty()) {
        return found;
    }
    let sizes: Vec<f64> = summary.cells.iter().map(|cell| cell.class.n as f64).collect();
    vec![("all classes".to_owned(), ascending(&sizes).into_iter().map(|index| (sizes[index], index)).collect())]
}

fn listed(sizes: impl Iterator<Item = f64>) -> String {
    let text = sizes.map(|size| size.to_string()).collect::<Vec<_>>().join(", ");
    if text.is_empty() { UNDEFINED.to_owned() } else { text }
}

/// Returns the points that it is of.
fn add_power_to_label(series: &mut Series) -> Vec<(f64, f64)> {
    let measured = series.points.iter().filter(|point| !point.is_lower_bound);
    let points: Vec<(f64, f64)> = measured.map(|point| (point.x, point.y)).collect();
    if let (Some(fit), [(first, _), .., (last, _)]) = (Fit::power(&points), &points[..]) {
        series.append(&format!(" (k={:.2} on {first} to {last})", fit.slope));
    }
    points
}

/// Gives a series the power or the exponential, whichever explains more.
fn add_fit(series: &mut Series, symbol: &str) {
    let label = series.label.clone();
    let points = add_power_to_label(series);
    let Some((power, exponential)) = Fit::power(&points).zip(Fit::exponential(&points)) else { return };
    (series.label, series.fit) = match exponential.r_squared > power.r_squared {
        true => (format!("{label}: {:.3}^{symbol}", exponential.slope.exp()), Some(exponential)),
        false => (format!("{label}: {symbol}^{:.2}", power.slope), Some(power)),
    };
}

pub(super) fn gallery(summary: &Summary<'_>) -> Result<Gallery> {
    let (unit, mut figures) = (Unit::of(summary.plan()), Vec::new());
    let mut table = Table::new(
        &["classes", "algorithm", "size", "power k", "power R2", "base b", "base R2", "fitted on", "no run solved"],
        3,
    );
    let expected = |cell: &Cell<'_>| cell.runs.per_success(unit).filter(|cost| cost.is_normal());
    let time_each = |size, cell: &Cell<'_>| {
        let time = 1e9 * cell.runs.total(Unit::Seconds)? / cell.runs.total(Unit::Evaluations)?;
        (time.is_normal() && summary.is_measured(cell.algorithm, Unit::Evaluations)).then(|| Point::at(size, time))
    };
    for quantity in Quantity::SIZES {
        for (title, family) in families(summary, quantity) {
            let mut costs = lines(summary, &family, &|size, cell| expected_cost_point(size, &cell.runs, unit));
            let (symbol, mut times) = (quantity.symbol(), lines(summary, &family, &time_each));
            let unsolved = |algorithm| {
                members_of(summary, &family, algorithm)
                    .into_iter()
                    .filter(|(_, cell)| cell.runs.success_rate() == Some(0.0))
                    .map(|(size, _)| size)
            };
            costs.iter_mut().for_each(|series| add_fit(series, symbol));
            times.iter_mut().for_each(|series| _ = add_power_to_label(series));
            for (algorithm, variant) in summary.order.iter().map(|&own| (own, &summary.plan().algorithms[own])) {
                let points: Vec<(f64, f64)> = members_of(summary, &family, algorithm)
                    .into_iter()
                    .filter_map(|(size, cell)| Some((size, expected(cell)?)))
                    .collect();
                let (power, exponential) = (Fit::power(&points), Fit::exponential(&points));
                let quality =
                    |fit: Option<Fit>| or_undefined(fit.and_then(|fit| fit.r_squared), |share| format!("{share:.3}"));
                let mut row = vec![title.clone(), variant.label.clone(), symbol.to_owned()];
                row.extend([or_undefined(power, |fit| format!("{:.2}", fit.slope)), quality(power)]);
                row.extend([or_undefined(exponential, |fit| format!("{:.4}", fit.slope.exp())), quality(exponential)]);
                row.extend([
                    listed(points.iter().filter(|_| power.is_some()).map(|point| point.0)),
                    listed(unsolved(algorithm)),
                ]);
                table.push(row, []);
            }
            let x = Axis::of_levels(symbol, family.iter().map(|&(size, _)| size));
            let cost_label = format!("expected {} (ERT)", unit.name());
            for (what, y, series) in [
                ("Success rate", ("success rate", Scale::Share), lines(summary, &family, &success_point)),
                ("Expected cost", (&cost_label, Scale::Logarithmic), costs),
                ("Time per evaluation", ("ns per evaluation", Scale::Logarithmic), times),
            ] {
                let mut chart = LineChart::new(format!("{what} by {symbol}: {title}"), x.clone(), y, series);
                chart.bound_meaning = NO_RUN_SOLVED;
                figures.extend((!chart.is_empty()).then(|| Figure::of(&chart)).transpose()?);
            }
        }
    }
    let fits = format!(
        "Least squares on the logarithm of ERT in {}: c size^k, and c b^size. A size that no run solved has no ERT and is left out \
         of both, which then understate the growth.",
        unit.name()
    );
    let note = format!(
        "Classes that differ in n or in m. The line through an ERT is a power or an exponential, whichever fits better. The k of a time is that of c size^k.{}{}",
        omission(summary),
        summary.times_caveat().map_or(String::new(), |caveat| format!(" {caveat}"))
    );
    table.caveats.extend(summary.times_caveat().filter(|_| unit == Unit::Seconds));
    let table = Table { name: "scaling", title: "Growth of the expected cost".to_owned(), note: fits, ..table };
    Ok(Gallery { table: Some(table), ..Gallery::new("Scaling", &note, figures) })
}
