//! Mutation with a gene rate. The lanes differ in their number of changes, and most have few. So scalar code makes them,
//! from a queue: making one draws the next of its lane, which stays in the queue if it is not past the last variable.
//! That takes no branch.

use std::hint::select_unpredictable;

use crate::bits::Bits;
use crate::engine::gene_gaps::other_value;
use crate::engine::lanes::breeder::{Breeder, Change};
use crate::engine::lanes::instance::MAX_SIZE;
use crate::engine::lanes::vectors::Lanewise;
use crate::random::{Dice, Substream};
use crate::simd::LaneKernel;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn gene_mutation(&mut self, counter: Dice) {
        let (kernel, counter, width) = (self.kernel, counter.substream(Substream::Mutation), 2 * K::LANE_PAIRS);
        let lanes = kernel.both(self.dice.happens(counter, self.parameters.mutation), kernel.nonzero(self.breeding));
        let (gaps, end) = (self.gaps.as_deref().expect("a gene rate is given"), self.tables.shape.variables * width);
        let next = |mut dice: Dice, place: usize| {
            let mut roll = dice.roll();
            Change { dice, place: place + width * gaps.gap(&mut roll), roll }
        };
        self.changes.resize(64, next(counter, 0));
        let (queue, mut first, mut length) = (&mut self.changes[..64], 0, 0);
        for lane in Bits(kernel.mask_bits(lanes)) {
            let change = next(self.dice.of_lane(lane, counter.after(1)), lane);
            (queue[length % 64], length) = (change, length + usize::from(change.place < end));
        }
        let last_values: &[u8] = bytemuck::cast_slice(&self.last_values);
        let values: &mut [u8] = bytemuck::cast_slice_mut(&mut self.children[0]);
        while first < length {
            let Change { dice, roll, place } = queue[first % 64];
            let (last, value) = (last_values[place % (MAX_SIZE * width)], &mut values[place % (MAX_SIZE * width)]);
            *value = select_unpredictable(last > 0, other_value((*value).into(), last.into(), roll) as u8, 0);
            let change = next(dice, place + width);
            (queue[length % 64], length, first) = (change, length + usize::from(change.place < end), first + 1);
        }
    }
}
