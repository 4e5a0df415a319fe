//! A barrier that spins. A round can be over in less time than a sleeping thread takes to wake.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// After so many spins a thread lets others run, in case they share its core.
const SPINS: u32 = 200;

pub(super) struct Barrier {
    threads: usize,
    /// Over all rounds.
    arrivals: AtomicUsize,
    is_broken: AtomicBool,
}

pub(super) struct Breaker<'a>(&'a AtomicBool);

impl Drop for Breaker<'_> {
    fn drop(&mut self) {
        self.0.store(true, Release);
    }
}

impl Barrier {
    pub(super) fn new(threads: usize) -> Self {
        Self { threads, arrivals: AtomicUsize::new(0), is_broken: AtomicBool::new(false) }
    }

    /// Keeps the others from waiting for a thread that has left by an error or a panic.
    pub(super) fn broken_on_drop(&self) -> Breaker<'_> {
        Breaker(&self.is_broken)
    }

    /// Waits until all have come for a round, counted from 1. False if one never will.
    pub(super) fn wait(&self, round: usize) -> bool {
        self.arrivals.fetch_add(1, AcqRel);
        let mut spins = 0;
        loop {
            // Read first: a thread that leaves after this round has arrived for it.
            let is_broken = self.is_broken.load(Acquire);
            let is_complete = self.arrivals.load(Acquire) >= round * self.threads;
            if is_complete || is_broken {
                return is_complete;
            }
            spins = SPINS.min(spins + 1);
            if spins < SPINS { std::hint::spin_loop() } else { std::thread::yield_now() }
        }
    }
}
