//! `auto`: the proofs that need no search, and then a portfolio of the other algorithms.

mod members;
mod portfolio;

use crate::engine::Storage;
use crate::exact;
use crate::run::{Control, MILLISECOND, Restart, Run, Standing, Turn, Watch};
use crate::solver::strategy::{Entry, Form, Kind, Strategy};
use crate::solver::{MemoryEstimate, Solver};

pub(super) const ENTRY: Entry = Entry {
    name: Solver::AUTO,
    summary: "Quick proofs, then tabu, exact and other searches in turns, chosen by what the instance is like",
    parameters: &[],
    build: |_| Box::new(Auto),
};

/// `exact` makes the same proofs later, so one that takes longer is only put off.
const PROOF_EFFORT: u64 = 2 * MILLISECOND;

pub(crate) fn solver() -> Solver {
    Solver::new(ENTRY, &[])
}

struct Auto;

/// Ends the run if a proof is found. Otherwise nothing is counted, so an easy instance gets the counters of `tabu`.
fn try_proofs(instance: exact::Instance<'_>, run: &mut Run<'_>) {
    let (control, mut no_further_turn) = (Control { starts: &[], ..run.control() }, |_: Standing<'_>| None);
    let watch = Watch::Turns(Turn::of_effort(PROOF_EFFORT), &mut no_further_turn);
    let mut trial = Run::new(instance.csp.variables(), 0, Restart::Never, control, Some(watch));
    trial.begin_attempt();
    exact::refute_without_search(instance, &mut trial);
    if trial.proof.is_some() {
        (run.evaluations, run.checks) = (trial.evaluations, trial.checks);
        run.offer(&trial.best, trial.best_violations);
        (run.proof, run.winner) = (trial.proof, Some(Solver::EXACT));
    }
}

impl Strategy for Auto {
    fn attempt(&self, form: Form<'_>, run: &mut Run<'_>) {
        let Form::Portfolio(form) = form else { unreachable!("auto asks for its own form") };
        // Every member gets the starts.
        run.start();
        if let Some(instance) = form.exact {
            try_proofs(instance, run);
        }
        if run.proof.is_none() {
            let threads = run.control().pool.map_or(1, |pool| pool.threads());
            portfolio::run(&members::choose(form, threads), run);
        }
    }

    fn storage(&self) -> Storage {
        Storage::CountTable
    }

    fn memory(&self) -> MemoryEstimate {
        MemoryEstimate::SCOREBOARD
    }

    fn kind(&self) -> Kind {
        Kind::Portfolio
    }
}
