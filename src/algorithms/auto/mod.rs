//! `auto`: the proofs that need no search, and then a portfolio of the other algorithms.

mod costs;
mod members;
mod portfolio;
mod schedule;

use crate::engine::Storage;
use crate::exact;
use crate::exact::ExactForm;
use crate::run::{AnyAttempt, Attempt, Control, Lent, MILLISECOND, Restart, Resumable, Run, Slice};
use crate::solver::strategy::{CostUse, Entry, Kind, Needs, Strategy, Workspace};
use crate::solver::{MemoryEstimate, Solver};

pub(super) const ENTRY: Entry = Entry {
    name: Solver::AUTO,
    summary: "Quick proofs, then tabu, exact and other searches in turns, chosen by what the instance is like; with costs, memetic",
    parameters: &[],
    build: |_| Box::new(Auto),
};

/// `exact` makes the same proofs later, so one that takes longer is only put off.
const PROOF_EFFORT: u64 = 2 * MILLISECOND;

pub(crate) fn solver() -> Solver {
    Solver::new(ENTRY, &Default::default())
}

struct Auto;

/// Ends the run if a proof is found. Otherwise nothing is counted, so an easy instance gets the counters of `tabu`.
fn try_proofs(instance: ExactForm<'_>, run: &mut Run<'_>) {
    let control = Control { starts: &[], ..run.budget.control() };
    let mut trial = Run::new(instance.csp.variables(), 0, Restart::Never, control, None);
    trial.budget.begin_slice(Slice::of_effort(PROOF_EFFORT));
    trial.begin_attempt();
    Resumable::new(async |run| exact::refute_without_search(instance, run).await).advance(&mut trial);
    if trial.incumbent.proof.is_some() {
        (run.budget.evaluations, run.budget.checks) = (trial.budget.evaluations, trial.budget.checks);
        run.offer(&trial.incumbent.values, trial.incumbent.violations);
        (run.incumbent.proof, run.incumbent.winner) = (trial.incumbent.proof, Some(Solver::EXACT));
    }
}

impl Strategy for Auto {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, run: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        if let &Workspace::Costs(form) = workspace {
            return Box::new(Resumable::new(async move |run: &mut Lent<Run<'r>>| _ = costs::search(form, run).await));
        }
        let &Workspace::Portfolio(form) = workspace else { unreachable!("auto asks for its own form") };
        // Every member gets the starts.
        run.start();
        if let Some(instance) = form.exact {
            try_proofs(instance, run);
        }
        Box::new(Resumable::new(async move |run: &mut Lent<Run<'r>>| {
            if run.incumbent.proof.is_none() {
                portfolio::search(form, run).await;
            }
        }))
    }

    fn needs(&self) -> Needs {
        Needs {
            kind: Kind::Portfolio,
            costs: CostUse::IfAny(super::memetic::MEMORY),
            ..Needs::new(Storage::CountTable, MemoryEstimate::SCOREBOARD)
        }
    }
}
