//! The asexual heuristic operator: the most conflicted variables each take a value with the fewest conflicts.

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::instance::MAX_SIZE;
use crate::engine::lanes::shared_rows::{MAX_PICKS, PickedRows, SharedRows};
use crate::engine::lanes::sliced_counts::{COUNT_BITS, Counts};
use crate::engine::lanes::variable_rows::with_planes;
use crate::engine::lanes::vectors::{BLOCK, Lanewise};
use crate::random::{Dice, Priorities, Substream};
use crate::simd::{LaneKernel, outlined};

/// The scratch starts with two vectors for each pick: its variable, and its conflicts in the top bits, which its new
/// value then replaces.
const PICKS_END: usize = 2 * MAX_SIZE;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn asexual(&mut self, counter: Dice, has_conflicts: bool) {
        if !has_conflicts {
            self.evaluate(true, false);
        }
        outlined!(self.kernel.context(), self.pick_most_conflicted(counter));
        with_planes!(K, self.tables.shape, PLANES => {
            outlined!(self.kernel.context(), self.take_best_values::<PLANES>(counter.substream(Substream::Asexual)))
        });
    }

    #[inline(always)]
    fn pick_most_conflicted(&mut self, counter: Dice) {
        let (kernel, (picks, keys)) = (self.kernel, self.scratch.split_at_mut(PICKS_END));
        let keys = &mut keys.as_chunks_mut::<4>().0[..self.tables.shape.variables];
        let seeds = self.dice.low_words(counter.substream(Substream::Priorities));
        let mut greatest = make_keys(kernel, seeds, &self.children[1], keys);
        for (number, pick) in picks.as_chunks_mut().0[..self.parameters.variables].iter_mut().enumerate() {
            if number > 0 {
                greatest = greatest_below(kernel, keys, greatest);
            }
            let variable = kernel.and(key_bytes(kernel, greatest, 0), kernel.bytes(MAX_SIZE as u8 - 1));
            *pick = [variable, key_bytes(kernel, greatest, 3)];
        }
    }

    #[inline(always)]
    fn take_best_values<const PLANES: usize>(&mut self, counter: Dice) {
        let kernel = self.kernel;
        for pick in 0..self.parameters.variables {
            let [variable, conflicts] = self.scratch.as_chunks().0[pick];
            let (numbers, mut counts) = (self.tables.numbers(kernel, variable), Counts::<K, PLANES>::new(kernel));
            if SharedRows::<K>::serves(PLANES, true) {
                self.add_shared_rows(pick, &mut counts);
            } else {
                let (rows, values) = (self.tables.rows(), &self.children[0][..self.value_lines()]);
                rows.for_each_block(
                    kernel,
                    numbers,
                    values,
                    #[inline(always)]
                    |_, rows| counts.add_block(kernel, rows),
                );
            }
            let sizes = self.tables.sizes.at(kernel, numbers);
            let value = self.dice.roll(counter.after(pick as u64)).among(&counts.least(kernel, sizes));
            // If this pick has no conflicts and so keeps its value, so do all later ones, whatever they see of it.
            self.scratch[2 * pick + 1] = value;
            let moves = kernel.at_most(kernel.bytes(1 << (8 - COUNT_BITS)), conflicts);
            self.add_checks(kernel.wide_product(kernel.only(moves, sizes), self.tables.degrees.at(kernel, numbers)));
            self.assign(kernel.variable_where(moves, variable), value);
        }
    }

    /// The first of every few picks looks the rows of them all up.
    #[inline(always)]
    fn add_shared_rows<const PLANES: usize>(&mut self, pick: usize, counts: &mut Counts<K, PLANES>) {
        let (kernel, tables, values) = (self.kernel, &self.tables, &self.children[0]);
        let ((picks, scratch), place) = (self.scratch.split_at_mut(PICKS_END), pick % MAX_PICKS);
        let (earlier, rest) = picks.as_chunks::<2>().0[pick - place..self.parameters.variables].split_at(place);
        let (shared, plain, context) = (tables.shared_rows(), tables.plain_rows(), kernel.context());
        match *rest {
            _ if place > 0 => {}
            [[a, _], [b, _], [c, _], ..] => {
                outlined!(context, shared.look_up::<PLANES, 3>(kernel, [a, b, c], values, scratch))
            }
            [[a, _], [b, _]] => outlined!(context, shared.look_up::<PLANES, 2>(kernel, [a, b], values, scratch)),
            _ => outlined!(context, shared.look_up::<PLANES, 1>(kernel, [rest[0][0]], values, scratch)),
        }
        // These are wanted only after the others, by when they have arrived.
        let mut fresh = [[kernel.zero(); PLANES]; MAX_PICKS - 1];
        for (row, &[other, value]) in fresh.iter_mut().zip(earlier) {
            let mut number = plain.number(kernel, tables.instance, rest[0][0]);
            for planes in row.chunks_mut(2) {
                planes.copy_from_slice(&plain.planes(kernel, number, other, value)[..planes.len()]);
                number = plain.upper_where(kernel, kernel.equal(number, number), number);
            }
        }
        let rows: &[PickedRows<K, PLANES>] = &scratch.as_chunks().0.as_chunks().0[..tables.shape.variables];
        let (blocks, others) = rows.as_chunks::<BLOCK>();
        for [a, b, c, d] in blocks {
            counts.add_block(kernel, [a[place], b[place], c[place], d[place]]);
        }
        for rows in others {
            counts.add(kernel, rows[place]);
        }
        for &row in &fresh[..place] {
            counts.add(kernel, row);
        }
    }
}

/// Gives each variable a 32-bit key: its conflicts, below them its priority, and last its number. A key takes four
/// vectors, as `seeds` does. Returns the greatest.
#[inline(always)]
fn make_keys<K: LaneKernel>(
    kernel: K,
    seeds: [K::Vector; 4],
    conflicts: &[K::Vector],
    keys: &mut [[K::Vector; 4]],
) -> [K::Vector; 4] {
    let priority_bits = kernel.words(u32::MAX << (32 - Priorities::BITS) >> COUNT_BITS);
    let (top_bytes, mut greatest) = (byte_of_each_word(kernel, 3), [kernel.zero(); 4]);
    for (variable, (keys, &conflicts)) in keys.iter_mut().zip(conflicts).enumerate() {
        let (counter, number) = (kernel.words(Priorities::counter(variable)), kernel.words(variable as u32));
        let conflicts = kernel.halves_left(conflicts, 8 - COUNT_BITS as u32);
        for quarter in 0..4 {
            let mut hash = kernel.add_words(seeds[quarter], counter);
            for (shift, factor) in Priorities::ROUNDS {
                hash = kernel.multiply_words(kernel.xor(hash, kernel.words_right(hash, shift)), kernel.words(factor));
            }
            let ends = kernel.shuffle_into(top_bytes, number, conflicts, within_word(kernel, quarter));
            keys[quarter] = kernel.or(kernel.and(priority_bits, kernel.words_right(hash, COUNT_BITS as u32)), ends);
            greatest[quarter] = kernel.max_words(greatest[quarter], keys[quarter]);
        }
    }
    greatest
}

/// A key's distance down from just below the bound wraps to a great number unless the key is below it.
#[inline(always)]
fn greatest_below<K: LaneKernel>(kernel: K, keys: &[[K::Vector; 4]], mut bounds: [K::Vector; 4]) -> [K::Vector; 4] {
    let mut nearest = [kernel.bytes(u8::MAX); 4];
    for bound in &mut bounds {
        *bound = kernel.subtract_words(*bound, kernel.words(1));
    }
    for keys in keys {
        for quarter in 0..4 {
            nearest[quarter] =
                kernel.min_words(nearest[quarter], kernel.subtract_words(bounds[quarter], keys[quarter]));
        }
    }
    for quarter in 0..4 {
        bounds[quarter] = kernel.subtract_words(bounds[quarter], nearest[quarter]);
    }
    bounds
}

/// One byte of each lane's key.
#[inline(always)]
fn key_bytes<K: LaneKernel>(kernel: K, keys: [K::Vector; 4], byte: usize) -> K::Vector {
    let mut bytes = kernel.zero();
    for (quarter, keys) in keys.into_iter().enumerate() {
        bytes = kernel.shuffle_into(byte_of_each_word(kernel, quarter), bytes, keys, within_word(kernel, byte));
    }
    bytes
}

#[inline(always)]
fn byte_of_each_word<K: LaneKernel>(kernel: K, byte: usize) -> K::Mask {
    kernel.equal(kernel.words(0x0302_0100), kernel.bytes(byte as u8))
}

/// The shuffle that fills each word with one of its bytes.
#[inline(always)]
fn within_word<K: LaneKernel>(kernel: K, byte: usize) -> K::Vector {
    kernel.or(kernel.repeated(&[0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12]), kernel.bytes(byte as u8))
}
