//! Mutation with a gene rate: each variable takes a different value with the same chance.

use crate::csp::Value;
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::gene_gaps::other_value;
use crate::engine::layouts::{Blocks, Layout};
use crate::random::{Chance, Dice, Substream};

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn gene_mutation(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, dice: Dice) {
        let (layout, dice) = (evaluator.layout, dice.substream(Substream::Mutation));
        if self.gaps.mutation != Chance::ALWAYS && !{ dice }.happens(self.gaps.mutation) {
            return;
        }
        child.is_stale |= self.mutates_many;
        let (mut variable, mut dice) = (0, dice.after(1));
        loop {
            let mut roll = dice.roll();
            variable += self.gaps.gap(layout.kernel(), &mut roll);
            if variable >= evaluator.variables {
                return;
            }
            let last = layout.domain_size(variable) - 1;
            let value = other_value(child.genome.values.flat()[variable], last, roll).min(last as Value);
            evaluator.assign(child, variable, value);
            self.dirty.mark(variable);
            variable += 1;
        }
    }
}
