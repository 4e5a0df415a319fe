//! The values of an algorithm's parameters.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Parameter;
use crate::error::{Result, quoted, refuse};
use crate::random::{Chance, Decimal};
use crate::search::custom::Custom;

const MAX_OPERATORS: usize = 32;

/// The value of one parameter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Setting {
    Number(f64),
    Word(String),
}

impl Setting {
    pub(crate) fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Word(_) => None,
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Word(word) => word.fmt(out),
        }
    }
}

/// A value for each parameter of an algorithm. Asking for an undeclared one, or as the wrong kind, panics.
#[derive(Clone, Debug)]
pub struct Settings {
    values: Vec<(&'static Parameter, Setting)>,
    /// The users' operators that a list may name.
    pub(crate) custom: Vec<Custom>,
}

// The operators are never called through it, so a panic can leave nothing broken to be seen.
impl std::panic::UnwindSafe for Settings {}
impl std::panic::RefUnwindSafe for Settings {}

impl Settings {
    /// The value of a parameter.
    pub fn real(&self, parameter: &Parameter) -> f64 {
        self.find(parameter)
            .unwrap_or_else(|| panic!("`{}` is no number among the algorithm's PARAMETERS", parameter.name))
    }

    /// The value of a whole-number parameter.
    pub fn integer(&self, parameter: &Parameter) -> usize {
        self.real(parameter) as usize
    }

    /// The value of a parameter that is a probability.
    pub fn chance(&self, parameter: &Parameter) -> Chance {
        Chance::new(self.real(parameter))
    }

    /// The value of a [`Parameter::word`].
    pub fn word(&self, parameter: &Parameter) -> &str {
        match self.get(parameter) {
            Some(Setting::Word(word)) => word,
            _ => panic!("`{}` is no word among the algorithm's PARAMETERS", parameter.name),
        }
    }

    pub(crate) fn defaults(parameters: &'static [Parameter], custom: &[Custom]) -> Self {
        let default = |parameter: &Parameter| {
            parameter.words.map_or(Setting::Number(parameter.default), |words| Setting::Word(words.default.to_owned()))
        };
        Self {
            values: parameters.iter().map(|parameter| (parameter, default(parameter))).collect(),
            custom: custom.to_vec(),
        }
    }

    fn get(&self, parameter: &Parameter) -> Option<&Setting> {
        self.iter().find(|(declared, _)| declared.name == parameter.name).map(|(_, value)| value)
    }

    pub(crate) fn find(&self, parameter: &Parameter) -> Option<f64> {
        self.get(parameter)?.number()
    }

    /// The value times `unit`, rounded down exactly.
    pub(crate) fn scaled(&self, parameter: &Parameter, unit: u64) -> u64 {
        Decimal::new(self.real(parameter)).floor_times(unit)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&'static Parameter, &Setting)> {
        self.values.iter().map(|(parameter, value)| (*parameter, value))
    }

    /// A sentence for each parameter that the others leave without effect, if it is off its default or `is_varied`.
    pub(crate) fn idle(&self, is_varied: impl Fn(&str) -> bool) -> impl Iterator<Item = String> {
        self.iter().filter_map(move |(parameter, value)| {
            let (other, words) = parameter.condition()?;
            let chosen = self.iter().find(|(own, _)| own.name == other)?.1.to_string();
            let is_set = is_varied(parameter.name) || value.number() != Some(parameter.default);
            (is_set && !chosen.split('+').any(|word| words.contains(&word))).then(|| {
                format!("{} has no effect with {other} = {chosen}, only with {}", parameter.name, words.join(" or "))
            })
        })
    }

    /// A number may come as its text, as it does from a flag.
    pub(crate) fn set(&mut self, algorithm: &str, name: &str, value: &Setting) -> Result<()> {
        let hyphenated = name.replace('_', "-");
        let Some((parameter, slot)) = self.values.iter_mut().find(|(parameter, _)| parameter.name == hyphenated) else {
            let names: Vec<&str> = self.values.iter().map(|(parameter, _)| parameter.name).collect();
            let names = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            refuse!("{algorithm} has no parameter {}; it has {names}", quoted(name));
        };
        let text = value.to_string();
        *slot = if parameter.words.is_some() {
            checked_word(parameter, &text, &self.custom)
        } else {
            checked_number(parameter, &text)
        }?;
        Ok(())
    }
}

fn checked_number(parameter: &Parameter, text: &str) -> Result<Setting> {
    let (Parameter { name, min, max, .. }, kind) =
        (*parameter, if parameter.integer { "a whole number" } else { "a number" });
    match text.parse::<f64>() {
        Ok(number) if (min..=max).contains(&number) && !(parameter.integer && number.fract() != 0.0) => {
            Ok(Setting::Number(number))
        }
        Ok(number) => refuse!("{name} must be {kind} from {min} to {max}, not {number}"),
        Err(_) => refuse!("{name} must be {kind} from {min} to {max}, not {}", quoted(text)),
    }
}

fn checked_word(parameter: &Parameter, text: &str, custom: &[Custom]) -> Result<Setting> {
    let (name, choices, is_list) = (parameter.name, parameter.all_choices(custom), parameter.is_operator_list());
    let words: Vec<&str> = if is_list { text.split('+').map(str::trim).collect() } else { vec![text] };
    if let Some(wrong) = words.iter().find(|word| !choices.contains(word)) {
        let (wrong, choices) = (quoted(wrong), choices.join(", "));
        refuse!("{name} cannot be {wrong}; choose from {choices}{}", if is_list { ", joined by +" } else { "" });
    }
    if words.len() > MAX_OPERATORS {
        refuse!("{name} lists {} operators, above the limit of {MAX_OPERATORS}", words.len());
    }
    Ok(Setting::Word(words.join("+")))
}
