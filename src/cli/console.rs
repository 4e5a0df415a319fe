//! Printing, and progress that suits both a terminal and a log file.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::error::{Error, Result};
use crate::formats::write_text;
use crate::machine::interruption::LOADED;
use crate::machine::pool::{TICK, beside};

pub(super) fn print(text: &str) -> Result<()> {
    write_text(Path::new("-"), text)
}

pub(super) fn print_json(value: &impl Serialize) -> Result<()> {
    print(&(serde_json::to_string(value).map_err(Error::failure)? + "\n"))
}

/// Prints names and values in two columns.
pub(super) fn print_fields(fields: &[(&str, String)]) -> Result<()> {
    let width = fields.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    print(&fields.iter().map(|(name, value)| format!("{name:width$}  {value}\n")).collect::<String>())
}

/// The name of a unit variant, as JSON has it.
pub(super) fn name_of(variant: impl Serialize) -> String {
    serde_json::to_value(variant).ok().and_then(|value| value.as_str().map(str::to_owned)).unwrap_or_default()
}

/// A line on stderr. A closed stderr is no reason to lose the work.
pub(super) fn say(line: impl Display) {
    _ = writeln!(std::io::stderr(), "{line}");
}

pub(super) fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    warnings.into_iter().for_each(|warning| say(format!("warning: {warning}")));
}

/// A bar on a terminal; otherwise a plain line now and then. Quick work shows neither.
pub(super) struct Progress {
    unit: &'static str,
    total: Option<u64>,
    bar: Option<ProgressBar>,
    started: Instant,
    next_line: Duration,
}

impl Progress {
    const QUIET_START: Duration = Duration::from_millis(500);
    const LONGEST_SILENCE: Duration = Duration::from_secs(30);

    pub(super) fn new(unit: &'static str, total: Option<u64>) -> Self {
        Self { unit, total, bar: None, started: Instant::now(), next_line: Duration::from_secs(2) }
    }

    /// Prints something without tearing the bar.
    pub(super) fn above(&self, print: impl FnOnce()) {
        if let Some(bar) = &self.bar { bar.suspend(print) } else { print() }
    }

    pub(super) fn show(&mut self, done: u64) {
        let (elapsed, unit) = (self.started.elapsed(), self.unit);
        if std::io::stderr().is_terminal() && elapsed >= Self::QUIET_START {
            let bar = self.bar.get_or_insert_with(|| {
                let template = if self.total.is_some() {
                    "{bar:36} {human_pos}/{human_len} {msg}, {elapsed}"
                } else {
                    "{spinner} {human_pos} {msg}, {elapsed}"
                };
                let style = ProgressStyle::with_template(template).expect("the template is valid");
                ProgressBar::new(self.total.unwrap_or(0)).with_style(style).with_message(unit).with_elapsed(elapsed)
            });
            bar.set_position(done);
        } else if elapsed >= self.next_line {
            self.next_line = elapsed + elapsed.min(Self::LONGEST_SILENCE);
            say(format!(
                "{done}{} {unit} after {} s",
                self.total.map_or(String::new(), |total| format!(" of {total}")),
                elapsed.as_secs()
            ));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Runs a load on this thread, and shows its progress from another.
pub(super) fn while_loading<T>(load: impl FnOnce() -> T) -> T {
    LOADED.store(0, Relaxed);
    let mut progress = Progress::new("constraints loaded", None);
    beside(TICK, load, move || progress.show(LOADED.load(Relaxed) as u64))
}
