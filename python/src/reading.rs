//! The keywords that say how a file is read.

use bitcsp::{Column, MemoryLimit, ReadOptions};
use pyo3::prelude::*;

#[derive(FromPyObject)]
enum ColumnKeyword {
    Number(usize),
    Name(String),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadKeywords {
    format: Option<String>,
    colors: Option<usize>,
    variables: Option<usize>,
    values: Option<usize>,
    max_csp: bool,
    columns: Option<[ColumnKeyword; 2]>,
    header: Option<bool>,
    separator: Option<String>,
    comments: Option<bool>,
    memory_limit: u64,
}

impl ReadKeywords {
    pub fn options(self) -> bitcsp::Result<ReadOptions> {
        let column = |keyword| match keyword {
            ColumnKeyword::Number(number) => Column::Number(number),
            ColumnKeyword::Name(name) => Column::Name(name),
        };
        let mut options = ReadOptions::default();
        options.format = self.format.map(|name| name.parse()).transpose()?;
        (options.colors, options.variables, options.values) = (self.colors, self.variables, self.values);
        options.max_csp = self.max_csp;
        options.table.columns = self.columns.map(|pair| pair.map(column));
        options.table.separator = self.separator.map(|name| name.parse()).transpose()?;
        (options.table.header, options.table.comments) = (self.header, self.comments);
        options.memory_limit = MemoryLimit::new(self.memory_limit);
        Ok(options)
    }
}
