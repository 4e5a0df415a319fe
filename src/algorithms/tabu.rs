//! Tabu search over the moves of conflicted variables.

use crate::csp::Value;
use crate::engine::Storage;
use crate::run::Operator;
use crate::search::Weights;
use crate::search::primitives::{Assignment, Scoreboard, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::search::tabu_list::TabuList;
use crate::solver::strategy::{Entry, Needs, Stepped};
use crate::solver::{MemoryEstimate, Parameter, Settings};

pub(super) const TENURE: Parameter =
    Parameter::integer("tenure", 10, 1, 1_000_000, "A value just left is tabu for a random 1 to this many steps")
        .tuned_to(200);
pub(super) const TENURE_FACTOR: Parameter =
    Parameter::real("tenure-factor", 0.6, 0.0, 100.0, "Further tabu steps for each conflicted variable").tuned_to(3);
const FACTOR_UNIT: u64 = 1000;

pub(super) const ENTRY: Entry = Entry {
    name: "tabu",
    summary: "Tabu search: the best move of a conflicted variable that is not tabu, with aspiration",
    parameters: &[TENURE, TENURE_FACTOR],
    build: |settings| Box::new(Stepped(Tabu::new(settings), Needs::new(Storage::Lean, MemoryEstimate::SCOREBOARD))),
};

#[derive(Clone, Copy)]
pub(super) struct Tabu {
    tenure: usize,
    factor: u64,
}

pub(super) struct TabuWalk<B> {
    pub(super) board: B,
    list: TabuList,
    /// The least cost so far. A tabu move that beats it is allowed.
    aspiration: u64,
}

impl Stepwise for Tabu {
    type State<P: Primitives> = TabuWalk<P::Scoreboard>;

    const USES_CANDIDATES: bool = false;

    #[inline(always)]
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) -> Self::State<P> {
        let start = search.first_values();
        self.walk_from(&start, search)
    }

    #[inline(always)]
    fn step<P: Primitives>(&self, walk: &mut Self::State<P>, search: &mut Searcher<'_, '_, P>) {
        self.make_move(walk, search);
    }
}

impl Tabu {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { tenure: settings.integer(&TENURE), factor: settings.scaled(&TENURE_FACTOR, FACTOR_UNIT) }
    }

    /// Evaluates the values.
    pub(super) fn walk_from<P: Primitives>(
        &self,
        values: &[Value],
        search: &mut Searcher<'_, '_, P>,
    ) -> TabuWalk<P::Scoreboard> {
        let board = search.scoreboard(values, Weights::new(search.csp, u32::MAX));
        search.evaluate(&board, board.cost());
        let list = TabuList::new(search.csp, self.tenure as u64 + self.factor * values.len() as u64 / FACTOR_UNIT);
        TabuWalk { aspiration: board.cost(), board, list }
    }

    /// Returns the variable that it may have changed.
    #[inline(always)]
    pub(super) fn make_move<S: Search>(&self, walk: &mut TabuWalk<S::Scoreboard>, search: &mut S) -> usize {
        let TabuWalk { board, list, aspiration } = walk;
        search.enter(Operator::Scoring);
        list.advance(board);
        let (mut dice, mut moved) = (search.dice(), 0);
        // When every move is tabu, the step passes without one.
        if let Some(chosen) = board.best_move(*aspiration, dice.roll()) {
            search.enter(Operator::Move);
            moved = chosen.variable;
            let left = board.values()[moved];
            board.assign(moved, chosen.value);
            *aspiration = board.cost().min(*aspiration);
            let tenure =
                1 + dice.below(self.tenure) as u64 + self.factor * board.conflicted_variables() as u64 / FACTOR_UNIT;
            list.forbid(board, moved, left, tenure);
        }
        search.enter(Operator::Evaluation);
        search.evaluate_move(board, board.cost(), moved);
        moved
    }
}
