//! Running a program so that neither it nor anything that it starts outlives its time, or bitcsp.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::machine::pool::locked;

/// A running program is looked at after a fiftieth of its time so far, but within these bounds.
const LOOKS: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(50)];

/// A killed process can clean nothing up, but the system closes its pipes. So a shell reads the list of running groups
/// from a pipe, and when that ends, it ends those of the last list and removes the folder.
const REAPER_SCRIPT: &str = r#"trap '' HUP INT QUIT TERM
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group"; done
command -p rm -rf -- "$1""#;

struct Groups {
    /// The leaders of those that are running.
    leaders: Vec<u32>,
    /// None on a system without `/bin/sh`.
    shell: Option<Child>,
}

impl Groups {
    fn tell_shell(&mut self) {
        let line = self.leaders.iter().map(|leader| format!("{leader} ")).collect::<String>() + "\n";
        if let Some(pipe) = self.shell.as_mut().and_then(|shell| shell.stdin.as_mut()) {
            _ = pipe.write_all(line.as_bytes());
        }
    }
}

static ALL_GROUPS: Mutex<Vec<Weak<Mutex<Groups>>>> = Mutex::new(Vec::new());

/// For a process that is about to exit without running destructors.
pub(crate) fn end_all() {
    for groups in locked(&ALL_GROUPS).iter().filter_map(Weak::upgrade) {
        locked(&groups).leaders.iter().for_each(|&leader| system::end_group(leader));
    }
}

/// Runs programs, and has a folder for their input. Both go with this process, however that ends.
pub(crate) struct Reaper {
    groups: Arc<Mutex<Groups>>,
    folder: TempDir,
}

impl Drop for Reaper {
    /// Closing the pipe is not enough if the process has forked, since the child's copy would keep it open.
    fn drop(&mut self) {
        if let Some(mut shell) = locked(&self.groups).shell.take() {
            _ = shell.kill().and_then(|()| shell.wait());
        }
    }
}

impl Reaper {
    pub(in crate::experiment) fn new() -> io::Result<Self> {
        let (folder, mut shell) = (tempfile::Builder::new().prefix("bitcsp-").tempdir()?, Command::new("/bin/sh"));
        shell.args(["-c", REAPER_SCRIPT, "bitcsp-reaper"]).arg(folder.path()).env_clear();
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let groups = Arc::new(Mutex::new(Groups { leaders: Vec::new(), shell: system::spawn(&mut shell).ok() }));
        let mut all = locked(&ALL_GROUPS);
        all.retain(|groups| groups.strong_count() > 0);
        all.push(Arc::downgrade(&groups));
        Ok(Self { groups, folder })
    }

    pub(in crate::experiment) fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Returns how the program ended, or None if it was ended, and how long it ran. `look` gets that time now and
    /// then, and at the limit; it returns whether to end the program.
    pub(super) fn run_until(
        &self,
        mut command: Command,
        limit: Duration,
        look: &mut dyn FnMut(Duration) -> bool,
    ) -> io::Result<(Option<ExitStatus>, Duration)> {
        let mut groups = locked(&self.groups);
        let (started, mut child) = (Instant::now(), system::spawn(&mut command)?);
        let (leader, (ended, has_ended)) = (child.id(), channel());
        groups.leaders.push(leader);
        groups.tell_shell();
        drop(groups);
        let elapsed = std::thread::scope(|scope| {
            scope.spawn(move || ended.send(system::await_exit(leader).then(|| started.elapsed())));
            let elapsed = loop {
                let wait = (started.elapsed() / 50).clamp(LOOKS[0], LOOKS[1]);
                let exit = has_ended.recv_timeout(limit.saturating_sub(started.elapsed()).min(wait));
                let now = started.elapsed();
                match (exit, look(now)) {
                    (Ok(elapsed), _) => break elapsed.filter(|&elapsed| elapsed <= limit),
                    (Err(_), must_end) if must_end || now >= limit => break None,
                    (Err(_), _) => {}
                }
            };
            // The leader is not yet reaped, so its number still names this group. It may have left the group, though.
            system::end_group(leader);
            _ = Child::kill(&mut child);
            elapsed
        });
        let mut groups = locked(&self.groups);
        groups.leaders.retain(|&other| other != leader);
        groups.tell_shell();
        drop(groups);
        let status = child.wait()?;
        Ok((elapsed.map(|_| status), elapsed.unwrap_or(started.elapsed())))
    }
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
