//! St Andrews `.csp`: the variable count, their bounds, then blocks `c(i, j)` of allowed pairs.

use super::lines::Lines;
use super::{parse_index, parse_integer};
use crate::csp::{CspBuilder, Domain, Relation};
use crate::error::{Error, Result, quoted, refuse};
use crate::limits::admit_domain;

struct Block {
    scope: [usize; 2],
    allowed: Relation,
}

impl Block {
    fn open(header: &str, builder: &mut CspBuilder) -> Result<Self> {
        let Some(inside) = header.trim_start().strip_prefix('(').and_then(|open| open.strip_suffix(')')) else {
            refuse!("expected c(i, j), found {}", quoted(&format!("c{header}")));
        };
        let [first, second] = pair(inside)?;
        let scope = [parse_index(first)?, parse_index(second)?];
        if let Some(variable) = scope.iter().find(|&&variable| variable >= builder.variables()) {
            refuse!("variable {variable} does not exist: there are {}, numbered from 0", builder.variables());
        }
        Ok(Self { scope, allowed: builder.relation(builder.domain(scope[0]).len(), builder.domain(scope[1]).len())? })
    }

    fn close(self, builder: &mut CspBuilder) -> Result<()> {
        let (nogoods, [first, second]) = (self.allowed.complement(), self.scope);
        if first == second {
            return builder.restrict(first, |value| !nogoods.view().forbids(value, value));
        }
        let table = builder.intern(&nogoods);
        builder.post(first, second, table)
    }
}

fn pair(text: &str) -> Result<[&str; 2]> {
    let mut parts = text.split(|c: char| c == ',' || c.is_whitespace()).filter(|part| !part.is_empty());
    match (parts.next(), parts.next(), parts.next()) {
        (Some(first), Some(second), None) => Ok([first, second]),
        _ => refuse!("expected two numbers, found {}", quoted(text)),
    }
}

fn integer_pair(text: &str) -> Result<(i64, i64)> {
    let [first, second] = pair(text)?;
    Ok((parse_integer(first)?, parse_integer(second)?))
}

pub(super) fn read(lines: &mut Lines<'_>, builder: &mut CspBuilder) -> Result<()> {
    let (mut declared, mut block): (Option<usize>, Option<Block>) = (None, None);
    lines.for_each(|number, line| {
        let Some(count) = declared else {
            return builder.expect_variables(*declared.insert(parse_index(line)?) as u128);
        };
        if builder.variables() < count {
            if line.starts_with('c') {
                refuse!("a constraint starts after {} of {count} domains", builder.variables());
            }
            let (low, high) = integer_pair(line)?;
            admit_domain((i128::from(high) - i128::from(low) + 1).max(0) as u128)?;
            let domain = builder.share_domain(Domain::integers(low..=high))?;
            builder.add_variable(&format!("x[{}]", builder.variables()), &domain)?;
        } else if let Some(header) = line.strip_prefix('c') {
            block.take().map(|finished| finished.close(builder)).transpose()?;
            builder.begin_constraint(None, Some(number));
            block = Some(Block::open(header, builder)?);
        } else {
            let Some(Block { scope, allowed }) = &mut block else {
                refuse!("expected c(i, j), found {}", quoted(line))
            };
            let (a, b) = integer_pair(line)?;
            if let (Some(row), Some(column)) =
                (builder.domain(scope[0]).position(a), builder.domain(scope[1]).position(b))
            {
                allowed.mark(row, column);
            }
        }
        Ok(())
    })?;
    if let Some(count) = declared.filter(|&count| builder.variables() < count) {
        return Err(Error::input(format!("the file ends after {} of {count} domains", builder.variables()))
            .at_line(lines.number()));
    }
    block.map_or(Ok(()), |last| last.close(builder))
}
