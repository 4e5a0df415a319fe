//! The figures of each kind of study, with the tables that belong to them.

mod runs;
mod scaling;
mod sweeps;
mod transition;

use super::plot::{LineChart, Series};
use super::summary::{Cell, Summary, Unit};
use crate::csp::RandomClass;
use crate::error::Result;
use crate::table::Table;

/// A chart shows so many algorithms, the best of the ranking.
const MAX_SERIES: usize = 16;

pub(super) struct Figure {
    /// The file name, without suffix.
    pub(super) name: String,
    pub(super) svg: String,
}

impl Figure {
    fn of(name: String, chart: LineChart) -> Result<Self> {
        Ok(Self { name, svg: LineChart::svg(&[chart])? })
    }
}

pub(super) struct Gallery {
    pub(super) title: String,
    pub(super) note: String,
    pub(super) figures: Vec<Figure>,
    pub(super) table: Option<Table>,
}

impl Gallery {
    fn new(title: &str, note: &str, figures: Vec<Figure>) -> Self {
        Self { title: title.to_owned(), note: note.to_owned(), figures, table: None }
    }
}

/// The start of each figure's file name.
pub(super) const FIGURE_KINDS: [&str; 7] =
    ["success", "transition", "scaling", "sweep", "violations", "run-lengths", "convergence"];

/// Those galleries that the results have anything for, the one that suits the study first.
pub(super) fn galleries(summary: &Summary<'_>) -> Result<Vec<Gallery>> {
    let (grids, own_unit) = (transition::heat_maps(summary)?, Unit::of(summary.plan()));
    let has_grids = !grids.figures.is_empty();
    let mut galleries =
        vec![sweeps::gallery(summary)?, grids, transition::curves(summary, has_grids)?, scaling::gallery(summary)?];
    let (violations, solved) =
        (runs::violations(summary)?, summary.results.rows.iter().filter(|row| row.is_solved()).count());
    // Where hardly any run solves, the violations are all that tells algorithms apart.
    let place = if 20 * solved <= summary.results.rows.len() {
        usize::from(!galleries[0].figures.is_empty())
    } else {
        galleries.len() + 1
    };
    galleries.push(runs::run_lengths(summary, own_unit)?);
    galleries.insert(place, violations);
    galleries.push(runs::convergence(summary)?);
    for unit in Unit::ALL.into_iter().filter(|&unit| unit != own_unit) {
        galleries.push(runs::run_lengths(summary, unit)?);
    }
    galleries.retain(|gallery| !gallery.figures.is_empty());
    Ok(galleries)
}

/// The algorithms that a chart shows, in the order of the profile. Each one's place here picks its pen.
fn charted(summary: &Summary<'_>) -> Vec<usize> {
    let best = &summary.ranking[..summary.ranking.len().min(MAX_SERIES)];
    (0..summary.ranking.len()).filter(|algorithm| best.contains(algorithm)).collect()
}

/// What a note adds when a chart leaves algorithms out.
fn omission(summary: &Summary<'_>) -> String {
    if summary.ranking.len() > MAX_SERIES {
        format!(" Only the {MAX_SERIES} best algorithms are drawn.")
    } else {
        String::new()
    }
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

/// A line for each charted algorithm over a family, of those figures that are defined.
fn lines(summary: &Summary<'_>, family: &[(f64, usize)], figure: &dyn Fn(&Cell<'_>) -> Option<f64>) -> Vec<Series> {
    let line = |(style, algorithm): (usize, usize)| {
        let points =
            members_of(summary, family, algorithm).into_iter().filter_map(|(value, cell)| Some((value, figure(cell)?)));
        Series::new(summary.plan().algorithms[algorithm].label.clone(), style, points.collect())
    };
    charted(summary).into_iter().enumerate().map(line).collect()
}
