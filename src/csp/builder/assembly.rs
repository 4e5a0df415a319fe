//! The last step of building: one table for each pair over the remaining values, and the adjacency.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{CspBuilder, Oriented, Posted};
use crate::csp::relation::TableStore;
use crate::csp::{Constraint, Csp, Neighbour, Relation, TableId, Tables, Value};
use crate::error::{Result, refuse};

impl CspBuilder {
    /// The finished instance.
    pub fn build(mut self) -> Result<Csp> {
        if self.names.is_empty() && !self.may_be_empty {
            refuse!("the instance has no variables");
        }
        self.record_domains();
        self.remove_auxiliaries();
        if self.is_max_csp {
            self.count_violations()?;
        }
        let costs = self.finish_costs()?;
        let recorded = self.finish_record();
        self.drop_repeats();
        let posted = std::mem::take(&mut self.posted);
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
            auxiliaries: self.auxiliaries,
            costs,
            holed_arrays: self.holed_arrays,
            recorded,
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
        let [rows, columns] = scope.map(|variable| self.remaining_positions(variable));
        // Columns move in runs of up to a word: from where, to where and how many.
        let runs = columns.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(64));
        let runs: Vec<[usize; 3]> =
            runs.scan(0, |to, run| Some([run[0], std::mem::replace(to, *to + run.len()), run.len()])).collect();
        let mut union = self.relation(rows.len(), columns.len())?;
        for Posted { nogoods, .. } in same_pair {
            self.spend_work((rows.len() * runs.len()) as u128)?;
            let table = self.store.tables.get(nogoods.table);
            let turned = nogoods.transposed.then(|| table.transposed());
            let table = turned.as_ref().map_or(table, Relation::view);
            for (target, &row) in rows.iter().enumerate().take_while(|&(_, &row)| row < table.rows) {
                for &[from, to, count] in runs.iter().take_while(|run| run[0] < table.columns) {
                    union.mark_word(target, to, table.word(row, from) & u64::MAX >> (64 - count));
                }
            }
        }
        Ok(self.intern(&union))
    }

    /// Takes the auxiliary variables out, and numbers the others anew.
    fn remove_auxiliaries(&mut self) {
        if self.auxiliaries.is_empty() {
            return;
        }
        self.auxiliaries.sort_by_key(|auxiliary| auxiliary.place);
        let places: Vec<usize> = self.auxiliaries.iter().map(|auxiliary| auxiliary.place).collect();
        let renumbered = |variable: usize| variable - places.partition_point(|&place| place < variable);
        let of_costs = self.costs.iter_mut().flat_map(|own| &mut own.functions).map(|function| &mut function.scope);
        for scope in self.posted.iter_mut().map(|posted| &mut posted.scope).chain(of_costs) {
            *scope = scope.map(|variable| renumbered(variable as usize) as u32);
        }
        self.auxiliaries.iter_mut().for_each(|auxiliary| auxiliary.scope = auxiliary.scope.map(renumbered));
        remove_places(&mut self.names, &places);
        remove_places(&mut self.declared, &places);
        remove_places(&mut self.remaining, &places);
    }
}

fn remove_places<T>(items: &mut Vec<T>, places: &[usize]) {
    let mut is_kept = (0..).map(|index| places.binary_search(&index).is_err());
    items.retain(|_| is_kept.next() == Some(true));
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

pub(in crate::csp) fn adjacency(variables: usize, constraints: &[Constraint]) -> (Vec<u32>, Vec<Neighbour>) {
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
