//! The asexual heuristic operator: the most conflicted variables each take a value with the fewest conflicts.
//!
//! A row has a bit for each value, so rows are summed *bit-sliced*: one vector has the ones of all eight sums in
//! each lane, the next their twos, and so on. The least sums are then found from the top bit down.
//!
//! ```text
//! sums of four values    2 1 3 1
//! twos                   1 0 1 0      keep the values without a two:   0 1 0 1
//! ones                   0 1 1 1      none of those lacks the one, so both stay
//! ```

use crate::engine::lanes::breeder::Breeder;
use crate::engine::lanes::instance::MAX_SIZE;
use crate::engine::lanes::variable_rows::{domain_plane, with_planes};
use crate::engine::lanes::vectors::{BLOCK, Lanewise};
use crate::random::{Dice, Priorities, Substream};
use crate::simd::{LaneKernel, outlined};

/// The bits of a count of conflicts, which is below [`MAX_SIZE`].
const COUNT_BITS: usize = MAX_SIZE.ilog2() as usize;

impl<K: LaneKernel> Breeder<K> {
    #[inline(always)]
    pub(super) fn asexual(&mut self, counter: Dice, has_conflicts: bool) {
        let (kernel, shape, value_lines) = (self.kernel, self.tables.shape, self.value_lines());
        let (keys, counted) = self.scratch.split_at_mut(4 * MAX_SIZE);
        let conflicts = if has_conflicts {
            &self.children[value_lines..]
        } else {
            let (tables, values, conflicts) = (&self.tables, &self.children[..value_lines], &mut *counted);
            outlined!(kernel.context(), _ = tables.evaluate::<true, false>(kernel, values, conflicts));
            counted
        };
        let keys = &mut keys.as_chunks_mut::<4>().0[..shape.variables];
        let mut greatest =
            make_keys(kernel, self.dice.low_words(counter.substream(Substream::Priorities)), conflicts, keys);
        for pick in 0..self.parameters.variables {
            if pick > 0 {
                greatest = greatest_below(kernel, &self.scratch.as_chunks::<4>().0[..shape.variables], greatest);
            }
            let is_conflicted = kernel.at_most(kernel.bytes(1 << (8 - COUNT_BITS)), key_bytes(kernel, greatest, 3));
            let variable = kernel.and(key_bytes(kernel, greatest, 0), kernel.bytes(MAX_SIZE as u8 - 1));
            let counter = counter.substream(Substream::Asexual).after(pick as u64);
            with_planes!(K, shape, PLANES => self.take_best_value::<PLANES>(is_conflicted, variable, counter));
        }
    }

    #[inline(always)]
    fn take_best_value<const PLANES: usize>(&mut self, lanes: K::Mask, variable: K::Vector, counter: Dice) {
        let (kernel, tables) = (self.kernel, &self.tables);
        let (numbers, mut counts) = (tables.numbers(kernel, variable), [[kernel.zero(); COUNT_BITS]; PLANES]);
        tables.rows().for_each_block::<PLANES>(
            kernel,
            numbers,
            &self.children[..self.value_lines()],
            #[inline(always)]
            |_, rows: [_; BLOCK]| {
                for (plane, [ones, twos, higher @ ..]) in counts.iter_mut().enumerate() {
                    let (first, second, mut carry);
                    [*ones, first] = kernel.full_adder([*ones, rows[0][plane], rows[1][plane]]);
                    [*ones, second] = kernel.full_adder([*ones, rows[2][plane], rows[3][plane]]);
                    [*twos, carry] = kernel.full_adder([*twos, first, second]);
                    for bits in higher {
                        (*bits, carry) = (kernel.xor(*bits, carry), kernel.and(*bits, carry));
                    }
                }
            },
        );
        let (sizes, mut least) = (tables.sizes.at(kernel, numbers), [kernel.zero(); PLANES]);
        for (plane, least) in least.iter_mut().enumerate() {
            *least = domain_plane(kernel, sizes, plane);
        }
        for bit in (0..COUNT_BITS).rev() {
            let (mut without, mut any) = (least, kernel.zero());
            for plane in 0..PLANES {
                without[plane] = kernel.not_and(counts[plane][bit], least[plane]);
                any = kernel.or(any, without[plane]);
            }
            let all_have_it = kernel.equal(any, kernel.zero());
            for plane in 0..PLANES {
                least[plane] = kernel.select(all_have_it, least[plane], without[plane]);
            }
        }
        let value = self.dice.roll(counter).among(&least);
        self.add_checks(kernel.wide_product(kernel.only(lanes, sizes), tables.degrees.at(kernel, numbers)));
        self.assign(kernel.variable_where(lanes, variable), value);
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
            keys[quarter] = kernel.select_bits(priority_bits, kernel.words_right(hash, COUNT_BITS as u32), ends);
            greatest[quarter] = kernel.max_words(greatest[quarter], keys[quarter]);
        }
    }
    greatest
}

/// Subtracting the bound wraps the keys below it to the top of the range, so one maximum finds their greatest.
#[inline(always)]
fn greatest_below<K: LaneKernel>(kernel: K, keys: &[[K::Vector; 4]], bounds: [K::Vector; 4]) -> [K::Vector; 4] {
    let mut greatest = [kernel.zero(); 4];
    for keys in keys {
        for quarter in 0..4 {
            greatest[quarter] =
                kernel.max_words(greatest[quarter], kernel.subtract_words(keys[quarter], bounds[quarter]));
        }
    }
    for quarter in 0..4 {
        greatest[quarter] = kernel.add_words(greatest[quarter], bounds[quarter]);
    }
    greatest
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
