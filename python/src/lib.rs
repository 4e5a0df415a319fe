//! `bitcsp._native`: what the Python package needs of the engine. The package checks its callers' arguments, and keeps
//! the names and values that are Python objects.

mod builder;
mod errors;
mod experiment;
mod functions;
mod instance;
mod pickling;
mod problem;
mod profile_text;
mod reading;
mod results;
mod scoring;
mod search;
mod task;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use numpy::{PyArray1, PyArrayMethods};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        builder::Builder,
        experiment::experiment,
        instance::{Instance, bytes_of_limit},
        problem::Problem,
        search::{Listing, Search},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The numpy crate finds NumPy's functions on first use, and would panic if a Ctrl-C fell into that. The
    /// package calls this on import. The command does not, and so needs no NumPy.
    #[pyfunction]
    fn load_numpy(py: Python<'_>) -> PyResult<()> {
        Ok(PyArray1::from_slice(py, &[0_i64]).try_readonly().map(drop)?)
    }

    /// The words that a function cannot have as its name.
    #[pyfunction]
    fn built_in_words() -> Vec<&'static str> {
        bitcsp::host::built_in_words()
    }

    /// Runs the command line, which takes over the process's signals. Returns the exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| bitcsp::host::run_command(&bitcsp::Registry::default(), arguments))
    }
}
