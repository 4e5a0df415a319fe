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
use crate::engine::lanes::pair_tables::{PairTables, with_segments};
use crate::engine::lanes::tables::BatchTables;
use crate::engine::lanes::vectors::{BLOCK, Lanewise};
use crate::random::{Dice, Substream};
use crate::simd::{LaneKernel, outlined};

/// So many steps are traced back together, to hide the latency of each.
const STEPS: usize = 8;
/// The most pairs, and so the most steps.
const MAX_PAIRS: usize = 256;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn repair(&mut self, counter: Dice) {
        let (kernel, tables, value_lines) = (self.kernel, &self.tables, self.value_lines());
        let (drawn, bytes) = self.scratch.split_at_mut(MAX_PAIRS);
        let (fetched, bytes) = bytes.split_first_chunk_mut().expect("the scratch is long enough");
        let violated = &mut bytes.as_chunks_mut::<2>().0[..tables.repair_pairs.pairs.len().div_ceil(8)];
        let values = &mut self.children[..value_lines];
        let count = with_segments!(tables.repair_pairs, SEGMENTS => list_violated::<K, SEGMENTS>(kernel, tables, values, violated));
        let count = kernel.and(count, self.taken);
        let longest = usize::from(bytemuck::bytes_of(&count).iter().copied().max().unwrap_or(0));
        let (dice, scopes) = (&self.dice, &self.scopes);
        for first_step in (0..longest).step_by(STEPS) {
            let steps = first_step..longest.min(first_step + STEPS);
            let mut pairs = [kernel.zero(); STEPS];
            outlined!(kernel.context(), {
                for step in steps.clone() {
                    let start = kernel.bytes(step as u8);
                    let mut roll = dice.roll(counter.substream(Substream::Shuffle).after(step as u64));
                    drawn[step] = kernel.add_bytes(start, roll.below(kernel.reduce_bytes(count, start)));
                }
                pairs = ranks(kernel, &drawn[..first_step + STEPS]);
                for ranks in pairs.as_chunks_mut::<4>().0 {
                    *ranks = pairs_at(kernel, violated, *ranks);
                }
            });
            for (step, &pair) in steps.zip(&pairs) {
                let is_listed = kernel.at_most(kernel.bytes(step as u8 + 1), count);
                let first = kernel.look_up(&scopes[0][..K::LONGEST_TABLE], pair);
                let second = kernel.look_up(&scopes[1][..K::LONGEST_TABLE], pair);
                let [first_value, second_value] = values_of(kernel, values, [first, second]);
                let probe = tables.prober.probe(kernel, first_value);
                // The bytes are read back only after the roll, by when their stores are done.
                fetch_bytes(kernel, tables, pair, kernel.add_bytes(probe.offset, second_value), fetched);

                let mut roll = dice.roll(counter.substream(Substream::Repair).after(step as u64));
                let first_degree = tables.degrees.at(kernel, tables.numbers(kernel, first));
                let second_degree = tables.degrees.at(kernel, tables.numbers(kernel, second));
                let takes_first =
                    kernel.at_most(kernel.add_bytes(second_degree, roll.below(kernel.bytes(2))), first_degree);
                let variable = kernel.select(takes_first, first, second);
                let others =
                    kernel.reduce_bytes(tables.sizes.at(kernel, tables.numbers(kernel, variable)), kernel.bytes(1));
                let other = roll.below(others);
                let old = kernel.select(takes_first, first_value, second_value);
                let is_violated = kernel.has_bit(fetched[0], probe.bit);
                let moves = kernel.both(kernel.both(is_listed, kernel.nonzero(others)), is_violated);
                // A draw among the other values skips the old one.
                let value = kernel.count_where(kernel.at_most(old, other), other);
                kernel.assign(values, kernel.variable_where(moves, variable), value);
            }
        }
        self.add_checks(kernel.widen(count));
    }
}

/// For each eight pairs, a byte of those that are violated, and the number violated before them. Returns the total.
#[inline(always)]
fn list_violated<K: LaneKernel, const SEGMENTS: usize>(
    kernel: K,
    tables: &BatchTables<K>,
    values: &[K::Vector],
    violated: &mut [[K::Vector; 2]],
) -> K::Vector {
    let (mut number, mut bits, mut bit) = (0, kernel.zero(), kernel.bytes(1));
    for (outer, &value) in values[..tables.shape.variables].iter().enumerate() {
        let probe = tables.prober.probe(kernel, value);
        for (pair, table) in tables.repair_pairs.of::<K, SEGMENTS>(outer) {
            bits = kernel.add_where(probe.violates(kernel, table, values[pair.inner()]), bits, bit);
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
        (*before, total) = (total, kernel.add_bytes(total, kernel.count_bits(*bits)));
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
    let (mut bytes, mut before, mut pairs) = ([violated[0][0]; N], [kernel.zero(); N], [kernel.zero(); N]);
    for &[bits, count] in &violated[1..] {
        for step in 0..N {
            let has_reached = kernel.at_most(count, ranks[step]);
            bytes[step] = kernel.select(has_reached, bits, bytes[step]);
            before[step] = kernel.select(has_reached, count, before[step]);
            pairs[step] = kernel.add_where(has_reached, pairs[step], kernel.bytes(8));
        }
    }
    for step in 0..N {
        pairs[step] =
            kernel.or(pairs[step], kernel.nth_bit(bytes[step], kernel.reduce_bytes(ranks[step], before[step])));
    }
    pairs
}

/// The low bits of a variable pick one of each block, and its other bits pick the block.
#[inline(always)]
fn values_of<K: LaneKernel>(kernel: K, values: &[K::Vector], variables: [K::Vector; 2]) -> [K::Vector; 2] {
    let (mut found, mut start) = ([kernel.zero(); 2], kernel.zero());
    for &[a, b, c, d] in values.as_chunks::<BLOCK>().0 {
        for (found, variable) in found.iter_mut().zip(variables) {
            let (is_odd, is_upper) =
                (kernel.has_bit(variable, kernel.bytes(1)), kernel.has_bit(variable, kernel.bytes(2)));
            let picked = kernel.select(is_upper, kernel.select(is_odd, d, c), kernel.select(is_odd, b, a));
            *found = kernel.select(kernel.at_most(start, variable), picked, *found);
        }
        start = kernel.add_bytes(start, kernel.bytes(BLOCK as u8));
    }
    found
}

/// Puts a byte of each lane's own pair's table in `out[0]`; the rest of `out` is scratch. Scalar loads do this
/// sooner than a vector gather.
#[inline(always)]
fn fetch_bytes<K: LaneKernel>(
    kernel: K,
    tables: &BatchTables<K>,
    pair: K::Vector,
    index: K::Vector,
    out: &mut [K::Vector; 3],
) {
    // A table may have 256 bytes, which no byte can hold.
    let starts = kernel.wide_product(pair, kernel.bytes((tables.repair_pairs.segments * K::SEGMENT / 2) as u8));
    let [bytes, offsets @ ..] = out;
    *offsets = kernel.add_wide(kernel.add_wide(starts, starts), kernel.widen(index));
    let tables = tables
        .repair_pairs
        .tables
        .view::<u8>()
        .first_chunk::<{ PairTables::PADDED_BYTES }>()
        .expect("the tables are padded for repair");
    let (bytes, offsets) =
        (bytemuck::bytes_of_mut(bytes), std::hint::black_box(bytemuck::cast_slice::<_, u16>(offsets)));
    let offsets = &offsets[..2 * K::LANE_PAIRS];
    for lane_pair in 0..K::LANE_PAIRS {
        bytes[2 * lane_pair] = tables[usize::from(offsets[lane_pair])];
        bytes[2 * lane_pair + 1] = tables[usize::from(offsets[K::LANE_PAIRS + lane_pair])];
    }
    std::hint::black_box(bytes);
}
