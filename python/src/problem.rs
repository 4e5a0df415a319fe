//! What a Python function in a study gets: an instance that counts how it is used.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use bitcsp::host::{Block, Instance, Trial};
use pyo3::exceptions::{PyBaseException, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::instance::{domain_sizes, scopes};
use crate::scoring::{Measure, Population};

pyo3::create_exception!(bitcsp, RunEnded, PyBaseException, "Ends a function's run. `except Exception` lets it pass.");

/// One run of a function in `experiment`.
///
/// Calling it scores positions as `Csp.violations` does, and counts an evaluation for each assignment. At a solution
/// or a limit, that call ends the run by an exception, which the function must let pass.
#[pyclass(frozen, module = "bitcsp")]
pub struct Problem {
    instance: Instance,
    /// None once the run has gone back to the study.
    trial: Mutex<Option<Trial>>,
    /// The number of values of each variable, as a read-only array.
    #[pyo3(get)]
    domain_sizes: Py<PyAny>,
    scopes: PyOnceLock<Py<PyAny>>,
}

impl Problem {
    /// Calls a function with a problem and a seed, until it returns or its run ends.
    pub fn run(function: &Bound<'_, PyAny>, mut trial: Trial) -> PyResult<Trial> {
        let (py, instance) = (function.py(), Instance::from(&trial));
        let (domain_sizes, seed) = (domain_sizes(py, instance.csp())?.unbind(), trial.begin());
        let problem =
            Bound::new(py, Self { instance, trial: Mutex::new(Some(trial)), domain_sizes, scopes: PyOnceLock::new() })?;
        let called = function.call1((&problem, seed));
        let mut trial = problem.get().with_trial(Option::take).expect("only this takes it");
        _ = trial.end();
        match called {
            Err(error) if !error.is_instance_of::<RunEnded>(py) => Err(error),
            _ => Ok(trial),
        }
    }

    fn with_trial<R>(&self, work: impl FnOnce(&mut Option<Trial>) -> R) -> R {
        work(&mut self.trial.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn score<'py>(&self, values: &Bound<'py, PyAny>, measure: Measure) -> PyResult<Bound<'py, PyAny>> {
        let csp = self.instance.csp();
        let count = |trial: &mut Trial, block: &Block, scores: &[i64]| match measure {
            Measure::Violations => trial.evaluate(block, scores),
            _ => trial.charge((block.rows() * measure.checks(csp)) as u64),
        };
        Population::of(values, csp)?.score(&self.instance, measure, |block, scores| {
            match self.with_trial(|trial| trial.as_mut().map(|trial| count(trial, block, scores))) {
                Some(ControlFlow::Continue(())) => Ok(()),
                Some(ControlFlow::Break(())) => Err(RunEnded::new_err("the run is over")),
                None => Err(PyValueError::new_err("this problem belongs to an earlier run; each run gets its own")),
            }
        })
    }
}

#[pymethods]
impl Problem {
    #[pyo3(signature = (values, /))]
    fn __call__<'py>(&self, values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.score(values, Measure::Violations)
    }

    /// As `Csp.conflicts`. It counts checks, but no evaluation.
    fn conflicts<'py>(&self, values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.score(values, Measure::Conflicts)
    }

    /// As `Csp.value_costs`. It counts checks, but no evaluation.
    fn value_costs<'py>(
        &self,
        values: &Bound<'py, PyAny>,
        variable: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.score(values, Measure::value_costs(variable, self.instance.csp())?)
    }

    /// The two variables of each constraint, as `Csp.scopes`.
    #[getter]
    fn scopes(&self, py: Python<'_>) -> PyResult<&Py<PyAny>> {
        self.scopes.get_or_try_init(py, || scopes(py, self.instance.csp()).map(Bound::unbind))
    }

    /// Frameworks such as pymoo copy whatever they hold, and a copy must count for the same run.
    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }

    fn __repr__(&self) -> String {
        let csp = self.instance.csp();
        format!("Problem(n={}, m={}, constraints={})", csp.variables(), csp.max_domain_size(), csp.constraints().len())
    }
}
