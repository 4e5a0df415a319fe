//! When a search starts afresh.

use std::fmt;
use std::num::NonZeroU64;
use std::str::FromStr;

use crate::counts::parse_count;
use crate::error::{Error, Result, quoted, refuse};

/// A restart policy. Lengths are in evaluations; counters and the best assignment carry over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Restart {
    /// One attempt for the whole budget.
    #[default]
    Never,
    /// Attempts of one length.
    Fixed(NonZeroU64),
    /// Attempts of 1, 1, 2, 1, 1, 2, 4, ... times this length.
    Luby(NonZeroU64),
    /// An attempt ends when its fewest violations have not fallen for this long.
    Stagnation(NonZeroU64),
}

impl Restart {
    /// The length of attempt number `attempt`, from 1.
    pub(crate) fn attempt_length(self, attempt: u64) -> u64 {
        match self {
            Self::Never => u64::MAX,
            Self::Fixed(length) | Self::Stagnation(length) => length.get(),
            Self::Luby(unit) => unit.get().saturating_mul(luby(attempt)),
        }
    }

    /// The most evaluations that an attempt has before it at its start.
    pub(crate) fn longest_attempt(self) -> u64 {
        if let Self::Luby(_) = self { u64::MAX } else { self.attempt_length(1) }
    }
}

fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl FromStr for Restart {
    type Err = Error;

    /// Reads `never`, `fixed:N`, `luby:N` or `stagnation:N`.
    fn from_str(text: &str) -> Result<Self> {
        match text.split_once(':').map(|(policy, length)| (policy, parse_count(length))) {
            None if text == "never" => Ok(Self::Never),
            Some(("fixed", Some(length))) => Ok(Self::Fixed(length)),
            Some(("luby", Some(length))) => Ok(Self::Luby(length)),
            Some(("stagnation", Some(length))) => Ok(Self::Stagnation(length)),
            _ => refuse!("restart {} is not never, fixed:N, luby:N or stagnation:N, with N at least 1", quoted(text)),
        }
    }
}

impl fmt::Display for Restart {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Never => write!(out, "never"),
            Self::Fixed(length) => write!(out, "fixed:{length}"),
            Self::Luby(length) => write!(out, "luby:{length}"),
            Self::Stagnation(length) => write!(out, "stagnation:{length}"),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn luby_sequence() {
        let lengths: Vec<u64> = (1..=16).map(super::luby).collect();
        assert_eq!(lengths, [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8, 1]);
    }
}
