//! What a load in progress and its caller tell each other. The command line interrupts the whole process, and a
//! host program cancels the work of single threads.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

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

pub(crate) fn is_cancelled() -> bool {
    CANCELLED.with(|own| own.get().is_some_and(|flag| flag.load(Relaxed)))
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
