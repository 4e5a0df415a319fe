//! A conflict count for every literal, at any size. Scoring a variable reads its cells, and only a
//! real change walks its neighbours.

use std::cell::Cell as Scratch;

use super::count_vector::{Cell, Shape, with_cell};
use super::literal_rows::{Header, LiteralRows};
use crate::csp::Value;
use crate::engine::layouts::row_sums::{ChunkedMinimum, allowed_lanes, choose_lane};
use crate::random::{Dice, Roll};
use crate::search::primitives::Choice;
use crate::simd::{CacheLines, Kernel, Values16, Words, outlined, prefetch, strided_words};

#[derive(Clone, Copy)]
pub(super) struct Table<'a, K> {
    pub(super) kernel: K,
    pub(super) literal_rows: &'a LiteralRows,
    pub(super) ties: &'a [Scratch<u64>],
}

#[inline(always)]
fn count_of<C: Cell>(counts: &CacheLines, cell: usize, value: Value) -> u32 {
    counts.view::<C::Count>()[cell * C::LANES + usize::from(value)].into()
}

impl<K: Kernel> Table<'_, K> {
    #[inline(always)]
    pub(super) fn count(self, counts: &CacheLines, variable: usize, value: Value) -> u32 {
        let cell = self.literal_rows.headers[variable].first_cell as usize;
        with_cell!(self.literal_rows.plan.shape, C => count_of::<C>(counts, cell, value))
    }

    /// Fills the table, and returns the violations.
    pub(super) fn recount(self, counts: &mut CacheLines, values: &[Value]) -> usize {
        let (literal_rows, mut ends) = (self.literal_rows, 0);
        if counts.view::<u8>().is_empty() {
            *counts = CacheLines::zeroed(literal_rows.plan.table_bytes());
        }
        counts.view_mut::<u8>().fill(0);
        outlined!(
            self.kernel,
            with_cell!(literal_rows.plan.shape, C => {
                let cells = counts.view_mut::<C>();
                for (variable, (header, &value)) in literal_rows.headers.iter().zip(values).enumerate() {
                    if literal_rows.is_large && let Some(ahead) = literal_rows.headers.get(variable + 8) {
                        literal_rows.prefetch_literal_row(ahead, values[variable + 8]);
                    }
                    if literal_rows.plan.is_colouring {
                        self.shift_colour::<C>(bytemuck::cast_slice_mut(cells), header, None, value);
                        continue;
                    }
                    let targets = literal_rows.targets(header);
                    let rows = strided_words(literal_rows.literal_row(header, value), literal_rows.plan.stride, targets.len());
                    for (&target, row) in targets.iter().zip(rows) {
                        cells[target as usize] = cells[target as usize].stepped(self.kernel, 0, row);
                    }
                }
                for (header, &value) in literal_rows.headers.iter().zip(values) {
                    ends += count_of::<C>(counts, header.first_cell as usize, value) as usize;
                }
            })
        );
        ends / 2
    }

    #[inline(always)]
    pub(super) fn copy_conflicts(self, counts: &CacheLines, values: &[Values16], conflicts: &mut [Words]) {
        let (kernel, plan, lines) = (self.kernel, self.literal_rows.plan, counts.view::<[u8; 64]>());
        let blocks = conflicts.iter_mut().zip(values);
        outlined!(kernel, {
            match (plan.shape, plan.is_split) {
                (Shape::Bytes16, false) => {
                    for ((own, values), lines) in blocks.zip(lines.as_chunks::<4>().0) {
                        *own = kernel.own_counts::<16>(lines, values);
                    }
                }
                (Shape::Bytes32, false) => {
                    for ((own, values), lines) in blocks.zip(lines.as_chunks::<8>().0) {
                        *own = kernel.own_counts::<32>(lines, values);
                    }
                }
                (shape, false) => with_cell!(shape, C => {
                    for ((own, values), cells) in blocks.zip(counts.view::<C>().as_chunks::<16>().0) {
                        let counts: &[<C as Cell>::Count] = bytemuck::must_cast_slice(cells);
                        for lane in 0..16 {
                            own[lane] = counts[lane * C::LANES + usize::from(values[lane]) % C::LANES].into();
                        }
                    }
                }),
                (shape, true) => with_cell!(shape, C => {
                    for ((own, values), headers) in blocks.zip(self.literal_rows.headers.chunks(16)) {
                        for ((own, &value), header) in own.iter_mut().zip(values).zip(headers) {
                            *own = count_of::<C>(counts, header.first_cell as usize, value);
                        }
                    }
                }),
            }
        });
    }

    #[inline(always)]
    fn shift_colour<C: Cell>(self, counts: &mut [C::Count], header: &Header, old: Option<Value>, new: Value) {
        let width = usize::from(header.size).next_multiple_of(C::LANES);
        for &neighbour in self.literal_rows.neighbours(header) {
            if let Some(old) = old {
                counts[neighbour as usize * width + usize::from(old)] -= true.into();
            }
            counts[neighbour as usize * width + usize::from(new)] += true.into();
        }
    }

    /// Returns the change in the violations.
    #[inline(always)]
    fn shift<C: Cell>(self, counts: &mut CacheLines, header: &Header, old: Value, new: Value) -> isize {
        let (cell, targets, stride) =
            (header.first_cell as usize, self.literal_rows.targets(header), self.literal_rows.plan.stride);
        let delta = count_of::<C>(counts, cell, new) as isize - count_of::<C>(counts, cell, old) as isize;
        if self.literal_rows.plan.is_colouring {
            self.shift_colour::<C>(counts.view_mut(), header, Some(old), new);
            return delta;
        }
        let leaving = strided_words(self.literal_rows.literal_row(header, old), stride, targets.len());
        let entering = strided_words(self.literal_rows.literal_row(header, new), stride, targets.len());
        let cells = counts.view_mut::<C>();
        for ((&target, leaving), entering) in targets.iter().zip(leaving).zip(entering) {
            cells[target as usize] = cells[target as usize].stepped(self.kernel, leaving, entering);
        }
        delta
    }

    /// Updates the counts for a change of one variable, and returns the change in the violations.
    #[inline(always)]
    pub(super) fn change(self, counts: &mut CacheLines, variable: usize, old: Value, new: Value) -> isize {
        let header = &self.literal_rows.headers[variable];
        outlined!(self.kernel, move with_cell!(self.literal_rows.plan.shape, C => self.shift::<C>(counts, header, old, new)))
    }

    #[inline(always)]
    fn least<C: Cell>(self, counts: &CacheLines, header: &Header, skip: Option<Value>, roll: Roll) -> Choice {
        let (cells, size) = (&counts.view::<C>()[header.first_cell as usize..], usize::from(header.size));
        if !self.literal_rows.plan.is_split {
            let (cost, lanes) = cells[0].least(self.kernel, !allowed_lanes(size, 0, skip));
            return choose_lane(self.kernel, cost, lanes, roll);
        }
        let mut least = ChunkedMinimum::default();
        for (index, cell) in cells[..size.div_ceil(C::LANES)].iter().enumerate() {
            let (cost, lanes) = cell.least(self.kernel, !allowed_lanes(size, index * C::LANES, skip));
            least.add(self.ties, index, cost, lanes);
        }
        least.choose(self.kernel, self.ties, C::LANES, roll)
    }

    #[inline(always)]
    pub(super) fn best_value(self, counts: &CacheLines, variable: usize, skip: Option<Value>, roll: Roll) -> Choice {
        let header = &self.literal_rows.headers[variable];
        outlined!(self.kernel, move with_cell!(self.literal_rows.plan.shape, C => self.least::<C>(counts, header, skip, roll)))
    }

    /// Gives each variable of `order` a best value. Returns the change in the violations, and the look-ups.
    #[inline(always)]
    pub(super) fn sweep(
        self,
        counts: &mut CacheLines,
        values: &mut [Value],
        order: &[u32],
        dice: Dice,
    ) -> (isize, u64) {
        outlined!(self.kernel, move with_cell!(self.literal_rows.plan.shape, C => self.sweep_cells::<C>(counts, values, order, dice)))
    }

    /// Most variables keep their value. So a batch is scored first, without a branch, and the strips
    /// of those that would change are fetched; then each is scored again in its turn.
    #[inline(always)]
    fn sweep_cells<C: Cell>(
        self,
        counts: &mut CacheLines,
        values: &mut [Value],
        order: &[u32],
        mut dice: Dice,
    ) -> (isize, u64) {
        const BATCH: usize = 32;
        let (literal_rows, mut delta, mut checks) = (self.literal_rows, 0, 0);
        for (number, batch) in order.chunks(BATCH).enumerate() {
            if literal_rows.is_large {
                let (mut changes, mut length, mut dice) = ([(0, 0); BATCH], 0, dice);
                for (index, &variable) in batch.iter().enumerate() {
                    if let Some(&ahead) = order.get((number + 1) * BATCH + index) {
                        prefetch(&literal_rows.headers[ahead as usize]);
                        prefetch(&counts.view::<C>()[ahead as usize]);
                    }
                    let value =
                        self.least::<C>(counts, &literal_rows.headers[variable as usize], None, dice.roll()).value;
                    changes[length % BATCH] = (variable as usize, value);
                    length += usize::from(value != values[variable as usize]);
                }
                for &(variable, value) in &changes[..length] {
                    let header = &literal_rows.headers[variable];
                    literal_rows.prefetch_targets(header);
                    literal_rows.prefetch_literal_row(header, values[variable]);
                    literal_rows.prefetch_literal_row(header, value);
                }
            }
            for &variable in batch {
                let (header, own) = (&literal_rows.headers[variable as usize], &mut values[variable as usize]);
                checks += u64::from(header.degree) * u64::from(header.size);
                let value = self.least::<C>(counts, header, None, dice.roll()).value;
                if value != *own {
                    delta += self.shift::<C>(counts, header, std::mem::replace(own, value), value);
                }
            }
        }
        (delta, checks)
    }
}
