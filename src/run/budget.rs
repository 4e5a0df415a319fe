//! The counters of a run, and where they end it, an attempt or a slice.

use super::{Control, Poller, Restart, Slice};

pub(crate) struct Budget<'a> {
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
    pub(crate) effort: u64,
    /// Under a budget in checks: the checks at the last evaluation that was within it.
    admitted_checks: u64,
    /// Below this many evaluations nothing can end the attempt or the slice, so the hot loop tests only this.
    checkpoint: u64,
    poller: Poller<'a>,
    restart: Restart,
    /// Those begun so far.
    pub(crate) attempts: u64,
    attempt_end: u64,
    /// The evaluations and the effort at which the slice ends.
    slice_end: u64,
    slice_effort_end: u64,
}

impl<'a> Budget<'a> {
    pub(super) fn new(restart: Restart, control: Control<'a>) -> Self {
        Self {
            evaluations: 0,
            checks: 0,
            effort: 0,
            admitted_checks: 0,
            checkpoint: 0,
            poller: Poller::new(control),
            restart,
            attempts: 0,
            attempt_end: 0,
            slice_end: u64::MAX,
            slice_effort_end: u64::MAX,
        }
    }

    pub(crate) fn control(&self) -> Control<'a> {
        self.poller.control
    }

    /// False if the run is at a limit.
    pub(super) fn begin_attempt(&mut self) -> bool {
        if self.attempts > 0 && self.poller.must_stop(self.evaluations) {
            return false;
        }
        self.attempts += 1;
        self.extend_attempt();
        self.checkpoint = self.next_checkpoint();
        true
    }

    pub(crate) fn begin_slice(&mut self, slice: Slice) {
        self.slice_end = self.evaluations.saturating_add(slice.evaluations);
        self.slice_effort_end = self.effort.saturating_add(slice.effort);
        if let Some(checks) = slice.checks {
            self.poller.control.max_checks = Some(self.checks + checks);
        }
        self.checkpoint = self.checkpoint.min(self.slice_end);
    }

    fn extend_attempt(&mut self) {
        let end = self.evaluations.saturating_add(self.restart.attempt_length(self.attempts));
        self.attempt_end = end.min(self.poller.control.max_evaluations);
    }

    /// The attempt has found an assignment with fewer violations than any before.
    pub(super) fn note_improvement(&mut self, has_reached_goal: bool) {
        if matches!(self.restart, Restart::Stagnation(_)) {
            self.extend_attempt();
        }
        if has_reached_goal {
            self.checkpoint = 0;
        }
    }

    /// Ends the attempt with no further evaluation.
    pub(crate) fn end_attempt(&mut self) {
        (self.attempt_end, self.checkpoint) = (self.evaluations, 0);
    }

    /// The same for the run.
    pub(crate) fn stop(&mut self) {
        self.poller.stopped = true;
        self.end_attempt();
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.poller.stopped
    }

    /// Whether the attempt may make one more evaluation.
    #[inline(always)]
    pub(crate) fn allows_evaluation(&self) -> bool {
        self.evaluations < self.attempt_end
    }

    /// The evaluations that the attempt may still make, unless an improvement extends it.
    pub(crate) fn evaluations_left(&self) -> u64 {
        self.attempt_end.saturating_sub(self.evaluations)
    }

    /// The same within the slice.
    pub(crate) fn left_in_slice(&self) -> u64 {
        self.attempt_end.min(self.slice_end).saturating_sub(self.evaluations)
    }

    /// The part of the budget that is not yet used, from 0 to 1.
    pub(crate) fn share_left(&self) -> f64 {
        let Control { max_evaluations, max_checks, .. } = self.poller.control;
        let checks_used = max_checks.map_or(0.0, |budget| self.checks as f64 / budget as f64);
        1.0 - checks_used.max(self.evaluations as f64 / max_evaluations as f64)
    }

    /// Counts evaluations that are known to be within the budget.
    pub(crate) fn count(&mut self, evaluations: u64, checks: u64) {
        self.evaluations += evaluations;
        self.checks += checks;
        self.admitted_checks = self.checks;
    }

    /// Takes the last evaluation back, and stops, if it passed the budget in checks and was not the first.
    pub(super) fn admit_last(&mut self) -> bool {
        let is_past = self.poller.control.max_checks.is_some_and(|most| self.checks > most) && self.evaluations > 1;
        if is_past {
            (self.evaluations, self.checks) = (self.evaluations - 1, self.admitted_checks);
            self.stop();
        }
        self.admitted_checks = self.checks;
        !is_past
    }

    /// Counts effort. True if that ends the slice.
    pub(crate) fn spend(&mut self, effort: u64) -> bool {
        self.effort += effort;
        self.effort >= self.slice_effort_end
    }

    #[inline(always)]
    pub(crate) fn is_at_checkpoint(&self) -> bool {
        self.evaluations >= self.checkpoint
    }

    pub(crate) fn until_checkpoint(&self) -> u64 {
        self.checkpoint.saturating_sub(self.evaluations)
    }

    fn next_checkpoint(&self) -> u64 {
        self.poller.next_poll().min(self.attempt_end).min(self.slice_end)
    }

    /// Whether the attempt is out of budget or time, interrupted, or due for a restart.
    pub(crate) fn is_spent(&mut self) -> bool {
        !self.allows_evaluation() || self.poller.must_stop(self.evaluations)
    }

    /// Whether a long generation must be given up, as a solution or the end of a slice never requires.
    #[inline(always)]
    pub(crate) fn ends_generation(&mut self) -> bool {
        self.is_at_checkpoint() && self.is_spent()
    }

    /// At a checkpoint: whether the attempt [is spent](Self::is_spent) or its slice has no evaluation left.
    #[cold]
    pub(crate) fn poll(&mut self) -> bool {
        let halts = self.is_spent() || self.evaluations >= self.slice_end;
        self.checkpoint = if halts { 0 } else { self.next_checkpoint() };
        halts
    }

    /// [`Self::is_spent`] with a look at the clock now, while a first population is made. A solution, here or in a
    /// rival population, must not cut that short.
    #[inline(never)]
    pub(crate) fn is_aborted(&mut self) -> bool {
        if self.poller.is_aborted() {
            self.stop();
        }
        !self.allows_evaluation()
    }
}
