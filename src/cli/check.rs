//! `bitcsp check`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::flags::{Colors, ReadFlags};
use super::{Context, console};
use crate::csp::{Value, table_bytes};
use crate::error::{Error, Result, quoted};
use crate::formats::Loaded;
use crate::formats::solution::read_claim;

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
    let Loaded { mut csp, format, .. } = args.read.load_deferring_colors(&args.file, context)?;
    let (mut claim, mut remark) = (read_claim(&args.solution, &csp)?, String::new());
    if format.takes_colors() && !matches!(args.read.colors, Some(Colors::Count(_))) {
        let used: BTreeSet<Value> = claim.iter().flatten().filter_map(|colour| colour.parse().ok()).collect();
        let highest = used.last().map_or(1, |&highest| highest.max(1));
        context.memory_limit.admit("the table of so many colours", table_bytes(highest.into(), highest.into()))?;
        (csp, remark) = (csp.with_colours(highest), format!(", with {} colours", used.len()));
    }
    let mut faults: Vec<String> =
        csp.contradiction().map(|reason| format!("no assignment is a solution: {reason}")).into_iter().collect();
    let mut values = Vec::new();
    let of_auxiliaries = claim.split_off(csp.variables());
    for (variable, text) in claim.into_iter().enumerate() {
        let position = text.as_ref().and_then(|text| csp.domain(variable).position_of_text(text));
        values.push(position.map(|position| position as Value));
        match (text, position) {
            (None, _) => faults.push(format!("{} has no value", csp.name(variable))),
            (Some(text), None) => faults.push(format!(
                "{} = {} is outside its domain or breaks a unary constraint",
                csp.name(variable),
                quoted(&text)
            )),
            _ => {}
        }
    }
    for (index, constraint) in csp.constraints().iter().enumerate() {
        let [first, second] = constraint.scope();
        if let (Some(a), Some(b)) = (values[first], values[second])
            && csp.forbids(index, a, b)
        {
            faults.push(format!(
                "violated: {} = {} with {} = {}",
                csp.name(first),
                csp.label(first, a),
                csp.name(second),
                csp.label(second, b)
            ));
        }
    }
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
