//! An instance file of a study: where it is, how it is read, and what it held.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::experiment::fields::Fields;
use crate::formats::{Column, Format, ReadOptions, TableOptions, rlfap_files, rlfap_weights, sha256_of};
use crate::limits::MAX_DOMAIN;
use crate::machine::memory::MemoryLimit;
use crate::solver::Setting;

/// What a profile says of how to read a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ReadKeys {
    pub(crate) colors: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    values: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    input_format: Option<Format>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    max_csp: bool,
    #[serde(flatten)]
    table: TableOptions,
}

fn columns(fields: &mut Fields<'_>) -> Result<Option<[Column; 2]>> {
    let column = |setting: &Setting| match setting {
        Setting::Number(number) => {
            (number.fract() == 0.0 && *number >= 1.0).then_some(Column::Number(*number as usize))
        }
        Setting::Word(name) => Some(Column::Name(name.clone())),
    };
    let columns = match &fields.settings("columns")?[..] {
        [] => return Ok(None),
        [Setting::Word(both)] => Column::pair(both).ok(),
        [first, second] => column(first).zip(column(second)).map(Into::into),
        _ => None,
    };
    let cause = r#"columns takes two headings or numbers from 1, such as ["exam1", "exam2"]"#;
    fields.at("columns", columns.map(Some).ok_or_else(|| Error::input(cause)))
}

impl ReadKeys {
    /// A table's keys, and else these.
    pub(crate) fn under(&self, fields: &mut Fields<'_>) -> Result<Self> {
        let mut size = |key| fields.whole(key, 1, MAX_DOMAIN as u64).map(|size| size.map(|size| size as usize));
        Ok(Self {
            colors: size("colors")?.or(self.colors),
            values: size("values")?.or(self.values),
            input_format: fields
                .word("input_format", &Format::names())?
                .map(str::parse)
                .transpose()?
                .or(self.input_format),
            max_csp: fields.truth("max_csp")?.unwrap_or(self.max_csp),
            table: TableOptions {
                columns: columns(fields)?.or(self.table.columns.clone()),
                header: fields.truth("header")?.or(self.table.header),
                separator: fields.parsed("separator")?.or(self.table.separator),
                comments: fields.truth("comments")?.or(self.table.comments),
            },
        })
    }

    pub(crate) fn of(options: &ReadOptions) -> Self {
        let ReadOptions { colors, values, format, max_csp, .. } = *options;
        Self { colors, values, input_format: format, max_csp, table: options.table.clone() }
    }

    /// What follows a file's name in its label, so that one file can be several classes.
    pub(crate) fn label(&self) -> String {
        let columns = self.table.columns.as_ref().map(|[first, second]| format!(" columns={first},{second}"));
        let colors = self.colors.map(|colors| format!(" k={colors}"));
        columns.into_iter().chain(colors).chain(self.max_csp.then(|| " max-csp".to_owned())).collect()
    }

    /// Only the keys that the format uses.
    pub(crate) fn used_by(&self, format: Format) -> Self {
        Self {
            colors: self.colors.filter(|_| format.takes_colors()),
            values: self.values.filter(|_| format.takes_values()),
            input_format: if format == Format::Rlfap { Some(format) } else { self.input_format },
            max_csp: self.max_csp,
            table: if format.is_table() { self.table.clone() } else { TableOptions::default() },
        }
    }

    pub(crate) fn options(&self, memory_limit: MemoryLimit) -> ReadOptions {
        ReadOptions {
            defers_colors: false,
            keeps_record: false,
            format: self.input_format,
            colors: self.colors,
            values: self.values,
            variables: None,
            max_csp: self.max_csp,
            table: self.table.clone(),
            memory_limit,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InstanceFile {
    pub(crate) path: PathBuf,
    pub(crate) sha256: String,
    /// Whether that covers a file of RLFAP's weights.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_weights: bool,
    #[serde(flatten)]
    pub(crate) keys: ReadKeys,
}

/// Machines may keep the same file in different places.
impl PartialEq for InstanceFile {
    fn eq(&self, other: &Self) -> bool {
        self.sha256 == other.sha256 && self.keys == other.keys
    }
}

impl InstanceFile {
    /// Reads the file to hash it.
    pub(crate) fn new(path: &Path, keys: ReadKeys, has_costs: bool) -> Result<Self> {
        let has_weights = has_costs && !keys.max_csp && keys.input_format == Some(Format::Rlfap);
        let path = std::path::absolute(path).map_err(|error| Error::reading(path, error))?;
        let file = Self { path, sha256: String::new(), has_weights, keys };
        Ok(Self { sha256: file.present_sha256()?, ..file })
    }

    /// Whether it is the same, but maybe for the shape of a table, which was inferred and is now stated.
    pub(crate) fn is_restated_by(&self, later: &Self) -> bool {
        let inferred = ReadKeys { table: TableOptions::default(), ..later.keys.clone() };
        self == later || (self.sha256 == later.sha256 && self.keys == inferred)
    }

    /// Of the file, or of the files of RLFAP end to end.
    pub(crate) fn present_sha256(&self) -> Result<String> {
        let parts = rlfap_files(&self.path).filter(|_| self.keys.input_format == Some(Format::Rlfap));
        let mut parts = parts.map_or_else(|| vec![self.path.clone()], Vec::from);
        parts.extend(self.has_weights.then(|| rlfap_weights(&self.path)));
        sha256_of(&parts)
    }
}
