//! The removals that a search must undo, in at most four bytes for each value removed.
//!
//! One or two bits of a word are a cell each, which holds the bit's place among all the words. More bits take three
//! cells: the word's index under a mark, and the two halves of the bits.

use std::ops::Range;

use crate::bits::Bits;

const MARK: u32 = 1 << 31;
/// The bits of later words have places that reach the mark.
const NEAR_WORDS: usize = MARK as usize / 64;

pub(super) struct Trail {
    /// Room for the most that it can hold is taken at once, since growing would need up to three times as much.
    cells: Vec<u32>,
}

impl Trail {
    fn most_cells(literals: usize, words: usize) -> usize {
        if words <= NEAR_WORDS { literals } else { 3 * literals }
    }

    pub(super) fn bytes(literals: usize, words: usize) -> usize {
        size_of::<u32>() * Self::most_cells(literals, words)
    }

    pub(super) fn new(literals: usize, words: usize) -> Self {
        Self { cells: Vec::with_capacity(Self::most_cells(literals, words)) }
    }

    /// A place between two removals, which is not their number.
    #[inline(always)]
    pub(super) fn end(&self) -> usize {
        self.cells.len()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, word: usize, bits: u64) {
        let above_lowest = bits & (bits - 1);
        if above_lowest & above_lowest.wrapping_sub(1) == 0 && word < NEAR_WORDS {
            Bits(bits).for_each(|bit| self.cells.push((64 * word + bit) as u32));
        } else {
            self.cells.extend([MARK | word as u32, bits as u32, (bits >> 32) as u32]);
        }
    }

    /// The word and the bits of each removal, oldest first.
    #[inline(always)]
    pub(super) fn removals(&self, stretch: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
        let mut cells = self.cells[stretch].iter().copied();
        std::iter::from_fn(move || {
            Some(match cells.next()? {
                place @ ..MARK => (place as usize / 64, 1 << (place % 64)),
                word => ((word - MARK) as usize, u64::from(cells.next()?) | u64::from(cells.next()?) << 32),
            })
        })
    }

    pub(super) fn truncate(&mut self, end: usize) {
        self.cells.truncate(end);
    }
}

impl Clone for Trail {
    fn clone(&self) -> Self {
        let mut cells = Vec::with_capacity(self.cells.capacity());
        cells.extend(&self.cells);
        Self { cells }
    }
}
