//! Python functions as operators and crossovers.
//!
//! Handing each generation to another thread would take longer than breeding it. So a search with functions runs on the
//! caller's own thread, and keeps the GIL. Every so often it runs Python's signal handlers, and lets other threads in.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use bitcsp::host::{self, Call, OperatorFunction, Role, Stop};
use bitcsp::{Csp, Registry, Value};
use numpy::ndarray::{ArrayView, IntoDimension};
use numpy::{PyArray, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::instance::Instance;
use crate::scoring::Population;
use crate::task::SIGNAL_INTERVAL;

#[derive(FromPyObject)]
pub struct Given {
    name: String,
    version: String,
    is_crossover: bool,
    is_vectorized: bool,
    /// Takes the instance and a seed, and gives the function to call and its generator.
    open: Py<PyAny>,
}

/// What the functions of one call from Python share.
#[derive(Default)]
pub struct Functions {
    /// That of the search under way.
    instance: Mutex<Option<host::Instance>>,
    /// Set with the first error, which ends the search.
    stop: AtomicBool,
    error: Mutex<Option<PyErr>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Functions {
    /// The registry in which they have their names.
    pub fn registry(self: &Arc<Self>, given: Vec<Given>) -> Registry {
        let function = |given: Given| {
            let (shared, given) = (self.clone(), Arc::new(given));
            OperatorFunction {
                name: given.name.clone(),
                version: given.version.clone(),
                role: if given.is_crossover { Role::Crossover } else { Role::Operator },
                open: Arc::new(move |seed| shared.open(&given, seed)),
            }
        };
        host::registry_with(given.into_iter().map(function).collect())
    }

    /// Does work on an instance, on this thread.
    pub fn run<T>(&self, instance: &host::Instance, work: impl FnOnce(Stop<'_>) -> bitcsp::Result<T>) -> PyResult<T> {
        *locked(&self.instance) = Some(instance.clone());
        let attended = Mutex::new(Instant::now());
        let attend = || {
            if locked(&attended).elapsed() >= SIGNAL_INTERVAL {
                _ = self.guarded(|py| {
                    py.detach(std::thread::yield_now);
                    py.check_signals()
                });
                *locked(&attended) = Instant::now();
            }
        };
        let result = work(Stop { flag: &self.stop, attend: Some(&attend) });
        let error = locked(&self.error).take();
        error.map_or_else(|| result.map_err(exception), Err)
    }

    /// Runs Python code, unless some has failed before.
    pub fn guarded<T>(&self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> ControlFlow<(), T> {
        if self.stop.load(Relaxed) {
            return ControlFlow::Break(());
        }
        Python::attach(work).map_or_else(
            |error| {
                self.stop.store(true, Relaxed);
                *locked(&self.error) = Some(error);
                ControlFlow::Break(())
            },
            ControlFlow::Continue,
        )
    }

    fn open(self: &Arc<Self>, given: &Arc<Given>, seed: u64) -> Call {
        let (shared, given) = (self.clone(), given.clone());
        let instance = locked(&self.instance).clone().expect("only `run` searches");
        let opened = self.guarded(|py| given.open.bind(py).call1((Instance::from(instance.clone()), seed))?.extract());
        let (opened, mut wide): (Option<(Py<PyAny>, Py<PyAny>)>, _) = (opened.continue_value(), Vec::new());
        Box::new(move |parents, children| {
            shared.guarded(|py| {
                let (function, rng) = opened.as_ref().expect("an error would have stopped the search");
                let mut caller = Caller {
                    given: &given,
                    function: function.bind(py),
                    rng: rng.bind(py),
                    csp: instance.csp(),
                    wide: &mut wide,
                };
                caller.call(parents, children)
            })
        })
    }
}

struct Caller<'a, 'py> {
    given: &'a Given,
    function: &'a Bound<'py, PyAny>,
    rng: &'a Bound<'py, PyAny>,
    csp: &'a Csp,
    /// Scratch.
    wide: &'a mut Vec<i64>,
}

impl<'py> Caller<'_, 'py> {
    fn call(&mut self, parents: &[Value], children: &mut [Value]) -> PyResult<()> {
        let n = self.csp.variables();
        let (count, each) = (children.len() / n, parents.len() / children.len());
        if self.given.is_vectorized {
            let argument =
                if each > 0 { self.array(parents, [count, each, n]) } else { self.array(children, [count, n]) };
            return self.apply(argument, [count, n], children);
        }
        for (index, child) in children.chunks_exact_mut(n).enumerate() {
            let parents = &parents[index * each * n..][..each * n];
            let argument = if each > 0 { self.array(parents, [each, n]) } else { self.array(child, [n]) };
            self.apply(argument, [n], child)?;
        }
        Ok(())
    }

    /// A new one each time, since the function may keep it.
    fn array(&mut self, values: &[Value], shape: impl IntoDimension) -> Bound<'py, PyAny> {
        self.wide.clear();
        self.wide.extend(values.iter().map(|&value| i64::from(value)));
        let view = ArrayView::from_shape(shape, &self.wide[..]).expect("the shape has as many");
        PyArray::from_array(self.function.py(), &view).into_any()
    }

    /// An operator changes its argument or returns the children. A crossover returns them.
    fn apply<const D: usize>(
        &self,
        argument: Bound<'py, PyAny>,
        shape: [usize; D],
        children: &mut [Value],
    ) -> PyResult<()> {
        let (py, name) = (argument.py(), &self.given.name);
        let returned = self.function.call1((&argument, self.rng))?;
        // A function that is not written in Python looks for no signals.
        py.check_signals()?;
        let result = match returned.is_none() {
            true if self.given.is_crossover => {
                return Err(PyTypeError::new_err(format!("the crossover {name} returned None, and no positions")));
            }
            true => argument,
            false => returned,
        };
        if self.copy_plain(&result, &shape, children) {
            return Ok(());
        }
        Population::of_shape(&result, &shape).and_then(|given| given.copy_to(self.csp, children)).map_err(|error| {
            let message = format!("in the result of {name}: {}", error.value(py));
            match error {
                _ if error.is_instance_of::<PyValueError>(py) => PyValueError::new_err(message),
                _ if error.is_instance_of::<PyTypeError>(py) => PyTypeError::new_err(message),
                other => other,
            }
        })
    }

    /// The quick way, for an array like the one that was handed over. False if it is another, or a position is wrong.
    fn copy_plain(&self, result: &Bound<'py, PyAny>, shape: &[usize], children: &mut [Value]) -> bool {
        let array = result.cast_exact::<numpy::PyArrayDyn<i64>>().ok();
        let array = array.filter(|array| array.shape() == shape && array.is_c_contiguous() && array.is_aligned());
        let Some(positions) = array.and_then(|array| array.to_vec().ok()) else { return false };
        let mut is_within = true;
        for ((value, position), variable) in children.iter_mut().zip(positions).zip((0..self.csp.variables()).cycle()) {
            (*value, is_within) =
                (position as Value, is_within & ((position as u64) < self.csp.domain_size(variable) as u64));
        }
        is_within
    }
}
