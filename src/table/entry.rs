//! One cell of a table: its text, and the numbers that the text rounds.

/// What stands in a cell whose figure is undefined.
pub(crate) const UNDEFINED: &str = "-";

#[derive(Clone, Default)]
pub(crate) struct Entry {
    pub(crate) text: String,
    /// Each that has a name gets a column of its own in CSV. Rows are compared by the first.
    pub(crate) numbers: Vec<(&'static str, Option<f64>)>,
    pub(crate) is_best: bool,
}

impl<T: Into<String>> From<T> for Entry {
    fn from(text: T) -> Self {
        Self { text: text.into(), ..Self::default() }
    }
}

impl Entry {
    pub(crate) fn of(text: String, numbers: &[(&'static str, Option<f64>)]) -> Self {
        Self { text, numbers: numbers.to_vec(), is_best: false }
    }

    /// One whose text is a plain number.
    pub(crate) fn plain(figure: Option<f64>, show: impl Fn(f64) -> String) -> Self {
        Self::of(or_undefined(figure, show), &[("", figure)])
    }

    pub(crate) fn scaled(figure: Option<f64>) -> Self {
        Self::of(or_undefined(figure, scaled), &[("number", figure)])
    }

    pub(crate) fn duration(seconds: Option<f64>) -> Self {
        Self::of(or_undefined(seconds, duration), &[("seconds", seconds)])
    }

    pub(crate) fn range(ends: Option<[f64; 2]>, show: impl Fn([f64; 2]) -> [String; 2]) -> Self {
        let numbers = [("low", ends.map(|own| own[0])), ("high", ends.map(|own| own[1]))];
        Self::of(or_undefined(ends, |ends| show(ends).join(" to ")), &numbers)
    }

    pub(super) fn number(&self) -> Option<f64> {
        self.numbers.first()?.1
    }
}

/// A figure to three digits, with k, M, G or T for thousands.
pub(crate) fn scaled(figure: f64) -> String {
    let units = [(1e12, " T"), (1e9, " G"), (1e6, " M"), (1e3, " k")];
    let (unit, suffix) = units.into_iter().find(|&(unit, _)| figure >= unit * 0.9995).unwrap_or((1.0, ""));
    three_digits(figure / unit) + suffix
}

pub(crate) fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "us")];
    let (unit, suffix) = units.into_iter().find(|&(unit, _)| seconds >= unit * 0.9995).unwrap_or((1e-9, "ns"));
    format!("{} {suffix}", three_digits(seconds / unit))
}

fn three_digits(figure: f64) -> String {
    format!("{figure:.0$}", usize::from(figure < 99.95) + usize::from(figure < 9.995))
}

pub(crate) fn or_undefined<T>(figure: Option<T>, show: impl Fn(T) -> String) -> String {
    figure.map_or_else(|| UNDEFINED.to_owned(), show)
}
