//! ESP-GA's repair rule: in random order, each constraint that is still violated gives its variable of higher
//! degree another random value.
//!
//! It changes many variables and scores no values, so counts would not pay. It tests rows directly.

use std::hint::select_unpredictable;

use crate::csp::Value;
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::gene_gaps::other_value;
use crate::engine::layouts::{Blocks, EdgeId, Layout, Located};
use crate::random::{Dice, Roll, Substream};
use crate::simd::prefetch_item;

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn repair(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, dice: Dice) {
        let (layout, genome) = (evaluator.layout, &mut child.genome);
        let count = layout.list_violated(&genome.values, &mut self.violated);
        let (violated, mut shuffle) = (&mut self.violated[..count], dice.substream(Substream::Shuffle));
        let mut dice = dice.substream(Substream::Repair);
        let by_deltas = layout.prefers_deltas(count) && evaluator.keeps_only_violations();
        if L::PREFETCHES
            && !by_deltas
            && let Some(located) = &mut self.located
            && layout.locate(violated, located)
        {
            repair_located(layout, genome.values.as_mut().as_flattened_mut(), located, shuffle, dice);
        } else if !(by_deltas || layout.is_large()) {
            // Each step waits for the one before, so the shuffle costs nothing if it is done on the way.
            for index in 0..count {
                // Narrowing the bound keeps the compiler from counting this loop in 128 bits.
                let (displaced, drawn) = (violated[index], index + shuffle.below((count - index) as u32 as usize));
                let edge = std::mem::replace(&mut violated[drawn], displaced);
                let (variable, value) = repairing_move(layout, edge, genome.values.flat(), dice.roll());
                genome.values.as_mut().as_flattened_mut()[variable] = value;
            }
        } else {
            // Shuffled first, so that the rows of the steps to come can be prefetched.
            shuffle.shuffle(violated);
            genome.violations = count;
            for (index, &edge) in violated.iter().enumerate() {
                layout.prefetch_constraints(&violated[index..], genome.values.flat());
                let (variable, value) = repairing_move(layout, edge, genome.values.flat(), dice.roll());
                if by_deltas {
                    let delta = layout.delta(&genome.values, variable, value);
                    genome.violations = genome.violations.wrapping_add_signed(delta);
                }
                genome.values.as_mut().as_flattened_mut()[variable] = value;
            }
        }
        child.is_stale = !by_deltas;
        child.checks += evaluator.constraints + count as u64;
    }
}

/// The steps on an instance beyond the caches.
#[inline(always)]
fn repair_located(
    layout: impl Layout,
    values: &mut [Value],
    located: &mut [Located],
    mut shuffle: Dice,
    mut dice: Dice,
) {
    const AHEAD: usize = 32;
    let (count, mut ahead) = (located.len(), shuffle.after(AHEAD as u64));
    for index in 0..count {
        prefetch_item(located, index + AHEAD + ahead.below((count - index).saturating_sub(AHEAD)));
        located.swap(index, index + shuffle.below(count - index));
    }
    let common_size = layout.common_size();
    for index in 0..count {
        let (is_violated, mut roll) = (layout.is_next_violated(&located[index..], values), dice.roll());
        let [variable, _] = located[index].ends.by_degree(roll.below(2));
        let last = common_size.unwrap_or_else(|| layout.domain_size(variable)) - 1;
        values[variable] =
            select_unpredictable(is_violated & (last > 0), other_value(values[variable], last, roll), values[variable]);
    }
}

/// The move for one constraint. If that is satisfied by now, the move keeps the old value: a branch on it
/// could not be predicted.
#[inline(always)]
fn repairing_move(layout: impl Layout, edge: EdgeId, values: &[Value], mut roll: Roll) -> (usize, Value) {
    let [variable, other, last] = layout.ends_by_degree(edge, roll.below(2));
    let old = values[variable];
    if last == 0 {
        std::hint::cold_path();
        return (variable, old);
    }
    let (drawn, is_violated) =
        (other_value(old, last, roll), layout.is_violated_between(edge, [variable, other], values));
    (variable, select_unpredictable(is_violated, drawn, old))
}
