//! `bitcsp algorithms`.

use serde_json::json;

use super::{Context, console};
use crate::error::{Result, refuse};
use crate::search::custom::Additions;
use crate::search::operators::NONE;
use crate::solver::Parameter;
use crate::solver::parameters::Also;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print a JSON array
    #[arg(long)]
    json: bool,
    /// Print irace's parameter file for this algorithm
    #[arg(long, value_name = "NAME", conflicts_with = "json")]
    irace: Option<String>,
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let (entries, additions) = (context.registry.entries().iter(), &context.registry.additions);
    if let Some(name) = &args.irace {
        let parameters: Vec<&Parameter> =
            context.registry.solver(name)?.settings().iter().map(|(own, _)| own).collect();
        if parameters.is_empty() {
            refuse!("{name} has no parameter to tune");
        }
        let lines = parameters.iter().map(|parameter| irace_line(parameter, &parameters, additions));
        return console::print(&lines.collect::<String>());
    }
    if args.json {
        let described = entries
            .map(|entry| json!({ "name": entry.name, "summary": entry.summary, "parameters": entry.parameters }));
        return console::print_json(&described.collect::<Vec<_>>());
    }
    let mut text = String::new();
    for entry in entries {
        text += &format!("{:15}{}\n", entry.name.to_owned() + " ", entry.summary);
        for (parameter, default) in context.registry.solver(entry.name)?.settings().iter() {
            let range = match parameter.words {
                Some(_) => parameter.all_choices(additions).join(", "),
                None => format!("{} to {}", parameter.min, parameter.max),
            };
            text +=
                &format!("{:17}{:28} {} ({range})\n", "", format!("--{} {default}", parameter.name), parameter.help);
        }
    }
    console::print(
        &(text
            + "\nThe values shown are the defaults. All but exact and auto also take --restart fixed:N, luby:N or stagnation:N.\n"),
    )
}

/// The words that irace may choose from. Of the lists of operators, those are one, or two different ones.
fn tuned_words(parameter: &Parameter, additions: &Additions) -> Vec<String> {
    let choices = parameter.all_choices(additions);
    let mut words: Vec<String> = choices.iter().map(|&choice| choice.to_owned()).collect();
    let operators = choices.iter().filter(|&&word| parameter.takes(Also::Operators) && word != NONE);
    for first in operators.clone() {
        words.extend(operators.clone().filter(|&second| second != first).map(|second| format!("{first}+{second}")));
    }
    words
}

fn irace_line(parameter: &Parameter, all: &[&Parameter], additions: &Additions) -> String {
    let r_name = |name: &str| name.replace('-', "_");
    let r_list = |words: Vec<String>| words.iter().map(|word| format!("{word:?}")).collect::<Vec<_>>().join(", ");
    let (min, max) = (parameter.min, parameter.tuned_max.min(parameter.max));
    let scale = if min > 0.0 && max >= 50.0 * min { ",log" } else { "" };
    let domain = match parameter.words {
        Some(_) => format!("c ({})", r_list(tuned_words(parameter, additions))),
        None => format!("{}{scale} ({min}, {max})", if parameter.integer { "i" } else { "r" }),
    };
    let condition = parameter.condition().map_or(String::new(), |(name, wanted)| {
        if wanted.is_empty() {
            return format!(" | {} > 1", r_name(name));
        }
        let other = all.iter().find(|other| other.name == name).expect("a condition names a parameter");
        let mut words = tuned_words(other, additions);
        words.retain(|list| list.split('+').any(|word| wanted.contains(&word)));
        format!(" | {} %in% c({})", r_name(name), r_list(words))
    });
    format!("{:17}{:26}{domain}{condition}\n", r_name(parameter.name) + " ", format!("\"--set {}=\" ", parameter.name))
}
