//! The multi-parent heuristic crossover. A child starts as its first parent. Where all parents agree
//! there is nothing to score, so only the other positions are visited.

use crate::bits::Bits;
use crate::engine::evolution::dirty_blocks::DirtyBlocks;
use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::{Blocks, Layout};
use crate::random::{Dice, Part};
use crate::simd::Kernel;

pub(crate) struct MultiParent {
    /// Scratch for the variables on which they differ, where there can be over 64.
    disputed: Vec<u32>,
}

impl MultiParent {
    pub(crate) fn new(variables: usize) -> Self {
        Self { disputed: vec![0; variables.next_multiple_of(16)] }
    }

    #[inline(always)]
    pub(crate) fn cross<L: Layout>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        slots: &[Box<Individual<L>>],
        parents: &[usize],
        dirty: &DirtyBlocks,
        child: &mut Individual<L>,
        dice: Dice,
    ) -> u64 {
        let (layout, kernel) = (evaluator.layout, evaluator.layout.kernel());
        let first = &slots[parents[0]];
        evaluator.copy(child, first, dirty);
        let donors = parents.iter().map(|&parent| &slots[parent].genome.values);
        let (mut few, mut length) = (0, 0);
        for block in dirty.blocks(layout) {
            let (own, mut lanes) = (first.genome.values.as_ref()[block], 0);
            for donor in donors.clone().skip(1) {
                lanes |= kernel.differences(own, donor.as_ref()[block]);
            }
            if L::IS_SMALL {
                few |= u64::from(lanes) << (16 * block);
            } else {
                let room = self.disputed[length..].first_chunk_mut().expect("the list has a place for each lane");
                kernel.list_lanes(lanes, 16 * block as u32, room);
                length += lanes.count_ones() as usize;
            }
        }
        let (mut few, disputed) = (Bits(few), &self.disputed[..length]);
        for index in 0.. {
            let next = if L::IS_SMALL { few.next() } else { disputed.get(index).map(|&variable| variable as usize) };
            let Some(variable) = next else { break };
            if !L::IS_SMALL {
                layout.prefetch_offers(&disputed[index..], donors.clone());
            }
            let offers = donors.clone().map(|donor| donor.flat()[variable]);
            let ties = layout.best_offers(&child.genome.values, variable, offers);
            let rank = dice.part(Part::Crossover).after(variable as u64).below(ties.count_ones() as usize);
            evaluator.assign(
                child,
                variable,
                slots[parents[kernel.nth_bit(ties, rank)]].genome.values.flat()[variable],
            );
        }
        (parents.len() * evaluator.constraints) as u64
    }
}
