//! Running a program so that neither it nor anything that it starts outlives its time.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::sync::Mutex;
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use crate::machine::pool::locked;

const POLL: Duration = Duration::from_millis(50);

/// The leaders of the groups that are running.
static LEADERS: Mutex<Vec<u32>> = Mutex::new(Vec::new());

/// For a process that is about to exit without running destructors.
pub(crate) fn end_all() {
    locked(&LEADERS).iter().for_each(|&leader| system::end_group(leader));
}

/// Returns how the program ended, or None if the limit or `must_stop` ended it, and how long it ran.
pub(super) fn run_until(
    mut command: Command,
    limit: Duration,
    must_stop: &dyn Fn() -> bool,
) -> io::Result<(Option<ExitStatus>, Duration)> {
    let (started, mut leaders) = (Instant::now(), locked(&LEADERS));
    let mut child = system::spawn(&mut command)?;
    let (leader, (ended, has_ended)) = (child.id(), channel());
    leaders.push(leader);
    drop(leaders);
    let elapsed = std::thread::scope(|scope| {
        scope.spawn(move || ended.send(system::await_exit(leader).then(|| started.elapsed())));
        let elapsed = loop {
            match has_ended.recv_timeout(limit.saturating_sub(started.elapsed()).min(POLL)) {
                Ok(elapsed) => break elapsed.filter(|&elapsed| elapsed <= limit),
                Err(_) if started.elapsed() >= limit || must_stop() => break None,
                Err(_) => {}
            }
        };
        // The leader is not yet reaped, so its number still names this group. It may have left the group, though.
        system::end_group(leader);
        _ = Child::kill(&mut child);
        elapsed
    });
    locked(&LEADERS).retain(|&other| other != leader);
    let status = child.wait()?;
    Ok((elapsed.map(|_| status), elapsed.unwrap_or(started.elapsed())))
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

    use super::{Child, Command, io};

    pub(super) fn spawn(command: &mut Command) -> io::Result<Child> {
        command.process_group(0).spawn()
    }

    /// Leaves the process to be reaped.
    pub(super) fn await_exit(process: u32) -> bool {
        let wait =
            |pid| rustix::io::retry_on_intr(|| waitid(WaitId::Pid(pid), WaitIdOptions::EXITED | WaitIdOptions::NOWAIT));
        Pid::from_raw(process as i32).is_some_and(|pid| wait(pid).is_ok())
    }

    pub(super) fn end_group(leader: u32) {
        _ = Pid::from_raw(leader as i32).map(|group| kill_process_group(group, Signal::KILL));
    }
}

#[cfg(not(unix))]
mod system {
    use super::{Child, Command, io};

    pub(super) fn spawn(_: &mut Command) -> io::Result<Child> {
        Err(io::Error::other("commands need the process groups of Unix"))
    }

    pub(super) fn await_exit(_: u32) -> bool {
        false
    }

    pub(super) fn end_group(_: u32) {}
}
