//! How a series is drawn: each pen has a marker, a dash and a colour of its own, so any one of them tells it apart.

use plotters::style::{BLACK, RGBColor, WHITE};

use super::canvas::{Canvas, Place, Stroke};

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub(super) stroke: Stroke,
    /// The marker is a regular polygon: its corners, and the angle of the first in turns.
    marker: (u32, f64),
    is_filled: bool,
}

const fn pen(colour: RGBColor, dash: Option<f64>, marker: (u32, f64), is_filled: bool) -> Pen {
    Pen { stroke: Stroke { colour, width: 1.5, dash }, marker, is_filled }
}

/// The colours are from Okabe and Ito's palette and Tol's, which are safe for the colour-blind.
const PENS: [Pen; 8] = [
    pen(RGBColor(0, 114, 178), None, (12, 0.0), true),
    pen(RGBColor(213, 94, 0), Some(8.0), (4, 0.125), false),
    pen(RGBColor(0, 158, 115), Some(4.0), (3, 0.75), true),
    pen(BLACK, Some(1.5), (4, 0.0), false),
    pen(RGBColor(204, 121, 167), Some(14.0), (3, 0.25), false),
    pen(RGBColor(136, 34, 85), Some(6.0), (4, 0.0), true),
    pen(RGBColor(200, 138, 0), Some(2.5), (4, 0.125), true),
    pen(RGBColor(60, 160, 215), Some(11.0), (12, 0.0), false),
];
/// These have the first pens, in every report and benchmark.
const PAPER: [&str; 5] = ["hga1", "arc", "esp", "hga2", "hga3"];

impl Pen {
    /// For the signs in a key that belong to no series.
    pub(super) const NEUTRAL: Self = PENS[3];

    /// No two of the first 64 have both their colour and their marker in common.
    pub(crate) fn numbered(number: usize) -> Self {
        let (own, colour) =
            (PENS[number % PENS.len()], PENS[(number + number / PENS.len()) % PENS.len()].stroke.colour);
        Self { stroke: Stroke { colour, ..own.stroke }, ..own }
    }

    /// A pen for each algorithm. Others take the paper's pens last, and one that comes again has its pen [varied](Self::varied).
    pub(crate) fn for_each<'a>(names: impl Iterator<Item = &'a str>) -> Vec<Self> {
        let (names, mut seen) = (Vec::from_iter(names), hashbrown::HashMap::new());
        let spare = (0..PAPER.len()).filter(|&number| !names.contains(&PAPER[number]));
        let mut free = (PAPER.len()..PENS.len()).chain(spare).chain(PENS.len()..);
        let pen = |&name: &&'a str| {
            let new = || (PAPER.iter().position(|&own| own == name).or_else(|| free.next()).unwrap_or(0), 0);
            let (number, count) = seen.entry(name).or_insert_with(new);
            Self::numbered(*number).varied(std::mem::replace(count, *count + 1))
        };
        names.iter().map(pen).collect()
    }

    /// For a further line of the same algorithm, from 1: the colour stays, and the dash and the fill change.
    pub(crate) fn varied(self, times: usize) -> Self {
        let place = PENS.iter().position(|own| own.stroke.dash == self.stroke.dash).unwrap_or(0);
        let (stroke, marker) = (
            Stroke { dash: PENS[(place + 3 * times) % PENS.len()].stroke.dash, ..self.stroke },
            PENS[(place + times / 2) % PENS.len()].marker,
        );
        Self { stroke, marker, is_filled: self.is_filled ^ (times % 2 == 1) }
    }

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
