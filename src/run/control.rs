//! What ends a run from outside, and how often the search looks at it.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use crate::csp::{Cost, Value};
use crate::machine::pool::{Pool, locked};

/// State that several runs and their supervisor share.
pub(crate) struct Signals<'a> {
    stop: &'a AtomicBool,
    /// Called before each look at `stop`, for a run on the one thread that could set it.
    attend: Option<&'a (dyn Fn() + Sync)>,
    /// The fewest evaluations with which a rival population reached its goal.
    pub(crate) winning_evaluations: AtomicU64,
    /// Evaluations so far over all runs, for progress only.
    pub(crate) progress: AtomicU64,
    /// For a supervisor that shows the best cost: the penalty to beat, and the assignment that did, until it is taken.
    best: Mutex<(usize, Option<Vec<Value>>)>,
}

impl<'a> Signals<'a> {
    pub(crate) fn new(stop: &'a AtomicBool) -> Self {
        let (progress, best) = Default::default();
        Self { stop, attend: None, winning_evaluations: AtomicU64::new(u64::MAX), progress, best }
    }

    /// For a search on the side, whose counters are not the run's.
    pub(crate) fn only_stop(&self) -> Self {
        Self::new(self.stop).attended_by(self.attend)
    }

    /// Has the runs offer their assignments with a penalty below this one.
    pub(crate) fn showing_best(self, below: usize) -> Self {
        Self { best: Mutex::new((below, None)), ..self }
    }

    /// Only one waits at a time, so a search copies no more than the supervisor shows.
    pub(super) fn offer_best(&self, penalty: usize, values: &[Value]) {
        let mut best = locked(&self.best);
        if penalty < best.0 && best.1.is_none() {
            *best = (penalty, Some(values.to_vec()));
        }
    }

    pub(crate) fn take_best(&self) -> Option<Vec<Value>> {
        locked(&self.best).1.take()
    }

    pub(crate) fn attended_by(self, attend: Option<&'a (dyn Fn() + Sync)>) -> Self {
        Self { attend, ..self }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.attend.inspect(|attend| attend());
        self.stop.load(Relaxed)
    }
}

/// The limits of one run.
#[derive(Clone, Copy)]
pub(crate) struct Control<'a> {
    pub(crate) max_evaluations: u64,
    /// An evaluation that would pass it is not made, unless it is the first.
    pub(crate) max_checks: Option<u64>,
    /// A solution that is as good ends the run.
    pub(crate) target: Option<Cost>,
    pub(crate) starts: &'a [Vec<Value>],
    /// Whether an algorithm may ignore them.
    pub(crate) starts_are_hints: bool,
    pub(crate) deadline: Option<Instant>,
    /// Whether the deadline waits for the first population, as a benchmark's slice does.
    pub(crate) completes_start: bool,
    pub(crate) signals: Option<&'a Signals<'a>>,
    pub(crate) keep_trace: bool,
    pub(crate) keep_history: bool,
    pub(crate) keep_population: bool,
    /// What the memory limit leaves for state that grows with the run.
    pub(crate) spare_bytes: u64,
    /// The threads of one search by `exact` or `auto`, or on islands.
    pub(crate) pool: Option<&'a Pool>,
}

impl Control<'_> {
    pub(crate) fn evaluations(max_evaluations: u64) -> Self {
        Self {
            max_evaluations,
            max_checks: None,
            target: None,
            starts: &[],
            starts_are_hints: false,
            deadline: None,
            completes_start: false,
            signals: None,
            keep_trace: false,
            keep_history: false,
            keep_population: false,
            spare_bytes: u64::MAX,
            pool: None,
        }
    }

    /// Whether the run must show its population, which keeps it out of lanes.
    pub(crate) fn shows_population(&self) -> bool {
        self.keep_history || self.keep_population
    }
}

/// Reads the clock and the signals about once in `INTERVAL`, whatever an evaluation costs.
pub(crate) struct Poller<'a> {
    pub(super) control: Control<'a>,
    stride: u64,
    polled_evaluations: u64,
    polled_at: Option<Instant>,
    pub(super) stopped: bool,
}

impl<'a> Poller<'a> {
    const INTERVAL: Duration = Duration::from_micros(200);

    pub(crate) fn new(mut control: Control<'a>) -> Self {
        // Some steps make no check, and a budget in checks must end those searches too.
        control.max_evaluations = control.max_evaluations.min(control.max_checks.unwrap_or(u64::MAX));
        let is_unattended = control.deadline.is_none() && control.signals.is_none();
        Self {
            control,
            stride: if is_unattended { u64::MAX } else { 1 },
            polled_evaluations: 0,
            polled_at: None,
            stopped: false,
        }
    }

    /// Looks at the clock and for an interrupt now.
    pub(crate) fn is_aborted(&self) -> bool {
        self.control.signals.is_some_and(Signals::is_stopped)
            || self.control.deadline.is_some_and(|deadline| !self.control.completes_start && Instant::now() >= deadline)
    }

    pub(crate) fn next_poll(&self) -> u64 {
        self.polled_evaluations.saturating_add(self.stride)
    }

    pub(crate) fn must_stop(&mut self, evaluations: u64) -> bool {
        self.stopped |= evaluations >= self.control.max_evaluations;
        if self.stopped || evaluations < self.next_poll() {
            return self.stopped;
        }
        let now = Instant::now();
        let is_quick = self.polled_at.is_none_or(|before| now - before < Self::INTERVAL);
        self.stride = if is_quick { self.stride * 2 } else { self.stride.div_ceil(2) };
        self.stopped = self.control.deadline.is_some_and(|deadline| now >= deadline);
        if let Some(signals) = self.control.signals {
            signals.progress.fetch_add(evaluations - self.polled_evaluations, Relaxed);
            self.stopped |= signals.is_stopped() || evaluations > signals.winning_evaluations.load(Relaxed);
        }
        (self.polled_evaluations, self.polled_at) = (evaluations, Some(now));
        self.stopped
    }
}
