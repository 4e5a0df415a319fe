//! The multi-parent heuristic crossover: from the first position to the last, the child takes the value
//! of a parent that conflicts least with the positions before.
//!
//! Where all parents agree there is no choice. So the child starts as a copy of the first parent, the
//! parents are compared a block at a time, and only the positions where they differ are scored. Early in a run on
//! a large instance they differ in many places, and the layout then takes the loop over.

use std::hint::select_unpredictable;

use crate::bits::{Bits, low_bits};
use crate::engine::evolution::{Boxed, Breeder, Evaluator, Individual};
use crate::engine::layouts::variable_set::VariableSet;
use crate::engine::layouts::{Blocks, KeptCounts, Layout, MAX_SOURCES};
use crate::random::{Dice, Substream};
use crate::search::recipe::Evolution;
use crate::simd::Kernel;

/// The paper's number. Where moves are brief, it is compiled in as a constant, so that the loops over the parents unroll.
pub(super) const USUAL_PARENTS: usize = 5;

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

        let mut differing = VariableSet::new(&mut self.variables);
        for block in self.dirty.iter(layout) {
            let (own, mut lanes) = (first.genome.values.as_ref()[block], 0);
            for other in parent_values.clone().skip(1) {
                lanes |= kernel.differences(own, other.as_ref()[block]);
            }
            differing.add_block(layout, block, lanes);
        }
        child.checks += parents.len() as u64 * evaluator.constraints;
        if evaluator.prefers_own_moves(differing.len()) {
            const { assert!(Evolution::MAX_PARENTS <= MAX_SOURCES) };
            let sources: Vec<_> = parent_values.clone().map(Blocks::flat).collect();
            let counts =
                if evaluator.keeps_counts() { KeptCounts::Own } else { KeptCounts::None(self.spare_counts.as_mut()) };
            layout.assign_in_order(
                &mut child.genome,
                counts,
                differing.upcoming(),
                &sources,
                #[inline(always)]
                |variable, conflicts| {
                    let mut fewest = Fewest::new();
                    conflicts.iter().for_each(|&conflicts| fewest.add(conflicts));
                    fewest.choose(kernel, dice, variable)
                },
            );
            return evaluator.recount_weighted(child, &mut self.violated);
        }
        while let Some(variable) = differing.take_first() {
            layout.prefetch_literals(differing.upcoming(), parent_values.clone(), &child.genome.values);
            let (mut fewest, tested) = (Fewest::new(), parent_values.clone().map(|values| values.flat()[variable]));
            layout.earlier_conflicts(
                &child.genome.values,
                variable,
                tested,
                #[inline(always)]
                |conflicts| fewest.add(conflicts),
            );
            let parent = parents[fewest.choose(kernel, dice, variable)];
            evaluator.assign(child, variable, slots[parent].genome.values.flat()[variable]);
        }
    }
}

impl<L: Layout> Breeder<'_, L> {
    /// Both children at once, for one block of variables in which the parents differ much. Each step waits for the one
    /// before, so the children take turns. Returns false, and does nothing, if that would not pay.
    ///
    /// The parents' conflicts are the bytes of one word. Adding 127 to each one's excess over the fewest leaves a top bit
    /// clear only where that is 0.
    #[inline(always)]
    pub(super) fn multi_parent_in_turns(
        evaluator: Evaluator<'_, L>,
        slots: &[Boxed<L>],
        parents: [&[usize]; 2],
        children: &mut [Boxed<L>; 2],
        dice: [Dice; 2],
    ) -> bool {
        let (layout, kernel, count) = (evaluator.layout, evaluator.layout.kernel(), USUAL_PARENTS);
        let [Some(first), Some(second)] = parents.map(<[_]>::as_array::<USUAL_PARENTS>) else { return false };
        let parents = [first, second];
        let (mut offers, mut differing) = ([[[0; 16]; 8]; 2], [0_u16; 2]);
        for which in 0..2 {
            let first = slots[parents[which][0]].genome.values.as_ref()[0];
            for (offer, &slot) in offers[which].iter_mut().zip(parents[which]) {
                *offer = slots[slot].genome.values.as_ref()[0];
                differing[which] |= kernel.differences(first, *offer);
            }
        }
        if differing[0].count_ones() + differing[1].count_ones() < 8 {
            return false;
        }
        let mut values = [children[0].genome.values.clone(), children[1].genome.values.clone()];
        (values[0].as_mut()[0], values[1].as_mut()[0]) = (offers[0][0], offers[1][0]);
        let ones = (u64::MAX / 255) & low_bits(8 * count);
        macro_rules! step {
            ($which:literal, $variable:expr) => {
                let (which, variable) = ($which, $variable);
                let (mut conflicts, mut fewest, mut shift) = (0, u32::MAX, 0);
                let tested = offers[which][..count].iter().map(|offer| offer[variable]);
                layout.earlier_conflicts(
                    &values[which],
                    variable,
                    tested,
                    #[inline(always)]
                    |own| {
                        (conflicts, fewest, shift) = (conflicts | u64::from(own) << shift, fewest.min(own), shift + 8);
                    },
                );
                let tied = !(conflicts + ones * u64::from(127 - fewest)) & ones << 7;
                let parent = kernel.nth_bit(tied, draw(dice[which], variable, tied)) / 8;
                values[which].set(kernel, variable, offers[which][parent % 8][variable]);
            };
        }
        // A position at which a child's parents agree gets the value that it has.
        for variable in Bits((differing[0] | differing[1]).into()) {
            step!(0, variable % 16);
            step!(1, variable % 16);
        }
        for (child, values) in children.iter_mut().zip(values) {
            (child.genome.values, child.is_stale) = (values, true);
            child.checks += count as u64 * evaluator.constraints;
        }
        true
    }
}

/// The parents whose values have the fewest conflicts at one position.
struct Fewest {
    conflicts: u32,
    /// A bit for each of them.
    parents: u64,
    next_parent: u64,
}

impl Fewest {
    #[inline(always)]
    fn new() -> Self {
        Self { conflicts: u32::MAX, parents: 0, next_parent: 1 }
    }

    #[inline(always)]
    fn add(&mut self, conflicts: u32) {
        self.parents = select_unpredictable(conflicts < self.conflicts, 0, self.parents);
        self.parents |= select_unpredictable(conflicts <= self.conflicts, self.next_parent, 0);
        (self.conflicts, self.next_parent) = (self.conflicts.min(conflicts), self.next_parent << 1);
    }

    #[inline(always)]
    fn choose(&self, kernel: impl Kernel, dice: Dice, variable: usize) -> usize {
        kernel.nth_bit(u64::from(self.parents as u32), draw(dice, variable, self.parents))
    }
}

/// Which of the `tied` bits wins. The reference rolls once at every position.
#[inline(always)]
fn draw(dice: Dice, variable: usize, tied: u64) -> usize {
    dice.substream(Substream::Crossover).after(variable as u64).below(tied.count_ones() as usize)
}
