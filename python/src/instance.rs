//! An instance: making it, looking at it and writing it.

use std::path::PathBuf;
use std::process;
use std::sync::{Mutex, PoisonError};

use bitcsp::host::{self, ClassGrid, Labels, choice};
use bitcsp::{Csp, Label, MemoryLimit, Value};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

use crate::errors::{exception, warn};
use crate::pickling;
use crate::reading::ReadKeywords;
use crate::scoring::{Measure, Population};
use crate::task::{self, Task};

/// The bytes of a limit such as `500M`, or of the default one.
#[pyfunction]
pub fn bytes_of_limit(text: Option<&str>) -> PyResult<u64> {
    Ok(host::bytes_of(text.map_or(Ok(MemoryLimit::default()), str::parse).map_err(exception)?))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Class {
    n: usize,
    m: Option<usize>,
    density: Option<f64>,
    tightness: Option<f64>,
    degree: Option<f64>,
    constraints: Option<u64>,
    nogoods: Option<u64>,
    model: String,
    alpha: Option<f64>,
    r: Option<f64>,
    forced: bool,
    costs: Option<u64>,
}

#[derive(FromPyObject)]
enum WrittenValue {
    Integer(i64),
    Symbol(String),
}

/// As [`Labels`] has them.
type WrittenLabels = (Vec<(String, usize)>, Vec<Vec<WrittenValue>>);

fn label(py: Python<'_>, label: Label) -> PyResult<Bound<'_, PyAny>> {
    match label {
        Label::Integer(number) => number.into_bound_py_any(py),
        other => other.to_string().into_bound_py_any(py),
    }
}

#[pyclass(frozen, module = "bitcsp._native")]
pub struct Instance {
    own: host::Instance,
    /// In a forked child, the process and the instance that its searches use. Only a holder of the GIL locks it.
    for_searches: Mutex<(u32, Option<host::Instance>)>,
}

impl From<host::Instance> for Instance {
    fn from(own: host::Instance) -> Self {
        Self { own, for_searches: Mutex::new((process::id(), None)) }
    }
}

impl Instance {
    fn csp(&self) -> &Csp {
        self.own.csp()
    }

    /// A thread that was packing the instance at a fork is missing in the child, where a search would wait for it
    /// forever. If there may have been one, the child takes a copy.
    pub fn for_search(&self, _: Python<'_>) -> host::Instance {
        let (process, copy) = &mut *self.for_searches.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(process, process::id()) != process::id() && copy.as_ref().unwrap_or(&self.own).is_shared()
        {
            *copy = Some(self.csp().clone().into());
        }
        copy.as_ref().unwrap_or(&self.own).clone()
    }

    fn loaded(
        py: Python<'_>,
        path: PathBuf,
        read: impl FnOnce(&PathBuf) -> bitcsp::Result<(host::Instance, Vec<String>)> + Send + 'static,
    ) -> PyResult<Self> {
        let shown = path.display().to_string();
        let (instance, warnings) = task::run(py, move |_| read(&path))?;
        warn(py, warnings.iter().map(|warning| format!("{shown}: {warning}")))?;
        Ok(instance.into())
    }
}

#[pymethods]
impl Instance {
    #[staticmethod]
    fn generate(py: Python<'_>, parameters: Class, seed: u64, limit: u64) -> PyResult<Self> {
        let class = ClassGrid {
            n: vec![parameters.n],
            m: Vec::from_iter(parameters.m),
            density: Vec::from_iter(parameters.density),
            tightness: Vec::from_iter(parameters.tightness),
            degree: Vec::from_iter(parameters.degree),
            constraints: Vec::from_iter(parameters.constraints),
            nogoods: Vec::from_iter(parameters.nogoods),
            model: Some(choice("model", &parameters.model).map_err(exception)?),
            alpha: Vec::from_iter(parameters.alpha),
            r: Vec::from_iter(parameters.r),
            forced: parameters.forced,
            costs: parameters.costs,
        };
        task::run(py, move |_| host::Instance::generate(&class, seed, MemoryLimit::new(limit))).map(Self::from)
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, keywords: ReadKeywords) -> PyResult<Self> {
        let options = keywords.options().map_err(exception)?;
        Self::loaded(py, path, move |path| host::Instance::read(path, options))
    }

    #[staticmethod]
    fn read_graph(py: Python<'_>, path: PathBuf, keywords: ReadKeywords) -> PyResult<Self> {
        let options = keywords.options().map_err(exception)?;
        Self::loaded(py, path, move |path| host::Instance::read_graph(path, options))
    }

    /// `ends` has the two vertices of one edge after another.
    #[staticmethod]
    fn of_graph(
        py: Python<'_>,
        vertices: usize,
        ends: PyReadonlyArray1<'_, u32>,
        colors: Option<usize>,
        limit: u64,
    ) -> PyResult<Self> {
        let edges = ends.as_slice()?.as_chunks().0.to_vec();
        task::run(py, move |_| host::Instance::of_graph(vertices, edges, colors, MemoryLimit::new(limit)))
            .map(Self::from)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8]) -> PyResult<Self> {
        let data = data.to_vec();
        let csp = task::run(py, move |_| Ok(pickling::from_bytes(&data)))?.map_err(PyValueError::new_err)?;
        Ok(host::Instance::from(csp).into())
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let instance = self.own.clone();
        Ok(PyBytes::new(py, &task::run(py, move |_| Ok(pickling::to_bytes(instance.csp())))?))
    }

    fn write(
        &self,
        py: Python<'_>,
        path: PathBuf,
        format: Option<&str>,
        labels: Option<WrittenLabels>,
    ) -> PyResult<()> {
        let (instance, format) =
            (self.own.clone(), format.map(|name| choice("format", name)).transpose().map_err(exception)?);
        let label = |value| match value {
            WrittenValue::Integer(number) => Label::Integer(number),
            WrittenValue::Symbol(symbol) => Label::Symbol(symbol),
        };
        let labels = labels.map(|(variables, domains)| Labels {
            variables,
            domains: domains.into_iter().map(|values| values.into_iter().map(label).collect()).collect(),
        });
        let task = Task::<(), (), _>::start(move |_| instance.write(&path, format, labels))?;
        warn(py, task.writing_files().finish(py, Ok)?)
    }

    /// The variables, the most values of one, and the constraints.
    fn sizes(&self) -> (usize, usize, usize) {
        (self.csp().variables(), self.csp().max_domain_size(), self.csp().constraints().len())
    }

    fn names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, (0..self.csp().variables()).map(|variable| self.csp().name(variable)))
    }

    /// Equal domains are one tuple.
    fn domains<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let (csp, mut domains) = (self.csp(), Vec::<Bound<'py, PyTuple>>::new());
        for (variable, first) in self.own.first_with_same_domain().into_iter().enumerate() {
            let values = (0..csp.domain_size(variable)).map(|value| label(py, csp.label(variable, value as Value)));
            let domain = match domains.get(first) {
                Some(known) => known.clone(),
                None => PyTuple::new(py, values.collect::<PyResult<Vec<_>>>()?)?,
            };
            domains.push(domain);
        }
        PyTuple::new(py, domains)
    }

    /// With any auxiliary variables, in the order of the file.
    fn labelled<'py>(&self, py: Python<'py>, values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
        let assignment = PyDict::new(py);
        for (place, (name, value)) in self.csp().labelled(&self.checked(values)?).into_iter().enumerate() {
            assignment.set_item(name, label(py, value)?)?;
            if place % 4096 == 4095 {
                py.check_signals()?;
            }
        }
        Ok(assignment)
    }

    /// The positions of one assignment, each within its domain.
    pub fn checked(&self, values: &Bound<'_, PyAny>) -> PyResult<Vec<Value>> {
        Population::of(values, self.csp())?.only_assignment(self.csp())
    }

    fn domain_sizes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        domain_sizes(py, self.csp())
    }

    fn scopes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        scopes(py, self.csp())
    }

    fn allowed<'py>(&self, py: Python<'py>, constraint: usize) -> PyResult<Bound<'py, PyArray2<bool>>> {
        let instance = self.own.clone();
        let [rows, columns] = self.csp().constraints()[constraint].scope().map(|own| self.csp().domain_size(own));
        let row = move |row| (0..columns).map(move |column| (row as Value, column as Value));
        let cells = move || (0..rows).flat_map(row).map(|(a, b)| !instance.csp().forbids(constraint, a, b)).collect();
        let cells: Vec<bool> = if rows * columns < 1 << 20 { cells() } else { task::run(py, move |_| Ok(cells()))? };
        PyArray1::from_vec(py, cells).reshape([rows, columns])
    }

    fn violations<'py>(&self, values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        Population::of(values, self.csp())?.score(&self.own, Measure::Violations, |_, _| Ok(()))
    }

    /// Those of its costs, if it has any.
    fn decimals(&self) -> Option<u8> {
        self.own.decimals()
    }

    /// In units of its last decimal place.
    fn cost<'py>(&self, values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.decimals()
            .ok_or_else(|| PyValueError::new_err("the instance has no costs; violations() counts its constraints"))?;
        Population::of(values, self.csp())?.score(&self.own, Measure::Cost, |_, _| Ok(()))
    }

    fn conflicts<'py>(&self, values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        Population::of(values, self.csp())?.score(&self.own, Measure::Conflicts, |_, _| Ok(()))
    }

    fn value_costs<'py>(
        &self,
        values: &Bound<'py, PyAny>,
        variable: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let measure = Measure::value_costs(variable, self.csp())?;
        Population::of(values, self.csp())?.score(&self.own, measure, |_, _| Ok(()))
    }
}

/// Such an array is kept and shared, so nobody may change it.
fn read_only(array: Bound<'_, PyAny>) -> PyResult<Bound<'_, PyAny>> {
    array.call_method1("setflags", (false,)).map(|_| array)
}

pub fn domain_sizes<'py>(py: Python<'py>, csp: &Csp) -> PyResult<Bound<'py, PyAny>> {
    read_only(PyArray1::from_iter(py, (0..csp.variables()).map(|variable| csp.domain_size(variable) as i64)).into_any())
}

pub fn scopes<'py>(py: Python<'py>, csp: &Csp) -> PyResult<Bound<'py, PyAny>> {
    let ends = csp.constraints().iter().flat_map(|constraint| constraint.scope().map(|variable| variable as i64));
    read_only(PyArray1::from_iter(py, ends).reshape([csp.constraints().len(), 2])?.into_any())
}
