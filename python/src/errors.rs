//! The engine's errors and warnings as Python has them.

use std::io;

use bitcsp::{Error, ErrorKind, host};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// The engine's messages name flags. The longer of two that overlap comes first.
const KEYWORDS: [(&str, &str); 9] = [
    ("`solve` it with --colors min", "give it to color()"),
    ("--colors K", "colors=K"),
    ("--colors", "colors="),
    ("--memory-limit", "memory_limit="),
    ("--input-format", "format="),
    ("--variables", "variables="),
    ("--values", "values="),
    ("--backend auto", "backend=\"auto\""),
    ("--allow-commands", "allow_commands=True"),
];

fn with_keywords(message: String) -> String {
    KEYWORDS
        .iter()
        .fold(message, |message, (flag, keyword)| message.replace(&format!(" {flag}"), &format!(" {keyword}")))
}

pub fn exception(error: Error) -> PyErr {
    let message = with_keywords(error.to_string());
    match host::system_cause(&error).map(|cause| (cause.kind(), cause.raw_os_error().filter(|_| cfg!(unix)))) {
        // From the number, Python picks the subclass.
        Some((_, Some(errno))) => PyOSError::new_err((errno, message.replace(&format!(" (os error {errno})"), ""))),
        Some((kind, None)) => io::Error::new(kind, message).into(),
        None if error.kind() == ErrorKind::Input => PyValueError::new_err(message),
        None => PyRuntimeError::new_err(message),
    }
}

/// A filter may turn a warning into an error.
pub fn warn(py: Python<'_>, warnings: impl IntoIterator<Item = String>) -> PyResult<()> {
    let warn = py.import("bitcsp._arguments")?.getattr("warn")?;
    warnings.into_iter().try_for_each(|warning| warn.call1((with_keywords(warning),)).map(drop))
}
