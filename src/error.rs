//! The one error type of the crate.

use std::fmt::Display;
use std::io;
use std::path::Path;

/// A result whose error is bitcsp's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A bad file, flag or parameter. The command line exits with 2.
    Input,
    /// Anything else, such as a full disk or a failed check. The command line exits with 1.
    Failure,
    /// A signal stopped the command line while it loaded an instance. It exits with 1.
    Interrupted,
}

/// What went wrong and, where known, in which file and line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{}", .0.place(), .0.cause)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<u64>,
    cause: String,
    /// If the system refused something: how, and its own code for that.
    system: Option<(io::ErrorKind, Option<i32>)>,
}

impl Details {
    fn place(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}: line {line}: "),
            (Some(file), None) => format!("{file}: "),
            (None, Some(line)) => format!("line {line}: "),
            (None, None) => String::new(),
        }
    }
}

impl Error {
    #[cold]
    #[inline(never)]
    fn new(kind: ErrorKind, cause: &dyn Display) -> Self {
        Self(Box::new(Details { kind, file: None, line: None, cause: cause.to_string(), system: None }))
    }

    pub(crate) fn input(cause: impl Display) -> Self {
        Self::new(ErrorKind::Input, &cause)
    }

    pub(crate) fn failure(cause: impl Display) -> Self {
        Self::new(ErrorKind::Failure, &cause)
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, &"interrupted while loading")
    }

    pub(crate) fn reading(path: &Path, cause: impl Display) -> Self {
        Self::input(cause).in_file(path.display())
    }

    pub(crate) fn unreadable(path: &Path, error: io::Error) -> Self {
        Self::reading(path, &error).caused_by(&error)
    }

    pub(crate) fn writing(path: &Path, error: io::Error) -> Self {
        Self::failure(format!("cannot write: {error}")).in_file(path.display()).caused_by(&error)
    }

    /// Notes that the system refused something.
    pub(crate) fn caused_by(mut self, error: &io::Error) -> Self {
        self.0.system = Some((error.kind(), error.raw_os_error()));
        self
    }

    pub(crate) fn system_cause(&self) -> Option<io::Error> {
        self.0.system.map(|(kind, code)| code.map_or(kind.into(), io::Error::from_raw_os_error))
    }

    /// Sets the line, unless an inner and more exact one is known.
    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Sets the file, unless one is known.
    pub(crate) fn in_file(mut self, file: impl Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// For an error in a text that the user has not seen. The line of a file stays.
    pub(crate) fn without_own_line(mut self) -> Self {
        self.0.line = self.0.line.filter(|_| self.0.file.is_some());
        self
    }

    pub(crate) fn with_advice(mut self, advice: &str) -> Self {
        self.0.cause = format!("{} ({advice})", self.0.cause);
        self
    }

    /// Whose fault the error is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The line of the input that caused the error, from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }
}

/// Returns an input error with a formatted cause.
macro_rules! refuse {
    ($($cause:tt)*) => {
        return Err($crate::error::Error::input(format_args!($($cause)*)))
    };
}
pub(crate) use refuse;

/// Quotes a piece of input for a message, cut to a readable length.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 48;
    let head: String = text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    let cut = if text.chars().nth(SHOWN).is_some() { "..." } else { "" };
    format!("`{head}{cut}`")
}
