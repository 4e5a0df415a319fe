//! Min-conflicts and ULSA as operators. Each step is an evaluation, and is the same step that the algorithm
//! of that name takes: see `search/walks.rs`.

use crate::engine::evolution::{Boxed, Breeder, Evaluator};
use crate::engine::layouts::Layout;
use crate::engine::local_search::candidate::EngineCandidate;
use crate::random::{Dice, Substream};
use crate::run::{Run, Scored};
use crate::search::operators::ChildOperator;
use crate::search::{Assignment, walks};

impl<L: Layout> Breeder<'_, L> {
    /// Walks from each child until a solution or the last step. Returns false if the attempt ended first.
    #[inline(always)]
    pub(super) fn local_search(
        &mut self,
        evaluator: Evaluator<'_, L>,
        kind: ChildOperator,
        children: &mut [Boxed<L>],
        dice: &[Dice],
        run: &mut Run<'_>,
    ) -> bool {
        let (layout, parameters, checks, mut goes_on) = (evaluator.layout, self.parameters, self.checks, true);
        let walker = &mut **self.walker.get_or_insert_with(|| Box::new(EngineCandidate::empty(layout, checks)));
        for (child, dice) in children.iter_mut().zip(dice) {
            evaluator.refresh(child, &mut self.violated);
            std::mem::swap(&mut walker.genome, &mut child.genome);
            walker.find_violated(&mut self.violated);
            checks.update(|checks| checks + std::mem::take(&mut child.checks) + evaluator.constraints);
            if kind == ChildOperator::Ulsa {
                self.ulsa.reset(evaluator.variables);
            }
            run.incumbent.mark_all_dirty();
            let (mut dice, mut steps) = (dice.substream(Substream::LocalSearch), 0);
            while steps < parameters.steps && walker.violations() > 0 && !run.is_over() {
                let moved = match kind {
                    ChildOperator::Ulsa => self.ulsa.step(layout.csp(), walker, &mut dice, |_| {}),
                    _ => walks::min_conflicts(layout.csp(), walker, parameters.walk, &mut dice, |_| {}),
                };
                let violations = walker.violations();
                run.budget.checks += checks.take();
                run.incumbent.mark_dirty(moved);
                run.record_dirty(Scored { values: walker.values(), fitness: violations as u64, violations });
                steps += 1;
            }
            std::mem::swap(&mut walker.genome, &mut child.genome);
            evaluator.recount_weighted(child, &mut self.violated);
            goes_on = steps == parameters.steps || child.genome.violations == 0;
            if !goes_on {
                break;
            }
        }
        // A walk that made no step leaves its checks to the next evaluation, which is the first child's.
        children[0].checks += checks.take();
        goes_on
    }
}
