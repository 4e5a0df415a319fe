//! The two operators of `hga1-saw`, whose children keep their saw score and nothing else.

use super::asexual::weighted;
use crate::csp::Value;
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::random::Dice;

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn saw_asexual(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, dice: Dice) {
        let saw = evaluator.saw().expect("the recipe has saw fitness").borrow();
        let (count, mut dice) = (self.parameters.variables, dice.after(1));
        let degrees = weighted(&saw, &mut self.sort, child, count, dice.priorities(), &mut dice);
        (child.checks, child.dice_left) = (child.checks + degrees, dice);
    }

    #[inline(always)]
    pub(super) fn saw_mutation(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, _: Dice) {
        let (layout, mut dice) = (evaluator.layout, child.dice_left);
        if dice.happens(self.parameters.mutation) {
            let (saw, variable) =
                (evaluator.saw().expect("the recipe has saw fitness"), dice.below(evaluator.variables));
            let value = dice.below(layout.domain_size(variable)) as Value;
            let delta = saw.borrow().update(&child.genome.values, &mut child.saw, variable, value);
            child.genome.assign_uncounted(layout, variable, value, delta);
            child.checks += layout.degree(variable) as u64;
            self.dirty.mark(variable);
        }
    }
}
