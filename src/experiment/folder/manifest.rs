//! `manifest.json`: the plan of a result folder, where its rows were made, and the versions of its format.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::csp::Model;
use crate::error::{Error, Result};
use crate::exact;
use crate::experiment::plan::shard::Shard;
use crate::experiment::plan::{Job, Plan, Source};
use crate::formats::read_small_file;
use crate::machine::description::Machine;
use crate::simd::Backend;

/// Raise it with any change that an older reader would misread, and keep reading the older ones.
const FORMAT_VERSION: u32 = 4;
pub(crate) const MANIFEST: &str = "manifest.json";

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
    pub(crate) earlier_profiles: Vec<Plan>,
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
        // Version 3 added lanes.csv, and a folder without it has no run in lanes. Version 4 added costs.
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
