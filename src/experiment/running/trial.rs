//! One run of a host program's function. The function asks for scores, and this keeps the counters, the limits and
//! the best assignment, by the rules that hold for the built-in algorithms.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::csp::Value;
use crate::engine::scoring::Block;
use crate::error::{Error, Result};
use crate::experiment::plan::Plan;
use crate::run::Improvement;
use crate::solver::Problem;

/// A run in progress. Each method that counts gives a break once the run is over.
pub struct Trial {
    pub(crate) problem: Arc<Problem<'static>>,
    seed: u64,
    max_evaluations: u64,
    max_checks: u64,
    time_limit: Option<Duration>,
    started: Instant,
    /// The time that it took, once it is over.
    ended_after: Option<Duration>,
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
    /// The checks at the last evaluation.
    admitted_checks: u64,
    best: Vec<Value>,
    pub(crate) trace: Vec<Improvement>,
}

impl Trial {
    pub(crate) fn new(problem: Arc<Problem<'static>>, plan: &Plan, seed: u64) -> Self {
        let max_checks = plan.max_checks.unwrap_or(u64::MAX);
        Self {
            problem,
            seed,
            max_evaluations: plan.max_evals.unwrap_or(u64::MAX).min(max_checks),
            max_checks,
            time_limit: plan.time_for_a_run(),
            started: Instant::now(),
            ended_after: None,
            evaluations: 0,
            checks: 0,
            admitted_checks: 0,
            best: Vec::new(),
            trace: Vec::new(),
        }
    }

    /// Starts the clock anew, since a run may have waited for its turn. Returns the run's seed.
    pub fn begin(&mut self) -> u64 {
        self.started = Instant::now();
        self.seed
    }

    /// Stops the clock, unless the run is over already.
    pub fn end(&mut self) -> ControlFlow<()> {
        self.ended_after = Some(self.elapsed());
        ControlFlow::Break(())
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.ended_after.unwrap_or_else(|| self.started.elapsed())
    }

    /// Counts look-ups that are no evaluation.
    pub fn charge(&mut self, checks: u64) -> ControlFlow<()> {
        if self.ended_after.is_some() || self.time_limit.is_some_and(|limit| self.elapsed() >= limit) {
            return self.end();
        }
        self.add_checks(checks)
    }

    fn add_checks(&mut self, checks: u64) -> ControlFlow<()> {
        self.checks += checks;
        if self.checks > self.max_checks && self.evaluations > 0 {
            self.checks = self.admitted_checks;
            return self.end();
        }
        ControlFlow::Continue(())
    }

    /// Counts an evaluation of each assignment in turn, given their violations.
    pub fn evaluate(&mut self, block: &Block, violations: &[i64]) -> ControlFlow<()> {
        self.charge(0)?;
        for (row, &violations) in violations.iter().enumerate() {
            self.add_checks(self.problem.csp().constraints().len() as u64)?;
            (self.evaluations, self.admitted_checks) = (self.evaluations + 1, self.checks);
            let violations = violations as usize;
            if self.trace.last().is_none_or(|best| violations < best.violations) {
                self.best = block.assignment(row);
                self.trace.push(Improvement { evaluations: self.evaluations, violations, cost: None });
            }
            if violations == 0 || self.evaluations == self.max_evaluations {
                return self.end();
            }
        }
        ControlFlow::Continue(())
    }

    /// The violations of the best assignment, recounted from the instance. None if there was no evaluation.
    pub(crate) fn checked_violations(&self) -> Result<Option<u64>> {
        let Some(Improvement { violations: claimed, .. }) = self.trace.last() else { return Ok(None) };
        match self.problem.csp().violated(&self.best).count() {
            violations if violations == *claimed => Ok(Some(violations as u64)),
            violations => Err(Error::failure(format!("a score was {claimed}, but a recount finds {violations}"))),
        }
    }
}
