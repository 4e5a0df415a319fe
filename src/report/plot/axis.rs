//! An axis with ticks of our own choice, and the frame between two of them.

use std::ops::Range;

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;
use plotters::style::{BLACK, RGBColor};

use super::canvas::{Anchor, Canvas, LINE, Place, Stroke, WIDTH, text_width, wrapped};
use crate::experiment::folder::rows::inert;
use crate::measure::statistics::levels;

/// The room to the right of a frame.
pub(super) const GAP: f64 = 12.0;
/// The room that a word on an axis usually gets at most.
const WORD_WIDTH: f64 = 140.0;
const GRID: Stroke = Stroke::solid(RGBColor(232, 232, 232), 0.5);
const EDGE: Stroke = Stroke::solid(BLACK, 0.75);
/// With more levels, round numbers are the ticks.
const MAX_LEVELS: usize = 13;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    /// From 0 to 1.
    Share,
    FromZero,
    /// Around the figures, wherever they lie.
    Linear,
    Logarithmic,
}

#[derive(Clone)]
pub(crate) struct Axis {
    pub(crate) label: String,
    pub(super) range: Range<f64>,
    is_logarithmic: bool,
    /// Whether its places stand for words, between which no line should run.
    pub(super) has_words: bool,
    /// Longer words are wrapped.
    pub(super) word_width: f64,
    ticks: Vec<(f64, String)>,
}

fn tick(value: f64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (unit, suffix) = units.into_iter().find(|&(unit, _)| value >= unit).unwrap_or((1.0, ""));
    // Adding 0 turns -0 into 0.
    match (value / unit * 1e12).round() / 1e12 + 0.0 {
        small if small > 0.0 && small < 1e-3 => format!("{small:e}"),
        shown if shown >= 0.01 => format!("{}{suffix}", (shown * 1e4).round() / 1e4),
        shown => shown.to_string(),
    }
}

impl Axis {
    fn new(label: &str, range: Range<f64>, is_logarithmic: bool) -> Self {
        let mut ticks = RangedCoordf64::from(range.clone()).key_points(7);
        if is_logarithmic {
            let (low, high) = (range.start.log10().floor() as i32, range.end.log10().ceil() as i32);
            let steps: &[f64] = if high - low > 3 { &[1.0] } else { &[1.0, 2.0, 5.0] };
            let round = (low..=high).flat_map(|power| steps.iter().map(move |step| step * 10_f64.powi(power)));
            let round: Vec<f64> = round.filter(|value| range.contains(value)).collect();
            ticks = if round.len() > 1 { round } else { ticks };
        }
        let ticks = ticks.into_iter().map(|value| (value, tick(value))).collect();
        Self { label: label.to_owned(), range, is_logarithmic, has_words: false, word_width: WORD_WIDTH, ticks }
    }

    /// An axis that holds these values.
    pub(crate) fn of(label: &str, scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values
            .filter(|&value| value > 0.0 || scale == Scale::Linear)
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if high >= low { (low, high) } else { (1.0, 1.0) };
        match scale {
            Scale::Share => {
                let ticks = [0.0, 0.25, 0.5, 0.75, 1.0].map(|value| (value, tick(value))).into();
                Self { ticks, ..Self::new(label, -0.04..1.04, false) }
            }
            Scale::FromZero => Self::new(label, -0.03 * high..1.1 * high, false),
            Scale::Linear => {
                // Ticks have four decimal places of their unit, so a narrower range could not tell them apart.
                let margin = ((high - low) / 18.0).max(1e-3 * low.abs().max(high.abs())).max(1e-3);
                Self::new(label, low - margin..high + margin, false)
            }
            Scale::Logarithmic => Self::new(label, low / 1.3..high * (high / low).powf(0.1).max(1.3), true),
        }
    }

    /// An axis with a tick at each of these values, which is logarithmic if that spreads them more evenly.
    pub(crate) fn of_levels(label: &str, values: impl Iterator<Item = f64>) -> Self {
        let levels = levels(values);
        let (low, high) = (levels[0], levels[levels.len() - 1]);
        let margin = if high > low { (high - low) / 18.0 } else { 1.0 };
        let stretch = (high / low).powf(1.0 / 18.0);
        let is_logarithmic = low > 0.0
            && high >= 8.0 * low
            && levels.windows(2).any(|pair| pair[1] - pair[0] < (high - low) / (2 * levels.len()) as f64);
        let mut axis = Self::new(
            label,
            if is_logarithmic { low / stretch..high * stretch } else { low - margin..high + margin },
            is_logarithmic,
        );
        if levels.len() <= MAX_LEVELS {
            axis.ticks = levels.into_iter().map(|value| (value, tick(value))).collect();
        }
        axis
    }

    /// The places 0, 1, 2 and so on, with a word at each.
    pub(crate) fn of_words(label: &str, words: &[String]) -> Self {
        let ticks = words.iter().enumerate().map(|(place, word)| (place as f64, word.clone())).collect();
        Self {
            label: label.to_owned(),
            range: -0.5..words.len() as f64 - 0.5,
            is_logarithmic: false,
            has_words: true,
            word_width: WORD_WIDTH,
            ticks,
        }
    }

    /// The same with half a step beyond the outer levels, for cells around them.
    pub(crate) fn of_cells(label: &str, levels: &[f64]) -> Self {
        let last = levels.len() - 1;
        let range = levels[0] - (levels[1] - levels[0]) / 2.0..levels[last] + (levels[last] - levels[last - 1]) / 2.0;
        let mut axis = Self::new(label, range, false);
        if levels.len() <= MAX_LEVELS {
            axis.ticks = levels.iter().map(|&value| (value, tick(value))).collect();
        }
        axis
    }

    /// How far along it a value lies, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        let [start, end, value] =
            [self.range.start, self.range.end, value].map(|own| if self.is_logarithmic { own.ln() } else { own });
        ((value - start) / (end - start)).clamp(0.0, 1.0)
    }

    /// A value as a cell of a CSV file.
    pub(super) fn cell(&self, value: f64) -> String {
        if self.has_words { inert(&self.ticks[value as usize].1).into_owned() } else { value.to_string() }
    }

    fn tick_lines(&self) -> impl Iterator<Item = Vec<String>> {
        self.ticks.iter().map(|(_, text)| wrapped(text, self.word_width, 4))
    }

    /// The room that its ticks and its label take to the left of a frame.
    pub(super) fn margin(&self) -> f64 {
        let widest = self.tick_lines().flatten().map(|line| text_width(&line)).fold(0.0, f64::max);
        widest + if self.label.is_empty() { 10.0 } else { 12.0 + LINE }
    }

    /// The height of a frame that has room for each word, and at least so much.
    pub(super) fn height_for_words(&self, least: f64) -> f64 {
        self.ticks.len() as f64 * self.tick_lines().map(|lines| LINE * lines.len() as f64 + 4.0).fold(least, f64::max)
    }

    /// The share and the text of every tick, or every second and so on, such that they fit a length. `size` is that of a text.
    fn fitting_ticks(&self, length: f64, size: &dyn Fn(&str) -> f64) -> Vec<(f64, &str)> {
        let every = |step: usize| self.ticks.iter().step_by(step).map(|(value, text)| (self.share(*value), &**text));
        let is_apart =
            |pair: &[(f64, &str)]| (pair[1].0 - pair[0].0) * length >= size(pair[0].1).midpoint(size(pair[1].1));
        let mut choices = (1..).map(|step| every(step).collect::<Vec<_>>());
        choices.find(|ticks| ticks.windows(2).all(is_apart)).expect("a single tick fits")
    }
}

/// The rectangle in which figures are drawn.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Frame {
    /// At these shares of its width and height, from the lower left.
    pub(super) fn place(self, across: f64, up: f64) -> Place {
        (self.left + across * self.width, self.top + (1.0 - up) * self.height)
    }

    /// Whether words must read upwards, since they do not all fit side by side.
    fn has_upright_ticks(self, x: &Axis) -> bool {
        x.has_words && x.ticks.iter().any(|(_, text)| text_width(text) + 6.0 > self.width / x.ticks.len() as f64)
    }

    fn x_ticks(self, x: &Axis) -> Vec<(f64, &str)> {
        let is_upright = self.has_upright_ticks(x);
        x.fitting_ticks(self.width, &|text| if is_upright { LINE } else { text_width(text) + 6.0 })
    }

    fn y_ticks(self, y: &Axis) -> Vec<(f64, &str)> {
        y.fitting_ticks(self.height, &|_| LINE + 4.0)
    }

    pub(super) fn draw_grid(self, canvas: &mut Canvas, x: &Axis, y: &Axis) {
        for (share, _) in self.x_ticks(x) {
            canvas.line(vec![self.place(share, 0.0), self.place(share, 1.0)], GRID);
        }
        for (share, _) in self.y_ticks(y) {
            canvas.line(vec![self.place(0.0, share), self.place(1.0, share)], GRID);
        }
        canvas.line(vec![self.place(0.0, 1.0), self.place(0.0, 0.0), self.place(1.0, 0.0)], EDGE);
    }

    /// Returns the height that they take.
    pub(super) fn draw_x_ticks(self, canvas: &mut Canvas, axis: &Axis) -> f64 {
        let mut height = LINE;
        for (share, text) in self.x_ticks(axis) {
            let (x, y) = self.place(share, 0.0);
            canvas.line(vec![(x, y), (x, y + 3.0)], EDGE);
            if self.has_upright_ticks(axis) {
                let text = &wrapped(text, 1.5 * WORD_WIDTH, 1)[0];
                canvas.text(text, (x, y + 5.0 + text_width(text) / 2.0), Anchor::Upwards);
                height = height.max(text_width(text));
            } else {
                // A text at either end must not run into that of the next panel.
                let overhang = (text_width(text) / 2.0 - GAP / 3.0).min(self.width / 2.0);
                let x = x.clamp(self.left + overhang, self.left + self.width - overhang);
                canvas.text(text, (x, y + 4.0 + LINE / 2.0), Anchor::Middle);
            }
        }
        height + 5.0
    }

    pub(super) fn draw_y_ticks(self, canvas: &mut Canvas, axis: &Axis) {
        for (share, text) in self.y_ticks(axis) {
            let (x, y) = self.place(0.0, share);
            canvas.line(vec![(x - 3.0, y), (x, y)], EDGE);
            canvas.lines(&wrapped(text, axis.word_width, 4), (x - 5.0, y), Anchor::End);
        }
    }

    /// Draws the names of the axes, given the height of the ticks below, and moves the canvas on.
    pub(super) fn draw_labels(self, canvas: &mut Canvas, x: &Axis, y: &Axis, ticks: f64) {
        let (middle, bottom) = (self.place(0.5, 0.5), self.top + self.height + ticks);
        canvas.text(&y.label, (2.0 + LINE / 2.0, middle.1), Anchor::Upwards);
        let centre = middle.0.min(WIDTH - 2.0 - text_width(&x.label) / 2.0);
        canvas.text(&x.label, (centre, bottom + LINE / 2.0), Anchor::Middle);
        canvas.bottom = bottom + LINE + 4.0;
    }

    /// The ticks and the names of both axes.
    pub(super) fn draw_axes(self, canvas: &mut Canvas, x: &Axis, y: &Axis) {
        self.draw_y_ticks(canvas, y);
        let ticks = self.draw_x_ticks(canvas, x);
        self.draw_labels(canvas, x, y, ticks);
    }
}
