//! Algorithms by name. `algorithms/mod.rs` lists the built-in ones.

use super::strategy::Entry;
use super::{Algorithm, Solver};
use crate::error::{Result, quoted, refuse};
use crate::search::custom::{Additions, Custom, CustomOperator};

/// The algorithms that can be asked for by name. The default holds the built-in ones.
#[derive(Clone)]
pub struct Registry {
    entries: Vec<Entry>,
    pub(crate) additions: Additions,
}

// The operators are never called through it, so a panic can leave nothing broken to be seen.
impl std::panic::UnwindSafe for Registry {}
impl std::panic::RefUnwindSafe for Registry {}

impl Registry {
    /// What runs when no algorithm is named, but a budget or a parameter is given that is meant for a single one.
    pub(crate) const DEFAULT: &'static str = "tabu";

    pub(crate) fn of(entries: Vec<Entry>) -> Self {
        Self { entries, additions: Additions::default() }
    }

    /// Adds an algorithm. It replaces one of the same name, so a new built-in never breaks a program.
    #[must_use]
    pub fn with<A: Algorithm>(mut self) -> Self {
        self.entries.retain(|entry| entry.name != A::NAME);
        self.entries.push(Entry::of::<A>());
        self
    }

    /// Adds an operator that `ga` can list. It replaces one of the same name, also a built-in one.
    #[must_use]
    pub fn with_operator<O: CustomOperator>(mut self, operator: O) -> Self {
        self.additions.operators.retain(|other| other.name != O::NAME);
        self.additions.operators.push(Custom::new(operator));
        self
    }

    /// The names of the algorithms.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name)
    }

    /// The named algorithm with its default parameters.
    pub fn solver(&self, name: &str) -> Result<Solver> {
        match self.entries.iter().find(|entry| entry.name == name) {
            Some(&entry) => Ok(Solver::new(entry, &self.additions)),
            None => refuse!(
                "unknown algorithm {}; choose from {}",
                quoted(name),
                self.names().collect::<Vec<_>>().join(", ")
            ),
        }
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }
}
