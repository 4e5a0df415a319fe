//! The flags that algorithms declare, and applying them to the algorithms asked for.

use std::collections::{BTreeMap, BTreeSet};

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use crate::error::{Result, refuse};
use crate::experiment::profile::variants::MAX_VARIANTS;
use crate::run::Restart;
use crate::solver::{Parameter, Registry, Solver};

const HEADING: &str = "Algorithm parameters (see `bitcsp algorithms`)";

#[derive(Clone, Default)]
pub(super) struct Tuning {
    values: Vec<(String, String)>,
    restart: Option<Restart>,
}

/// Each parameter name, with one declaration of it and the algorithms that have it.
fn declared(registry: &Registry) -> BTreeMap<&'static str, (&'static Parameter, Vec<&'static str>)> {
    let mut declared = BTreeMap::new();
    for entry in registry.entries() {
        for parameter in entry.parameters {
            declared.entry(parameter.name).or_insert((parameter, Vec::new())).1.push(entry.name);
        }
    }
    declared
}

fn flag_id(name: &str) -> String {
    format!("parameter {name}")
}

fn parse_setting(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.replace('_', "-"), value.to_owned())).ok_or("expected NAME=VALUE")
}

impl Tuning {
    pub(super) fn add_flags(mut command: Command, registry: &Registry) -> Command {
        let flag = |id: String, long: &'static str, value: &'static str| {
            Arg::new(id).long(long).value_name(value).help_heading(HEADING)
        };
        let restart = flag("restart".into(), "restart", "POLICY").value_parser(value_parser!(Restart));
        command = command.arg(restart.help("Start afresh: never, fixed:N, luby:N or stagnation:N, in evaluations"));
        let set = flag("set".into(), "set", "NAME=VALUE").value_parser(parse_setting).action(ArgAction::Append);
        command = command.arg(set.help("Set any parameter by name"));
        for (name, (parameter, algorithms)) in declared(registry) {
            // A parameter named like one of the command's own flags is left to --set.
            if !["help", "memory-limit"].contains(&name)
                && command.get_arguments().all(|other| other.get_long() != Some(name))
            {
                let kind = if parameter.words.is_some() {
                    "WORD"
                } else if parameter.integer {
                    "N"
                } else {
                    "X"
                };
                command = command.arg(flag(flag_id(name), name, kind).allow_negative_numbers(true).help(format!(
                    "{} ({})",
                    parameter.help,
                    algorithms.join(", ")
                )));
            }
        }
        command
    }

    pub(super) fn from_flags(flags: &ArgMatches, registry: &Registry) -> Self {
        let own_flag = |name: &str| Some((name.to_owned(), flags.try_get_one::<String>(&flag_id(name)).ok()??.clone()));
        let set = flags.try_get_many::<(String, String)>("set").ok().flatten().into_iter().flatten().cloned();
        Self {
            values: declared(registry).into_keys().filter_map(own_flag).chain(set).collect(),
            restart: flags.try_get_one("restart").ok().flatten().copied(),
        }
    }

    pub(super) fn has_parameters(&self) -> bool {
        !self.values.is_empty()
    }

    pub(super) fn is_given(&self) -> bool {
        !self.values.is_empty() || self.restart.is_some()
    }

    pub(super) fn has(&self, parameter: &Parameter) -> bool {
        self.values.iter().any(|(name, _)| name == parameter.name)
    }

    pub(super) fn set(&mut self, parameter: &Parameter, value: impl ToString) {
        self.values.push((parameter.name.to_owned(), value.to_string()));
    }

    /// The named algorithms with these values, which must work together.
    pub(super) fn solvers(&self, registry: &Registry, names: &[impl AsRef<str>]) -> Result<Vec<Solver>> {
        let solvers = self.unchecked_solvers(registry, names)?;
        super::console::warn(self.idle(solvers.iter()));
        solvers.iter().try_for_each(Solver::check).map(|()| solvers)
    }

    pub(super) fn unchecked_solvers(&self, registry: &Registry, names: &[impl AsRef<str>]) -> Result<Vec<Solver>> {
        let named = names.iter().map(|name| Ok((String::new(), registry.solver(name.as_ref())?)));
        let solvers = self.apply(named.collect::<Result<_>>()?, |value| vec![value])?;
        Ok(solvers.into_iter().map(|(_, solver)| solver).collect())
    }

    /// Each labelled solver with each combination of the values, which may be lists. Its label gains the listed ones.
    pub(super) fn sweep(&self, solvers: Vec<(String, Solver)>) -> Result<Vec<(String, Solver)>> {
        let solvers = self.apply(solvers, |values| values.split(',').collect())?;
        super::console::warn(self.idle(solvers.iter().map(|(_, solver)| solver)));
        solvers.iter().try_for_each(|(_, solver)| solver.check()).map(|()| solvers)
    }

    /// A warning for each parameter that is given where it does nothing.
    pub(super) fn idle<'a>(&self, solvers: impl Iterator<Item = &'a Solver>) -> BTreeSet<String> {
        solvers
            .flat_map(|solver| solver.settings().idle(|name| self.values.iter().any(|(own, _)| own == name)))
            .collect()
    }

    /// Sets each parameter on the solvers that have it. One that none has is an error.
    fn apply(&self, mut solvers: Vec<(String, Solver)>, split: fn(&str) -> Vec<&str>) -> Result<Vec<(String, Solver)>> {
        for (name, values) in self.values.iter().map(|(name, values)| (name, split(values))) {
            let declares = |solver: &Solver| solver.settings().iter().any(|(parameter, _)| parameter.name == name);
            let is_unknown = !solvers.iter().any(|(_, solver)| declares(solver));
            for (label, solver) in std::mem::take(&mut solvers) {
                if !is_unknown && !declares(&solver) {
                    solvers.push((label, solver));
                    continue;
                }
                for value in &values {
                    let label = if values.len() > 1 { format!("{label} {name}={value}") } else { label.clone() };
                    solvers.push((label, solver.clone().with_word(name, value)?));
                }
                if solvers.len() > MAX_VARIANTS {
                    refuse!("the lists are above the limit of {MAX_VARIANTS} combinations");
                }
            }
        }
        let restarting = |(label, solver)| (label, self.restart.into_iter().fold(solver, Solver::with_restart));
        Ok(solvers.into_iter().map(restarting).collect())
    }
}

impl super::Context<'_> {
    pub(super) fn solvers(&self, names: &[impl AsRef<str>]) -> Result<Vec<Solver>> {
        self.tuning.solvers(self.registry, names)
    }

    pub(super) fn solver(&self, name: &str) -> Result<Solver> {
        Ok(self.solvers(&[name])?.remove(0))
    }
}
