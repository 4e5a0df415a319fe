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
        if L::IS_TINY && self.repair_targets.is_empty() {
            self.repair_targets = tabulate_targets(evaluator.layout);
        }
        let (layout, genome, targets) = (evaluator.layout, &mut child.genome, &self.repair_targets[..]);
        let count = layout.list_violated(&genome.values, &mut self.violated);
        let (violated, mut shuffle) = (&mut self.violated[..count], dice.part(Part::Shuffle));
        let mut dice = dice.part(Part::Repair);
        // A delta reads two rows for each move, and a recount one for each variable. Take the cheaper.
        let by_deltas = !L::IS_TINY && 4 * count < evaluator.variables && evaluator.keeps_only_violations();
        if (L::IS_SMALL || !layout.rows().is_large) && !by_deltas {
            // Each step waits for the one before, so the shuffle costs nothing if it is done on the way.
            for index in 0..count {
                // Narrowing the bound keeps the compiler from counting this loop in 128 bits.
                let (displaced, drawn) = (violated[index], index + shuffle.below((count - index) as u32 as usize));
                let edge = std::mem::replace(&mut violated[drawn], displaced);
                let (variable, value) = repairing_move(layout, targets, edge, genome.values.flat(), dice.roll());
                genome.values.as_mut().as_flattened_mut()[variable] = value;
            }
        } else {
            // Shuffled first, so that the rows of the steps to come can be prefetched.
            shuffle.shuffle(violated);
            genome.violations = count;
            for (index, &edge) in violated.iter().enumerate() {
                layout.prefetch_constraints(&violated[index..], genome.values.flat());
                let (variable, value) = repairing_move(layout, targets, edge, genome.values.flat(), dice.roll());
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

/// The variable that repairs a constraint, the constraint's other variable, and the former's last value.
/// A `coin` of 0 or 1 decides between equal degrees.
#[inline(always)]
fn target(layout: impl Layout, edge: EdgeId, coin: usize) -> [usize; 3] {
    let [first, second] = layout.scope_of(edge);
    let variable = select_unpredictable(layout.compare_degrees(edge) + coin as isize > 0, second, first);
    [variable, first ^ second ^ variable, layout.domain_size(variable) - 1]
}

/// [`target`] for each edge and coin. A step on a tiny instance is so short that looking it up pays.
#[inline(never)]
fn tabulate_targets(layout: impl Layout) -> Vec<[[u8; 4]; 2]> {
    let mut targets = vec![[[0; 4]; 2]; 256];
    for edge in (0..layout.csp().constraints().len()).map(|constraint| layout.edge_of(constraint)) {
        for (coin, entry) in targets[edge as usize].iter_mut().enumerate() {
            let [variable, other, last] = target(layout, edge, coin);
            *entry = [variable as u8, other as u8, last as u8, 0];
        }
    }
    targets
}

/// The move for one constraint. If that is satisfied by now, the move keeps the old value: a branch on it
/// could not be predicted.
#[inline(always)]
fn repairing_move<L: Layout>(
    layout: L,
    targets: &[[[u8; 4]; 2]],
    edge: EdgeId,
    values: &[Value],
    mut roll: Roll,
) -> (usize, Value) {
    let [variable, other, last] = if L::IS_TINY {
        let entry = &targets[..256][edge as usize % 256][roll.below(2)];
        [usize::from(entry[0] % 16), usize::from(entry[1] % 16), entry[2].into()]
    } else {
        target(layout, edge, roll.below(2))
    };
    let old = values[variable];
    if last == 0 {
        std::hint::cold_path();
        return (variable, old);
    }
    // A draw among the other values skips the old one.
    let (drawn, is_violated) = (roll.below(last) as Value, layout.is_violated_between(edge, [variable, other], values));
    (variable, select_unpredictable(is_violated, drawn + Value::from(drawn >= old), old))
}
