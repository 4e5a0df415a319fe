//! `bitcsp experiment`.

use std::path::PathBuf;

use super::console::{self, Progress};
use super::flags::parse_positive;
use super::{Context, interrupt};
use crate::error::{Error, Result, quoted, refuse};
use crate::experiment::folder::{Host, LockedFolder, Manifest, Results};
use crate::experiment::plan::Variant;
use crate::experiment::profile;
use crate::experiment::runner::Runner;
use crate::experiment::shard::Shard;
use crate::machine::description::Machine;
use crate::machine::pool::{Pool, available_threads};
use crate::simd::Backend;
use crate::solver::lane_queue::LanePolicy;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A TOML file, or a built-in profile: paper, quick, mushy, mixes or scaling
    profile: PathBuf,
    /// Result folder
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Threads, each pinned to a core; they change no result [default: all cores]
    #[arg(long, value_parser = parse_positive::<usize>, value_name = "T")]
    threads: Option<usize>,
    /// Implementation; all give the same rows
    #[arg(long, default_value = "auto")]
    backend: Backend,
    /// Run only share I of N, counting from 1; `report` merges the folders
    #[arg(long, default_value = "1/1", value_name = "I/N")]
    shard: Shard,
    /// Make one run at a time on each core, so that each row's seconds are its own
    #[arg(long)]
    no_lanes: bool,
    /// Let the profile's `command` variants run their programs
    #[arg(long)]
    allow_commands: bool,
}

/// Refuses to run a program unless the user said so.
pub(super) fn admit_command(variant: &Variant, is_allowed: bool) -> Result<()> {
    match &variant.command {
        Some(command) if !is_allowed => {
            refuse!("{} would run {:?}; pass --allow-commands if you trust that", quoted(&variant.label), command.words)
        }
        _ => Ok(()),
    }
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let begun = Manifest::read(&args.output).ok();
    let (plan, warnings) = console::while_loading(|| {
        profile::load(&args.profile, context.registry, context.memory_limit, begun.as_ref())
    })?;
    console::warn(warnings);
    plan.algorithms.iter().try_for_each(|variant| admit_command(variant, args.allow_commands))?;
    let (backend, pool) = (args.backend.resolve()?, Pool::new(args.threads.unwrap_or_else(available_threads))?);
    let runner = Runner::new(&plan, context.registry, backend, context.memory_limit, pool.threads())?;

    let (folder, manifest) = (LockedFolder::lock(&args.output)?, Manifest::new(plan.clone(), args.shard));
    let mut results = folder.existing(&manifest)?.unwrap_or_else(|| Results::new(manifest));
    let (total, done) =
        results.manifest.jobs().fold((0, 0), |(total, done), job| (total + 1, done + usize::from(results.has(job))));
    if done > 0 {
        console::say(format!("resuming: {done} of {total} runs are done"));
    }
    if done < total {
        results.manifest.add_host(Host {
            machine: Machine::detect(),
            backend,
            threads: pool.threads(),
            pinned: pool.pinned_cores.is_some(),
            cores: pool.pinned_cores.clone().unwrap_or_default(),
            exact_revision: crate::exact::REVISION,
        });
        // This also drops a torn last line.
        folder.save(&results)?;
        let (mut progress, wanted) = (Progress::new("runs", Some(total as u64)), results.rows.len() + total - done);
        // What a run does within a time limit must not depend on its company.
        let lanes = LanePolicy::allowing(!args.no_lanes && plan.time_limit.is_none());
        runner
            .complete(&mut results, &folder, (&pool, lanes), interrupt::catch(), |done| progress.show(done as u64))?;
        drop(progress);
        console::warn(runner.complaints());
        if results.rows.len() < wanted {
            return Err(Error::failure(format!(
                "interrupted with {} of {total} runs saved; run the same command to resume",
                results.rows.len()
            )));
        }
    }
    folder.save(&results)?;
    #[cfg(feature = "reports")]
    let tables = crate::report::write(&results, &folder.path)?;
    if args.shard != Shard::WHOLE {
        console::say(format!("shard {} is done; merge the shards with `bitcsp report DIR... -o DIR`", args.shard));
        return Ok(());
    }
    #[cfg(feature = "reports")]
    super::report::announce(&tables, &folder.path)?;
    #[cfg(not(feature = "reports"))]
    console::say(format!("the runs are in {}; a report needs the `reports` feature", folder.path.display()));
    Ok(())
}
