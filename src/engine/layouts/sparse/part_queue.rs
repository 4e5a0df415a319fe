//! Parts of many literal rows, copied end to end with their neighbours.
//!
//! A loop over one variable's neighbours ends where the CPU cannot foresee, and so throws away the loads under way.
//! Copying takes no such loop: it goes in pieces of one size, whose excess the next piece overwrites. One long loop
//! then serves many variables.

use crate::csp::Value;
use crate::simd::{CORE_CACHE, prefetch_item, strided_words};

/// The neighbours that are read at once, even past the last.
pub(super) const NEIGHBOUR_PIECE: usize = 16;
/// The same for the bytes of a row.
pub(super) const PIECE_BYTES: usize = 32;
const CAPACITY: usize = 1024;
/// How many neighbours ahead values are prefetched. It is at least a piece.
pub(super) const NEIGHBOURS_AHEAD: usize = 32;

pub(super) struct PartQueue {
    stride: usize,
    /// The whole parts in one piece.
    piece: usize,
    length: usize,
    neighbours: [u32; CAPACITY + NEIGHBOURS_AHEAD],
    parts: [u8; 8 * CAPACITY + 2 * PIECE_BYTES],
}

impl PartQueue {
    #[inline(always)]
    pub(super) fn new(stride: usize) -> Self {
        let piece = NEIGHBOUR_PIECE.min(PIECE_BYTES / stride);
        Self { stride, piece, length: 0, neighbours: [0; _], parts: [0; _] }
    }

    /// Queues the first `count` neighbours and their parts. Both lists must have a piece to spare. If the queue fills
    /// up, `drain` must empty it.
    #[inline(always)]
    pub(super) fn push(&mut self, neighbours: &[u32], parts: &[u8], count: usize, mut drain: impl FnMut(&mut Self)) {
        let (stride, mut start) = (self.stride, 0);
        loop {
            self.neighbours[self.length..][..NEIGHBOUR_PIECE].copy_from_slice(&neighbours[start..][..NEIGHBOUR_PIECE]);
            self.parts[self.length * stride..][..PIECE_BYTES].copy_from_slice(&parts[start * stride..][..PIECE_BYTES]);
            (self.length, start) = (self.length + self.piece.min(count - start), start + self.piece);
            if self.length + NEIGHBOUR_PIECE > CAPACITY {
                drain(self);
            }
            if start >= count {
                return;
            }
        }
    }

    /// Takes out each neighbour in order, and visits whether its value is in its part.
    #[inline(always)]
    pub(super) fn test(&mut self, values: &[Value], mut visit: impl FnMut(bool)) {
        let mut test = |neighbour: usize, part: u64| visit(part >> (values[neighbour] % 64) & 1 != 0);
        if size_of_val(values) <= CORE_CACHE {
            return self.drain().for_each(|(neighbour, part)| test(neighbour, part));
        }
        let length = std::mem::take(&mut self.length);
        let neighbours = self.neighbours[..length].iter().zip(&self.neighbours[NEIGHBOURS_AHEAD..]);
        for ((&neighbour, &ahead), part) in neighbours.zip(strided_words(&self.parts, self.stride, length)) {
            prefetch_item(values, ahead as usize);
            test(neighbour as usize, part);
        }
    }

    /// Takes out each neighbour in order, with a word that starts with its part.
    #[inline(always)]
    pub(super) fn drain(&mut self) -> impl Iterator<Item = (usize, u64)> {
        let length = std::mem::take(&mut self.length);
        let neighbours = self.neighbours[..length].iter().map(|&neighbour| neighbour as usize);
        neighbours.zip(strided_words(&self.parts, self.stride, length))
    }
}
