//! `bitcsp algorithms`.

use serde_json::json;

use super::{Context, console};
use crate::error::Result;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print a JSON array
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let entries = context.registry.entries().iter();
    if args.json {
        let described = entries
            .map(|entry| json!({ "name": entry.name, "summary": entry.summary, "parameters": entry.parameters }));
        return console::print_json(&described.collect::<Vec<_>>());
    }
    let mut text = String::new();
    for entry in entries {
        text += &format!("{:15}{}\n", entry.name.to_owned() + " ", entry.summary);
        for parameter in entry.parameters {
            let flag = format!("--{} {}", parameter.name, parameter.default);
            text += &format!("{:17}{flag:26} {} ({} to {})\n", "", parameter.help, parameter.min, parameter.max);
        }
    }
    console::print(
        &(text
            + "\nThe values shown are the defaults. All but exact also take --restart fixed:N, luby:N or stagnation:N.\n"),
    )
}
