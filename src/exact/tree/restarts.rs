//! When to restart. A pass over the tree goes on while, at its recent rate, its end is in sight.

use crate::exact::propagation::space::Pass;

/// The share of the tree at its root. A branch on one of `s` values takes an `s`th of its node's.
pub(crate) const WHOLE: u64 = 1 << 58;

#[derive(Clone, Copy)]
pub(crate) struct Restarts {
    period: u64,
    /// Each period is longer than the last by one part in so many.
    growth: u64,
    /// Within this period: the leaves, and their share of the tree.
    leaves: u64,
    covered: u64,
    /// The share that this pass had left when the period began.
    remaining: u64,
    pub(crate) pass: Pass,
    /// Whether the last period ended without a restart.
    pub(crate) is_on_course: bool,
    /// Whether the weights have had time to settle.
    pub(crate) is_settled: bool,
}

impl Restarts {
    pub(crate) const USUAL: Self = Self::first(100, 2);
    /// Belief propagation finds a solution after few failures or not at all.
    pub(crate) const RAPID: Self = Self::first(10, 10);

    const fn first(period: u64, growth: u64) -> Self {
        let pass = Pass::Probing;
        Self { period, growth, leaves: 0, covered: 0, remaining: WHOLE, pass, is_on_course: false, is_settled: false }
    }

    /// That of a branch which is given to another thread.
    pub(crate) fn of_branch(self) -> Self {
        Self { pass: Pass::Plain, is_settled: true, ..Self::first(self.period, self.growth) }
    }

    /// As if the search began here.
    pub(crate) fn start_over(&mut self) {
        *self = Self::first(self.period, self.growth);
    }

    pub(crate) fn cover(&mut self, share: u64) {
        self.leaves += 1;
        self.covered = self.covered.saturating_add(share);
    }

    pub(crate) fn give_away(&mut self, share: u64) {
        self.remaining = self.remaining.saturating_sub(share);
    }

    pub(crate) fn is_period_over(&self) -> bool {
        self.leaves >= self.period
    }

    /// Starts the next period. Returns whether the pass should restart.
    pub(crate) fn ends_in_restart(&mut self) -> bool {
        let remaining = self.remaining.saturating_sub(self.covered);
        let (periods_to_go, other_pass) = match self.pass {
            Pass::Probing => (2, Pass::Plain),
            Pass::Plain => (128, Pass::Probing),
        };
        let restarts = self.covered.saturating_mul(periods_to_go) < remaining;
        *self = Self {
            remaining: if restarts { WHOLE } else { remaining },
            pass: if restarts { other_pass } else { self.pass },
            is_on_course: !restarts,
            is_settled: self.is_settled || !restarts || self.period > 1 << 14,
            ..Self::first(self.period.saturating_add(self.period / self.growth), self.growth)
        };
        restarts
    }
}
