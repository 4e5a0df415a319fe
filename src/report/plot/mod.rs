//! Line charts, dot charts and heat maps as SVG, each with its numbers as CSV.
//!
//! All have the width of one column of a paper, and nothing in them is told by colour alone.

mod axis;
mod canvas;
mod dots;
mod heat_map;
mod lines;
mod panel;
mod pen;

pub(crate) use axis::{Axis, Scale};
pub(super) use dots::DotChart;
pub(super) use heat_map::{HeatCell, HeatMap};
pub(crate) use lines::LineChart;
pub(crate) use panel::{Point, Ranges, Series};
pub(crate) use pen::Pen;

/// The lines of a CSV file, the header first.
pub(super) type Records = Vec<Vec<String>>;

pub(super) trait Chart {
    fn title(&self) -> &str;

    fn svg(&self) -> crate::error::Result<String>;

    fn records(&self) -> Records;
}
