//! Mutation with a gene rate: each variable takes a different value with the same chance.

use std::hint::select_unpredictable;

use wide::{u8x16, u16x8, u16x16};

use crate::csp::Value;
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::gene_gaps::other_value;
use crate::engine::layouts::{Blocks, Layout};
use crate::random::{Chance, Dice, Substream};
use crate::simd::outlined;

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn gene_mutation(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, dice: Dice) {
        let (rate, dice) = (self.parameters.mutation, dice.substream(Substream::Mutation));
        if rate != Chance::ALWAYS && !{ dice }.happens(rate) {
            return;
        }
        if L::HAS_BRIEF_MOVES && (child.is_stale || evaluator.keeps_only_violations()) {
            self.change_in_threes(evaluator, child, dice.after(1));
        } else {
            child.is_stale |= self.mutates_many;
            outlined!(evaluator.layout.kernel(), move self.change_each(evaluator, child, dice.after(1)));
        }
    }

    #[inline(always)]
    fn change_each(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, mut dice: Dice) {
        let mut variable = 0;
        loop {
            let mut roll = dice.roll();
            variable += self.gaps.gap(&mut roll);
            if variable >= evaluator.variables {
                return;
            }
            let last = evaluator.layout.domain_size(variable) - 1;
            evaluator.assign(
                child,
                variable,
                other_value(child.genome.values.flat()[variable], last, roll).min(last as Value),
            );
            self.dirty.mark(variable);
            variable += 1;
        }
    }

    /// For one block of variables. The end of the changes cannot be predicted, and a recount takes less than a wrong guess.
    /// So they are drawn three at a time, and those past the last variable change nothing.
    ///
    /// The draws do not wait for the child: each goes to a nibble of one word, and then all skip the old values at once.
    #[inline(always)]
    fn change_in_threes(&self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, mut dice: Dice) {
        let (layout, gaps) = (evaluator.layout, self.short_gaps.as_deref().expect("a gene rate is given"));
        let (mut variable, mut drawn) = (0, 0_u64);
        while variable < evaluator.variables {
            for _ in 0..3 {
                let mut roll = dice.roll();
                variable += gaps.gap(&mut roll);
                let others =
                    select_unpredictable(variable < evaluator.variables, layout.domain_size(variable % 16), 1) - 1;
                // A nibble has the draw plus 1, or 0 for no change.
                drawn |= ((roll.below(others) + usize::from(others > 0)) as u64) << (4 * (variable % 16));
                variable += 1;
            }
        }
        let block = &mut child.genome.values.as_mut()[0];
        let packed = u8x16::from(bytemuck::must_cast::<_, [u8; 16]>([drawn.to_le(), 0]));
        let high: u8x16 = bytemuck::must_cast(bytemuck::must_cast::<_, u16x8>(packed) >> 4);
        let (drawn, [first, second]) =
            (u8x16::interleave_low(packed, high) & u8x16::splat(15), bytemuck::must_cast(*block));
        let (old, one) = (u8x16::narrow_i16x8(first, second), u8x16::splat(1));
        let values = drawn.simd_eq(u8x16::ZERO).bitselect(old, drawn - (drawn.min(old).simd_eq(drawn) & one));
        (*block, child.is_stale) = (u16x16::from(values).to_array(), true);
    }
}
