//! One-point crossover. The two lanes of a pair start as the two parents, and exchange their values from the cut on.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::vectors::Lanewise;
use crate::random::Dice;
use crate::simd::LaneKernel;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn one_point(&mut self, counter: Dice) {
        let (kernel, variables) = (self.kernel, self.tables.shape.variables);
        let drawn = self.dice.roll(counter).below(kernel.bytes(variables as u8 - 1));
        let cut = kernel.next_byte(kernel.shuffle(drawn, kernel.within_pair(kernel.zero())));
        let mut position = kernel.zero();
        for values in &mut self.children[0][..variables] {
            *values = kernel.select(kernel.at_most(cut, position), kernel.exchanged(*values), *values);
            position = kernel.next_byte(position);
        }
    }
}
