//! Min-conflicts and ULSA as operators on a child.

use std::cell::Cell;

use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::engine::local_search::candidate::EngineCandidate;
use crate::random::{Dice, Part};
use crate::run::{Run, Scored};
use crate::search::primitives::Assignment;
use crate::search::recipe::{ChildOperator, OperatorParameters};
use crate::search::walks::{self, UlsaMemory};

pub(crate) struct LocalSearch<'a, L: Layout> {
    /// Takes the genome of each child in turn.
    walker: EngineCandidate<'a, L, true, false>,
    checks: &'a Cell<u64>,
    memory: UlsaMemory,
}

impl<'a, L: Layout> LocalSearch<'a, L> {
    pub(crate) fn new(layout: L, checks: &'a Cell<u64>) -> Self {
        Self { walker: EngineCandidate::vacant(layout, checks), checks, memory: UlsaMemory::default() }
    }

    /// Walks from a child that is not stale, and charges the run with its checks at each step. Returns
    /// false if the attempt ended first.
    #[inline(always)]
    pub(crate) fn improve(
        &mut self,
        evaluator: Evaluator<'_, L>,
        (kind, parameters): (ChildOperator, OperatorParameters),
        child: &mut Individual<L>,
        dice: Dice,
        violated: &mut [u32],
        run: &mut Run<'_>,
    ) -> bool {
        let (csp, walker, mut dice) = (evaluator.layout.csp(), &mut self.walker, dice.part(Part::LocalSearch));
        walker.exchange(&mut child.genome);
        walker.find_violated(violated);
        self.checks.set(child.checks + evaluator.constraints as u64);
        if kind == ChildOperator::Ulsa {
            self.memory.reset(evaluator.variables);
        }
        run.mark_all_dirty();
        let mut steps = 0;
        while steps < parameters.steps && walker.violations() > 0 && !run.is_over() {
            let moved = match kind {
                ChildOperator::Ulsa => self.memory.step(csp, walker, &mut dice, |_| {}),
                _ => walks::min_conflicts(csp, walker, parameters.walk, &mut dice, |_| {}),
            };
            let violations = walker.violations();
            run.checks += self.checks.take();
            run.mark_dirty(moved);
            run.record_dirty(Scored { values: walker.values(), fitness: violations as u64, violations });
            steps += 1;
        }
        walker.exchange(&mut child.genome);
        child.checks = self.checks.take();
        steps == parameters.steps || child.genome.violations == 0
    }
}
