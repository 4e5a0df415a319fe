//! ESP-GA's repair rule: in random order, each constraint that is still violated gives its variable of higher
//! degree another random value.
//!
//! It changes many variables and scores no values, so counts would not pay. It tests rows directly.

use std::hint::select_unpredictable;

use crate::csp::Value;
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::layouts::{Blocks, EdgeId, Layout};
use crate::random::{Dice, Part, Roll};

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn repair(&mut self, evaluator: Evaluator<'_, L>, child: &mut Individual<L>, dice: Dice) {
        let (layout, genome) = (evaluator.layout, &mut child.genome);
        let count = layout.list_violated(&genome.values, &mut self.violated);
        let (mut violated, mut shuffle) = (&mut self.violated[..count], dice.part(Part::Shuffle));
        let mut dice = dice.part(Part::Repair);
        // A delta reads two rows for each move, and a recount one for each variable. Take the cheaper.
        let by_deltas = !L::IS_TINY && 4 * count < evaluator.variables && evaluator.keeps_only_violations();
        if (L::IS_SMALL || !layout.rows().is_large) && !by_deltas {
            // Each step waits for the one before, so the shuffle costs nothing if it is done on the way.
            while let Some(&first) = violated.first() {
                let edge = std::mem::replace(&mut violated[shuffle.below(violated.len())], first);
                let (variable, value) = repairing_move(layout, edge, genome.values.flat(), dice.roll());
                genome.values.as_mut().as_flattened_mut()[variable] = value;
                violated = &mut violated[1..];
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

/// The move for one constraint. If that is satisfied by now, the move keeps the old value: a branch on it
/// could not be predicted.
#[inline(always)]
fn repairing_move(layout: impl Layout, edge: EdgeId, values: &[Value], mut roll: Roll) -> (usize, Value) {
    let ([first, second], coin) = (layout.scope_of(edge), roll.below(2) as isize);
    let variable = select_unpredictable(layout.compare_degrees(edge) + coin > 0, second, first);
    let (old, last) = (values[variable], layout.domain_size(variable) - 1);
    if last == 0 {
        std::hint::cold_path();
        return (variable, old);
    }
    let other = roll.below(last) as Value;
    (variable, select_unpredictable(layout.is_violated(edge, values), other + Value::from(other >= old), old))
}
