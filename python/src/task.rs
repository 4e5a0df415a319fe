//! Engine work on a thread of its own. The caller waits without the GIL and runs Python's signal handlers, so Ctrl-C
//! works in every phase. The work never touches Python: it asks the caller, on whose thread all user code then runs.
//!
//! No thread is kept for later tasks, so a forked child misses none.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};
use std::{process, thread};

use bitcsp::host::{STACK_BYTES, cancel_thread_by};
use pyo3::exceptions::{PyException, PyRuntimeError};
use pyo3::prelude::*;

use crate::errors::exception;

/// How often a waiting caller looks for signals.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(10);
/// How long an interrupted caller waits for the work to stop. Set-up that takes longer is left to end by itself.
const GRACE: Duration = Duration::from_millis(30);
/// The same for work that leaves files. A study logs its rows ten times a second.
const GRACE_FOR_FILES: Duration = Duration::from_millis(110);

/// Work that gives a `T`, and meanwhile asks questions `Q` that have answers `A`.
pub enum Event<Q, A, T> {
    Question(Q, Sender<A>),
    Done(T),
}

type Message<Q, A, T> = Event<Q, A, thread::Result<bitcsp::Result<T>>>;

/// The caller, as the work sees it.
pub struct Caller<Q, A, T> {
    pub stop: Arc<AtomicBool>,
    messages: Sender<Message<Q, A, T>>,
}

impl<Q, A, T> Caller<Q, A, T> {
    /// None says that the work is no longer wanted.
    pub fn ask(&self, question: Q) -> Option<A> {
        let (reply, answer) = channel();
        self.messages.send(Event::Question(question, reply)).ok()?;
        answer.recv().ok()
    }
}

/// Dropping it stops the work.
pub struct Task<Q, A, T> {
    stop: Arc<AtomicBool>,
    messages: Receiver<Message<Q, A, T>>,
    process: u32,
    grace: Duration,
}

/// Tells whether a task's thread still runs, after the task is gone.
pub struct TaskThread {
    stop: Weak<AtomicBool>,
    process: u32,
}

impl TaskThread {
    pub fn has_ended(&self) -> bool {
        self.stop.strong_count() == 0 || self.process != process::id()
    }
}

impl<Q: Send + 'static, A: Send + 'static, T: Send + 'static> Task<Q, A, T> {
    pub fn start(work: impl FnOnce(&Caller<Q, A, T>) -> bitcsp::Result<T> + Send + 'static) -> PyResult<Self> {
        let (stop, (sender, messages)) = (Arc::<AtomicBool>::default(), channel());
        let caller = Caller { stop: stop.clone(), messages: sender };
        thread::Builder::new().name("bitcsp".to_owned()).stack_size(STACK_BYTES).spawn(move || {
            cancel_thread_by(&caller.stop);
            _ = caller.messages.send(Event::Done(catch_unwind(AssertUnwindSafe(|| work(&caller)))));
        })?;
        Ok(Self { stop, messages, process: process::id(), grace: GRACE })
    }

    pub fn writing_files(mut self) -> Self {
        self.grace = GRACE_FOR_FILES;
        self
    }

    pub fn thread(&self) -> TaskThread {
        TaskThread { stop: Arc::downgrade(&self.stop), process: self.process }
    }

    fn receive(&mut self, py: Python<'_>) -> Result<Message<Q, A, T>, RecvTimeoutError> {
        let messages = &mut self.messages;
        py.detach(move || Receiver::recv_timeout(messages, SIGNAL_INTERVAL))
    }

    /// Waits for what the work does next.
    pub fn next(&mut self, py: Python<'_>) -> PyResult<Event<Q, A, T>> {
        if self.process != process::id() {
            return Err(PyRuntimeError::new_err(
                "this search began before a fork, and only the parent can go on with it",
            ));
        }
        loop {
            return match self.receive(py) {
                Ok(Event::Done(Ok(result))) => result.map(Event::Done).map_err(exception),
                Ok(Event::Done(Err(_))) | Err(RecvTimeoutError::Disconnected) => {
                    Err(PyRuntimeError::new_err("a bug in bitcsp ended the work; standard error has the details"))
                }
                received => {
                    py.check_signals().inspect_err(|_| self.stop.store(true, Relaxed))?;
                    let Ok(Event::Question(question, reply)) = received else { continue };
                    Ok(Event::Question(question, reply))
                }
            };
        }
    }

    /// Answers the work's questions until it is done. After an error, it is stopped.
    pub fn finish(mut self, py: Python<'_>, mut answer: impl FnMut(Q) -> PyResult<A>) -> PyResult<T> {
        let (error, is_urgent) = loop {
            match self.next(py) {
                Ok(Event::Done(result)) => return Ok(result),
                Ok(Event::Question(question, reply)) => match answer(question) {
                    Ok(answer) => _ = reply.send(answer),
                    Err(error) => {
                        self.stop.store(true, Relaxed);
                        let is_urgent = !error.is_instance_of::<PyException>(py);
                        break (error, is_urgent);
                    }
                },
                Err(error) if self.stop.load(Relaxed) => break (error, true),
                Err(error) => return Err(error),
            }
        };
        // Further questions are dropped, which tells the work to stop.
        let started = Instant::now();
        while !(is_urgent && started.elapsed() > self.grace)
            && self.process == process::id()
            && matches!(self.receive(py), Ok(Event::Question(..)) | Err(RecvTimeoutError::Timeout))
        {
            py.check_signals()?;
        }
        Err(error)
    }
}

impl<Q, A, T> Drop for Task<Q, A, T> {
    fn drop(&mut self) {
        self.stop.store(true, Relaxed);
    }
}

/// Does work that asks nothing. It gets the flag that tells it to stop.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&AtomicBool) -> bitcsp::Result<T> + Send + 'static,
) -> PyResult<T> {
    Task::<(), (), T>::start(|caller| work(&caller.stop))?.finish(py, Ok)
}
