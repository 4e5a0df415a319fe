//! Tabu search over the moves of conflicted variables.

use crate::csp::Csp;
use crate::engine::Storage;
use crate::run::Operator;
use crate::search::Weights;
use crate::search::internal::InternalSearch;
use crate::search::primitives::{Assignment, Scoreboard};
use crate::search::tabu_list::TabuList;
use crate::solver::strategy::BuiltIn;
use crate::solver::{MemoryEstimate, Parameter, Settings};

pub(super) const TENURE: Parameter =
    Parameter::integer("tenure", 10, 1, 1_000_000, "A value just left is tabu for a random 1 to this many steps")
        .tuned_to(200);
pub(super) const TENURE_FACTOR: Parameter =
    Parameter::real("tenure-factor", 0.6, 0.0, 100.0, "Further tabu steps for each conflicted variable").tuned_to(3);
const FACTOR_UNIT: u64 = 1000;

pub(crate) struct Tabu {
    tenure: usize,
    factor: u64,
}

impl BuiltIn for Tabu {
    const NAME: &'static str = "tabu";
    const SUMMARY: &'static str =
        "Tabu search: the best move of a conflicted variable that is not tabu, with aspiration";
    const PARAMETERS: &'static [Parameter] = &[TENURE, TENURE_FACTOR];
    const STORAGE: Storage = Storage::Lean;
    const MEMORY: MemoryEstimate = MemoryEstimate::SCOREBOARD;

    fn new(settings: &Settings) -> Self {
        Self { tenure: settings.integer(&TENURE), factor: settings.scaled(&TENURE_FACTOR, FACTOR_UNIT) }
    }

    #[inline(always)]
    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S) {
        let start = search.first_values(csp);
        let mut board = search.scoreboard(&start, Weights::new(csp, u32::MAX));
        search.evaluate(&board, board.cost());
        self.walk(csp, search, &mut board, u64::MAX, |_, _| {});
    }
}

impl Tabu {
    /// Makes steps from a board that was just evaluated. `visit` sees it after each, with the variable moved.
    #[inline(always)]
    pub(super) fn walk<S: InternalSearch>(
        &self,
        csp: &Csp,
        search: &mut S,
        board: &mut S::Scoreboard,
        steps: u64,
        mut visit: impl FnMut(&S::Scoreboard, usize),
    ) {
        let mut list = TabuList::new(csp, self.tenure as u64 + self.factor * csp.variables() as u64 / FACTOR_UNIT);
        let mut best = board.cost();
        for _ in 0..steps {
            if search.is_over() {
                return;
            }
            search.enter(Operator::Scoring);
            list.advance(board);
            let (mut dice, mut moved) = (search.dice(), 0);
            // When every move is tabu, the step passes without one.
            if let Some(chosen) = board.best_move(best, dice.roll()) {
                search.enter(Operator::Move);
                moved = chosen.variable;
                let left = board.values()[moved];
                board.assign(moved, chosen.value);
                best = best.min(board.cost());
                let tenure = 1
                    + dice.below(self.tenure) as u64
                    + self.factor * board.conflicted_variables() as u64 / FACTOR_UNIT;
                list.forbid(board, moved, left, tenure);
            }
            search.enter(Operator::Evaluation);
            search.evaluate_move(board, board.cost(), moved);
            visit(board, moved);
        }
    }
}
