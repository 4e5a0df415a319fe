//! Arc-crossover. A child starts as its fitter parent, and only the stages where the parents differ are visited.

use std::hint::select_unpredictable;

use crate::bits::Bits;
use crate::csp::Value;
use crate::engine::evolution::arc_order::{ArcOrder, Stage};
use crate::engine::evolution::dirty_blocks::DirtyBlocks;
use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::{Blocks, Layout};
use crate::random::{Dice, Part, Roll};
use crate::simd::{Kernel, outlined};

pub(crate) struct ArcCrossover<'a> {
    plan: &'a ArcOrder,
    /// Scratch: a bit for each stage at which the parents differ, and one for each word of those that has any.
    disputed: Vec<u64>,
    summary: Vec<u64>,
}

impl<'a> ArcCrossover<'a> {
    pub(crate) fn new(plan: &'a ArcOrder) -> Self {
        let words = plan.stages.len().div_ceil(64);
        Self { plan, disputed: vec![0; words], summary: vec![0; words.div_ceil(64)] }
    }

    #[inline(always)]
    pub(crate) fn cross<L: Layout>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        parents: [&Individual<L>; 2],
        dirty: &DirtyBlocks,
        child: &mut Individual<L>,
        dice: Dice,
    ) -> u64 {
        let (kernel, mut dice) = (evaluator.layout.kernel(), dice.part(Part::Crossover));
        let second_is_fitter = evaluator.fitness(parents[1]) < evaluator.fitness(parents[0]) + dice.below(2) as u64;
        let fitter = select_unpredictable(second_is_fitter, parents[1], parents[0]);
        let other = select_unpredictable(second_is_fitter, parents[0], parents[1]);
        evaluator.copy(child, fitter, dirty);

        let (parents, mut is_disputed) = ([&fitter.genome.values, &other.genome.values], false);
        for block in dirty.blocks(evaluator.layout) {
            for lane in Bits(kernel.differences(parents[0].as_ref()[block], parents[1].as_ref()[block]).into()) {
                let stage = self.plan.stage_of[16 * block + lane] as usize;
                if stage != ArcOrder::NO_STAGE as usize {
                    self.disputed[stage / 64] |= 1 << (stage % 64);
                    self.summary[stage / 64 / 64] |= 1 << (stage / 64 % 64);
                    is_disputed = true;
                }
            }
        }
        let mut checks = self.plan.fixed_checks + fitter.errors.pair_checks;
        if is_disputed {
            checks -=
                outlined!(kernel, move self.settle_all(evaluator, [parents[0].flat(), parents[1].flat()], child, dice));
        }
        checks
    }

    #[inline(always)]
    fn settle_all<L: Layout>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        parents: [&[Value]; 2],
        child: &mut Individual<L>,
        dice: Dice,
    ) -> u64 {
        let mut spared = 0;
        for group in 0..self.summary.len() {
            for word in Bits(std::mem::take(&mut self.summary[group])).map(|bit| 64 * group + bit) {
                for stage in Bits(std::mem::take(&mut self.disputed[word])).map(|bit| 64 * word + bit) {
                    spared += self.settle(evaluator, stage, parents, child, dice.after(stage as u64).roll());
                }
            }
        }
        spared
    }

    /// The error of the constraints that `variable = value` violates with variables set before `stage`.
    #[inline(always)]
    fn error_before<L: Layout>(
        &self,
        layout: L,
        values: &L::Values,
        stage: usize,
        variable: usize,
        value: Value,
    ) -> u64 {
        let mut sum = 0;
        layout.for_each_change(values, variable, None, value, |neighbour, _| {
            let is_set = (self.plan.stage_of[neighbour.variable()] as usize) < stage;
            sum += u64::from(is_set) * u64::from(self.plan.error[neighbour.constraint()]);
        });
        sum
    }

    /// Sets the variables of one stage. The fitter parent comes first, and the child has its values.
    /// Returns the look-ups spared because only the other parent satisfies the stage's constraint.
    #[inline(always)]
    fn settle<L: Layout>(
        &self,
        evaluator: Evaluator<'_, L>,
        stage: usize,
        parents: [&[Value]; 2],
        child: &mut Individual<L>,
        roll: Roll,
    ) -> u64 {
        let layout = evaluator.layout;
        match self.plan.stages[stage] {
            Stage::Single { variable } => {
                let mut costs = [0; 2];
                for (cost, parent) in costs.iter_mut().zip(parents) {
                    *cost = self.error_before(layout, &child.genome.values, stage, variable, parent[variable]);
                }
                evaluator.assign(child, variable, parents[roll.least_of(costs.len(), |index| costs[index])][variable]);
                0
            }
            Stage::Pair { constraint } => {
                let edge_id = layout.tag_of(constraint);
                if !layout.is_violated(edge_id, parents[0]) {
                    return 0;
                }
                let (scope, mut donors, mut spared) = (layout.scope_of(edge_id), [1, 1], self.plan.clash_checks[stage]);
                if layout.is_violated(edge_id, parents[1]) {
                    // For each end of the constraint and each parent.
                    let mut errors = [0; 4];
                    for (index, error) in errors.iter_mut().enumerate() {
                        let variable = scope[index / 2];
                        *error = self.error_before(
                            layout,
                            &child.genome.values,
                            stage,
                            variable,
                            parents[index % 2][variable],
                        );
                    }
                    let mut costs = [0; 4];
                    for (mix, cost) in costs.iter_mut().enumerate() {
                        let conflicts = layout.forbids(edge_id, parents[mix / 2][scope[0]], parents[mix % 2][scope[1]]);
                        *cost = errors[mix / 2]
                            + errors[2 + mix % 2]
                            + u64::from(conflicts) * u64::from(self.plan.error[constraint]);
                    }
                    let mix = roll.least_of(costs.len(), |index| costs[index]);
                    (donors, spared) = ([mix / 2, mix % 2], 0);
                }
                for (variable, donor) in scope.into_iter().zip(donors) {
                    evaluator.assign(child, variable, parents[donor][variable]);
                }
                spared
            }
        }
    }
}
