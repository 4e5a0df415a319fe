//! What each swept parameter does.

use super::{NO_RUN_SOLVED, expected_cost_point};
use crate::error::Result;
use crate::experiment::plan::{Sweep, Variant};
use crate::measure::statistics::ascending;
use crate::report::figures::{Figure, Gallery};
use crate::report::plot::{Axis, HeatCell, HeatMap, LineChart, Pen, Point, Scale, Series};
use crate::report::runs::{Runs, Unit};
use crate::report::summary::{Summary, runs_of};
use crate::report::tables::rate;
use crate::solver::{Registry, Setting};
use crate::table::{Better, Entry, Table, UNDEFINED};

/// With more classes, a curve is of them all together.
const MAX_CURVES: usize = 7;

const IDLE_CAVEAT: &str =
    "A parameter whose effect is none is never read by these variants, so its rows differ only by chance.";

/// The variants of one sweep.
struct Family<'s, 'a> {
    summary: &'s Summary<'a>,
    sweep: &'a Sweep,
    members: Vec<(usize, &'a Variant)>,
}

/// What is drawn.
#[derive(Clone, Copy)]
enum Shown {
    Success,
    Expected(Unit),
    Violations,
}

impl Shown {
    fn name(self) -> String {
        match self {
            Self::Success => "success rate".to_owned(),
            Self::Expected(unit) => format!("ERT in {}", unit.name()),
            Self::Violations => "mean violations".to_owned(),
        }
    }

    fn of(self, runs: &Runs<'_>) -> Option<f64> {
        match self {
            Self::Success => runs.success_rate(),
            Self::Expected(unit) => runs.per_success(unit).filter(|cost| cost.is_normal()),
            Self::Violations => runs.mean_violations(),
        }
    }

    fn point(self, x: f64, runs: &Runs<'_>) -> Option<Point> {
        match self {
            Self::Success => {
                self.of(runs).map(|rate| Point { range: Some(runs.success_interval()), ..Point::at(x, rate) })
            }
            Self::Expected(unit) => expected_cost_point(x, runs, unit),
            Self::Violations => self.of(runs).map(|mean| Point::at(x, mean)),
        }
    }

    fn entry(self, figure: Option<f64>) -> Entry {
        match self {
            Self::Success => Entry::plain(figure, rate),
            Self::Expected(unit) => unit.entry(figure),
            Self::Violations => Entry::scaled(figure),
        }
    }

    fn scale(self) -> Scale {
        match self {
            Self::Success => Scale::Share,
            Self::Expected(_) => Scale::Logarithmic,
            Self::Violations => Scale::FromZero,
        }
    }
}

impl<'a> Family<'_, 'a> {
    /// Numbers ascending, and words as listed.
    fn values(&self, name: &str) -> Vec<&'a Setting> {
        let mut values: Vec<&Setting> = Vec::new();
        for value in self.members.iter().filter_map(|(_, variant)| variant.parameters.get(name)) {
            values.extend((!values.contains(&value)).then_some(value));
        }
        let numbers: Vec<f64> = values.iter().map(|value| value.number().unwrap_or(0.0)).collect();
        ascending(&numbers).into_iter().map(|index| values[index]).collect()
    }

    /// Whether none of its variants reads a parameter.
    fn is_idle(&self, name: &str) -> bool {
        let (registry, mut variants) = (Registry::default(), self.members.iter().map(|(_, variant)| variant));
        variants.all(|own| own.solver(&registry).is_ok_and(|solver| solver.settings().is_idle(name)))
    }

    fn with(&self, settings: &[(&str, &Setting)]) -> Vec<usize> {
        let has_all =
            |variant: &Variant| settings.iter().all(|&(name, value)| variant.parameters.get(name) == Some(value));
        self.members.iter().filter(|(_, variant)| has_all(variant)).map(|&(algorithm, _)| algorithm).collect()
    }

    /// The runs of the variants with these settings, on one class or on all.
    fn runs(&self, settings: &[(&str, &Setting)], class: Option<usize>) -> Runs<'a> {
        let algorithms = self.with(settings);
        runs_of(
            self.summary.cells.iter().filter(|cell| {
                class.is_none_or(|class| class == cell.class_index) && algorithms.contains(&cell.algorithm)
            }),
        )
    }

    fn axis_of_words(&self, name: &str) -> Axis {
        Axis::of_words(name, &self.values(name).iter().map(ToString::to_string).collect::<Vec<_>>())
    }

    fn title(&self, shown: Shown, parameters: &str) -> String {
        format!("Sweep of {}: {} by {parameters}", self.sweep.family, shown.name())
    }

    fn curve(&self, name: &str, shown: Shown) -> Result<Figure> {
        let (values, classes) = (self.values(name), &self.summary.plan().classes);
        let numbers: Option<Vec<f64>> = values.iter().map(|value| value.number()).collect();
        let x = numbers.map_or_else(|| self.axis_of_words(name), |numbers| Axis::of_levels(name, numbers.into_iter()));
        let curves: Vec<Option<usize>> =
            if classes.len() <= MAX_CURVES { (0..classes.len()).map(Some).collect() } else { vec![None] };
        let line = |class: Option<usize>| {
            let point = |(place, &value): (usize, &&Setting)| {
                shown.point(value.number().unwrap_or(place as f64), &self.runs(&[(name, value)], class))
            };
            let label = class.map_or("all classes".to_owned(), |class| classes[class].label.clone());
            Series::new(label, Pen::numbered(class.unwrap_or(0)), values.iter().enumerate().filter_map(point).collect())
        };
        let (title, series) = (self.title(shown, name), curves.into_iter().map(line).collect());
        let mut chart = LineChart::new(title, x, (&shown.name(), shown.scale()), series);
        (chart.series_heading, chart.bound_meaning) = ("class", NO_RUN_SOLVED);
        Figure::of(&chart)
    }

    fn heat_map(&self, mut names: [&str; 2], shown: Shown) -> Result<Figure> {
        // The longer words go down the side.
        let length = |name| self.values(name).iter().map(|value| value.to_string().len() + 2).sum::<usize>();
        if length(names[0]) > length(names[1]) {
            names.reverse();
        }
        let mut cells = Vec::new();
        for (column, &first) in self.values(names[0]).iter().enumerate() {
            for (row, &second) in self.values(names[1]).iter().enumerate() {
                let runs = self.runs(&[(names[0], first), (names[1], second)], None);
                let (figure, interval) =
                    (shown.of(&runs), matches!(shown, Shown::Success).then(|| runs.success_interval()));
                let interval = interval.filter(|_| figure.is_some());
                cells.push(HeatCell { x: column as f64, y: row as f64, figure, interval, shade: 0.0 });
            }
        }
        let merit = |figure: f64| if let Shown::Success = shown { figure } else { -figure.max(1e-9).ln() };
        let merits = || cells.iter().filter_map(|cell| cell.figure.map(merit));
        let (worst, best) = if let Shown::Success = shown {
            (0.0, 1.0)
        } else {
            (merits().fold(f64::MAX, f64::min), merits().fold(f64::MIN, f64::max))
        };
        let shade = |figure| if best > worst { (merit(figure) - worst) / (best - worst) } else { 1.0 };
        cells.iter_mut().for_each(|cell| cell.shade = cell.figure.map_or(0.0, shade));
        let (title, [x, y]) = (self.title(shown, &names.join(" and ")), names.map(|name| self.axis_of_words(name)));
        Figure::of(&HeatMap {
            title,
            x,
            y,
            measure: (shown.name(), &|figure| shown.entry(Some(figure)).text),
            cells,
            curve: None,
        })
    }
}

pub(super) fn gallery(summary: &Summary<'_>) -> Result<Gallery> {
    let mut families: Vec<Family<'_, '_>> = Vec::new();
    for (algorithm, variant) in summary.plan().algorithms.iter().enumerate() {
        let Some(sweep) = &variant.sweep else { continue };
        match families.iter_mut().find(|family| family.sweep == sweep) {
            Some(family) => family.members.push((algorithm, variant)),
            None => families.push(Family { summary, sweep, members: vec![(algorithm, variant)] }),
        }
    }
    let (expected, mut figures) = (Shown::Expected(Unit::of(summary.plan())), Vec::new());
    let mut table = Table::new(
        &["parameter", "value", "variants", "SR", "best SR", &expected.name(), "mean violations", "effect"],
        2,
    );
    for family in &families {
        let names: Vec<&str> =
            family.sweep.parameters.iter().map(String::as_str).filter(|name| family.values(name).len() > 1).collect();
        let is_solved = family.runs(&[], None).success_rate() > Some(0.0);
        let measures: &[Shown] = if is_solved { &[Shown::Success, expected] } else { &[Shown::Violations] };
        let mut add = |figure: Result<Figure>| figure.map(|figure| figures.push(figure));
        // A figure of a parameter without effect would show noise as one.
        let drawn: Vec<&str> = names.iter().copied().filter(|name| !family.is_idle(name)).collect();
        for (index, &first) in drawn.iter().enumerate() {
            for &second in &drawn[index + 1..] {
                measures.iter().try_for_each(|&shown| add(family.heat_map([first, second], shown)))?;
            }
        }
        for &name in &names {
            let has_effect = drawn.contains(&name);
            measures.iter().filter(|_| has_effect).try_for_each(|&shown| add(family.curve(name, shown)))?;
            for value in family.values(name) {
                let (algorithms, runs) = (family.with(&[(name, value)]), family.runs(&[(name, value)], None));
                let best = algorithms
                    .iter()
                    .filter_map(|&algorithm| summary.pooled[algorithm].success_rate())
                    .reduce(f64::max);
                let entry = |shown: Shown| shown.entry(shown.of(&runs));
                let parameter =
                    if families.len() > 1 { format!("{}: {name}", family.sweep.family) } else { name.to_owned() };
                let effect = if has_effect { UNDEFINED } else { "none" }.into();
                let figures = [
                    entry(Shown::Success),
                    Entry::plain(best, rate),
                    entry(expected),
                    entry(Shown::Violations),
                    effect,
                ];
                table.push([parameter, value.to_string(), algorithms.len().to_string()], figures);
            }
        }
    }
    ["SR", "best SR"].into_iter().for_each(|heading| table.mark_best(heading, |_| Better::Higher));
    [&expected.name(), "mean violations"].into_iter().for_each(|heading| table.mark_best(heading, |_| Better::Lower));
    let is_idle = |row: &[Entry]| row[row.len() - 1].text != UNDEFINED;
    table.rows.iter_mut().filter(|row| is_idle(row)).flatten().for_each(|entry| entry.is_best = false);
    let has_idle = table.rows.iter().any(|row| is_idle(row));
    table.caveats.extend(has_idle.then_some(IDLE_CAVEAT));
    let table = table.without(|table, column| !has_idle && table.header[column] == "effect");
    let note = "Each figure is over the runs of all variants with that value. Darker is better; an arrow or a dash marks a value at which no run solved.";
    let table_note = "Over all variants with a value, and for the best of them.".to_owned();
    let table = Table { name: "sweeps", title: "Each swept value".to_owned(), note: table_note, ..table };
    Ok(Gallery { table: Some(table), ..Gallery::new("Parameter sweeps", note, figures) })
}
