//! What the operators keep between children, and which of them a choice stands for.

use std::cell::Cell;

use super::arc_order::ArcPlan;
use super::conflict_sort::Picker;
use super::dirty_blocks::Drift;
use super::individual::{Individual, Upkeep};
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
use crate::search::recipe::{ChildOperator, Dose};
use crate::simd::apart;

/// The operators that work through the search primitives.
struct Guests<'a, L: Layout> {
    local_search: LocalSearch<'a, L>,
    lender: Lender<'a, L>,
}

pub(crate) struct Breeder<'a, L: Layout> {
    pub(crate) dose: Dose,
    pub(crate) drift: Drift,
    pub(crate) multi_parent: MultiParent,
    pub(crate) arc: Option<(ArcCrossover<'a>, ArcMutation<'a, L>)>,
    /// Scratch for lists of violated constraints.
    pub(crate) tags: Vec<u32>,
    picker: Picker,
    custom: &'a [Custom],
    /// Made on first use, with this counter.
    guests: Option<Box<Guests<'a, L>>>,
    checks: &'a Cell<u64>,
}

impl<'a, L: Layout> Breeder<'a, L> {
    pub(crate) fn new(layout: L, dose: Dose, drift: Drift, custom: &'a [Custom], checks: &'a Cell<u64>) -> Self {
        let (multi_parent, tags) =
            (MultiParent::new(layout.csp().variables()), vec![0; layout.csp().constraints().len() + 16]);
        Self { dose, drift, multi_parent, arc: None, tags, picker: Picker::default(), custom, guests: None, checks }
    }

    pub(crate) fn provide_arc(&mut self, layout: L, plan: &'a ArcPlan) {
        self.arc.get_or_insert_with(|| (ArcCrossover::new(plan), ArcMutation::new(layout, plan)));
    }

    /// Applies an operator to one child or to two. Returns false if the attempt ended within a local search.
    #[inline(always)]
    pub(crate) fn vary<const N: usize>(
        &mut self,
        upkeep: Upkeep<'_, L>,
        operator: ChildOperator,
        children: &mut [Box<Individual<L>>; N],
        dice: [Dice; N],
        run: &mut Run<'_>,
    ) -> bool {
        run.enter(operator.profiled_as(), N as u64);
        let (kernel, rate, tags) = (upkeep.layout.kernel(), self.dose.mutation, &mut self.tags[..]);
        match operator {
            ChildOperator::Mutation => {
                for (child, dice) in children.iter_mut().zip(dice) {
                    mutation::mutate(upkeep, rate, &mut self.drift, child, dice);
                }
            }
            ChildOperator::Asexual => {
                asexual::improve(upkeep, children, self.dose.variables, dice, &mut self.picker, tags)
            }
            ChildOperator::Repair => apart!(kernel, move {
                for (child, dice) in children.iter_mut().zip(dice) {
                    child.checks += repair::repair(upkeep, child, dice, tags);
                }
            }),
            ChildOperator::ArcMutation => {
                let (_, mutation) = self.arc.as_ref().expect("the plan was provided");
                for (child, dice) in children.iter_mut().zip(dice) {
                    child.checks += mutation.mutate(upkeep, rate, &mut self.drift, child, dice);
                }
            }
            _ => return apart!(kernel, move self.host(upkeep, operator, children, &dice, run)),
        }
        true
    }

    #[inline(always)]
    fn host(
        &mut self,
        upkeep: Upkeep<'_, L>,
        operator: ChildOperator,
        children: &mut [Box<Individual<L>>],
        dice: &[Dice],
        run: &mut Run<'_>,
    ) -> bool {
        let (layout, checks, mut uncharged) = (upkeep.layout, self.checks, 0);
        let guests = self.guests.get_or_insert_with(|| {
            Box::new(Guests { local_search: LocalSearch::new(layout, checks), lender: Lender::new(layout, checks) })
        });
        let mut goes_on = true;
        for (child, &dice) in children.iter_mut().zip(dice) {
            upkeep.refresh(child, &mut self.tags);
            if let ChildOperator::Custom(index) = operator {
                guests.lender.lend(upkeep, &self.custom[usize::from(index)], child, dice);
            } else if goes_on {
                // A search that made no step leaves its checks to whichever evaluation comes next.
                child.checks += uncharged;
                goes_on = guests.local_search.improve(upkeep, (operator, self.dose), child, dice, &mut self.tags, run);
                uncharged = std::mem::take(&mut child.checks);
            }
            upkeep.reweigh(child, &mut self.tags);
        }
        children[0].checks += uncharged;
        goes_on
    }
}
