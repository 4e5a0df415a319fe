//! A user's own operator.

use std::cell::Cell;

use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::{Blocks, Layout};
use crate::engine::local_search::candidate::EngineCandidate;
use crate::random::{Dice, Part};
use crate::search::custom::Custom;

pub(crate) struct Lender<'a, L: Layout> {
    /// Takes the genome of each child in turn.
    candidate: EngineCandidate<'a, L, false, true>,
    checks: &'a Cell<u64>,
}

impl<'a, L: Layout> Lender<'a, L> {
    pub(crate) fn new(layout: L, checks: &'a Cell<u64>) -> Self {
        Self { candidate: EngineCandidate::vacant(layout, checks), checks }
    }

    /// The child must not be stale.
    #[inline(never)]
    pub(crate) fn lend(
        &mut self,
        evaluator: Evaluator<'_, L>,
        operator: &Custom,
        child: &mut Individual<L>,
        dice: Dice,
    ) {
        self.candidate.exchange(&mut child.genome);
        let replaced = operator.vary(evaluator.layout.csp(), &mut self.candidate, dice.part(Part::Custom));
        self.candidate.exchange(&mut child.genome);
        child.checks += evaluator.constraints as u64 + self.checks.take();
        if let Some(values) = replaced {
            (child.genome.values, child.is_stale) = (Blocks::new(&values), true);
        }
    }
}
