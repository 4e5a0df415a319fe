//! An axis with ticks of our own choice.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use super::shortened;
use crate::measure::statistics::levels;

/// With more levels, round numbers are the ticks.
const MAX_LEVELS: usize = 13;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    /// From 0 to 1.
    Share,
    FromZero,
    Logarithmic,
}

#[derive(Clone)]
pub(crate) struct Axis {
    pub(crate) label: String,
    pub(super) range: Range<f64>,
    is_logarithmic: bool,
    /// Whether its places stand for words, between which no line should run.
    pub(super) has_words: bool,
    ticks: Vec<(f64, String)>,
}

fn tick(value: f64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (unit, suffix) = units.into_iter().find(|&(unit, _)| value >= unit).unwrap_or((1.0, ""));
    match (value / unit * 1e12).round() / 1e12 {
        small if small > 0.0 && small < 1e-3 => format!("{small:e}"),
        shown => format!("{shown}{suffix}"),
    }
}

impl Axis {
    fn new(label: &str, range: Range<f64>, is_logarithmic: bool) -> Self {
        let mut ticks = RangedCoordf64::from(range.clone()).key_points(7);
        if is_logarithmic {
            let (low, high) = (range.start.log10().floor() as i32, range.end.log10().ceil() as i32);
            let steps: &[f64] = if high - low > 3 { &[1.0] } else { &[1.0, 2.0, 5.0] };
            let round = (low..=high).flat_map(|power| steps.iter().map(move |step| step * 10_f64.powi(power)));
            let round: Vec<f64> = round.filter(|value| range.contains(value)).collect();
            ticks = if round.len() > 1 { round } else { ticks };
        }
        let ticks = ticks.into_iter().map(|value| (value, tick(value))).collect();
        Self { label: label.to_owned(), range, is_logarithmic, has_words: false, ticks }
    }

    /// An axis that holds these values.
    pub(crate) fn of(label: &str, scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values
            .filter(|&value| value > 0.0)
            .fold((f64::MAX, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if high > 0.0 { (low, high) } else { (1.0, 1.0) };
        match scale {
            Scale::Share => Self::new(label, -0.02..1.02, false),
            Scale::FromZero => Self::new(label, 0.0..1.1 * high, false),
            Scale::Logarithmic => Self::new(label, low / 1.3..high * 1.5, true),
        }
    }

    /// An axis with a tick at each of these values, which is logarithmic if that spreads them more evenly.
    pub(crate) fn of_levels(label: &str, values: impl Iterator<Item = f64>) -> Self {
        let levels = levels(values);
        let (low, high) = (levels[0], levels[levels.len() - 1]);
        let margin = if high > low { (high - low) / 25.0 } else { 1.0 };
        let is_logarithmic = low > 0.0
            && high >= 8.0 * low
            && levels.windows(2).any(|pair| pair[1] - pair[0] < (high - low) / (2 * levels.len()) as f64);
        let mut axis = Self::new(
            label,
            if is_logarithmic { low / 1.2..high * 1.2 } else { low - margin..high + margin },
            is_logarithmic,
        );
        if levels.len() <= MAX_LEVELS {
            axis.ticks = levels.into_iter().map(|value| (value, tick(value))).collect();
        }
        axis
    }

    /// The places 0, 1, 2 and so on, with a word at each.
    pub(crate) fn of_words(label: &str, words: &[String]) -> Self {
        let ticks = words.iter().enumerate().map(|(place, word)| (place as f64, shortened(word, 60))).collect();
        Self {
            label: label.to_owned(),
            range: -0.5..words.len() as f64 - 0.5,
            is_logarithmic: false,
            has_words: true,
            ticks,
        }
    }

    /// The same with half a step beyond the outer levels, for cells around them.
    pub(crate) fn of_cells(label: &str, levels: &[f64]) -> Self {
        let last = levels.len() - 1;
        let range = levels[0] - (levels[1] - levels[0]) / 2.0..levels[last] + (levels[last] - levels[last - 1]) / 2.0;
        Self::new(label, range, false)
    }

    pub(super) fn longest_tick(&self) -> u32 {
        self.ticks.iter().map(|(_, text)| text.chars().count() as u32).max().unwrap_or(0)
    }

    pub(super) fn tick_count(&self) -> u32 {
        self.ticks.len() as u32
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let [start, end, value] =
            [self.range.start, self.range.end, *value].map(|own| if self.is_logarithmic { own.ln() } else { own });
        first + (f64::from(last - first) * ((value - start) / (end - start)).clamp(0.0, 1.0)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().filter(|_| !hint.weight().allow_light_points()).map(|&(value, _)| value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|(own, _)| own == value).map_or(String::new(), |(_, text)| text.clone())
    }
}
