//! The individuals of every lane pair.
//!
//! An individual is a number of *lines*: a vector for each variable's value, and for some recipes one for each
//! variable's conflicts. It stays in a slot, and two slots share their lines as two children do. So a lane gets
//! its parent by one masked shuffle for each pair of slots. Where all numbers are below 16, two lines share a vector.

use super::instance::Shape;
use super::vectors::{BLOCK, Lanewise, element, set_element};
use crate::csp::Value;
use crate::simd::LaneKernel;

pub(super) struct Population<K: LaneKernel> {
    /// By block of lines, and then by pair of slots.
    blocks: Vec<[K::Vector; BLOCK]>,
    slot_pairs: usize,
    /// The vectors of a pair of slots, in whole blocks.
    stored: usize,
    /// Whether line `stored + i` is the high nibble of vector `i`.
    is_packed: bool,
}

impl<K: LaneKernel> Population<K> {
    pub(super) fn new(kernel: K, size: usize, shape: Shape, keeps_conflicts: bool) -> Self {
        let lines = shape.variables.next_multiple_of(BLOCK) * if keeps_conflicts { 2 } else { 1 };
        let is_packed = shape.values <= 16 && (!keeps_conflicts || shape.variables <= 16);
        let (slot_pairs, stored) =
            (size.div_ceil(2), if is_packed { (lines / 2).next_multiple_of(BLOCK) } else { lines });
        Self { blocks: vec![[kernel.zero(); BLOCK]; slot_pairs * stored / BLOCK], slot_pairs, stored, is_packed }
    }

    /// The block, vector and byte that hold a variable's value, and its bits there.
    fn locate(&self, lane_pair: usize, slot: usize, variable: usize) -> ([usize; 3], u8) {
        let (line, bits) = match self.is_packed {
            true if variable < self.stored => (variable, 0x0f),
            true => (variable - self.stored, 0xf0),
            false => (variable, 0xff),
        };
        ([line / BLOCK * self.slot_pairs + slot / 2, line % BLOCK, 2 * lane_pair + slot % 2], bits)
    }

    pub(super) fn value(&self, lane_pair: usize, slot: usize, variable: usize) -> Value {
        let ([block, vector, byte], bits) = self.locate(lane_pair, slot, variable);
        ((element::<u8>(&self.blocks[block][vector], byte) & bits) >> bits.trailing_zeros()).into()
    }

    pub(super) fn set_value(&mut self, lane_pair: usize, slot: usize, variable: usize, value: Value) {
        let ([block, vector, byte], bits) = self.locate(lane_pair, slot, variable);
        let vector = &mut self.blocks[block][vector];
        set_element(vector, byte, element::<u8>(vector, byte) & !bits | (value as u8) << bits.trailing_zeros());
    }

    /// Copies the individual in each lane's slot.
    #[inline(always)]
    pub(super) fn fetch(&self, kernel: K, slots: K::Vector, lines: &mut [K::Vector]) {
        let side = kernel.and(slots, kernel.bytes(1));
        let (indices, wanted) = (kernel.within_pair(side), kernel.xor(slots, side));
        let (low, high) = lines.split_at_mut(self.stored);
        for (block, low) in low.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
            let (mut found, mut current) = ([kernel.zero(); BLOCK], kernel.zero());
            for pair in &self.blocks[block * self.slot_pairs..][..self.slot_pairs] {
                let is_wanted = kernel.equal(wanted, current);
                for line in 0..BLOCK {
                    found[line] = kernel.shuffle_into(is_wanted, found[line], pair[line], indices);
                }
                current = kernel.add_bytes(current, kernel.bytes(2));
            }
            if self.is_packed {
                for (found, high) in found.iter_mut().zip(&mut high.as_chunks_mut::<BLOCK>().0[block]) {
                    (*found, *high) = (kernel.low_nibbles(*found), kernel.high_nibbles(*found));
                }
            }
            *low = found;
        }
    }

    /// Puts each child in a slot, which `slots` has in both lanes of its pair.
    #[inline(always)]
    pub(super) fn store(&mut self, kernel: K, slots: [K::Vector; 2], lines: &[K::Vector]) {
        let sources = [kernel.within_pair(kernel.zero()), kernel.within_pair(kernel.bytes(1))];
        let (low, high) = lines.split_at(self.stored);
        for (block, low) in low.as_chunks::<BLOCK>().0.iter().enumerate() {
            let (mut packed, mut current) = (*low, kernel.child_numbers());
            if self.is_packed {
                for (packed, &high) in packed.iter_mut().zip(&high.as_chunks::<BLOCK>().0[block]) {
                    *packed = kernel.or(*packed, kernel.halves_left(high, 4));
                }
            }
            for pair in &mut self.blocks[block * self.slot_pairs..][..self.slot_pairs] {
                let takes_second = kernel.equal(current, slots[1]);
                let takes = kernel.either(kernel.equal(current, slots[0]), takes_second);
                let indices = kernel.select(takes_second, sources[1], sources[0]);
                for line in 0..BLOCK {
                    pair[line] = kernel.select(takes, kernel.shuffle(packed[line], indices), pair[line]);
                }
                current = kernel.add_bytes(current, kernel.bytes(2));
            }
        }
    }
}
