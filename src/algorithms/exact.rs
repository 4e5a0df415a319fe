//! The exact solver as an algorithm.

use crate::engine::Storage;
use crate::exact::{self, Goal};
use crate::run::Run;
use crate::solver::Solver;
use crate::solver::strategy::{Entry, Form, Kind, Strategy};

pub(super) const DECIDING: Entry = Entry {
    name: Solver::EXACT,
    summary: "Backtracking with dom/wdeg and all-different cliques; proves unsatisfiability and counts solutions",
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

/// Hands all solutions to a [`Watch::Solutions`](crate::run::Watch::Solutions).
pub(crate) fn listing() -> Solver {
    Solver::new(Entry { build: |_| Box::new(Goal::ListSolutions), ..DECIDING }, &[])
}

impl Strategy for Goal {
    fn attempt(&self, form: Form<'_>, run: &mut Run<'_>) {
        let Form::Exhaustive(instance) = form else { unreachable!("exact asks for its own form") };
        exact::search(*self, instance, run);
    }

    fn storage(&self) -> Storage {
        Storage::Lean
    }

    fn kind(&self) -> Kind {
        Kind::Exhaustive
    }
}
