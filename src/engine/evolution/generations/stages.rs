//! A generation in any scheme. Its children pass each [`Stage`] two at a time.

use std::array::from_fn;

use super::state::State;
use crate::engine::evolution::lineage::Lineage;
use crate::engine::evolution::{Boxed, Evaluator, function_calls, history};
use crate::engine::layouts::Layout;
use crate::random::Dice;
use crate::run::{Operator, Run};
use crate::search::Crossover;
use crate::search::function::{Calls, Role};
use crate::search::recipe::Stage;
use crate::simd::outlined;

/// Where in a generation some children are.
#[derive(Clone, Copy)]
struct Progress<'a> {
    crossover: Crossover,
    /// The index of the first of them.
    first: usize,
    stage: Stage<'a>,
    is_first_stage: bool,
    is_last_stage: bool,
}

impl<L: Layout> State<'_, L> {
    /// Returns false if the attempt ended within it.
    #[inline(always)]
    pub(super) fn generation(
        &mut self,
        evaluator: Evaluator<'_, L>,
        steps: (Crossover, &[Stage<'_>]),
        (children, dice): (&mut [Boxed<L>], &mut [Dice]),
        calls: &mut Calls,
        run: &mut Run<'_>,
    ) -> bool {
        self.pending_checks += self.adapt_weights(evaluator, run);
        dice.fill_with(|| run.dice());
        self.lineage.iter_mut().for_each(Lineage::clear);
        if self.opens_brood.is_some() && run.budget.evaluations >= self.brood_due {
            self.brood = self.opens_brood.take().and_then(|open| open());
        }
        let is_bred = match self.brood.is_some() {
            true => outlined!(evaluator.layout.kernel(), self.breed_in_lanes(evaluator, children, dice, run)),
            false => self.breed_in_stages(evaluator, steps, (children, dice), calls, run),
        };
        if is_bred {
            run.enter(Operator::Replacement, children.len() as u64);
            let born = (&mut *children, self.lineage.as_ref());
            self.survival.admit(evaluator, self.settings.scheme, &mut self.population, born);
            self.clean_blocks(evaluator.layout, children, run);
        }
        is_bred
    }

    #[inline(always)]
    fn breed_in_stages(
        &mut self,
        evaluator: Evaluator<'_, L>,
        (crossover, stages): (Crossover, &[Stage<'_>]),
        (children, dice): (&mut [Boxed<L>], &[Dice]),
        calls: &mut Calls,
        run: &mut Run<'_>,
    ) -> bool {
        let (layout, settings) = (evaluator.layout, self.settings);
        for (index, &stage) in stages.iter().enumerate() {
            let mut at = Progress {
                crossover,
                first: 0,
                stage,
                is_first_stage: index == 0,
                is_last_stage: index + 1 == stages.len(),
            };
            let (pairs, odd) = children.as_chunks_mut::<2>();
            for (pair, &dice) in pairs.iter_mut().zip(dice.as_chunks().0) {
                if !self.breed(evaluator, at, pair, dice, run) {
                    return false;
                }
                at.first += 2;
            }
            if let Some(last) = odd.first_chunk_mut::<1>()
                && !self.breed(evaluator, at, last, [dice[at.first]], run)
            {
                return false;
            }
            if let Some(function) = stage.function {
                let is_crossover = settings.functions[function].role == Role::Crossover;
                let parents =
                    self.lineage.as_ref().filter(|_| is_crossover).map(|own| (&self.population.slots[..], own));
                if !function_calls::call((calls, function), parents, children, run) {
                    return false;
                }
                run.recorder().into_iter().for_each(|recorder| history::note_operator(recorder, layout, 0, children));
            }
        }
        true
    }

    /// Takes one child or two through a stage. Returns false if the attempt ended first.
    #[inline(always)]
    fn breed<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        at: Progress<'_>,
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
        run: &mut Run<'_>,
    ) -> bool {
        if at.first > 0 && run.budget.ends_generation() {
            return false;
        }
        children[0].checks += std::mem::take(&mut self.pending_checks);
        if at.is_first_stage {
            self.begin_children(evaluator, at, children, dice, run);
        }
        for &(operator, earlier) in at.stage.operators {
            if !self.breeder.vary(evaluator, operator, children, dice.map(|dice| dice.repeated(earlier)), run) {
                return false;
            }
            if let Some(recorder) = run.recorder() {
                history::note_operator(recorder, evaluator.layout, at.first, children);
            }
        }
        if at.is_last_stage {
            return self.evaluate_children(evaluator, children, run) && !run.has_dropped_evaluation;
        }
        children.iter_mut().for_each(|child| self.pending_checks += std::mem::take(&mut child.checks));
        true
    }

    /// [`Self::select_and_cross`] at the crossover rate. A crossover that is a function comes later.
    #[inline(always)]
    fn begin_children<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        Progress { crossover, first, .. }: Progress<'_>,
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
        run: &mut Run<'_>,
    ) {
        let crossed: [bool; N] = from_fn(|which| {
            self.settings.crosses(dice[if crossover.has_complementary_children() { 0 } else { which }])
        });
        let is_built_in = self.lineage.is_none() || !self.settings.has_crossover_function();
        let now = crossed.map(|crossed| crossed & is_built_in);
        self.select_and_cross(evaluator, (crossover, now), children, dice, run);
        let Some(lineage) = &mut self.lineage else { return };
        if crossover.has_complementary_children() {
            [self.parents[1][0], self.parents[1][1]] = [self.parents[0][1], self.parents[0][0]];
        }
        for (parents, crossed) in self.parents.iter().zip(crossed) {
            lineage.push(parents[..if crossed { crossover.parents(self.settings.parents) } else { 1 }].iter().copied());
        }
        if let Some(recorder) = run.recorder() {
            (first..first + N)
                .for_each(|own| history::begin_child(recorder, &self.population.slots, own, lineage.of(own)));
            if crossover != Crossover::None && is_built_in {
                history::note_operator(recorder, evaluator.layout, first, children);
            }
        }
    }
}
