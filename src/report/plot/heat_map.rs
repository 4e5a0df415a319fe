//! A figure over two axes, as shades of one colour.

use plotters::style::{BLACK, RGBColor, WHITE};

use super::axis::{Frame, GAP};
use super::canvas::{Anchor, Canvas, LINE, Stroke, WIDTH, text_width};
use super::{Axis, Chart, Records};
use crate::error::Result;
use crate::experiment::folder::rows::{cell, inert};
use crate::measure::statistics::levels;
use crate::table::or_undefined;

const CURVE: Stroke = Stroke::solid(RGBColor(213, 94, 0), 1.5);

pub(in crate::report) struct HeatCell {
    pub(in crate::report) x: f64,
    pub(in crate::report) y: f64,
    pub(in crate::report) figure: Option<f64>,
    /// Of a success rate.
    pub(in crate::report) interval: Option<[f64; 2]>,
    /// From 0 to 1, which is darkest.
    pub(in crate::report) shade: f64,
}

pub(in crate::report) struct HeatMap<'a> {
    pub(in crate::report) title: String,
    pub(in crate::report) x: Axis,
    pub(in crate::report) y: Axis,
    /// What the figures are, and how one is written.
    pub(in crate::report) measure: (String, &'a dyn Fn(f64) -> String),
    pub(in crate::report) cells: Vec<HeatCell>,
    /// A line to draw over them, as far as it lies inside, and its name.
    pub(in crate::report) curve: Option<(&'static str, Vec<(f64, f64)>)>,
}

/// The stretch of an axis that is nearer to `level` than to its neighbours.
fn extent(levels: &[f64], level: f64) -> [f64; 2] {
    let index = levels.partition_point(|&other| other < level);
    let (below, above) =
        (index.checked_sub(1).map(|below| level - levels[below]), levels.get(index + 1).map(|above| above - level));
    [level - below.or(above).unwrap_or(1.0) / 2.0, level + above.or(below).unwrap_or(1.0) / 2.0]
}

fn colour(shade: f64) -> RGBColor {
    let blend = |none: f64, all: f64| (none + (all - none) * shade) as u8;
    RGBColor(blend(244.0, 8.0), blend(247.0, 81.0), blend(252.0, 156.0))
}

/// Rounded outwards, and without leading zeros.
fn interval_text([low, high]: [f64; 2]) -> String {
    let short = |hundredths: f64| {
        if hundredths % 100.0 == 0.0 { (hundredths / 100.0).to_string() } else { format!(".{hundredths:02}") }
    };
    format!("{}–{}", short((100.0 * low).floor()), short((100.0 * high).ceil()))
}

impl HeatMap<'_> {
    /// The figure of a cell, and its interval.
    fn texts(&self, cell: &HeatCell) -> Vec<String> {
        [or_undefined(cell.figure, self.measure.1)].into_iter().chain(cell.interval.map(interval_text)).collect()
    }

    /// For cells that are too small for their figures: the lightest, a middle and the darkest shade among them.
    fn draw_shades(&self, canvas: &mut Canvas) {
        let defined = || self.cells.iter().filter(|cell| cell.figure.is_some());
        let shades = levels(defined().map(|cell| cell.shade));
        let mut places = vec![0, shades.len() / 2, shades.len().saturating_sub(1)];
        places.dedup();
        for cell in places.iter().filter_map(|&place| defined().find(|cell| cell.shade == shades[place])) {
            canvas.add_patch_key(&format!("{} {}", self.measure.0, self.texts(cell)[0]), 12.0, colour(cell.shade));
        }
    }
}

impl Chart for HeatMap<'_> {
    fn title(&self) -> &str {
        &self.title
    }

    fn svg(&self) -> Result<String> {
        let (columns, rows) =
            (levels(self.cells.iter().map(|cell| cell.x)), levels(self.cells.iter().map(|cell| cell.y)));
        let (mut canvas, left) = (Canvas::default(), self.y.margin());
        canvas.add_title(&self.title);
        let height =
            if self.y.has_words { self.y.height_for_words(34.0) } else { (34.0 * rows.len() as f64).min(420.0) };
        let frame = Frame { left, top: canvas.bottom, width: WIDTH - GAP - left, height: height.max(110.0) };
        let place = |x, y| frame.place(self.x.share(x), self.y.share(y));
        let mut lines = 2;
        for cell in &self.cells {
            let ([left, right], [bottom, top]) = (extent(&columns, cell.x), extent(&rows, cell.y));
            let (near, far) = (place(left, top), place(right, bottom));
            canvas.rectangle(near, far, colour(cell.shade));
            let fits = |&(index, text): &(usize, &String)| {
                text_width(text) + 1.0 <= far.0 - near.0 && LINE * (index + 1) as f64 <= far.1 - near.1
            };
            lines = self.texts(cell).iter().enumerate().take_while(fits).count().min(lines);
        }
        let curve = self.curve.iter().flat_map(|(_, points)| points);
        let inside = curve.filter(|(x, y)| self.x.range.contains(x) && self.y.range.contains(y));
        let inside: Vec<_> = inside.map(|&(x, y)| place(x, y)).collect();
        for stroke in [Stroke::solid(WHITE, 3.0), CURVE] {
            canvas.line(inside.clone(), stroke);
        }
        for cell in &self.cells {
            let (x, y) = place(cell.x, cell.y);
            for (index, text) in self.texts(cell).iter().take(lines).enumerate() {
                let (y, half) = (y + LINE * (index as f64 - (lines - 1) as f64 / 2.0), text_width(text) / 2.0);
                // The curve passes behind the text.
                if self.curve.is_some() {
                    canvas.rectangle((x - half, y - LINE / 2.0), (x + half, y + LINE / 2.0), colour(cell.shade));
                }
                canvas.coloured_text(text, (x, y), Anchor::Middle, if cell.shade > 0.6 { WHITE } else { BLACK });
            }
        }
        frame.draw_axes(&mut canvas, &self.x, &self.y);
        match lines {
            0 => self.draw_shades(&mut canvas),
            1 => {}
            _ => _ = canvas.add_key("Below each rate stands its 95% interval."),
        }
        let widths = self.cells.iter().filter_map(|cell| cell.interval).map(|[low, high]| high - low);
        if let Some(widest) = widths.reduce(f64::max).filter(|_| lines < 2) {
            canvas.add_key(&format!("The 95% intervals are up to {:.2} wide.", (100.0 * widest).ceil() / 100.0));
        }
        if let Some((name, _)) = self.curve.as_ref().filter(|_| inside.len() > 1) {
            canvas.add_line_key(name, CURVE);
        }
        canvas.into_svg(&self.title)
    }

    fn records(&self) -> Records {
        let header =
            [&*self.x.label, &self.y.label, &self.measure.0, "low", "high"].map(|name| inert(name).into_owned());
        let record = |own: &HeatCell| {
            let figures = [own.figure, own.interval.map(|ends| ends[0]), own.interval.map(|ends| ends[1])];
            [self.x.cell(own.x), self.y.cell(own.y)].into_iter().chain(figures.map(cell)).collect()
        };
        [header.to_vec()].into_iter().chain(self.cells.iter().map(record)).collect()
    }
}
