//! A board within a run: it counts the evaluations, and shows the run the instance's own variables.

use std::ops::Range;

use super::{Board, CostNetwork, Temperature};
use crate::csp::{Csp, Value};
use crate::random::Dice;
use crate::run::{Advance, Lent, Operator, Run, Scored};

pub(crate) struct Walk<'a> {
    pub(crate) csp: &'a Csp,
    pub(crate) network: &'a CostNetwork,
    /// Its values must change only through the walk.
    pub(crate) board: Box<dyn Board + 'a>,
    /// Checks that were made beside the board's, and are not yet the run's.
    pub(super) checks: u64,
    /// The instance's assignment, as the run last saw it.
    whole: Vec<Value>,
    /// The variables that may have changed since, and their number. From that of all variables on, none is listed.
    changed: Vec<Range<u32>>,
    changes: usize,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(csp: &'a Csp, network: &'a CostNetwork, board: Box<dyn Board + 'a>) -> Self {
        let (whole, changes) = (vec![0; csp.variables()], network.variables());
        Self { csp, network, board, checks: 0, whole, changed: Vec::new(), changes }
    }

    pub(crate) fn random_values(&self, mut dice: Dice) -> Vec<Value> {
        self.network.sizes().map(|size| dice.below(size) as Value).collect()
    }

    /// The next assignment that the run was given to start from.
    pub(crate) fn given_start(&self, run: &mut Run<'_>) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        self.network.ties.reduce(&run.start()?, &mut values);
        Some(values)
    }

    /// Evaluates a given start, and tells so, or else random values.
    pub(crate) fn begin(&mut self, run: &mut Run<'_>) -> bool {
        let start = self.given_start(run);
        let is_given = start.is_some();
        self.load(&start.unwrap_or_else(|| self.random_values(run.dice())));
        self.evaluate(run);
        is_given
    }

    #[inline]
    fn note_changes(&mut self, variables: Range<usize>) {
        self.changes = self.changes.saturating_add(variables.len());
        if self.changes < self.network.variables() {
            self.changed.push(variables.start as u32..variables.end as u32);
        }
    }

    pub(crate) fn load(&mut self, values: &[Value]) {
        self.board.load(values);
        self.changes = values.len();
    }

    #[inline]
    pub(crate) fn assign(&mut self, variable: usize, value: Value) {
        self.board.assign(variable, value);
        self.note_changes(variable..variable + 1);
    }

    pub(crate) fn take_checks(&mut self) -> u64 {
        self.board.take_checks() + std::mem::take(&mut self.checks)
    }

    /// Counts the board's assignment as one evaluation, unless the budget is spent.
    #[inline]
    pub(crate) fn evaluate(&mut self, run: &mut Run<'_>) {
        if !run.budget.allows_evaluation() {
            return;
        }
        run.budget.checks += self.take_checks();
        let penalty = self.board.penalty();
        if penalty >= run.slow_path_below() as u64 {
            run.budget.evaluations += 1;
            return;
        }
        self.show_changes(run);
        debug_assert_eq!(penalty as usize, self.csp.penalty(&self.whole), "a delta was wrong");
        run.record_dirty(Scored { values: &self.whole, fitness: penalty, violations: penalty as usize });
    }

    /// It costs no more than the changes did, so a long descent on a large instance is not quadratic.
    fn show_changes(&mut self, run: &mut Run<'_>) {
        let (ties, values) = (&self.network.ties, self.board.values());
        if std::mem::take(&mut self.changes) >= values.len() {
            self.changed.clear();
            ties.expand(values, &mut self.whole);
            run.incumbent.mark_all_dirty();
        }
        for leader in self.changed.drain(..).flatten() {
            for (variable, value) in ties.followers(leader as usize, values[leader as usize]) {
                if std::mem::replace(&mut self.whole[variable], value) != value {
                    run.incumbent.mark_dirty(variable);
                }
            }
        }
    }

    /// Pauses at the end of a slice. None says that the attempt is over.
    pub(crate) async fn proceed(run: &mut Lent<Run<'_>>) -> Option<()> {
        run.show_best();
        while run.must_return() {
            (run.status() == Advance::Paused).then_some(())?;
            run.pause().await;
        }
        Some(())
    }

    /// Visits each variable once, which is an evaluation each. Returns what it [climbed](super::Annealed::climbed).
    pub(crate) async fn sweep(&mut self, temperature: Temperature, run: &mut Lent<Run<'_>>) -> Option<u64> {
        let (variables, dice, mut first, mut climbed) = (self.network.variables(), run.dice(), 0, 0_u64);
        run.enter(Operator::Move, 0);
        while first < variables {
            Self::proceed(run).await?;
            let end = first + (run.budget.until_checkpoint().max(1)).min((variables - first) as u64) as usize;
            let annealed = self.board.anneal(first..end, temperature, dice, run.slow_path_below() as u64);
            run.enter(Operator::Move, (annealed.next - first) as u64);
            // All visits but the last left a penalty that needs no more than counting.
            run.budget.evaluations += (annealed.next - first - 1) as u64;
            self.note_changes(first..annealed.next);
            self.evaluate(run);
            (first, climbed) = (annealed.next, climbed.saturating_add(annealed.climbed));
        }
        Some(climbed)
    }

    /// Sweeps until no single move lowers the penalty.
    pub(crate) async fn descend(&mut self, run: &mut Lent<Run<'_>>) -> Option<()> {
        loop {
            let before = self.board.penalty();
            Self::proceed(run).await?;
            self.sweep(Temperature::ZERO, run).await?;
            if self.board.penalty() == before {
                return Some(());
            }
        }
    }
}
