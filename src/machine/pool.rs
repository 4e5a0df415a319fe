//! A rayon pool with one worker pinned to each core.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use super::cores;
pub(crate) use super::cores::available_threads;
use crate::error::{Error, Result, refuse};

const MAX_THREADS: usize = 4096;
/// The stack of a thread that searches.
pub const STACK_BYTES: usize = 8 << 20;
pub(crate) const TICK: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(crate) struct Pool {
    workers: rayon::ThreadPool,
    /// The core of each worker, if all could be pinned to one of their own.
    pub(crate) pinned_cores: Option<Vec<usize>>,
}

impl Pool {
    pub(crate) fn new(threads: usize) -> Result<Self> {
        let pool = Self::unpinned(threads)?;
        let pinned_cores =
            cores::claim(threads).and_then(|cores| pool.on_each(|worker| pin(cores[worker])).into_iter().collect());
        Ok(Self { pinned_cores, ..pool })
    }

    /// For a host program, whose other threads and forked children would all claim the same cores.
    pub(crate) fn unpinned(threads: usize) -> Result<Self> {
        if !(1..=MAX_THREADS).contains(&threads) {
            refuse!("the number of threads must be from 1 to {MAX_THREADS}, not {threads}");
        }
        let workers = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .build()
            .map_err(Error::failure)?;
        Ok(Self { workers, pinned_cores: None })
    }

    pub(crate) fn threads(&self) -> usize {
        self.workers.current_num_threads()
    }

    /// Runs `work` once on each worker, with the worker's index.
    pub(crate) fn on_each<T: Send>(&self, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let results: Vec<_> = (0..self.threads()).map(|_| Mutex::new(None)).collect();
        self.broadcast(&|worker| *locked(&results[worker]) = Some(work(worker)));
        results.iter().filter_map(|result| locked(result).take()).collect()
    }

    /// Not generic, so that rayon's part is compiled once.
    fn broadcast(&self, work: &(dyn Fn(usize) + Sync)) {
        self.workers.broadcast(|worker| work(worker.index()));
    }

    /// [`Self::on_each`], while the calling thread runs `tick` ten times a second.
    pub(crate) fn supervise(&self, work: impl Fn(usize) -> Result<()> + Sync, tick: impl FnMut()) -> Result<()> {
        with_ticks(TICK, || self.on_each(&work), tick).into_iter().collect()
    }
}

/// Pins the calling thread to a core, and returns that if it could.
pub(crate) fn pin(id: usize) -> Option<usize> {
    core_affinity::set_for_current(core_affinity::CoreId { id }).then_some(id)
}

/// Calls `tick` at each `interval` until the channel's sender is dropped.
fn tick_until(ended: &Receiver<()>, interval: Duration, tick: &mut dyn FnMut()) {
    while ended.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
        tick();
    }
}

/// Runs `there` on a thread of its own. Not generic, so that a thread's start is compiled once.
fn side_by_side(here: Box<dyn FnOnce() + '_>, there: Box<dyn FnOnce() + Send + '_>) {
    std::thread::scope(|scope| {
        let other = scope.spawn(there);
        here();
        other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    });
}

/// Runs `work` on a thread of its own, and `tick` on this one at each `interval` until it is done.
pub(crate) fn with_ticks<T: Send>(interval: Duration, work: impl FnOnce() -> T + Send, mut tick: impl FnMut()) -> T {
    let ((alive, ended), mut result) = (channel(), None);
    side_by_side(
        Box::new(|| tick_until(&ended, interval, &mut tick)),
        Box::new(|| {
            result = Some(work());
            drop(alive);
        }),
    );
    result.expect("the work is done")
}

/// [`with_ticks`] with the threads exchanged: `work` runs on this one.
pub(crate) fn beside<T>(interval: Duration, work: impl FnOnce() -> T, mut tick: impl FnMut() + Send) -> T {
    let ((alive, ended), mut result) = (channel(), None);
    side_by_side(
        Box::new(|| {
            result = Some(work());
            drop(alive);
        }),
        Box::new(move || tick_until(&ended, interval, &mut tick)),
    );
    result.expect("the work is done")
}

/// Locks a mutex that only a panic, which is on its way up already, could have poisoned.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
