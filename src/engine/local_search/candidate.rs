//! The candidates and walkers of the engine. They add the checks that the reference would make.
//!
//! Vector instructions are fast only inside [`Kernel::vectorize`](crate::simd::Kernel::vectorize). The built-in
//! algorithms are inlined into it. A user's code may not be, so with `IS_USER_CODE` each method enters it itself.

use std::cell::Cell;

use crate::csp::{Neighbour, Value};
use crate::engine::checks::add_checks;
use crate::engine::layouts::rank_set::{RankSet, make_move};
use crate::engine::layouts::rows::DirectedArc;
use crate::engine::layouts::{Blocks, EdgeId, Genome, Layout};
use crate::random::Roll;
use crate::search::Weights;
use crate::search::primitives::sealed::Sealed;
use crate::search::primitives::{Assignment, Candidate, Choice, Walker};
use crate::simd::{outlined, vectorized};

macro_rules! in_kernel {
    ($kernel:expr, $work:expr) => {
        if IS_USER_CODE { vectorized!($kernel, $work) } else { $work }
    };
}

/// A genome with its layout. With `WALKS` it also keeps the set of violated constraints.
pub(crate) struct EngineCandidate<'a, L: Layout, const WALKS: bool, const IS_USER_CODE: bool> {
    layout: L,
    variables: usize,
    checks: &'a Cell<u64>,
    pub(crate) genome: Genome<L>,
    violated: RankSet,
}

impl<'a, L: Layout, const WALKS: bool, const IS_USER_CODE: bool> EngineCandidate<'a, L, WALKS, IS_USER_CODE> {
    pub(crate) fn new(layout: L, checks: &'a Cell<u64>, values: &[Value]) -> Self {
        let csp = layout.csp();
        assert!(csp.is_assignment(values), "each variable needs one value from its domain");
        add_checks(checks, csp.constraints().len());
        let mut candidate = Self::empty(layout, checks);
        candidate.genome.values = Blocks::new(values);
        layout.recount(&mut candidate.genome);
        if WALKS {
            candidate.find_violated(&mut layout.edge_list());
        }
        candidate
    }

    /// A shell, for a genome to be swapped into.
    pub(crate) fn empty(layout: L, checks: &'a Cell<u64>) -> Self {
        let (csp, genome) = (layout.csp(), Genome::zeroed(0));
        let violated = RankSet::new(if WALKS { csp.constraints().len() } else { 0 });
        Self { layout, variables: csp.variables(), checks, genome, violated }
    }

    /// Rebuilds the set of violated constraints. `violated` is scratch.
    #[inline(always)]
    pub(crate) fn find_violated(&mut self, violated: &mut [EdgeId]) {
        let layout = self.layout;
        outlined!(layout.kernel(), move {
            self.violated.clear();
            let (count, mut changes) = (layout.list_violated(&self.genome.values, violated), self.violated.changes());
            for &edge in &violated[..count] {
                changes.toggle(layout.kernel(), layout.constraint_of(edge), true);
            }
        });
    }

    /// Panics if the variable does not exist, which the layouts leave to their callers.
    #[inline(always)]
    fn value(&self, variable: usize) -> Value {
        self.values()[variable]
    }

    /// Adds the checks for scoring so many values of a variable.
    #[inline(always)]
    fn add_scoring_checks(&self, variable: usize, values: usize) {
        assert!(variable < self.variables, "the variable does not exist");
        add_checks(self.checks, self.layout.degree(variable) * values);
    }

    #[inline(always)]
    fn add_value_checks(&self, variable: usize, value: Value) {
        self.add_scoring_checks(variable, 1);
        assert!(usize::from(value) < self.layout.domain_size(variable), "a value lies outside its domain");
    }
}

impl<L: Layout, const WALKS: bool, const IS_USER_CODE: bool> Clone for EngineCandidate<'_, L, WALKS, IS_USER_CODE> {
    fn clone(&self) -> Self {
        Self { genome: self.genome.clone(), violated: self.violated.clone(), ..*self }
    }

    #[inline(always)]
    fn clone_from(&mut self, source: &Self) {
        in_kernel!(self.layout.kernel(), self.layout.copy_similar(&mut self.genome, &source.genome));
        if WALKS {
            self.violated.copy_from(&source.violated);
        }
    }
}

impl<L: Layout, const WALKS: bool, const IS_USER_CODE: bool> Sealed for EngineCandidate<'_, L, WALKS, IS_USER_CODE> {}

impl<L: Layout, const WALKS: bool, const IS_USER_CODE: bool> Assignment
    for EngineCandidate<'_, L, WALKS, IS_USER_CODE>
{
    #[inline(always)]
    fn values(&self) -> &[Value] {
        &self.genome.values.flat()[..self.variables]
    }

    #[inline(always)]
    fn violations(&self) -> usize {
        self.genome.violations
    }

    #[inline(always)]
    fn assign(&mut self, variable: usize, value: Value) {
        self.add_value_checks(variable, value);
        let violated = WALKS.then_some(&mut self.violated);
        in_kernel!(self.layout.kernel(), make_move(self.layout, &mut self.genome, violated, variable, value));
    }
}

impl<L: Layout, const WALKS: bool, const IS_USER_CODE: bool> Candidate for EngineCandidate<'_, L, WALKS, IS_USER_CODE> {
    #[inline(always)]
    fn conflicts(&self, variable: usize) -> u32 {
        self.add_scoring_checks(variable, 0);
        self.layout.conflicts(&self.genome, variable)
    }

    #[inline(always)]
    fn all_conflicts(&self, conflicts: &mut Vec<u32>) {
        conflicts.resize(16 * self.layout.blocks(), 0);
        in_kernel!(self.layout.kernel(), self.layout.copy_conflicts(&self.genome, conflicts.as_chunks_mut().0));
        conflicts.truncate(self.variables);
    }

    #[inline(always)]
    fn conflicts_with(&self, variable: usize, value: Value) -> u32 {
        self.add_value_checks(variable, value);
        self.layout.conflicts_with(&self.genome, variable, value)
    }

    #[inline(always)]
    fn for_each_conflict(&self, variable: usize, mut visit: impl FnMut(Neighbour)) {
        let (values, value) = (&self.genome.values, self.value(variable));
        in_kernel!(
            self.layout.kernel(),
            self.layout.for_each_change(values, variable, None, value, |neighbour, _| visit(neighbour))
        );
    }

    #[inline(always)]
    fn best_value(&self, variable: usize, roll: Roll) -> Choice {
        self.add_scoring_checks(variable, self.layout.domain_size(variable));
        in_kernel!(self.layout.kernel(), self.layout.best_value(&self.genome, variable, None, roll))
    }

    #[inline(always)]
    fn best_other_value(&self, variable: usize, roll: Roll) -> Option<Choice> {
        let (present, others) = (self.value(variable), self.layout.domain_size(variable) - 1);
        if others == 0 {
            return None;
        }
        self.add_scoring_checks(variable, others);
        Some(in_kernel!(self.layout.kernel(), self.layout.best_value(&self.genome, variable, Some(present), roll)))
    }

    #[inline(always)]
    fn best_weighted_value(&self, variable: usize, weights: &Weights, roll: Roll) -> Choice {
        self.add_scoring_checks(variable, self.layout.domain_size(variable));
        let (sums, values, weights) = (self.layout.sums(), self.values(), weights.as_slice());
        let neighbour = |arc: &DirectedArc| (values[arc.other as usize], weights[arc.constraint as usize]);
        in_kernel!(sums.kernel, sums.best_weighted_value(variable, None, neighbour, roll))
    }
}

impl<L: Layout, const IS_USER_CODE: bool> Walker for EngineCandidate<'_, L, true, IS_USER_CODE> {
    #[inline(always)]
    fn nth_violated(&self, rank: usize) -> usize {
        assert!(rank < self.violations(), "the rank is not below the violations");
        in_kernel!(self.layout.kernel(), self.violated.nth(self.layout.kernel(), rank))
    }
}
