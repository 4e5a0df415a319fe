//! The costs of an instance, beside its hard constraints, and the plain count behind every reported cost.

mod number;
mod objective;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub use number::Cost;
pub(crate) use number::JsonCost;
pub(crate) use objective::{Objective, Scale};

use super::{Csp, Domain, Value};

/// A cost for each pair of values, row by row. That of a unary function has one column.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct CostTable {
    pub(crate) columns: usize,
    pub(crate) cells: Vec<i64>,
}

impl CostTable {
    /// For a builder, the cell of a pair that no solution may have.
    pub(crate) const FORBIDDEN: i64 = i64::MAX;

    pub(crate) fn get(&self, row: usize, column: usize) -> i64 {
        self.cells[row * self.columns + column]
    }
}

/// A table, times a weight that is not negative, on the declared values of one variable or two.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct CostFunction {
    /// A unary one has its variable twice.
    pub(crate) scope: [u32; 2],
    pub(crate) table: u32,
    pub(crate) weight: i64,
}

impl CostFunction {
    pub(crate) fn is_unary(&self) -> bool {
        self.scope[0] == self.scope[1]
    }
}

/// The least cell of each table is 0, since what all assignments pay is in the objective.
#[derive(Clone, Debug)]
pub(crate) struct Costs {
    pub(crate) objective: Objective,
    /// As they were stated, so several may share a scope.
    pub(crate) functions: Vec<CostFunction>,
    pub(crate) tables: Vec<Arc<CostTable>>,
    /// The domains before unary constraints narrowed them.
    pub(super) declared: Vec<Arc<Domain>>,
}

impl Costs {
    pub(super) fn hash_into(&self, hasher: &mut Sha256) {
        let functions = self
            .functions
            .iter()
            .flat_map(|own| [own.scope[0].into(), own.scope[1].into(), own.table.into(), own.weight]);
        let cells = self.tables.iter().flat_map(|table| table.cells.iter().copied());
        functions.chain(cells).for_each(|number: i64| hasher.update(number.to_le_bytes()));
    }

    pub(super) fn bytes(&self) -> usize {
        let tables = self.tables.iter().map(|table| size_of_val(&*table.cells) + 64).sum::<usize>();
        tables + size_of_val(&*self.functions) + size_of_val(&*self.declared)
    }
}

impl Csp {
    /// Whether it has soft constraints or cost tables, and so asks for the best solution.
    pub fn has_costs(&self) -> bool {
        self.costs.is_some()
    }

    /// The sum of an assignment's costs, if the instance has any: the plain count behind every reported one. Hard
    /// constraints add nothing, and a forbidden entry of a cost table counts as that table's best.
    pub fn cost(&self, assignment: &[Value]) -> Option<Cost> {
        let Objective { scale, least, .. } = self.objective();
        Some(scale?.cost(least + self.cost_above_least(assignment)))
    }

    pub(crate) fn costs(&self) -> Option<&Costs> {
        self.costs.as_ref()
    }

    pub(crate) fn objective(&self) -> Objective {
        self.costs().map_or_else(Objective::default, |costs| costs.objective)
    }

    /// What a search minimises: see [`objective`].
    pub(crate) fn penalty(&self, assignment: &[Value]) -> usize {
        self.violated(assignment).count() * self.objective().hard as usize + self.cost_above_least(assignment) as usize
    }

    /// The violated hard constraints, or one for a missed bound, and one more for a contradiction.
    pub(crate) fn violations(&self, assignment: &[Value]) -> usize {
        self.objective().violations(self.penalty(assignment)) + usize::from(self.contradiction.is_some())
    }

    /// The values that cost tables and toulbar2's files number.
    pub(crate) fn declared(&self, variable: usize) -> &Arc<Domain> {
        self.costs().map_or(self.domain(variable), |costs| &costs.declared[variable])
    }

    pub(crate) fn declared_position(&self, variable: usize, value: Value) -> usize {
        let number = self.domain(variable).numbers()[usize::from(value)];
        self.declared(variable).position(number).expect("a remaining value was declared")
    }

    fn cost_above_least(&self, assignment: &[Value]) -> i64 {
        let Some(costs) = self.costs() else { return 0 };
        let positions: Vec<Value> =
            (0..self.variables()).map(|own| self.declared_position(own, assignment[own]) as Value).collect();
        let position = |variable: u32| usize::from(positions[variable as usize]);
        let cost = |function @ &CostFunction { scope, table, weight }: &CostFunction| {
            let column = if function.is_unary() { 0 } else { position(scope[1]) };
            weight * costs.tables[table as usize].get(position(scope[0]), column)
        };
        costs.functions.iter().map(cost).sum()
    }
}
