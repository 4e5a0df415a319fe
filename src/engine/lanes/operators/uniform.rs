//! Uniform crossover. The two lanes of a pair start as the two parents, and exchange a value where a roll has a 1.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::vectors::Lanewise;
use crate::random::Dice;
use crate::simd::LaneKernel;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn uniform(&mut self, counter: Dice) {
        let kernel = self.kernel;
        // The first child's roll, of the even lane pairs and of the odd ones.
        let [mut even, _, mut odd, _] = self.dice.low_words(counter);
        for values in self.children[0][..self.tables.shape.variables].chunks_mut(8) {
            let lowest = kernel.select_bits(kernel.words(0xffff), even, kernel.words_left(odd, 16));
            let coins = kernel.shuffle(lowest, kernel.within_pair(kernel.zero()));
            for (bit, values) in values.iter_mut().enumerate() {
                *values =
                    kernel.select(kernel.has_bit(coins, kernel.bytes(1 << bit)), kernel.exchanged(*values), *values);
            }
            (even, odd) = (kernel.words_right(even, 8), kernel.words_right(odd, 8));
        }
    }
}
