//! `solve --all`.

use std::io::{self, BufWriter, Stdout, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use super::answer::{Labelled, Style, value_lines, verdict_line};
use super::args::Job;
use super::watchdog::watched;
use crate::cli::{console, interrupt};
use crate::csp::{Csp, Value};
use crate::error::{Error, Result};
use crate::formats::solution::instantiation;
use crate::formats::toulbar2_solution;
use crate::machine::pool::Pool;
use crate::run::{Control, Signals, SolutionSink};
use crate::solver::{Ready, Status};

/// How long past a limit a slow reader may hold up the last lines.
const GRACE: Duration = Duration::from_millis(100);

struct Printer<'a> {
    csp: &'a Csp,
    style: Style,
    out: BufWriter<Stdout>,
    printed: u64,
    /// The first write that failed.
    fault: Option<io::Error>,
}

impl Printer<'_> {
    fn end_on(&mut self, fault: Option<io::Error>) -> ControlFlow<()> {
        self.fault = self.fault.take().or(fault);
        if self.fault.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl SolutionSink for Printer<'_> {
    fn accept(&mut self, solution: &[Value]) -> ControlFlow<()> {
        let labelled = || Labelled::new(self.csp, solution, Status::Solved);
        let text = match self.style {
            Style::Text => labelled().text() + "\n",
            Style::Json => serde_json::to_string(&labelled()).expect("names and labels are JSON") + "\n",
            Style::Toulbar2 => toulbar2_solution(self.csp, solution),
            Style::Xcsp3 => instantiation(self.csp, solution),
            Style::Competition => value_lines(&instantiation(self.csp, solution)),
        };
        self.printed += 1;
        let written = self.out.write_all(text.as_bytes());
        self.end_on(written.err())
    }

    fn flush(&mut self) -> ControlFlow<()> {
        let flushed = self.out.flush();
        self.end_on(flushed.err())
    }
}

/// Only solutions go to stdout, but for a competition's verdict.
pub(super) fn run(job: &Job<'_>, ready: Ready<'_>, starts: &[Vec<Value>], pool: &Pool) -> Result<()> {
    let (signals, style) = (Signals::new(interrupt::catch()), job.args.style());
    let control = Control { starts, ..job.control(&signals, pool) };
    let list = || {
        let mut printer = Printer { csp: ready.csp, style, out: BufWriter::new(io::stdout()), printed: 0, fault: None };
        let outcome = ready.list(job.seed, control, &mut printer);
        // A closed pipe must not hide a failed check.
        if outcome.is_ok() {
            _ = printer.flush();
        }
        (outcome, printer.printed, printer.fault)
    };
    let (outcome, printed, fault) = watched(pool, control, GRACE, list, || {
        console::say("the list was cut short while its reader was not reading");
        Ok(())
    });
    match fault {
        // The reader, such as `head`, has all that it wants.
        Some(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
        Some(error) => return Err(Error::writing(Path::new("-"), error)),
        None => {}
    }
    let outcome = outcome?;
    if style == Style::Competition {
        console::print(verdict_line(outcome.status))?;
    }
    let is_complete = outcome.proof.is_some_and(|proof| proof.complete);
    console::say(format!("{printed} solution(s){}", if is_complete { "" } else { " so far: the list was cut short" }));
    Ok(())
}
