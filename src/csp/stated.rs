//! An instance's constraints as its author stated them: before those on one pair are joined, and unary ones folded into
//! the domains. They serve to name constraints; no search reads them.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Csp, Domain, TableId, Tables, Value};

/// Where a constraint stands in its file, as far as that is known. Pickles hold it, so its fields must not change.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// The name that its author gave it.
    pub id: Option<Box<str>>,
    /// From 1.
    pub line: Option<u64>,
}

/// To follow other text: ` (c7, line 12)`, or nothing if neither is known.
impl fmt::Display for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.id, self.line) {
            (Some(id), Some(line)) => write!(out, " ({id}, line {line})"),
            (Some(id), None) => write!(out, " ({id})"),
            (None, Some(line)) => write!(out, " (line {line})"),
            (None, None) => Ok(()),
        }
    }
}

/// What a stated constraint consists of. Variables and values have their declared positions. Pickles hold it too.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Condition {
    False,
    /// Its table has one column.
    Unary(u32, TableId),
    /// Values past the table's edge are allowed.
    Binary([u32; 2], TableId),
    /// The last variable is a function of the first two, which has this place in [`Record::functions`].
    Definition([u32; 3], u32),
}

impl Condition {
    pub(crate) fn scope(&self) -> impl Iterator<Item = usize> + Clone {
        let scope: &[u32] = match self {
            Self::False => &[],
            Self::Unary(variable, _) => std::slice::from_ref(variable),
            Self::Binary(scope, _) => scope,
            Self::Definition(scope, _) => scope,
        };
        scope.iter().map(|&variable| variable as usize)
    }
}

/// A condition, and the number of the constraint that it belongs to.
pub(crate) type Part = (u32, Condition);

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(super) domains: Vec<Arc<Domain>>,
    /// Of each constraint.
    pub(super) origins: Vec<Origin>,
    /// Sorted by constraint.
    pub(super) parts: Vec<Part>,
    pub(super) tables: Tables,
    /// Each has a value, or none, for each pair of its arguments.
    pub(super) functions: Vec<Vec<Option<Value>>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Recorded {
    /// The instance's own constraints stand for the stated ones.
    #[default]
    Nothing,
    /// It would have passed its share of the memory limit.
    TooLarge,
    Whole(Arc<Record>),
}

pub(crate) struct Stated<'a> {
    pub(crate) names: Vec<&'a str>,
    pub(crate) domains: &'a [Arc<Domain>],
    origins: &'a [Origin],
    pub(crate) parts: Cow<'a, [Part]>,
    pub(crate) tables: &'a Tables,
    pub(crate) functions: &'a [Vec<Option<Value>>],
}

impl Csp {
    /// From its record, with any auxiliary variables. Without one, it is the instance as it is searched.
    pub(crate) fn stated(&self) -> Stated<'_> {
        if let Recorded::Whole(record) = &self.recorded {
            let Record { domains, origins, parts, tables, functions } = &**record;
            let names = self.declared_order().map(|variable| self.declared_name(variable)).collect();
            return Stated { names, domains, origins, parts: parts.into(), tables, functions };
        }
        let conditions = self.constraints.iter().map(|own| Condition::Binary([own.first, own.second], own.table));
        let conditions = conditions.chain(self.contradiction.as_ref().map(|_| Condition::False));
        let (names, parts) = (self.names.iter().map(|name| &**name).collect(), (0..).zip(conditions).collect());
        Stated { names, domains: &self.domains, origins: &[], parts, tables: &self.tables, functions: &[] }
    }
}

impl Stated<'_> {
    /// The parts of each constraint that has any.
    pub(crate) fn constraints(&self) -> impl Iterator<Item = &[Part]> {
        self.parts.chunk_by(|a, b| a.0 == b.0)
    }

    pub(crate) fn origin(&self, constraint: u32) -> Origin {
        self.origins.get(constraint as usize).cloned().unwrap_or_default()
    }

    /// The value that a definition gives its last variable.
    pub(crate) fn defined(&self, [_, second, _]: [u32; 3], function: u32, arguments: [usize; 2]) -> Option<usize> {
        let cell = arguments[0] * self.domains[second as usize].len() + arguments[1];
        self.functions[function as usize][cell].map(usize::from)
    }

    pub(crate) fn holds(&self, condition: Condition, value: impl Fn(usize) -> usize) -> bool {
        let value = |variable: u32| value(variable as usize);
        match condition {
            Condition::False => false,
            Condition::Unary(variable, table) => !self.tables.get(table).forbids(value(variable), 0),
            Condition::Binary([row, column], table) => {
                !self.tables.get(table).forbids_within(value(row), value(column))
            }
            Condition::Definition(scope @ [first, second, last], function) => {
                self.defined(scope, function, [value(first), value(second)]) == Some(value(last))
            }
        }
    }
}
