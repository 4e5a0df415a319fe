//! The scoreboard of a colouring without weights. Counts are bytes, a line for each colour and 64
//! vertices, so a move is two masked passes and the best move is a minimum of vectors.

use crate::bits::Bits;
use crate::csp::{Csp, Value};
use crate::random::Roll;
use crate::search::primitives::Move;
use crate::simd::{CacheLines, Kernel, Line};

/// The marks in a count's high bits make it lose to every other.
const PRESENT: u8 = 128;
const FORBIDDEN: u8 = 64;
/// The low bits. A count that reaches it cannot take another step, and the table must be given up.
const FULL: u8 = 63;

/// A bit for each pair of vertices.
pub(crate) struct Adjacency {
    colours: usize,
    blocks: usize,
    words: Vec<u64>,
    degrees: Vec<u32>,
}

impl Adjacency {
    /// Its memory, if passing over all counts beats walking a vertex's neighbours.
    pub(crate) fn bytes_needed(csp: &Csp, colours: usize) -> Option<usize> {
        let (vertices, blocks) = (csp.variables(), csp.variables().div_ceil(64));
        let pays = blocks * (colours + 8) <= 48 * (2 * csp.constraints().len() / vertices + 8);
        (pays && vertices <= 8192 && colours < 256).then_some(vertices * (8 * blocks + 4))
    }

    pub(crate) fn new(csp: &Csp, colours: usize) -> Self {
        let (vertices, blocks) = (csp.variables(), csp.variables().div_ceil(64));
        let mut words = vec![0; vertices * blocks];
        for (vertex, row) in words.chunks_mut(blocks).enumerate() {
            csp.neighbours(vertex).iter().for_each(|next| row[next.variable() / 64] |= 1 << (next.variable() % 64));
        }
        Self { colours, blocks, words, degrees: (0..vertices).map(|vertex| csp.degree(vertex) as u32).collect() }
    }

    #[inline(always)]
    fn row(&self, vertex: usize) -> &[u64] {
        &self.words[vertex * self.blocks..][..self.blocks]
    }
}

/// Of 64 vertices.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Block {
    /// The count of each one's present colour.
    own: Line,
    /// From the last scan: each one's best count, the bits of its counts that were compared, and its
    /// best change in cost plus 64, or 255 if it has no move.
    best: Line,
    compared: Line,
    keys: Line,
    conflicted: u64,
}

pub(super) struct ColourTable<'a, K> {
    kernel: K,
    graph: &'a Adjacency,
    pub(super) values: Vec<Value>,
    /// For each block, a column of lines. Its length is odd, which spreads a colour over the cache's sets.
    counts: CacheLines,
    column: usize,
    blocks: Vec<Block>,
    pub(super) violations: usize,
    pub(super) conflicted_count: usize,
    conflicted_degrees: u64,
    /// Scratch: the vertices with a best move, and how many each has.
    ties: Vec<(u32, u32)>,
}

impl<'a, K: Kernel> ColourTable<'a, K> {
    /// None if a count is too high.
    #[inline(always)]
    pub(super) fn new(kernel: K, graph: &'a Adjacency, values: &[Value]) -> Option<Self> {
        let (column, mut full) = (graph.colours | 1, [0; 64]);
        let mut table = Self {
            kernel,
            graph,
            values: values.to_vec(),
            counts: CacheLines::zeroed(64 * column * graph.blocks),
            column,
            blocks: vec![
                Block { own: [0; 64], best: [0; 64], compared: [0; 64], keys: [0; 64], conflicted: 0 };
                graph.blocks
            ],
            violations: 0,
            conflicted_count: 0,
            conflicted_degrees: 0,
            ties: Vec::with_capacity(values.len()),
        };
        for (vertex, &colour) in values.iter().enumerate() {
            for (column, &lanes) in table.counts.view_mut::<Line>().chunks_exact_mut(column).zip(graph.row(vertex)) {
                let counts = &mut column[usize::from(colour)];
                *counts = kernel.add_bits(*counts, lanes);
                full = kernel.or(full, kernel.equal(*counts, [FULL; 64]));
            }
        }
        for (vertex, &colour) in values.iter().enumerate() {
            let own = *table.count(vertex, colour);
            *table.count(vertex, colour) |= PRESENT;
            table.blocks[vertex / 64].own[vertex % 64] = own;
            table.blocks[vertex / 64].conflicted |= u64::from(own > 0) << (vertex % 64);
            table.violations += usize::from(own);
            table.conflicted_count += usize::from(own > 0);
            table.conflicted_degrees += u64::from(own > 0) * u64::from(graph.degrees[vertex]);
        }
        table.violations /= 2;
        (kernel.signs(full) == 0).then_some(table)
    }

    #[inline(always)]
    fn count(&mut self, vertex: usize, colour: Value) -> &mut u8 {
        assert!(vertex < self.values.len() && usize::from(colour) < self.graph.colours, "the value does not exist");
        &mut self.counts.view_mut::<Line>()[vertex / 64 * self.column + usize::from(colour)][vertex % 64]
    }

    #[inline(always)]
    pub(super) fn set_forbidden(&mut self, vertex: usize, colour: Value, is_forbidden: bool) {
        let count = self.count(vertex, colour);
        *count = *count & !FORBIDDEN | (u8::from(is_forbidden) * FORBIDDEN);
    }

    pub(super) fn is_forbidden(&mut self, vertex: usize, colour: Value) -> bool {
        *self.count(vertex, colour) & FORBIDDEN != 0
    }

    /// The look-ups that scoring the other colours of every conflicted vertex stands for.
    #[inline(always)]
    pub(super) fn scoring_checks(&self) -> u64 {
        self.conflicted_degrees * (self.graph.colours as u64 - 1)
    }

    /// Returns false if a count is now full.
    #[inline(always)]
    pub(super) fn assign(&mut self, vertex: usize, new: Value) -> bool {
        let (kernel, old, mut full) = (self.kernel, self.values[vertex], [0; 64]);
        self.violations += usize::from(*self.count(vertex, new) & FULL);
        self.violations -= usize::from(*self.count(vertex, old) & FULL);
        *self.count(vertex, old) &= !PRESENT;
        *self.count(vertex, new) |= PRESENT;
        self.values[vertex] = new;
        let (columns, mut flips, mut flipped) = (self.counts.view_mut::<Line>().chunks_exact_mut(self.column), 0, 0);
        for (index, ((column, block), &lanes)) in columns.zip(&mut self.blocks).zip(self.graph.row(vertex)).enumerate()
        {
            let left = kernel.subtract_bits(column[usize::from(old)], lanes);
            column[usize::from(old)] = left;
            let entered = kernel.add_bits(column[usize::from(new)], lanes);
            column[usize::from(new)] = entered;
            let own = kernel.select(kernel.exceeds([0; 64], left), left, block.own);
            block.own = kernel.and(kernel.select(kernel.exceeds([0; 64], entered), entered, own), [FULL; 64]);
            full = kernel.or(full, kernel.equal(kernel.and(entered, [FULL; 64]), [FULL; 64]));
            let conflicted = !kernel.signs(kernel.equal(block.own, [0; 64]));
            let changed = conflicted ^ std::mem::replace(&mut block.conflicted, conflicted);
            // Seldom does a block have more than one change, so the first is taken without a branch.
            let (degrees, mut rest) = (&self.graph.degrees[64 * index..], changed);
            loop {
                let lane = rest.trailing_zeros() as usize % 64;
                let step = i64::from(rest != 0) * (2 * (conflicted >> lane & 1) as i64 - 1);
                (flips, flipped) = (flips + step, flipped + step * i64::from(degrees[lane]));
                rest &= rest.wrapping_sub(1);
                if rest == 0 {
                    break;
                }
            }
        }
        self.conflicted_count = self.conflicted_count.wrapping_add_signed(flips as isize);
        self.conflicted_degrees = self.conflicted_degrees.wrapping_add_signed(flipped);
        kernel.signs(full) == 0
    }

    #[inline(always)]
    pub(super) fn best_move(&mut self, aspiration: u64, mut roll: Roll) -> Option<Move> {
        let (kernel, colours) = (self.kernel, self.graph.colours);
        let columns = self.counts.view::<Line>().chunks_exact(self.column);
        // A forbidden move counts if its change in cost is below this.
        let bar = (i128::from(aspiration) - self.violations as i128).clamp(-64, 64) as i8;
        let mut least = [u8::MAX; 64];
        for (column, block) in columns.clone().zip(&mut self.blocks) {
            (block.keys, block.compared) = ([u8::MAX; 64], [u8::MAX; 64]);
            if block.conflicted == 0 {
                continue;
            }
            block.best = least_of(kernel, &column[..colours], u8::MAX);
            if kernel.signs(kernel.exceeds(block.own, [-bar as u8; 64])) != 0 {
                let of_all = least_of(kernel, &column[..colours], !FORBIDDEN);
                let aspires = kernel.exceeds([bar as u8; 64], kernel.minus(of_all, block.own));
                block.best = kernel.select(aspires, of_all, block.best);
                block.compared = kernel.xor(block.compared, kernel.and(aspires, [FORBIDDEN; 64]));
            }
            let is_marked = kernel.equal(kernel.lesser(block.best, [FORBIDDEN; 64]), [FORBIDDEN; 64]);
            let keys = kernel.minus(block.best, kernel.minus(block.own, [64; 64]));
            block.keys = kernel.or(keys, kernel.or(is_marked, kernel.equal(block.own, [0; 64])));
            least = kernel.lesser(least, block.keys);
        }
        let key = Some(kernel.least_count(least, 0).0).filter(|&key| key < u8::MAX)?;

        let mut total = 0;
        self.ties.clear();
        for (index, (column, block)) in columns.zip(&self.blocks).enumerate() {
            let tied = kernel.signs(kernel.equal(block.keys, [key; 64]));
            if tied != 0 {
                let (mut moves, best, compared) = ([0; 64], block.best, block.compared);
                for &counts in &column[..colours] {
                    moves = kernel.minus(moves, kernel.equal(kernel.and(counts, compared), best));
                }
                for lane in Bits(tied) {
                    total += u32::from(moves[lane]);
                    self.ties.push(((64 * index + lane) as u32, total));
                }
            }
        }
        let rank = roll.below(total as usize) as u32;
        let (vertex, end) = self.ties[self.ties.iter().map(|&(_, end)| usize::from(end <= rank)).sum::<usize>()];
        let (variable, block) = (vertex as usize, &self.blocks[vertex as usize / 64]);
        let (best, compared) = (block.best[variable % 64], block.compared[variable % 64]);
        // The colours are counted from the last, as `end` gives the moves from the chosen one on.
        let (mut seen, mut later) = (0, 0);
        for counts in self.counts.view::<Line>()[variable / 64 * self.column..][..colours].iter().rev() {
            seen += u32::from(counts[variable % 64] & compared == best);
            later += usize::from(seen < end - rank);
        }
        Some(Move { variable, value: (colours - 1 - later) as Value, delta: i64::from(key) - 64 })
    }
}

/// The least of some bits of each lane.
#[inline(always)]
fn least_of(kernel: impl Kernel, lines: &[Line], bits: u8) -> Line {
    let ((pairs, rest), mut least) = (lines.as_chunks::<2>(), [u8::MAX; 64]);
    for &[first, second] in pairs {
        least = kernel.lesser(least, kernel.lesser(kernel.and(first, [bits; 64]), kernel.and(second, [bits; 64])));
    }
    rest.first().map_or(
        least,
        #[inline(always)]
        |&last| kernel.lesser(least, kernel.and(last, [bits; 64])),
    )
}
