//! Arc-mutation: one random variable takes a value whose violated constraints have the least error evaluation.
//!
//! Each value has its own vector of sums, to which a row adds its constraint's error in the lanes that have the
//! value's bit.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::instance::MAX_SIZE;
use crate::engine::lanes::variable_rows::{BLOCK, domain_plane, with_planes};
use crate::engine::lanes::vectors::Lanewise;
use crate::random::{Dice, Part};
use crate::simd::LaneKernel;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn arc_mutation(&mut self, place: Dice) {
        with_planes!(K, self.network.shape, PLANES => self.arc_mutation_in::<PLANES>(place.part(Part::Mutation)));
    }

    #[inline(always)]
    fn arc_mutation_in<const PLANES: usize>(&mut self, place: Dice) {
        let (kernel, network, shape, value_lines) =
            (self.kernel, &self.network, self.network.shape, self.value_lines());
        let (mut roll, happens) = (self.dice.roll(place), self.dice.happens(place.after(1), self.parameters.mutation));
        let variable = roll.below(kernel.bytes(shape.variables as u8));
        let numbers = network.numbers(kernel, variable);
        let (sizes, mut domain) = (network.sizes.at(kernel, numbers), [kernel.zero(); PLANES]);
        for (plane, domain) in domain.iter_mut().enumerate() {
            *domain = domain_plane(kernel, sizes, plane);
        }

        let (errors, rest) = self.scratch.split_at_mut(MAX_SIZE);
        let (sums, rows) = rest.split_at_mut(2 * MAX_SIZE);
        let (rows, sums) = (rows.as_chunks_mut::<PLANES>().0, &mut sums.as_chunks_mut::<2>().0[..8 * PLANES]);
        for (error, table) in errors.iter_mut().zip(&network.errors) {
            *error = table.at(kernel, numbers);
        }
        network.rows().for_each_block::<PLANES>(
            kernel,
            numbers,
            &self.children[..value_lines],
            #[inline(always)]
            |block, found| rows.as_chunks_mut::<BLOCK>().0[block] = found,
        );

        let mut least = [kernel.bytes(255); 2];
        for (plane, sums) in sums.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            // A value outside the domain conflicts with everything, so that it cannot lower the least.
            let outside = kernel.not_and(domain[plane], kernel.bytes(255));
            let mut totals = [[kernel.zero(); 2]; 8];
            let in_byte = shape.errors_in_byte();
            for (rows, errors) in rows.chunks(in_byte).zip(errors[..shape.variables].chunks(in_byte)) {
                let mut partial = [kernel.zero(); 8];
                for (row, &error) in rows.iter().zip(errors) {
                    let row = kernel.or(row[plane], outside);
                    for (bit, sum) in partial.iter_mut().enumerate() {
                        *sum = kernel.add_where(kernel.has_bit(row, kernel.bytes(1 << bit)), *sum, error);
                    }
                }
                for (total, partial) in totals.iter_mut().zip(partial) {
                    *total = kernel.add_wide(*total, kernel.widen(partial));
                }
            }
            for total in totals {
                least = kernel.min_wide(least, total);
            }
            *sums = totals;
        }
        let mut ties = domain;
        for (ties, sums) in ties.iter_mut().zip(sums.as_chunks::<8>().0) {
            let mut bits = [kernel.zero(); 2];
            for (bit, sum) in sums.iter().enumerate() {
                for child in 0..2 {
                    let with_bit = kernel.or(bits[child], kernel.halves(1 << bit));
                    bits[child] =
                        kernel.select_halves(kernel.halves_at_most(sum[child], least[child]), with_bit, bits[child]);
                }
            }
            *ties = kernel.and(*ties, kernel.narrow(bits));
        }
        let value = roll.among(&ties);
        self.add_checks(kernel.wide_product(kernel.only(happens, sizes), network.degrees.at(kernel, numbers)));
        self.assign(kernel.variable_where(happens, variable), value);
    }
}
