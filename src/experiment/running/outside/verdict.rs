//! How the run of an outside solver ended, by what it printed in time and how it exited.

use std::process::ExitStatus;

use crate::error::quoted;
use crate::experiment::folder::rows::Ending;
use crate::formats::solver_output::{Said, SolverOutput};

pub(super) enum Exit {
    Regular,
    /// With the cause.
    Crash(String),
    /// The time limit ended it.
    AtLimit {
        is_mid_line: bool,
    },
}

/// SAT solvers exit with 10 and 20 for their two verdicts.
pub(super) fn is_regular(status: ExitStatus) -> bool {
    matches!(status.code(), Some(0 | 10 | 20))
}

impl Exit {
    pub(super) fn crash(status: ExitStatus, stderr: &[u8]) -> Self {
        let last = stderr.trim_ascii_end().rsplit(|byte| b"\n\r".contains(byte)).next().unwrap_or_default();
        match console::strip_ansi_codes(&String::from_utf8_lossy(last)) {
            line if line.is_empty() => Self::Crash(status.to_string()),
            line => Self::Crash(format!("{status}, after {}", quoted(&line))),
        }
    }
}

pub(crate) struct Verdict {
    pub(crate) ending: Ending,
    pub(crate) violations: Option<u64>,
    /// Until its solution or claim was printed, or else until it ended.
    pub(crate) seconds: f64,
    /// The solver's own word.
    pub(crate) evaluations: Option<u64>,
    pub(crate) checks: Option<u64>,
    /// What went wrong, after a crash or a wrong answer.
    pub(crate) complaint: Option<String>,
}

impl Verdict {
    /// `seconds_until` gives the time at which so many bytes had been printed, or with None that of the exit.
    pub(super) fn of(
        output: SolverOutput,
        exit: Exit,
        is_soluble: bool,
        seconds_until: &dyn Fn(Option<usize>) -> f64,
    ) -> Self {
        let SolverOutput { said, best, fault, evaluations, checks } = output;
        let (said, said_at) = said.unzip();
        let (fewest, best_at) = best.unzip();
        let wrong = |why: String| (Ending::WrongAnswer, None, Some(why));
        let violating = |count| wrong(format!("its solution violates {count} constraint(s)"));
        let (ending, answered_at, complaint) = match (said, fewest, exit) {
            // Whatever it says: one that lists all solutions ends by finding no further one.
            (_, Some(0), _) => (Ending::Solved, best_at, None),
            (Some(Said::Unsatisfiable), _, _) if is_soluble => {
                wrong("it says that a soluble instance has no solution".to_owned())
            }
            (Some(Said::Unsatisfiable), _, _) => (Ending::ClaimsUnsatisfiable, said_at, None),
            (Some(Said::Unknown), _, _) => (Ending::Unknown, None, None),
            (Some(_), Some(count), Exit::AtLimit { is_mid_line: false }) if fault.is_none() => violating(count),
            // It may have printed its best so far, or have been cut off in its answer.
            (_, _, Exit::AtLimit { .. }) => (Ending::Unknown, None, None),
            (Some(_), Some(count), _) | (_, Some(count), Exit::Regular) => violating(count),
            (_, _, Exit::Crash(cause)) => (Ending::Crashed, None, Some(cause)),
            (_, None, Exit::Regular) => match fault {
                Some(fault) => wrong(fault.to_string()),
                None if said.is_some() => wrong("it says that there is a solution, but prints none".to_owned()),
                None => (Ending::Unknown, None, None),
            },
        };
        Self { ending, violations: fewest, seconds: seconds_until(answered_at), evaluations, checks, complaint }
    }
}
