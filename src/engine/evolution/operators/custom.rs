//! A user's own operator, which sees the child as a candidate.

use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::layouts::{Blocks, Layout};
use crate::engine::local_search::candidate::EngineCandidate;
use crate::random::{Dice, Substream};
use crate::simd::outlined;

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn custom(&mut self, evaluator: Evaluator<'_, L>, index: usize, child: &mut Individual<L>, dice: Dice) {
        let layout = evaluator.layout;
        outlined!(layout.kernel(), move {
            let candidate = self.candidate.get_or_insert_with(|| Box::new(EngineCandidate::empty(layout, self.checks)));
            evaluator.refresh(child, &mut self.violated);
            std::mem::swap(&mut candidate.genome, &mut child.genome);
            let replaced = self.custom[index].vary(layout.csp(), &mut **candidate, dice.substream(Substream::Custom));
            std::mem::swap(&mut candidate.genome, &mut child.genome);
            child.checks += evaluator.constraints + self.checks.take();
            match replaced {
                Some(values) => (child.genome.values, child.is_stale) = (Blocks::new(&values), true),
                None => evaluator.recount_weighted(child, &mut self.violated),
            }
        });
    }
}
