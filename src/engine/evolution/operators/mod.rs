//! The operators, under the same names as in the reference, and which of them a recipe's choice stands for.
//!
//! Each must draw the same random numbers as the reference's, and add to the child the checks that the
//! reference makes, however few it makes itself.

mod arc_crossover;
mod arc_mutation;
mod asexual;
mod custom;
mod gene_mutation;
mod local_search;
mod multi_parent;
mod mutation;
mod one_point;
mod repair;
mod saw;
mod uniform;

use crate::engine::evolution::{Boxed, Breeder, Evaluator};
use crate::engine::layouts::Layout;
use crate::random::Dice;
use crate::run::Run;
use crate::search::Crossover;
use crate::search::operators::ChildOperator;
use crate::simd::outlined;
use multi_parent::USUAL_PARENTS;

impl<L: Layout> Breeder<'_, L> {
    /// Makes one child or two. `parents` has the indices into `slots` of each child's parents; complementary
    /// children both take the first child's. One that is not `crossed` is a copy of its first parent.
    #[inline(always)]
    pub(super) fn cross<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        (crossover, crossed): (Crossover, [bool; N]),
        (slots, parents): (&[Boxed<L>], [&[usize]; N]),
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
    ) {
        let pair = |which: usize| [&*slots[parents[which][0]], &*slots[parents[which][1]]];
        // Written so that it is a constant wherever `crossed` is.
        let is_crossed = |which: usize| crossed[0] & crossed[N - 1] || crossed[which];
        for (which, child) in children.iter_mut().enumerate() {
            if crossover == Crossover::None || !is_crossed(which) {
                let first = if crossover.has_complementary_children() { parents[0][which] } else { parents[which][0] };
                evaluator.copy(child, &slots[first], &self.dirty);
            }
        }
        match crossover {
            Crossover::None => {}
            Crossover::OnePoint | Crossover::Uniform if !crossed[0] => {}
            Crossover::OnePoint => Self::one_point(evaluator, pair(0), children, dice[0]),
            Crossover::Uniform => self.uniform(evaluator, pair(0), children, dice[0]),
            Crossover::MultiParent => {
                if let Some(both) =
                    children.as_mut_array().filter(|_| self.keeps_diversity && evaluator.can_leave_stale())
                    && L::HAS_BRIEF_MOVES
                    && crossed == [true; N]
                    && Self::multi_parent_in_turns(
                        evaluator,
                        slots,
                        [parents[0], parents[N - 1]],
                        both,
                        [dice[0], dice[N - 1]],
                    )
                {
                    return;
                }
                for (which, child) in children.iter_mut().enumerate() {
                    if !is_crossed(which) {
                    } else if L::HAS_BRIEF_MOVES
                        && let Some(usual) = parents[which].as_array::<USUAL_PARENTS>()
                    {
                        self.multi_parent(evaluator, slots, usual, child, dice[which]);
                    } else {
                        self.multi_parent(evaluator, slots, parents[which], child, dice[which]);
                    }
                }
            }
            Crossover::Arc => {
                for (which, child) in children.iter_mut().enumerate() {
                    if is_crossed(which) {
                        self.arc_crossover(evaluator, pair(which), child, dice[which]);
                    }
                }
            }
        }
    }

    /// Applies an operator to one child or to two. Returns false if the attempt ended within a local search.
    #[inline(always)]
    pub(super) fn vary<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        operator: ChildOperator,
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
        run: &mut Run<'_>,
    ) -> bool {
        macro_rules! on_each_child {
            ($method:ident $(, $argument:expr)?) => {
                for (child, dice) in children.iter_mut().zip(dice) {
                    self.$method(evaluator, $($argument,)? child, dice);
                }
            };
        }
        run.enter(operator.declared().profiled_as, N as u64);
        let kernel = evaluator.layout.kernel();
        match operator {
            ChildOperator::Mutation => on_each_child!(mutation),
            ChildOperator::GeneMutation => on_each_child!(gene_mutation),
            ChildOperator::Asexual => self.asexual(evaluator, children, dice),
            ChildOperator::Repair => outlined!(kernel, move on_each_child!(repair)),
            ChildOperator::ArcMutation => on_each_child!(arc_mutation),
            ChildOperator::MinConflicts | ChildOperator::Ulsa => {
                return outlined!(kernel, move self.local_search(evaluator, operator, children, &dice, run));
            }
            ChildOperator::SawAsexual => on_each_child!(saw_asexual),
            ChildOperator::SawMutation => on_each_child!(saw_mutation),
            ChildOperator::Custom(index) => on_each_child!(custom, index.into()),
            ChildOperator::Function(_) => unreachable!("the loop calls it"),
        }
        true
    }
}
