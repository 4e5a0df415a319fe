//! The asexual operator on one child of a small instance, a step at a time.

use super::{Dense, MAX_VARIABLES};
use crate::csp::Value;
use crate::engine::layouts::row_sums::choose_lane;
use crate::engine::layouts::{Blocks, Genome, Layout};
use crate::random::{Dice, Part, Priorities};
use crate::simd::{Kernel, Words};

const VARIABLE_BITS: u32 = MAX_VARIABLES.ilog2();
const ONE_CONFLICT: u32 = 1 << (Priorities::BITS + VARIABLE_BITS);

pub(super) struct Sweep<'a, 'c, K: Kernel, const G: usize, const W: usize, const B: usize> {
    layout: Dense<'a, K, G, W, B>,
    child: &'c mut Genome<Dense<'a, K, G, W, B>>,
    dice: Dice,
    /// Each variable's conflicts, priority and index, which is the order of the steps.
    keys: [Words; G],
    /// The key and the counts of the variable whose turn is next.
    key: u32,
    counts: [u8; W],
    pub(super) checks: u64,
}

impl<'a, 'c, K: Kernel, const G: usize, const W: usize, const B: usize> Sweep<'a, 'c, K, G, W, B> {
    #[inline(always)]
    pub(super) fn new(layout: Dense<'a, K, G, W, B>, child: &'c mut Genome<Dense<'a, K, G, W, B>>, dice: Dice) -> Self {
        let (kernel, priorities, mut keys) = (layout.kernel(), dice.priorities(), [[0; 16]; G]);
        for (group, block) in keys.iter_mut().enumerate() {
            if group >= layout.blocks() {
                break;
            }
            let conflicts = kernel.own_counts::<W>(&child.counts.0[group * W / 4..], &child.values[group]);
            for lane in 0..16 {
                let variable = layout.dense.indices.0[group][lane];
                block[lane] =
                    (conflicts[lane] * ONE_CONFLICT) | (priorities.of(variable as usize) << VARIABLE_BITS | variable);
            }
        }
        let key = kernel.greatest_below(&keys, 0);
        let counts = *Dense::<K, G, W, B>::counts(child, key as usize);
        Self { layout, child, dice: dice.part(Part::Asexual), keys, key, counts, checks: 0 }
    }

    #[inline(always)]
    pub(super) fn has_next(&self) -> bool {
        self.key >= ONE_CONFLICT
    }

    /// A best value for the next variable.
    #[inline(always)]
    pub(super) fn choose(&mut self) -> Value {
        let (least, lanes) = self.layout.kernel().least_count(self.counts, 0);
        choose_lane(self.layout.kernel(), least.into(), lanes, self.dice.roll()).value
    }

    /// Gives the next variable, if there is one, its value.
    #[inline(always)]
    pub(super) fn take(&mut self, value: Value, is_last: bool) {
        if !self.has_next() {
            return;
        }
        let (layout, kernel, variable) = (self.layout, self.layout.kernel(), self.key as usize % (16 * G));
        self.checks += u64::from(layout.variable(variable).scoring_checks);
        if is_last {
            return layout.assign(self.child, variable, value);
        }
        self.key = kernel.greatest_below(&self.keys, self.key);
        let next = self.key as usize % (16 * G);
        if W == 16 {
            // Moving the next variable's counts apart spares the wait for the table to be stored and read back.
            let towards_next = |value| u64::from(layout.row_towards(variable, value, next));
            let rest = kernel.subtract_bits(
                *Dense::<K, G, W, B>::counts(self.child, next),
                towards_next(self.child.values.flat()[variable]),
            );
            self.counts = kernel.add_bits(rest, towards_next(value));
        }
        layout.assign(self.child, variable, value);
        if W != 16 {
            self.counts = *Dense::<K, G, W, B>::counts(self.child, next);
        }
    }
}
