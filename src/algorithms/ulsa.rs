//! ULSA (Rosin 2014): unweighted local search on one violated constraint at a time.

use crate::csp::{Csp, Value};
use crate::engine::Storage;
use crate::run::Operator;
use crate::search::internal::InternalSearch;
use crate::search::primitives::{Assignment, Search};
use crate::search::walks::UlsaMemory;
use crate::solver::Settings;
use crate::solver::strategy::BuiltIn;

pub(crate) struct Ulsa;

/// In a random order, each variable takes a value that conflicts least with those before it.
fn greedy_start(csp: &Csp, search: &mut impl Search) -> Vec<Value> {
    let (mut order, mut dice) = ((0..csp.variables()).collect::<Vec<_>>(), search.dice());
    dice.shuffle(&mut order);
    let mut partial = vec![None; csp.variables()];
    for variable in order {
        partial[variable] = Some(search.best_partial_value(&partial, variable, dice.roll()).value);
    }
    partial.into_iter().flatten().collect()
}

impl BuiltIn for Ulsa {
    const NAME: &'static str = "ulsa";
    const SUMMARY: &'static str =
        "ULSA: the best move on the older endpoint of a random violated constraint, even uphill";
    const STORAGE: Storage = Storage::CountTable;

    fn new(_: &Settings) -> Self {
        Self
    }

    #[inline(always)]
    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S) {
        let start = search.start().unwrap_or_else(|| greedy_start(csp, search));
        let mut walker = search.walker(&start);
        search.evaluate(&walker, walker.violations() as u64);
        let mut memory = UlsaMemory::default();
        memory.reset(csp.variables());
        while !search.is_over() {
            search.enter(Operator::Selection);
            let variable = memory.step(csp, &mut walker, &mut search.dice(), |operator| search.enter(operator));
            search.enter(Operator::Evaluation);
            search.evaluate_move(&walker, walker.violations() as u64, variable);
        }
    }
}
