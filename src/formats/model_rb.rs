//! Model RB and urbcsp `.csp`: a line `i j: (a b) (a b) ...` of forbidden pairs for each constraint.

use std::io::{self, Write};

use super::lines::Lines;
use super::{ReadOptions, parse_index};
use crate::csp::{Csp, CspBuilder, Value};
use crate::error::{Error, Result, quoted, refuse};
use crate::limits::{admit_domain, admit_variables};

fn parse_scope(text: &str) -> Result<[usize; 2]> {
    let mut indices = text.split_whitespace();
    match (indices.next(), indices.next(), indices.count()) {
        (Some(first), Some(second), 0) => Ok([parse_index(first)?, parse_index(second)?]),
        (_, _, 0) => refuse!("expected two variables before the colon, found {}", quoted(text)),
        (_, _, more) => refuse!("a constraint on {} variables is not binary", more + 2),
    }
}

fn parse_nogoods(text: &str, nogoods: &mut Vec<(Value, Value)>) -> Result<()> {
    nogoods.clear();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let malformed = || Error::input(format!("expected a pair such as (3 7), found {}", quoted(rest)));
        let (pair, after) = rest.strip_prefix('(').and_then(|open| open.split_once(')')).ok_or_else(malformed)?;
        let (a, b) = pair.trim().split_once(|c: char| c.is_whitespace() || c == ',').ok_or_else(malformed)?;
        let (a, b) = (parse_index(a)?, parse_index(b.trim_start())?);
        admit_domain(a.max(b) as u128 + 1)?;
        nogoods.push((a as Value, b as Value));
        rest = after.trim_start();
    }
    Ok(())
}

/// Raises a count to cover `index`, unless the user fixed it.
fn cover(count: &mut usize, index: usize, fixed: Option<usize>, flag: &str) -> Result<()> {
    if fixed.is_some_and(|fixed| index >= fixed) {
        refuse!("index {index} does not fit {flag} {count}");
    }
    *count = (*count).max(index + 1);
    Ok(())
}

pub(super) fn read(lines: &mut Lines<'_>, builder: &mut CspBuilder, options: &ReadOptions) -> Result<()> {
    let (mut variables, mut values) = (options.variables.unwrap_or(0), options.values.unwrap_or(1));
    admit_domain(values as u128)?;
    let (mut nogoods, mut unary, mut has_begun) = (Vec::new(), Vec::new(), false);
    lines.for_each(|number, line| {
        // urbcsp heads each instance with such a line.
        match (line.starts_with("Instance"), std::mem::replace(&mut has_begun, true)) {
            (true, false) => return Ok(()),
            (true, true) => refuse!("a second instance starts here; split the file into one for each"),
            _ => {}
        }
        let Some((scope, pairs)) = line.split_once(':') else {
            refuse!("expected `i j: (a b) ...`, found {}", quoted(line))
        };
        let [first, second] = parse_scope(scope)?;
        admit_variables(first.max(second) as u128 + 1)?;
        cover(&mut variables, first.max(second), options.variables, "--variables")?;
        parse_nogoods(pairs, &mut nogoods)?;
        let largest = nogoods.iter().map(|&(a, b)| a.max(b)).max().unwrap_or(0);
        cover(&mut values, largest.into(), options.values, "--values")?;
        builder.begin_constraint(None, Some(number));
        if first == second {
            builder.spend_bytes(64 + 2 * nogoods.len() as u128)?;
            unary.push((
                builder.statement,
                first,
                nogoods.iter().filter(|(a, b)| a == b).map(|&(a, _)| a).collect::<hashbrown::HashSet<_>>(),
            ));
            return Ok(());
        }
        let mut relation = builder.relation(values, values)?;
        for &(a, b) in &nogoods {
            relation.mark(a.into(), b.into());
        }
        let table = builder.intern(&relation);
        builder.post(first, second, table)
    })?;
    builder.add_numbered_variables(variables, values)?;
    unary.iter().try_for_each(|(statement, variable, barred)| {
        builder.statement = *statement;
        builder.restrict(*variable, |value| !barred.contains(&(value as Value)))
    })
}

/// Visits a constraint's nogoods with all domains padded to `size`. Padding clashes with everything.
fn for_each_padded_nogood(csp: &Csp, constraint: usize, size: usize, mut visit: impl FnMut(usize, usize)) {
    let table = csp.table(constraint);
    table.for_each_nogood(&mut visit);
    for a in 0..size {
        (if a < table.rows { table.columns } else { 0 }..size).for_each(|b| visit(a, b));
    }
}

/// Refuses an instance that would read back with other solutions, and warns of lesser losses.
pub(super) fn check_writable(csp: &Csp) -> Result<Vec<String>> {
    let (variables, size) = (csp.variables(), csp.max_domain_size());
    let lost = |what: String| Err(Error::input(format!("a Model RB file cannot hold {what}; write XCSP3 instead")));
    if let Some(reason) = csp.contradiction() {
        return lost(format!("the fact that {reason}"));
    }
    let is_lost =
        |variable: usize| csp.degree(variable) == 0 && (variable + 1 == variables || csp.domain_size(variable) < size);
    if let Some(variable) = (0..variables).find(|&variable| is_lost(variable)) {
        return lost(format!("variable {}, which is in no constraint", csp.name(variable)));
    }
    let uses_last_value = |constraint| {
        let mut largest = 0;
        for_each_padded_nogood(csp, constraint, size, |a, b| largest = largest.max(a).max(b));
        largest + 1 == size
    };
    if !(0..csp.constraints().len()).any(uses_last_value) {
        return lost("the last value of the domain, which is in no nogood".to_owned());
    }
    let mut warnings = Vec::new();
    if (0..variables)
        .any(|variable| !csp.domain(variable).counts_from_zero() || csp.name(variable) != format!("x[{variable}]"))
    {
        warnings
            .push("a Model RB file has no names: variables and values are numbered from 0, in their order".to_owned());
    }
    if (0..variables).any(|variable| csp.domain_size(variable) < size) {
        warnings.push(format!("smaller domains are padded to {size} with values that every constraint forbids"));
    }
    Ok(warnings)
}

pub(super) fn write(csp: &Csp, out: &mut dyn Write) -> io::Result<()> {
    let size = csp.max_domain_size();
    let (numerals, mut line): (Vec<String>, _) = ((0..size).map(|value| value.to_string()).collect(), String::new());
    for (index, constraint) in csp.constraints().iter().enumerate() {
        line.clear();
        for_each_padded_nogood(csp, index, size, |a, b| line.extend([" (", &numerals[a], " ", &numerals[b], ")"]));
        let [first, second] = constraint.scope();
        writeln!(out, "{first:3} {second:3}:{line}")?;
    }
    Ok(())
}
