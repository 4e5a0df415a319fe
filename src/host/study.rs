//! `bitcsp experiment`, with functions of the host among the algorithms.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::columns::{self, Columns};
use super::instance::Instance;
use super::search::Search;
use crate::error::Result;
use crate::experiment::folder::manifest::Manifest;
use crate::experiment::plan::{HostFunction, Variant};
use crate::experiment::profile::Profile;
use crate::experiment::running::runner::{RunFunction, Runner};
use crate::experiment::study::Study;
use crate::machine::interruption::cancel_thread_by;
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::{Pool, available_threads};
use crate::simd::Backend;
use crate::solver::lane_queue::LanePolicy;
use crate::solver::{Outcome, Registry};

/// An algorithm of the host.
pub struct Function {
    /// Its label in the study.
    pub label: String,
    /// Its name in the host.
    pub name: String,
    /// A digest of its code.
    pub version: String,
}

/// The arguments of the command, and the functions.
pub struct Experiment {
    /// What to run.
    pub profile: Profile,
    /// What to run beside the profile's algorithms.
    pub functions: Vec<Function>,
    /// The algorithms and operators that the profile may name.
    pub registry: Registry,
    /// The result folder.
    pub output: PathBuf,
    /// By default all cores.
    pub threads: Option<usize>,
    /// For the built-in algorithms.
    pub backend: Backend,
    /// As `--shard` takes it.
    pub shard: String,
    /// Whether runs may go to lanes.
    pub has_lanes: bool,
    /// Whether `command` variants may run their programs.
    pub allows_commands: bool,
    /// For each instance and the runs on it.
    pub memory_limit: MemoryLimit,
}

impl Experiment {
    /// Makes the missing rows, writes the report, and returns all rows. Once `stop` is set, it saves the finished
    /// ones and fails.
    ///
    /// `host` has the function of a label make a run, and `search` makes one whose operators are functions. Either gives
    /// None to stop the study, and any thread may call it.
    pub fn run(
        &self,
        stop: &Arc<AtomicBool>,
        (host, search): (&RunFunction<'_>, &(dyn Fn(Search) -> Option<Outcome> + Sync)),
        warn: &dyn Fn(Vec<String>),
    ) -> Result<Columns> {
        let variant = |Function { label, name, version }: &Function| {
            Variant::of_function(label, HostFunction { name: name.clone(), versions: vec![version.clone()] })
        };
        let search =
            |problem, solver, options| search(Search { instance: Instance(problem), solver, options, threads: None });
        let (registry, functions) = (&self.registry, self.functions.iter().map(variant).collect::<Vec<_>>());
        let (shard, begun) = (self.shard.parse()?, Manifest::read(&self.output).ok());
        let (plan, warnings) = self.profile.load(registry, &functions, self.memory_limit, begun.as_ref())?;
        warn(warnings);
        plan.algorithms.iter().try_for_each(|variant| variant.admit_command(self.allows_commands))?;
        let pool = Pool::unpinned(self.threads.unwrap_or_else(available_threads))?;
        pool.on_each(|_| cancel_thread_by(stop));
        let mut runner = Runner::new(&plan, registry, self.backend, self.memory_limit, pool.threads())?;
        runner.host = Some((host, &search));

        let mut study = Study::open(&self.output, &plan, shard)?;
        warn(begun.map_or(Vec::new(), |begun| study.track_versions(&begun.plan)));
        if study.done < study.total {
            study.run(&runner, (&pool, LanePolicy::allowing(self.has_lanes)), stop, drop)?;
        }
        let warnings = std::mem::take(&mut study.warnings);
        let (folder, results) = study.finish()?;
        crate::report::write(&results, &folder.path)?;
        warn([runner.complaints(), warnings].concat());
        columns::of_results(&results)
    }
}
