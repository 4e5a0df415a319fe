//! Tabu search over the moves of conflicted variables.

use crate::csp::Value;
use crate::engine::Storage;
use crate::run::{AnyAttempt, Lent, Operator, Resumable, Run};
use crate::search::Weights;
use crate::search::costs::{TabuMove, Walk};
use crate::search::primitives::{Assignment, Scoreboard, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::search::tabu_list::TabuList;
use crate::solver::strategy::{CostUse, Entry, Needs, Strategy, Workspace};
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
    build: |settings| Box::new(Tabu::new(settings)),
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

impl Strategy for Tabu {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, run: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        let Workspace::Costs(form) = workspace else { return workspace.step(*self, run) };
        Box::new(Resumable::new(async |run: &mut Lent<Run<'r>>| _ = self.search_costs(form.walk(), run).await))
    }

    fn needs(&self) -> Needs {
        Needs {
            costs: CostUse::IfAny(MemoryEstimate::SCOREBOARD),
            ..Needs::new(Storage::Lean, MemoryEstimate::SCOREBOARD)
        }
    }
}

impl Tabu {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { tenure: settings.integer(&TENURE), factor: settings.scaled(&TENURE_FACTOR, FACTOR_UNIT) }
    }

    fn longest_tenure(&self, variables: usize) -> u64 {
        self.tenure as u64 + self.factor * variables as u64 / FACTOR_UNIT
    }

    /// Costs have wide plateaus, which only a long tenure leaves. So it is random up to a share of all the moves of variables
    /// that have a cost.
    async fn search_costs(&self, mut walk: Walk<'_>, run: &mut Lent<Run<'_>>) -> Option<()> {
        walk.begin(run);
        let (network, mut aspiration) = (walk.network, walk.board.penalty());
        let mut list =
            TabuList::new(network.variables(), |own| network.size(own), self.longest_tenure(network.sizes().sum()));
        loop {
            Walk::proceed(run).await?;
            run.enter(Operator::Scoring, 1);
            list.advance(|variable, value| walk.board.set_tabu(variable, value, false));
            let mut dice = run.dice();
            if let Some(TabuMove { variable, value, costly }) = walk.board.best_move(aspiration, dice.roll()) {
                run.enter(Operator::Move, 1);
                let left = walk.board.values()[variable];
                walk.assign(variable, value);
                aspiration = walk.board.penalty().min(aspiration);
                walk.board.set_tabu(variable, left, true);
                let longest = self.longest_tenure(costly * (network.size(variable) - 1) / 3).min(u32::MAX as u64 / 2);
                list.forbid(variable, left, 1 + dice.below(longest as usize) as u64);
            }
            run.enter(Operator::Evaluation, 1);
            walk.evaluate(run);
        }
    }

    /// Evaluates the values.
    pub(super) fn walk_from<P: Primitives>(
        &self,
        values: &[Value],
        search: &mut Searcher<'_, '_, P>,
    ) -> TabuWalk<P::Scoreboard> {
        let board = search.scoreboard(values, Weights::new(search.csp, u32::MAX));
        search.evaluate(&board, board.cost());
        let list = TabuList::new(values.len(), |own| search.csp.domain_size(own), self.longest_tenure(values.len()));
        TabuWalk { aspiration: board.cost(), board, list }
    }

    /// Returns the variable that it may have changed.
    #[inline(always)]
    pub(super) fn make_move<S: Search>(&self, walk: &mut TabuWalk<S::Scoreboard>, search: &mut S) -> usize {
        let TabuWalk { board, list, aspiration } = walk;
        search.enter(Operator::Scoring);
        list.advance(
            #[inline(always)]
            |variable, value| board.allow(variable, value),
        );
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
            board.forbid(moved, left);
            list.forbid(moved, left, tenure);
        }
        search.enter(Operator::Evaluation);
        search.evaluate_move(board, board.cost(), moved);
        moved
    }
}
