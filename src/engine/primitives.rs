//! The search primitives on the engine.

use super::checks::add_checks;
use super::evolution::arc_order::ArcOrder;
use super::evolution::candidate_operators::CandidateOperators;
use super::layouts::Layout;
use super::local_search::candidate::EngineCandidate;
use super::local_search::scoreboard::EngineScoreboard;
use super::workspace::Workspace;
use crate::csp::Value;
use crate::random::{Dice, Roll};
use crate::run::Run;
use crate::search::operators::Scoring;
use crate::search::primitives::Choice;
use crate::search::stepwise::Primitives;
use crate::search::{Crossover, Variation, Weights};
use crate::simd::outlined;

pub(super) struct EnginePrimitives<'a, L: Layout, const IS_USER_CODE: bool> {
    layout: L,
    workspace: &'a Workspace<'a>,
    /// The built-in operators, made when a user's algorithm first calls one.
    operators: Option<Box<CandidateOperators<'a, L>>>,
}

impl<'a, L: Layout, const IS_USER_CODE: bool> EnginePrimitives<'a, L, IS_USER_CODE> {
    pub(super) fn new(layout: L, workspace: &'a Workspace<'a>) -> Self {
        Self { layout, workspace, operators: None }
    }

    fn operators(&mut self) -> &mut CandidateOperators<'a, L> {
        self.operators.get_or_insert_with(|| CandidateOperators::new(self.layout, &self.workspace.operator_checks))
    }

    fn arc_order(&self, is_needed: bool) -> Option<&'a ArcOrder> {
        is_needed.then(|| self.workspace.engine.packed.arc_order(self.layout.csp()))
    }
}

impl<'a, L: Layout, const IS_USER_CODE: bool> Primitives for EnginePrimitives<'a, L, IS_USER_CODE> {
    type Candidate = EngineCandidate<'a, L, false, IS_USER_CODE>;
    type Walker = EngineCandidate<'a, L, true, IS_USER_CODE>;
    type Scoreboard = EngineScoreboard<'a, L::Kernel>;

    const IS_INCREMENTAL: bool = true;

    #[inline(always)]
    fn compiled(&mut self, work: impl FnOnce(&mut Self)) {
        outlined!(self.layout.kernel(), move work(self));
    }

    #[inline(always)]
    fn checks(&self) -> u64 {
        self.workspace.checks.get()
    }

    fn candidate(&self, values: &[Value]) -> Self::Candidate {
        EngineCandidate::new(self.layout, &self.workspace.checks, values)
    }

    fn walker(&self, values: &[Value]) -> Self::Walker {
        EngineCandidate::new(self.layout, &self.workspace.checks, values)
    }

    fn scoreboard(&self, values: &[Value], weights: Weights) -> Self::Scoreboard {
        let Workspace { engine, rows, checks, .. } = self.workspace;
        EngineScoreboard::new(rows.sums(self.layout.kernel()), engine.packed.graph.as_ref(), checks, values, weights)
    }

    #[inline(always)]
    fn first_consistent_value(&self, partial: &[Option<Value>], variable: usize) -> Option<Value> {
        let (value, set) = self.layout.sums().first_consistent(variable, partial);
        add_checks(
            &self.workspace.checks,
            set * value.map_or(self.layout.domain_size(variable), |value| usize::from(value) + 1),
        );
        value
    }

    fn best_partial_value(&self, partial: &[Option<Value>], variable: usize, roll: Roll) -> Choice {
        let layout = self.layout;
        let (choice, set) = outlined!(layout.kernel(), move layout.best_partial_value(partial, variable, roll));
        add_checks(&self.workspace.checks, set * layout.domain_size(variable));
        choice
    }

    fn cross(&mut self, crossover: Crossover, parents: &[&Self::Candidate], child: &mut Self::Candidate, dice: Dice) {
        let (order, parents) =
            (self.arc_order(crossover == Crossover::Arc), parents.iter().map(|parent| &parent.genome));
        let added = self.operators().cross(crossover, order, parents, &mut child.genome, dice);
        self.workspace.checks.update(|checks| checks + added);
    }

    fn vary(&mut self, variation: Variation, child: &mut Self::Candidate, dice: Dice, run: &mut Run<'_>) {
        let order = self.arc_order(variation.resolve().0.declared().scoring == Scoring::ErrorEvaluations);
        // A local search adds to the run's checks at each step, so it must be given those that are still missing.
        let uncharged = self.checks() - run.budget.checks;
        let uncharged = self.operators().vary(variation, order, &mut child.genome, uncharged, dice, run);
        self.workspace.checks.set(run.budget.checks + uncharged);
    }
}
