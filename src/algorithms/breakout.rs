//! The breakout method: steepest descent on weighted constraints.

use crate::engine::Storage;
use crate::run::Operator;
use crate::search::Weights;
use crate::search::primitives::{Assignment, Scoreboard, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::solver::MemoryEstimate;
use crate::solver::parameters::WEIGHT_CEILING;
use crate::solver::strategy::{Entry, Needs, Stepped};

pub(super) const ENTRY: Entry = Entry {
    name: "breakout",
    summary: "Breakout: the best weighted move; at a local minimum the violated constraints gain weight",
    parameters: &[WEIGHT_CEILING],
    build: |settings| {
        Box::new(Stepped(
            Breakout { ceiling: settings.integer(&WEIGHT_CEILING) as u32 },
            Needs::new(Storage::Lean, MemoryEstimate::SCOREBOARD),
        ))
    },
};

#[derive(Clone, Copy)]
struct Breakout {
    ceiling: u32,
}

impl Stepwise for Breakout {
    type State<P: Primitives> = P::Scoreboard;

    const USES_CANDIDATES: bool = false;

    #[inline(always)]
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) -> Self::State<P> {
        let start = search.first_values();
        let board = search.scoreboard(&start, Weights::new(search.csp, self.ceiling));
        search.evaluate(&board, board.cost());
        board
    }

    #[inline(always)]
    fn step<P: Primitives>(&self, board: &mut Self::State<P>, search: &mut Searcher<'_, '_, P>) {
        search.enter(Operator::Scoring);
        let improving = board.best_move(0, search.dice().roll()).filter(|best| best.delta < 0);
        if let Some(best) = improving {
            search.enter(Operator::Move);
            board.assign(best.variable, best.value);
        } else {
            search.enter(Operator::Weighting);
            board.raise_violated_weights();
        }
        search.enter(Operator::Evaluation);
        search.evaluate_move(board, board.cost(), improving.map_or(0, |best| best.variable));
    }
}
