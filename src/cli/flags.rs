//! Flags that several commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser};

use super::{Context, console};
use crate::counts::{count, parse_count};
use crate::csp::{Csp, Model, RandomClass};
use crate::error::{Error, Result, refuse};
use crate::experiment::profile::class_grid::ClassGrid;
use crate::formats::{Column, Format, Loaded, ReadOptions, Separator, TableOptions, read_file};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(super) struct ReadFlags {
    /// Format of the file [default: detected]
    #[arg(long, value_parser = formats(), ignore_case = true, value_name = "NAME")]
    input_format: Option<Format>,
    /// Number of colours, for a graph; with `min`, solve looks for the fewest
    #[arg(long, alias = "colours", value_parser = parse_colors, value_name = "K")]
    pub(super) colors: Option<Colors>,
    /// Number of variables of a Model RB file, if it does not name the last
    #[arg(long, value_parser = count::<usize>, value_name = "N")]
    variables: Option<usize>,
    /// Domain size of a Model RB file, if it does not name the last value, or of a mis or clique graph
    #[arg(long, value_parser = count::<usize>, value_name = "M")]
    values: Option<usize>,
    /// Make every constraint soft: the cost is the number of the file's constraints that are violated
    #[arg(long)]
    pub(super) max_csp: bool,
    /// Columns of a table that are the ends of its edges: two headings, or numbers from 1 [default: inferred]
    #[arg(long, value_parser = Column::pair, value_name = "A,B")]
    columns: Option<[Column; 2]>,
    /// Whether a table's first row is a header [default: inferred]
    #[arg(long, value_parser = BoolishValueParser::new(), hide_possible_values = true, value_name = "yes|no")]
    header: Option<bool>,
    /// What parts a table's fields: tab, semicolon, comma, bar, colon, space or one punctuation mark [default: inferred]
    #[arg(long, allow_hyphen_values = true, value_name = "NAME")]
    separator: Option<Separator>,
    /// Whether `#`, `%` and `//` start comments in a table, or belong to names [default: inferred]
    #[arg(long, value_parser = BoolishValueParser::new(), hide_possible_values = true, value_name = "yes|no")]
    comments: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Colors {
    Count(usize),
    Fewest,
}

fn parse_colors(text: &str) -> Result<Colors, &'static str> {
    if text == "min" {
        Ok(Colors::Fewest)
    } else {
        parse_count(text).map(Colors::Count).ok_or("expected a whole number or `min`")
    }
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::names()).try_map(|name| name.parse())
}

impl ReadFlags {
    pub(super) fn options(&self, context: &Context<'_>) -> ReadOptions {
        let Self { header, separator, comments, .. } = *self;
        ReadOptions {
            table: TableOptions { columns: self.columns.clone(), header, separator, comments },
            format: self.input_format,
            colors: if let Some(Colors::Count(count)) = self.colors { Some(count) } else { None },
            variables: self.variables,
            values: self.values,
            max_csp: self.max_csp,
            memory_limit: context.memory_limit,
            defers_colors: false,
            keeps_record: false,
        }
    }

    pub(super) fn load(&self, path: &Path, context: &Context<'_>) -> Result<Loaded> {
        self.load_with(path, self.options(context))
    }

    /// [`Self::options`], but a graph that is given no number of colours gets one colour.
    pub(super) fn options_deferring_colors(&self, context: &Context<'_>) -> Result<ReadOptions> {
        if self.max_csp && self.colors == Some(Colors::Fewest) {
            refuse!("--max-csp needs a number of colours, not `min`");
        }
        Ok(ReadOptions { defers_colors: !self.max_csp, ..self.options(context) })
    }

    pub(super) fn load_with(&self, path: &Path, options: ReadOptions) -> Result<Loaded> {
        let loaded = load(path, &options)?;
        if self.colors == Some(Colors::Fewest) && !loaded.format.takes_colors() {
            return Err(Error::reading(
                path,
                format!("--colors min needs a graph, but this was read as {}", loaded.format),
            ));
        }
        Ok(loaded)
    }
}

fn load(path: &Path, options: &ReadOptions) -> Result<Loaded> {
    let loaded = console::while_loading(|| read_file(path, options))?;
    console::warn(loaded.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
    Ok(loaded)
}

/// An instance to measure on.
pub(super) enum Workload {
    Random(RandomClass),
    File(PathBuf, ReadOptions),
    /// A file of a profile. Its warnings were printed when the profile was read.
    ProfileFile(PathBuf, ReadOptions),
}

impl Workload {
    pub(super) fn label(&self) -> String {
        match self {
            Self::Random(class) => class.label(),
            Self::File(path, _) | Self::ProfileFile(path, _) => {
                path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
            }
        }
    }

    pub(super) fn instance(&self, seed: u64, context: &Context<'_>) -> Result<Csp> {
        let csp = match self {
            Self::Random(class) => console::while_loading(|| class.generate_within(seed, context.memory_limit))?,
            Self::File(path, options) => load(path, options)?.csp,
            Self::ProfileFile(path, options) => console::while_loading(|| read_file(path, options))?.csp,
        };
        if let Some(reason) = csp.contradiction().or((csp.variables() == 0).then_some("it has no variables")) {
            refuse!("{} leaves nothing to search: {reason}", self.label());
        }
        Ok(csp)
    }
}

#[derive(clap::Args)]
pub(super) struct WorkloadFlags {
    /// Instance file, in place of a random class; `-` is stdin
    file: Option<PathBuf>,
    #[command(flatten)]
    class: ClassGrid,
    #[command(flatten)]
    read: ReadFlags,
}

impl WorkloadFlags {
    pub(super) fn is_given(&self) -> bool {
        self.file.is_some() || self.class.is_given()
    }

    pub(super) fn warn_if_unused(&self, context: &Context<'_>) {
        let unused = self.read.options(context).unused_by(None).into_iter().filter(|_| self.file.is_none());
        console::warn(unused.map(|flag| format!("{flag} is not used, because no file is named")));
    }

    /// The file or the classes; with neither, the class of the headline figures.
    pub(super) fn workloads(&self, context: &Context<'_>) -> Result<Vec<Workload>> {
        self.warn_if_unused(context);
        match (&self.file, self.class.is_given()) {
            (Some(_), true) => refuse!("give either a file or a random class, not both"),
            (Some(file), false) => Ok(vec![Workload::File(file.clone(), self.read.options(context))]),
            (None, false) => Ok(vec![Workload::Random(RandomClass::new(Model::B, 15, 15, 0.7, 0.5))]),
            (None, true) => self
                .class
                .classes()?
                .into_iter()
                .map(|class| class.validate(context.memory_limit).map(|()| Workload::Random(class)))
                .collect(),
        }
    }
}

pub(super) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds| seconds > 0.0 && seconds < 1e9);
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds above 0 and below 10^9")
}

pub(super) fn parse_positive<T: TryFrom<u64>>(text: &str) -> Result<T, &'static str> {
    let positive = parse_count::<u64>(text).filter(|&number| number > 0);
    positive.and_then(|number| number.try_into().ok()).ok_or("expected a whole number of at least 1")
}
