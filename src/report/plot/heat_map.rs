//! A figure over two axes, as shades.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Axis, FONT, LETTER, PALETTE, frame, render, shortened};
use crate::error::Result;
use crate::measure::statistics::levels;

pub(crate) struct HeatMap {
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    /// The place of each cell, its shade from 0 to 1, and its text.
    pub(crate) cells: Vec<((f64, f64), f64, String)>,
    /// A line to draw over them, as far as it lies inside.
    pub(crate) curve: Vec<(f64, f64)>,
}

/// The stretch of an axis that is nearer to `level` than to its neighbours.
fn extent(levels: &[f64], level: f64) -> (f64, f64) {
    let index = levels.partition_point(|&other| other < level);
    let (below, above) =
        (index.checked_sub(1).map(|below| level - levels[below]), levels.get(index + 1).map(|above| above - level));
    (level - below.or(above).unwrap_or(1.0) / 2.0, level + above.or(below).unwrap_or(1.0) / 2.0)
}

impl HeatMap {
    pub(crate) fn svg(&self) -> Result<String> {
        let (columns, rows) =
            (levels(self.cells.iter().map(|cell| cell.0.0)), levels(self.cells.iter().map(|cell| cell.0.1)));
        let has_texts = self.x.has_words || (columns.len() <= 9 && rows.len() <= 12);
        let column = if self.x.has_words { LETTER * (self.x.longest_tick().max(6) + 2) } else { 0 };
        let width = (column * columns.len() as u32).max(300) + 52 + LETTER * self.y.longest_tick();
        let height = if self.y.has_words { 90 + 24 * rows.len().max(6) as u32 } else { 330 };
        render((width, height), &|area| {
            let area = area.margin(6, 0, 0, 0).titled(&shortened(&self.title, width as usize / 7), (FONT, 17))?;
            let mut chart = frame(&area, &self.x, &self.y, false)?;
            chart.draw_series(self.cells.iter().map(|&((x, y), shade, _)| {
                let ((left, right), (bottom, top)) = (extent(&columns, x), extent(&rows, y));
                let blend = |none: f64, all: f64| (none + (all - none) * shade) as u8;
                Rectangle::new(
                    [(left, bottom), (right, top)],
                    RGBColor(blend(244.0, 8.0), blend(247.0, 81.0), blend(252.0, 156.0)).filled(),
                )
            }))?;
            let inside =
                self.curve.iter().copied().filter(|(x, y)| self.x.range.contains(x) && self.y.range.contains(y));
            chart.draw_series(LineSeries::new(inside, PALETTE[4].stroke_width(2)))?;
            chart.draw_series(self.cells.iter().filter(|_| has_texts).map(|(place, shade, text)| {
                let style = (FONT, 14).into_font().color(if *shade > 0.55 { &WHITE } else { &BLACK });
                Text::new(text.clone(), *place, style.pos(Pos::new(HPos::Center, VPos::Center)))
            }))?;
            Ok(())
        })
    }
}
