//! Min-conflicts with random walk.

use crate::engine::Storage;
use crate::random::Chance;
use crate::run::Operator;
use crate::search::primitives::{Assignment, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::search::walks;
use crate::solver::parameters::WALK;
use crate::solver::strategy::BuiltIn;
use crate::solver::{Parameter, Settings};

#[derive(Clone, Copy)]
pub(crate) struct MinConflicts {
    walk: Chance,
}

impl BuiltIn for MinConflicts {
    const NAME: &'static str = "min-conflicts";
    const SUMMARY: &'static str =
        "Min-conflicts: a random conflicted variable takes its best value, or now and then a random one";
    const PARAMETERS: &'static [Parameter] = &[WALK];
    const STORAGE: Storage = Storage::CountTable;

    fn new(settings: &Settings) -> Self {
        Self { walk: settings.chance(&WALK) }
    }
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
