//! ESP-GA's repair rule. It changes many variables at random, so no count table pays: conflicts come
//! from testing rows against the values.

use std::hint::select_unpredictable;

use crate::csp::Value;
use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::{Blocks, Layout, Mending};
use crate::random::{Dice, Part, Roll};

/// The variable that mends a constraint, and its value: the old one, if the constraint holds by now.
#[inline(always)]
fn mend<L: Layout>(layout: L, edge_id: u32, values: &L::Values, mut roll: Roll) -> (usize, Value) {
    let Mending { variable, others, is_due } = layout.mending(edge_id, roll.below(2), values);
    let (old, other) = (values.flat()[variable], roll.below(others) as Value);
    (variable, select_unpredictable(is_due, other + Value::from(other >= old), old))
}

#[inline(always)]
pub(crate) fn repair<L: Layout>(
    evaluator: Evaluator<'_, L>,
    child: &mut Individual<L>,
    dice: Dice,
    violated: &mut [u32],
) -> u64 {
    let (layout, genome) = (evaluator.layout, &mut child.genome);
    let count = layout.list_violated(&genome.values, violated);
    let (violated, mut shuffle, mut dice) = (&mut violated[..count], dice.part(Part::Shuffle), dice.part(Part::Repair));
    // A delta reads two rows a move, a recount one a variable: take whichever is less work.
    let by_deltas = !L::IS_TINY && 4 * count < evaluator.variables && evaluator.keeps_only_violations();
    if (L::IS_SMALL || !layout.rows().is_large) && !by_deltas {
        // Shuffling on the way fills the waits of a chain in which each step depends on the last.
        let mut waiting = violated;
        while let Some(&displaced) = waiting.first() {
            let edge_id = std::mem::replace(&mut waiting[shuffle.below(waiting.len())], displaced);
            let (variable, value) = mend(layout, edge_id, &genome.values, dice.roll());
            genome.values.as_mut().as_flattened_mut()[variable] = value;
            waiting = &mut waiting[1..];
        }
    } else {
        shuffle.shuffle(violated);
        genome.violations = count;
        for (index, &edge_id) in violated.iter().enumerate() {
            layout.prefetch_constraints(&violated[index..], genome.values.flat());
            let (variable, value) = mend(layout, edge_id, &genome.values, dice.roll());
            if by_deltas {
                let delta = layout.delta(&genome.values, variable, value);
                genome.violations = genome.violations.wrapping_add_signed(delta);
            }
            genome.values.as_mut().as_flattened_mut()[variable] = value;
        }
    }
    child.is_stale = !by_deltas;
    (evaluator.constraints + count) as u64
}
