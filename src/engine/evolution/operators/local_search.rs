//! Min-conflicts and ULSA as operators on a child.

use std::cell::Cell;

use crate::engine::evolution::individual::{Individual, Upkeep};
use crate::engine::layouts::Layout;
use crate::engine::local_search::candidate::Tracked;
use crate::random::{Dice, Part};
use crate::run::{Run, Scored};
use crate::search::primitives::Assignment;
use crate::search::recipe::{ChildOperator, Dose};
use crate::search::walks::{self, UlsaMemory};

pub(crate) struct LocalSearch<'a, L: Layout> {
    /// Takes the genome of each child in turn.
    walker: Tracked<'a, L, true, false>,
    checks: &'a Cell<u64>,
    memory: UlsaMemory,
}

impl<'a, L: Layout> LocalSearch<'a, L> {
    pub(crate) fn new(layout: L, checks: &'a Cell<u64>) -> Self {
        Self { walker: Tracked::vacant(layout, checks), checks, memory: UlsaMemory::default() }
    }

    /// Walks from a child that is not stale, and charges the run with its checks at each step. Returns
    /// false if the attempt ended first.
    #[inline(always)]
    pub(crate) fn improve(
        &mut self,
        upkeep: Upkeep<'_, L>,
        (kind, dose): (ChildOperator, Dose),
        child: &mut Individual<L>,
        dice: Dice,
        tags: &mut [u32],
        run: &mut Run<'_>,
    ) -> bool {
        let (csp, walker, mut dice) = (upkeep.layout.csp(), &mut self.walker, dice.part(Part::LocalSearch));
        walker.exchange(&mut child.genome);
        walker.find_violated(tags);
        self.checks.set(child.checks + upkeep.constraints as u64);
        if kind == ChildOperator::Ulsa {
            self.memory.reset(upkeep.variables);
        }
        run.touch_all();
        let mut steps = 0;
        while steps < dose.steps && walker.violations() > 0 && !run.is_over() {
            let moved = match kind {
                ChildOperator::Ulsa => self.memory.step(csp, walker, &mut dice, |_| {}),
                _ => walks::min_conflicts(csp, walker, dose.walk, &mut dice, |_| {}),
            };
            let violations = walker.violations();
            run.checks += self.checks.take();
            run.touch(moved);
            run.record_touched(Scored { values: walker.values(), fitness: violations as u64, violations });
            steps += 1;
        }
        walker.exchange(&mut child.genome);
        child.checks = self.checks.take();
        steps == dose.steps || child.genome.violations == 0
    }
}
