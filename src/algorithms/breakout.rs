//! The breakout method: steepest descent on weighted constraints.

use crate::csp::Csp;
use crate::engine::Storage;
use crate::run::Operator;
use crate::search::Weights;
use crate::search::internal::InternalSearch;
use crate::search::primitives::{Assignment, Scoreboard};
use crate::solver::parameters::WEIGHT_CEILING;
use crate::solver::strategy::BuiltIn;
use crate::solver::{MemoryEstimate, Parameter, Settings};

pub(crate) struct Breakout {
    ceiling: u32,
}

impl BuiltIn for Breakout {
    const NAME: &'static str = "breakout";
    const SUMMARY: &'static str =
        "Breakout: the best weighted move; at a local minimum the violated constraints gain weight";
    const PARAMETERS: &'static [Parameter] = &[WEIGHT_CEILING];
    const STORAGE: Storage = Storage::Lean;
    const MEMORY: MemoryEstimate = MemoryEstimate::SCOREBOARD;

    fn new(settings: &Settings) -> Self {
        Self { ceiling: settings.integer(&WEIGHT_CEILING) as u32 }
    }

    #[inline(always)]
    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S) {
        let start = search.first_values(csp);
        let mut board = search.scoreboard(&start, Weights::new(csp, self.ceiling));
        search.evaluate(&board, board.cost());
        while !search.is_over() {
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
            search.evaluate_move(&board, board.cost(), improving.map_or(0, |best| best.variable));
        }
    }
}
