//! Series within one pair of axes.

use plotters::style::RGBColor;

use super::Axis;
use super::axis::Frame;
use super::canvas::{Canvas, Place, Stroke};
use super::pen::Pen;

pub(super) const BAND: RGBColor = RGBColor(178, 208, 230);
/// With more points, a series is a curve with only a marker now and then.
const MOST_MARKED: usize = 25;
const MARKERS_ON_A_CURVE: usize = 6;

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
    pub(crate) label: String,
    pub(crate) points: Vec<Point>,
}

/// How the ranges of points are drawn, and what they mean.
#[derive(Clone, Copy)]
pub(crate) enum Ranges {
    Bars(&'static str),
    Bands(&'static str),
}

impl Series {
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

    /// The line through the measured points, which a bound interrupts.
    pub(super) fn line(self, canvas: &mut Canvas, series: &Series, stroke: Stroke) {
        for stretch in series.points.split(|point| point.is_lower_bound).filter(|_| !self.x.has_words) {
            canvas.line(stretch.iter().map(|point| self.place(point.x, point.y)).collect(), stroke);
        }
    }

    pub(super) fn band(self, canvas: &mut Canvas, series: &Series) {
        let edge = |side: usize| series.points.iter().filter_map(move |own| Some(self.place(own.x, own.range?[side])));
        canvas.area(edge(0).chain(edge(1).rev()).collect(), BAND);
        self.line(canvas, series, super::pen::PENS[0].stroke);
    }

    /// Series number `turn` of `count`. They take turns in where their markers stand, so that none hides another.
    pub(super) fn series(self, canvas: &mut Canvas, series: &Series, pen: Pen, (turn, count): (usize, usize)) {
        let size = if self.frame.width > 200.0 { 3.0 } else { 2.0 };
        let room = self.frame.width / (series.points.len() * (count + 1)) as f64;
        let shift = (turn as f64 - (count - 1) as f64 / 2.0) * if series.is_curve() { 0.0 } else { room.min(6.0) };
        let panel = Self { frame: Frame { left: self.frame.left + shift, ..self.frame }, ..self };
        panel.line(canvas, series, pen.stroke);
        let period = series.points.len().div_ceil(MARKERS_ON_A_CURVE);
        for (index, point) in series.points.iter().enumerate() {
            let (x, y) = panel.place(point.x, point.y);
            if let Some(range) = point.range {
                // The curves end in one place, so their bars go side by side beyond it.
                let aside = if series.is_curve() { 6.0 * turn as f64 } else { 0.0 };
                pen.bar(canvas, x + aside, range.map(|end| panel.place(point.x, end).1));
                pen.mark(canvas, (x + aside, y), size);
            }
            if point.is_lower_bound {
                pen.arrow(canvas, (x, y));
            }
            let is_turn = count > 1 && index % period == (2 * turn + 1) * period / (2 * count);
            if point.range.is_none() && (!series.is_curve() || is_turn || point.is_lower_bound) {
                pen.mark(canvas, (x, y), size);
            }
        }
    }
}
