//! Ctrl-C and its kin: a search stops and keeps what it has; anything else ends at once.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::experiment::running::outside::process_group;
use crate::formats::remove_own_staged_files;
use crate::machine::interruption::INTERRUPTED;
use crate::machine::signals;

/// `timeout` and some shells deliver a signal twice, sooner than anyone presses a key again.
const ECHO: Duration = Duration::from_millis(100);

static IS_CAUGHT: AtomicBool = AtomicBool::new(false);

/// Ends the process from any thread, and leaves no child or staged file behind.
pub(super) fn exit(code: i32) -> ! {
    process_group::end_all();
    remove_own_staged_files();
    std::process::exit(code)
}

fn handle(is_ctrl_c: bool) {
    static FIRST: OnceLock<Instant> = OnceLock::new();
    if !IS_CAUGHT.load(Relaxed) || (is_ctrl_c && FIRST.get_or_init(Instant::now).elapsed() > ECHO) {
        exit(130);
    }
    INTERRUPTED.store(true, Relaxed);
}

pub(super) fn install() {
    signals::listen(handle);
}

/// From now on a first interrupt only sets the flag returned.
pub(super) fn catch() -> &'static AtomicBool {
    IS_CAUGHT.store(true, Relaxed);
    &INTERRUPTED
}
