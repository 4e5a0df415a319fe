//! What a result folder holds.

use std::path::Path;
use std::sync::Arc;

use super::logs::{read_lanes, read_rows};
use super::manifest::Manifest;
use super::rows::{AddedColumns, Ending, Row};
use super::spool::{Spool, lost};
use super::{history_log, trace_log};
use crate::error::{Error, Result};
use crate::experiment::plan::shard::Shard;
use crate::experiment::plan::{Class, Job, Plan, Renumbering};
use crate::run::{History, Improvement, Sample};

pub(crate) const RUNS: &str = "runs.csv";
pub(crate) const TRACES: &str = "traces.csv";
pub(crate) const HISTORY: &str = "history.csv";
pub(crate) const LANES: &str = "lanes.csv";

/// The rows are those of one instance.
fn compare_costs(class: &Class, rows: &mut [Row]) {
    let Some(scale) = class.costs else { return };
    let (mut all, count): (Vec<i128>, _) =
        (rows.iter().filter_map(Row::cost).map(|cost| scale.units(cost)).collect(), rows.len());
    all.sort_unstable();
    let target = class.target_cost.map(|target| scale.units(target.0)).or(all.first().copied());
    for best in rows.iter_mut().filter_map(|row| row.best.as_mut()) {
        let own = scale.units(best.cost);
        (best.is_at_target, best.beaten_by) =
            (Some(own) <= target, all.partition_point(|&other| other < own) as f32 / count as f32);
    }
}

pub(crate) struct Results {
    pub(crate) manifest: Manifest,
    /// Sorted by job.
    pub(crate) rows: Vec<Row>,
    pub(crate) added: AddedColumns,
    /// The traces and histories of the rows. Results that are to be merged share one.
    pub(crate) spool: Arc<Spool>,
}

impl Results {
    pub(crate) fn new(manifest: Manifest, folder: &Path) -> Self {
        Self { manifest, rows: Vec::new(), added: AddedColumns::default(), spool: Spool::new(folder).into() }
    }

    pub(crate) fn read(folder: &Path) -> Result<Self> {
        Self::read_into(folder, Spool::new(folder).into())
    }

    /// A row that lacks its trace or history is left out, so that its run is made again.
    pub(crate) fn read_into(folder: &Path, spool: Arc<Spool>) -> Result<Self> {
        let manifest = Manifest::read(folder)?;
        let plan = &manifest.plan;
        let (mut rows, added) = read_rows(plan, &folder.join(RUNS))?;
        rows.sort_unstable_by_key(|row| row.job);
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].job == pair[1].job) {
            return Err(Error::reading(&folder.join(RUNS), format!("duplicate run: {}", plan.describe(pair[0].job))));
        }
        read_lanes(plan, &folder.join(LANES), &mut rows)?;
        if plan.traces {
            trace_log::read(plan, &folder.join(TRACES), &spool, &mut rows)?;
            rows.retain(|row| row.trace.is_some());
        }
        if plan.history {
            history_log::read(plan, &folder.join(HISTORY), &spool, &mut rows)?;
            let has_none = |row: &Row| row.evaluations == Some(0) || plan.variant(row.job).command.is_some();
            rows.retain(|row| row.history.is_some() || has_none(row));
        }
        Ok(Self { manifest, rows, added, spool })
    }

    /// The row with its trace and history, as far as the plan keeps them. It is not yet among the rows.
    pub(crate) fn spooled(&self, mut row: Row, trace: &[Improvement], history: Option<&History>) -> Result<Row> {
        let (plan, spool) = (&self.manifest.plan, &self.spool);
        let has_costs = plan.class(row.job).costs.is_some();
        row.trace = plan.traces.then(|| trace_log::store(spool, trace, has_costs)).transpose()?;
        row.history = history.map(|history| history_log::store(spool, &history.samples, has_costs)).transpose()?;
        Ok(row)
    }

    pub(crate) fn trace(&self, row: &Row) -> Result<Vec<Improvement>> {
        trace_log::load(&self.manifest.plan, &self.spool, row).map_err(lost)
    }

    pub(crate) fn history(&self, row: &Row) -> Result<Vec<Sample>> {
        history_log::load(&self.manifest.plan, &self.spool, row).map_err(lost)
    }

    /// Takes on a plan that has all the jobs of the present one.
    pub(crate) fn grow(&mut self, plan: Plan) {
        let before = std::mem::replace(&mut self.manifest.plan, plan);
        let (plan, numbers) = (&self.manifest.plan, Renumbering::of(&before, &self.manifest.plan));
        let moved = |job| numbers.job_in(plan, job).expect("the plan has grown");
        self.rows.iter_mut().for_each(|row| row.job = moved(row.job));
        self.added.cells = self.added.cells.drain().map(|(job, cells)| (moved(job), cells)).collect();
        if self.manifest.shard != Shard::WHOLE && before.difference(plan).is_some() {
            self.manifest.earlier_profiles.push(before);
        }
        self.sort();
    }

    /// Also judges each claim of no solution by the other rows of its instance: one disproves it, or `exact` confirms it.
    /// Each cost is compared with theirs too.
    pub(crate) fn sort(&mut self) {
        self.rows.sort_unstable_by_key(|row| row.job);
        for rows in self.rows.chunk_by_mut(|a, b| a.key() == b.key()) {
            compare_costs(self.manifest.plan.class(rows[0].job), rows);
            let is_solved = rows.iter().any(Row::is_solved);
            let is_refuted = rows.iter().any(|row| row.ending == Ending::Unsatisfiable || row.soluble == Some(false));
            for row in rows.iter_mut().filter(|row| row.ending == Ending::ClaimsUnsatisfiable) {
                row.ending = if is_solved { Ending::WrongAnswer } else { row.ending };
                row.is_confirmed = is_refuted && !is_solved;
            }
        }
    }

    /// A row of the instance that a job is on, if there is one.
    pub(crate) fn row_on(&self, job: Job) -> Option<&Row> {
        self.rows.binary_search_by_key(&(job.class, job.instance), Row::key).ok().map(|index| &self.rows[index])
    }

    pub(crate) fn has(&self, job: Job) -> bool {
        self.rows.binary_search_by_key(&job, |row| row.job).is_ok()
    }

    /// The runs of the whole plan, in all shards, that have no row.
    pub(crate) fn missing(&self) -> u128 {
        self.manifest.plan.job_count().saturating_sub(self.rows.len() as u128)
    }

    /// For each algorithm, whether it has a row.
    pub(crate) fn algorithms_with_rows(&self) -> Vec<bool> {
        let mut has_rows = vec![false; self.manifest.plan.algorithms.len()];
        self.rows.iter().for_each(|row| has_rows[row.job.algorithm as usize] = true);
        has_rows
    }
}
