//! The multi-parent heuristic crossover: from the first position to the last, the child takes the value
//! of a parent that conflicts least with the positions before.
//!
//! Where all parents agree there is no choice. So the child starts as a copy of the first parent, the
//! parents are compared a block at a time, and only the positions where they differ are scored. Early in a run on
//! a large instance they differ in many places, and the layout then takes the loop over.

use std::hint::select_unpredictable;

use crate::engine::evolution::{Boxed, Breeder, Evaluator, Individual};
use crate::engine::layouts::variable_set::VariableSet;
use crate::engine::layouts::{Blocks, KeptCounts, Layout, MAX_SOURCES};
use crate::random::{Dice, Substream};
use crate::search::recipe::Evolution;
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

    /// The reference rolls once at every position.
    #[inline(always)]
    fn choose(&self, kernel: impl Kernel, dice: Dice, variable: usize) -> usize {
        let rank =
            dice.substream(Substream::Crossover).after(variable as u64).below(self.parents.count_ones() as usize);
        kernel.nth_bit(u64::from(self.parents as u32), rank)
    }
}
