//! Keeps the time limit, and heeds signals, even while the work cannot look at them.

use std::time::Duration;

use crate::cli::{console, interrupt};
use crate::error::Result;
use crate::machine::pool::{Pool, with_ticks};
use crate::run::{Control, Poller};

/// How often a search that may be stuck is looked at.
const WATCH_INTERVAL: Duration = Duration::from_millis(10);

/// Runs `work` on the first core of the pool. If a step that cannot look at the limits keeps it past them for
/// about `grace`, `give_up` is called on this thread, and the process ends.
pub(super) fn watched<T: Send>(
    pool: &Pool,
    control: Control<'_>,
    grace: Duration,
    work: impl Fn() -> T + Sync,
    mut give_up: impl FnMut() -> Result<()>,
) -> T {
    let (poller, mut looks) = (Poller::new(control), 0);
    let on_first_core =
        || pool.on_each(|worker| (worker == 0).then(&work)).swap_remove(0).expect("the first worker did it");
    with_ticks(WATCH_INTERVAL, on_first_core, || {
        looks += u32::from(poller.is_aborted());
        if WATCH_INTERVAL * looks >= grace {
            let result = give_up().inspect_err(|error| console::say(format!("error: {error}")));
            interrupt::exit(i32::from(result.is_err()));
        }
    })
}
