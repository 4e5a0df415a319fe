//! A dict as the TOML of a profile, so that one reader checks both.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use toml_writer::{ToTomlKey, ToTomlValue};

/// The values must be plain: dicts, lists, text, numbers and truth values.
pub fn toml_of(profile: &Bound<'_, PyDict>) -> PyResult<String> {
    Ok(entries(profile)?.join("\n"))
}

fn entries(table: &Bound<'_, PyDict>) -> PyResult<Vec<String>> {
    table
        .iter()
        .map(|(key, item)| Ok(format!("{} = {}", key.extract::<String>()?.to_toml_key(), value(&item)?)))
        .collect()
}

fn value(item: &Bound<'_, PyAny>) -> PyResult<String> {
    Ok(if let Ok(table) = item.cast::<PyDict>() {
        format!("{{ {} }}", entries(table)?.join(", "))
    } else if let Ok(list) = item.cast::<PyList>() {
        format!("[{}]", list.iter().map(|own| value(&own)).collect::<PyResult<Vec<_>>>()?.join(", "))
    } else if let Ok(text) = item.cast::<PyString>() {
        text.to_str()?.to_toml_value()
    } else if let Ok(truth) = item.cast::<PyBool>() {
        truth.is_true().to_toml_value()
    } else if item.is_instance_of::<PyInt>() {
        item.str()?.to_string()
    } else {
        item.cast::<PyFloat>()?.value().to_toml_value()
    })
}
