//! Mutation with a gene rate. The lanes differ in their number of changes, and most have few. So scalar code makes them,
//! in rounds: each lane that is still on the list makes its next change, or leaves the list. That takes no branch.

use crate::bits::Bits;
use crate::engine::gene_gaps::other_value;
use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::instance::MAX_SIZE;
use crate::engine::lanes::vectors::{Lanewise, element};
use crate::random::{Dice, Substream};
use crate::simd::LaneKernel;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn gene_mutation(&mut self, counter: Dice) {
        let (kernel, counter, width) = (self.kernel, counter.substream(Substream::Mutation), 2 * K::LANE_PAIRS);
        let lanes = kernel.both(self.dice.happens(counter, self.gaps.mutation), kernel.nonzero(self.breeding));
        // Each one's dice, its lane, and its next variable.
        let (mut list, mut length) = ([(counter, 0_u8, 0_u8); 64], 0);
        for lane in Bits(kernel.mask_bits(lanes)) {
            (list[length % 64], length) = ((self.dice.of_lane(lane, counter.after(1)), lane as u8, 0), length + 1);
        }
        let variables = self.tables.shape.variables;
        let values: &mut [u8] = bytemuck::cast_slice_mut(&mut self.children[0]);
        while length > 0 {
            for index in 0..std::mem::take(&mut length) {
                let (mut dice, lane, next) = list[index % 64];
                let mut roll = dice.roll();
                let variable = usize::from(next) + self.gaps.gap(kernel.context(), &mut roll);
                let last = element::<u8>(&self.last_values[variable.min(MAX_SIZE)], usize::from(lane) % width);
                let value = &mut values[variable % MAX_SIZE * width + usize::from(lane) % width];
                let other = other_value((*value).into(), last.into(), roll) as u8;
                *value = std::hint::select_unpredictable(last > 0, other, *value);
                list[length % 64] = (dice, lane, variable as u8 + 1);
                length += usize::from(variable + 1 < variables);
            }
        }
    }
}
