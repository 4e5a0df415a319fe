//! Writing a result folder: its lock, and logs that survive a kill at any moment.

pub(crate) mod history_log;
pub(crate) mod logs;
pub(crate) mod manifest;
pub(crate) mod results;
pub(crate) mod rows;
pub(crate) mod spool;
mod trace_log;

use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::formats::{OutputFile, remove_staged_files_in, write_text};
use manifest::{MANIFEST, Manifest};
use results::{HISTORY, LANES, RUNS, Results, TRACES};
use rows::{LANE_COLUMN, Row, csv_writer, lane_record, log_columns, run_columns, run_record};

/// All that a study writes beside the manifest.
const OUTPUTS: [&str; 10] =
    [RUNS, TRACES, HISTORY, LANES, "summary.csv", "comparisons.csv", "report.html", "tables", "figures", "iohanalyzer"];

/// One of the CSV files to which finished runs are appended.
struct Log<'a> {
    name: &'static str,
    header: Vec<String>,
    records: &'a dyn Fn(&Row) -> io::Result<Vec<Vec<String>>>,
}

impl Log<'_> {
    fn write(&self, out: &mut dyn Write, has_header: bool, rows: &[Row]) -> io::Result<()> {
        let mut writer = csv_writer(out);
        if has_header {
            writer.write_record(&self.header)?;
        }
        for row in rows {
            (self.records)(row)?.iter().try_for_each(|record| writer.write_record(record))?;
        }
        writer.flush()
    }
}

/// `runs.csv` comes last, so that a run with a row is in all the others.
fn for_each_log(results: &Results, visit: &dyn Fn(Log<'_>) -> Result<()>) -> Result<()> {
    let (plan, spool, added) = (&results.manifest.plan, &*results.spool, &results.added);
    let header_with = |own| log_columns(&[own]).into_iter().map(String::from).collect();
    if plan.traces {
        let records = &|row: &Row| Ok(vec![trace_log::record(plan, spool, row)?]);
        visit(Log { name: TRACES, header: header_with(trace_log::COLUMN), records })?;
    }
    if plan.history {
        let columns = history_log::Columns::of(plan);
        visit(Log { name: HISTORY, header: columns.header(), records: &|row| columns.records(spool, row) })?;
    }
    let records = &|row: &Row| Ok(lane_record(plan, row).into_iter().collect());
    visit(Log { name: LANES, header: header_with(LANE_COLUMN), records })?;
    let header = run_columns(plan).into_iter().map(String::from).chain(added.names.iter().cloned()).collect();
    let has_costs = plan.has_costs();
    visit(Log { name: RUNS, header, records: &|row| Ok(vec![run_record(plan, row, added, has_costs)]) })
}

/// NFS without a lock daemon answers ENOLCK, and Lustre without `flock` ENOSYS.
fn means_no_locks(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        if [Errno::NOLCK, Errno::NOSYS, Errno::OPNOTSUPP].map(Some).contains(&Errno::from_io_error(error)) {
            return true;
        }
    }
    error.kind() == io::ErrorKind::Unsupported
}

/// The right to write a result folder, held until dropped or until the process dies.
pub(crate) struct LockedFolder {
    pub(crate) path: PathBuf,
    lock: File,
}

impl Drop for LockedFolder {
    /// Closing is not enough if the process has forked, since the child's copy would keep the lock.
    fn drop(&mut self) {
        _ = self.lock.unlock();
    }
}

impl LockedFolder {
    pub(crate) fn lock(path: &Path) -> Result<Self> {
        if path.join(MANIFEST).exists() {
            Manifest::read(path)?;
        } else if let Some(name) = OUTPUTS.iter().find(|name| path.join(name).symlink_metadata().is_ok()) {
            return Err(Error::reading(path, format!("it holds `{name}` but no {MANIFEST}; choose another folder")));
        }
        let open = || {
            std::fs::create_dir_all(path)
                .and_then(|()| File::options().create(true).append(true).open(path.join(".lock")))
        };
        let lock = open().map_err(|error| {
            Error::reading(path, format!("cannot create a result folder: {error}")).caused_by(&error)
        })?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                let refusal = Error::reading(path, "another bitcsp process is writing this folder");
                return Err(refusal.caused_by(&io::ErrorKind::WouldBlock.into()));
            }
            // Some cluster file systems have no locks. Duplicate rows would still be caught on reading.
            Err(TryLockError::Error(error)) if !means_no_locks(&error) => {
                return Err(Error::writing(path, error));
            }
            _ => remove_staged_files_in(path),
        }
        Ok(Self { path: path.to_owned(), lock })
    }

    /// What the folder holds already, under the wanted plan, which may only add to its own. The shard must be the same.
    pub(crate) fn existing(&self, wanted: &Manifest) -> Result<Option<Results>> {
        if !self.path.join(MANIFEST).exists() {
            return Ok(None);
        }
        let found = Manifest::read(&self.path)?;
        if let Some(what) = found.plan.obstacle(&wanted.plan) {
            return Err(Error::reading(
                &self.path,
                format!(
                    "it holds the results of a different profile ({what}); a study may only grow, so choose another folder"
                ),
            ));
        }
        if found.shard != wanted.shard {
            return Err(Error::reading(
                &self.path,
                format!("it holds shard {}, not {}; give each shard its own folder", found.shard, wanted.shard),
            ));
        }
        let mut results = Results::read(&self.path)?;
        results.grow(wanted.plan.clone());
        Ok(Some(results))
    }

    /// Replaces the manifest and then the logs, each in one step. Rows name their jobs by label, so the
    /// logs of before also fit a grown manifest.
    pub(crate) fn save(&self, results: &Results) -> Result<()> {
        self.save_manifest(&results.manifest)?;
        for_each_log(results, &|log| {
            OutputFile::create(&self.path.join(log.name))?.fill(|out| log.write(out, true, &results.rows))
        })
    }

    pub(super) fn save_manifest(&self, manifest: &Manifest) -> Result<()> {
        let json = serde_json::to_string_pretty(manifest).map_err(|error| Error::writing(&self.path, error.into()))?;
        write_text(&self.path.join(MANIFEST), &(json + "\n"))
    }

    /// Appends to the logs that [`Self::save`] wrote of `saved`.
    pub(super) fn append(&self, saved: &Results, rows: &[Row]) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        for_each_log(saved, &|log| {
            let path = self.path.join(log.name);
            let written =
                File::options().append(true).open(&path).and_then(|mut file| log.write(&mut file, false, rows));
            written.map_err(|error| Error::writing(&path, error))
        })
    }
}

#[cfg(all(test, unix))]
mod tests {
    use rustix::io::Errno;

    #[test]
    fn only_a_file_system_without_locks_is_excused() {
        assert!(super::means_no_locks(&Errno::NOLCK.into()));
        assert!(!super::means_no_locks(&Errno::IO.into()));
    }
}
