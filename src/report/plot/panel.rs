//! Series within one pair of axes.

use plotters::style::RGBColor;

use super::Axis;
use super::axis::Frame;
use super::canvas::{Canvas, Place, Stroke};
use super::pen::Pen;
use crate::measure::statistics::Fit;

pub(super) const BAND: RGBColor = RGBColor(212, 218, 226);
/// With more points, a series is a curve with only a marker now and then.
const MOST_MARKED: usize = 25;
const MARKERS_ON_A_CURVE: usize = 6;
const FIT_STEPS: u32 = 40;

#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    /// An interval or the quartiles.
    pub(crate) range: Option<[f64; 2]>,
    /// Whether the true figure is only known to be above `y`.
    pub(crate) is_lower_bound: bool,
}

impl Point {
    pub(crate) fn at(x: f64, y: f64) -> Self {
        Self { x, y, range: None, is_lower_bound: false }
    }
}

pub(crate) struct Series {
    /// In the CSV.
    pub(crate) name: String,
    /// In the picture.
    pub(crate) label: String,
    pub(crate) pen: Pen,
    pub(crate) points: Vec<Point>,
    /// It is drawn in place of the line through the points.
    pub(crate) fit: Option<Fit>,
}

/// How the ranges of points are drawn, and what they mean.
#[derive(Clone, Copy)]
pub(crate) enum Ranges {
    Bars(&'static str),
    Bands(&'static str),
}

impl Series {
    pub(crate) fn new(name: String, pen: Pen, points: Vec<Point>) -> Self {
        Self { label: name.clone(), name, pen, points, fit: None }
    }

    /// Adds to its name and its label.
    pub(crate) fn append(&mut self, text: &str) {
        [&mut self.name, &mut self.label].into_iter().for_each(|own| *own += text);
    }

    pub(super) fn is_curve(&self) -> bool {
        self.points.len() > MOST_MARKED
    }
}

#[derive(Clone, Copy)]
pub(super) struct Panel<'a> {
    pub(super) frame: Frame,
    pub(super) x: &'a Axis,
    pub(super) y: &'a Axis,
}

impl Panel<'_> {
    pub(super) fn place(self, x: f64, y: f64) -> Place {
        self.frame.place(self.x.share(x), self.y.share(y))
    }

    /// The line through the measured points, which a bound interrupts, or the fit from the first to the last of them.
    pub(super) fn line(self, canvas: &mut Canvas, series: &Series, stroke: Stroke) {
        let measured = || series.points.iter().filter(|point| !point.is_lower_bound).map(|point| point.x);
        if let (Some(fit), Some(first), Some(last)) = (series.fit, measured().next(), measured().next_back()) {
            let steps = (0..=FIT_STEPS).map(|step| first * (last / first).powf(f64::from(step) / f64::from(FIT_STEPS)));
            let inside = steps.filter(|&x| self.y.range.contains(&fit.at(x)));
            return canvas.line(inside.map(|x| self.place(x, fit.at(x))).collect(), stroke);
        }
        for stretch in series.points.split(|point| point.is_lower_bound).filter(|_| !self.x.has_words) {
            canvas.line(stretch.iter().map(|point| self.place(point.x, point.y)).collect(), stroke);
        }
    }

    pub(super) fn band(self, canvas: &mut Canvas, series: &Series) {
        let edge = |side: usize| series.points.iter().filter_map(move |own| Some(self.place(own.x, own.range?[side])));
        canvas.area(edge(0).chain(edge(1).rev()).collect(), BAND);
        self.line(canvas, series, Stroke { dash: None, ..series.pen.stroke });
    }

    /// Series number `turn` of `count`. They take turns in where their markers stand, so that none hides another.
    pub(super) fn series(self, canvas: &mut Canvas, series: &Series, ranges: Ranges, (turn, count): (usize, usize)) {
        let (pen, size) = (series.pen, if self.frame.width > 200.0 { 3.0 } else { 2.0 });
        let (has_bands, points) = (matches!(ranges, Ranges::Bands(_)), series.points.len());
        let (is_curve, room) = (series.is_curve(), self.frame.width / (points * (count + 1)) as f64);
        let shift = (turn as f64 - (count - 1) as f64 / 2.0) * if is_curve { 0.0 } else { room.min(6.0) };
        let panel = Self { frame: Frame { left: self.frame.left + shift, ..self.frame }, ..self };
        panel.line(canvas, series, pen.stroke);
        let period = points.div_ceil(MARKERS_ON_A_CURVE).max(count);
        for (index, point) in series.points.iter().enumerate() {
            let (mut x, y) = panel.place(point.x, point.y);
            let is_turn = !is_curve || (count > 1 && index % period == (2 * turn + 1) * period / (2 * count));
            let range = point.range.filter(|_| is_turn || !has_bands);
            if let Some(range) = range {
                // The curves end in one place, so their bars go side by side beyond it.
                x += if is_curve && !has_bands { 6.0 * turn as f64 } else { 0.0 };
                pen.bar(canvas, x, range.map(|end| panel.place(point.x, end).1));
            }
            if point.is_lower_bound {
                pen.arrow(canvas, (x, y));
            }
            if is_turn || range.is_some() || point.is_lower_bound {
                pen.mark(canvas, (x, y), size);
            }
        }
    }
}
