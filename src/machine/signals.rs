//! The signals that ask a process to stop.

/// Calls `handle` for each signal, with true if it is Ctrl-C.
///
/// Takes only the signals that are neither ignored, as under `nohup`, nor handled by a host program.
#[cfg(target_os = "linux")]
pub(crate) fn listen(handle: fn(bool)) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXCPU};

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = |key| u128::from_str_radix(super::description::field(&status, key)?, 16).ok();
    let Some((ignored, handled)) = mask("SigIgn").zip(mask("SigCgt")) else { return };
    let free =
        [SIGINT, SIGTERM, SIGHUP, SIGXCPU].into_iter().filter(|signal| (ignored | handled) >> (signal - 1) & 1 == 0);
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(free) {
        std::thread::spawn(move || signals.forever().for_each(|signal| handle(signal == SIGINT)));
    }
}

/// Takes no signal if any is ignored or handled.
#[cfg(not(target_os = "linux"))]
pub(crate) fn listen(handle: fn(bool)) {
    _ = ctrlc::try_set_handler(move || handle(true));
}
