//! Random mutation: one random variable takes a uniform value.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::vectors::Lanewise;
use crate::random::{Dice, Part};
use crate::simd::LaneKernel;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn mutation(&mut self, place: Dice) {
        let (kernel, network, place) = (self.kernel, &self.network, place.part(Part::Mutation));
        let (mut roll, happens) = (self.dice.roll(place), self.dice.happens(place.after(1), self.parameters.mutation));
        let variable = roll.below(kernel.bytes(network.shape.variables as u8));
        let value = roll.below(network.sizes.at(kernel, network.numbers(kernel, variable)));
        self.assign(kernel.variable_where(happens, variable), value);
    }
}
