//! The asexual heuristic operator: the most conflicted variables are picked, and from the most conflicted
//! down each takes a value with the fewest conflicts. Random priorities order variables that tie.
//!
//! There are three forms of that loop: for large instances, for small ones, and with constraint weights.

use crate::csp::Value;
use crate::engine::evolution::fitness::saw::SawFitness;
use crate::engine::evolution::{Boxed, Breeder, Evaluator, Individual};
use crate::engine::layouts::conflict_sort::{ConflictSort, SmallOrder};
use crate::engine::layouts::{Blocks, Layout, MoveLoop, Moves};
use crate::random::{Dice, Priorities, Substream};
use crate::simd::outlined;

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn asexual<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
    ) {
        let (layout, count) = (evaluator.layout, self.parameters.variables);
        for child in children.iter_mut() {
            child.checks += evaluator.constraints;
        }
        if let Some(saw) = evaluator.saw() {
            for (child, dice) in children.iter_mut().zip(dice) {
                evaluator.refresh(child, &mut self.violated);
                let (priorities, dice) = (dice.priorities(), &mut dice.substream(Substream::Asexual));
                weighted(&saw.borrow(), &mut self.sort, child, count, priorities, dice);
                child.is_stale = !evaluator.keeps_only_saw();
            }
            return;
        }
        for child in children.iter_mut() {
            evaluator.refresh_counts(child);
        }
        if SmallOrder::serves(layout) {
            layout.with_moves(Small { evaluator, children, count, dice });
        } else {
            self.conflicts.grow(layout.blocks());
            for (child, dice) in children.iter_mut().zip(dice) {
                layout.copy_conflicts(&child.genome, self.conflicts.view_mut());
                let order = self.sort.most_conflicted(layout.kernel(), self.conflicts.view(), count, dice.priorities());
                layout.with_moves(Large { evaluator, child, order, dice: dice.substream(Substream::Asexual) });
            }
        }
    }
}

/// The steps on a large instance, whose variables were sorted beforehand.
struct Large<'a, L: Layout> {
    evaluator: Evaluator<'a, L>,
    child: &'a mut Individual<L>,
    order: &'a [u32],
    dice: Dice,
}

impl<L: Layout> MoveLoop<L> for Large<'_, L> {
    #[inline(always)]
    fn run<M: Moves<L>>(self, moves: M) {
        let (Self { evaluator, child, order, mut dice }, mut scoring) = (self, 0);
        for (index, batch) in order.chunks(M::BATCH).enumerate() {
            let upcoming = &order[index * M::BATCH..];
            moves.prefetch_moves(&child.genome, upcoming, dice);
            for variable in batch.iter().map(|&variable| variable as usize) {
                scoring += moves.scoring_checks(variable);
                let value = moves.best_value(&child.genome, variable, None, dice.roll()).value;
                moves.prefetch_arcs(upcoming);
                evaluator.update_arc(child, variable, value);
                moves.assign(&mut child.genome, variable, value);
            }
        }
        child.checks += scoring;
    }
}

/// On a small instance a step is a few instructions that each wait for the last. Two children take turns,
/// so that the CPU works on one while the other waits.
struct Small<'a, L: Layout, const N: usize> {
    evaluator: Evaluator<'a, L>,
    children: &'a mut [Boxed<L>; N],
    count: usize,
    dice: [Dice; N],
}

impl<L: Layout, const N: usize> MoveLoop<L> for Small<'_, L, N> {
    #[inline(always)]
    fn run<M: Moves<L>>(self, moves: M) {
        let Self { evaluator, children, count, dice } = self;
        // With one child, all that is done for a second is dead code.
        let mut first = SmallOrder::new(evaluator.layout, &children[0].genome, dice[0].priorities());
        let mut second = SmallOrder::new(evaluator.layout, &children[N - 1].genome, dice[N - 1].priorities());
        let mut dice = [dice[0].substream(Substream::Asexual), dice[N - 1].substream(Substream::Asexual)];
        for steps_left in (0..count).rev() {
            if first.is_empty() & (N == 1 || second.is_empty()) {
                break;
            }
            let first_value =
                moves.best_value(&children[0].genome, first.peek_within(evaluator.layout), None, dice[0].roll()).value;
            let second_value = moves
                .best_value(&children[N - 1].genome, second.peek_within(evaluator.layout), None, dice[1].roll())
                .value;
            assign_next((evaluator, moves), &mut children[0], &mut first, first_value, steps_left);
            if N == 2 {
                assign_next((evaluator, moves), &mut children[N - 1], &mut second, second_value, steps_left);
            }
        }
    }
}

/// Gives the next variable of the order, if one is left, its value.
#[inline(always)]
fn assign_next<L: Layout>(
    (evaluator, moves): (Evaluator<'_, L>, impl Moves<L>),
    child: &mut Individual<L>,
    order: &mut SmallOrder,
    value: Value,
    left: usize,
) {
    if !order.is_empty() {
        let (layout, variable) = (evaluator.layout, order.peek());
        if left > 0 {
            order.advance(layout);
        }
        child.checks += moves.scoring_checks(variable);
        evaluator.update_arc(child, variable, value);
        moves.assign(&mut child.genome, variable, value);
    }
}

/// With saw fitness, weighted conflicts both pick the variables and score their values. Returns the sum of those
/// variables' degrees.
#[inline(always)]
pub(super) fn weighted<L: Layout>(
    saw: &SawFitness<L>,
    sort: &mut ConflictSort,
    Individual { genome, saw: score, checks, .. }: &mut Individual<L>,
    count: usize,
    priorities: Priorities,
    dice: &mut Dice,
) -> u64 {
    outlined!(saw.layout.kernel(), move {
        let (layout, mut degrees) = (saw.layout, 0);
        let order = sort.most_weighted(layout, score.by_variable(), count, priorities);
        for variable in order.iter().map(|&variable| variable as usize) {
            let value = layout.best_weighted_value(&genome.values, variable, saw.weights(), dice.roll()).value;
            (*checks, degrees) = (*checks + layout.scoring_checks(variable), degrees + layout.degree(variable) as u64);
            if value != genome.values.flat()[variable] {
                let delta = saw.update(&genome.values, score, variable, value);
                genome.assign_uncounted(layout, variable, value, delta);
            }
        }
        degrees
    })
}
