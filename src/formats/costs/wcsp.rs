//! toulbar2's `.wcsp`. Variable 7 is `x7`, and values count from 0.

use super::tokens::{Syntax, Tokens};
use super::{Scope, global_function, keywords, too_wide};
use crate::csp::costs::CostTable;
use crate::csp::{CspBuilder, Domain};
use crate::error::{Result, quoted, refuse};
use crate::formats::lines::Lines;
use crate::formats::parse_integer;
use crate::limits::admit_domain;

/// A table that later functions may reuse, with what they must agree on.
struct Shared {
    table: u32,
    shape: [usize; 2],
    default: i64,
}

fn count(tokens: &mut Tokens<'_, '_>, what: &str) -> Result<usize> {
    let number = parse_integer(tokens.next(what)?)?;
    number.try_into().or_else(|_| refuse!("{what} must not be negative, and is {number}"))
}

/// One from the bound on is forbidden.
fn cost(token: &str, bound: i64) -> Result<i64> {
    match parse_integer(token)? {
        ..0 => refuse!("a cost must not be negative, and this one is {token}"),
        cost => Ok(if cost < bound { cost } else { CostTable::FORBIDDEN }),
    }
}

pub(in crate::formats) fn read(lines: &mut Lines<'_>, builder: &mut CspBuilder) -> Result<()> {
    Tokens::read(lines, Syntax::Wcsp, |tokens| {
        tokens.next("a name")?;
        let variables = count(tokens, "the number of variables")?;
        count(tokens, "the largest domain size")?;
        let (functions, bound) = (count(tokens, "the number of functions")?, count(tokens, "the bound")? as i64);
        builder.expect_variables(variables as u128)?;
        builder.stated_costs().bound = Some(bound);
        for variable in 0..variables {
            // A negative size is that of an interval.
            let size = parse_integer(tokens.next("a domain size")?)?.unsigned_abs();
            admit_domain(size.into())?;
            let domain = builder.share_domain(Domain::integers(0..size as i64))?;
            builder.add_variable(&format!("x{variable}"), &domain)?;
        }
        let mut shared = Vec::new();
        for read in 0..functions {
            if tokens.peek()?.is_none() {
                refuse!("the header promises {functions} functions, and {read} follow; is the file truncated?");
            }
            function(tokens, bound, &mut shared, builder)?;
        }
        match tokens.peek()? {
            Some(token) => refuse!("the header promises {functions} functions, but {} follows the last", quoted(token)),
            None => Ok(()),
        }
    })
}

fn function(tokens: &mut Tokens<'_, '_>, bound: i64, shared: &mut Vec<Shared>, builder: &mut CspBuilder) -> Result<()> {
    let signed_arity = parse_integer(tokens.next("an arity")?)?;
    builder.begin_constraint(None, Some(tokens.line()));
    let (arity, mut variables) = (signed_arity.unsigned_abs() as usize, Vec::new());
    for _ in 0..arity {
        let variable = count(tokens, "a variable")?;
        variables.extend((variables.len() < 3).then_some(variable));
    }
    let keyword = tokens.accept(&["-1"])?.then(|| tokens.next("a keyword").map(str::to_owned)).transpose()?;
    let scope = match &keyword {
        Some(keyword) if arity > 2 => return Err(global_function(keyword)),
        None if arity > 2 => return Err(too_wide(arity)),
        _ => Scope::new(&variables, builder)?,
    };
    if let Some(keyword) = keyword {
        return scope
            .post(keywords::table(&keyword, scope, tokens, &mut |token| cost(token, bound), builder)?, builder);
    }
    let (default, shape) = (cost(tokens.next("a default cost")?, bound)?, scope.shape);
    let table = match parse_integer(tokens.next("a number of tuples")?)? {
        number @ ..0 => match shared.get(number.unsigned_abs() as usize - 1) {
            Some(earlier) if (earlier.shape, earlier.default) == (shape, default) => earlier.table,
            Some(_) => refuse!("shared table {} has other domain sizes or another default cost", number.unsigned_abs()),
            None => refuse!("shared table {} is not defined before", number.unsigned_abs()),
        },
        tuples => {
            let mut cells = vec![default; builder.expect_cells(shape)?];
            for _ in 0..tuples {
                let mut values = [0; 2];
                for (value, (size, variable)) in values.iter_mut().zip(shape.into_iter().zip(&variables)) {
                    *value = count(tokens, "a value")?;
                    if *value >= size {
                        refuse!("{value} is not a value of x{variable}, which has {size}, numbered from 0");
                    }
                }
                // A repeated tuple keeps its last cost, as in toulbar2.
                cells[values[0] * shape[1] + values[1]] = cost(tokens.next("a cost")?, bound)?;
            }
            builder.intern_costs(shape[1], cells)
        }
    };
    shared.extend((signed_arity < 0).then_some(Shared { table, shape, default }));
    scope.post(table, builder)
}
