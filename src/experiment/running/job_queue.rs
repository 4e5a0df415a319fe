//! Hands the jobs of a plan to the workers.
//!
//! The runs of one algorithm on one instance go to one worker if they could share its lanes. A worker may hand jobs
//! back, which are then given out singly. So a worker without work waits until all others are done.

use std::collections::VecDeque;
use std::iter::Peekable;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};

use crate::experiment::plan::Job;
use crate::machine::pool::locked;

/// The most jobs in one group: enough to fill any batch.
const MOST_TOGETHER: usize = 32;

/// An instance that the first worker to need it builds, and the last one drops.
pub(super) type Shared<I> = Arc<OnceLock<I>>;

pub(super) struct JobGroup<I> {
    /// Of one algorithm, and not empty.
    pub(super) jobs: Vec<Job>,
    pub(super) instance: Shared<I>,
    pub(super) was_handed_back: bool,
}

struct State<J: Iterator, I> {
    pending: Peekable<J>,
    current: Option<((u32, u32), Shared<I>)>,
    handed_back: VecDeque<(Job, Shared<I>)>,
}

pub(super) struct JobQueue<J: Iterator, I> {
    state: Mutex<State<J, I>>,
    changed: Condvar,
    /// For each algorithm, whether its runs are given out together.
    together: Vec<bool>,
    workers: usize,
    /// The shifts under way. It changes only while `state` is locked.
    busy: AtomicUsize,
}

impl<J: Iterator<Item = Job>, I> JobQueue<J, I> {
    pub(super) fn new(pending: J, together: Vec<bool>, workers: usize) -> Self {
        let state = Mutex::new(State { pending: pending.peekable(), current: None, handed_back: VecDeque::new() });
        Self { state, changed: Condvar::new(), together, workers, busy: AtomicUsize::new(0) }
    }

    /// Waits until there are jobs to take. None once there are none, and no worker could hand any back.
    pub(super) fn begin_shift(&self) -> Option<Shift<'_, J, I>> {
        let mut state = locked(&self.state);
        while state.handed_back.is_empty() && state.pending.peek().is_none() {
            if self.busy.load(Relaxed) == 0 {
                return None;
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        self.busy.fetch_add(1, Relaxed);
        Some(Shift(self))
    }
}

/// The time for which a worker has jobs.
pub(super) struct Shift<'a, J: Iterator, I>(&'a JobQueue<J, I>);

impl<J: Iterator<Item = Job>, I> Shift<'_, J, I> {
    pub(super) fn next(&self) -> Option<JobGroup<I>> {
        let mut state = locked(&self.0.state);
        if let Some((job, instance)) = state.handed_back.pop_front() {
            return Some(JobGroup { jobs: vec![job], instance, was_handed_back: true });
        }
        let first = state.pending.next()?;
        let others = std::iter::from_fn(|| state.pending.next_if(|&job| Job { run: first.run, ..job } == first));
        let count = if self.0.together[first.algorithm as usize] { MOST_TOGETHER } else { 1 };
        let (jobs, key) = ([first].into_iter().chain(others).take(count).collect(), (first.class, first.instance));
        state.current.take_if(|(current, _)| *current != key);
        let instance = state.current.get_or_insert_with(|| (key, Arc::default())).1.clone();
        Some(JobGroup { jobs, instance, was_handed_back: false })
    }

    pub(super) fn hand_back(&self, jobs: impl IntoIterator<Item = (Job, Shared<I>)>) {
        locked(&self.0.state).handed_back.extend(jobs);
        self.0.changed.notify_all();
    }

    pub(super) fn idle_workers(&self) -> usize {
        self.0.workers - self.0.busy.load(Relaxed)
    }
}

impl<J: Iterator, I> Drop for Shift<'_, J, I> {
    fn drop(&mut self) {
        let _state = locked(&self.0.state);
        self.0.busy.fetch_sub(1, Relaxed);
        self.0.changed.notify_all();
    }
}
