//! The exact solver as an algorithm.

use crate::engine::Storage;
use crate::exact::{self, Goal};
use crate::run::Run;
use crate::solver::Solver;
use crate::solver::strategy::{Entry, Form, Strategy};

pub(super) const DECIDING: Entry = Entry {
    name: Solver::EXACT,
    summary: "Backtracking on vectors of domains, with dom/wdeg; proves unsatisfiability and counts solutions",
    parameters: &[],
    build: |_| Box::new(Goal::FirstSolution),
};

/// Stops at the first solution.
pub(crate) fn deciding() -> Solver {
    Solver::new(DECIDING, &[])
}

/// Counts all solutions.
pub(crate) fn counting() -> Solver {
    Solver::new(Entry { build: |_| Box::new(Goal::CountSolutions), ..DECIDING }, &[])
}

impl Strategy for Goal {
    fn attempt(&self, form: Form<'_>, run: &mut Run<'_>) {
        let Form::Exhaustive(engine, preprocessed) = form else { unreachable!("exact asks for its own form") };
        exact::search(*self, engine, preprocessed, run);
    }

    fn storage(&self) -> Storage {
        Storage::Lean
    }

    fn is_exhaustive(&self) -> bool {
        true
    }
}
