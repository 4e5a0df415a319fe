//! A run with the state of its search, advanced by slices and across restarts.

use super::strategy::{Strategy, Workspace};
use crate::csp::Value;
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

    /// The values of up to so many best individuals of a paused attempt, from the best down.
    pub(super) fn best(&self, count: usize) -> Vec<Value> {
        let (individuals, mut best) = (self.attempt.iter().flat_map(|paused| paused.population()), Vec::new());
        individuals
            .take(count)
            .for_each(|(values, _)| best.extend_from_slice(&values[..self.run.incumbent.values.len()]));
        best
    }

    /// Drops the state of the search.
    pub(crate) fn into_run(self) -> Run<'r> {
        self.run
    }

    /// Shows the population of the attempt, if there is one, to those who keep it, and drops the attempt.
    pub(super) fn end_attempt(&mut self) {
        let (run, ended) = (&mut self.run, self.attempt.take());
        let Some(attempt) = ended.filter(|_| run.budget.control().shows_population()) else { return };
        let (population, variables) = (attempt.population(), run.incumbent.values.len());
        if run.budget.control().keep_population && !population.is_empty() {
            run.observers.population = population.iter().map(|(values, _)| values[..variables].to_vec()).collect();
        }
        if let Some(recorder) = run.recorder() {
            recorder.end_attempt(&mut population.into_iter());
        }
    }

    fn finish_slice(&mut self) -> Advance {
        loop {
            let run = &mut self.run;
            if self.attempt.is_none() && run.begin_attempt() {
                run.enter(Operator::Initialisation, 1);
                self.began_at = Some(run.budget.evaluations);
                self.attempt = Some(self.strategy.begin(self.workspace, run));
            }
            let Some(attempt) = &mut self.attempt else { return Advance::Over };
            if attempt.advance(run) == Advance::Paused {
                return Advance::Paused;
            }
            // A budget in checks can stop a restart before its first evaluation.
            if self.began_at == Some(run.budget.evaluations) && !run.budget.is_stopped() {
                run.fail(Fault::NoEvaluation);
            }
            self.end_attempt();
        }
    }
}
