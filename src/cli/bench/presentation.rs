//! A benchmark's table, warnings and scaling charts.

use super::measurement::Measurement;
use crate::limits::human_bytes;
use crate::report::plot::{LineChart, Scale, Series};
use crate::report::scaling::Axis;
use crate::report::statistics::fitted_exponent;
use crate::report::table::{Table, duration, or_undefined, scaled};

/// Sets each row's exponents, and returns a chart for each family of classes.
pub(super) fn fit_scaling(rows: &mut [Measurement]) -> Vec<LineChart> {
    let mut charts = Vec::new();
    for axis in Axis::BOTH {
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
                    line.iter().map(|&(size, index)| (size, 1e9 / rows[index].evals_per_second)).collect();
                for &(_, index) in &line {
                    let exponent =
                        if axis == Axis::Variables { &mut rows[index].exponent_n } else { &mut rows[index].exponent_m };
                    *exponent = fitted_exponent(&points);
                }
                let label = format!(
                    "{algorithm} {backend}{}",
                    if threads > 1 { format!(" x{threads}") } else { String::new() }
                );
                series.push(Series { label, style: series.len(), points });
            }
            charts.push(LineChart {
                title,
                x_label: axis.symbol(),
                y_label: "ns per evaluation",
                y_scale: Scale::Logarithmic,
                series,
            });
        }
    }
    charts
}

pub(super) fn warnings(rows: &[Measurement]) -> Vec<String> {
    let warning = |applies: fn(&Measurement) -> bool, what: &str| {
        let count = rows.iter().filter(|row| applies(row)).count();
        (count > 0).then(|| format!("{count} of {} rows {what}", rows.len()))
    };
    let warnings = [
        warning(|row| row.noisy, "are noisy, with slices over 10% apart; quieten the machine or raise --seconds"),
        warning(|row| !row.pinned, "could not pin each thread to a core of its own; try fewer --threads"),
        warning(
            |row| row.mostly_starts,
            "time mostly the start of runs; on an easy instance take a harder one, and on a large one try --seconds 10 --repeats 1",
        ),
    ];
    warnings.into_iter().flatten().collect()
}

pub(super) fn text(rows: &[Measurement], charts: &[LineChart]) -> String {
    let header = [
        "workload",
        "algorithm",
        "backend",
        "threads",
        "evals/s",
        "spread",
        "per eval",
        "checks/s",
        "memory",
        "vs reference",
        "vs baseline",
    ];
    let mut table = Table::new(&header, 3);
    for row @ Measurement { subject, .. } in rows {
        table.rows.push(vec![
            subject.workload.clone(),
            subject.algorithm.clone(),
            subject.backend.to_string(),
            subject.threads.to_string(),
            scaled(row.evals_per_second),
            format!("{:.0}%", 100.0 * row.spread),
            duration(subject.threads as f64 / row.evals_per_second),
            scaled(row.checks_per_second),
            human_bytes(row.bytes as f64),
            or_undefined(row.ratio_to_reference, |ratio| format!("{ratio:.1}x")),
            or_undefined(row.ratio_to_baseline, |ratio| format!("{ratio:.2}x")),
        ]);
    }
    let mut fits = Table::new(&["scaling of", "algorithm", "time per evaluation"], 2);
    for chart in charts {
        for series in &chart.series {
            let growth =
                or_undefined(fitted_exponent(&series.points), |exponent| format!("{}^{exponent:.2}", chart.x_label));
            fits.rows.push(vec![chart.title.clone(), series.label.clone(), growth]);
        }
    }
    let (machine, fits) =
        (&rows[0].machine, if fits.rows.is_empty() { String::new() } else { format!("\n{}", fits.text()) });
    format!("bitcsp {} on {}\n{}{fits}", machine.version, machine.cpu, table.without_empty_columns().text())
}
