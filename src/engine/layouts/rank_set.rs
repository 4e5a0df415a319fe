//! A bit set that finds its k-th member quickly, which is how a walk draws a random violated constraint.
//!
//! Its leaves lie under a tree of prefix sums, sixteen to a vector. One comparison picks a node's child, and one
//! masked add updates the node:
//!
//! ```text
//! members in child     2 0 3 1
//! members before it    0 2 2 5      for rank 3, the last that is at most 3: child 2, with rank 1 there
//! ```

use std::hint::select_unpredictable;

use super::{Blocks, Genome, Layout};
use crate::csp::Value;
use crate::simd::{CacheLines, Kernel, Words};

const LEAF_BITS: usize = 128;

#[derive(Clone)]
pub(crate) struct RankSet {
    leaves: Vec<[u64; 2]>,
    /// In each node, lane `i` counts the members before child `i`.
    root: Words,
    nodes: CacheLines,
    /// The first node of each level below the root.
    levels: Vec<usize>,
}

/// Several changes to a set. The root is copied out until the last, so that it stays in a register.
pub(crate) struct Changes<'a> {
    set: &'a mut RankSet,
    root: Words,
}

impl RankSet {
    pub(crate) fn new(capacity: usize) -> Self {
        let leaves = capacity.div_ceil(LEAF_BITS);
        let depth = leaves.saturating_sub(1).max(1).ilog(16);
        let (mut levels, mut nodes) = (Vec::new(), 0);
        for height in (1..=depth).rev() {
            levels.push(nodes);
            nodes += leaves.div_ceil(16_usize.pow(height));
        }
        Self {
            leaves: vec![[0; 2]; leaves],
            root: [0; 16],
            nodes: CacheLines::zeroed(nodes * size_of::<Words>()),
            levels,
        }
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.leaves.fill([0; 2]);
        self.root = [0; 16];
        self.nodes.view_mut::<u8>().fill(0);
    }

    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.leaves.copy_from_slice(&source.leaves);
        self.root = source.root;
        self.nodes.copy_from(&source.nodes);
    }

    #[inline(always)]
    pub(crate) fn changes(&mut self) -> Changes<'_> {
        Changes { root: self.root, set: self }
    }

    /// [`Changes::toggle`] for a set of one leaf, whose root is never read.
    #[inline(always)]
    fn toggle_few(&mut self, members: u128) {
        let [low, high] = &mut self.leaves[0];
        (*low, *high) = (*low ^ members as u64, *high ^ (members >> 64) as u64);
    }

    /// The member with `rank` smaller ones. There must be one.
    #[inline(always)]
    pub(crate) fn nth(&self, kernel: impl Kernel, mut rank: usize) -> usize {
        let mut index = 0;
        if self.leaves.len() > 1 {
            (index, rank) = descend(kernel, &self.root, 0, rank);
            for &first in &self.levels {
                (index, rank) = descend(kernel, &self.nodes.view::<Words>()[first + index], index, rank);
            }
        }
        let [low, high] = self.leaves[index];
        let in_low = low.count_ones() as usize;
        let (start, word, rank) =
            select_unpredictable(rank < in_low, (0, low, rank), (64, high, rank.wrapping_sub(in_low)));
        LEAF_BITS * index + start + kernel.nth_bit(word, rank)
    }
}

impl Changes<'_> {
    /// Adds an absent member or removes a present one, as `is_added` says.
    #[inline(always)]
    pub(crate) fn toggle(&mut self, kernel: impl Kernel, member: usize, is_added: bool) {
        self.set.leaves.as_flattened_mut()[member / 64] ^= 1 << (member % 64);
        let (nodes, step, mut child) =
            (self.set.nodes.view_mut::<Words>(), (2 * u32::from(is_added)).wrapping_sub(1), member / LEAF_BITS);
        for &first in self.set.levels.iter().rev() {
            nodes[first + child / 16] = kernel.add_weight(nodes[first + child / 16], !1 << (child % 16), step);
            child /= 16;
        }
        self.root = kernel.add_weight(self.root, !1 << (child % 16), step);
    }
}

impl Drop for Changes<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.set.root = self.root;
    }
}

/// The child of node number `index` that holds the member, and the member's rank there.
#[inline(always)]
fn descend(kernel: impl Kernel, node: &Words, index: usize, rank: usize) -> (usize, usize) {
    let child = (kernel.at_most(*node, rank as u32) | 1).ilog2() as usize;
    (16 * index + child, rank - node[child] as usize)
}

/// Gives a variable a value, and updates the set of the violated constraints if one is kept.
#[inline(always)]
pub(crate) fn make_move<L: Layout>(
    layout: L,
    genome: &mut Genome<L>,
    violated: Option<&mut RankSet>,
    variable: usize,
    value: Value,
) {
    let (values, old) = (&genome.values, Some(genome.values.flat()[variable]));
    // On a small layout a move costs less than a mispredicted branch.
    if !L::IS_SMALL && old == Some(value) {
        return;
    }
    match violated {
        Some(violated) if L::IS_TINY => {
            let mut changed = 0;
            layout.for_each_change(values, variable, old, value, |neighbour, _| {
                changed |= 1 << (neighbour.constraint() % 128)
            });
            if changed != 0 {
                violated.toggle_few(changed);
            }
        }
        Some(violated) => {
            let mut changes = violated.changes();
            layout.for_each_change(
                values,
                variable,
                old,
                value,
                #[inline(always)]
                |neighbour, is_violated| changes.toggle(layout.kernel(), neighbour.constraint(), is_violated),
            );
        }
        None => {}
    }
    layout.assign(genome, variable, value);
}
