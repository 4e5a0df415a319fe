//! Instances as `.wcsp`, and solutions as toulbar2 reads them. Both number the declared values from 0.

use std::io::{self, Write};

use crate::csp::costs::{Objective, Scale};
use crate::csp::{Cost, Csp, Value};

pub(crate) fn indices(csp: &Csp, assignment: &[Value]) -> String {
    let index = |(variable, &value)| csp.declared_position(variable, value).to_string();
    assignment.iter().enumerate().map(index).collect::<Vec<_>>().join(" ") + "\n"
}

/// The constant of the file, whose costs cannot be negative.
fn constant(csp: &Csp) -> u64 {
    csp.objective().least.max(0) as u64
}

/// How to get the instance's own cost from the file's, unless they are equal.
pub(in crate::formats) fn warning(csp: &Csp) -> Option<String> {
    let Objective { scale, least, .. } = csp.objective();
    let scale = scale.filter(|&scale| scale != Scale::default() || least < 0)?;
    let (shift, sign, unit) =
        (scale.cost(least.min(0)), if scale.is_maximised { '-' } else { '+' }, Cost::new(1, scale.decimals));
    let factor = if scale.decimals > 0 { format!("{unit} ") } else { String::new() };
    Some(format!("wcsp minimises whole costs from 0 on: a cost C in the file stands for {shift} {sign} {factor}C"))
}

pub(in crate::formats) fn write(csp: &Csp, out: &mut dyn Write) -> io::Result<()> {
    let (bound, variables) = (constant(csp) + csp.objective().bound, 0..csp.variables());
    let (functions, tables) = csp.costs().map_or((&[][..], &[][..]), |costs| (&costs.functions, &costs.tables));
    let sizes: Vec<usize> = variables.clone().map(|variable| csp.declared(variable).len()).collect();
    let narrowed: Vec<usize> = variables.filter(|&variable| csp.domain_size(variable) < sizes[variable]).collect();
    let constant = if csp.contradiction().is_some() { bound } else { constant(csp) };
    let count = usize::from(constant > 0) + narrowed.len() + csp.constraints().len() + functions.len();
    writeln!(out, "bitcsp {} {} {count} {bound}", sizes.len(), sizes.iter().max().unwrap_or(&0))?;
    writeln!(out, "{}", sizes.iter().map(usize::to_string).collect::<Vec<_>>().join(" "))?;
    if constant > 0 {
        writeln!(out, "0 {constant} 0")?;
    }
    let indices = |variable: usize| -> Vec<usize> {
        (0..csp.domain_size(variable) as Value).map(|value| csp.declared_position(variable, value)).collect()
    };
    for variable in narrowed {
        writeln!(out, "1 {variable} {bound} {}", csp.domain_size(variable))?;
        indices(variable).iter().try_for_each(|index| writeln!(out, "{index} 0"))?;
    }
    for (number, constraint) in csp.constraints().iter().enumerate() {
        let ([first, second], [rows, columns], table) =
            (constraint.scope(), constraint.scope().map(indices), csp.table(number));
        // Whichever are fewer are listed: the nogoods, or the other pairs.
        let (cells, nogoods) = ((rows.len() * columns.len()) as u64, table.nogood_count());
        let lists_nogoods = 2 * nogoods <= cells;
        let (default, cost, listed) = if lists_nogoods { (0, bound, nogoods) } else { (bound, 0, cells - nogoods) };
        writeln!(out, "2 {first} {second} {default} {listed}")?;
        for (row, column) in (0..rows.len()).flat_map(|row| (0..columns.len()).map(move |column| (row, column))) {
            if table.forbids(row, column) == lists_nogoods {
                writeln!(out, "{} {} {cost}", rows[row], columns[column])?;
            }
        }
    }
    for function in functions {
        let (table, [first, second]) = (&tables[function.table as usize], function.scope);
        let listed = || table.cells.iter().enumerate().filter(|&(_, &cell)| cell > 0);
        let scope = if function.is_unary() { format!("1 {first}") } else { format!("2 {first} {second}") };
        writeln!(out, "{scope} 0 {}", listed().count())?;
        for (index, cost) in listed().map(|(index, cell)| (index, cell * function.weight)) {
            match function.is_unary() {
                true => writeln!(out, "{index} {cost}"),
                false => writeln!(out, "{} {} {cost}", index / table.columns, index % table.columns),
            }?;
        }
    }
    Ok(())
}
