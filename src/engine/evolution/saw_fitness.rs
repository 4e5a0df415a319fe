//! Adaptive constraint weights, and the load that they put on an assignment.

use std::array::from_fn;

use super::conflict_sort::ConflictSort;
use crate::csp::Value;
use crate::engine::layouts::{Blocks, ConstraintWeights, Layout};
use crate::random::{Dice, Priorities};
use crate::search::Weights;
use crate::simd::{CacheLines, Words, outlined};

#[derive(Clone, Default)]
pub(crate) struct WeightedConflicts {
    /// The weight of each variable's violated constraints.
    burdens: CacheLines,
    /// The weight of them all.
    pub(crate) weight: u64,
}

/// What the asexual operator did.
#[derive(Default)]
pub(crate) struct Lightening {
    /// The change in the violations.
    pub(crate) delta: isize,
    /// Over the variables picked: the sums of `d * m` and of `d`.
    pub(crate) scoring_checks: usize,
    pub(crate) degrees: usize,
}

pub(crate) struct SawFitness<L: Layout> {
    arranged: L::Arranged,
    layout: L,
    weights: Weights,
    sort: ConflictSort,
    /// Scratch for lists of violated constraints.
    violated: Vec<u32>,
}

impl<L: Layout> SawFitness<L> {
    pub(crate) fn new(layout: L, weights: Weights) -> Self {
        let violated = vec![0; layout.csp().constraints().len() + 16];
        Self { arranged: layout.arrange(weights.as_slice()), layout, weights, sort: ConflictSort::default(), violated }
    }

    #[inline(always)]
    fn weighting(&self) -> ConstraintWeights<'_, L> {
        ConstraintWeights { by_constraint: self.weights.as_slice(), arranged: &self.arranged }
    }

    /// Sets a load from the values, and returns their violations.
    pub(crate) fn weigh(&mut self, values: &L::Values, load: &mut WeightedConflicts) -> usize {
        load.burdens.grow(self.layout.blocks());
        outlined!(self.layout.kernel(), move {
            let burdens = &mut load.burdens.view_mut::<Words>()[..self.layout.blocks()];
            burdens.fill([0; 16]);
            let weighting = ConstraintWeights { by_constraint: self.weights.as_slice(), arranged: &self.arranged };
            let violations = self.layout.add_burdens(values, weighting, burdens, &mut self.violated);
            load.weight = burdens.as_flattened().iter().map(|&burden| u64::from(burden)).sum::<u64>() / 2;
            violations
        })
    }

    #[inline(always)]
    pub(crate) fn copy(layout: L, target: &mut WeightedConflicts, source: &WeightedConflicts) {
        let blocks = layout.blocks();
        target.burdens.view_mut::<Words>()[..blocks].copy_from_slice(&source.burdens.view()[..blocks]);
        target.weight = source.weight;
    }

    /// Updates a load for a change that is about to be made. Returns the change in the violations.
    #[inline(always)]
    pub(crate) fn shift(
        &self,
        values: &L::Values,
        load: &mut WeightedConflicts,
        variable: usize,
        value: Value,
    ) -> isize {
        load.weight -= u64::from(load.burdens.view::<u32>()[variable]);
        let delta = self.layout.shift_burdens(values, variable, value, self.weighting(), load.burdens.view_mut());
        load.weight += u64::from(load.burdens.view::<u32>()[variable]);
        delta
    }

    /// The asexual operator, with weights both to pick the variables and to score their values.
    #[inline(always)]
    pub(crate) fn asexual(
        &mut self,
        values: &mut L::Values,
        load: &mut WeightedConflicts,
        count: usize,
        priorities: Priorities,
        dice: &mut Dice,
    ) -> Lightening {
        outlined!(self.layout.kernel(), move {
            let (layout, mut sort, mut few) = (self.layout, None, [0; 32]);
            let burdens = &load.burdens.view::<Words>()[..layout.blocks()];
            let order = if L::IS_SMALL && burdens.len() <= 2 {
                let conflicted = rank_few(burdens, layout.csp().variables(), priorities, &mut few);
                &few[..count.min(conflicted)]
            } else {
                sort.insert(std::mem::take(&mut self.sort)).pick(layout.kernel(), burdens, count, priorities)
            };
            let mut done = Lightening::default();
            for variable in order.iter().map(|&variable| variable as usize) {
                let value = layout.lightest(values, variable, self.weighting(), dice.roll()).value;
                done.scoring_checks += layout.degree(variable) * layout.domain_size(variable);
                done.degrees += layout.degree(variable);
                if value != values.flat()[variable] {
                    done.delta += self.shift(values, load, variable, value);
                    values.set(layout.kernel(), variable, value);
                }
            }
            if let Some(sort) = sort {
                self.sort = sort;
            }
            done
        })
    }

    /// Raises the weight of each constraint that the values violate, in ascending order. Every load is then out of date.
    pub(crate) fn raise(&mut self, values: &L::Values) {
        let violated = outlined!(self.layout.kernel(), self.layout.list_violated(values, &mut self.violated));
        for &edge_id in &self.violated[..violated] {
            self.weights.raise(self.layout.constraint_of(edge_id));
        }
        self.arranged = self.layout.arrange(self.weights.as_slice());
    }
}

/// Orders up to 32 variables as the picker would, each ranked against all. Returns how many are conflicted.
#[inline(always)]
fn rank_few(burdens: &[Words], variables: usize, priorities: Priorities, order: &mut [u32; 32]) -> usize {
    const VARIABLE_BITS: u32 = 5;
    let (mut keys, mut conflicted) = ([[0; 16]; 2], 0);
    for (block, own) in burdens.iter().enumerate() {
        let indices: Words = std::hint::black_box(from_fn(|lane| (16 * block + lane) as u32));
        let ties: Words = from_fn(|lane| priorities.of(indices[lane] as usize) << VARIABLE_BITS | indices[lane]);
        keys[block] = from_fn(|lane| i64::from(own[lane]) << 32 | i64::from(ties[lane]));
        conflicted += own.iter().filter(|&&burden| burden > 0).count();
    }
    // Lanes past the last variable have no burden, so they rank after every conflicted one.
    let rivals = &keys.as_flattened()[..if burdens.len() == 1 { 16 } else { variables }];
    for (block, own) in keys[..burdens.len()].iter().enumerate() {
        let mut ranks = [0_i64; 16];
        for &other in rivals {
            ranks = from_fn(|lane| ranks[lane] + i64::from(other > own[lane]));
        }
        for (lane, rank) in ranks.into_iter().enumerate() {
            order[rank as usize % 32] = (16 * block + lane) as u32;
        }
    }
    conflicted
}
