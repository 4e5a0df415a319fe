//! Costs as exact decimal numbers.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use crate::error::{Error, Result, quoted, refuse};

/// A cost in an instance's own units and sign: an integer, or a number in fixed point.
///
/// It prints with all its decimal places, and compares by its value.
///
/// ```
/// use bitcsp::Cost;
///
/// let cost: Cost = "-2.50".parse()?;
/// assert_eq!((cost.units(), cost.decimals(), cost.to_string()), (-250, 2, "-2.50".to_owned()));
/// assert!(cost < Cost::from(-2));
/// # Ok::<(), bitcsp::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    units: i64,
    decimals: u8,
}

impl Cost {
    const MAX_DECIMALS: usize = 18;

    pub(crate) fn new(units: i64, decimals: u8) -> Self {
        Self { units, decimals }
    }

    /// The cost times ten to the power of its [`Self::decimals`].
    pub fn units(self) -> i64 {
        self.units
    }

    /// Its decimal places.
    pub fn decimals(self) -> u8 {
        self.decimals
    }

    /// The nearest float.
    pub fn to_f64(self) -> f64 {
        self.to_string().parse().expect("it prints as a decimal number")
    }

    /// In units of so many decimal places, rounded down.
    pub(crate) fn floor_at(self, decimals: u8) -> i128 {
        (i128::from(self.units) * 10_i128.pow(decimals.into())).div_euclid(10_i128.pow(self.decimals.into()))
    }

    /// Reads a decimal number to so many places. Also tells whether that cut off a digit other than 0.
    pub(crate) fn parse_to(text: &str, decimals: usize) -> Result<(Self, bool)> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.len() + fraction.len() == 0 || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
        {
            refuse!("expected a cost such as 12 or -0.5, found {}", quoted(text));
        }
        if decimals > Self::MAX_DECIMALS {
            refuse!("{} is above the limit of {} decimal places", quoted(text), Self::MAX_DECIMALS);
        }
        let places = fraction.bytes().chain(std::iter::repeat(b'0')).take(decimals);
        let append = |units: i64, digit: u8| units.checked_mul(10)?.checked_add((digit - b'0').into());
        let Some(units) = whole.bytes().chain(places).try_fold(0, append) else {
            refuse!("the cost {} does not fit 64 bits", quoted(text))
        };
        let cost = Self::new(if text.starts_with('-') { -units } else { units }, decimals as u8);
        Ok((cost, fraction.bytes().skip(decimals).any(|digit| digit != b'0')))
    }
}

impl From<i64> for Cost {
    fn from(whole: i64) -> Self {
        Self::new(whole, 0)
    }
}

impl FromStr for Cost {
    type Err = Error;

    /// Reads a decimal number without an exponent.
    fn from_str(text: &str) -> Result<Self> {
        Ok(Self::parse_to(text, text.split_once('.').map_or(0, |(_, fraction)| fraction.len()))?.0)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = format!("{:01$}", self.units.unsigned_abs(), usize::from(self.decimals) + 1);
        let (whole, fraction) = digits.split_at(digits.len() - usize::from(self.decimals));
        let (sign, point) = (if self.units < 0 { "-" } else { "" }, if fraction.is_empty() { "" } else { "." });
        out.pad(&format!("{sign}{whole}{point}{fraction}"))
    }
}

impl Ord for Cost {
    fn cmp(&self, other: &Self) -> Ordering {
        let decimals = self.decimals.max(other.decimals);
        self.floor_at(decimals).cmp(&other.floor_at(decimals))
    }
}

impl PartialOrd for Cost {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cost {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cost {}

/// A [`Cost`] as a JSON number with all its digits, which a float would lose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct JsonCost(pub(crate) Cost);

impl Serialize for JsonCost {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.0.to_string()).expect("a decimal number is JSON").serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for JsonCost {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Box::<RawValue>::deserialize(deserializer)?.get().parse().map(Self).map_err(serde::de::Error::custom)
    }
}
