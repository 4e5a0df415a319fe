//! A benchmark's table, warnings and scaling charts.

use super::measurement::Measurement;
use crate::experiment::folder::rows::inert;
use crate::experiment::plan::families::Quantity;
use crate::machine::memory::human_bytes;
use crate::measure::statistics::Fit;
use crate::simd::Backend;
use crate::table::{Table, csv_text, duration, or_undefined, scaled};

/// The time per evaluation in a family of classes that differ in one size.
pub(super) struct Scaling {
    title: String,
    /// "n" or "m".
    size: &'static str,
    series: Vec<Line>,
}

/// One algorithm, back end and number of threads.
struct Line {
    #[cfg_attr(not(feature = "reports"), expect(dead_code))]
    algorithm: String,
    label: String,
    points: Vec<(f64, f64)>,
}

#[cfg(feature = "reports")]
pub(super) fn plot(scalings: Vec<Scaling>) -> crate::error::Result<String> {
    use crate::report::plot::{Axis, LineChart, Pen, Point, Scale, Series};
    let chart = |Scaling { title, size, series }| {
        let x = Axis::of_levels(size, series.iter().flat_map(|line| &line.points).map(|point| point.0));
        let pens = Pen::for_each(series.iter().map(|line| &*line.algorithm));
        let line = |(Line { label, points, .. }, pen)| {
            Series::new(label, pen, points.into_iter().map(|(size, time)| Point::at(size, time)).collect())
        };
        let y = ("ns per evaluation, on each thread", Scale::Logarithmic);
        LineChart::new(title, x, y, series.into_iter().zip(pens).map(line).collect())
    };
    LineChart::stacked_svg(&scalings.into_iter().map(chart).collect::<Vec<_>>())
}

/// Sets each row's exponents, and returns the scaling of each family of classes.
pub(super) fn fit_scaling(rows: &mut [Measurement]) -> Vec<Scaling> {
    let mut scalings = Vec::new();
    for axis in Quantity::SIZES {
        for (title, mut members) in
            axis.families(rows.iter().enumerate().filter_map(|(index, row)| Some((row.class.as_ref()?, index))))
        {
            let mut series = Vec::new();
            while let Some(&(_, first)) = members.first() {
                let setup = |index: usize| {
                    (rows[index].subject.algorithm.clone(), rows[index].subject.backend, rows[index].subject.threads)
                };
                let (algorithm, backend, threads) = setup(first);
                let line: Vec<(f64, usize)> =
                    members.extract_if(.., |(_, index)| setup(*index) == setup(first)).collect();
                let points: Vec<(f64, f64)> =
                    line.iter().map(|&(size, index)| (size, 1e9 * rows[index].seconds_per_evaluation())).collect();
                for &(_, index) in &line {
                    let exponent = if axis == Quantity::Variables {
                        &mut rows[index].exponent_n
                    } else {
                        &mut rows[index].exponent_m
                    };
                    *exponent = Fit::power(&points).map(|fit| fit.slope);
                }
                let lanes = if line.iter().any(|&(_, index)| rows[index].lanes > 1) { " with lanes" } else { "" };
                let label = format!(
                    "{algorithm} {backend}{}{lanes}",
                    if threads > 1 { format!(" x{threads}") } else { String::new() }
                );
                series.push(Line { algorithm, label, points });
            }
            scalings.push(Scaling { title, size: axis.symbol(), series });
        }
    }
    scalings
}

pub(super) fn warnings(rows: &[Measurement], has_gate: bool) -> Vec<String> {
    let warning = |applies: fn(&Measurement) -> bool, what: &str| {
        let count = rows.iter().filter(|row| applies(row)).count();
        (count > 0).then(|| format!("{count} of {} rows {what}", rows.len()))
    };
    let warnings = [
        warning(
            |row| row.wants_lanes && row.lanes == 1 && row.subject.backend != Backend::Reference,
            "went one run at a time: the runs are too short for lanes, or lanes do not fit or pay there",
        ),
        warning(
            |row| row.baseline().is_some_and(|ratio| ratio.interval.is_none()),
            "have one slice, here and in the baseline, and so no interval: the bare ratio decides",
        )
        .filter(|_| has_gate),
        warning(|row| row.noisy, "are noisy, with slices over 10% apart; quieten the machine or raise --seconds"),
        warning(|row| !row.pinned, "could not pin each thread to a core of its own; try fewer --threads"),
        warning(
            |row| row.mostly_starts,
            "time mostly the start of runs; on an easy instance take a harder one, and on a large one try --seconds 10 --repeats 1",
        ),
    ];
    // A gate names the mismatches in its verdict.
    let mismatches = rows.iter().filter(|_| !has_gate).map(Measurement::mismatch);
    mismatches.chain(warnings).flatten().collect()
}

/// The JSON fields of the same names. An interval has `_low` and `_high`.
const CSV_FIELDS: &str = "workload algorithm backend threads lanes n m constraints restart seed slice_seconds \
    evals_per_second checks_per_second spread noisy mostly_starts evaluations runs bytes ratio_to_reference \
    reference_interval ratio_to_baseline baseline_interval exponent_n exponent_m instance_sha256 pinned cpu os version";

/// After those fields, each parameter has a column.
pub(super) fn csv(rows: &[Measurement]) -> String {
    let mut columns = Vec::new();
    for name in CSV_FIELDS.split(' ') {
        let ends: &[_] = if name.ends_with("interval") { &[("_low", "/0"), ("_high", "/1")] } else { &[("", "")] };
        columns.extend(ends.iter().map(|(suffix, index)| (format!("{name}{suffix}"), format!("/{name}{index}"))));
    }
    for name in std::collections::BTreeSet::from_iter(rows.iter().flat_map(|row| row.subject.parameters.keys())) {
        let is_taken = columns.iter().any(|(heading, _)| heading == name);
        columns
            .push((if is_taken { format!("parameter_{name}") } else { name.clone() }, format!("/parameters/{name}")));
    }
    let record = |row: &Measurement| {
        let fields = serde_json::to_value(row).unwrap_or_default();
        let cell = |(_, pointer): &(String, String)| match fields.pointer(pointer) {
            None | Some(serde_json::Value::Null) => String::new(),
            Some(serde_json::Value::String(text)) => inert(text).into_owned(),
            Some(&serde_json::Value::Bool(is_true)) => u8::from(is_true).to_string(),
            Some(number) => number.to_string(),
        };
        columns.iter().map(cell).collect()
    };
    csv_text(columns.iter().map(|(heading, _)| heading.clone()).collect(), &mut rows.iter().map(record))
}

pub(super) fn text(rows: &[Measurement], scalings: &[Scaling]) -> String {
    let header = [
        "workload",
        "algorithm",
        "backend",
        "threads",
        "lanes",
        "evals/s",
        "vs reference",
        "vs baseline",
        "spread",
        "per eval",
        "checks/s",
        "memory",
    ];
    let (mut table, has_lanes) = (Table::new(&header, 3), rows.iter().any(|row| row.lanes > 1));
    for row @ Measurement { subject, .. } in rows {
        table.push(
            [
                subject.workload.clone(),
                subject.algorithm.clone(),
                subject.backend.to_string(),
                subject.threads.to_string(),
                or_undefined(has_lanes.then_some(row.lanes), |lanes| lanes.to_string()),
                scaled(row.evals_per_second),
                or_undefined(row.reference(), |ratio| ratio.text(1)),
                or_undefined(row.baseline(), |ratio| ratio.text(2)),
                or_undefined(row.spread, |spread| format!("{:.0}%", 100.0 * spread)),
                duration(row.seconds_per_evaluation()),
                scaled(row.checks_per_second),
                human_bytes(row.bytes as f64),
            ],
            [],
        );
    }
    let mut fits = Table::new(&["scaling of", "algorithm", "time per evaluation"], 2);
    for scaling in scalings {
        for Line { label, points, .. } in &scaling.series {
            let growth = or_undefined(Fit::power(points), |fit| format!("{}^{:.2}", scaling.size, fit.slope));
            fits.push([scaling.title.clone(), label.clone(), growth], []);
        }
    }
    let (machine, fits) =
        (&rows[0].machine, if fits.rows.is_empty() { String::new() } else { format!("\n{}", fits.text()) });
    format!("bitcsp {} on {}\n{}{fits}", machine.version, machine.cpu, table.without_empty_columns().text())
}
