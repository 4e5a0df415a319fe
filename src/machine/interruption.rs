//! What a load in progress and its caller tell each other. The command line interrupts the whole process, and a
//! host program cancels the work of single threads.

use std::cell::OnceCell;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crate::error::{Error, Result};

pub(crate) static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// The constraints of the latest load, for progress only.
pub(crate) static LOADED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static CANCELLED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// From now on the flag, once set, also ends whatever this thread loads or writes. A thread takes only one.
pub fn cancel_thread_by(flag: &Arc<AtomicBool>) {
    CANCELLED.with(|own| _ = own.set(flag.clone()));
}

fn is_cancelled() -> bool {
    CANCELLED.with(|own| own.get().is_some_and(|flag| flag.load(Relaxed)))
}

/// Fails once its thread's work is cancelled, so that a file which is no longer wanted never appears.
pub(crate) struct Cancellable<W>(pub(crate) W);

impl<W: Write> Write for Cancellable<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const PIECE: usize = 1 << 16;
        if is_cancelled() { Err(io::Error::other("cancelled")) } else { self.0.write(&bytes[..bytes.len().min(PIECE)]) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub(crate) fn poll() -> Result<()> {
    if INTERRUPTED.load(Relaxed) || is_cancelled() { Err(Error::interrupted()) } else { Ok(()) }
}

#[inline]
pub(crate) fn note_loaded(constraints: usize) {
    if constraints.is_multiple_of(64) {
        LOADED.store(constraints, Relaxed);
    }
}
