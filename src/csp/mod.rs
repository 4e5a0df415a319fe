//! The instance, its generators and the solution checker.

mod auxiliary;
mod builder;
pub(crate) mod costs;
mod domain;
mod generate;
mod part;
mod relation;
mod sampling;
pub(crate) mod snapshot;
pub(crate) mod stated;
mod statistics;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use sha2::{Digest, Sha256};

use auxiliary::Auxiliary;
pub use builder::CspBuilder;
pub(crate) use builder::{CostTables, Statement, table_bytes};
pub use costs::Cost;
use costs::Costs;
pub(crate) use domain::Domain;
pub use domain::Label;
pub(crate) use generate::{Amount, Pairs};
pub use generate::{Model, RandomClass};
pub(crate) use relation::{Relation, Table, TableId, Tables};
pub(crate) use statistics::{Statistics, critical_tightness};

use crate::random::Dice;

/// The position of a value in its variable's domain. [`Csp::label`] gives the file's own value.
pub type Value = u16;

/// A constrained pair of variables.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    first: u32,
    second: u32,
    table: TableId,
}

impl Constraint {
    /// The two variables, the lower index first.
    #[inline(always)]
    pub fn scope(&self) -> [usize; 2] {
        [self.first as usize, self.second as usize]
    }

    pub(crate) fn table(&self) -> TableId {
        self.table
    }
}

/// A constraint as one of its variables sees it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Neighbour {
    variable: u32,
    constraint: u32,
}

impl Neighbour {
    #[inline(always)]
    pub(crate) fn new(variable: usize, constraint: usize) -> Self {
        Self { variable: variable as u32, constraint: constraint as u32 }
    }

    /// The variable at the other end.
    #[inline(always)]
    pub fn variable(&self) -> usize {
        self.variable as usize
    }

    /// The index into [`Csp::constraints`].
    #[inline(always)]
    pub fn constraint(&self) -> usize {
        self.constraint as usize
    }
}

/// A binary constraint satisfaction problem, which may have [costs](Self::cost) too.
///
/// Variables are numbered from 0. Its constraints are the hard ones: each pair has at most one, and unary ones are
/// folded into the domains. Methods panic on a variable, constraint or value that does not exist.
#[derive(Clone, Debug)]
pub struct Csp {
    names: Vec<Box<str>>,
    domains: Vec<Arc<Domain>>,
    sizes: Vec<Value>,
    constraints: Vec<Constraint>,
    tables: Tables,
    neighbour_starts: Vec<u32>,
    neighbours: Vec<Neighbour>,
    contradiction: Option<String>,
    auxiliaries: Vec<Auxiliary>,
    costs: Option<Costs>,
    /// The declared shapes of arrays that have cells without a variable.
    pub(crate) holed_arrays: Vec<(String, Vec<usize>)>,
    pub(crate) recorded: stated::Recorded,
}

impl Csp {
    /// The number of variables. Only a graph without vertices has none.
    #[inline(always)]
    pub fn variables(&self) -> usize {
        self.sizes.len()
    }

    /// The name of a variable.
    pub fn name(&self, variable: usize) -> &str {
        &self.names[variable]
    }

    /// The number of values of a variable, at least 1.
    #[inline(always)]
    pub fn domain_size(&self, variable: usize) -> usize {
        usize::from(self.sizes[variable])
    }

    /// The size of the largest domain.
    pub fn max_domain_size(&self) -> usize {
        self.sizes.iter().max().map_or(0, |&size| usize::from(size))
    }

    /// A value as the instance's file writes it.
    pub fn label(&self, variable: usize, value: Value) -> Label {
        self.domains[variable].label(usize::from(value))
    }

    /// The constraints, sorted by scope.
    #[inline(always)]
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The constraints on a variable, sorted by the other variable.
    #[inline(always)]
    pub fn neighbours(&self, variable: usize) -> &[Neighbour] {
        &self.neighbours[self.neighbour_starts[variable] as usize..self.neighbour_starts[variable + 1] as usize]
    }

    /// Whether a constraint forbids these values for its scope.
    #[inline]
    pub fn forbids(&self, constraint: usize, first: Value, second: Value) -> bool {
        self.table(constraint).forbids(usize::from(first), usize::from(second))
    }

    /// Why no assignment can be a solution, if reading alone showed that: unary constraints left a
    /// variable no value, a constraint on no variable is false, or no cost can beat the file's bound.
    pub fn contradiction(&self) -> Option<&str> {
        self.contradiction.as_deref()
    }

    /// The constraints that an assignment violates: the plain check behind every reported result.
    pub fn violated<'a>(&'a self, assignment: &'a [Value]) -> impl Iterator<Item = usize> + 'a {
        (0..self.constraints.len()).filter(|&constraint| {
            let [first, second] = self.constraints[constraint].scope();
            self.forbids(constraint, assignment[first], assignment[second])
        })
    }

    /// Whether the assignment gives each variable one of its values, violates nothing, and keeps any bound on its cost.
    pub fn is_solution(&self, assignment: &[Value]) -> bool {
        self.is_assignment(assignment) && self.violations(assignment) == 0
    }

    /// A uniformly random value for each variable, with one roll each.
    pub fn random_assignment(&self, dice: Dice) -> Vec<Value> {
        self.random_values(dice).collect()
    }

    #[inline]
    pub(crate) fn random_values(&self, mut dice: Dice) -> impl Iterator<Item = Value> {
        self.sizes.iter().map(move |&size| dice.below(usize::from(size)) as Value)
    }

    pub(crate) fn is_assignment(&self, values: &[Value]) -> bool {
        values.len() == self.variables() && values.iter().zip(&self.sizes).all(|(value, size)| value < size)
    }

    #[inline(always)]
    pub(crate) fn degree(&self, variable: usize) -> usize {
        (self.neighbour_starts[variable + 1] - self.neighbour_starts[variable]) as usize
    }

    /// Where each variable's neighbours start in the list of all, for a hint to prefetch.
    #[inline(always)]
    pub(crate) fn neighbour_starts(&self) -> &[u32] {
        &self.neighbour_starts
    }

    pub(crate) fn constraint_between(&self, first: usize, second: usize) -> Option<usize> {
        let neighbours = self.neighbours(first);
        neighbours.binary_search_by_key(&second, Neighbour::variable).ok().map(|at| neighbours[at].constraint())
    }

    /// Whether each pair of these variables has a constraint.
    pub(crate) fn is_clique(&self, variables: &[usize]) -> bool {
        let joins_earlier = |last: usize| {
            variables[..last].iter().all(|&other| self.constraint_between(variables[last], other).is_some())
        };
        (0..variables.len()).all(joins_earlier)
    }

    pub(crate) fn max_degree(&self) -> usize {
        (0..self.variables()).map(|variable| self.degree(variable)).max().unwrap_or(0)
    }

    /// The number of colours, if all domains are that large and every table forbids just the equal values.
    pub(crate) fn colours(&self) -> Option<usize> {
        let colours = self.sizes.first().map_or(0, |&size| size.into());
        let is_different = |table: Table<'_>| {
            table.nogood_count() == colours as u64 && (0..colours).all(|colour| table.forbids(colour, colour))
        };
        (self.sizes.iter().all(|&size| usize::from(size) == colours) && self.tables.iter().all(is_different))
            .then_some(colours)
    }

    pub(crate) fn domain(&self, variable: usize) -> &Arc<Domain> {
        &self.domains[variable]
    }

    pub(crate) fn table(&self, constraint: usize) -> Table<'_> {
        self.tables.get(self.constraints[constraint].table)
    }

    pub(crate) fn tables(&self) -> &Tables {
        &self.tables
    }

    /// A digest of all that a search sees: domain sizes, scopes and tables.
    pub(crate) fn sha256(&self) -> String {
        let mut hasher = Sha256::new();
        self.sizes.iter().for_each(|size| hasher.update(size.to_le_bytes()));
        for Constraint { first, second, table } in &self.constraints {
            [*first, *second, table.index() as u32].iter().for_each(|number| hasher.update(number.to_le_bytes()));
        }
        self.tables.iter().flat_map(|table| table.words).for_each(|word| hasher.update(word.to_le_bytes()));
        self.costs().into_iter().for_each(|costs| costs.hash_into(&mut hasher));
        hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The heap memory held, leaving out the shared domains and the record of the stated constraints.
    pub(crate) fn bytes(&self) -> usize {
        self.names.iter().map(|name| name.len() + size_of::<Box<str>>()).sum::<usize>()
            + size_of_val(&*self.domains)
            + size_of_val(&*self.sizes)
            + size_of_val(&*self.constraints)
            + size_of_val(&*self.neighbour_starts)
            + size_of_val(&*self.neighbours)
            + self.tables.bytes()
            + self.auxiliary_bytes()
            + self.costs().map_or(0, Costs::bytes)
    }
}
