//! Which cores a process takes: whole physical ones before SMT siblings, and those of no other bitcsp.
//!
//! A claim is an advisory lock on the core's folder in sysfs. It needs no right to write and ends with the process.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use hashbrown::HashSet;

/// The standard library honours the affinity mask and a cgroup's CPU quota.
pub(crate) fn available_threads() -> usize {
    let granted = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|count| count.trim().parse().ok());
    let usable = std::thread::available_parallelism().map_or(1, usize::from);
    usable.min(granted.filter(|&count| count > 0).unwrap_or(usable))
}

/// The core on which Linux last ran this thread.
fn current_core() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/thread-self/stat").ok()?;
    status.rsplit_once(") ")?.1.split(' ').nth(36)?.parse().ok()
}

/// A core for each thread, if there are so many. All pools of a process share its first cores.
pub(super) fn claim(threads: usize) -> Option<Vec<usize>> {
    static CLAIMS: Mutex<Claims> = Mutex::new(Claims { cores: Vec::new(), locks: Vec::new() });
    // Only the cores that this process may use: pinning could escape `taskset` or a Slurm allocation.
    let mut allowed: Vec<usize> = core_affinity::get_core_ids()?.iter().map(|core| core.id).collect();
    // Containers do not see each other's claims, and the system's own choice keeps those apart.
    let (current, mut claims) = (current_core(), CLAIMS.lock().ok()?);
    let first = allowed.iter().position(|&core| Some(core) == current).unwrap_or(0);
    allowed.rotate_left(first);
    (threads <= allowed.len()).then(|| claims.extend_to(threads, &allowed, Path::new("/sys/devices/system/cpu")))
}

#[derive(Default)]
struct Claims {
    cores: Vec<usize>,
    locks: Vec<File>,
}

impl Claims {
    /// False only if the folder is locked already: where locks do not work, every core is free.
    fn lock(&mut self, folder: PathBuf) -> bool {
        let Ok(file) = File::open(folder) else { return true };
        let is_free = !matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        self.locks.extend(is_free.then_some(file));
        is_free
    }

    fn extend_to(&mut self, threads: usize, allowed: &[usize], sysfs: &Path) -> Vec<usize> {
        let first_sibling = |core: usize| {
            let list = std::fs::read_to_string(sysfs.join(format!("cpu{core}/topology/thread_siblings_list")));
            list.ok().and_then(|list| list.trim().split([',', '-']).next()?.parse().ok()).unwrap_or(core)
        };
        let mut own: HashSet<usize> = self.cores.iter().map(|&core| first_sibling(core)).collect();
        for (wants_whole, wants_free) in [(true, true), (false, true), (true, false), (false, false)] {
            for &core in allowed {
                if self.cores.len() >= threads || self.cores.contains(&core) {
                    continue;
                }
                let physical = first_sibling(core);
                let is_taken = (wants_whole && own.contains(&physical))
                    || (wants_whole && wants_free && !self.lock(sysfs.join(format!("cpu{physical}/topology"))))
                    || (wants_free && !self.lock(sysfs.join(format!("cpu{core}"))));
                if !is_taken {
                    own.insert(physical);
                    self.cores.push(core);
                }
            }
        }
        self.cores[..threads].to_vec()
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn whole_cores_come_first_and_processes_keep_apart() {
        let sysfs = tempfile::tempdir().unwrap();
        for (core, siblings) in ["0-1\n", "0-1\n", "2,4\n", "3,5\n", "2,4\n", "3,5\n"].iter().enumerate() {
            let topology = sysfs.path().join(format!("cpu{core}/topology"));
            std::fs::create_dir_all(&topology).unwrap();
            std::fs::write(topology.join("thread_siblings_list"), siblings).unwrap();
        }
        let take = |claims: &mut Claims, threads| claims.extend_to(threads, &[0, 1, 2, 3, 4, 5], sysfs.path());
        let [first, second, third] = &mut <[Claims; 3]>::default();
        assert_eq!(take(first, 2), [0, 2]);
        assert_eq!(take(second, 2), [3, 1]);
        assert_eq!((take(first, 1), take(first, 4)), (vec![0], vec![0, 2, 4, 5]));
        assert_eq!(take(third, 4), [0, 2, 3, 1]);
    }
}
