//! The last step of building: one table for each pair over the remaining values, and the adjacency.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{CspBuilder, Oriented, Posted};
use crate::csp::relation::TableStore;
use crate::csp::{Constraint, Csp, Neighbour, TableId, Tables, Value};
use crate::error::{Result, refuse};

impl CspBuilder {
    /// The finished instance.
    pub fn build(mut self) -> Result<Csp> {
        if self.names.is_empty() {
            refuse!("the instance has no variables");
        }
        let mut posted = std::mem::take(&mut self.posted);
        posted.sort_unstable();
        posted.dedup();
        let mut constraints = Vec::with_capacity(posted.len());
        let mut combined = HashMap::new();
        for same_pair in posted.chunk_by(|a, b| a.scope == b.scope) {
            let [first, second] = same_pair[0].scope;
            let table = if self.is_final(same_pair) {
                same_pair[0].nogoods.table
            } else {
                let parts: Vec<Oriented> = same_pair.iter().map(|part| part.nogoods).collect();
                let domains = [first, second].map(|variable| {
                    [&self.declared, &self.remaining].map(|domains| Arc::as_ptr(&domains[variable as usize]))
                });
                match combined.entry((parts, domains)) {
                    hashbrown::hash_map::Entry::Occupied(known) => *known.get(),
                    hashbrown::hash_map::Entry::Vacant(new) => *new.insert(self.combine(same_pair)?),
                }
            };
            constraints.push(Constraint { first, second, table });
        }
        drop(posted);
        let tables = used_tables(self.store, &mut constraints);
        let (neighbour_starts, neighbours) = adjacency(self.names.len(), &constraints);
        Ok(Csp {
            names: self.names,
            sizes: self.remaining.iter().map(|domain| domain.len() as Value).collect(),
            domains: self.remaining,
            constraints,
            tables,
            neighbour_starts,
            neighbours,
            contradiction: self.contradiction,
        })
    }

    /// Whether a pair's only table can be used as it is.
    fn is_final(&self, same_pair: &[Posted]) -> bool {
        let [only] = same_pair else { return false };
        let table = self.store.tables.get(only.nogoods.table);
        let is_whole = |variable: u32, size| {
            self.declared[variable as usize].len() == size && self.remaining[variable as usize].len() == size
        };
        !only.nogoods.transposed && is_whole(only.scope[0], table.rows) && is_whole(only.scope[1], table.columns)
    }

    /// The union of a pair's tables, over the remaining values.
    fn combine(&mut self, same_pair: &[Posted]) -> Result<TableId> {
        let scope = same_pair[0].scope.map(|variable| variable as usize);
        let [rows, columns] = scope.map(|variable| {
            let remaining = &self.remaining[variable];
            self.declared[variable].numbers().iter().map(|&number| remaining.position(number)).collect::<Vec<_>>()
        });
        let mut union = self.relation(self.remaining[scope[0]].len(), self.remaining[scope[1]].len())?;
        for Posted { nogoods, .. } in same_pair {
            self.spend_work(u128::from(self.store.tables.get(nogoods.table).nogood_count()))?;
            self.store.tables.get(nogoods.table).for_each_nogood(|a, b| {
                let (row, column) = if nogoods.transposed { (b, a) } else { (a, b) };
                if let (Some(row), Some(column)) = (rows[row], columns[column]) {
                    union.mark(row, column);
                }
            });
        }
        Ok(self.intern(&union))
    }
}

/// Drops the tables that only served to make others.
fn used_tables(store: TableStore, constraints: &mut [Constraint]) -> Tables {
    let tables = { store }.tables;
    let mut used = vec![false; tables.len()];
    for constraint in constraints.iter() {
        used[constraint.table.index()] = true;
    }
    if !used.contains(&false) {
        return tables;
    }
    let (mut kept, mut new_ids) = (TableStore::default(), vec![None; tables.len()]);
    for Constraint { table, .. } in constraints {
        *table = *new_ids[table.index()].get_or_insert_with(|| kept.intern(tables.get(*table)));
    }
    kept.tables
}

fn adjacency(variables: usize, constraints: &[Constraint]) -> (Vec<u32>, Vec<Neighbour>) {
    let mut starts = vec![0_u32; variables + 1];
    for variable in constraints.iter().flat_map(Constraint::scope) {
        starts[variable + 1] += 1;
    }
    for variable in 0..variables {
        starts[variable + 1] += starts[variable];
    }
    let mut next = starts.clone();
    let mut neighbours = vec![Neighbour::default(); 2 * constraints.len()];
    for (index, constraint) in constraints.iter().enumerate() {
        let [first, second] = constraint.scope();
        for (variable, other) in [(first, second), (second, first)] {
            neighbours[next[variable] as usize] = Neighbour::new(other, index);
            next[variable] += 1;
        }
    }
    (starts, neighbours)
}
