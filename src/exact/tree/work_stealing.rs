//! One search on several threads. A thread without work gets the largest waiting branch of another.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Condvar, Mutex, PoisonError};

use super::backtracker::{Backtracker, Halt};
use crate::machine::pool::{Pool, locked};
use crate::run::{Control, Poller};

/// The nodes between two looks at the other threads.
const NODES_PER_POLL: u64 = 256;

struct Queue<'a> {
    waiting: Vec<Backtracker<'a>>,
    idle: usize,
    /// Why the search ended, once it has.
    halt: Option<Halt>,
}

struct Workers<'a> {
    queue: Mutex<Queue<'a>>,
    changed: Condvar,
    /// Whether a thread is idle or the search has ended, which spares the others the lock.
    needs_attention: AtomicBool,
    nodes_left: AtomicU64,
    threads: usize,
}

/// Ends the search if a thread panics, so that no other waits for it.
struct EndOnDrop<'c, 'a>(&'c Workers<'a>);

impl Drop for EndOnDrop<'_, '_> {
    fn drop(&mut self) {
        self.0.end(Halt::Paused);
    }
}

/// Searches the tree, and hands `retire` each part of it when its thread leaves it.
pub(crate) fn search<'a>(
    root: Backtracker<'a>,
    pool: &Pool,
    control: Control<'_>,
    retire: impl FnMut(Backtracker<'a>) + Send,
) -> Halt {
    let workers = Workers {
        queue: Mutex::new(Queue { waiting: vec![root], idle: 0, halt: None }),
        changed: Condvar::new(),
        needs_attention: AtomicBool::new(false),
        nodes_left: AtomicU64::new(control.max_evaluations),
        threads: pool.threads(),
    };
    let retire = Mutex::new(retire);
    pool.on_each(|_| {
        let (_guard, mut poller, mut nodes) = (EndOnDrop(&workers), Poller::new(control), 0);
        while let Some(mut part) = workers.next_part() {
            workers.explore(&mut part, &mut poller, &mut nodes);
            locked(&retire)(part);
        }
    });
    locked(&workers.queue).halt.unwrap_or(Halt::Paused)
}

impl<'a> Workers<'a> {
    fn end(&self, halt: Halt) {
        locked(&self.queue).halt.get_or_insert(halt);
        self.needs_attention.store(true, Relaxed);
        self.changed.notify_all();
    }

    fn next_part(&self) -> Option<Backtracker<'a>> {
        let mut queue = locked(&self.queue);
        queue.idle += 1;
        while queue.halt.is_none() {
            if let Some(part) = queue.waiting.pop() {
                queue.idle -= 1;
                self.needs_attention.store(queue.idle > queue.waiting.len(), Relaxed);
                return Some(part);
            }
            if queue.idle == self.threads {
                queue.halt = Some(Halt::Exhausted);
                self.changed.notify_all();
                break;
            }
            self.needs_attention.store(true, Relaxed);
            queue = self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    /// Returns when the part is done or the search has ended. `nodes` counts those of this thread.
    fn explore(&self, part: &mut Backtracker<'a>, poller: &mut Poller<'_>, nodes: &mut u64) {
        loop {
            let wanted = poller.next_poll().saturating_sub(*nodes).clamp(1, NODES_PER_POLL);
            let left = self.nodes_left.update(Relaxed, Relaxed, |left| left.saturating_sub(wanted));
            let (granted, before) = (wanted.min(left), part.nodes);
            let mut halt = part.advance(granted, None);
            while halt == Halt::AtSolutions {
                halt = part.leave_solutions();
                if halt == Halt::Paused {
                    halt = part.advance(granted - (part.nodes - before), None);
                }
            }
            *nodes += part.nodes - before;
            if part.nodes - before < granted {
                self.nodes_left.fetch_add(granted - (part.nodes - before), Relaxed);
            }
            match halt {
                Halt::Exhausted => return,
                Halt::Propagating if poller.is_aborted() => return self.end(Halt::Paused),
                Halt::Propagating => {}
                Halt::Paused if granted > 0 && !poller.must_stop(*nodes) => {}
                _ => return self.end(halt),
            }
            if self.needs_attention.load(Relaxed) {
                let mut queue = locked(&self.queue);
                if queue.halt.is_some() {
                    return;
                }
                if queue.idle > queue.waiting.len()
                    && let Some(branch) = part.split()
                {
                    queue.waiting.push(branch);
                    self.changed.notify_one();
                }
            }
        }
    }
}
