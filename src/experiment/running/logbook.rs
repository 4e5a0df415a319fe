//! Takes the rows of the workers, and appends them to the folder off the workers' threads.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::error::Result;
use crate::experiment::folder::LockedFolder;
use crate::experiment::folder::results::Results;
use crate::experiment::folder::rows::{Ending, Row};
use crate::machine::pool::locked;

/// A scheduler signals bitcsp and its solvers at once, and a solver may be gone first. So the failure of one that
/// ended before its time limit becomes a row only if bitcsp has not been stopped this much later.
const SIGNAL_GRACE: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Unlogged {
    ready: Vec<Row>,
    /// With the end of their grace.
    held: Vec<(Instant, Row)>,
}

pub(super) struct Logbook<'a> {
    folder: &'a LockedFolder,
    /// What the folder held at the start.
    pub(super) saved: &'a Results,
    stop: &'a AtomicBool,
    unlogged: Mutex<Unlogged>,
}

impl<'a> Logbook<'a> {
    pub(super) fn new(folder: &'a LockedFolder, saved: &'a Results, stop: &'a AtomicBool) -> Self {
        Self { folder, saved, stop, unlogged: Mutex::default() }
    }

    pub(super) fn add(&self, row: Row) {
        let (plan, mut unlogged) = (&self.saved.manifest.plan, locked(&self.unlogged));
        let has_failed_early = plan.variant(row.job).command.is_some()
            && matches!(row.ending, Ending::Unknown | Ending::WrongAnswer | Ending::Crashed)
            && Some(row.seconds) < plan.time_limit;
        if has_failed_early {
            unlogged.held.push((Instant::now() + SIGNAL_GRACE, row));
        } else {
            unlogged.ready.push(row);
        }
    }

    /// Whether some rows still wait for their grace to end.
    pub(super) fn holds_rows(&self) -> bool {
        !self.stop.load(Relaxed) && !locked(&self.unlogged).held.is_empty()
    }

    /// Appends the rows that are ready, and returns them.
    pub(super) fn flush(&self) -> Result<Vec<Row>> {
        let (now, mut unlogged) = (Instant::now(), locked(&self.unlogged));
        let (mut rows, is_stopped) = (std::mem::take(&mut unlogged.ready), self.stop.load(Relaxed));
        rows.extend(unlogged.held.extract_if(.., |&mut (end, _)| end <= now && !is_stopped).map(|(_, row)| row));
        drop(unlogged);
        self.folder.append(self.saved, &rows).map(|()| rows)
    }
}
