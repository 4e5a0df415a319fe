//! Looking into a run: each evaluation for validation, each operator for profiling, or each improvement, slice or
//! solution.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering, compiler_fence};

use serde::Serialize;

use super::budget::Budget;
use super::{Control, Improvement, Recorder, Slice};
use crate::csp::Value;

/// The parts of a search that `bitcsp profile` tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Operator {
    /// Allocating, and making the first individuals.
    Initialisation,
    /// Picking parents, or the variable to change.
    Selection,
    /// Any crossover.
    Crossover,
    /// The asexual heuristic operator.
    Asexual,
    /// Random mutation.
    Mutation,
    /// ESP-GA's repair rule.
    Repair,
    /// Arc-GA's mutation.
    ArcMutation,
    /// Scoring the possible moves of a local search.
    Scoring,
    /// Making a local search's move.
    Move,
    /// Adapting weights.
    Weighting,
    /// Obtaining and recording a fitness.
    Evaluation,
    /// Putting children into the population.
    Replacement,
    /// A local search on a child.
    LocalSearch,
    /// A user's own operator.
    Custom,
}

impl Operator {
    pub(crate) const ALL: [Self; 14] = [
        Self::Initialisation,
        Self::Selection,
        Self::Crossover,
        Self::Asexual,
        Self::Mutation,
        Self::Repair,
        Self::ArcMutation,
        Self::Scoring,
        Self::Move,
        Self::Weighting,
        Self::Evaluation,
        Self::Replacement,
        Self::LocalSearch,
        Self::Custom,
    ];
}

/// Everything that must agree between two back ends at one evaluation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
    pub(crate) fitness: u64,
    pub(crate) violations: usize,
    pub(crate) values: Vec<Value>,
}

/// Where a search that lists all solutions puts them. A break ends the run.
pub(crate) trait SolutionSink {
    fn accept(&mut self, solution: &[Value]) -> ControlFlow<()>;

    /// The next solution may be long in coming.
    fn flush(&mut self) -> ControlFlow<()>;
}

pub(crate) enum Watch<'a> {
    Steps(&'a mut (dyn FnMut(Step) + 'a)),
    Operators(&'a OperatorClock),
    Improvements(&'a mut (dyn FnMut(Improvement, &[Value]) -> ControlFlow<()> + 'a)),
    /// Gives each slice of the run, from the first. None ends the run.
    Slices(&'a mut (dyn FnMut(&Budget<'_>) -> Option<Slice> + 'a)),
    Solutions(&'a mut (dyn SolutionSink + 'a)),
}

impl<'a> Watch<'a> {
    /// The same watch for a shorter time, which the compiler cannot infer through `&mut dyn`.
    pub(crate) fn shortened<'b>(self) -> Watch<'b>
    where
        'a: 'b,
    {
        match self {
            Self::Steps(observe) => Watch::Steps(observe),
            Self::Operators(clock) => Watch::Operators(clock),
            Self::Improvements(listen) => Watch::Improvements(listen),
            Self::Slices(next) => Watch::Slices(next),
            Self::Solutions(sink) => Watch::Solutions(sink),
        }
    }
}

/// All that hears of a run. None of it draws a number or counts a check.
pub(crate) struct Observers<'a> {
    pub(crate) watch: Option<Watch<'a>>,
    /// That of a [`Watch::Operators`], where the hot loop finds it with one load.
    pub(crate) clock: Option<&'a OperatorClock>,
    /// Also kept for a history, which is made of it if there is no recorder.
    pub(crate) trace: Option<Vec<Improvement>>,
    pub(crate) recorder: Option<Box<Recorder>>,
    /// That of the latest attempt to end, from best to worst, if it is to be kept.
    pub(crate) population: Vec<Vec<Value>>,
}

impl<'a> Observers<'a> {
    pub(super) fn new(control: Control<'_>, watch: Option<Watch<'a>>) -> Self {
        let clock = if let Some(Watch::Operators(clock)) = watch { Some(clock) } else { None };
        let trace = (control.keep_trace || control.keep_history).then(Vec::new);
        Self { watch, clock, trace, recorder: None, population: Vec::new() }
    }

    pub(super) fn note_improvement(&mut self, improvement: Improvement, values: &[Value]) -> ControlFlow<()> {
        self.trace.iter_mut().for_each(|trace| trace.push(improvement));
        if let Some(Watch::Improvements(listen)) = &mut self.watch {
            listen(improvement, values)
        } else {
            ControlFlow::Continue(())
        }
    }

    pub(crate) fn take_sink(&mut self) -> Option<&'a mut (dyn SolutionSink + 'a)> {
        let watch = self.watch.take_if(|watch| matches!(watch, Watch::Solutions(_)));
        if let Some(Watch::Solutions(sink)) = watch { Some(sink) } else { None }
    }
}

/// The search posts which operator it is in; another thread samples that.
#[derive(Default)]
pub(crate) struct OperatorClock {
    current: AtomicU8,
    calls: [AtomicU64; Operator::ALL.len()],
}

impl OperatorClock {
    #[inline(always)]
    pub(crate) fn enter(&self, operator: Operator, calls: u64) {
        // The fences keep the compiler from moving one operator's memory traffic into the next.
        compiler_fence(Ordering::SeqCst);
        self.current.store(operator as u8, Ordering::Relaxed);
        // One writer, so a plain add will do; a locked one would cost more than an operator.
        let count = &self.calls[operator as usize];
        count.store(count.load(Ordering::Relaxed) + calls, Ordering::Relaxed);
        compiler_fence(Ordering::SeqCst);
    }

    pub(crate) fn current(&self) -> Operator {
        Operator::ALL[usize::from(self.current.load(Ordering::Relaxed))]
    }

    pub(crate) fn calls(&self, operator: Operator) -> u64 {
        self.calls[operator as usize].load(Ordering::Relaxed)
    }
}
