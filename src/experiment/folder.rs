//! A result folder: its manifest, its lock, and logs that survive a kill at any moment.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::logs::{read_lanes, read_rows, read_traces};
use super::plan::{Job, Places, Plan, Source};
use super::rows::{
    AddedColumns, Ending, LANE_COLUMNS, RUN_COLUMNS, Row, TRACE_COLUMNS, Trace, lane_records, run_record, trace_record,
    write_records,
};
use super::shard::Shard;
use crate::csp::Model;
use crate::error::{Error, Result};
use crate::exact;
use crate::formats::{OutputFile, read_small_file, remove_staged_files_in, write_text};
use crate::machine::description::Machine;
use crate::simd::Backend;

/// Raise it with any change that an older reader would misread, and keep reading the older ones.
const FORMAT_VERSION: u32 = 3;
const MANIFEST: &str = "manifest.json";
pub(crate) const RUNS: &str = "runs.csv";
const TRACES: &str = "traces.csv";
const LANES: &str = "lanes.csv";
/// All else that a study writes.
const OUTPUTS: [&str; 9] =
    [RUNS, TRACES, LANES, "summary.csv", "comparisons.csv", "report.html", "tables", "figures", "iohanalyzer"];

/// Where some of the rows were made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Host {
    #[serde(flatten)]
    pub(crate) machine: Machine,
    pub(crate) backend: Backend,
    pub(crate) threads: usize,
    pub(crate) pinned: bool,
    /// Those to which the threads were pinned, where that was recorded.
    #[serde(default)]
    pub(crate) cores: Vec<usize>,
    /// [`exact::REVISION`], which was 0 before it was recorded.
    #[serde(default)]
    pub(crate) exact_revision: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format_version: u32,
    pub(crate) shard: Shard,
    pub(crate) hosts: Vec<Host>,
    #[serde(rename = "profile")]
    pub(crate) plan: Plan,
    /// Of a shard, the plans from which the study grew, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    earlier_profiles: Vec<Plan>,
}

impl Manifest {
    pub(crate) fn new(plan: Plan, shard: Shard) -> Self {
        Self { format_version: FORMAT_VERSION, shard, hosts: Vec::new(), plan, earlier_profiles: Vec::new() }
    }

    /// The jobs of its shard.
    pub(crate) fn jobs(&self) -> impl Iterator<Item = Job> + Send {
        self.shard.jobs(&self.earlier_profiles, &self.plan)
    }

    /// Makes it that of the whole study.
    pub(crate) fn join_shards(&mut self) {
        (self.shard, self.earlier_profiles) = (Shard::WHOLE, Vec::new());
    }

    /// The keys that version 2 added have defaults that mean what version 1 did, but its Model E is another.
    fn migrate_from_version_1(&mut self) {
        for class in &mut self.plan.classes {
            if let Source::Random(class) = &mut class.source {
                class.independent_nogoods = class.model == Model::E;
            }
        }
    }

    pub(crate) fn read(folder: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u32,
        }
        let path = folder.join(MANIFEST);
        if !path.exists() {
            return Err(Error::reading(folder, format!("not a result folder: it has no {MANIFEST}")));
        }
        let text = read_small_file(&path)?;
        let malformed = |error: serde_json::Error| Error::reading(&path, &error).at_line(error.line() as u64);
        let Versioned { format_version } = serde_json::from_str(&text).map_err(malformed)?;
        if !(1..=FORMAT_VERSION).contains(&format_version) {
            return Err(Error::reading(
                &path,
                format!("format version {format_version} needs a newer bitcsp; this one reads 1 to {FORMAT_VERSION}"),
            ));
        }
        let mut manifest: Self = serde_json::from_str(&text).map_err(malformed)?;
        if format_version == 1 {
            manifest.migrate_from_version_1();
        }
        // Version 3 added lanes.csv, and a folder without it has no run in lanes.
        manifest.format_version = FORMAT_VERSION;
        if !(1..=Plan::MAX_JOBS).contains(&manifest.plan.job_count())
            || !(1..=manifest.shard.count).contains(&manifest.shard.index)
        {
            return Err(Error::reading(&path, "the number of runs or the shard is out of range"));
        }
        Ok(manifest)
    }

    /// Whether some of the rows come from an exact solver that visited other nodes than this one.
    pub(crate) fn has_other_exact(&self) -> bool {
        self.hosts.iter().any(|host| host.exact_revision != exact::REVISION)
    }

    pub(crate) fn add_host(&mut self, host: Host) {
        if !self.hosts.contains(&host) {
            self.hosts.push(host);
        }
    }
}

/// What a folder holds, sorted by job.
pub(crate) struct Results {
    pub(crate) manifest: Manifest,
    pub(crate) rows: Vec<Row>,
    /// One for each row if the plan keeps traces; otherwise empty.
    pub(crate) traces: Vec<Trace>,
    pub(crate) added: AddedColumns,
}

impl Results {
    pub(crate) fn new(manifest: Manifest) -> Self {
        Self { manifest, rows: Vec::new(), traces: Vec::new(), added: AddedColumns::default() }
    }

    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let manifest = Manifest::read(folder)?;
        let (plan, mut traces) = (&manifest.plan, Vec::new());
        let (mut rows, added) = read_rows(plan, &folder.join(RUNS))?;
        rows.sort_unstable_by_key(|row| row.job);
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].job == pair[1].job) {
            return Err(Error::reading(&folder.join(RUNS), format!("duplicate run: {}", plan.describe(pair[0].job))));
        }
        read_lanes(plan, &folder.join(LANES), &mut rows)?;
        if plan.traces {
            traces = read_traces(plan, &folder.join(TRACES))?;
            // A kill between the two logs leaves a trace without its row. That run is made again,
            // and then the later trace is the one that belongs to the row.
            traces.reverse();
            traces.sort_by_key(|trace| trace.0);
            traces.dedup_by_key(|trace| trace.0);
            traces.retain(|trace| rows.binary_search_by_key(&trace.0, |row| row.job).is_ok());
            rows.retain(|row| traces.binary_search_by_key(&row.job, |trace| trace.0).is_ok());
        }
        Ok(Self { manifest, rows, traces, added })
    }

    /// Takes on a plan that has all the jobs of the present one.
    pub(crate) fn grow(&mut self, plan: Plan) {
        let before = std::mem::replace(&mut self.manifest.plan, plan);
        let (plan, places) = (&self.manifest.plan, Places::of(&before, &self.manifest.plan));
        let moved = |job| places.job_in(plan, job).expect("the plan has grown");
        self.rows.iter_mut().for_each(|row| row.job = moved(row.job));
        self.traces.iter_mut().for_each(|trace| trace.0 = moved(trace.0));
        self.added.cells = self.added.cells.drain().map(|(job, cells)| (moved(job), cells)).collect();
        if self.manifest.shard != Shard::WHOLE && before.difference(plan).is_some() {
            self.manifest.earlier_profiles.push(before);
        }
        self.sort();
    }

    /// Also marks as wrong each claim of no solution that another run disproves.
    pub(crate) fn sort(&mut self) {
        self.rows.sort_unstable_by_key(|row| row.job);
        self.traces.sort_by_key(|trace| trace.0);
        for rows in self.rows.chunk_by_mut(|a, b| a.place() == b.place()).filter(|rows| rows.iter().any(Row::is_solved))
        {
            for row in rows.iter_mut().filter(|row| row.ending == Ending::ClaimsUnsatisfiable) {
                row.ending = Ending::WrongAnswer;
            }
        }
    }

    /// A row of the instance that a job is on, if there is one.
    pub(crate) fn row_on(&self, job: Job) -> Option<&Row> {
        self.rows.binary_search_by_key(&(job.class, job.instance), Row::place).ok().map(|index| &self.rows[index])
    }

    pub(crate) fn has(&self, job: Job) -> bool {
        self.rows.binary_search_by_key(&job, |row| row.job).is_ok()
    }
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
    pub(crate) fn save(&self, Results { manifest, rows, traces, added }: &Results) -> Result<()> {
        let json = serde_json::to_string_pretty(manifest).map_err(|error| Error::writing(&self.path, error.into()))?;
        write_text(&self.path.join(MANIFEST), &(json + "\n"))?;
        let replace = |name: &str, header: Vec<String>, records: &mut dyn Iterator<Item = Vec<String>>| {
            OutputFile::create(&self.path.join(name))?
                .fill(|out| write_records(out, &mut [header].into_iter().chain(records)))
        };
        if manifest.plan.traces {
            replace(
                TRACES,
                TRACE_COLUMNS.map(String::from).into(),
                &mut traces.iter().map(|trace| trace_record(&manifest.plan, trace)),
            )?;
        }
        replace(LANES, LANE_COLUMNS.map(String::from).into(), &mut lane_records(&manifest.plan, rows))?;
        let header = RUN_COLUMNS.map(String::from).into_iter().chain(added.names.iter().cloned()).collect();
        replace(RUNS, header, &mut rows.iter().map(|row| run_record(&manifest.plan, row, added)))
    }

    /// Appends to the logs that [`Self::save`] wrote of `saved`.
    pub(crate) fn append(&self, saved: &Results, rows: &[Row], traces: &[Trace]) -> Result<()> {
        let append = |name: &str, records: &mut dyn Iterator<Item = Vec<String>>| {
            let path = self.path.join(name);
            let written =
                File::options().append(true).open(&path).and_then(|mut file| write_records(&mut file, records));
            written.map_err(|error| Error::writing(&path, error))
        };
        if !traces.is_empty() {
            append(TRACES, &mut traces.iter().map(|trace| trace_record(&saved.manifest.plan, trace)))?;
        }
        if rows.iter().any(Row::is_in_lanes) {
            append(LANES, &mut lane_records(&saved.manifest.plan, rows))?;
        }
        if !rows.is_empty() {
            append(RUNS, &mut rows.iter().map(|row| run_record(&saved.manifest.plan, row, &saved.added)))?;
        }
        Ok(())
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
