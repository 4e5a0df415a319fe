//! A chart of series. A few share one panel, and more get a small panel each.

use plotters::style::RGBColor;

use super::axis::{Frame, GAP};
use super::canvas::{Anchor, Canvas, LINE, Stroke, WIDTH, text_width, wrapped};
use super::panel::{BAND, Panel};
use super::pen::PENS;
use super::{Axis, Chart, Point, Ranges, Records, Scale, Series};
use crate::error::Result;
use crate::experiment::folder::rows::{cell, inert};
use crate::measure::statistics::{ascending, mean};

const OTHERS: Stroke = Stroke::solid(RGBColor(200, 200, 200), 0.75);
const BACKDROP: Stroke = Stroke::solid(RGBColor(205, 205, 205), 7.0);
const MARK: Stroke = Stroke { dash: Some(5.0), ..Stroke::solid(RGBColor(110, 110, 110), 1.0) };

pub(crate) struct LineChart {
    title: String,
    x: Axis,
    y: Axis,
    /// Each keeps its pen from chart to chart, if the empty ones are listed too.
    series: Vec<Series>,
    /// What a series is, as a heading in the CSV.
    pub(crate) series_heading: &'static str,
    pub(crate) ranges: Ranges,
    /// What a point says that is a lower bound.
    pub(crate) bound_meaning: &'static str,
    /// A broad grey line behind the series.
    pub(crate) backdrop: Option<Series>,
    /// An upright line, which is drawn if it lies within the axis.
    pub(crate) mark: Option<(&'static str, f64)>,
}

impl LineChart {
    pub(crate) fn new(title: String, x: Axis, (y_label, y_scale): (&str, Scale), series: Vec<Series>) -> Self {
        let points = series.iter().flat_map(|series| &series.points);
        let y = Axis::of(y_label, y_scale, points.flat_map(|point| point.range.into_iter().flatten().chain([point.y])));
        let ranges = Ranges::Bars("95% interval");
        Self { title, x, y, series, series_heading: "algorithm", ranges, bound_meaning: "", backdrop: None, mark: None }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.points().next().is_none()
    }

    /// The charts one below the other, in one picture.
    pub(crate) fn stacked_svg(charts: &[Self]) -> Result<String> {
        let mut canvas = Canvas::default();
        charts.iter().for_each(|chart| chart.draw(&mut canvas));
        canvas.into_svg(charts.first().map_or("", |chart| &chart.title))
    }

    fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points)
    }

    fn visible_mark(&self) -> Option<(&'static str, f64)> {
        self.mark.filter(|(_, x)| self.x.range.contains(x))
    }

    /// The places of those that have points. Lines go from the highest down, so that labels follow them.
    fn order(&self) -> Vec<usize> {
        let depth = |series: &Series| match self.ranges {
            Ranges::Bars(_) => -mean(series.points.iter().map(|point| self.y.share(point.y))).unwrap_or(0.0),
            Ranges::Bands(_) => 0.0,
        };
        let mut order = ascending(&self.series.iter().map(depth).collect::<Vec<_>>());
        order.retain(|&index| !self.series[index].points.is_empty());
        order
    }

    fn draw(&self, canvas: &mut Canvas) {
        canvas.add_title(&self.title);
        let order = self.order();
        let is_together = matches!(self.ranges, Ranges::Bars(_)) && order.len() <= PENS.len();
        if is_together {
            self.draw_together(canvas, &order)
        } else {
            self.draw_apart(canvas, &order)
        }
        self.draw_key(canvas);
        if is_together && order.len() > 1 && !self.series.iter().any(Series::is_curve) {
            canvas.add_key(&format!("The markers at one {} stand side by side.", self.x.label));
        }
    }

    fn empty_panel(&self, canvas: &mut Canvas, frame: Frame) -> Panel<'_> {
        let panel = Panel { frame, x: &self.x, y: &self.y };
        frame.draw_grid(canvas, &self.x, &self.y);
        self.backdrop.iter().for_each(|backdrop| panel.line(canvas, backdrop, BACKDROP));
        if let Some((_, x)) = self.visible_mark() {
            canvas.line(vec![panel.place(x, self.y.range.start), panel.place(x, self.y.range.end)], MARK);
        }
        panel
    }

    fn draw_together(&self, canvas: &mut Canvas, order: &[usize]) {
        let left = self.y.margin();
        let frame = Frame { left, top: canvas.bottom, width: WIDTH - GAP - left, height: 200.0 };
        let panel = self.empty_panel(canvas, frame);
        let turn = |index: usize| order.iter().filter(|&&other| other < index).count();
        let pen = |index: usize| PENS[if self.series.len() <= PENS.len() { index } else { turn(index) }];
        for (index, series) in self.series.iter().enumerate().filter(|(index, _)| order.contains(index)) {
            panel.series(canvas, series, pen(index), (turn(index), order.len()));
        }
        frame.draw_axes(canvas, &self.x, &self.y);
        for &index in order {
            let middle = canvas.add_line_key(&self.series[index].label, pen(index).stroke);
            pen(index).mark(canvas, middle, 3.0);
        }
    }

    fn draw_apart(&self, canvas: &mut Canvas, order: &[usize]) {
        let (left, top) = (self.y.margin(), canvas.bottom);
        let width_of = |columns: usize| (WIDTH - left) / columns as f64 - GAP;
        let widest = order.iter().map(|&index| text_width(&self.series[index].label)).fold(0.0, f64::max);
        let is_narrow = order.len() > 4 && widest <= 1.8 * width_of(3) && !self.x.has_words;
        let columns = if is_narrow { 3 } else { order.len().clamp(1, 2) };
        let (width, height, mut ticks) = (width_of(columns), [190.0, 95.0, 70.0][columns - 1], 0.0);
        for (row, indices) in order.chunks(columns).enumerate() {
            let labels: Vec<_> = indices.iter().map(|&index| wrapped(&self.series[index].label, width, 5)).collect();
            let panel_top = canvas.bottom + LINE * labels.iter().map(Vec::len).max().unwrap_or(0) as f64 + 10.0;
            for (column, (&index, label)) in indices.iter().zip(&labels).enumerate() {
                let frame = Frame { left: left + (width + GAP) * column as f64, top: panel_top, width, height };
                canvas.lines(label, (frame.left, panel_top - 1.0 - LINE * label.len() as f64 / 2.0), Anchor::Start);
                self.draw_one(canvas, frame, &self.series[index]);
                if column == 0 {
                    frame.draw_y_ticks(canvas, &self.y);
                }
                if (row + 1) * columns + column >= order.len() {
                    ticks = frame.draw_x_ticks(canvas, &self.x);
                }
            }
            canvas.bottom = panel_top + height;
        }
        let whole = Frame { left, top, width: WIDTH - GAP - left, height: canvas.bottom - top };
        whole.draw_labels(canvas, &self.x, &self.y, ticks);
        if matches!(self.ranges, Ranges::Bars(_)) && !self.x.has_words {
            canvas.add_line_key("the lines of the other panels", OTHERS);
        }
    }

    fn draw_one(&self, canvas: &mut Canvas, frame: Frame, series: &Series) {
        let panel = self.empty_panel(canvas, frame);
        if let Ranges::Bands(_) = self.ranges {
            return panel.band(canvas, series);
        }
        self.series.iter().for_each(|other| panel.line(canvas, other, OTHERS));
        panel.series(canvas, series, PENS[0], (0, 1));
    }

    fn draw_key(&self, canvas: &mut Canvas) {
        let black = PENS[PENS.len() - 1];
        match self.ranges {
            _ if self.points().all(|point| point.range.is_none()) => {}
            Ranges::Bars(meaning) => {
                let (x, y) = canvas.add_key(meaning);
                black.bar(canvas, x, [y - 5.0, y + 5.0]);
            }
            Ranges::Bands(meaning) => {
                let middle = canvas.add_patch_key(meaning, 10.0, BAND);
                canvas.key_line(middle, PENS[0].stroke);
            }
        }
        if self.points().any(|point| point.is_lower_bound) {
            let (x, y) = canvas.add_key(self.bound_meaning);
            black.arrow(canvas, (x, y + 6.0));
        }
        let backdrop = self.backdrop.as_ref().map(|backdrop| (&*backdrop.label, BACKDROP));
        for (label, stroke) in backdrop.into_iter().chain(self.visible_mark().map(|(label, _)| (label, MARK))) {
            canvas.add_line_key(label, stroke);
        }
    }
}

impl Chart for LineChart {
    fn title(&self) -> &str {
        &self.title
    }

    fn svg(&self) -> Result<String> {
        Self::stacked_svg(std::slice::from_ref(self))
    }

    fn records(&self) -> Records {
        let [low, high] = if let Ranges::Bars(_) = self.ranges { ["low", "high"] } else { ["q1", "q3"] };
        let header = [self.series_heading, &self.x.label, &self.y.label, low, high, "is_lower_bound"];
        let mut records = vec![header.map(|name| inert(name).into_owned()).to_vec()];
        for Series { label, points } in self.series.iter().chain(&self.backdrop) {
            for point in points {
                let mut record = vec![inert(label).into_owned(), self.x.cell(point.x)];
                record.extend([Some(point.y), point.range.map(|own| own[0]), point.range.map(|own| own[1])].map(cell));
                record.push(u8::from(point.is_lower_bound).to_string());
                records.push(record);
            }
        }
        let mark = self.visible_mark().map(|(label, x)| [label, &self.x.cell(x), "", "", "", ""].map(String::from));
        records.extend(mark.map(Vec::from));
        records
    }
}
