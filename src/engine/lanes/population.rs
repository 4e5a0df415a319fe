//! The individuals of every lane pair.
//!
//! An individual is a number of *lines*: a vector for each variable's value, and for some recipes one for each
//! variable's conflicts. It stays in a slot, and two slots share their lines as two children do. So a lane gets
//! its parent by one masked shuffle for each pair of slots. Where all numbers are below 16, two lines share a vector.

use super::instance::{MAX_SIZE, Shape};
use super::vectors::{BLOCK, Lanewise, Values, element, set_element, with_usual};
use crate::csp::Value;
use crate::simd::LaneKernel;

/// The paper's size of a population.
pub(super) const USUAL_SIZE: usize = 10;

pub(super) struct Population<K: LaneKernel> {
    /// By block of stored vectors, and then by pair of slots.
    blocks: Vec<[K::Vector; BLOCK]>,
    slot_pairs: usize,
    /// For each of those blocks, the block of lines that it holds, counted through the values and then the conflicts.
    /// Packed, it holds a second in its high nibbles.
    sources: Vec<[u8; 2]>,
    is_packed: bool,
}

/// The blocks of an individual's values and conflicts.
const BLOCKS: usize = 2 * MAX_SIZE / BLOCK;

impl<K: LaneKernel> Population<K> {
    pub(super) fn new(kernel: K, size: usize, shape: Shape, keeps_conflicts: bool) -> Self {
        let is_packed = shape.values <= 16 && (!keeps_conflicts || shape.variables <= 16);
        let values = 0..shape.variables.div_ceil(BLOCK) as u8;
        let conflicts = values.clone().map(|block| block + BLOCKS as u8 / 2).filter(|_| keeps_conflicts);
        let kept: Vec<_> = values.chain(conflicts).collect();
        // A block without a partner stands in both nibbles.
        let sources: Vec<_> = kept.chunks(1 + usize::from(is_packed)).map(|own| [own[0], own[own.len() - 1]]).collect();
        let slot_pairs = size.div_ceil(2);
        Self { blocks: vec![[kernel.zero(); BLOCK]; slot_pairs * sources.len()], slot_pairs, sources, is_packed }
    }

    /// The block and the vector that hold a variable's values in the first pair of slots, and their bits there.
    fn locate(&self, variable: usize) -> (usize, usize, u8) {
        let (block, bits) = match self.is_packed {
            true if variable / BLOCK % 2 == 1 => (variable / BLOCK / 2, 0xf0),
            true => (variable / BLOCK / 2, 0x0f),
            false => (variable / BLOCK, 0xff),
        };
        (block * self.slot_pairs, variable % BLOCK, bits)
    }

    pub(super) fn value(&self, lane_pair: usize, slot: usize, variable: usize) -> Value {
        let (block, vector, bits) = self.locate(variable);
        let byte = element::<u8>(&self.blocks[block + slot / 2][vector], 2 * lane_pair + slot % 2);
        ((byte & bits) >> bits.trailing_zeros()).into()
    }

    pub(super) fn set_value(&mut self, lane_pair: usize, slot: usize, variable: usize, value: Value) {
        let ((block, vector, bits), byte) = (self.locate(variable), 2 * lane_pair + slot % 2);
        let vector = &mut self.blocks[block + slot / 2][vector];
        set_element(vector, byte, element::<u8>(vector, byte) & !bits | (value as u8) << bits.trailing_zeros());
    }

    /// Copies the individual in each lane's slot.
    #[inline(always)]
    pub(super) fn fetch(&self, kernel: K, slots: K::Vector, lines: &mut [Values<K>]) {
        let side = kernel.and(slots, kernel.bytes(1));
        let (indices, wanted) = (kernel.within_pair(side), kernel.xor(slots, side));
        let lines = lines.as_flattened_mut().as_chunks_mut::<BLOCK>().0;
        with_usual!(self.slot_pairs, USUAL_SIZE / 2, slot_pairs => {
            for (pairs, sources) in self.blocks.chunks_exact(slot_pairs).zip(&self.sources) {
                let (mut found, mut current) = ([kernel.zero(); BLOCK], kernel.zero());
                for pair in pairs {
                    let is_wanted = kernel.equal(wanted, current);
                    for line in 0..BLOCK {
                        found[line] = kernel.shuffle_into(is_wanted, found[line], pair[line], indices);
                    }
                    current = kernel.add_bytes(current, kernel.bytes(2));
                }
                if self.is_packed {
                    for (found, high) in found.iter_mut().zip(&mut lines[usize::from(sources[1])]) {
                        (*found, *high) = (kernel.low_nibbles(*found), kernel.high_nibbles(*found));
                    }
                }
                lines[usize::from(sources[0])] = found;
            }
        });
    }

    /// [`Self::store`] into the same pair of slots in every lane pair.
    #[inline(always)]
    pub(super) fn store_pair(&mut self, kernel: K, pair: usize, lines: &[Values<K>; 2]) {
        for (pairs, sources) in self.blocks.chunks_exact_mut(self.slot_pairs).zip(&self.sources) {
            pairs[pair] = packed(kernel, lines, *sources, self.is_packed);
        }
    }

    /// Puts each child in a slot, which `slots` has in both lanes of its pair.
    #[inline(always)]
    pub(super) fn store(&mut self, kernel: K, slots: [K::Vector; 2], lines: &[Values<K>; 2]) {
        let sides = [kernel.within_pair(kernel.zero()), kernel.within_pair(kernel.bytes(1))];
        with_usual!(self.slot_pairs, USUAL_SIZE / 2, slot_pairs => {
            for (pairs, sources) in self.blocks.chunks_exact_mut(slot_pairs).zip(&self.sources) {
                let (packed, mut current) = (packed(kernel, lines, *sources, self.is_packed), kernel.child_numbers());
                for pair in pairs {
                    let takes_second = kernel.equal(current, slots[1]);
                    let takes = kernel.either(kernel.equal(current, slots[0]), takes_second);
                    let indices = kernel.select(takes_second, sides[1], sides[0]);
                    for line in 0..BLOCK {
                        pair[line] = kernel.select(takes, kernel.shuffle(packed[line], indices), pair[line]);
                    }
                    current = kernel.add_bytes(current, kernel.bytes(2));
                }
            }
        });
    }
}

/// One block of stored vectors.
#[inline(always)]
fn packed<K: LaneKernel>(kernel: K, lines: &[Values<K>; 2], sources: [u8; 2], has_two: bool) -> [K::Vector; BLOCK] {
    let lines = &lines.as_flattened().as_chunks::<BLOCK>().0[..BLOCKS];
    let mut packed = lines[usize::from(sources[0]) % BLOCKS];
    if has_two {
        for (packed, &high) in packed.iter_mut().zip(&lines[usize::from(sources[1]) % BLOCKS]) {
            *packed = kernel.or(*packed, kernel.halves_left(high, 4));
        }
    }
    packed
}
