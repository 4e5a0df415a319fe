//! A picture that grows downwards, in units of which a column of a paper is 400 wide.

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use quick_xml::escape::escape;

use crate::error::{Error, Result};

pub(super) const WIDTH: f64 = 400.0;
/// The size of all text but titles. In a column of 84 mm it is 7 points.
const FONT_SIZE: f64 = 12.0;
const TITLE_SIZE: f64 = 13.5;
/// The distance between two lines of text.
pub(super) const LINE: f64 = 14.0;
/// The width of a sign in a key.
const SIGN: f64 = 28.0;
const FONT: &str = "Helvetica, Arial, sans-serif";
/// plotters draws on whole pixels, which would show as steps in print. So it gets several for each unit.
const PIXELS: f64 = 4.0;
/// plotters divides the size of a font by this.
const FONT_FACTOR: f64 = 1.24;

pub(super) type Place = (f64, f64);

#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub(super) colour: RGBColor,
    pub(super) width: f64,
    /// The length of a dash, unless it is solid.
    pub(super) dash: Option<f64>,
}

impl Stroke {
    pub(super) const fn solid(colour: RGBColor, width: f64) -> Self {
        Self { colour, width, dash: None }
    }
}

/// Which point of a text is at its place. It is always halfway up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that reads upwards.
    Upwards,
}

enum Shape {
    Line(Vec<Place>, Stroke),
    Area(Vec<Place>, RGBColor),
    Text { text: String, place: Place, anchor: Anchor, size: f64, colour: RGBColor },
}

#[derive(Default)]
pub(super) struct Canvas {
    shapes: Vec<Shape>,
    /// How far down it is filled.
    pub(super) bottom: f64,
}

/// About the width of a text in Helvetica, and rather more.
pub(super) fn text_width(text: &str) -> f64 {
    let ems = text.chars().map(|letter| match letter {
        ' ' | '.' | ',' | ':' | ';' | 'i' | 'l' | 'j' | 'f' | 't' | 'I' | '/' => 0.29,
        'r' | '-' | '(' | ')' => 0.34,
        'm' | 'w' | 'M' | 'W' | '%' | '@' => 0.9,
        'A'..='Z' | '&' => 0.74,
        '=' | '+' | '<' | '>' => 0.6,
        _ if letter.is_ascii() || letter == '–' => 0.57,
        _ => 1.0,
    });
    FONT_SIZE * ems.sum::<f64>()
}

/// A text in at most so many lines of a width. It is broken at a space or a sign where it can be.
pub(super) fn wrapped(text: &str, width: f64, most_lines: usize) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text.trim());
    while text_width(rest) > width {
        let ends = rest.char_indices().skip(1).map(|(end, _)| end);
        let Some(fitting) = ends.take_while(|&end| text_width(&rest[..end]) <= width).last() else { break };
        if lines.len() + 1 == most_lines {
            lines.push(format!("{}…", &rest[..rest.floor_char_boundary(fitting - 1)]));
            return lines;
        }
        let after = |signs: &[char]| rest[..fitting].rfind(signs).map(|sign| sign + 1);
        let end = if rest[fitting..].starts_with(' ') { None } else { after(&[' ']).or(after(&['=', '+', '-', '_'])) };
        let (line, others) = rest.split_at(end.unwrap_or(fitting));
        lines.push(line.trim_end().to_owned());
        rest = others.trim_start();
    }
    lines.push(rest.to_owned());
    lines
}

impl Canvas {
    pub(super) fn line(&mut self, mut places: Vec<Place>, stroke: Stroke) {
        // A run-length curve is mostly flat, and a report has hundreds.
        let is_needed =
            |at: usize| at == 0 || at + 1 == places.len() || [places[at - 1].1, places[at + 1].1] != [places[at].1; 2];
        places = (0..places.len()).filter(|&at| is_needed(at)).map(|at| places[at]).collect();
        self.shapes.extend((places.len() > 1).then_some(Shape::Line(places, stroke)));
    }

    pub(super) fn area(&mut self, corners: Vec<Place>, colour: RGBColor) {
        self.shapes.push(Shape::Area(corners, colour));
    }

    pub(super) fn rectangle(&mut self, (left, top): Place, (right, bottom): Place, colour: RGBColor) {
        self.area(vec![(left, top), (right, top), (right, bottom), (left, bottom)], colour);
    }

    pub(super) fn text(&mut self, text: &str, place: Place, anchor: Anchor) {
        self.coloured_text(text, place, anchor, BLACK);
    }

    pub(super) fn coloured_text(&mut self, text: &str, place: Place, anchor: Anchor, colour: RGBColor) {
        self.shapes.push(Shape::Text { text: text.to_owned(), place, anchor, size: FONT_SIZE, colour });
    }

    /// Lines of text whose middle is at the place.
    pub(super) fn lines(&mut self, lines: &[String], (x, y): Place, anchor: Anchor) {
        for (index, line) in lines.iter().enumerate() {
            self.text(line, (x, y + LINE * (index as f64 - (lines.len() - 1) as f64 / 2.0)), anchor);
        }
    }

    pub(super) fn add_title(&mut self, title: &str) {
        self.bottom += 4.0;
        for text in wrapped(title, (WIDTH - 12.0) * FONT_SIZE / TITLE_SIZE, 4) {
            let place = (WIDTH / 2.0, self.bottom + 8.0);
            self.shapes.push(Shape::Text { text, place, anchor: Anchor::Middle, size: TITLE_SIZE, colour: BLACK });
            self.bottom += 16.0;
        }
        self.bottom += 6.0;
    }

    /// Adds an entry of a key, and returns the middle of the room for its sign.
    pub(super) fn add_key(&mut self, text: &str) -> Place {
        let (lines, top) = (wrapped(text, WIDTH - 48.0, 3), self.bottom + 1.0);
        self.bottom = top + LINE * lines.len() as f64;
        self.lines(&lines, (42.0, top.midpoint(self.bottom)), Anchor::Start);
        (22.0, top + LINE / 2.0)
    }

    /// Entry number `index` of some whose texts are up to so wide. They stand side by side as far as they fit.
    pub(super) fn add_key_in_columns(&mut self, text: &str, index: usize, widest: f64) -> Place {
        let step = widest + SIGN + 14.0;
        let shift = step * (index % (((WIDTH - 4.0) / step) as usize).max(1)) as f64;
        if shift == 0.0 {
            return self.add_key(text);
        }
        let middle = self.bottom - LINE / 2.0;
        self.text(text, (42.0 + shift, middle), Anchor::Start);
        (22.0 + shift, middle)
    }

    /// An entry whose sign is a line.
    pub(super) fn add_line_key(&mut self, text: &str, stroke: Stroke) -> Place {
        let middle = self.add_key(text);
        self.key_line(middle, stroke);
        middle
    }

    pub(super) fn key_line(&mut self, (x, y): Place, stroke: Stroke) {
        self.line(vec![(x - SIGN / 2.0, y), (x + SIGN / 2.0, y)], stroke);
    }

    /// An entry whose sign is a patch of this height.
    pub(super) fn add_patch_key(&mut self, text: &str, height: f64, colour: RGBColor) -> Place {
        let (x, y) = self.add_key(text);
        self.rectangle((x - SIGN / 2.0, y - height / 2.0), (x + SIGN / 2.0, y + height / 2.0), colour);
        (x, y)
    }

    pub(super) fn into_svg(self, title: &str) -> Result<String> {
        let (height, mut svg) = ((self.bottom + 6.0).ceil(), String::new());
        let area =
            SVGBackend::with_string(&mut svg, ((WIDTH * PIXELS) as u32, (height * PIXELS) as u32)).into_drawing_area();
        let drawn = area.fill(&WHITE).and_then(|()| self.shapes.into_iter().try_for_each(|shape| shape.draw(&area)));
        drawn.and_then(|()| area.present()).map_err(Error::failure)?;
        drop(area);
        let (_, body) = svg.split_once('>').expect("it opens with a tag");
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {} {}\" \
             stroke-linejoin=\"round\" role=\"img\">\n<title>{}</title>{body}",
            WIDTH * PIXELS,
            height * PIXELS,
            escape(title)
        ))
    }
}

impl Shape {
    fn draw(
        self,
        area: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>,
    ) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let pixels = |units: f64| (units * PIXELS).round() as i32;
        let path = |places: Vec<Place>| places.into_iter().map(|(x, y)| (pixels(x), pixels(y))).collect::<Vec<_>>();
        match self {
            Self::Line(places, Stroke { colour, width, dash }) => {
                let style = colour.stroke_width(pixels(width) as u32);
                match dash {
                    None => area.draw(&PathElement::new(path(places), style)),
                    Some(dash) => area.draw(&DashedPathElement::new(path(places), pixels(dash), pixels(3.0), style)),
                }
            }
            Self::Area(corners, colour) => area.draw(&Polygon::new(path(corners), colour.filled())),
            Self::Text { text, place: (x, y), anchor, size, colour } => {
                let (across, turn) = match anchor {
                    Anchor::Start => (HPos::Left, FontTransform::None),
                    Anchor::Middle => (HPos::Center, FontTransform::None),
                    Anchor::End => (HPos::Right, FontTransform::None),
                    Anchor::Upwards => (HPos::Center, FontTransform::Rotate270),
                };
                let font = (FONT, size * PIXELS * FONT_FACTOR).into_font().transform(turn).color(&colour);
                area.draw(&Text::new(text, (pixels(x), pixels(y)), font.pos(Pos::new(across, VPos::Center))))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{text_width, wrapped};

    #[test]
    fn a_wrapped_text_fits_and_says_when_it_is_cut() {
        assert_eq!(wrapped("hga1 population-size=160", 110.0, 3), ["hga1", "population-size=", "160"]);
        for text in ["ééééééééééééééééééééééééééééééééééééééé", &"word ".repeat(40)]
        {
            let lines = wrapped(text, 60.0, 3);
            assert!(lines.len() == 3 && lines[2].ends_with('…'), "{lines:?}");
            assert!(lines[..2].iter().all(|line| text_width(line) <= 60.0));
        }
    }
}
