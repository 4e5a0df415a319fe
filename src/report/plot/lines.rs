//! A chart of series. Up to six share one panel, and more get a small panel each.

use plotters::style::RGBColor;

use super::axis::{Frame, GAP};
use super::canvas::{Anchor, Canvas, LINE, Stroke, WIDTH, text_width, wrapped};
use super::panel::{BAND, Panel};
use super::{Axis, Chart, Pen, Point, Ranges, Records, Scale, Series};
use crate::error::Result;
use crate::experiment::folder::rows::{cell, inert};

const MOST_TOGETHER: usize = 6;
const OTHERS: Stroke = Stroke::solid(RGBColor(200, 200, 200), 0.75);
const BACKDROP: Stroke = Stroke::solid(RGBColor(205, 205, 205), 7.0);
const MARK: Stroke = Stroke { dash: Some(5.0), ..Stroke::solid(RGBColor(110, 110, 110), 1.0) };

pub(crate) struct LineChart {
    title: String,
    x: Axis,
    y: Axis,
    /// Those that have points, in the order of the key or of the panels.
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
    pub(crate) fn new(title: String, x: Axis, (y_label, y_scale): (&str, Scale), mut series: Vec<Series>) -> Self {
        series.retain(|series| !series.points.is_empty());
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

    /// Overlapping bands could not be told apart, so lines that share a panel get bars.
    fn has_bands(&self) -> bool {
        matches!(self.ranges, Ranges::Bands(_)) && !(2..=MOST_TOGETHER).contains(&self.series.len())
    }

    fn draw(&self, canvas: &mut Canvas) {
        canvas.add_title(&self.title);
        let is_together = self.series.len() <= MOST_TOGETHER;
        if is_together {
            self.draw_together(canvas)
        } else {
            self.draw_apart(canvas)
        }
        self.draw_key(canvas);
        if self.series.iter().any(|series| series.fit.is_some()) {
            canvas.add_key("The lines are least-squares fits.");
        }
        if is_together && self.series.len() > 1 && !self.series.iter().any(Series::is_curve) {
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

    fn draw_together(&self, canvas: &mut Canvas) {
        let (left, count) = (self.y.margin(), self.series.len());
        // The bars at the ends of curves stand beyond the axis.
        let has_end_bars = matches!(self.ranges, Ranges::Bars(_)) && self.series.iter().any(Series::is_curve);
        let right = GAP + if has_end_bars { 6.0 * count.saturating_sub(4) as f64 } else { 0.0 };
        let frame = Frame { left, top: canvas.bottom, width: WIDTH - right - left, height: 220.0 };
        let panel = self.empty_panel(canvas, frame);
        for (turn, series) in self.series.iter().enumerate() {
            if self.has_bands() {
                panel.band(canvas, series)
            } else {
                panel.series(canvas, series, self.ranges, (turn, count))
            }
        }
        frame.draw_axes(canvas, &self.x, &self.y);
        let widest = self.series.iter().map(|series| text_width(&series.label)).fold(0.0, f64::max);
        for (index, Series { label, pen, .. }) in self.series.iter().enumerate() {
            let middle = canvas.add_key_in_columns(label, index, widest);
            if !self.has_bands() {
                canvas.key_line(middle, pen.stroke);
                pen.mark(canvas, middle, 3.0);
            }
        }
    }

    fn draw_apart(&self, canvas: &mut Canvas) {
        let (left, top) = (self.y.margin(), canvas.bottom);
        let width_of = |columns: usize| (WIDTH - left) / columns as f64 - GAP;
        let widest = self.series.iter().map(|series| text_width(&series.label)).fold(0.0, f64::max);
        let is_narrow = widest <= 1.8 * width_of(3) && !self.x.has_words;
        let columns = if is_narrow { 3 } else { 2 };
        let (width, height, mut ticks) = (width_of(columns), if is_narrow { 70.0 } else { 95.0 }, 0.0);
        for (row, all) in self.series.chunks(columns).enumerate() {
            let labels: Vec<_> = all.iter().map(|series| wrapped(&series.label, width, 5)).collect();
            let panel_top = canvas.bottom + LINE * labels.iter().map(Vec::len).max().unwrap_or(0) as f64 + 10.0;
            for (column, (series, label)) in all.iter().zip(&labels).enumerate() {
                let frame = Frame { left: left + (width + GAP) * column as f64, top: panel_top, width, height };
                canvas.lines(label, (frame.left, panel_top - 1.0 - LINE * label.len() as f64 / 2.0), Anchor::Start);
                self.draw_one(canvas, frame, series);
                if column == 0 {
                    frame.draw_y_ticks(canvas, &self.y);
                }
                if (row + 1) * columns + column >= self.series.len() {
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
        panel.series(canvas, series, self.ranges, (0, 1));
    }

    fn draw_key(&self, canvas: &mut Canvas) {
        let black = Pen::NEUTRAL;
        match self.ranges {
            _ if self.points().all(|point| point.range.is_none()) => {}
            Ranges::Bands(meaning) if self.has_bands() => {
                let middle = canvas.add_patch_key(meaning, 10.0, BAND);
                canvas.key_line(middle, Stroke { dash: None, ..black.stroke });
            }
            Ranges::Bars(meaning) | Ranges::Bands(meaning) => {
                let (x, y) = canvas.add_key(meaning);
                black.bar(canvas, x, [y - 5.0, y + 5.0]);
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
        let has_fits = self.series.iter().any(|series| series.fit.is_some());
        let header = header.into_iter().chain(has_fits.then_some("fitted"));
        let mut records = vec![header.map(|name| inert(name).into_owned()).collect()];
        for Series { name, points, fit, .. } in self.series.iter().chain(&self.backdrop) {
            for point in points {
                let mut record = vec![inert(name).into_owned(), self.x.cell(point.x)];
                record.extend([Some(point.y), point.range.map(|own| own[0]), point.range.map(|own| own[1])].map(cell));
                record.push(u8::from(point.is_lower_bound).to_string());
                record.extend(has_fits.then(|| cell(fit.filter(|_| !point.is_lower_bound).map(|fit| fit.at(point.x)))));
                records.push(record);
            }
        }
        let mark = self.visible_mark().map(|(label, x)| [label, &self.x.cell(x), "", "", "", ""].map(String::from));
        records.extend(mark.map(Vec::from));
        records
    }
}
