//! Joins result folders, and finds what they lack.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::error::{Error, Result, quoted, refuse};
use crate::experiment::folder::results::Results;
use crate::experiment::folder::rows::Row;
use crate::experiment::plan::Plan;
use crate::experiment::plan::shard::Shard;

/// How many missing runs or shards a message names.
const NAMED: usize = 10;

/// The runs of all folders, which must be of one experiment, and the shards that they came as.
pub(crate) fn merge(folders: &[PathBuf]) -> Result<(Results, Vec<Shard>)> {
    let mut merged = Results::read(&folders[0])?;
    let mut shards = vec![merged.manifest.shard];
    for folder in &folders[1..] {
        let shard = Results::read_into(folder, merged.spool.clone())?;
        let has_rows = shard.algorithms_with_rows();
        let Results { manifest, rows, added, .. } = shard;
        if let Some(what) = manifest.plan.difference(&merged.manifest.plan) {
            return Err(Error::reading(
                folder,
                format!("foreign shard: its profile differs from that of {} in {what}", folders[0].display()),
            ));
        }
        if let Some(row) = rows.iter().find(|row| merged.has(row.job)) {
            return Err(Error::reading(
                folder,
                format!("duplicate run, which an earlier folder holds too: {}", manifest.plan.describe(row.job)),
            ));
        }
        let is_other = |row: &&Row| merged.row_on(row.job).is_some_and(|own| own.instance_seed != row.instance_seed);
        if let Some(row) = rows.iter().find(is_other) {
            let run = manifest.plan.describe(row.job);
            return Err(Error::reading(
                folder,
                format!("{run} is on another instance than in an earlier folder: make all shards with one release"),
            ));
        }
        join_versions(&mut merged, &manifest.plan, &has_rows).map_err(|error| error.in_file(folder.display()))?;
        shards.push(manifest.shard);
        manifest.hosts.into_iter().for_each(|host| merged.manifest.add_host(host));
        if added.names == merged.added.names {
            merged.added.cells.extend(added.cells);
        }
        merged.rows.extend(rows);
        merged.sort();
    }
    Ok((merged, shards))
}

/// Takes on the versions of the commands and functions that made another folder's rows. A command must have only one.
fn join_versions(merged: &mut Results, other: &Plan, other_has_rows: &[bool]) -> Result<()> {
    let has_rows = merged.algorithms_with_rows();
    let pairs = merged.manifest.plan.algorithms.iter_mut().zip(&other.algorithms).enumerate();
    for (index, (own, other)) in pairs.filter(|&(index, _)| other_has_rows[index]) {
        if !has_rows[index] {
            own.clone_from(other);
        }
        if let Some((command, other)) = own.command.as_mut().zip(other.command.as_ref()) {
            if let Some(file) = command.file_changed_in(other) {
                refuse!(
                    "its rows of {} come from another version of `{file}` than those of an earlier folder",
                    quoted(&own.label)
                );
            }
            command.changed.extend(other.changed.iter().cloned());
        }
        if let Some((own, other)) = own.function.as_mut().zip(other.function.as_ref()) {
            let new: Vec<_> =
                other.versions.iter().filter(|version| !own.versions.contains(version)).cloned().collect();
            own.versions.extend(new);
        }
    }
    Ok(())
}

/// Names the missing runs, and the shards that were not given.
pub(crate) fn describe_missing(results: &Results, given: &[Shard]) -> Option<String> {
    let plan = &results.manifest.plan;
    let count = Some(results.missing()).filter(|&count| count > 0)?;
    let mut lines = vec![format!("{count} of {} runs are missing:", plan.job_count())];
    lines.extend(
        plan.jobs().filter(|&job| !results.has(job)).take(NAMED).map(|job| format!("  {}", plan.describe(job))),
    );
    if count > NAMED as u128 {
        lines.push(format!("  and {} more", count - NAMED as u128));
    }
    let (shard_count, present) = (given[0].count, given.iter().map(|shard| shard.index).collect::<BTreeSet<_>>());
    let absent: Vec<String> = (1..=shard_count)
        .filter(|index| !present.contains(index))
        .take(NAMED)
        .map(|index| format!("{index}/{shard_count}"))
        .collect();
    if !absent.is_empty() && given.iter().all(|shard| shard.count == shard_count) {
        lines.push(format!("shards not given include {}", absent.join(", ")));
    }
    Some(lines.join("\n"))
}
