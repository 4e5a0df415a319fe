//! A run with the state of its search, advanced by slices and across restarts.

use super::strategy::{Strategy, Workspace};
use crate::run::{Advance, AnyAttempt, Fault, Operator, Run, Slice};

pub(crate) struct ActiveRun<'a, 'r> {
    strategy: &'a dyn Strategy,
    workspace: &'a Workspace<'a>,
    pub(crate) run: Run<'r>,
    /// None between two attempts.
    pub(super) attempt: Option<AnyAttempt<'a, 'r>>,
    /// The evaluations before the attempt, unless it was begun elsewhere.
    began_at: Option<u64>,
}

impl<'a, 'r: 'a> ActiveRun<'a, 'r> {
    pub(crate) fn new(strategy: &'a dyn Strategy, workspace: &'a Workspace<'a>, run: Run<'r>) -> Self {
        Self { strategy, workspace, run, attempt: None, began_at: None }
    }

    pub(crate) fn advance(&mut self, slice: Slice) -> Advance {
        self.run.budget.begin_slice(slice);
        self.finish_slice()
    }

    /// Advances to the end, by the slices of the run's [`Watch::Slices`](crate::run::Watch::Slices) if it has one.
    pub(crate) fn finish(mut self) -> Run<'r> {
        self.run.ask_for_slice();
        while self.finish_slice() == Advance::Paused {
            self.run.ask_for_slice();
        }
        self.run
    }

    /// Drops the state of the search.
    pub(crate) fn into_run(self) -> Run<'r> {
        self.run
    }

    fn finish_slice(&mut self) -> Advance {
        let run = &mut self.run;
        loop {
            if self.attempt.is_none() && run.begin_attempt() {
                run.enter(Operator::Initialisation, 1);
                self.began_at = Some(run.budget.evaluations);
                self.attempt = Some(self.strategy.begin(self.workspace, run));
            }
            let Some(attempt) = &mut self.attempt else { return Advance::Over };
            if attempt.advance(run) == Advance::Paused {
                return Advance::Paused;
            }
            if let Some(recorder) = run.recorder() {
                recorder.end_attempt(&mut attempt.population().into_iter());
            }
            // A budget in checks can stop a restart before its first evaluation.
            if self.began_at == Some(run.budget.evaluations) && !run.budget.is_stopped() {
                run.fail(Fault::NoEvaluation);
            }
            self.attempt = None;
        }
    }
}
