//! The variables that the asexual operator changes, in order, without a branch on any comparison.
//!
//! Priorities are uniform, so halving the range of the keys halves the variables. Each half is split
//! in vectors until it is small enough to rank each key against all the others.

use std::array::from_fn;
use std::cmp::Reverse;

use crate::bits::low_bits;
use crate::random::Priorities;
use crate::simd::{CacheLines, Kernel, LANES, Words, outlined};

/// The numbers of conflicts that fit above the priority in a key.
const LEVELS: u32 = 1 << (31 - Priorities::BITS);
/// Up to this many keys are ranked directly.
const FEW: usize = 32;

#[derive(Default)]
pub(crate) struct ConflictSort {
    /// Scratch for a caller that must gather the conflicts first.
    pub(crate) conflicts: CacheLines,
    keys: Vec<u32>,
    variables: Vec<u32>,
    /// The parts that wait, the lowest keys first. Each lies before those that follow it.
    parts: Vec<Part>,
    order: Vec<u32>,
}

/// A stretch of the lists, by ascending variable, whose keys lie in `low..=high`.
#[derive(Clone, Copy)]
struct Part {
    start: usize,
    length: usize,
    low: u32,
    high: u32,
}

#[inline(always)]
fn grown(list: &mut Vec<u32>, length: usize) -> &mut [u32] {
    if list.len() < length {
        list.resize(length, 0);
    }
    &mut list[..length]
}

#[inline(always)]
fn block_at(list: &mut [u32], start: usize) -> &mut Words {
    (&mut list[start..start + 16]).try_into().expect("the range has sixteen")
}

impl ConflictSort {
    /// Up to `count` conflicted variables, descending by conflicts, priority and index.
    #[inline(always)]
    pub(crate) fn pick(
        &mut self,
        kernel: impl Kernel,
        conflicts: &[Words],
        count: usize,
        priorities: Priorities,
    ) -> &[u32] {
        let picked = outlined!(kernel, {
            let mut part = self.collect(kernel, conflicts, priorities);
            let mut picked = 0;
            if part.high >> Priorities::BITS >= LEVELS - 1 {
                picked = self.sort_overflowing(conflicts.as_flattened(), priorities);
                if picked < count {
                    // Their keys are all at the last level.
                    self.split(kernel, part, ((LEVELS - 1) << Priorities::BITS) - 1);
                    part = self.parts.pop().expect("a split leaves its low part");
                }
            }
            while picked < count {
                if part.length > FEW && part.low < part.high || part.high - part.low >= 1 << (31 - FEW.ilog2()) {
                    part = self.split(kernel, part, part.low.midpoint(part.high));
                    continue;
                }
                self.rank(kernel, part, picked);
                picked += part.length;
                let Some(next) = self.parts.pop() else { break };
                part = next;
            }
            self.parts.clear();
            picked.min(count)
        });
        &self.order[..picked]
    }

    /// Lists the conflicted variables.
    #[inline(always)]
    fn collect(&mut self, kernel: impl Kernel, conflicts: &[Words], priorities: Priorities) -> Part {
        let room = 16 * conflicts.len() + FEW;
        let (keys, variables) = (grown(&mut self.keys, room), grown(&mut self.variables, room));
        // Hidden, or the compiler would treat lane 0 apart.
        let mut indices: Words = *std::hint::black_box(&LANES);
        let (mut length, mut least, mut least_flipped) = (0, [u32::MAX; 16], [u32::MAX; 16]);
        for &own in conflicts {
            let levels = kernel.lower_words(own, u16::MAX, [LEVELS - 1; 16]);
            let block: Words = from_fn(|lane| levels[lane] << Priorities::BITS | priorities.of(indices[lane] as usize));
            let conflicted = !kernel.at_most(own, 0);
            kernel.compress(block, conflicted, block_at(keys, length));
            kernel.compress(indices, conflicted, block_at(variables, length));
            length += conflicted.count_ones() as usize;
            least = kernel.lower_words(least, conflicted, block);
            least_flipped =
                kernel.lower_words(least_flipped, u16::MAX, kernel.subtract_words([u32::MAX; 16], u16::MAX, block));
            indices = kernel.add_weight(indices, u16::MAX, 16);
        }
        let high = !kernel.least_word(least_flipped, u16::MAX);
        Part { start: 0, length, low: kernel.least_word(least, u16::MAX).min(high), high }
    }

    /// Leaves the keys up to `pivot` waiting in place, and returns the others, moved past the part.
    #[inline(always)]
    fn split(&mut self, kernel: impl Kernel, part: Part, pivot: u32) -> Part {
        let (gap, mut lower, mut upper) = (part.length + 16, 0, 0);
        let room = part.start + 2 * gap + FEW;
        let (keys, upper_keys) = grown(&mut self.keys, room)[part.start..].split_at_mut(gap);
        let (variables, upper_variables) = grown(&mut self.variables, room)[part.start..].split_at_mut(gap);
        for start in (0..part.length).step_by(16) {
            let (block, names) = (*block_at(keys, start), *block_at(variables, start));
            let (lanes, at_most) = (low_bits(part.length - start) as u16, kernel.at_most(block, pivot));
            kernel.compress(block, at_most, block_at(keys, lower));
            kernel.compress(names, at_most, block_at(variables, lower));
            kernel.compress(block, !at_most, block_at(upper_keys, upper));
            kernel.compress(names, !at_most, block_at(upper_variables, upper));
            lower += (lanes & at_most).count_ones() as usize;
            upper += (lanes & !at_most).count_ones() as usize;
        }
        self.parts.push(Part { length: lower, high: pivot, low: part.low.min(pivot), ..part });
        Part { start: part.start + gap, length: upper, low: pivot + 1, high: part.high }
    }

    /// Writes a part of few keys, or of equal ones, to the order from place `first`.
    #[inline(always)]
    fn rank(&mut self, kernel: impl Kernel, part: Part, first: usize) {
        let order = &mut grown(&mut self.order, first + part.length.max(FEW))[first..];
        let variables = &self.variables[part.start..][..part.length];
        if part.length > FEW {
            return order.iter_mut().zip(variables.iter().rev()).for_each(|(place, &variable)| *place = variable);
        }
        // The position in the list breaks ties, as the variable's index would.
        let listed = &self.keys[part.start..][..FEW];
        let keys: [u32; FEW] =
            from_fn(|at| (listed[at].wrapping_sub(part.low) << FEW.ilog2() | at as u32) & i32::MAX as u32);
        let mut ranks = [[0; 16]; FEW / 16];
        for &other in &keys[..part.length] {
            for (ranks, &own) in ranks.iter_mut().zip(keys.as_chunks::<16>().0) {
                *ranks = kernel.count_below(*ranks, own, other);
            }
        }
        for (&variable, &rank) in variables.iter().zip(ranks.as_flattened()) {
            order[..FEW][rank as usize % FEW] = variable;
        }
    }

    /// Starts the order with the variables whose conflicts overflow a key. Returns how many there are.
    #[cold]
    fn sort_overflowing(&mut self, conflicts: &[u32], priorities: Priorities) -> usize {
        self.order.clear();
        self.order.extend((0..).zip(conflicts).filter(|&(_, &own)| own >= LEVELS - 1).map(|(variable, _)| variable));
        self.order.sort_unstable_by_key(|&at| Reverse((conflicts[at as usize], priorities.of(at as usize), at)));
        self.order.len()
    }
}
