//! ESP-GA's repair rule: in random order, each constraint that is still violated gives its variable of higher
//! degree another random value.
//!
//! A list for each lane would need scattered stores, so none is kept. The violated constraints are bits, and a
//! step asks which of them, by rank, the shuffle puts there. Swap `s` exchanges position `s` with position `drawn[s]`
//! from `s` on, so the answer comes from undoing the earlier swaps, from the latest back:
//!
//! ```text
//! drawn     2 3 3      step 2 takes position 3; swap 1 brought that from position 1; swap 0 left that alone: rank 1
//! ```
//!
//! All lanes step as long as the longest list lasts.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::pair_tables::with_segments;
use crate::engine::lanes::repair_tables::{MAX_PAIRS, RepairTables};
use crate::engine::lanes::tables::BatchTables;
use crate::engine::lanes::vectors::{BLOCK, Lanewise, USUAL_LINES, Values, with_usual};
use crate::random::{Dice, Substream};
use crate::simd::{LaneKernel, outlined};

/// So many steps are traced back together, to hide the latency of each.
const STEPS: usize = 8;
/// So many have registers enough to find their pairs together.
const TOGETHER: usize = 2;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn repair(&mut self, counter: Dice) {
        let (kernel, tables, value_lines) = (self.kernel, &self.tables, self.value_lines());
        let repair = tables.repair.as_ref().expect("the recipe repairs");
        let (drawn, bytes) = self.scratch.split_at_mut(MAX_PAIRS.next_multiple_of(STEPS));
        let violated = &mut bytes.as_chunks_mut::<2>().0[..repair.count.div_ceil(8)];
        let values = &self.children[0];
        let count = with_segments!(K, tables.segments, SEGMENTS => {
            outlined!(kernel.context(), list_violated::<K, SEGMENTS>(kernel, tables, repair, values, violated))
        });
        let values = &mut self.children[0][..value_lines];
        let count = kernel.and(count, self.taken);
        let longest = usize::from(kernel.greatest(count));
        let (dice, plain) = (&self.dice, tables.plain_rows());
        for first_step in (0..longest).step_by(STEPS) {
            let steps = first_step..longest.min(first_step + STEPS);
            let (mut pairs, mut scopes) = ([kernel.zero(); STEPS], [[kernel.zero(); 2]; STEPS]);
            outlined!(kernel.context(), {
                for step in steps.clone() {
                    let start = kernel.bytes(step as u8);
                    let mut roll = dice.roll(counter.substream(Substream::Shuffle).after(step as u64));
                    drawn[step] = kernel.add_bytes(start, roll.below(kernel.reduce_bytes(count, start)));
                }
                pairs = ranks(kernel, &drawn[..first_step + STEPS]);
                let groups = pairs.as_chunks_mut::<TOGETHER>().0.iter_mut().zip(scopes.as_chunks_mut().0);
                for (pairs, scopes) in groups.take(steps.len().div_ceil(TOGETHER)) {
                    *pairs = pairs_at(kernel, violated, *pairs);
                    *scopes = repair.scopes(kernel, *pairs);
                }
            });
            for (step, &[first, second]) in steps.zip(&scopes) {
                let (first_number, second_number) = (tables.numbers(kernel, first), tables.numbers(kernel, second));
                let degrees = [tables.degrees.at(kernel, first_number), tables.degrees.at(kernel, second_number)];
                let [first_value, second_value] = with_usual!(value_lines, USUAL_LINES, lines => values_of(kernel, &values[..lines], [first, second]));
                let number = plain.number(kernel, tables.instance, first);
                let number = plain.upper_where(kernel, kernel.exceeds(first_value, kernel.bytes(15)), number);
                let planes = plain.planes(kernel, number, second, second_value);
                // The row is wanted only after the roll, by when it has arrived.
                let mut roll = dice.roll(counter.substream(Substream::Repair).after(step as u64));
                let takes_second =
                    kernel.exceeds(kernel.add_bytes(degrees[1], roll.below(kernel.bytes(2))), degrees[0]);
                let variable = kernel.select(takes_second, second, first);
                let others =
                    kernel.reduce_bytes(tables.sizes.at(kernel, tables.numbers(kernel, variable)), kernel.bytes(1));
                let other = roll.below(others);
                let old = kernel.select(takes_second, second_value, first_value);
                let is_violated = kernel.has_bit(
                    kernel.select(kernel.has_top_bit(kernel.halves_left(first_value, 4)), planes[1], planes[0]),
                    kernel.bit_at(first_value),
                );
                let is_listed = kernel.at_most(kernel.bytes(step as u8 + 1), count);
                let moves = kernel.both(kernel.both(is_listed, kernel.nonzero(others)), is_violated);
                // A draw among the other values skips the old one.
                let value = kernel.count_where(kernel.at_most(old, other), other);
                kernel.assign(values, kernel.variable_where(moves, variable), value);
            }
        }
        self.add_checks(kernel.widen(count));
    }
}

/// For each eight pairs, a byte of those that are violated, and the number violated before them, less 128. Returns the total.
#[inline(always)]
fn list_violated<K: LaneKernel, const SEGMENTS: usize>(
    kernel: K,
    tables: &BatchTables<K>,
    repair: &RepairTables<K>,
    values: &Values<K>,
    violated: &mut [[K::Vector; 2]],
) -> K::Vector {
    let (mut number, mut bits, mut bit) = (0, kernel.zero(), kernel.bytes(1));
    for (later, &value) in repair.pairs.iter().zip(values) {
        let probe = tables.prober.probe(kernel, value);
        for (pair, table) in later.iter::<SEGMENTS>() {
            bits = kernel.add_where(probe.violates(kernel, table, *pair.inner.of(values)), bits, bit);
            (number, bit) = (number + 1, kernel.add_bytes(bit, bit));
            if number % 8 == 0 {
                (violated[number / 8 - 1][0], bits, bit) = (bits, kernel.zero(), kernel.bytes(1));
            }
        }
    }
    if let Some(last) = violated.get_mut(number / 8) {
        last[0] = bits;
    }
    let mut total = kernel.zero();
    for [bits, before] in violated {
        (*before, total) = (kernel.xor(total, kernel.bytes(128)), kernel.add_bytes(total, kernel.count_bits(*bits)));
    }
    total
}

/// The ranks that the shuffle puts at the last [`STEPS`] of these steps.
#[inline(always)]
fn ranks<K: LaneKernel>(kernel: K, drawn: &[K::Vector]) -> [K::Vector; STEPS] {
    let (earlier, own) = drawn.split_last_chunk::<STEPS>().expect("the steps come in whole groups");
    let (mut positions, mut step) = (*own, kernel.bytes((drawn.len() - 1) as u8));
    for swap in (0..STEPS).rev() {
        for position in &mut positions[swap + 1..] {
            *position = kernel.select(kernel.equal(*position, own[swap]), step, *position);
        }
        step = kernel.add_bytes(step, kernel.bytes(255));
    }
    for &drawn in earlier.iter().rev() {
        for position in &mut positions {
            *position = kernel.select(kernel.equal(*position, drawn), step, *position);
        }
        step = kernel.add_bytes(step, kernel.bytes(255));
    }
    positions
}

/// The violated pairs of these ranks. Each lies in the last byte that has no more than its rank before it.
#[inline(always)]
fn pairs_at<K: LaneKernel, const N: usize>(
    kernel: K,
    violated: &[[K::Vector; 2]],
    ranks: [K::Vector; N],
) -> [K::Vector; N] {
    let (mut bytes, mut before, mut ranks) = ([violated[0][0]; N], [violated[0][1]; N], ranks);
    let mut bytes_after = [kernel.zero(); N];
    for rank in &mut ranks {
        *rank = kernel.xor(*rank, kernel.bytes(128));
    }
    for &[bits, count] in &violated[1..] {
        for step in 0..N {
            let is_after = kernel.exceeds(count, ranks[step]);
            bytes[step] = kernel.select(is_after, bytes[step], bits);
            before[step] = kernel.select(is_after, before[step], count);
            bytes_after[step] = kernel.count_where(is_after, bytes_after[step]);
        }
    }
    for step in 0..N {
        let byte = kernel.subtract_bytes(kernel.bytes(violated.len() as u8 - 1), bytes_after[step]);
        let bit = kernel.nth_bit(bytes[step], kernel.subtract_bytes(ranks[step], before[step]));
        ranks[step] = kernel.or(kernel.halves_left(byte, 3), bit);
    }
    ranks
}

/// The low bits of a variable pick one of each block, and its other bits pick the block.
#[inline(always)]
fn values_of<K: LaneKernel>(kernel: K, values: &[K::Vector], variables: [K::Vector; 2]) -> [K::Vector; 2] {
    let (mut found, mut start) = ([kernel.zero(); 2], kernel.zero());
    for &[a, b, c, d] in values.as_chunks::<BLOCK>().0 {
        for (found, variable) in found.iter_mut().zip(variables) {
            let (is_odd, is_upper) = (
                kernel.has_top_bit(kernel.halves_left(variable, 7)),
                kernel.has_top_bit(kernel.halves_left(variable, 6)),
            );
            let picked = kernel.select(is_upper, kernel.select(is_odd, d, c), kernel.select(is_odd, b, a));
            *found = kernel.select(kernel.exceeds(start, variable), *found, picked);
        }
        start = kernel.add_bytes(start, kernel.bytes(BLOCK as u8));
    }
    found
}
