//! What a program in another language needs beyond the public API: work that another thread can stop, instances that
//! own their packed forms, scores of whole populations, and studies with functions of its own.
//!
//! It serves the bindings in this repository, and may change in any release. Nothing here but [`run_command`] pins a
//! thread, handles a signal or prints.

mod builder;
mod columns;
mod instance;
mod search;
mod study;

use std::io;

pub use builder::Builder;
pub use columns::{Column, Columns, history_columns};
pub use instance::{Instance, Labels};
pub use search::{Colouring, Count, Listener, Search, Stop};
pub use study::{Experiment, Function};

pub use crate::cli::run_command;
pub use crate::csp::snapshot::{CostSnapshot, RecordSnapshot, Snapshot};
pub use crate::csp::stated::Origin;
pub use crate::engine::scoring::{Block, Integer, narrow};
pub use crate::experiment::profile::Profile;
pub use crate::experiment::profile::class_grid::ClassGrid;
pub use crate::experiment::running::trial::Trial;
pub use crate::explain::{Core, CoreConstraint};
pub use crate::machine::interruption::cancel_thread_by;
pub use crate::machine::pool::STACK_BYTES;
pub use crate::search::function::{Call, Function as OperatorFunction, Role};

use crate::csp::Csp;
use crate::error::{Error, Result, quoted};
use crate::experiment::folder::rows::Ending;
use crate::machine::memory::MemoryLimit;
use crate::solver::{Outcome, Registry, Solver, Status};

/// The built-in algorithms, with functions that `ga` can name.
pub fn registry_with(functions: Vec<OperatorFunction>) -> Registry {
    let mut registry = Registry::default();
    registry.additions.functions = functions;
    registry
}

/// The words that a function cannot have as its name.
pub fn built_in_words() -> Vec<&'static str> {
    let ga =
        crate::algorithms::ga::ENTRY.parameters.iter().filter(|own| ["crossover", "operators"].contains(&own.name));
    ga.flat_map(|parameter| parameter.choices()).copied().collect()
}

/// How the system refused something, if that is what went wrong.
pub fn system_cause(error: &Error) -> Option<io::Error> {
    error.system_cause()
}

/// The soft constraints and tables that a cost is the sum of.
pub fn cost_functions(csp: &Csp) -> usize {
    csp.costs().map_or(0, |costs| costs.functions.len())
}

/// Whether a longer search might have done better.
pub fn is_open(outcome: &Outcome) -> bool {
    outcome.is_open()
}

/// The size of a limit.
pub fn bytes_of(limit: MemoryLimit) -> u64 {
    limit.bytes()
}

/// A warning for each parameter that is given where it does nothing.
pub fn idle_parameters(solver: &Solver, given: &[String]) -> Vec<String> {
    solver.settings().idle(|name| given.iter().any(|own| own.replace('_', "-") == name)).collect()
}

/// A status as results name it.
pub fn status_name(status: Status) -> &'static str {
    Ending::from(status).name()
}

/// A back end, a model or an output format by the name that its flag takes.
pub fn choice<T: clap::ValueEnum>(what: &str, name: &str) -> Result<T> {
    T::from_str(name, true).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<String> = values.map(|value| value.get_name().to_owned()).collect();
        Error::input(format!("{what} cannot be {}; choose from {}", quoted(name), names.join(", ")))
    })
}
