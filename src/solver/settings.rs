//! The values of an algorithm's parameters.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Parameter;
use super::parameters::Also;
use crate::error::{Result, quoted, refuse};
use crate::random::{Chance, Decimal};
use crate::search::custom::Additions;
use crate::search::operators::NONE;

const MAX_OPERATORS: usize = 32;

/// The value of one parameter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Setting {
    Number(f64),
    Word(String),
}

impl Setting {
    pub(crate) fn default_of(parameter: &Parameter) -> Self {
        parameter.words.map_or(Self::Number(parameter.default), |words| Self::Word(words.default.to_owned()))
    }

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
    pub(crate) additions: Additions,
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

    pub(crate) fn defaults(parameters: &'static [Parameter], additions: &Additions) -> Self {
        let values = parameters.iter().map(|parameter| (parameter, Setting::default_of(parameter))).collect();
        Self { values, additions: additions.clone() }
    }

    pub(crate) fn get(&self, parameter: &Parameter) -> Option<&Setting> {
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

    /// Why the other parameters leave one without effect, if they do.
    fn idleness(&self, parameter: &Parameter) -> Option<String> {
        let (other, words) = parameter.condition()?;
        let (decider, chosen) = self.iter().find(|(own, _)| own.name == other)?;
        let text = chosen.to_string();
        let is_function =
            decider.takes(Also::Crossovers) && self.additions.functions.iter().any(|own| own.name == text);
        let has_effect =
            is_function || chosen.number() > Some(1.0) || text.split('+').any(|word| words.contains(&word));
        let wanted = if words.is_empty() { "more".to_owned() } else { words.join(" or ") };
        (!has_effect).then(|| format!("{} has no effect with {other} = {chosen}, only with {wanted}", parameter.name))
    }

    pub(crate) fn is_idle(&self, name: &str) -> bool {
        self.iter().any(|(parameter, _)| parameter.name == name && self.idleness(parameter).is_some())
    }

    /// A sentence for each parameter without effect that is off its default, or of which `is_given` holds.
    pub(crate) fn idle(&self, is_given: impl Fn(&str) -> bool) -> impl Iterator<Item = String> {
        let set = self.iter().filter(move |&(own, value)| is_given(own.name) || *value != Setting::default_of(own));
        set.filter_map(|(parameter, _)| self.idleness(parameter))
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
        *slot = if parameter.takes(Also::Rates) {
            checked_rate(parameter, &text)
        } else if parameter.words.is_some() {
            checked_word(parameter, &text, &self.additions)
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

/// The number before `/n`.
pub(crate) fn over_n(text: &str) -> Option<f64> {
    text.strip_suffix("/n")?.parse().ok().filter(|number| (0.0..=1e9).contains(number))
}

fn checked_rate(parameter: &Parameter, text: &str) -> Result<Setting> {
    match text.parse::<f64>() {
        Ok(number) if (0.0..=1.0).contains(&number) => Ok(Setting::Number(number)),
        _ if text == NONE || over_n(text).is_some() => Ok(Setting::Word(text.to_owned())),
        _ => refuse!(
            "{} must be a number from 0 to 1, one over n such as 1/n, or none, not {}",
            parameter.name,
            quoted(text)
        ),
    }
}

fn checked_word(parameter: &Parameter, text: &str, additions: &Additions) -> Result<Setting> {
    let (name, choices, is_list) = (parameter.name, parameter.all_choices(additions), parameter.takes(Also::Operators));
    let words: Vec<&str> = if is_list { text.split('+').map(str::trim).collect() } else { vec![text] };
    if let Some(wrong) = words.iter().find(|word| !choices.contains(word)) {
        let (wrong, choices) = (quoted(wrong), choices.join(", "));
        refuse!("{name} cannot be {wrong}; choose from {choices}{}", if is_list { ", joined by +" } else { "" });
    }
    if words.len() > 1 && words.contains(&NONE) && !additions.operators.iter().any(|own| own.name == NONE) {
        refuse!("{name} cannot have none beside others");
    }
    if words.len() > MAX_OPERATORS {
        refuse!("{name} lists {} operators, above the limit of {MAX_OPERATORS}", words.len());
    }
    Ok(Setting::Word(words.join("+")))
}
