//! Outcomes and columns as Python objects.

use bitcsp::host::{Column, history_columns};
use bitcsp::{Cost, Improvement, Outcome, Value};
use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

/// The widest type, so that a caller's arithmetic on positions does not wrap.
pub fn positions<'py>(py: Python<'py>, values: &[Value]) -> Bound<'py, PyArray1<i64>> {
    PyArray1::from_iter(py, values.iter().map(|&value| i64::from(value)))
}

/// A row for each individual.
pub fn population<'py>(py: Python<'py>, individuals: &[Vec<Value>]) -> PyResult<Bound<'py, PyArray2<i64>>> {
    let values = PyArray1::from_iter(py, individuals.iter().flatten().map(|&value| i64::from(value)));
    values.reshape([individuals.len(), individuals.first().map_or(0, Vec::len)])
}

fn trace<'py>(py: Python<'py>, improvements: &[Improvement]) -> PyResult<Bound<'py, PyList>> {
    let point = |&Improvement { evaluations, violations, cost: own, .. }: &Improvement| match own {
        Some(_) => (evaluations, violations, cost(py, own)?).into_bound_py_any(py),
        None => (evaluations, violations).into_bound_py_any(py),
    };
    PyList::new(py, improvements.iter().map(point).collect::<PyResult<Vec<_>>>()?)
}

/// An int, or the nearest float if it has decimal places.
pub fn cost(py: Python<'_>, cost: Option<Cost>) -> PyResult<Bound<'_, PyAny>> {
    match cost {
        Some(whole) if whole.decimals() == 0 => whole.units().into_bound_py_any(py),
        other => other.map(Cost::to_f64).into_bound_py_any(py),
    }
}

/// The fields of a `Result` that an outcome has.
pub fn fields<'py>(
    py: Python<'py>,
    outcome: &Outcome,
    has_trace: bool,
    has_costs: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("status", bitcsp::host::status_name(outcome.status))?;
    fields.set_item("values", positions(py, &outcome.assignment))?;
    fields.set_item("violations", outcome.violations)?;
    fields.set_item("cost", cost(py, outcome.cost)?)?;
    fields.set_item("optimal", outcome.is_optimal)?;
    fields.set_item("placeholder", outcome.is_placeholder)?;
    fields.set_item("evaluations", outcome.evaluations)?;
    fields.set_item("checks", outcome.checks)?;
    fields.set_item("seconds", outcome.elapsed.as_secs_f64())?;
    fields.set_item("backend", outcome.backend.to_string())?;
    fields.set_item("winner", outcome.winner)?;
    fields.set_item("trace", has_trace.then(|| trace(py, &outcome.trace)).transpose()?)?;
    fields.set_item(
        "history",
        outcome.history.as_ref().map(|own| columns(py, history_columns(own, has_costs))).transpose()?,
    )?;
    Ok(fields)
}

fn array(py: Python<'_>, column: Column) -> PyResult<Bound<'_, PyAny>> {
    Ok(match column {
        // As pandas reads a column with gaps. The seeds of a study have 53 bits, and so stay exact.
        Column::Whole(cells) if cells.contains(&None) => {
            PyArray1::from_iter(py, cells.into_iter().map(|cell| cell.map_or(f64::NAN, |own| own as f64))).into_any()
        }
        Column::Whole(cells) if cells.iter().flatten().any(|&cell| i64::try_from(cell).is_err()) => {
            PyArray1::from_iter(py, cells.into_iter().flatten()).into_any()
        }
        Column::Whole(cells) => PyArray1::from_iter(py, cells.into_iter().flatten().map(|cell| cell as i64)).into_any(),
        Column::Real(cells) => PyArray1::from_vec(py, cells).into_any(),
        Column::Costs(cells) if cells.iter().all(|cell| cell.is_some_and(|own| own.decimals() == 0)) => {
            PyArray1::from_iter(py, cells.into_iter().flatten().map(Cost::units)).into_any()
        }
        Column::Costs(cells) => {
            PyArray1::from_iter(py, cells.into_iter().map(|cell| cell.map_or(f64::NAN, Cost::to_f64))).into_any()
        }
        Column::Truth(cells) => PyArray1::from_vec(py, cells).into_any(),
        Column::Text(texts, places) => {
            let texts: Vec<_> = texts.iter().map(|text| PyString::new(py, text).into_any()).collect();
            PyArray1::from_iter(py, places.iter().map(|&place| texts[place as usize].clone().unbind())).into_any()
        }
        Column::Traces(traces) => {
            let lists =
                traces.iter().map(|own| Ok(py.check_signals().and_then(|()| trace(py, own))?.into_any().unbind()));
            PyArray1::from_vec(py, lists.collect::<PyResult<_>>()?).into_any()
        }
        Column::Populations(all) => {
            let arrays = all.into_iter().map(|own| Ok(population(py, &own)?.into_any().unbind()));
            PyArray1::from_vec(py, arrays.collect::<PyResult<_>>()?).into_any()
        }
        Column::Histories(histories) => {
            let tables = histories.into_iter().map(|own| Ok(columns(py, own)?.into_any().unbind()));
            PyArray1::from_vec(py, tables.collect::<PyResult<_>>()?).into_any()
        }
    })
}

pub fn columns(py: Python<'_>, columns: Vec<(impl AsRef<str>, Column)>) -> PyResult<Bound<'_, PyDict>> {
    let named = PyDict::new(py);
    for (name, column) in columns {
        py.check_signals()?;
        named.set_item(name.as_ref(), array(py, column)?)?;
    }
    Ok(named)
}
