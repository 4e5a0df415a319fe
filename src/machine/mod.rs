//! What the machine gives a process: cores, pinned threads, memory and signals.

mod cores;
pub(crate) mod description;
pub(crate) mod interruption;
pub(crate) mod memory;
pub(crate) mod pool;
#[cfg(feature = "cli")]
pub(crate) mod signals;
