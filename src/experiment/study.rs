//! A plan in its result folder: what is there already, and making the rest.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::folder::LockedFolder;
use super::folder::manifest::{Host, Manifest};
use super::folder::results::Results;
use super::folder::rows::Ending;
use super::plan::Plan;
use super::plan::command::OutsideCommand;
use super::plan::shard::Shard;
use super::running::runner::Runner;
use crate::error::{Error, Result, quoted, refuse};
use crate::machine::description::Machine;
use crate::machine::pool::Pool;
use crate::solver::lane_queue::LanePolicy;

pub(crate) struct Study {
    folder: LockedFolder,
    results: Results,
    /// The runs of its shard, and how many of them have rows.
    pub(crate) total: usize,
    pub(crate) done: usize,
    /// The runs that had crashed, and so are not done.
    pub(crate) crashed: usize,
    /// What the user should hear of after [`Self::run`].
    pub(crate) warnings: Vec<String>,
}

/// One label must not hold the rows of two versions of a solver.
fn refuse_changed_commands(begun: &Plan, results: &Results) -> Result<()> {
    for (variant, has_rows) in results.manifest.plan.algorithms.iter().zip(results.algorithms_with_rows()) {
        let earlier = begun.labelled(&variant.label).filter(|_| has_rows).and_then(|own| own.command.as_ref());
        if let Some(file) = earlier.zip(variant.command.as_ref()).and_then(|(old, new)| old.file_changed_in(new)) {
            refuse!(
                "it holds rows that {} made with another version of `{file}`; restore that file and give the new version \
                 a name and a label of its own, or delete those rows from runs.csv, or choose another folder",
                quoted(&variant.label)
            );
        }
    }
    Ok(())
}

impl Study {
    /// Locks the folder and reads it. Nothing is written yet.
    pub(crate) fn open(path: &Path, plan: &Plan, shard: Shard) -> Result<Self> {
        let (folder, manifest) = (LockedFolder::lock(path)?, Manifest::new(plan.clone(), shard));
        let begun = Manifest::read(path).ok();
        let mut results = folder.existing(&manifest)?.unwrap_or_else(|| Results::new(manifest, path));
        let crashed = results.rows.extract_if(.., |row| row.ending == Ending::Crashed).count();
        if let Some(begun) = begun {
            refuse_changed_commands(&begun.plan, &results).map_err(|error| error.in_file(path.display()))?;
        }
        let count = |(total, done), job| (total + 1, done + usize::from(results.has(job)));
        let (total, done) = results.manifest.jobs().fold((0, 0), count);
        Ok(Self { folder, results, total, done, crashed, warnings: Vec::new() })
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
            let earlier = begun.labelled(&variant.label).filter(|_| has_rows);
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
        // What a run does within a time limit must not depend on its company, and lanes keep no history.
        let is_alone = runner.plan.time_limit.is_some() || runner.plan.history;
        let (lanes, before) = (if is_alone { LanePolicy::Never } else { lanes }, results.rows.len());
        let completed = runner.complete(results, folder, (pool, lanes), stop, progress);
        self.done += results.rows.len() - before;
        completed.and(self.note_outputs())
    }

    /// Keeps the files that commands write from being taken for their versions.
    fn note_outputs(&mut self) -> Result<()> {
        let manifest = &mut self.results.manifest;
        for variant in &mut manifest.plan.algorithms {
            for file in variant.command.iter_mut().flat_map(OutsideCommand::find_outputs) {
                let (file, label) = (quoted(&file), quoted(&variant.label));
                self.warnings.push(format!(
                    "{file} changed while {label} ran, and is taken for its output; if you edited it, the rows are of two versions"
                ));
            }
        }
        if manifest.plan.has_commands() { self.folder.save_manifest(manifest) } else { Ok(()) }
    }

    /// Saves the rows in their order. It is an error if some are missing.
    pub(crate) fn finish(self) -> Result<(LockedFolder, Results)> {
        let Self { folder, results, total, done, .. } = self;
        if done < total {
            let saved = results.rows.len();
            return Err(Error::failure(format!(
                "interrupted with {saved} of {total} runs saved; run the same command to resume"
            )));
        }
        folder.save(&results).map(|()| (folder, results))
    }
}
