//! Arc-mutation: one random variable takes a value whose violated constraints have the least error evaluation.
//!
//! Each value has its own vector of sums, to which a row adds its constraint's error in the lanes that have the
//! value's bit.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::instance::{MAX_SIZE, Shape};
use crate::engine::lanes::shared_rows::{MAX_PICKS, SharedRows};
use crate::engine::lanes::variable_rows::{domain_plane, with_planes};
use crate::engine::lanes::vectors::{BLOCK, Lanewise, Wide};
use crate::random::{Dice, Substream};
use crate::simd::{LaneKernel, outlined};

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn arc_mutation(&mut self, counter: Dice) {
        with_planes!(K, self.tables.shape, PLANES => self.arc_mutation_in::<PLANES>(counter.substream(Substream::Mutation)));
    }

    #[inline(always)]
    fn arc_mutation_in<const PLANES: usize>(&mut self, counter: Dice) {
        let (kernel, tables, shape, value_lines) = (self.kernel, &self.tables, self.tables.shape, self.value_lines());
        let (mut roll, happens) =
            (self.dice.roll(counter), self.dice.happens(counter.after(1), self.parameters.mutation));
        let variable = roll.below(kernel.bytes(shape.variables as u8));
        let numbers = tables.numbers(kernel, variable);
        let (sizes, mut domain) = (tables.sizes.at(kernel, numbers), [kernel.zero(); PLANES]);
        for (plane, domain) in domain.iter_mut().enumerate() {
            *domain = domain_plane(kernel, sizes, plane);
        }

        let (errors, rest) = self.scratch.split_at_mut(MAX_SIZE);
        let (errors, rows) = (&mut errors[..shape.variables], rest);
        for (error, table) in errors.iter_mut().zip(&tables.errors) {
            *error = table.at(kernel, numbers);
        }
        if SharedRows::<K>::serves(PLANES, false) {
            let (shared, values) = (tables.shared_rows(), &self.children[0]);
            outlined!(kernel.context(), shared.look_up::<PLANES, 1>(kernel, [variable], values, rows));
            // Only the first pick's rows are there, and they are moved together.
            for other in 1..shape.variables {
                rows.copy_within(other * MAX_PICKS * PLANES..(other * MAX_PICKS + 1) * PLANES, other * PLANES);
            }
        } else {
            let values = &self.children[0][..value_lines];
            tables.rows().for_each_block::<PLANES>(
                kernel,
                numbers,
                values,
                #[inline(always)]
                |block, found| rows.as_chunks_mut().0.as_chunks_mut::<BLOCK>().0[block] = found,
            );
        }
        let (rows, sums) = rows.split_at_mut(shape.variables * PLANES);
        let rows = rows.as_chunks::<PLANES>().0;
        let mut ties = match shape.variables <= shape.errors_in_byte() + 1 {
            true => least_in_bytes(kernel, rows, errors, sizes),
            false => least_in_halves(kernel, rows, errors, sizes, shape, sums.as_chunks_mut().0),
        };
        for (ties, domain) in ties.iter_mut().zip(domain) {
            *ties = kernel.and(*ties, domain);
        }
        let value = roll.among(&ties);
        self.add_checks(kernel.wide_product(kernel.only(happens, sizes), tables.degrees.at(kernel, numbers)));
        self.assign(kernel.variable_where(happens, variable), value);
    }
}

/// The sums of the eight values of a plane. One outside the domain is 255.
#[inline(always)]
fn sums<K: LaneKernel, const PLANES: usize>(
    kernel: K,
    rows: &[[K::Vector; PLANES]],
    errors: &[K::Vector],
    sizes: K::Vector,
    plane: usize,
) -> [K::Vector; 8] {
    let mut sums = [kernel.zero(); 8];
    for (value, sum) in (8 * plane as u8..).zip(&mut sums) {
        *sum = kernel.only(kernel.exceeds(kernel.bytes(value + 1), sizes), kernel.bytes(u8::MAX));
    }
    for (row, &error) in rows.iter().zip(errors) {
        for (position, sum) in sums.iter_mut().enumerate() {
            *sum = kernel.add_at_bit(row[plane], position, *sum, error);
        }
    }
    sums
}

/// The values with the least sum, if no sum can pass 255.
#[inline(always)]
fn least_in_bytes<K: LaneKernel, const PLANES: usize>(
    kernel: K,
    rows: &[[K::Vector; PLANES]],
    errors: &[K::Vector],
    sizes: K::Vector,
) -> [K::Vector; PLANES] {
    let (mut planes, mut least, mut ties) = ([[kernel.zero(); 8]; PLANES], kernel.bytes(255), [kernel.zero(); PLANES]);
    for (number, plane) in planes.iter_mut().enumerate() {
        *plane = sums(kernel, rows, errors, sizes, number);
        for sum in *plane {
            least = kernel.min_bytes(least, sum);
        }
    }
    for (ties, plane) in ties.iter_mut().zip(planes) {
        for (bit, sum) in plane.into_iter().enumerate() {
            *ties = kernel.add_where(kernel.equal(sum, least), *ties, kernel.bytes(1 << bit));
        }
    }
    ties
}

/// The same for any sums, which are widened before they could pass 255. `totals` is scratch.
#[inline(always)]
fn least_in_halves<K: LaneKernel, const PLANES: usize>(
    kernel: K,
    rows: &[[K::Vector; PLANES]],
    errors: &[K::Vector],
    sizes: K::Vector,
    shape: Shape,
    totals: &mut [Wide<K>],
) -> [K::Vector; PLANES] {
    let (totals, in_byte) = (&mut totals[..8 * PLANES], shape.errors_in_byte());
    let (mut least, mut ties) = ([kernel.bytes(255); 2], [kernel.zero(); PLANES]);
    for (plane, totals) in totals.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        *totals = [[kernel.zero(); 2]; 8];
        for (rows, errors) in rows.chunks(in_byte).zip(errors.chunks(in_byte)) {
            for (total, sum) in totals.iter_mut().zip(sums(kernel, rows, errors, sizes, plane)) {
                *total = kernel.add_wide(*total, kernel.widen(sum));
            }
        }
        for total in *totals {
            least = kernel.min_wide(least, total);
        }
    }
    for (ties, totals) in ties.iter_mut().zip(totals.chunks(8)) {
        // Each value doubles the bits of the later ones, and adds its own.
        let mut others = [kernel.zero(); 2];
        for total in totals.iter().rev() {
            for child in 0..2 {
                let is_above = kernel.min_halves(kernel.reduce_halves(total[child], least[child]), kernel.halves(1));
                others[child] = kernel.add_halves(kernel.add_halves(others[child], others[child]), is_above);
            }
        }
        *ties = kernel.not_and(kernel.narrow(others), kernel.bytes(255));
    }
    ties
}
