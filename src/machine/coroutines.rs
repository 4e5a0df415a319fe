//! Work that can pause anywhere and go on later. Each piece has a thread, which runs only while it has a turn.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, Scope};

use super::pool::STACK_BYTES;

/// Hands in a report, and waits for the next turn. None says that the work is no longer wanted.
pub(crate) type Pause<'a, T, R> = dyn FnMut(R) -> Option<T> + 'a;

type Work<'a, T, R> = Box<dyn FnOnce(T, &mut Pause<'_, T, R>) -> R + Send + 'a>;

enum State<'a, T, R> {
    Unstarted(Work<'a, T, R>),
    Started(Sender<T>),
    Unavailable,
}

/// Coroutines that get turns `T` and give reports `R`. Dropping it tells them all to end.
pub(crate) struct Coroutines<'scope, 'env, T, R> {
    scope: &'scope Scope<'scope, 'env>,
    states: Vec<State<'scope, T, R>>,
    reporter: Sender<(usize, thread::Result<R>)>,
    reports: Receiver<(usize, thread::Result<R>)>,
}

impl<'scope, 'env, T: Send + 'scope, R: Send + 'scope> Coroutines<'scope, 'env, T, R> {
    pub(crate) fn new(scope: &'scope Scope<'scope, 'env>) -> Self {
        let (reporter, reports) = channel();
        Self { scope, states: Vec::new(), reporter, reports }
    }

    /// They are numbered from 0. The work gets its first turn, and returns its last report.
    pub(crate) fn add(&mut self, work: impl FnOnce(T, &mut Pause<'_, T, R>) -> R + Send + 'scope) {
        self.states.push(State::Unstarted(Box::new(work)));
    }

    /// Gives a turn, which [`Self::next_report`] waits for. False if it has ended, or the system has no thread for it.
    pub(crate) fn resume(&mut self, index: usize, turn: T) -> bool {
        match std::mem::replace(&mut self.states[index], State::Unavailable) {
            State::Unstarted(work) => {
                let ((turns, given), reporter) = (channel(), self.reporter.clone());
                let body = move || {
                    let Ok(first) = given.recv() else { return };
                    let mut pause = |report| reporter.send((index, Ok(report))).ok().and_then(|()| given.recv().ok());
                    let last = catch_unwind(AssertUnwindSafe(|| work(first, &mut pause)));
                    drop(given);
                    _ = reporter.send((index, last));
                };
                if thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(self.scope, body).is_ok() {
                    self.states[index] = State::Started(turns);
                }
            }
            other => self.states[index] = other,
        }
        matches!(&self.states[index], State::Started(turns) if turns.send(turn).is_ok())
    }

    /// Waits for one that has a turn to pause or end. Its panic goes on here.
    pub(crate) fn next_report(&self) -> (usize, R) {
        let (index, report) = self.reports.recv().expect("a sender is kept");
        (index, report.unwrap_or_else(|panic| resume_unwind(panic)))
    }
}
