//! The bookkeeping of one run, shared by the engine and the reference. [`Run`] passes each evaluation to its budget,
//! its incumbent and its observers.
//!
//! With costs, what this module calls violations is the [penalty](crate::csp::costs::Objective). An [`Improvement`] and a
//! [`Sample`] have it decoded.

mod budget;
mod control;
mod history;
mod incumbent;
mod observers;
mod recorder;
mod restart;
mod resumable;
mod slice;

pub(crate) use budget::Budget;
pub(crate) use control::{Control, Poller, Signals};
pub use history::{Effects, History, Improvement, Sample};
pub(crate) use history::{merit, next_sample_after};
pub(crate) use incumbent::Proof;
pub use observers::Operator;
pub(crate) use observers::{OperatorClock, SolutionSink, Step, Watch};
pub(crate) use recorder::{Evaluated, Recorder};
pub use restart::Restart;
pub(crate) use resumable::{Lent, Resumable};
pub(crate) use slice::{Advance, AnyAttempt, Attempt, MILLISECOND, Slice};

use std::time::Instant;

use crate::csp::{Csp, Value};
use crate::random::{Dice, Random};
use incumbent::Incumbent;
use observers::Observers;

/// One evaluated assignment.
#[derive(Clone, Copy)]
pub(crate) struct Scored<'a> {
    pub(crate) values: &'a [Value],
    pub(crate) fitness: u64,
    pub(crate) violations: usize,
}

/// Why a run ends in an error.
#[derive(Clone, Copy)]
pub(crate) enum Fault {
    IgnoredStarts,
    NoEvaluation,
    /// State that grows with the run needed so many bytes.
    OutOfMemory(u64),
}

pub(crate) struct Run<'a> {
    pub(crate) random: Random,
    pub(crate) budget: Budget<'a>,
    pub(crate) incumbent: Incumbent,
    pub(crate) observers: Observers<'a>,
    pub(crate) fault: Option<Fault>,
    /// Whether the budget in checks left the last evaluation uncounted. Its individual must then join no population.
    pub(crate) has_dropped_evaluation: bool,
    starts_taken: usize,
    /// The fewest violations of this attempt.
    attempt_best: usize,
    /// An evaluation with fewer violations than this takes the slow path. Usually that means an improvement;
    /// with a watch on steps, a recorder or a budget in checks, every evaluation takes it.
    slow_path_below: usize,
}

/// A stand-in for one that is [`Lent`].
impl Default for Run<'_> {
    fn default() -> Self {
        Self::new(0, 0, Restart::Never, Control::evaluations(0), None)
    }
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        variables: usize,
        seed: u64,
        restart: Restart,
        control: Control<'a>,
        watch: Option<Watch<'a>>,
    ) -> Self {
        Self {
            random: Random::new(seed),
            budget: Budget::new(restart, control),
            incumbent: Incumbent::new(variables),
            observers: Observers::new(control, watch),
            fault: None,
            has_dropped_evaluation: false,
            starts_taken: 0,
            attempt_best: usize::MAX,
            slow_path_below: usize::MAX,
        }
    }

    /// Starts the first attempt or a restart. False when the run is over.
    pub(crate) fn begin_attempt(&mut self) -> bool {
        if self.incumbent.has_reached_goal() || self.incumbent.proof.is_some() || !self.budget.begin_attempt() {
            return false;
        }
        if let Some(recorder) = self.recorder() {
            recorder.begin_attempt();
        }
        (self.attempt_best, self.slow_path_below) = (usize::MAX, usize::MAX);
        true
    }

    /// Whether [`Attempt::advance`] must return. [`Self::status`] then says why.
    #[inline(always)]
    pub(crate) fn must_return(&mut self) -> bool {
        self.budget.is_at_checkpoint() && (self.incumbent.has_reached_goal() || self.budget.poll())
    }

    pub(crate) fn status(&mut self) -> Advance {
        if self.incumbent.has_reached_goal() || self.budget.is_spent() { Advance::Over } else { Advance::Paused }
    }

    /// Whether the attempt is over, for code that cannot return at the end of a slice: a user's algorithm, and a local
    /// search within a generation. It asks for the next slice from where it is.
    #[inline(always)]
    pub(crate) fn is_over(&mut self) -> bool {
        self.must_return() && (self.status() == Advance::Over || !self.ask_for_slice())
    }

    /// Asks a [`Watch::Slices`], if there is one, how far to go next. False if that ended the run.
    #[cold]
    pub(crate) fn ask_for_slice(&mut self) -> bool {
        if let Some(Watch::Slices(next)) = &mut self.observers.watch {
            match next(&self.budget) {
                Some(slice) => self.budget.begin_slice(slice),
                None => self.budget.stop(),
            }
        }
        self.budget.allows_evaluation()
    }

    #[cold]
    pub(crate) fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
        self.budget.stop();
    }

    #[inline(always)]
    pub(crate) fn dice(&mut self) -> Dice {
        self.random.dice()
    }

    /// The next assignment that was given to start from.
    pub(crate) fn start(&mut self) -> Option<Vec<Value>> {
        let start = self.budget.control().starts.get(self.starts_taken)?;
        self.starts_taken += 1;
        Some(start.clone())
    }

    /// [`Self::start`], or else random values.
    pub(crate) fn first_values(&mut self, csp: &Csp) -> Vec<Value> {
        self.start().unwrap_or_else(|| csp.random_assignment(self.dice()))
    }

    /// The same in place.
    pub(crate) fn fill_first_values(&mut self, csp: &Csp, values: &mut [Value]) {
        match self.start() {
            Some(start) => values.copy_from_slice(&start),
            None => values.iter_mut().zip(csp.random_values(self.dice())).for_each(|(own, value)| *own = value),
        }
    }

    /// Counts one evaluation.
    #[inline(always)]
    pub(crate) fn record(&mut self, scored: Scored<'_>) {
        self.incumbent.mark_all_dirty();
        self.record_dirty(scored);
    }

    /// The same for an assignment that differs from the incumbent only where that was marked dirty.
    #[inline(always)]
    pub(crate) fn record_dirty(&mut self, scored: Scored<'_>) {
        self.budget.evaluations += 1;
        if scored.violations < self.slow_path_below {
            self.record_on_slow_path(scored.values, scored.fitness, scored.violations);
        }
    }

    /// An evaluation with this many violations or more only needs [`Budget::count`], if it is within the budget.
    pub(crate) fn recorded_below(&self) -> usize {
        if let Some(Watch::Steps(_)) = self.observers.watch { usize::MAX } else { self.attempt_best }
    }

    /// An evaluation with this many violations or more is only counted.
    pub(crate) fn slow_path_below(&self) -> usize {
        self.slow_path_below
    }

    /// At a checkpoint, offers the best assignment to a supervisor that shows it.
    #[inline]
    pub(crate) fn show_best(&self) {
        if let Some(signals) = self.budget.control().signals.filter(|_| self.budget.is_at_checkpoint()) {
            signals.offer_best(self.incumbent.violations, &self.incumbent.values);
        }
    }

    #[cold]
    #[inline(never)]
    fn record_on_slow_path(&mut self, values: &[Value], fitness: u64, violations: usize) {
        if !self.budget.admit_last() {
            self.has_dropped_evaluation = true;
            return;
        }
        if violations < self.attempt_best {
            self.improve(values, violations);
        }
        let (Budget { evaluations, checks, .. }, Observers { recorder, watch, .. }) =
            (&self.budget, &mut self.observers);
        if let Some(recorder) = recorder {
            recorder.count_evaluation(*evaluations, violations, self.incumbent.violations);
        }
        if let Some(Watch::Steps(observe)) = watch {
            let values = values[..self.incumbent.values.len()].to_vec();
            observe(Step { evaluations: *evaluations, checks: *checks, fitness, violations, values });
        } else if recorder.is_none() && self.budget.control().max_checks.is_none() {
            self.slow_path_below = self.attempt_best;
        }
    }

    /// Takes note of an assignment with fewer violations than any other of this attempt.
    fn improve(&mut self, values: &[Value], violations: usize) {
        self.attempt_best = violations;
        self.budget.note_improvement(violations <= self.incumbent.goal);
        if violations >= self.incumbent.violations {
            return;
        }
        let (objective, evaluations) = (self.incumbent.objective, self.budget.evaluations);
        let [before, improvement] =
            [self.incumbent.violations, violations].map(|own| Improvement::of(evaluations, own, &objective));
        self.incumbent.replace(values, violations);
        if objective.scale.is_some() {
            self.incumbent.found = Some((evaluations, Instant::now()));
        }
        let Control { starts, starts_are_hints, .. } = self.budget.control();
        if self.starts_taken == 0 && !starts.is_empty() && !starts_are_hints {
            self.fail(Fault::IgnoredStarts);
        } else if improvement != before
            && self.observers.note_improvement(improvement, &self.incumbent.values).is_break()
        {
            self.budget.stop();
        }
    }

    /// Keeps an assignment if it is the best, without counting an evaluation.
    pub(crate) fn offer(&mut self, values: &[Value], violations: usize) {
        if violations < self.attempt_best {
            self.incumbent.mark_all_dirty();
            self.improve(values, violations);
        }
    }

    /// Takes over the improvements of another search, of which only the last has its assignment.
    pub(crate) fn adopt(&mut self, improvements: &[Improvement], values: &[Value]) {
        let Some((last, earlier)) = improvements.split_last() else { return };
        if let Some(trace) = &mut self.observers.trace {
            trace.extend(earlier.iter().filter(|improvement| improvement.violations < self.incumbent.violations));
        }
        self.budget.evaluations = last.evaluations;
        self.offer(values, last.violations);
    }

    /// Present if the run keeps a history of more than its improvements.
    #[inline(always)]
    pub(crate) fn recorder(&mut self) -> Option<&mut Recorder> {
        self.observers.recorder.as_deref_mut()
    }

    /// Tells the profiler, if there is one, that `calls` calls of an operator start.
    #[inline(always)]
    pub(crate) fn enter(&self, operator: Operator, calls: u64) {
        if let Some(clock) = self.observers.clock {
            std::hint::cold_path();
            clock.enter(operator, calls);
        }
    }
}
