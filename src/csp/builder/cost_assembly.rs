//! The last step for costs: what no solution can have becomes a hard constraint, and the rest must not overflow.

use hashbrown::HashMap;

use super::costs::{CostTables, StatedCosts, TOO_LARGE};
use super::{CspBuilder, Posted};
use crate::csp::costs::{CostFunction, CostTable, Costs, Objective};
use crate::csp::{Relation, TableId};
use crate::error::{Result, refuse};

/// The least cell that is not forbidden, or 0.
fn least_cell(table: &CostTable) -> i64 {
    table.cells.iter().copied().filter(|&cell| cell != CostTable::FORBIDDEN).min().unwrap_or(0)
}

/// A stated table in two parts.
#[derive(Clone, Copy)]
struct Split {
    nogoods: Option<TableId>,
    /// The costs above its least, unless they are all 0, and the highest of them.
    soft: Option<(u32, i64)>,
}

impl CspBuilder {
    /// For Max-CSP: each stated constraint or cost function costs 1 where it is violated or not at its best.
    pub(super) fn count_violations(&mut self) -> Result<()> {
        let stated = self.costs.replace(StatedCosts::default()).unwrap_or_default();
        self.stated_costs().constant = self.false_constraints.into();
        let mut counting = vec![None; stated.tables.all.len()];
        for CostFunction { scope, table, .. } in stated.functions {
            let own = &stated.tables.all[table as usize];
            let number = *counting[table as usize].get_or_insert_with(|| {
                let least = least_cell(own);
                self.intern_costs(own.columns, own.cells.iter().map(|&cell| i64::from(cell > least)).collect())
            });
            self.stated_costs().functions.push(CostFunction { scope, table: number, weight: 1 });
        }
        let mut known = HashMap::new();
        for Posted { scope, nogoods } in std::mem::take(&mut self.posted) {
            let mut scope = scope.map(|variable| variable as usize);
            scope.rotate_left(nogoods.transposed.into());
            let key @ (_, [rows, columns]) = (nogoods.table, self.shape_of(scope));
            if !known.contains_key(&key) {
                let cells = 0..self.expect_cells([rows, columns])?;
                let table = self.store.tables.get(nogoods.table);
                let cells = cells.map(|cell| table.forbids_within(cell / columns, cell % columns).into()).collect();
                known.insert(key, self.intern_costs(columns, cells));
            }
            self.post_costs(scope, known[&key], 1)?;
        }
        Ok(())
    }

    pub(super) fn finish_costs(&mut self) -> Result<Option<Costs>> {
        let Some(StatedCosts { scale, constant, bound, functions: stated, tables }) = self.costs.take() else {
            return Ok(None);
        };
        let (tables, mut soft_tables) = (tables.all, CostTables::default());
        let least_cells: Vec<i64> = tables.iter().map(|table| least_cell(table)).collect();
        let paid = |own: &CostFunction| i128::from(own.weight) * i128::from(least_cells[own.table as usize]);
        let least = stated.iter().map(paid).fold(constant, i128::saturating_add);
        let mut room = bound.map_or(i128::MAX, |bound| i128::from(bound).saturating_sub(least));
        if room <= 0 {
            self.contradiction.get_or_insert("no assignment can beat the file's bound on the cost".to_owned());
            room = i128::MAX;
        }
        let (mut splits, mut functions, mut range) = (HashMap::new(), Vec::new(), 0_i128);
        for (index, function @ CostFunction { scope, table, weight }) in stated.into_iter().enumerate() {
            self.statement = self.recording.as_ref().map_or(self.statement, |recording| recording.of_costs[index]);
            // A cell so far above its table's least passes the bound by itself.
            let excess = if room == i128::MAX || weight == 0 { i128::MAX } else { (room - 1) / i128::from(weight) + 1 };
            if !splits.contains_key(&(table, excess)) {
                let split = self.split(&tables[table as usize], excess, &mut soft_tables)?;
                splits.insert((table, excess), split);
            }
            let (Split { nogoods, soft }, [first, second]) = (splits[&(table, excess)], scope.map(|own| own as usize));
            match nogoods {
                Some(nogoods) if function.is_unary() => {
                    let nogoods = Relation::from(self.store.tables.get(nogoods));
                    self.restrict(first, |position| !nogoods.view().forbids(position, 0))?;
                }
                Some(nogoods) => self.post(first, second, nogoods)?,
                None => {}
            }
            if let Some((table, most)) = soft.filter(|_| weight > 0) {
                range = range.saturating_add(i128::from(weight) * i128::from(most));
                functions.push(CostFunction { scope, table, weight });
            }
        }
        let highest_penalty = range.saturating_add(1).saturating_mul(self.posted.len() as i128 + 1);
        if [least, least.saturating_add(range), highest_penalty]
            .iter()
            .any(|sum| sum.unsigned_abs() >= i64::MAX as u128)
        {
            refuse!("{TOO_LARGE}");
        }
        let (least, hard) = (least as i64, range as u64 + 1);
        let objective = Objective { scale: Some(scale), least, hard, bound: room.min(hard.into()) as u64 };
        Ok(Some(Costs { objective, functions, tables: soft_tables.all, declared: self.declared.clone() }))
    }

    fn split(&mut self, table: &CostTable, excess: i128, soft_tables: &mut CostTables) -> Result<Split> {
        let (least, columns) = (i128::from(least_cell(table)), table.columns);
        let (mut nogoods, mut cells) = (self.relation(table.cells.len() / columns, columns)?, table.cells.clone());
        for (index, cell) in cells.iter_mut().enumerate() {
            let above = i128::from(*cell) - least;
            let is_forbidden = *cell == CostTable::FORBIDDEN || above >= excess;
            if is_forbidden {
                nogoods.mark_cell(index);
            }
            let Ok(soft) = if is_forbidden { 0 } else { above }.try_into() else { refuse!("{TOO_LARGE}") };
            *cell = soft;
        }
        let most = cells.iter().copied().max().filter(|&most| most > 0);
        Ok(Split {
            nogoods: (nogoods.view().nogood_count() > 0).then(|| self.intern(&nogoods)),
            soft: most.map(|most| (soft_tables.intern(CostTable { columns, cells }), most)),
        })
    }
}
