//! `bitcsp experiment`.

use std::path::PathBuf;

use super::console::{self, Progress};
use super::flags::parse_positive;
use super::{Context, interrupt};
use crate::error::Result;
use crate::experiment::folder::manifest::Manifest;
use crate::experiment::plan::shard::Shard;
use crate::experiment::profile::Profile;
use crate::experiment::running::runner::Runner;
use crate::experiment::study::Study;
use crate::machine::pool::{Pool, available_threads};
use crate::simd::Backend;
use crate::solver::lane_queue::LanePolicy;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A TOML file, or a built-in profile: paper, quick, mushy, mixes, schemes or scaling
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

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let (profile, begun) = (Profile::Named(args.profile.clone()), Manifest::read(&args.output).ok());
    let (plan, warnings) =
        console::while_loading(|| profile.load(context.registry, &[], context.memory_limit, begun.as_ref()))?;
    console::warn(warnings);
    plan.algorithms.iter().try_for_each(|variant| variant.admit_command(args.allow_commands))?;
    let pool = Pool::new(args.threads.unwrap_or_else(available_threads))?;
    let runner = Runner::new(&plan, context.registry, args.backend, context.memory_limit, pool.threads())?;

    let mut study = Study::open(&args.output, &plan, args.shard)?;
    if study.done + study.crashed > 0 {
        let again =
            if study.crashed > 0 { format!("; {} that crashed are made again", study.crashed) } else { String::new() };
        console::say(format!("resuming: {} of {} runs are done{again}", study.done, study.total));
    }
    if study.done < study.total {
        let (mut progress, lanes) =
            (Progress::new("runs", Some(study.total as u64)), LanePolicy::allowing(!args.no_lanes));
        study.run(&runner, (&pool, lanes), interrupt::catch(), |done| progress.show(done as u64))?;
        drop(progress);
        console::warn(runner.complaints().iter().chain(&study.warnings));
    }
    #[cfg_attr(not(feature = "reports"), expect(unused_variables))]
    let (folder, results) = study.finish()?;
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
