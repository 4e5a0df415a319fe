//! The multi-parent heuristic crossover: from the first position to the last, the child takes the value
//! of a parent that conflicts least with the positions before.
//!
//! Where all parents agree there is no choice. So the child starts as a copy of the first parent, the
//! parents are compared a block at a time, and only the positions where they differ are scored.

use std::hint::select_unpredictable;

use crate::bits::Bits;
use crate::engine::evolution::{Boxed, Breeder, Evaluator, Individual};
use crate::engine::layouts::{Blocks, Layout};
use crate::random::{Dice, Part};
use crate::simd::Kernel;

impl<L: Layout> Breeder<'_, L> {
    /// `parents` has indices into `slots`.
    #[inline(always)]
    pub(super) fn multi_parent(
        &mut self,
        evaluator: Evaluator<'_, L>,
        slots: &[Boxed<L>],
        parents: &[usize],
        child: &mut Individual<L>,
        dice: Dice,
    ) {
        let (layout, kernel, first) = (evaluator.layout, evaluator.layout.kernel(), &slots[parents[0]]);
        let parent_values = parents.iter().map(|&parent| &slots[parent].genome.values);
        evaluator.copy(child, first, &self.dirty);

        // The positions where the parents differ: a set of bits on a small layout, and else a list.
        let (mut set, mut length) = (Bits(0), 0);
        for block in self.dirty.iter(layout) {
            let (own, mut lanes) = (first.genome.values.as_ref()[block], 0);
            for other in parent_values.clone().skip(1) {
                lanes |= kernel.differences(own, other.as_ref()[block]);
            }
            if L::IS_SMALL {
                set.0 |= u64::from(lanes) << (16 * block);
            } else {
                let out = self.variables[length..].first_chunk_mut().expect("the list has a place for each lane");
                kernel.list_lanes(lanes, 16 * block as u32, out);
                length += lanes.count_ones() as usize;
            }
        }
        let mut list = self.variables[..length].iter();
        while let Some(variable) = if L::IS_SMALL { set.next() } else { list.next().map(|&at| at as usize) } {
            layout.prefetch_literals(list.as_slice(), parent_values.clone());
            // `best` gets a bit for each parent whose value has the fewest conflicts.
            let (mut fewest, mut best, mut parent) = (u32::MAX, 0, 1_u64);
            let tested = parent_values.clone().map(|values| values.flat()[variable]);
            layout.earlier_conflicts(
                &child.genome.values,
                variable,
                tested,
                #[inline(always)]
                |conflicts| {
                    best = select_unpredictable(conflicts < fewest, 0, best);
                    best |= select_unpredictable(conflicts <= fewest, parent, 0);
                    (fewest, parent) = (fewest.min(conflicts), parent << 1);
                },
            );
            // The reference rolls once at every position.
            let rank = dice.part(Part::Crossover).after(variable as u64).below(best.count_ones() as usize);
            evaluator.assign(
                child,
                variable,
                slots[parents[kernel.nth_bit(best, rank)]].genome.values.flat()[variable],
            );
        }
        child.checks += parents.len() as u64 * evaluator.constraints;
    }
}
