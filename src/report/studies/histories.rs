//! How the runs on each class went, as medians with quartile bands: from their histories, or from their traces.

use super::{charted, hardest_first, omission};
use crate::csp::Cost;
use crate::error::Result;
use crate::experiment::folder::rows::Row;
use crate::report::figures::{Figure, Gallery};
use crate::report::plot::{Axis, LineChart, Ranges, Scale, Series};
use crate::report::quartiles::{Measure, curves};
use crate::report::summary::{Cell, Summary};
use crate::run::{History, Sample};

const SAME_RUNS: &str = "A run that has ended keeps its last state, so every point is of the same runs.";

#[derive(Clone, Copy)]
enum Shown {
    BestCost,
    MeanCost,
    Diversity,
    Best,
    Mean,
    Distinct,
    Improved,
    Worsened,
}

impl Shown {
    const ALL: [Self; 8] = [
        Self::BestCost,
        Self::MeanCost,
        Self::Diversity,
        Self::Best,
        Self::Mean,
        Self::Distinct,
        Self::Improved,
        Self::Worsened,
    ];

    /// The start of its title, and its axis.
    fn names(self) -> (&'static str, (&'static str, Scale)) {
        match self {
            Self::BestCost => ("Best cost", ("best cost so far", Scale::Linear)),
            Self::MeanCost => ("Mean cost", ("mean cost", Scale::Linear)),
            Self::Diversity => ("Diversity", ("diversity", Scale::Share)),
            Self::Best => ("Best violations", ("fewest violations so far", Scale::FromZero)),
            Self::Mean => ("Mean violations", ("mean violations", Scale::FromZero)),
            Self::Distinct => ("Distinct individuals", ("distinct individuals", Scale::Logarithmic)),
            Self::Improved => ("Children that each operator improved", ("share of children so far", Scale::Share)),
            Self::Worsened => ("Children that each operator worsened", ("share of children so far", Scale::Share)),
        }
    }

    /// The measure of each of a cell's series, with the operator that it is about, if any.
    fn measures<'a>(self, cell: &Cell<'a>) -> Vec<(Option<(usize, &'a String)>, Measure<'static>)> {
        let one = |measure: fn(&Sample) -> Option<f64>| vec![(None, Box::new(measure) as Measure<'_>)];
        let of_operator = |(place, name): (usize, &'a String)| {
            let share = move |sample: &Sample| {
                let (effects, children) = (sample.effects[place], sample.effects[place].counts().iter().sum::<u64>());
                let count = if let Self::Improved = self { effects.improved } else { effects.worsened };
                (children > 0).then(|| count as f64 / children as f64)
            };
            (Some((place, name)), Box::new(share) as Measure<'_>)
        };
        match self {
            Self::BestCost | Self::MeanCost if cell.class.costs.is_none() => Vec::new(),
            // The costs then tell all that differs.
            Self::Best | Self::Mean if cell.class.costs.is_some() && cell.runs.rows().all(Row::is_solved) => Vec::new(),
            Self::BestCost => one(|sample| sample.best_cost.map(Cost::to_f64)),
            Self::MeanCost => one(|sample| sample.mean_cost),
            Self::Diversity => one(|sample| sample.diversity),
            // The assignments that a proof passes through are no attempt at few violations.
            Self::Best if cell.runs.rows().any(Row::is_proof) => Vec::new(),
            Self::Best => one(|sample| Some(sample.best as f64)),
            Self::Mean => one(|sample| sample.mean),
            Self::Distinct => one(|sample| sample.distinct.map(|count| count as f64)),
            Self::Improved | Self::Worsened => cell.variant.operators.iter().enumerate().map(of_operator).collect(),
        }
    }
}

/// For each class, a figure of each thing shown that any of its algorithms has.
fn figures(
    summary: &Summary<'_>,
    shown: &[(Shown, &str)],
    samples_of: &dyn Fn(&Row) -> Result<Vec<Sample>>,
) -> Result<Vec<Figure>> {
    let (algorithms, mut figures) = (charted(summary), Vec::new());
    for cells in hardest_first(summary) {
        let mut series: Vec<Vec<Series>> = shown.iter().map(|_| Vec::new()).collect();
        for cell in summary.in_order(cells).filter(|cell| algorithms.contains(&cell.algorithm)) {
            let of_chart =
                |chart: usize| shown[chart].0.measures(cell).into_iter().map(move |(label, own)| ((chart, label), own));
            let (labels, measures): (Vec<_>, Vec<_>) = (0..shown.len()).flat_map(of_chart).unzip();
            let curves = curves(&cell.runs, samples_of, &measures, &summary.results.spool.another())?;
            for ((chart, operator), points) in labels.into_iter().zip(curves) {
                let mut line = Series { points, ..summary.series(cell.algorithm) };
                if let Some((place, name)) = operator {
                    line.pen = line.pen.varied(place);
                    line.append(&format!(": {name}"));
                }
                series[chart].push(line);
            }
        }
        for (&(shown, title), series) in shown.iter().zip(series) {
            let counts = series.iter().flat_map(|series| &series.points).map(|point| point.x);
            let x = Axis::of("evaluations", Scale::Logarithmic, counts);
            let mut chart = LineChart::new(format!("{title}: {}", cells[0].class.label), x, shown.names().1, series);
            chart.ranges = Ranges::Bands("median and quartiles of the runs");
            figures.extend((!chart.is_empty()).then(|| Figure::of(&chart)).transpose()?);
        }
    }
    Ok(figures)
}

pub(super) fn gallery(summary: &Summary<'_>) -> Result<Gallery> {
    let shown = Shown::ALL.map(|shown| (shown, shown.names().0));
    let figures = summary.plan().history.then(|| figures(summary, &shown, &|row| summary.results.history(row)));
    let note = format!(
        "Diversity is the mean share of variables in which two individuals differ. An operator is judged by a child's \
         violations before and after it, and a crossover against the best parent. {SAME_RUNS} Hardest class first.{}",
        omission(summary)
    );
    Ok(Gallery::new("Inside the runs", &note, figures.transpose()?.unwrap_or_default()))
}

pub(super) fn convergence(summary: &Summary<'_>) -> Result<Gallery> {
    let samples_of =
        |row: &Row| Ok(History::of_trace(&summary.results.trace(row)?, row.evaluations.unwrap_or(0)).samples);
    let is_wanted = summary.plan().traces && !summary.plan().history;
    let figures = is_wanted.then(|| {
        figures(summary, &[(Shown::Best, "Convergence"), (Shown::BestCost, "Convergence of the cost")], &samples_of)
    });
    let note = format!(
        "The fewest violated constraints so far, or the best cost. {SAME_RUNS} An algorithm is left out where one of its runs ended in a \
         proof or has no trace.{}",
        omission(summary)
    );
    Ok(Gallery::new("Convergence", &note, figures.transpose()?.unwrap_or_default()))
}
