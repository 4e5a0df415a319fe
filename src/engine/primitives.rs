//! The search primitives on the engine.

use std::cell::Cell;

use super::checks::add_checks;
use super::evolution::candidate_operators::CandidateOperators;
use super::layouts::Layout;
use super::layouts::rows::DirectedArc;
use super::local_search::candidate::EngineCandidate;
use super::local_search::decoder::OrderDecoder;
use super::local_search::scoreboard::EngineScoreboard;
use super::packed::Packed;
use crate::csp::Value;
use crate::random::{Dice, Roll};
use crate::run::{Operator, Recorder, Run, Scored};
use crate::search::internal::InternalSearch;
use crate::search::primitives::{Assignment, Choice, Search, sealed::Sealed};
use crate::search::{Crossover, Variation, Weights};
use crate::simd::{Kernel, Words, outlined};

pub(crate) struct EngineSearch<'a, 'r, L: Layout, const IS_USER_CODE: bool> {
    layout: &'a L,
    checks: &'a Cell<u64>,
    run: &'a mut Run<'r>,
    packed: &'a Packed,
    /// The built-in operators, made when a user's algorithm first calls one, and their own counter of checks.
    spare_checks: &'a Cell<u64>,
    operators: Option<Box<CandidateOperators<'a, L>>>,
}

impl<L: Layout, const IS_USER_CODE: bool> EngineSearch<'_, '_, L, IS_USER_CODE> {
    /// Gives `work` a search on this layout, inside the kernel's compiled context.
    #[inline(never)]
    pub(crate) fn with_search(
        layout: L,
        packed: &Packed,
        run: &mut Run<'_>,
        work: impl FnOnce(&mut EngineSearch<'_, '_, L, IS_USER_CODE>),
    ) {
        layout.kernel().vectorize(
            #[inline(always)]
            move || {
                let (checks, spare_checks) = (&Cell::new(run.checks), &Cell::new(0));
                work(&mut EngineSearch { layout: &layout, checks, run, packed, spare_checks, operators: None });
            },
        );
    }

    /// Brings the run's checks up to date for an evaluation. False past the budget.
    #[inline(always)]
    fn admit(&mut self, scored: Scored<'_>) -> bool {
        debug_assert_eq!(scored.violations, self.layout.csp().violated(scored.values).count(), "a delta was wrong");
        if !self.run.has_budget() {
            self.run.drop_evaluation();
            return false;
        }
        self.run.checks = self.checks.get();
        true
    }
}

impl<L: Layout, const IS_USER_CODE: bool> Sealed for EngineSearch<'_, '_, L, IS_USER_CODE> {}

impl<'a, L: Layout, const IS_USER_CODE: bool> Search for EngineSearch<'a, '_, L, IS_USER_CODE> {
    type Candidate = EngineCandidate<'a, L, false, IS_USER_CODE>;
    type Walker = EngineCandidate<'a, L, true, IS_USER_CODE>;
    type Scoreboard = EngineScoreboard<'a, L::Kernel>;

    fn candidate(&self, values: &[Value]) -> Self::Candidate {
        EngineCandidate::new(*self.layout, self.checks, values)
    }

    fn walker(&self, values: &[Value]) -> Self::Walker {
        EngineCandidate::new(*self.layout, self.checks, values)
    }

    fn scoreboard(&self, values: &[Value], weights: Weights) -> Self::Scoreboard {
        EngineScoreboard::new(self.layout.sums(), self.packed.graph.as_ref(), self.checks, values, weights)
    }

    #[inline(always)]
    fn first_consistent_value(&self, partial: &[Option<Value>], variable: usize) -> Option<Value> {
        let (value, set) = self.layout.sums().first_consistent(variable, partial);
        add_checks(self.checks, set * value.map_or(self.layout.domain_size(variable), |value| usize::from(value) + 1));
        value
    }

    fn best_partial_value(&self, partial: &[Option<Value>], variable: usize, roll: Roll) -> Choice {
        let sums = self.layout.sums();
        let set = sums.rows.arcs(variable).iter().filter(|arc| partial[arc.other as usize].is_some()).count();
        add_checks(self.checks, set * self.layout.domain_size(variable));
        let neighbour = |arc: &DirectedArc| partial[arc.other as usize].map_or((0, 0), |value| (value, 1));
        outlined!(sums.kernel, sums.best_weighted_value(variable, None, neighbour, roll))
    }

    fn cross(&mut self, crossover: Crossover, parents: &[&Self::Candidate], child: &mut Self::Candidate, dice: Dice) {
        crossover.assert_parents(parents.len());
        let operators = self.operators.get_or_insert_with(|| CandidateOperators::new(*self.layout, self.spare_checks));
        let order = (crossover == Crossover::Arc).then(|| self.packed.arc_order(self.layout.csp()));
        let parents = parents.iter().map(|parent| &parent.genome);
        self.checks.set(self.checks.get() + operators.cross(crossover, order, parents, &mut child.genome, dice));
    }

    fn vary(&mut self, variation: Variation, child: &mut Self::Candidate, dice: Dice) {
        let operators = self.operators.get_or_insert_with(|| CandidateOperators::new(*self.layout, self.spare_checks));
        let order = (variation == Variation::ArcMutation).then(|| self.packed.arc_order(self.layout.csp()));
        // A local search adds to the run's checks at each step, so it must be given those that are still missing.
        let uncharged = self.checks.get() - self.run.checks;
        let uncharged = operators.vary(variation, order, &mut child.genome, uncharged, dice, self.run);
        self.checks.set(self.run.checks + uncharged);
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
        self.record(Scored { values: assignment.values(), fitness, violations: assignment.violations() });
    }

    #[inline(always)]
    fn evaluate_move(&mut self, assignment: &impl Assignment, fitness: u64, variable: usize) {
        let scored = Scored { values: assignment.values(), fitness, violations: assignment.violations() };
        if self.admit(scored) {
            self.run.mark_dirty(variable);
            self.run.record_dirty(scored);
        }
    }

    #[inline(always)]
    fn enter(&mut self, operator: Operator) {
        self.run.enter(operator, 1);
    }
}

impl<'a, L: Layout, const IS_USER_CODE: bool> InternalSearch for EngineSearch<'a, '_, L, IS_USER_CODE> {
    type Decoder = OrderDecoder<'a>;

    fn is_aborted(&mut self) -> bool {
        self.run.is_aborted()
    }

    fn may_hold(&mut self, bytes: usize) -> bool {
        self.run.may_hold(bytes)
    }

    #[inline(always)]
    fn recorder(&mut self) -> Option<&mut Recorder> {
        self.run.recorder.as_deref_mut()
    }

    fn decoder(&self, order: Vec<usize>) -> OrderDecoder<'a> {
        OrderDecoder::new(self.layout.csp(), self.layout.rows(), self.checks, order)
    }

    #[inline(always)]
    fn copy_conflicts(&self, candidate: &Self::Candidate, conflicts: &mut [Words]) {
        self.layout.copy_conflicts(&candidate.genome, conflicts);
    }

    #[inline(always)]
    fn record(&mut self, scored: Scored<'_>) {
        if self.admit(scored) {
            self.run.record(scored);
        }
    }
}
