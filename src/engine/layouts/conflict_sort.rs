//! Ordering variables by descending conflicts, then random priority, then index, with no branch on a comparison.
//!
//! The three are packed into one integer *key*, so that one comparison of lanes orders sixteen variables.
//! A few keys are ranked by counting, since a key's place is the number of keys above it:
//!
//! ```text
//! variable      0     1     2
//! key           2|40  3|11  2|75      conflicts|priority
//! keys above    2     0     1         so the order is 1, 2, 0
//! ```
//!
//! Many keys are first partitioned as in quicksort, by vector compress, and only as far as the wanted number
//! requires. Priorities are spread evenly, so the middle of the keys' range is a good pivot.

use std::array::from_fn;
use std::cmp::Reverse;
use std::hint::black_box;

use super::{Genome, Layout};
use crate::bits::low_bits;
use crate::random::Priorities;
use crate::simd::{Kernel, Words, outlined};

/// A key holds numbers of conflicts below this. The rare variables with more are sorted separately.
const LEVELS: u32 = 1 << (31 - Priorities::BITS);
/// Up to this many keys are ranked by counting.
const FEW: usize = 32;

/// For each block, its variables' indices and their [`Priorities::counter`]s. They are read through `black_box`,
/// or the compiler would treat the zeros of lane 0 as a special case and break up the vector.
static BLOCKS: [[Words; 2]; 4] = {
    let (mut blocks, mut index) = ([[[0; 16]; 2]; 4], 0);
    while index < 64 {
        blocks[index / 16][0][index % 16] = index as u32;
        blocks[index / 16][1][index % 16] = Priorities::counter(index);
        index += 1;
    }
    blocks
};

#[derive(Default)]
pub(crate) struct ConflictSort {
    keys: Vec<u32>,
    variables: Vec<u32>,
    /// A stack of partitions that are still to be sorted, with the highest keys on top.
    pending: Vec<Partition>,
    order: Vec<u32>,
}

/// A range of `keys` and `variables`, by ascending variable, whose keys lie in `low..=high`.
#[derive(Clone, Copy)]
struct Partition {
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
    /// The first `count` conflicted variables, or all of them if there are fewer.
    #[inline(always)]
    pub(crate) fn most_conflicted(
        &mut self,
        kernel: impl Kernel,
        conflicts: &[Words],
        count: usize,
        priorities: Priorities,
    ) -> &[u32] {
        let sorted = outlined!(kernel, {
            let mut partition = self.collect(kernel, conflicts, priorities);
            let mut sorted = 0;
            if partition.high >> Priorities::BITS >= LEVELS - 1 {
                sorted = self.sort_overflowing(conflicts.as_flattened(), priorities);
                if sorted < count {
                    // They are in the order already, so drop their keys.
                    self.split(kernel, partition, ((LEVELS - 1) << Priorities::BITS) - 1);
                    partition = self.pending.pop().expect("a split pushes its lower half");
                }
            }
            while sorted < count {
                if partition.length > FEW && partition.low < partition.high
                    || partition.high - partition.low >= 1 << (31 - FEW.ilog2())
                {
                    partition = self.split(kernel, partition, partition.low.midpoint(partition.high));
                    continue;
                }
                self.rank(kernel, partition, sorted);
                sorted += partition.length;
                let Some(next) = self.pending.pop() else { break };
                partition = next;
            }
            self.pending.clear();
            sorted.min(count)
        });
        &self.order[..sorted]
    }

    /// [`Self::most_conflicted`] for weighted conflicts. Up to 32 variables get 64-bit keys, which any weight fits.
    #[inline(always)]
    pub(crate) fn most_weighted<L: Layout>(
        &mut self,
        layout: L,
        sums: &[Words],
        count: usize,
        priorities: Priorities,
    ) -> &[u32] {
        let (sums, mut keys, mut conflicted) = (&sums[..layout.blocks()], [[0; 16]; 2], 0);
        if !L::IS_SMALL || sums.len() > 2 {
            return self.most_conflicted(layout.kernel(), sums, count, priorities);
        }
        for ((keys, own), [indices, counters]) in keys.iter_mut().zip(sums).zip(black_box(&BLOCKS)) {
            let ties: Words = from_fn(|lane| priorities.at(counters[lane]) << FEW.ilog2() | indices[lane]);
            *keys = from_fn(|lane| i64::from(own[lane]) << 32 | i64::from(ties[lane]));
            conflicted += own.iter().filter(|&&sum| sum > 0).count();
        }
        // Lanes past the last variable have no conflicts, so they rank after every conflicted one.
        let others = &keys.as_flattened()[..if sums.len() == 1 { 16 } else { layout.csp().variables() }];
        let order = grown(&mut self.order, FEW);
        for (index, own) in keys.as_flattened().as_chunks::<8>().0[..others.len().div_ceil(8)].iter().enumerate() {
            let mut ranks = [0_i64; 8];
            for &other in others {
                ranks = from_fn(|lane| ranks[lane] + i64::from(other > own[lane]));
            }
            for (lane, rank) in ranks.into_iter().enumerate() {
                order[rank as usize % FEW] = (8 * index + lane) as u32;
            }
        }
        &order[..count.min(conflicted)]
    }

    /// Lists the conflicted variables.
    #[inline(always)]
    fn collect(&mut self, kernel: impl Kernel, conflicts: &[Words], priorities: Priorities) -> Partition {
        let room = 16 * conflicts.len() + FEW;
        let (keys, variables) = (grown(&mut self.keys, room), grown(&mut self.variables, room));
        let [mut indices, mut counters] = black_box(&BLOCKS)[0];
        let (mut length, mut least, mut least_flipped) = (0, [u32::MAX; 16], [u32::MAX; 16]);
        for &own in conflicts {
            let levels = kernel.lower_words(own, u16::MAX, [LEVELS - 1; 16]);
            let block: Words = from_fn(|lane| levels[lane] << Priorities::BITS | priorities.at(counters[lane]));
            let conflicted = !kernel.at_most(own, 0);
            kernel.compress(block, conflicted, block_at(keys, length));
            kernel.compress(indices, conflicted, block_at(variables, length));
            length += conflicted.count_ones() as usize;
            least = kernel.lower_words(least, conflicted, block);
            least_flipped =
                kernel.lower_words(least_flipped, u16::MAX, kernel.subtract_words([u32::MAX; 16], u16::MAX, block));
            indices = kernel.add_weight(indices, u16::MAX, 16);
            counters = kernel.add_weight(counters, u16::MAX, Priorities::counter(16));
        }
        let high = !kernel.least_word(least_flipped, u16::MAX);
        Partition { start: 0, length, low: kernel.least_word(least, u16::MAX).min(high), high }
    }

    /// Pushes the keys up to `pivot` on the stack, and returns the higher ones, which are moved past the partition.
    #[inline(always)]
    fn split(&mut self, kernel: impl Kernel, partition: Partition, pivot: u32) -> Partition {
        let (gap, mut lower, mut upper) = (partition.length + 16, 0, 0);
        let room = partition.start + 2 * gap + FEW;
        let (keys, upper_keys) = grown(&mut self.keys, room)[partition.start..].split_at_mut(gap);
        let (variables, upper_variables) = grown(&mut self.variables, room)[partition.start..].split_at_mut(gap);
        for start in (0..partition.length).step_by(16) {
            let (block, own_variables) = (*block_at(keys, start), *block_at(variables, start));
            let (lanes, at_most) = (low_bits(partition.length - start) as u16, kernel.at_most(block, pivot));
            kernel.compress(block, at_most, block_at(keys, lower));
            kernel.compress(own_variables, at_most, block_at(variables, lower));
            kernel.compress(block, !at_most, block_at(upper_keys, upper));
            kernel.compress(own_variables, !at_most, block_at(upper_variables, upper));
            lower += (lanes & at_most).count_ones() as usize;
            upper += (lanes & !at_most).count_ones() as usize;
        }
        self.pending.push(Partition { length: lower, high: pivot, low: partition.low.min(pivot), ..partition });
        Partition { start: partition.start + gap, length: upper, low: pivot + 1, high: partition.high }
    }

    /// Writes a partition of few keys, or of equal ones, to the order from place `first`.
    #[inline(always)]
    fn rank(&mut self, kernel: impl Kernel, partition: Partition, first: usize) {
        let order = &mut grown(&mut self.order, first + partition.length.max(FEW))[first..];
        let variables = &self.variables[partition.start..][..partition.length];
        if partition.length > FEW {
            return order.iter_mut().zip(variables.iter().rev()).for_each(|(place, &variable)| *place = variable);
        }
        // The position in the list breaks ties, as the variable's index would.
        let listed = &self.keys[partition.start..][..FEW];
        let keys: [u32; FEW] =
            from_fn(|at| (listed[at].wrapping_sub(partition.low) << FEW.ilog2() | at as u32) & i32::MAX as u32);
        let mut ranks = [[0; 16]; FEW / 16];
        for &other in &keys[..partition.length] {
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

/// The same order on up to 64 variables, one variable at a time. All keys stay in registers, and the next is the
/// greatest below the last.
pub(crate) struct SmallOrder {
    keys: [Words; 4],
    /// The key of the next variable.
    next: u32,
}

impl SmallOrder {
    const INDEX_BITS: u32 = 6;
    const ONE_CONFLICT: u32 = 1 << (Priorities::BITS + Self::INDEX_BITS);

    #[inline(always)]
    pub(crate) fn serves<L: Layout>(layout: L) -> bool {
        L::IS_SMALL || layout.blocks() <= 4
    }

    #[inline(always)]
    pub(crate) fn new<L: Layout>(layout: L, genome: &Genome<L>, priorities: Priorities) -> Self {
        let (mut keys, mut copied) = ([[0; 16]; 4], [[0; 16]; 4]);
        if !L::IS_SMALL {
            layout.copy_conflicts(genome, &mut copied[..layout.blocks()]);
        }
        for (block, (keys, [indices, counters])) in keys.iter_mut().zip(black_box(&BLOCKS)).enumerate() {
            // A loop of constant length with an early end is unrolled, and one of variable length is not.
            if block >= layout.blocks() {
                break;
            }
            let conflicts = if L::IS_SMALL { layout.block_conflicts(genome, block) } else { copied[block] };
            for lane in 0..16 {
                let tie_break = priorities.at(counters[lane]) << Self::INDEX_BITS | indices[lane];
                keys[lane] = (conflicts[lane] * Self::ONE_CONFLICT) | tie_break;
            }
        }
        Self { next: layout.kernel().greatest_below(&keys[..L::MAX_BLOCKS.min(4)], 0), keys }
    }

    /// Whether no conflicted variable is left.
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.next < Self::ONE_CONFLICT
    }

    /// [`Self::peek`] for an order that may be empty: some variable that the layout can score.
    #[inline(always)]
    pub(crate) fn peek_within<L: Layout>(&self, layout: L) -> usize {
        if L::IS_SMALL { self.peek() } else { self.peek().min(layout.csp().variables() - 1) }
    }

    #[inline(always)]
    pub(crate) fn peek(&self) -> usize {
        self.next as usize % (1 << Self::INDEX_BITS)
    }

    #[inline(always)]
    pub(crate) fn advance<L: Layout>(&mut self, layout: L) {
        self.next = layout.kernel().greatest_below(&self.keys[..L::MAX_BLOCKS.min(4)], self.next);
    }
}
