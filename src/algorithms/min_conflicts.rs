//! Min-conflicts with random walk.

use crate::csp::Csp;
use crate::engine::Storage;
use crate::random::Chance;
use crate::run::Operator;
use crate::search::internal::InternalSearch;
use crate::search::primitives::Assignment;
use crate::search::walks;
use crate::solver::parameters::WALK;
use crate::solver::strategy::BuiltIn;
use crate::solver::{Parameter, Settings};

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

    #[inline(always)]
    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S) {
        let start = search.first_values(csp);
        let mut walker = search.walker(&start);
        search.evaluate(&walker, walker.violations() as u64);
        while !search.is_over() {
            search.enter(Operator::Selection);
            let variable = walks::min_conflicts(csp, &mut walker, self.walk, &mut search.dice(), |operator| {
                search.enter(operator)
            });
            search.enter(Operator::Evaluation);
            search.evaluate_move(&walker, walker.violations() as u64, variable);
        }
    }
}
