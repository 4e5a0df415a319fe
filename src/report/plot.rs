//! Line charts and heat maps as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::error::{Error, Result};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

const FONT: &str = "sans-serif";
/// The colour-blind safe palette of Okabe and Ito, without its yellow. Further series are dashed.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    /// From 0 to 1.
    Share,
    FromZero,
    Logarithmic,
}

pub(crate) struct Series {
    pub(crate) label: String,
    /// Picks the colour and dash, so that an algorithm looks the same in every chart.
    pub(crate) style: usize,
    pub(crate) points: Vec<(f64, f64)>,
}

/// Lines over a logarithmic x axis.
pub(crate) struct LineChart {
    pub(crate) title: String,
    pub(crate) x_label: &'static str,
    pub(crate) y_label: &'static str,
    pub(crate) y_scale: Scale,
    pub(crate) series: Vec<Series>,
}

fn render(size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    area.fill(&WHITE).and_then(|()| draw(&area)).and_then(|()| area.present()).map_err(Error::failure)?;
    drop(area);
    Ok(svg)
}

fn tick(value: f64) -> String {
    let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (unit, suffix) = units.into_iter().find(|&(unit, _)| value >= unit).unwrap_or((1.0, ""));
    format!("{}{suffix}", (value / unit * 1e6).round() / 1e6)
}

fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() > most { text.chars().take(most - 1).chain(['…']).collect() } else { text.to_owned() }
}

impl LineChart {
    const SIZE: (u32, u32) = (560, 320);
    /// A dash longer than any line.
    const SOLID: u32 = 10_000;
    const LEGEND_ROW: u32 = 17;

    /// The charts one below the other, in one picture.
    pub(crate) fn svg(charts: &[Self]) -> Result<String> {
        let longest = charts.iter().map(|chart| chart.series.len() as u32).max().unwrap_or(0);
        let height = Self::SIZE.1.max(50 + longest * Self::LEGEND_ROW);
        render((Self::SIZE.0, height * charts.len() as u32), |area| {
            area.split_evenly((charts.len(), 1)).iter().zip(charts).try_for_each(|(area, chart)| chart.draw(area))
        })
    }

    /// Bounds around the positive values of one coordinate, for a logarithmic axis.
    fn log_bounds(&self, coordinate: fn(&(f64, f64)) -> f64) -> std::ops::Range<f64> {
        let values =
            || self.series.iter().flat_map(|series| &series.points).map(coordinate).filter(|&value| value > 0.0);
        values().reduce(f64::min).unwrap_or(1.0) / 1.2..values().reduce(f64::max).unwrap_or(10.0) * 1.2
    }

    fn draw(&self, area: &Area<'_>) -> Drawn {
        let area = area.margin(6, 0, 0, 0).titled(&shortened(&self.title, 70), (FONT, 17))?;
        let (plot, legend) = area.split_horizontally(Self::SIZE.0 - 160);
        let heights = self.log_bounds(|point| point.1);
        match self.y_scale {
            Scale::Share => self.draw_lines(&plot, 0.0..1.02)?,
            Scale::FromZero => self.draw_lines(&plot, 0.0..heights.end)?,
            Scale::Logarithmic => self.draw_lines(&plot, heights.log_scale())?,
        }
        for (row, series) in (1..).zip(&self.series) {
            let y = row * Self::LEGEND_ROW as i32;
            let (dash, stroke) = Self::pen(series.style);
            legend.draw(&plotters::element::DashedPathElement::new([(0, y), (24, y)], dash, 3, stroke))?;
            legend.draw(&Text::new(
                shortened(&series.label, 22),
                (29, y),
                (FONT, 14).into_font().color(&BLACK).pos(Pos::new(HPos::Left, VPos::Center)),
            ))?;
        }
        Ok(())
    }

    /// The dash length and stroke of a series.
    fn pen(style: usize) -> (u32, ShapeStyle) {
        ([Self::SOLID, 7, 2][style / PALETTE.len() % 3], PALETTE[style % PALETTE.len()].stroke_width(2))
    }

    fn draw_lines<Y>(&self, area: &Area<'_>, heights: Y) -> Drawn
    where
        Y: plotters::coord::ranged1d::AsRangedCoord<Value = f64>,
        Y::CoordDescType: plotters::coord::ranged1d::ValueFormatter<f64>,
    {
        let widths = self.log_bounds(|point| point.0).log_scale();
        let mut chart = ChartBuilder::on(area)
            .margin(10)
            .x_label_area_size(40)
            .y_label_area_size(55)
            .build_cartesian_2d(widths, heights)?;
        let label = |value: &f64| tick(*value);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.x_label)
            .y_desc(self.y_label)
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .x_labels(7)
            .y_labels(7);
        mesh.label_style((FONT, 14))
            .light_line_style(TRANSPARENT)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        for series in &self.series {
            let (points, (dash, stroke)) = (series.points.iter().copied(), Self::pen(series.style));
            if dash == Self::SOLID {
                chart.draw_series(LineSeries::new(points.clone(), stroke))?;
            } else {
                chart.draw_series(DashedLineSeries::new(points.clone(), dash, 3, stroke))?;
            }
            if self.y_scale == Scale::Logarithmic {
                chart.draw_series(points.map(|point| Circle::new(point, 3, stroke.filled())))?;
            }
        }
        Ok(())
    }
}

/// Success rates over tightness and density.
pub(super) struct HeatMap<'a> {
    pub(super) title: &'a str,
    /// Ascending, at least two of each.
    pub(super) tightnesses: &'a [f64],
    pub(super) densities: &'a [f64],
    /// Tightness, density and success rate.
    pub(super) cells: Vec<(f64, f64, f64)>,
    /// The tightness of the phase transition at a density.
    pub(super) transition: &'a dyn Fn(f64) -> f64,
}

/// The stretch of an axis that is nearer to `level` than to its neighbours.
fn extent(levels: &[f64], level: f64) -> (f64, f64) {
    let index = levels.partition_point(|&other| other < level);
    let (below, above) =
        (index.checked_sub(1).map(|below| level - levels[below]), levels.get(index + 1).map(|above| above - level));
    (level - below.or(above).unwrap_or(0.0) / 2.0, level + above.or(below).unwrap_or(0.0) / 2.0)
}

impl HeatMap<'_> {
    pub(super) fn svg(&self) -> Result<String> {
        let span = |levels: &[f64]| extent(levels, levels[0]).0..extent(levels, levels[levels.len() - 1]).1;
        let (widths, heights) = (span(self.tightnesses), span(self.densities));
        render((370, 330), |area| {
            let mut builder = ChartBuilder::on(area);
            builder
                .caption(shortened(self.title, 44), (FONT, 17))
                .margin(10)
                .x_label_area_size(40)
                .y_label_area_size(48);
            let mut chart = builder.build_cartesian_2d(widths.clone(), heights.clone())?;
            let label = |value: &f64| tick(*value);
            let mut mesh = chart.configure_mesh();
            mesh.disable_mesh()
                .x_desc("tightness")
                .y_desc("density")
                .x_label_formatter(&label)
                .y_label_formatter(&label);
            mesh.x_labels(11).y_labels(11).label_style((FONT, 14)).draw()?;
            chart.draw_series(self.cells.iter().map(|&(tightness, density, rate)| {
                let ((left, right), (bottom, top)) =
                    (extent(self.tightnesses, tightness), extent(self.densities, density));
                let blend = |none: f64, all: f64| (none + (all - none) * rate) as u8;
                Rectangle::new(
                    [(left, bottom), (right, top)],
                    RGBColor(blend(244.0, 8.0), blend(247.0, 81.0), blend(252.0, 156.0)).filled(),
                )
            }))?;
            let densities =
                (1..=200).map(|step| heights.start + (heights.end - heights.start) * f64::from(step) / 200.0);
            let curve = densities
                .map(|density| ((self.transition)(density), density))
                .filter(|point| point.1 > 0.0 && widths.contains(&point.0));
            chart.draw_series(LineSeries::new(curve, PALETTE[4].stroke_width(2)))?;
            if self.tightnesses.len() <= 9 && self.densities.len() <= 12 {
                chart.draw_series(self.cells.iter().map(|&(tightness, density, rate)| {
                    let style = (FONT, 14).into_font().color(if rate > 0.55 { &WHITE } else { &BLACK });
                    Text::new(
                        format!("{rate:.2}"),
                        (tightness, density),
                        style.pos(Pos::new(HPos::Center, VPos::Center)),
                    )
                }))?;
            }
            Ok(())
        })
    }
}
