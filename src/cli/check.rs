//! `bitcsp check`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::flags::{Colors, ReadFlags};
use super::{Context, console};
use crate::csp::stated::{Condition, Recorded, Stated};
use crate::csp::{Csp, Value, table_bytes};
use crate::error::{Error, Result, quoted};
use crate::formats::solution::{Claim, read_claim};
use crate::formats::{Loaded, ReadOptions};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Instance file; `-` is stdin
    file: PathBuf,
    /// The text or JSON of `solve`, an XCSP3 instantiation, competition `v` lines, or with costs toulbar2's indices; `-` is stdin
    solution: PathBuf,
    #[command(flatten)]
    read: ReadFlags,
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let options = ReadOptions { keeps_record: true, ..args.read.options_deferring_colors(context)? };
    let Loaded { mut csp, format, .. } = args.read.load_with(&args.file, options)?;
    let (mut claim, mut remark) = (read_claim(&args.solution, &csp)?, String::new());
    if format.takes_colors() && !matches!(args.read.colors, Some(Colors::Count(_))) {
        let used: BTreeSet<Value> = claim.iter().flatten().filter_map(|colour| colour.parse().ok()).collect();
        let highest = used.last().map_or(1, |&highest| highest.max(1));
        context.memory_limit.admit("the table of so many colours", table_bytes(highest.into(), highest.into()))?;
        (csp, remark) = (csp.with_colours(highest), format!(", with {} colours", used.len()));
    }
    let mut faults = faults_of(&csp, &claim);
    let position = |(variable, text): (usize, &Option<String>)| {
        text.as_ref().and_then(|text| csp.domain(variable).position_of_text(text)).map(|position| position as Value)
    };
    let of_auxiliaries = claim.split_off(csp.variables());
    let values: Vec<Option<Value>> = claim.iter().enumerate().map(position).collect();
    for (auxiliary, text) in csp.auxiliaries().iter().zip(of_auxiliaries) {
        if let (Some(text), [Some(a), Some(b)]) = (text, auxiliary.scope.map(|variable| values[variable]))
            && text != auxiliary.label(&csp, [a, b]).to_string()
        {
            let [first, second] = auxiliary.scope.map(|variable| csp.name(variable));
            faults.push(format!("{} = {} does not follow from {first} and {second}", auxiliary.name, quoted(&text)));
        }
    }
    if faults.is_empty() {
        let values: Vec<Value> = values.into_iter().flatten().collect();
        // The verdict is the instance's own. Its record only names what is violated.
        assert!(csp.is_assignment(&values) && csp.violated(&values).next().is_none(), "the record lacks a constraint");
        let (count, cost) = (csp.constraints().len(), csp.cost(&values));
        match cost {
            None => return console::print(&format!("valid: all {count} constraints hold{remark}\n")),
            Some(cost) if csp.is_solution(&values) => {
                return console::print(&format!("valid: all {count} hard constraints hold\ncost {cost}\n"));
            }
            Some(cost) => faults.push(format!("the cost {cost} does not beat the file's bound")),
        }
    }
    console::print(&(faults.join("\n") + "\n"))?;
    Err(Error::failure(format!("not a solution: {} violation(s)", faults.len())))
}

/// What is missing from a claim, and what it violates.
fn faults_of(csp: &Csp, claim: &Claim) -> Vec<String> {
    let (stated, has_record) = (csp.stated(), matches!(csp.recorded, Recorded::Whole(_)));
    let mut faults = Vec::from_iter(csp.contradiction().map(|reason| format!("no assignment is a solution: {reason}")));
    let mut values = vec![None; stated.names.len()];
    let claimed = csp.declared_order().filter(|&variable| has_record || variable < csp.variables());
    for (place, variable) in claimed.enumerate().filter(|&(_, variable)| variable < csp.variables()) {
        let (name, text) = (stated.names[place], claim[variable].as_ref());
        values[place] = text.and_then(|text| stated.domains[place].position_of_text(text));
        match (text, values[place]) {
            (None, _) => faults.push(format!("{name} has no value")),
            (Some(text), None) => {
                let or_unary = if has_record { "" } else { " or breaks a unary constraint" };
                faults.push(format!("{name} = {} is outside its domain{or_unary}", quoted(text)));
            }
            _ => {}
        }
    }
    // An auxiliary variable has the value that follows from its definition.
    for &(constraint, condition) in stated.parts.iter() {
        if let Condition::Definition(scope, function) = condition
            && let [Some(a), Some(b), _] = scope.map(|variable| values[variable as usize])
        {
            let ([first, second, last], origin) = (scope.map(|own| own as usize), stated.origin(constraint));
            values[last] = stated.defined(scope, function, [a, b]);
            if values[last].is_none() {
                let [a, b] = [(first, a), (second, b)].map(|(variable, value)| equation(&stated, variable, value));
                faults.push(format!("violated: {a} with {b}{origin}"));
            }
        }
    }
    for &(constraint, condition) in stated.parts.iter() {
        let is_decided = condition.scope().next().is_some() && condition.scope().all(|own| values[own].is_some());
        let value = |variable: usize| values[variable].expect("it is decided");
        if is_decided && !stated.holds(condition, value) {
            let equations: Vec<_> = condition.scope().map(|own| equation(&stated, own, value(own))).collect();
            faults.push(format!("violated: {}{}", equations.join(" with "), stated.origin(constraint)));
        }
    }
    faults
}

fn equation(stated: &Stated<'_>, variable: usize, value: usize) -> String {
    format!("{} = {}", stated.names[variable], stated.domains[variable].label(value))
}
