//! Instance and solution files, to and from [`Csp`].

mod cnf;
mod compression;
mod costs;
mod detect;
mod digest;
mod foreign;
mod format;
mod graphs;
mod lines;
mod model_rb;
mod output;
mod pairs;
mod reading;
mod rlfap;
pub(crate) mod solution;
#[cfg(feature = "cli")]
pub(crate) mod solver_output;
mod st_andrews;
mod text;
mod xcsp;
mod xcsp2;
mod xcsp3;
mod xml;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) use costs::write::indices as toulbar2_solution;
pub(crate) use digest::sha256_of;
pub use format::Format;
pub use graphs::table::{Column, Separator, TableOptions};
pub use output::write_file;
pub(crate) use output::{
    OutputFile, OutputFormat, remove_own_staged_files, remove_staged_files_in, temporary_instance, write_text,
};
pub(crate) use rlfap::{files_of as rlfap_files, weights_file as rlfap_weights};
pub(crate) use text::{open_text, read_small_file};

use crate::counts::parse_count;
use crate::csp::{Csp, CspBuilder};
use crate::error::{Error, Result, quoted};
use crate::machine::memory::MemoryLimit;
use reading::Reading;

/// What a file does not say for itself. Start from the default and set fields.
///
/// A field that the format does not use gives a warning.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, in place of the one that the content or the name shows.
    pub format: Option<Format>,
    /// The number of colours, which a graph needs.
    pub colors: Option<usize>,
    /// The number of variables of a Model RB file, if above its largest index plus one.
    pub variables: Option<usize>,
    /// The domain size of a Model RB file, if above its largest value plus one, or of a graph of literals.
    pub values: Option<usize>,
    /// The shape of a table that holds a graph.
    pub table: TableOptions,
    /// Makes every constraint soft, so that the cost is the number of the file's constraints that are violated.
    pub max_csp: bool,
    /// A file that needs more is refused.
    pub memory_limit: MemoryLimit,
    /// Without `colors`, a graph is read with one colour, for a caller that will choose their number.
    pub(crate) defers_colors: bool,
    /// Whether the instance keeps a record of its constraints as they were stated, so that they can be named.
    pub(crate) keeps_record: bool,
}

impl ReadOptions {
    /// The flags of the fields that are set, and that a format does not use.
    pub(crate) fn unused_by(&self, format: Option<Format>) -> Vec<&'static str> {
        let flags = [
            ("--input-format", self.format.is_some() && format.is_none()),
            ("--max-csp", self.max_csp && format.is_none()),
            ("--colors", self.colors.is_some() && !format.is_some_and(Format::takes_colors)),
            ("--variables", self.variables.is_some() && format != Some(Format::ModelRb)),
            ("--values", self.values.is_some() && !format.is_some_and(Format::takes_values)),
        ];
        let is_unused = |&flag: &&str| match format {
            Some(Format::AdjacencyMatrix) => flag == "--columns",
            _ => !format.is_some_and(Format::is_table),
        };
        let of_table = self.table.flags().filter(is_unused);
        flags.into_iter().filter_map(|(flag, is_unused)| is_unused.then_some(flag)).chain(of_table).collect()
    }
}

/// An instance as read from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The instance.
    pub csp: Csp,
    /// The format that was detected.
    pub format: Format,
    /// What was odd about the file, and what was done about it.
    pub warnings: Vec<String>,
}

/// Reads an instance file, or standard input for `-`. Compression is detected by content, and the format
/// by content or name.
pub fn read_file(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    let path = path.as_ref();
    Reading::new(options).file(path).map_err(|error| error.in_file(display_name(path)))
}

/// Reads an instance from any source, like [`read_file`].
pub fn read(mut source: impl Read, options: &ReadOptions) -> Result<Loaded> {
    Reading::new(options).source(&mut source, "")
}

/// The colouring of a graph whose vertices count from 0, as [`read`] gives it for a file with these edges.
pub(crate) fn colouring_of(vertices: usize, edges: Vec<[u32; 2]>, options: &ReadOptions) -> Result<Csp> {
    let mut builder = CspBuilder::new(options.memory_limit);
    graphs::Graph::of(vertices, edges).colour(options, &mut builder, &mut Vec::new())?;
    builder.build()
}

fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin().lock()));
    }
    Ok(Box::new(File::open(path).map_err(|error| Error::unreadable(path, error))?))
}

fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

fn parse_integer(token: &str) -> Result<i64> {
    token.parse().map_err(|error: std::num::ParseIntError| match error.kind() {
        std::num::IntErrorKind::PosOverflow | std::num::IntErrorKind::NegOverflow => {
            Error::input(format!("{} does not fit a 64-bit integer", quoted(token)))
        }
        _ => Error::input(format!("expected an integer, found {}", quoted(token))),
    })
}

fn parse_index(token: &str) -> Result<usize> {
    let number =
        parse_integer(token).or_else(|error| parse_count(token).filter(|_| !token.contains('_')).ok_or(error))?;
    usize::try_from(number).map_err(|_| Error::input(format!("{} must not be negative", quoted(token))))
}
