//! Searches, each on a thread of its own unless it calls functions.

use std::ops::ControlFlow;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bitcsp::host::{self, choice};
use bitcsp::{Improvement, MemoryLimit, SolveOptions, Value};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::errors::{exception, warn};
use crate::functions::{Functions, Given};
use crate::instance::Instance;
use crate::results::{columns, cost, fields, population, positions};
use crate::task::{self, Event, Task};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    algorithm: String,
    /// Numbers come as text, as they do from a flag.
    parameters: Vec<(String, String)>,
    /// Those that the parameters name.
    functions: Vec<Given>,
    restart: String,
    seed: u64,
    max_evals: Option<u64>,
    max_checks: Option<u64>,
    time_limit: Option<f64>,
    target_cost: Option<String>,
    starts: Vec<Vec<Value>>,
    trace: bool,
    history: bool,
    population: bool,
    threads: Option<usize>,
    backend: String,
    memory_limit: u64,
}

impl Settings {
    fn search(self, instance: host::Instance, functions: &Arc<Functions>) -> bitcsp::Result<host::Search> {
        let solver = functions.registry(self.functions).solver(&self.algorithm)?.with_restart(self.restart.parse()?);
        let solver = self.parameters.iter().try_fold(solver, |solver, (name, value)| solver.with_word(name, value))?;
        let mut options = SolveOptions::default();
        (options.seed, options.starts, options.keep_trace) = (self.seed, self.starts, self.trace);
        (options.max_evaluations, options.max_checks) = (self.max_evals.unwrap_or(u64::MAX), self.max_checks);
        (options.keep_history, options.keep_population) = (self.history, self.population);
        options.target_cost = self.target_cost.map(|text| text.parse()).transpose()?;
        options.time_limit = self.time_limit.map(Duration::from_secs_f64);
        (options.backend, options.memory_limit) =
            (choice("backend", &self.backend)?, MemoryLimit::new(self.memory_limit));
        Ok(host::Search { instance, solver, options, threads: self.threads })
    }
}

/// The places and the names of its variables, its id and its line.
type CoreMember = (Vec<usize>, Vec<String>, Option<String>, Option<u64>);

fn proceed(is_wanted: bool) -> ControlFlow<()> {
    if is_wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}

#[pyclass(frozen, module = "bitcsp._native")]
pub struct Search(Arc<host::Search>, Option<Arc<Functions>>);

impl Search {
    /// Its functions, if it has any. The instance is then made ready first, where Ctrl-C is heard.
    fn prepared_functions(&self, py: Python<'_>) -> PyResult<Option<&Functions>> {
        let search = self.0.clone();
        self.1.as_deref().map(|functions| task::run(py, move |_| search.prepare()).map(|()| functions)).transpose()
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(py: Python<'_>, instance: &Instance, settings: Settings) -> PyResult<Self> {
        let (functions, has_functions) = (Arc::default(), !settings.functions.is_empty());
        let given: Vec<String> = settings.parameters.iter().map(|(name, _)| name.clone()).collect();
        let search = settings.search(instance.for_search(py), &functions).map_err(exception)?;
        warn(py, host::idle_parameters(&search.solver, &given))?;
        Ok(Self(Arc::new(search), has_functions.then_some(functions)))
    }

    /// `listen` gets the evaluations, violations, positions and cost of each improvement, and returns whether to stop.
    fn solve<'py>(&self, py: Python<'py>, listen: Option<Bound<'py, PyAny>>) -> PyResult<Bound<'py, PyDict>> {
        let (search, listens) = (self.0.clone(), listen.is_some());
        let tell = |(point, values): (Improvement, Vec<Value>)| {
            let listen = listen.as_ref().expect("only a listener is asked");
            listen
                .call1((point.evaluations, point.violations, positions(py, &values), cost(py, point.cost)?))?
                .extract::<bool>()
        };
        let outcome = match self.prepared_functions(py)? {
            Some(functions) => functions.run(&search.instance, |stop| {
                let mut listen =
                    |point, values: &[Value]| proceed(!functions.guarded(|_| tell((point, values.to_vec())))?);
                search.solve(stop, listens.then_some(&mut listen))
            }),
            None => Task::start(move |caller| {
                let mut listen = |point, values: &[Value]| proceed(caller.ask((point, values.to_vec())) == Some(false));
                search.solve((&*caller.stop).into(), listens.then_some(&mut listen))
            })?
            .finish(py, tell),
        }?;
        let fields = fields(py, &outcome, self.0.options.keep_trace, self.0.instance.csp().has_costs())?;
        fields.set_item("is_open", host::is_open(&outcome))?;
        if self.0.options.keep_population {
            fields.set_item("population", population(py, &outcome.population)?)?;
        }
        Ok(fields)
    }

    /// The columns, and the positions of one run after another.
    fn solve_many<'py>(
        &self,
        py: Python<'py>,
        seeds: PyReadonlyArray1<'py, u64>,
    ) -> PyResult<(Bound<'py, PyDict>, Bound<'py, PyArray1<i64>>)> {
        let (search, seeds) = (self.0.clone(), seeds.to_vec()?);
        let solve = move |stop: host::Stop<'_>| {
            let (named, values) = search.solve_many(&seeds, stop)?;
            Ok((named, values.into_iter().map(i64::from).collect()))
        };
        let (named, values) = match self.prepared_functions(py)? {
            Some(functions) => functions.run(&self.0.instance, solve),
            None => task::run(py, move |stop| solve(stop.into())),
        }?;
        Ok((columns(py, named)?, PyArray1::from_vec(py, values)))
    }

    /// The status, and any core with whether it is minimal.
    fn explain(&self, py: Python<'_>) -> PyResult<(&'static str, Vec<CoreMember>, bool)> {
        let search = self.0.clone();
        let (status, core) = task::run(py, move |stop| search.explain(stop))?;
        let (constraints, is_minimal) = core.map(|core| (core.constraints, core.is_minimal)).unwrap_or_default();
        let member =
            |own: host::CoreConstraint| (own.places, own.names, own.origin.id.map(String::from), own.origin.line);
        Ok((host::status_name(status), constraints.into_iter().map(member).collect(), is_minimal))
    }

    /// The number, lowest byte first, and whether it is complete.
    fn count<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>, bool)> {
        let search = self.0.clone();
        let count = task::run(py, move |stop| search.count(stop))?;
        Ok((PyBytes::new(py, &count.bytes), count.is_complete))
    }

    /// The fields of a result, and the lower bound.
    fn color<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyDict>, usize)> {
        if self.1.is_some() {
            return Err(PyValueError::new_err("the search for the fewest colours calls no functions; give colors="));
        }
        let search = self.0.clone();
        let best = task::run(py, move |stop| search.colour(stop))?;
        warn(py, best.refusal.map(|refusal| format!("the search for fewer colours ended early: {refusal}")))?;
        let fields = fields(py, &best.outcome, false, false)?;
        fields.set_item("winner", best.found_by)?;
        Ok((fields, best.at_least))
    }

    fn list(&self) -> PyResult<Listing> {
        let search = self.0.clone();
        let task =
            Task::start(move |caller| search.list(&caller.stop, &mut |batch| proceed(caller.ask(batch).is_some())))?;
        Ok(Listing { task: Mutex::new(task), resume: None })
    }
}

/// A search for all solutions, which rests between two calls.
#[pyclass(module = "bitcsp._native")]
pub struct Listing {
    /// The mutex is never locked. It only lets Python share the object between threads.
    task: Mutex<Task<Vec<Value>, (), ()>>,
    resume: Option<Sender<()>>,
}

#[pymethods]
impl Listing {
    /// The positions of some more solutions, one after another. None comes once, at the end.
    fn next_batch<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyArray1<i64>>>> {
        self.resume.take().map(|resume| resume.send(()));
        match self.task.get_mut().unwrap_or_else(PoisonError::into_inner).next(py)? {
            Event::Question(batch, resume) => {
                self.resume = Some(resume);
                Ok(Some(positions(py, &batch)))
            }
            Event::Done(()) => Ok(None),
        }
    }
}
