//! Formats with costs: toulbar2's `.wcsp` and `.cfn`, and max-cut. CELAR's weights are in `rlfap.rs`.

pub(super) mod cfn;
mod keywords;
pub(super) mod max_cut;
mod tokens;
pub(super) mod wcsp;
pub(super) mod write;

use super::Format;
use crate::csp::CspBuilder;
use crate::error::{Error, Result, quoted, refuse};

/// The format that a file's first text shows.
pub(super) fn format_of(head: &str) -> Option<Format> {
    let first = head.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with(['#', '%', '/']))?;
    let is_number = |token: &str| token.bytes().all(|byte| byte.is_ascii_digit());
    match first.split_whitespace().collect::<Vec<_>>()[..] {
        _ if first.starts_with('{') => head.contains("mustbe").then_some(Format::Cfn),
        [name, ref sizes @ ..] if sizes.len() == 4 && name.len() > 1 && !is_number(name) => {
            sizes.iter().all(|size| is_number(size)).then_some(Format::Wcsp)
        }
        _ => None,
    }
}

/// Where a function is, and the shape of its table. A constant has one cell.
#[derive(Clone, Copy)]
struct Scope {
    /// A unary function has its variable twice.
    variables: Option<[usize; 2]>,
    arity: usize,
    shape: [usize; 2],
}

impl Scope {
    fn new(variables: &[usize], builder: &CspBuilder) -> Result<Self> {
        if let Some(unknown) = variables.iter().find(|&&variable| variable >= builder.variables()) {
            refuse!("variable {unknown} does not exist: there are {}, numbered from 0", builder.variables());
        }
        let pair = match *variables {
            [] => None,
            [only] => Some([only; 2]),
            [first, second] if first != second => Some([first, second]),
            [_, _] => refuse!("a function is on the same variable twice"),
            _ => return Err(too_wide(variables.len())),
        };
        Ok(Self { variables: pair, arity: variables.len(), shape: pair.map_or([1; 2], |pair| builder.shape_of(pair)) })
    }

    fn post(self, table: u32, builder: &mut CspBuilder) -> Result<()> {
        match self.variables {
            Some(pair) => builder.post_costs(pair, table, 1),
            None => {
                builder.add_constant(table);
                Ok(())
            }
        }
    }
}

fn global_function(keyword: &str) -> Error {
    Error::input(format!("the global cost function {} is not supported", quoted(keyword)))
}

fn too_wide(arity: usize) -> Error {
    Error::input(format!("a cost function of arity {arity} is not supported: bitcsp takes unary and binary ones"))
}
