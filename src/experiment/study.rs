//! A plan in its result folder: what is there already, and making the rest.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::folder::{Host, LockedFolder, Manifest, Results};
use super::plan::Plan;
use super::runner::Runner;
use super::shard::Shard;
use crate::error::{Error, Result, quoted};
use crate::machine::description::Machine;
use crate::machine::pool::Pool;
use crate::solver::lane_queue::LanePolicy;

pub(crate) struct Study {
    folder: LockedFolder,
    results: Results,
    /// The runs of its shard, and how many of them have rows.
    pub(crate) total: usize,
    pub(crate) done: usize,
}

impl Study {
    /// Locks the folder and reads it. Nothing is written yet.
    pub(crate) fn open(path: &Path, plan: &Plan, shard: Shard) -> Result<Self> {
        let (folder, manifest) = (LockedFolder::lock(path)?, Manifest::new(plan.clone(), shard));
        let results = folder.existing(&manifest)?.unwrap_or_else(|| Results::new(manifest));
        let count = |(total, done), job| (total + 1, done + usize::from(results.has(job)));
        let (total, done) = results.manifest.jobs().fold((0, 0), count);
        Ok(Self { folder, results, total, done })
    }

    /// Records for each function which versions make its rows, given the plan as it was `begun`. Returns a warning
    /// for each that has rows of another version than its present one.
    pub(crate) fn track_versions(&mut self, begun: &Plan) -> Vec<String> {
        let results = &mut self.results;
        // For each algorithm: whether it lacks rows, and whether it has some.
        let mut states = vec![[false; 2]; results.manifest.plan.algorithms.len()];
        results.manifest.jobs().for_each(|job| states[job.algorithm as usize][usize::from(results.has(job))] = true);
        let mut warnings = Vec::new();
        for (variant, [lacks_rows, has_rows]) in results.manifest.plan.algorithms.iter_mut().zip(states) {
            let earlier = begun.algorithms.iter().find(|earlier| has_rows && earlier.label == variant.label);
            let Some((function, earlier)) =
                variant.function.as_mut().zip(earlier.and_then(|own| own.function.as_ref()))
            else {
                continue;
            };
            if earlier.versions != function.versions {
                let label = quoted(&variant.label);
                warnings.push(format!(
                    "the folder has rows of another version of {label}, which stay; a new label or folder runs this one afresh"
                ));
            }
            function.versions.retain(|present| lacks_rows && !earlier.versions.contains(present));
            function.versions.splice(..0, earlier.versions.iter().cloned());
        }
        warnings
    }

    /// Makes the missing rows, until done or `stop` is set. `progress` gets the number of rows ten times a second.
    pub(crate) fn run(
        &mut self,
        runner: &Runner<'_>,
        (pool, lanes): (&Pool, LanePolicy),
        stop: &AtomicBool,
        progress: impl FnMut(usize),
    ) -> Result<()> {
        let Self { folder, results, .. } = self;
        results.manifest.add_host(Host {
            machine: Machine::detect(),
            backend: runner.backend,
            threads: pool.threads(),
            pinned: pool.pinned_cores.is_some(),
            cores: pool.pinned_cores.clone().unwrap_or_default(),
            exact_revision: crate::exact::REVISION,
        });
        // This also drops a torn last line.
        folder.save(results)?;
        // What a run does within a time limit must not depend on its company.
        let (lanes, before) =
            (if runner.plan.time_limit.is_some() { LanePolicy::Never } else { lanes }, results.rows.len());
        runner.complete(results, folder, (pool, lanes), stop, progress)?;
        self.done += results.rows.len() - before;
        Ok(())
    }

    /// Saves the rows in their order. It is an error if some are missing.
    pub(crate) fn finish(self) -> Result<(LockedFolder, Results)> {
        let Self { folder, results, total, done } = self;
        if done < total {
            let saved = results.rows.len();
            return Err(Error::failure(format!(
                "interrupted with {saved} of {total} runs saved; run the same command to resume"
            )));
        }
        folder.save(&results).map(|()| (folder, results))
    }
}
