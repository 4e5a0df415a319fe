//! A set of variables that is filled block by block and then emptied in ascending order.

use std::marker::PhantomData;

use super::Layout;
use crate::bits::Bits;
use crate::simd::Kernel;

/// The bits of a word on a small layout, and else a list.
pub(crate) struct VariableSet<'a, L> {
    layout: PhantomData<L>,
    bits: Bits,
    list: &'a mut [u32],
    taken: usize,
    length: usize,
}

impl<'a, L: Layout> VariableSet<'a, L> {
    /// Room for any set. It is empty if the layout needs no list.
    pub(crate) fn scratch(layout: L) -> Vec<u32> {
        vec![0; if L::IS_SMALL { 0 } else { 16 * layout.blocks() }]
    }

    #[inline(always)]
    pub(crate) fn new(scratch: &'a mut [u32]) -> Self {
        Self { layout: PhantomData, bits: Bits(0), list: scratch, taken: 0, length: 0 }
    }

    /// The blocks must ascend.
    #[inline(always)]
    pub(crate) fn add_block(&mut self, layout: L, block: usize, lanes: u16) {
        if L::IS_SMALL {
            self.bits.0 |= u64::from(lanes) << (16 * block);
        } else {
            let out = self.list[self.length..].first_chunk_mut().expect("the list has room for each lane");
            layout.kernel().list_lanes(lanes, 16 * block as u32, out);
        }
        self.length += lanes.count_ones() as usize;
    }

    /// How many were added.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub(crate) fn take_first(&mut self) -> Option<usize> {
        if L::IS_SMALL {
            return self.bits.next();
        }
        self.upcoming().first().map(|&variable| variable as usize).inspect(|_| self.taken += 1)
    }

    /// Those that are left, for a hint to prefetch.
    #[inline(always)]
    pub(crate) fn upcoming(&self) -> &[u32] {
        if L::IS_SMALL { &[] } else { &self.list[self.taken..self.length] }
    }
}
