//! The keys of a TOML table. A message about one names its line, the key and what it takes.

use std::str::FromStr;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::csp::Cost;
use crate::error::{Error, Result, quoted, refuse};
use crate::random::Decimal;
use crate::solver::Setting;

const MAX_RANGE: u128 = 100_000;
const LIST_OR_RANGE: &str = "a list of them, or a range { from = A, to = B, step = S }";

type Entry<'a> = &'a Spanned<DeValue<'a>>;

pub(crate) struct Fields<'a> {
    source: &'a str,
    table: &'a DeTable<'a>,
    start: usize,
    /// The keys that were asked for.
    known: Vec<&'a str>,
}

fn line_at(source: &str, offset: usize) -> u64 {
    1 + source.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64
}

pub(super) fn parse(source: &str) -> Result<DeTable<'_>> {
    let located = |error: toml::de::Error| {
        Error::input(error.message()).at_line(line_at(source, error.span().map_or(0, |span| span.start)))
    };
    DeTable::parse(source).map(Spanned::into_inner).map_err(located)
}

fn number_of(value: &DeValue<'_>) -> Option<f64> {
    match value {
        DeValue::Integer(integer) => {
            i128::from_str_radix(integer.as_str(), integer.radix()).ok().map(|whole| whole as f64)
        }
        DeValue::Float(float) => float.as_str().parse().ok(),
        _ => None,
    }
}

fn whole(number: f64) -> Option<u64> {
    (number.fract() == 0.0 && (0.0..=(1_u64 << 53) as f64).contains(&number)).then_some(number as u64)
}

/// The items of a list, or else the value itself.
fn items(entry: Entry<'_>) -> &[Spanned<DeValue<'_>>] {
    entry.get_ref().as_array().map_or(std::slice::from_ref(entry), |list| list)
}

impl<'a> Fields<'a> {
    pub(super) fn new(source: &'a str, table: &'a DeTable<'a>) -> Self {
        Self { source, table, start: 0, known: Vec::new() }
    }

    /// The line of a key, or else of the table.
    pub(super) fn line(&self, key: &str) -> u64 {
        line_at(self.source, self.table.get(key).map_or(self.start, |entry| entry.span().start))
    }

    /// Puts [`Self::line`] on an error.
    pub(super) fn at<T>(&self, key: &str, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.at_line(self.line(key)))
    }

    pub(super) fn keys(&self) -> Vec<&'a str> {
        self.table.keys().map(|key| &**key.get_ref()).collect()
    }

    fn entry(&mut self, key: &'a str) -> Option<Entry<'a>> {
        self.known.push(key);
        self.table.get(key)
    }

    fn wrong(&self, key: &str, takes: &str, entry: Entry<'_>) -> Error {
        let written = quoted(self.source.get(entry.span()).unwrap_or_default());
        Error::input(format!("{key} takes {takes}, not {written}")).at_line(line_at(self.source, entry.span().start))
    }

    /// Refuses a key that was not asked for.
    pub(super) fn finish(&self) -> Result<()> {
        let Some(key) = self.keys().into_iter().find(|key| !self.known.contains(key)) else { return Ok(()) };
        Err(Error::input(format!("unknown field {}; the keys here are {}", quoted(key), self.known.join(", ")))
            .at_line(self.line(key)))
    }

    pub(super) fn truth(&mut self, key: &'a str) -> Result<Option<bool>> {
        let entry = self.entry(key);
        entry.map(|entry| entry.get_ref().as_bool().ok_or_else(|| self.wrong(key, "true or false", entry))).transpose()
    }

    pub(super) fn flag(&mut self, key: &'a str) -> Result<bool> {
        Ok(self.truth(key)?.unwrap_or(false))
    }

    pub(super) fn whole(&mut self, key: &'a str, least: u64, most: u64) -> Result<Option<u64>> {
        let Some(entry) = self.entry(key) else { return Ok(None) };
        let value = match entry.get_ref() {
            DeValue::Integer(integer) => u64::from_str_radix(integer.as_str(), integer.radix()).ok(),
            other => number_of(other).and_then(whole),
        };
        let takes = if most == u64::MAX {
            format!("a whole number of at least {least}")
        } else {
            format!("a whole number from {least} to {most}")
        };
        value.filter(|value| (least..=most).contains(value)).map(Some).ok_or_else(|| self.wrong(key, &takes, entry))
    }

    pub(super) fn seconds(&mut self, key: &'a str) -> Result<Option<f64>> {
        let Some(entry) = self.entry(key) else { return Ok(None) };
        let seconds = number_of(entry.get_ref()).filter(|&seconds| seconds > 0.0 && seconds < 1e9);
        seconds.map(Some).ok_or_else(|| self.wrong(key, "a number of seconds above 0 and below 10^9", entry))
    }

    /// A number, as exactly as it is written.
    pub(super) fn cost(&mut self, key: &'a str) -> Result<Option<Cost>> {
        let Some(entry) = self.entry(key) else { return Ok(None) };
        let written = self.source[entry.span()].replace('_', "");
        let cost =
            number_of(entry.get_ref()).and_then(|number| written.parse().or_else(|_| number.to_string().parse()).ok());
        cost.map(Some).ok_or_else(|| self.wrong(key, "a number", entry))
    }

    fn text_of(&self, key: &str, takes: &str, entry: Entry<'a>) -> Result<&'a str> {
        let text = entry.get_ref().as_str().ok_or_else(|| self.wrong(key, takes, entry))?;
        // The text would not be the one that the user wrote, and seeds derive from labels.
        if text.contains(char::REPLACEMENT_CHARACTER) {
            let cause =
                format!("{key} has bytes that are not UTF-8, as in Windows-1252 or Latin-1; save the file as UTF-8");
            return Err(Error::input(cause).at_line(line_at(self.source, entry.span().start)));
        }
        Ok(text)
    }

    pub(super) fn text(&mut self, key: &'a str) -> Result<Option<&'a str>> {
        self.entry(key).map(|entry| self.text_of(key, "text in quotes", entry)).transpose()
    }

    pub(super) fn parsed<T: FromStr<Err = Error>>(&mut self, key: &'a str) -> Result<Option<T>> {
        let text = self.text(key)?;
        self.at(key, text.map(str::parse).transpose())
    }

    /// One of the choices, in either case.
    pub(super) fn word(&mut self, key: &'a str, choices: &[&'static str]) -> Result<Option<&'static str>> {
        let Some(entry) = self.entry(key) else { return Ok(None) };
        let chosen = choices
            .iter()
            .find(|choice| entry.get_ref().as_str().is_some_and(|text| text.eq_ignore_ascii_case(choice)));
        chosen
            .map(|&choice| Some(choice))
            .ok_or_else(|| self.wrong(key, &format!("one of \"{}\"", choices.join("\", \"")), entry))
    }

    /// One text or a list, each with its line.
    pub(super) fn texts(&mut self, key: &'a str) -> Result<Vec<(&'a str, u64)>> {
        let listed = self.entry(key).map_or(&[][..], items).iter();
        listed
            .map(|item| {
                Ok((self.text_of(key, "a list of texts in quotes", item)?, line_at(self.source, item.span().start)))
            })
            .collect()
    }

    /// One table, or a list of them.
    pub(super) fn tables(&mut self, key: &'a str, takes: &str) -> Result<Vec<Self>> {
        let inner = |item: Entry<'a>, outer: &Self| match item.get_ref() {
            DeValue::Table(table) => Ok(Self { start: item.span().start, ..Self::new(outer.source, table) }),
            _ => Err(outer.wrong(key, takes, item)),
        };
        self.entry(key).map_or(&[][..], items).iter().map(|item| inner(item, self)).collect()
    }

    /// Whether a key holds a list or a range.
    pub(super) fn is_several(&self, key: &str) -> bool {
        self.table.get(key).is_some_and(|entry| entry.get_ref().is_array() || entry.get_ref().is_table())
    }

    /// One value, or the values of a list and of ranges, all of which `accepts`.
    fn values(&mut self, key: &'a str, kind: &str, accepts: fn(&Setting) -> bool) -> Result<Vec<Setting>> {
        let Some(entry) = self.entry(key) else { return Ok(Vec::new()) };
        let (takes, mut values) = (format!("{kind}, {LIST_OR_RANGE}"), Vec::new());
        for item in items(entry) {
            let start = values.len();
            match (item.get_ref(), number_of(item.get_ref())) {
                (_, Some(number)) => values.push(Setting::Number(number)),
                (DeValue::Table(range), _) => {
                    values.extend(self.at(key, expand(key, range))?.into_iter().map(Setting::Number))
                }
                _ => values.push(Setting::Word(self.text_of(key, &takes, item)?.to_owned())),
            }
            if !values[start..].iter().all(accepts) {
                return Err(self.wrong(key, &takes, item));
            }
        }
        if values.is_empty() { Err(self.wrong(key, &takes, entry)) } else { Ok(values) }
    }

    pub(super) fn settings(&mut self, key: &'a str) -> Result<Vec<Setting>> {
        self.values(key, "a number or a word in quotes", |_| true)
    }

    pub(super) fn numbers(&mut self, key: &'a str) -> Result<Vec<f64>> {
        Ok(self.values(key, "a number", |value| value.number().is_some())?.iter().filter_map(Setting::number).collect())
    }

    pub(super) fn wholes(&mut self, key: &'a str) -> Result<Vec<u64>> {
        let values = self.values(key, "a whole number", |value| value.number().and_then(whole).is_some())?;
        Ok(values.iter().filter_map(|value| whole(value.number()?)).collect())
    }
}

/// The numbers of a range, both ends included, in exact decimals.
fn expand(key: &str, range: &DeTable<'_>) -> Result<Vec<f64>> {
    const ONE: u128 = 10_u128.pow(18);
    let units = |name: &str| {
        let number = number_of(range.get(name)?.get_ref()).filter(|number| number.abs() < 1e18)?;
        Some(Decimal::new(number.abs()).units() as i128 * number.signum() as i128)
    };
    let (Some(from), Some(to), Some(step @ 1..), 3) = (units("from"), units("to"), units("step"), range.len()) else {
        refuse!("a range of {key} takes just the numbers from, to and step, with step above 0");
    };
    if to < from || (to - from) % step != 0 {
        refuse!("a range of {key} includes both ends, so `to` must be a whole number of steps above `from`");
    }
    if ((to - from) / step) as u128 >= MAX_RANGE {
        refuse!("a range of {key} is above the limit of {MAX_RANGE} values");
    }
    let number = |units: i128| {
        let (sign, size) = (if units < 0 { "-" } else { "" }, units.unsigned_abs());
        format!("{sign}{}.{:018}", size / ONE, size % ONE).parse().expect("it is a decimal")
    };
    Ok((0..=(to - from) / step).map(|steps| number(from + steps * step)).collect())
}
