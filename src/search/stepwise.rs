//! How a built-in algorithm is written: a state, and a step. One loop runs the steps on every back end.

use super::primitives::sealed::Sealed;
use super::primitives::{Assignment, Candidate, Choice, Scoreboard, Search, Walker};
use super::{Crossover, Variation, Weights};
use crate::csp::{Csp, Value};
use crate::random::{Dice, Roll};
use crate::run::{Advance, AnyAttempt, Attempt, Evaluated, Operator, Run, Scored};

/// What a back end gives a [`Search`], whose methods of these names define them.
pub(crate) trait Primitives {
    type Candidate: Candidate;
    type Walker: Walker;
    type Scoreboard: Scoreboard;

    /// False for the reference, which trusts no note of what a move changed.
    const IS_INCREMENTAL: bool;

    /// Runs `work` where this back end's instructions are enabled.
    fn compiled(&mut self, work: impl FnOnce(&mut Self));

    /// Those of the run so far.
    fn checks(&self) -> u64;

    fn candidate(&self, values: &[Value]) -> Self::Candidate;
    fn walker(&self, values: &[Value]) -> Self::Walker;
    fn scoreboard(&self, values: &[Value], weights: Weights) -> Self::Scoreboard;
    fn first_consistent_value(&self, partial: &[Option<Value>], variable: usize) -> Option<Value>;
    fn best_partial_value(&self, partial: &[Option<Value>], variable: usize, roll: Roll) -> Choice;
    fn cross(&mut self, crossover: Crossover, parents: &[&Self::Candidate], child: &mut Self::Candidate, dice: Dice);
    fn vary(&mut self, variation: Variation, child: &mut Self::Candidate, dice: Dice, run: &mut Run<'_>);
}

/// An algorithm with its parameters. Mark `start` and `step` as `#[inline(always)]`.
pub(crate) trait Stepwise {
    /// All that an attempt keeps from one step to the next.
    type State<P: Primitives>;

    /// False if it keeps only a scoreboard, which is the same in every layout.
    const USES_CANDIDATES: bool = true;
    /// User code may not be inlined, so each primitive must then enable the back end's instructions itself.
    const IS_USER_CODE: bool = false;

    /// Begins an attempt, with at least one evaluation.
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) -> Self::State<P>;

    /// Makes one more evaluation, or ends the attempt.
    fn step<P: Primitives>(&self, state: &mut Self::State<P>, search: &mut Searcher<'_, '_, P>);

    /// [`Attempt::population`].
    fn population<P: Primitives>(_state: &Self::State<P>) -> Vec<Evaluated<'_>> {
        Vec::new()
    }
}

struct Stepping<'a, A: Stepwise, P: Primitives> {
    algorithm: A,
    csp: &'a Csp,
    primitives: P,
    /// Kept from one slice to the next, and for a history.
    state: Option<Box<A::State<P>>>,
}

pub(crate) fn attempt<'a, 'r>(
    algorithm: impl Stepwise + 'a,
    csp: &'a Csp,
    primitives: impl Primitives + 'a,
) -> AnyAttempt<'a, 'r> {
    Box::new(Stepping { algorithm, csp, primitives, state: None })
}

impl<'r, A: Stepwise, P: Primitives> Attempt<'r> for Stepping<'_, A, P> {
    fn advance(&mut self, run: &mut Run<'r>) -> Advance {
        let (Self { algorithm, csp, primitives, state: kept }, mut status) = (self, Advance::Over);
        primitives.compiled(
            #[inline(always)]
            |primitives| {
                let search = &mut Searcher { csp, primitives, run };
                // As a local, the state can stay in registers.
                let mut state = if let Some(state) = kept.take() { *state } else { algorithm.start(search) };
                while !search.run.must_return() {
                    algorithm.step(&mut state, search);
                }
                status = search.run.status();
                if status == Advance::Paused || search.run.recorder().is_some() {
                    *kept = Some(Box::new(state));
                }
            },
        );
        status
    }

    fn population(&self) -> Vec<Evaluated<'_>> {
        self.state.as_deref().map(A::population).unwrap_or_default()
    }
}

/// The one [`Search`]. Built-in algorithms may also read its fields.
pub(crate) struct Searcher<'s, 'r, P> {
    pub(crate) csp: &'s Csp,
    primitives: &'s mut P,
    pub(crate) run: &'s mut Run<'r>,
}

impl<P: Primitives> Searcher<'_, '_, P> {
    pub(crate) fn first_values(&mut self) -> Vec<Value> {
        self.run.first_values(self.csp)
    }

    /// `moved` is the one variable that changed since the last evaluation, if it is known.
    #[inline(always)]
    fn record(&mut self, assignment: &impl Assignment, fitness: u64, moved: Option<usize>) {
        let (values, violations) = (assignment.values(), assignment.violations());
        debug_assert!(!P::IS_INCREMENTAL || violations == self.csp.violated(values).count(), "a delta was wrong");
        if self.run.budget.allows_evaluation() {
            self.run.budget.checks = self.primitives.checks();
            match moved.filter(|_| P::IS_INCREMENTAL) {
                Some(variable) => self.run.incumbent.mark_dirty(variable),
                None => self.run.incumbent.mark_all_dirty(),
            }
            self.run.record_dirty(Scored { values, fitness, violations });
        }
    }
}

impl<P> Sealed for Searcher<'_, '_, P> {}

impl<P: Primitives> Search for Searcher<'_, '_, P> {
    type Candidate = P::Candidate;
    type Walker = P::Walker;
    type Scoreboard = P::Scoreboard;

    fn candidate(&self, values: &[Value]) -> P::Candidate {
        self.primitives.candidate(values)
    }

    fn walker(&self, values: &[Value]) -> P::Walker {
        self.primitives.walker(values)
    }

    fn scoreboard(&self, values: &[Value], weights: Weights) -> P::Scoreboard {
        self.primitives.scoreboard(values, weights)
    }

    #[inline(always)]
    fn first_consistent_value(&self, partial: &[Option<Value>], variable: usize) -> Option<Value> {
        self.primitives.first_consistent_value(partial, variable)
    }

    fn best_partial_value(&self, partial: &[Option<Value>], variable: usize, roll: Roll) -> Choice {
        self.primitives.best_partial_value(partial, variable, roll)
    }

    fn cross(&mut self, crossover: Crossover, parents: &[&P::Candidate], child: &mut P::Candidate, dice: Dice) {
        crossover.assert_parents(parents.len());
        self.primitives.cross(crossover, parents, child, dice);
    }

    fn vary(&mut self, variation: Variation, child: &mut P::Candidate, dice: Dice) {
        self.primitives.vary(variation, child, dice, self.run);
    }

    fn start(&mut self) -> Option<Vec<Value>> {
        self.run.start()
    }

    #[inline(always)]
    fn dice(&mut self) -> Dice {
        self.run.dice()
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.run.is_over()
    }

    #[inline(always)]
    fn evaluate(&mut self, assignment: &impl Assignment, fitness: u64) {
        self.record(assignment, fitness, None);
    }

    #[inline(always)]
    fn evaluate_move(&mut self, assignment: &impl Assignment, fitness: u64, variable: usize) {
        self.record(assignment, fitness, Some(variable));
    }

    #[inline(always)]
    fn enter(&mut self, operator: Operator) {
        self.run.enter(operator, 1);
    }
}
