//! An instance file of a study: where it is, how it is read, and what it held.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::fields::Fields;
use crate::error::{Error, Result};
use crate::formats::{Format, ReadOptions, rlfap_files, sha256_of};
use crate::limits::MAX_DOMAIN;
use crate::machine::memory::MemoryLimit;

/// What a profile says of how to read a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ReadKeys {
    pub(crate) colors: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    values: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    input_format: Option<Format>,
}

impl ReadKeys {
    /// A table's keys, and else these.
    pub(super) fn under(self, fields: &mut Fields<'_>) -> Result<Self> {
        let mut size = |key| fields.whole(key, 1, MAX_DOMAIN as u64).map(|size| size.map(|size| size as usize));
        Ok(Self {
            colors: size("colors")?.or(self.colors),
            values: size("values")?.or(self.values),
            input_format: fields
                .word("input_format", &Format::names())?
                .map(str::parse)
                .transpose()?
                .or(self.input_format),
        })
    }

    /// Only the keys that the format uses.
    pub(super) fn used_by(self, format: Format) -> Self {
        Self {
            colors: self.colors.filter(|_| format.takes_colors()),
            values: self.values.filter(|_| format.takes_values()),
            input_format: if format == Format::Rlfap { Some(format) } else { self.input_format },
        }
    }

    pub(crate) fn options(self, memory_limit: MemoryLimit) -> ReadOptions {
        ReadOptions {
            defers_colors: false,
            format: self.input_format,
            colors: self.colors,
            values: self.values,
            variables: None,
            memory_limit,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InstanceFile {
    pub(crate) path: PathBuf,
    pub(crate) sha256: String,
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
    pub(super) fn new(path: &Path, keys: ReadKeys) -> Result<Self> {
        let path = std::path::absolute(path).map_err(|error| Error::reading(path, error))?;
        let file = Self { path, sha256: String::new(), keys };
        Ok(Self { sha256: file.present_sha256()?, ..file })
    }

    /// Of the file, or of the three files of RLFAP end to end.
    pub(super) fn present_sha256(&self) -> Result<String> {
        let parts = rlfap_files(&self.path).filter(|_| self.keys.input_format == Some(Format::Rlfap));
        sha256_of(parts.as_ref().map_or(std::slice::from_ref(&self.path), |parts| parts))
    }
}
