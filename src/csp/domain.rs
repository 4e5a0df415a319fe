//! The values of a variable as its file writes them.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

/// A value as an instance's file writes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Label {
    /// An integer value.
    Integer(i64),
    /// A value of an XCSP3 symbolic variable.
    Symbol(String),
}

impl fmt::Display for Label {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(out),
            Self::Symbol(symbol) => symbol.fmt(out),
        }
    }
}

/// Distinct values in ascending order. A symbol has a number too, so that one evaluator serves both.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Domain {
    numbers: Vec<i64>,
    symbols: Option<Vec<Arc<str>>>,
}

impl Domain {
    pub(crate) fn integers(values: impl IntoIterator<Item = i64>) -> Self {
        let mut numbers: Vec<i64> = values.into_iter().collect();
        numbers.sort_unstable();
        numbers.dedup();
        Self { numbers, symbols: None }
    }

    pub(crate) fn symbols(mut values: Vec<(i64, Arc<str>)>) -> Self {
        values.sort_unstable();
        values.dedup();
        let (numbers, symbols) = values.into_iter().unzip();
        Self { numbers, symbols: Some(symbols) }
    }

    pub(crate) fn len(&self) -> usize {
        self.numbers.len()
    }

    pub(crate) fn numbers(&self) -> &[i64] {
        &self.numbers
    }

    /// Each symbol with its number; nothing for an integer domain.
    pub(crate) fn numbered_symbols(&self) -> impl Iterator<Item = (i64, Arc<str>)> {
        self.numbers.iter().copied().zip(self.symbols.iter().flatten().cloned())
    }

    pub(crate) fn is_symbolic(&self) -> bool {
        self.symbols.is_some()
    }

    /// Whether the values are exactly `0..len`.
    pub(crate) fn counts_from_zero(&self) -> bool {
        !self.is_symbolic() && self.numbers.first() == Some(&0) && self.numbers.last() == Some(&(self.len() as i64 - 1))
    }

    pub(crate) fn position(&self, number: i64) -> Option<usize> {
        // Most domains have no holes, and then the offset is the position.
        let guess = number.wrapping_sub(*self.numbers.first()?) as usize;
        if self.numbers.get(guess) == Some(&number) { Some(guess) } else { self.numbers.binary_search(&number).ok() }
    }

    pub(crate) fn position_of_text(&self, text: &str) -> Option<usize> {
        match &self.symbols {
            Some(symbols) => symbols.iter().position(|symbol| **symbol == *text),
            None => self.position(text.parse().ok()?),
        }
    }

    pub(crate) fn label(&self, position: usize) -> Label {
        match &self.symbols {
            Some(symbols) => Label::Symbol(symbols[position].to_string()),
            None => Label::Integer(self.numbers[position]),
        }
    }

    pub(crate) fn subset(&self, positions: &[usize]) -> Self {
        Self {
            numbers: positions.iter().map(|&position| self.numbers[position]).collect(),
            symbols: self.symbols.as_ref().map(|all| positions.iter().map(|&position| all[position].clone()).collect()),
        }
    }
}
