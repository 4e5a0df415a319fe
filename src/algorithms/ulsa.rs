//! ULSA (Rosin 2014): unweighted local search on one violated constraint at a time.

use crate::csp::{Csp, Value};
use crate::engine::Storage;
use crate::run::Operator;
use crate::search::primitives::{Assignment, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::search::walks::UlsaMemory;
use crate::solver::MemoryEstimate;
use crate::solver::strategy::{Entry, Needs, Stepped};

pub(super) const ENTRY: Entry = Entry {
    name: "ulsa",
    summary: "ULSA: the best move on the older endpoint of a random violated constraint, even uphill",
    parameters: &[],
    build: |_| {
        Box::new(Stepped(
            Ulsa,
            Needs { spares_rows_up_to: usize::MAX, ..Needs::new(Storage::CountTable, MemoryEstimate::NONE) },
        ))
    },
};

#[derive(Clone, Copy)]
struct Ulsa;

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

impl Stepwise for Ulsa {
    type State<P: Primitives> = (P::Walker, UlsaMemory);

    #[inline(always)]
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) -> Self::State<P> {
        let start = search.start().unwrap_or_else(|| greedy_start(search.csp, search));
        let (walker, mut memory) = (search.walker(&start), UlsaMemory::default());
        search.evaluate(&walker, walker.violations() as u64);
        memory.reset(start.len());
        (walker, memory)
    }

    #[inline(always)]
    fn step<P: Primitives>(&self, (walker, memory): &mut Self::State<P>, search: &mut Searcher<'_, '_, P>) {
        search.enter(Operator::Selection);
        let variable = memory.step(search.csp, walker, &mut search.dice(), |operator| search.enter(operator));
        search.enter(Operator::Evaluation);
        search.evaluate_move(walker, walker.violations() as u64, variable);
    }
}
