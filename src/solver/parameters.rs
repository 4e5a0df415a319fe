//! Parameters, declared once for flags, profiles and `bitcsp algorithms`.

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::search::custom::Additions;
use crate::search::function::Role;
use crate::search::operators::ChildOperator;

/// What a parameter that is no number takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Words {
    pub(crate) default: &'static str,
    choices: &'static [&'static str],
    pub(crate) also: Also,
}

/// What such a parameter takes beside one of its words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Also {
    Nothing,
    /// Several joined by `+`, and users' operators among them.
    Operators,
    /// A host's crossover.
    Crossovers,
    /// A number from 0 to 1, or any number over `n`.
    Rates,
}

/// When a parameter has an effect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Condition {
    /// If the parameter of this name has one of these words, or is a host's function.
    Words(&'static str, &'static [&'static str]),
    /// If the number of this name is above 1.
    Several(&'static str),
    /// If an operator that reads it is listed.
    Operators,
}

/// The declaration of one parameter: a number, or one of some words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter {
    pub(crate) name: &'static str,
    pub(crate) default: f64,
    pub(crate) min: f64,
    pub(crate) max: f64,
    pub(crate) integer: bool,
    pub(crate) help: &'static str,
    pub(crate) words: Option<Words>,
    /// The highest value that is worth a tuner's time.
    pub(crate) tuned_max: f64,
    pub(crate) condition: Option<Condition>,
    /// Whether plans and benchmarks leave it out at its default, and so stay equal to those from before it existed.
    pub(crate) is_implicit: bool,
}

impl Parameter {
    /// A whole number in `min..=max`. The name is lower case with hyphens, as for a flag.
    pub const fn integer(name: &'static str, default: u32, min: u32, max: u32, help: &'static str) -> Self {
        Self { integer: true, ..Self::real(name, default as f64, min as f64, max as f64, help) }
    }

    /// Any number in `min..=max`.
    pub const fn real(name: &'static str, default: f64, min: f64, max: f64, help: &'static str) -> Self {
        let (words, condition) = (None, None);
        Self { name, default, min, max, integer: false, help, words, tuned_max: max, condition, is_implicit: false }
    }

    /// One of the `choices`.
    pub const fn word(
        name: &'static str,
        default: &'static str,
        choices: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self { words: Some(Words { default, choices, also: Also::Nothing }), ..Self::real(name, 0.0, 0.0, 0.0, help) }
    }

    pub(crate) const fn or(self, also: Also) -> Self {
        Self { words: Some(Words { also, ..self.words.unwrap() }), ..self }
    }

    pub(crate) const fn implicit(self) -> Self {
        Self { is_implicit: true, ..self }
    }

    pub(crate) const fn tuned_to(self, max: u32) -> Self {
        Self { tuned_max: max as f64, ..self }
    }

    pub(crate) const fn only_with(self, other: &Self, words: &'static [&'static str]) -> Self {
        Self { condition: Some(Condition::Words(other.name, words)), ..self }
    }

    pub(crate) const fn only_with_several(self, other: &Self) -> Self {
        Self { condition: Some(Condition::Several(other.name)), ..self }
    }

    pub(crate) const fn only_with_its_operators(self) -> Self {
        Self { condition: Some(Condition::Operators), ..self }
    }

    /// It has an effect only if the parameter of this name has one of these words. With none, that is a number, and must be
    /// above 1.
    pub(crate) fn condition(&self) -> Option<(&'static str, Vec<&'static str>)> {
        let declared = ChildOperator::OFFERED.iter().map(|operator| operator.declared());
        let readers = declared.filter(|operator| operator.parameters.contains(&self.name));
        Some(match self.condition? {
            Condition::Words(name, words) => (name, words.to_vec()),
            Condition::Several(name) => (name, Vec::new()),
            Condition::Operators => ("operators", readers.map(|operator| operator.word).collect()),
        })
    }

    pub(crate) fn takes(&self, also: Also) -> bool {
        self.words.is_some_and(|words| words.also == also)
    }

    /// Its built-in words.
    pub(crate) fn choices(&self) -> &'static [&'static str] {
        self.words.map_or(&[], |words| words.choices)
    }

    /// Its words, with the names of users' operators if it takes those.
    pub(crate) fn all_choices<'a>(&self, additions: &'a Additions) -> Vec<&'a str> {
        let operators = additions.operators.iter().map(|operator| (operator.name, Also::Operators));
        let functions = additions.functions.iter().map(|function| {
            (&*function.name, if function.role == Role::Operator { Also::Operators } else { Also::Crossovers })
        });
        let added =
            operators.chain(functions).filter(|&(name, also)| self.takes(also) && !self.choices().contains(&name));
        self.choices().iter().copied().chain(added.map(|(name, _)| name)).collect()
    }
}

impl Serialize for Parameter {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("name", self.name)?;
        match self.words {
            Some(words) => {
                map.serialize_entry("default", words.default)?;
                map.serialize_entry("choices", words.choices)?;
            }
            None => map.serialize_entry("default", &self.default)?,
        }
        let number = |bound| self.words.is_none().then_some(bound);
        map.serialize_entry("min", &number(self.min))?;
        map.serialize_entry("max", &number(self.max))?;
        map.serialize_entry("integer", &self.integer)?;
        map.serialize_entry("help", self.help)?;
        map.end()
    }
}

pub(crate) const POPULATION_SIZE: Parameter =
    Parameter::integer("population-size", 10, 2, 100_000, "Individuals in the population").tuned_to(100);
pub(crate) const BIAS: Parameter =
    Parameter::real("bias", 1.5, 1.0, 2.0, "Linear ranking bias; 1 is uniform selection");
pub(crate) const MUTATION_RATE: Parameter =
    Parameter::real("mutation-rate", 1.0, 0.0, 1.0, "Chance that a child is mutated");
pub(crate) const ASEXUAL_FRACTION: Parameter = Parameter::real(
    "asexual-fraction",
    0.25,
    0.0,
    1.0,
    "Share of the variables that the asexual operator changes, at least one",
);
pub(crate) const WEIGHT_PERIOD: Parameter =
    Parameter::integer("weight-period", 250, 1, u32::MAX, "Evaluations between weight updates").tuned_to(10_000);
pub(crate) const WEIGHT_CEILING: Parameter =
    Parameter::integer("weight-ceiling", 1_000_000, 2, 1_000_000_000, "Weight at which all weights are halved");
pub(crate) const WALK: Parameter =
    Parameter::real("walk", 0.05, 0.0, 1.0, "Chance that a step of min-conflicts takes a random value");

pub(crate) const ISLANDS: Parameter =
    Parameter::integer("islands", 1, 1, 4096, "Populations that share the budget, and exchange their best")
        .tuned_to(16)
        .implicit();
pub(crate) const MIGRATE_EVERY: Parameter =
    Parameter::integer("migrate-every", 500, 1, u32::MAX, "Evaluations of each island between two migrations")
        .tuned_to(10_000)
        .only_with_several(&ISLANDS)
        .implicit();
pub(crate) const MIGRANTS: Parameter =
    Parameter::integer("migrants", 1, 1, 100_000, "Best individuals of which an island sends copies")
        .tuned_to(4)
        .only_with_several(&ISLANDS)
        .implicit();
pub(crate) const TOPOLOGY: Parameter =
    Parameter::word("topology", "ring", &["ring", "complete"], "Whether an island sends to the next one or to all")
        .only_with_several(&ISLANDS)
        .implicit();
