//! A dot for each name, at its figure.

use super::axis::{Frame, GAP};
use super::canvas::{Canvas, WIDTH};
use super::{Axis, Chart, Records, Scale, Series};
use crate::error::Result;
use crate::experiment::folder::rows::{cell, inert};

pub(in crate::report) struct DotChart {
    pub(in crate::report) title: String,
    pub(in crate::report) x: (&'static str, Scale),
    /// The algorithms from the top down.
    pub(in crate::report) dots: Vec<(Series, f64)>,
}

impl Chart for DotChart {
    fn title(&self) -> &str {
        &self.title
    }

    fn svg(&self) -> Result<String> {
        let x = Axis::of(self.x.0, self.x.1, self.dots.iter().map(|&(_, figure)| figure));
        let mut y = Axis::of_words("", &self.dots.iter().rev().map(|(own, _)| own.label.clone()).collect::<Vec<_>>());
        y.word_width = 0.64 * WIDTH;
        let mut canvas = Canvas::default();
        canvas.add_title(&self.title);
        let (left, height) = (y.margin(), y.height_for_words(22.0));
        let frame = Frame { left, top: canvas.bottom, width: WIDTH - GAP - left, height };
        frame.draw_grid(&mut canvas, &x, &y);
        for (row, (Series { pen, .. }, figure)) in self.dots.iter().rev().enumerate() {
            pen.mark(&mut canvas, frame.place(x.share(*figure), y.share(row as f64)), 4.0);
        }
        frame.draw_axes(&mut canvas, &x, &y);
        canvas.into_svg(&self.title)
    }

    fn records(&self) -> Records {
        let dots = self.dots.iter().map(|(own, figure)| vec![inert(&own.name).into_owned(), cell(Some(figure))]);
        [vec!["algorithm".to_owned(), self.x.0.to_owned()]].into_iter().chain(dots).collect()
    }
}
