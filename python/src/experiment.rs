//! A study. The built-in algorithms run on a pool, and whatever calls Python functions on the caller's thread.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use bitcsp::host::{Experiment, Function, Profile, Search, Trial, choice};
use bitcsp::{MemoryLimit, Outcome};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{exception, warn};
use crate::functions::{Functions, Given};
use crate::problem::Problem;
use crate::profile_text::toml_of;
use crate::results::columns;
use crate::task::{SIGNAL_INTERVAL, Task, TaskThread};

/// The studies that ended in an error, with their folders, which one that was interrupted may still hold. Only a
/// holder of the GIL locks this.
static STOPPED: Mutex<Vec<(PathBuf, TaskThread)>> = Mutex::new(Vec::new());

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct StudySettings {
    output: PathBuf,
    /// The label, the name and the version of each.
    functions: Vec<(String, String, String)>,
    /// Those that the profile names as operators and crossovers.
    operators: Vec<Given>,
    threads: Option<usize>,
    backend: String,
    shard: String,
    lanes: bool,
    allow_commands: bool,
    memory_limit: u64,
}

enum Question {
    Run(String, Trial),
    Search(Box<Search>),
    Warn(Vec<String>),
}

enum Answer {
    Ran(Box<Trial>),
    Searched(Box<Outcome>),
    Warned,
}

fn wait_for_stopped_studies(py: Python<'_>, folder: &Path) -> PyResult<()> {
    let is_any_left = || {
        let mut stopped = STOPPED.lock().unwrap_or_else(PoisonError::into_inner);
        stopped.retain(|(_, thread)| !thread.has_ended());
        stopped.iter().any(|(own, _)| own == folder)
    };
    while is_any_left() {
        py.detach(|| std::thread::sleep(SIGNAL_INTERVAL));
        py.check_signals()?;
    }
    Ok(())
}

/// `profile` is a dict or a path, and `functions` has the function of each label.
#[pyfunction]
pub fn experiment<'py>(
    profile: &Bound<'py, PyAny>,
    functions: &Bound<'py, PyAny>,
    settings: StudySettings,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, function) = (profile.py(), |(label, name, version)| Function { label, name, version });
    let operators = Arc::<Functions>::default();
    let experiment = Experiment {
        profile: match profile.cast::<PyDict>() {
            Ok(keys) => Profile::Text(toml_of(keys)?),
            Err(_) => Profile::Named(profile.extract()?),
        },
        functions: settings.functions.into_iter().map(function).collect(),
        registry: operators.registry(settings.operators),
        output: settings.output,
        threads: settings.threads,
        backend: choice("backend", &settings.backend).map_err(exception)?,
        shard: settings.shard,
        has_lanes: settings.lanes,
        allows_commands: settings.allow_commands,
        memory_limit: MemoryLimit::new(settings.memory_limit),
    };
    let folder = experiment.output.clone();
    wait_for_stopped_studies(py, &folder)?;
    let task = Task::start(move |caller| {
        let host = |label: &str, trial| match caller.ask(Question::Run(label.to_owned(), trial))? {
            Answer::Ran(trial) => Some(*trial),
            _ => None,
        };
        let search = |search| match caller.ask(Question::Search(Box::new(search)))? {
            Answer::Searched(outcome) => Some(*outcome),
            _ => None,
        };
        experiment.run(&caller.stop, (&host, &search), &|warnings| _ = caller.ask(Question::Warn(warnings)))
    })?;
    let thread = task.thread();
    let rows = task.writing_files().finish(py, |question| match question {
        Question::Run(label, trial) => Problem::run(&functions.get_item(label)?, trial).map(Box::new).map(Answer::Ran),
        Question::Search(search) => {
            operators.run(&search.instance, |stop| search.solve(stop, None)).map(Box::new).map(Answer::Searched)
        }
        Question::Warn(warnings) => warn(py, warnings).map(|()| Answer::Warned),
    });
    columns(py, rows.inspect_err(|_| STOPPED.lock().unwrap_or_else(PoisonError::into_inner).push((folder, thread)))?)
}
