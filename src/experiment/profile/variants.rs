//! The algorithms of a profile: names, settings, sweeps and commands.

use std::path::Path;

use crate::error::{Error, Result, quoted, refuse};
use crate::experiment::fields::Fields;
use crate::experiment::plan::command::OutsideCommand;
use crate::experiment::plan::placeholders::{Budgets, check_placeholders};
use crate::experiment::plan::{Plan, Sweep, Variant};
use crate::solver::{Registry, Setting, Solver};

pub(crate) const MAX_VARIANTS: usize = 2000;

/// Keeps a label on one line of a result file.
pub(super) fn printable(text: &str) -> String {
    text.chars().flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] }).collect()
}

/// What the commands of a profile are read with.
#[derive(Clone, Copy)]
pub(super) struct CommandContext<'a> {
    /// Where they will run.
    pub(super) folder: &'a Path,
    pub(super) budgets: Option<Budgets>,
    /// The plan of the result folder, if that has one.
    pub(super) begun: Option<&'a Plan>,
}

impl CommandContext<'_> {
    fn command(self, label: &str, words: Vec<String>) -> Result<OutsideCommand> {
        let Self { folder, budgets, begun } = self;
        let Some(budgets) = budgets else {
            refuse!("a command counts no evaluations, so the profile needs a time_limit")
        };
        if matches!(&words[..], [line] if line.contains(' ') && !folder.join(line).exists()) {
            refuse!(
                r#"command takes the program and each argument apart, with the instance: ["python3", "mine.py", "{{instance}}"]"#
            );
        }
        let earlier = begun.and_then(|plan| plan.labelled(label)?.command.as_ref()).filter(|own| own.words == words);
        // A study that has begun goes on with the words that it has.
        if earlier.is_none() {
            words.iter().try_for_each(|word| check_placeholders(word, budgets))?;
        }
        let folder = std::path::absolute(folder.join(".")).map_err(|error| Error::reading(folder, error))?;
        let mut command = OutsideCommand::new(words, folder);
        command.hash_files(earlier);
        Ok(command)
    }
}

/// The `functions` come last, but for those that `algorithms` names.
pub(super) fn read(
    profile: &mut Fields<'_>,
    registry: &Registry,
    functions: &[Variant],
    commands: CommandContext<'_>,
) -> Result<Vec<Variant>> {
    let mut variants: Vec<Variant> = Vec::new();
    let mut add = |variant: Variant| {
        if variant.label.trim().is_empty() || variant.label != printable(&variant.label) {
            refuse!("label takes visible text on one line");
        }
        if variants.iter().any(|other| other.label == variant.label) {
            refuse!("{} is listed twice", quoted(&variant.label));
        }
        variants.push(variant);
        if variants.len() > MAX_VARIANTS { Err(too_many()) } else { Ok(()) }
    };
    let mut unplaced: Vec<&Variant> = functions.iter().collect();
    for (name, line) in profile.texts("algorithms")? {
        let variant = registry.solver(name).map(|solver| Variant::of(name, &solver)).or_else(|unknown| {
            unplaced.retain(|function| function.label != name);
            functions.iter().find(|function| function.label == name).cloned().ok_or(unknown)
        });
        variant.and_then(&mut add).map_err(|error| error.at_line(line))?;
    }
    for mut entry in profile.tables("variants", "[[variants]] entries")? {
        for variant in read_entry(&mut entry, registry, commands)? {
            entry.at("label", add(variant))?;
        }
    }
    unplaced.into_iter().cloned().try_for_each(add)?;
    Ok(variants)
}

fn too_many() -> Error {
    Error::input(format!("the variants are above the limit of {MAX_VARIANTS}"))
}

fn read_entry(entry: &mut Fields<'_>, registry: &Registry, commands: CommandContext<'_>) -> Result<Vec<Variant>> {
    let (label, algorithm, restart) = (entry.text("label")?, entry.text("algorithm")?, entry.text("restart")?);
    let (mut parameters, words) =
        (entry.tables("parameters", "a table such as { bias = 1.8 }")?, entry.texts("command")?);
    entry.finish()?;
    let misplaced = |key, cause: &str| entry.at(key, Err(Error::input(cause)));
    match (algorithm, label, &words[..]) {
        (Some(name), _, []) if parameters.len() <= 1 => {
            let mut solver = entry.at("algorithm", registry.solver(name))?;
            if let Some(policy) = restart {
                solver = solver.with_restart(entry.at("restart", policy.parse())?);
            }
            let named = restart.map_or(name.to_owned(), |policy| format!("{name} {policy}"));
            let variants = sweep(solver, label.unwrap_or(&named), label.is_none(), parameters.first_mut())?;
            variants.into_iter().map(|variant| entry.at("parameters", variant)).collect()
        }
        (Some(_), _, []) => misplaced("parameters", "parameters takes one table, in which each value may be a list"),
        (None, Some(label), [_, ..]) if restart.is_none() && parameters.is_empty() => {
            let words = words.iter().map(|&(word, _)| word.to_owned()).collect();
            Ok(vec![Variant::of_command(label, entry.at("command", commands.command(label, words))?)])
        }
        (_, _, [_, ..]) => misplaced("command", "a variant with a command takes a label, and no other key"),
        (None, _, []) => misplaced("label", "a variant takes an algorithm or a command"),
    }
}

/// A variant for each combination of the listed values. Its label ends with those or, with `names_all`, with all that are given.
/// One whose values cannot work together is an error of its own.
fn sweep(
    solver: Solver,
    family: &str,
    names_all: bool,
    parameters: Option<&mut Fields<'_>>,
) -> Result<Vec<Result<Variant>>> {
    let (mut members, mut swept) = (vec![(family.to_owned(), solver)], Vec::new());
    if let Some(fields) = parameters {
        for key in fields.keys() {
            let (values, name, is_swept) = (fields.settings(key)?, key.replace('_', "-"), fields.is_several(key));
            if members.len() * values.len() > MAX_VARIANTS {
                return fields.at(key, Err(too_many()));
            }
            let extended = |(label, solver): &(String, Solver), value: &Setting| {
                let label = if is_swept || names_all { format!("{label} {name}={value}") } else { label.clone() };
                Ok((label, fields.at(key, solver.clone().with_setting(key, value))?))
            };
            members = members
                .iter()
                .flat_map(|member| values.iter().map(|value| extended(member, value)))
                .collect::<Result<_>>()?;
            swept.extend(is_swept.then_some(name));
        }
    }
    let sweep = (!swept.is_empty()).then(|| Sweep { family: family.to_owned(), parameters: swept.clone() });
    let variant = |(label, solver): &(String, Solver)| {
        solver.check().map_err(|reason| Error::input(format!("in {}, {reason}", quoted(label))))?;
        let mut variant = Variant { sweep: sweep.clone(), ..Variant::of(label, solver) };
        // A report reads a swept value even where that is the default.
        let values = solver.settings().iter().filter(|(parameter, _)| swept.iter().any(|name| name == parameter.name));
        variant.parameters.extend(values.map(|(parameter, value)| (parameter.name.to_owned(), value.clone())));
        Ok(variant)
    };
    Ok(members.iter().map(variant).collect())
}
