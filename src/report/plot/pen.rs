//! How a series is drawn: each pen has a marker, a dash and a colour of its own, so any one of them tells it apart.

use plotters::style::{BLACK, RGBColor, WHITE};

use super::canvas::{Canvas, Place, Stroke};

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) stroke: Stroke,
    /// The marker is a regular polygon: its corners, and the angle of the first in turns.
    marker: (u32, f64),
    is_filled: bool,
}

const fn pen(colour: RGBColor, dash: Option<f64>, marker: (u32, f64), is_filled: bool) -> Pen {
    Pen { stroke: Stroke { colour, width: 1.5, dash }, marker, is_filled }
}

/// The colours are the darker ones of Okabe and Ito's palette, which is safe for the colour-blind.
pub(super) const PENS: [Pen; 4] = [
    pen(RGBColor(0, 114, 178), None, (12, 0.0), true),
    pen(RGBColor(213, 94, 0), Some(8.0), (4, 0.125), false),
    pen(RGBColor(0, 158, 115), Some(4.0), (3, 0.75), true),
    pen(BLACK, Some(1.5), (4, 0.0), false),
];

impl Pen {
    pub(super) fn mark(self, canvas: &mut Canvas, (x, y): Place, size: f64) {
        let (corners, start) = self.marker;
        // Polygons with few corners look smaller than their circle.
        let radius = size * (1.0 + 4.0 / f64::from(corners * corners));
        let corner = |index: u32| {
            let (sine, cosine) = (std::f64::consts::TAU * (start + f64::from(index) / f64::from(corners))).sin_cos();
            (x + radius * cosine, y + radius * sine)
        };
        canvas.area((0..corners).map(corner).collect(), if self.is_filled { self.stroke.colour } else { WHITE });
        if !self.is_filled {
            canvas.line((0..=corners).map(corner).collect(), self.thin());
        }
    }

    fn thin(self) -> Stroke {
        Stroke::solid(self.stroke.colour, 1.0)
    }

    /// An upright line between two heights, with its ends marked.
    pub(super) fn bar(self, canvas: &mut Canvas, x: f64, ends: [f64; 2]) {
        canvas.line(ends.map(|y| (x, y)).into(), self.thin());
        ends.into_iter().for_each(|y| canvas.line(vec![(x - 1.75, y), (x + 1.75, y)], self.thin()));
    }

    /// An arrow upwards from a place.
    pub(super) fn arrow(self, canvas: &mut Canvas, (x, y): Place) {
        canvas.line(vec![(x, y), (x, y - 12.0)], self.thin());
        canvas.line(vec![(x - 2.5, y - 8.0), (x, y - 12.0), (x + 2.5, y - 8.0)], self.thin());
    }
}
