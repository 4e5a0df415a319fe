//! What the command line and a load in progress tell each other. In a library's host nothing sets the flag.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::error::{Error, Result};

pub(crate) static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// The constraints of the latest load, for progress only.
pub(crate) static LOADED: AtomicUsize = AtomicUsize::new(0);

pub(crate) fn poll() -> Result<()> {
    if INTERRUPTED.load(Relaxed) { Err(Error::interrupted()) } else { Ok(()) }
}

#[inline]
pub(crate) fn note_loaded(constraints: usize) {
    if constraints.is_multiple_of(64) {
        LOADED.store(constraints, Relaxed);
    }
}
