//! Random mutation: one random variable takes a uniform value.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::vectors::Lanewise;
use crate::random::{Dice, Substream};
use crate::simd::LaneKernel;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn mutation(&mut self, counter: Dice) {
        let (kernel, tables, counter) = (self.kernel, &self.tables, counter.substream(Substream::Mutation));
        let (mut roll, happens) =
            (self.dice.roll(counter), self.dice.happens(counter.after(1), self.parameters.mutation));
        let variable = roll.below(kernel.bytes(tables.shape.variables as u8));
        let value = roll.below(tables.sizes.at(kernel, tables.numbers(kernel, variable)));
        self.assign(kernel.variable_where(happens, variable), value);
    }
}
