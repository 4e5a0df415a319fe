//! One search on several threads. A thread without work gets the largest waiting branch of another.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use super::backtracker::{Backtracker, Halt};
use crate::machine::pool::{Pool, locked};
use crate::run::{Control, Pacer};

/// The nodes between two looks at the other threads.
const STINT: u64 = 256;

struct Board<'a> {
    waiting: Vec<Backtracker<'a>>,
    idle: usize,
    /// Why the search ended, once it has.
    halt: Option<Halt>,
}

struct Crew<'a> {
    board: Mutex<Board<'a>>,
    changed: Condvar,
    /// Whether a thread is idle or the search has ended, which spares the others the lock.
    needs_attention: AtomicBool,
    nodes_left: AtomicU64,
    threads: usize,
}

/// Ends the search if a thread panics, so that no other waits for it.
struct Shift<'c, 'a>(&'c Crew<'a>);

impl Drop for Shift<'_, '_> {
    fn drop(&mut self) {
        self.0.end(Halt::Paused);
    }
}

/// Searches the tree, and hands `retire` each part of it when its thread leaves it.
pub(super) fn search<'a>(
    root: Backtracker<'a>,
    pool: &Pool,
    control: Control<'_>,
    retire: impl FnMut(Backtracker<'a>) + Send,
) -> Halt {
    let crew = Crew {
        board: Mutex::new(Board { waiting: vec![root], idle: 0, halt: None }),
        changed: Condvar::new(),
        needs_attention: AtomicBool::new(false),
        nodes_left: AtomicU64::new(control.max_evaluations),
        threads: pool.threads(),
    };
    let retire = Mutex::new(retire);
    pool.on_each(|_| {
        let (_shift, mut pacer, mut nodes) = (Shift(&crew), Pacer::new(control), 0);
        while let Some(mut part) = crew.next_part() {
            crew.explore(&mut part, &mut pacer, &mut nodes);
            locked(&retire)(part);
        }
    });
    locked(&crew.board).halt.unwrap_or(Halt::Paused)
}

impl<'a> Crew<'a> {
    fn end(&self, halt: Halt) {
        locked(&self.board).halt.get_or_insert(halt);
        self.needs_attention.store(true, Relaxed);
        self.changed.notify_all();
    }

    fn next_part(&self) -> Option<Backtracker<'a>> {
        let mut board = locked(&self.board);
        board.idle += 1;
        while board.halt.is_none() {
            if let Some(part) = board.waiting.pop() {
                board.idle -= 1;
                self.needs_attention.store(board.idle > board.waiting.len(), Relaxed);
                return Some(part);
            }
            if board.idle == self.threads {
                board.halt = Some(Halt::Exhausted);
                self.changed.notify_all();
                break;
            }
            self.needs_attention.store(true, Relaxed);
            board = self.changed.wait(board).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    /// Returns when the part is done or the search has ended. `nodes` counts those of this thread.
    fn explore(&self, part: &mut Backtracker<'a>, pacer: &mut Pacer<'_>, nodes: &mut u64) {
        loop {
            let wanted = pacer.next_poll().saturating_sub(*nodes).clamp(1, STINT);
            let left = self.nodes_left.update(Relaxed, Relaxed, |left| left.saturating_sub(wanted));
            let (granted, before) = (wanted.min(left), part.nodes);
            let halt = part.advance(granted, None);
            *nodes += part.nodes - before;
            match halt {
                Halt::Exhausted => {
                    self.nodes_left.fetch_add(granted - (part.nodes - before), Relaxed);
                    return;
                }
                Halt::Paused if granted > 0 && !pacer.must_stop(*nodes) => {}
                _ => return self.end(halt),
            }
            if self.needs_attention.load(Relaxed) {
                let mut board = locked(&self.board);
                if board.halt.is_some() {
                    return;
                }
                if board.idle > board.waiting.len()
                    && let Some(branch) = part.split()
                {
                    board.waiting.push(branch);
                    self.changed.notify_one();
                }
            }
        }
    }
}
