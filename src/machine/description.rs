//! What a measurement was made on.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Machine {
    pub(crate) version: String,
    pub(crate) cpu: String,
    pub(crate) os: String,
}

/// The value on the first line `key: value` of a text from /proc.
pub(super) fn field<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.lines().find_map(|line| Some(line.strip_prefix(key)?.split_once(':')?.1.trim()))
}

fn proc_field(file: &str, key: &str) -> Option<String> {
    field(&std::fs::read_to_string(file).ok()?, key).map(str::to_owned)
}

impl Machine {
    pub(crate) fn detect() -> Self {
        use std::env::consts::{ARCH, OS};
        let from_sysctl = || {
            let output = std::process::Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]).output().ok()?;
            output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
        };
        let cpu = match OS {
            "macos" => from_sysctl(),
            "windows" => std::env::var("PROCESSOR_IDENTIFIER").ok(),
            _ => proc_field("/proc/cpuinfo", "model name"),
        };
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            cpu: cpu.unwrap_or_else(|| ARCH.to_owned()),
            os: format!("{ARCH}-{OS}"),
        }
    }
}

/// The most memory that this process has held so far, where the system tells.
pub(crate) fn peak_memory() -> Option<u64> {
    Some(proc_field("/proc/self/status", "VmHWM")?.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}
