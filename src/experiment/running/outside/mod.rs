//! An outside solver as a variant: running it within the time limit, and judging what it says.

pub(crate) mod process_group;
mod verdict;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use process_group::Reaper;
use verdict::{Exit, Verdict};

use crate::csp::Csp;
use crate::error::{Error, Result, quoted};
use crate::experiment::plan::command::OutsideCommand;
use crate::experiment::plan::placeholders::{Budgets, filled};
use crate::formats::solver_output::SolverOutput;

/// A solver that prints more is ended.
const MAX_OUTPUT: u64 = 256 << 20;
/// Output that is first seen later than this after the time limit, as when bitcsp was suspended, is not in time.
const LATEST_LOOK: Duration = Duration::from_millis(250);

pub(crate) struct Task<'a> {
    pub(crate) csp: &'a Csp,
    /// The instance as XCSP3.
    pub(crate) file: &'a Path,
    pub(crate) is_soluble: bool,
    pub(crate) seed: u64,
    pub(crate) budgets: Budgets,
}

fn length_of(file: &File) -> u64 {
    file.metadata().map_or(0, |about| about.len())
}

fn first_bytes(mut file: &File, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(count.min(MAX_OUTPUT)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl OutsideCommand {
    pub(crate) fn run(&self, task: &Task<'_>, reaper: &Reaper, is_stopped: &dyn Fn() -> bool) -> Result<Verdict> {
        let words: Vec<String> =
            self.words.iter().map(|word| filled(word, task.file, task.seed, task.budgets)).collect();
        let Some((program, arguments)) = words.split_first() else { return Err(Error::input("a command is empty")) };
        let mut command = Command::new(if program.contains('/') { self.folder.join(program) } else { program.into() });
        command.args(arguments).current_dir(&self.folder).stdin(Stdio::null());
        self.check_programs()?;
        let verdict = run_and_judge(command, task, reaper, is_stopped).map_err(|error| {
            Error::input(format!("cannot run {} in {}: {error}", quoted(program), self.folder.display()))
        })?;
        self.check_programs().map(|()| verdict)
    }
}

fn run_and_judge(
    mut command: Command,
    task: &Task<'_>,
    reaper: &Reaper,
    is_stopped: &dyn Fn() -> bool,
) -> io::Result<Verdict> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let limit = Duration::from_secs_f64(task.budgets.time_limit);
    // How many bytes it had printed at each look. That times an answer apart from the exit.
    let (mut growth, mut floods) = (Vec::<(u64, Duration)>::new(), false);
    let (status, elapsed) = reaper.run_until(command, limit, &mut |now| {
        let printed = length_of(&stdout);
        if now.saturating_sub(limit) <= LATEST_LOOK && growth.last().is_none_or(|&(before, _)| printed > before) {
            growth.push((printed, now.min(limit)));
        }
        floods = printed.max(length_of(&stderr)) > MAX_OUTPUT;
        floods || is_stopped()
    })?;
    let in_time = if status.is_some() { length_of(&stdout) } else { growth.last().map_or(0, |look| look.0) };
    let printed = first_bytes(&stdout, in_time)?;
    let exit = match status {
        Some(status) if verdict::is_regular(status) => Exit::Regular,
        Some(status) => Exit::crash(status, &first_bytes(&stderr, MAX_OUTPUT)?),
        None if floods => Exit::Crash("it printed over 256 MiB".to_owned()),
        None => Exit::AtLimit { is_mid_line: !printed.ends_with(b"\n") },
    };
    let seconds_until = |end: Option<usize>| {
        let seen = end.and_then(|end| growth.iter().find(|look| look.0 >= end as u64));
        seen.map_or(elapsed, |look| look.1.min(elapsed)).as_secs_f64()
    };
    Ok(Verdict::of(SolverOutput::read(&printed, task.csp), exit, task.is_soluble, &seconds_until))
}
