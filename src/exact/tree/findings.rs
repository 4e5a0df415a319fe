//! What a search of an instance, or of a part of it, has established.

use num_bigint::BigUint;

use super::backtracker::{Backtracker, Halt};
use crate::csp::Value;

#[derive(Default)]
pub(crate) struct Findings {
    /// A solution if there is one so far, and else the values last tried.
    pub(crate) values: Vec<Value>,
    pub(crate) has_solution: bool,
    pub(crate) counted: BigUint,
    /// Whether the goal is reached.
    pub(crate) is_settled: bool,
}

impl Findings {
    pub(crate) fn of(tree: Backtracker<'_>, halt: Halt) -> Self {
        let mut findings = Self { is_settled: halt.is_final(), ..Self::default() };
        findings.add(tree);
        findings
    }

    /// Adds a branch of the search tree.
    pub(crate) fn add(&mut self, branch: Backtracker<'_>) {
        if !self.has_solution {
            self.has_solution = branch.first_solution.is_some();
            self.values = branch.first_solution.unwrap_or(branch.saved);
        }
        self.counted += branch.solutions;
    }

    /// There are at least so many. A restart drops what it will count again, but a solution that was seen exists.
    pub(crate) fn solutions(&self) -> BigUint {
        self.counted.clone().max(self.has_solution.into())
    }

    pub(crate) fn refuted(self) -> Self {
        Self { is_settled: true, ..self }
    }

    pub(crate) fn is_refuted(&self) -> bool {
        self.is_settled && !self.has_solution
    }

    /// The further of two searches of the same instance.
    pub(crate) fn or(self, other: Self) -> Self {
        if (other.is_settled, other.solutions()) > (self.is_settled, self.solutions()) { other } else { self }
    }
}
