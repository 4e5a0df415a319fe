//! Turns variables that are functions of two others into tables on those two.

use hashbrown::HashMap;

use super::{CspBuilder, Posted};
use crate::csp::costs::CostFunction;
use crate::csp::{Auxiliary, Value};
use crate::error::Result;

impl CspBuilder {
    /// Replaces a variable by a function of two others. That gets their declared positions and gives its value, if it
    /// has one. All unary constraints must be known, and [`Self::move_tables_off_auxiliaries`] must follow.
    pub(crate) fn derive(
        &mut self,
        variable: usize,
        scope: [usize; 2],
        value: &mut dyn FnMut([usize; 2]) -> Result<Option<i64>>,
    ) -> Result<()> {
        let (domain, over) = (self.remaining[variable].clone(), scope.map(|other| self.declared[other].clone()));
        let (rows, columns) = (over[0].len(), over[1].len());
        self.spend_bytes(2 * (rows * columns) as u128)?;
        let (mut nogoods, mut values) = (self.relation(rows, columns)?, Vec::with_capacity(rows * columns));
        let mut stated = Vec::new();
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let number = value([row, column])?;
            if self.is_recording() {
                stated.push(number.and_then(|own| self.declared[variable].position(own)).map(|at| at as Value));
            }
            let position = number.and_then(|number| domain.position(number));
            values.push(position.unwrap_or(0) as Value);
            if position.is_none() {
                nogoods.mark(row, column);
            }
        }
        let name = self.names[variable].clone();
        self.auxiliaries.push(Auxiliary { name, place: variable, scope, over, domain, values });
        let table = self.intern(&nogoods);
        self.record_definition([scope[0], scope[1], variable], stated);
        self.post_unrecorded(scope[0], scope[1], table)
    }

    /// Rewrites each table on an auxiliary variable as one on that variable's scope. It stops at a table that
    /// depends on a third variable, and returns its auxiliary one.
    pub(crate) fn move_tables_off_auxiliaries(&mut self) -> Result<Option<usize>> {
        let by_place: HashMap<usize, usize> =
            self.auxiliaries.iter().enumerate().map(|(index, auxiliary)| (auxiliary.place, index)).collect();
        for index in 0..self.posted.len() {
            let Posted { scope, nogoods } = self.posted[index];
            let mut ends = scope.map(|variable| variable as usize);
            ends.rotate_left(nogoods.transposed.into());
            let auxiliaries = ends.map(|variable| by_place.get(&variable).copied());
            let Some(leading) = auxiliaries[0].or(auxiliaries[1]) else { continue };
            let Auxiliary { place, scope: sources, .. } = self.auxiliaries[leading];
            let sizes = sources.map(|source| self.declared[source].len());
            self.spend_work(8 * (sizes[0] * sizes[1]) as u128)?;
            let mut moved = self.relation(sizes[0], sizes[1])?;
            let position = |end: usize, cell: [usize; 2]| {
                let of = |variable| sources.iter().position(|&source| source == variable).map(|side| cell[side]);
                let Some(auxiliary) = auxiliaries[end].map(|index| &self.auxiliaries[index]) else {
                    return of(ends[end]);
                };
                let value =
                    auxiliary.values[of(auxiliary.scope[0])? * auxiliary.over[1].len() + of(auxiliary.scope[1])?];
                self.declared[auxiliary.place].position(auxiliary.domain.numbers()[usize::from(value)])
            };
            let table = self.store.tables.get(nogoods.table);
            for cell in (0..sizes[0]).flat_map(|row| (0..sizes[1]).map(move |column| [row, column])) {
                let (Some(row), Some(column)) = (position(0, cell), position(1, cell)) else { return Ok(Some(place)) };
                if table.forbids(row, column) {
                    moved.mark(cell[0], cell[1]);
                }
            }
            self.posted[index] = Posted::new(sources[0], sources[1], self.intern(&moved));
        }
        self.move_costs_off_auxiliaries(&by_place).map(|()| None)
    }

    /// The same for the unary constraints of a Max-CSP, which are costs. Such a variable has lost no value.
    fn move_costs_off_auxiliaries(&mut self, by_place: &HashMap<usize, usize>) -> Result<()> {
        for index in 0..self.costs.as_ref().map_or(0, |own| own.functions.len()) {
            let CostFunction { scope, table, weight } = self.stated_costs().functions[index];
            let Some(&auxiliary) = by_place.get(&(scope[0] as usize)) else { continue };
            let (unary, scope) =
                (self.stated_costs().tables.all[table as usize].clone(), self.auxiliaries[auxiliary].scope);
            self.expect_cells(self.shape_of(scope))?;
            let cells = self.auxiliaries[auxiliary].values.iter().map(|&value| unary.get(value.into(), 0)).collect();
            let table = self.intern_costs(self.shape_of(scope)[1], cells);
            self.stated_costs().functions[index] = CostFunction { scope: scope.map(|own| own as u32), table, weight };
        }
        Ok(())
    }
}
