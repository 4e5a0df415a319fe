//! What the operators keep between children, and which of them a choice stands for.

use std::cell::Cell;

use super::arc_order::ArcOrder;
use super::conflict_sort::ConflictSort;
use super::dirty_blocks::DirtyBlocks;
use super::individual::{Evaluator, Individual};
use super::operators::arc_crossover::ArcCrossover;
use super::operators::arc_mutation::ArcMutation;
use super::operators::custom::Lender;
use super::operators::local_search::LocalSearch;
use super::operators::multi_parent::MultiParent;
use super::operators::{asexual, mutation, repair};
use crate::engine::layouts::Layout;
use crate::random::Dice;
use crate::run::Run;
use crate::search::custom::Custom;
use crate::search::recipe::{ChildOperator, OperatorParameters};
use crate::simd::outlined;

/// The operators that work through the search primitives.
struct Guests<'a, L: Layout> {
    local_search: LocalSearch<'a, L>,
    lender: Lender<'a, L>,
}

pub(crate) struct Breeder<'a, L: Layout> {
    pub(crate) parameters: OperatorParameters,
    pub(crate) dirty: DirtyBlocks,
    pub(crate) multi_parent: MultiParent,
    pub(crate) arc: Option<(ArcCrossover<'a>, ArcMutation<'a, L>)>,
    /// Scratch for lists of violated constraints.
    pub(crate) violated: Vec<u32>,
    sort: ConflictSort,
    custom: &'a [Custom],
    /// Made on first use, with this counter.
    guests: Option<Box<Guests<'a, L>>>,
    checks: &'a Cell<u64>,
}

impl<'a, L: Layout> Breeder<'a, L> {
    pub(crate) fn new(
        layout: L,
        parameters: OperatorParameters,
        dirty: DirtyBlocks,
        custom: &'a [Custom],
        checks: &'a Cell<u64>,
    ) -> Self {
        let (multi_parent, violated) =
            (MultiParent::new(layout.csp().variables()), vec![0; layout.csp().constraints().len() + 16]);
        Self {
            parameters,
            dirty,
            multi_parent,
            arc: None,
            violated,
            sort: ConflictSort::default(),
            custom,
            guests: None,
            checks,
        }
    }

    pub(crate) fn provide_arc(&mut self, layout: L, plan: &'a ArcOrder) {
        self.arc.get_or_insert_with(|| (ArcCrossover::new(plan), ArcMutation::new(layout, plan)));
    }

    /// Applies an operator to one child or to two. Returns false if the attempt ended within a local search.
    #[inline(always)]
    pub(crate) fn vary<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        operator: ChildOperator,
        children: &mut [Box<Individual<L>>; N],
        dice: [Dice; N],
        run: &mut Run<'_>,
    ) -> bool {
        run.enter(operator.profiled_as(), N as u64);
        let (kernel, rate, violated) = (evaluator.layout.kernel(), self.parameters.mutation, &mut self.violated[..]);
        match operator {
            ChildOperator::Mutation => {
                for (child, dice) in children.iter_mut().zip(dice) {
                    mutation::mutate(evaluator, rate, &mut self.dirty, child, dice);
                }
            }
            ChildOperator::Asexual => {
                asexual::improve(evaluator, children, self.parameters.variables, dice, &mut self.sort, violated)
            }
            ChildOperator::Repair => outlined!(kernel, move {
                for (child, dice) in children.iter_mut().zip(dice) {
                    child.checks += repair::repair(evaluator, child, dice, violated);
                }
            }),
            ChildOperator::ArcMutation => {
                let (_, mutation) = self.arc.as_ref().expect("the plan was provided");
                for (child, dice) in children.iter_mut().zip(dice) {
                    child.checks += mutation.mutate(evaluator, rate, &mut self.dirty, child, dice);
                }
            }
            _ => return outlined!(kernel, move self.host(evaluator, operator, children, &dice, run)),
        }
        true
    }

    #[inline(always)]
    fn host(
        &mut self,
        evaluator: Evaluator<'_, L>,
        operator: ChildOperator,
        children: &mut [Box<Individual<L>>],
        dice: &[Dice],
        run: &mut Run<'_>,
    ) -> bool {
        let (layout, checks, mut uncharged) = (evaluator.layout, self.checks, 0);
        let guests = self.guests.get_or_insert_with(|| {
            Box::new(Guests { local_search: LocalSearch::new(layout, checks), lender: Lender::new(layout, checks) })
        });
        let mut goes_on = true;
        for (child, &dice) in children.iter_mut().zip(dice) {
            evaluator.refresh(child, &mut self.violated);
            if let ChildOperator::Custom(index) = operator {
                guests.lender.lend(evaluator, &self.custom[usize::from(index)], child, dice);
            } else if goes_on {
                // A search that made no step leaves its checks to whichever evaluation comes next.
                child.checks += uncharged;
                goes_on = guests.local_search.improve(
                    evaluator,
                    (operator, self.parameters),
                    child,
                    dice,
                    &mut self.violated,
                    run,
                );
                uncharged = std::mem::take(&mut child.checks);
            }
            evaluator.reweigh(child, &mut self.violated);
        }
        children[0].checks += uncharged;
        goes_on
    }
}
