//! Min-conflicts with random walk.

use crate::engine::Storage;
use crate::random::Chance;
use crate::run::Operator;
use crate::search::primitives::{Assignment, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::search::walks;
use crate::solver::MemoryEstimate;
use crate::solver::parameters::WALK;
use crate::solver::strategy::{Entry, Needs, Stepped};

pub(super) const ENTRY: Entry = Entry {
    name: "min-conflicts",
    summary: "Min-conflicts: a random conflicted variable takes its best value, or now and then a random one",
    parameters: &[WALK],
    build: |settings| {
        Box::new(Stepped(
            MinConflicts { walk: settings.chance(&WALK) },
            Needs { spares_rows_up_to: usize::MAX, ..Needs::new(Storage::CountTable, MemoryEstimate::NONE) },
        ))
    },
};

#[derive(Clone, Copy)]
struct MinConflicts {
    walk: Chance,
}

impl Stepwise for MinConflicts {
    type State<P: Primitives> = P::Walker;

    #[inline(always)]
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) -> Self::State<P> {
        let start = search.first_values();
        let walker = search.walker(&start);
        search.evaluate(&walker, walker.violations() as u64);
        walker
    }

    #[inline(always)]
    fn step<P: Primitives>(&self, walker: &mut Self::State<P>, search: &mut Searcher<'_, '_, P>) {
        search.enter(Operator::Selection);
        let variable =
            walks::min_conflicts(search.csp, walker, self.walk, &mut search.dice(), |operator| search.enter(operator));
        search.enter(Operator::Evaluation);
        search.evaluate_move(walker, walker.violations() as u64, variable);
    }
}
