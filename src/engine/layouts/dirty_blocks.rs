//! The blocks of variables in which the members of a population may differ.
//!
//! All other blocks are equal everywhere, so copying a parent and comparing parents skip them. A child then
//! costs what the population differs in, and not the size of the instance. A move marks its block, and
//! now and then the blocks on which the population has converged are dropped again.

use std::marker::PhantomData;

use super::Layout;
use crate::run::Run;
use crate::simd::Values16;

pub(crate) struct DirtyBlocks<L> {
    layout: PhantomData<L>,
    /// Ascending. A small layout has no list, and takes all its blocks.
    blocks: Vec<u32>,
    /// Empty if changes are not tracked. Every block then stays dirty.
    is_dirty: Vec<bool>,
    /// Generations until the next [`Self::clean`].
    countdown: usize,
}

impl<L: Layout> DirtyBlocks<L> {
    /// Changes can be tracked only if all operators [`Self::mark`] theirs.
    pub(crate) fn new(layout: L, are_marked: bool) -> Self {
        let blocks = if L::IS_SMALL { 0 } else { layout.blocks() };
        let is_dirty = vec![true; if blocks > 16 && are_marked { blocks } else { 0 }];
        Self { layout: PhantomData, blocks: (0..blocks as u32).collect(), is_dirty, countdown: 0 }
    }

    #[inline(always)]
    pub(crate) fn is_tracked(&self) -> bool {
        !L::IS_SMALL && !self.is_dirty.is_empty()
    }

    #[inline(always)]
    pub(crate) fn iter(&self, layout: L) -> impl Iterator<Item = usize> {
        let count = if L::IS_SMALL { layout.blocks() } else { self.blocks.len() };
        (0..count).map(|index| if L::IS_SMALL { index } else { self.blocks[index] as usize })
    }

    #[inline(always)]
    pub(crate) fn copy(&self, target: &mut L::Values, source: &L::Values) {
        let (target, source) = (target.as_mut(), source.as_ref());
        if L::IS_SMALL || 2 * self.blocks.len() > source.len() {
            target.copy_from_slice(source);
        } else {
            self.blocks.iter().for_each(|&block| target[block as usize] = source[block as usize]);
        }
    }

    /// Notes that a child got a value that none of its parents may have.
    #[inline(always)]
    pub(crate) fn mark(&mut self, variable: usize) {
        if self.is_tracked() && !std::mem::replace(&mut self.is_dirty[variable / 16], true) {
            let block = (variable / 16) as u32;
            self.blocks.insert(self.blocks.partition_point(|&other| other < block), block);
        }
    }

    pub(crate) fn mark_all(&mut self) {
        if self.is_tracked() {
            self.is_dirty.fill(true);
            self.blocks = (0..self.is_dirty.len() as u32).collect();
        }
    }

    /// Whether to [`Self::clean`] after this generation. That is seldom enough to cost less than the copies.
    #[inline(always)]
    pub(crate) fn is_due(&mut self, population: usize, children: usize) -> bool {
        self.countdown = self.countdown.checked_sub(1).unwrap_or(population / (2 * children));
        self.countdown == 0
    }

    /// Drops the blocks on which all `members` agree. The spares, which become the next children, get a last
    /// copy of those blocks, and the run is told that its best assignment may differ there.
    #[inline(always)]
    pub(crate) fn clean<'m>(
        &mut self,
        members: impl Iterator<Item = &'m [Values16]> + Clone,
        mut copy_to_spares: impl FnMut(usize, Values16),
        run: &mut Run<'_>,
    ) {
        let first = members.clone().next().expect("the population is not empty");
        self.blocks.retain(
            #[inline(always)]
            |&block| {
                let block = block as usize;
                self.is_dirty[block] = members.clone().skip(1).any(|member| member[block] != first[block]);
                if !self.is_dirty[block] {
                    copy_to_spares(block, first[block]);
                    run.incumbent.mark_dirty(16 * block);
                }
                self.is_dirty[block]
            },
        );
    }
}
