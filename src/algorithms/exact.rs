//! The exact solver as an algorithm.

use crate::engine::Storage;
use crate::exact::{self, Goal};
use crate::run::{AnyAttempt, Resumable, Run};
use crate::solver::strategy::{Entry, Kind, Needs, Strategy, Workspace};
use crate::solver::{MemoryEstimate, Solver};

pub(super) const DECIDING: Entry = Entry {
    name: Solver::EXACT,
    summary: "Backtracking with dom/wdeg and all-different cliques; proves unsatisfiability and counts solutions",
    parameters: &[],
    build: |_| Box::new(Goal::FirstSolution),
};

/// Stops at the first solution.
pub(crate) fn deciding() -> Solver {
    Solver::new(DECIDING, &Default::default())
}

/// Counts all solutions.
pub(crate) fn counting() -> Solver {
    Solver::new(Entry { build: |_| Box::new(Goal::CountSolutions), ..DECIDING }, &Default::default())
}

/// Hands all solutions to a [`Watch::Solutions`](crate::run::Watch::Solutions).
pub(crate) fn listing() -> Solver {
    Solver::new(Entry { build: |_| Box::new(Goal::ListSolutions), ..DECIDING }, &Default::default())
}

impl Strategy for Goal {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, _: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        let &Workspace::Exhaustive(instance) = workspace else { unreachable!("exact asks for its own form") };
        Box::new(Resumable::new(async move |run| exact::search(*self, instance, run).await))
    }

    fn needs(&self) -> Needs {
        Needs { kind: Kind::Exhaustive, ..Needs::new(Storage::Lean, MemoryEstimate::NONE) }
    }
}
