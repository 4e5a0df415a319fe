//! The scoreboard of a colouring without weights.
//!
//! A byte counts a vertex's neighbours of one colour, and a vector holds one colour's counts for a *group* of
//! 64 vertices. A move uses the vertex's row of the adjacency matrix as a mask, on two colours:
//!
//! ```text
//! vertex              a b c d
//! neighbours of a     0 1 1 0      a changes from red to blue
//! red                 0 2 1 0  ->  0 1 0 0
//! blue                1 0 1 1  ->  1 1 2 1
//! ```
//!
//! The minimum over all colours' vectors then gives the best count of 64 vertices at once.

use crate::bits::Bits;
use crate::csp::{Csp, Value};
use crate::random::Roll;
use crate::search::primitives::Move;
use crate::simd::{CacheLines, Kernel, Line};

/// A count's two high bits mark the vertex's present colour and its forbidden ones, so that those lose a minimum.
const PRESENT: u8 = 128;
const FORBIDDEN: u8 = 64;
/// The six low bits hold the count. Once one is this high, the general scoreboard must take over.
const FULL: u8 = 63;

/// A bit for each pair of vertices.
pub(crate) struct Adjacency {
    colours: usize,
    groups: usize,
    words: Vec<u64>,
    degrees: Vec<u32>,
}

impl Adjacency {
    /// Its memory, or None if a pass over all counts would be slower than walking a vertex's neighbours.
    pub(crate) fn bytes_needed(csp: &Csp, colours: usize) -> Option<usize> {
        let (vertices, groups) = (csp.variables(), csp.variables().div_ceil(64));
        let pays = groups * (colours + 8) <= 48 * (2 * csp.constraints().len() / vertices + 8);
        (pays && vertices <= 8192 && colours < 256).then_some(vertices * (8 * groups + 4))
    }

    pub(crate) fn new(csp: &Csp, colours: usize) -> Self {
        let (vertices, groups) = (csp.variables(), csp.variables().div_ceil(64));
        let mut words = vec![0; vertices * groups];
        for (vertex, row) in words.chunks_mut(groups).enumerate() {
            csp.neighbours(vertex).iter().for_each(|next| row[next.variable() / 64] |= 1 << (next.variable() % 64));
        }
        Self { colours, groups, words, degrees: (0..vertices).map(|vertex| csp.degree(vertex) as u32).collect() }
    }

    #[inline(always)]
    fn row(&self, vertex: usize) -> &[u64] {
        &self.words[vertex * self.groups..][..self.groups]
    }
}

/// A lane for each of 64 vertices.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Group {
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
    /// For each group, a *column* of one vector a colour. Its length is made odd, which spreads a colour over
    /// the cache's sets.
    counts: CacheLines,
    column: usize,
    groups: Vec<Group>,
    pub(super) violations: usize,
    pub(super) conflicted_count: usize,
    conflicted_degrees: u64,
    /// Scratch: the vertices with a best move, and the running total of their best moves.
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
            counts: CacheLines::zeroed(64 * column * graph.groups),
            column,
            groups: vec![
                Group { own: [0; 64], best: [0; 64], compared: [0; 64], keys: [0; 64], conflicted: 0 };
                graph.groups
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
            table.groups[vertex / 64].own[vertex % 64] = own;
            table.groups[vertex / 64].conflicted |= u64::from(own > 0) << (vertex % 64);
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

    /// The checks that the reference makes to score the other colours of every conflicted vertex.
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
        for (index, ((column, group), &lanes)) in columns.zip(&mut self.groups).zip(self.graph.row(vertex)).enumerate()
        {
            let left = kernel.subtract_bits(column[usize::from(old)], lanes);
            column[usize::from(old)] = left;
            let entered = kernel.add_bits(column[usize::from(new)], lanes);
            column[usize::from(new)] = entered;
            let own = kernel.select(kernel.exceeds([0; 64], left), left, group.own);
            group.own = kernel.and(kernel.select(kernel.exceeds([0; 64], entered), entered, own), [FULL; 64]);
            full = kernel.or(full, kernel.equal(kernel.and(entered, [FULL; 64]), [FULL; 64]));
            let conflicted = !kernel.signs(kernel.equal(group.own, [0; 64]));
            let changed = conflicted ^ std::mem::replace(&mut group.conflicted, conflicted);
            // A group seldom has more than one change, so the first is handled without a branch.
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
        let threshold = (i128::from(aspiration) - self.violations as i128).clamp(-64, 64) as i8;
        let mut least = [u8::MAX; 64];
        for (column, group) in columns.clone().zip(&mut self.groups) {
            (group.keys, group.compared) = ([u8::MAX; 64], [u8::MAX; 64]);
            if group.conflicted == 0 {
                continue;
            }
            group.best = least_of(kernel, &column[..colours], u8::MAX);
            if kernel.signs(kernel.exceeds(group.own, [-threshold as u8; 64])) != 0 {
                let of_all = least_of(kernel, &column[..colours], !FORBIDDEN);
                let aspires = kernel.exceeds([threshold as u8; 64], kernel.minus(of_all, group.own));
                group.best = kernel.select(aspires, of_all, group.best);
                group.compared = kernel.xor(group.compared, kernel.and(aspires, [FORBIDDEN; 64]));
            }
            let is_marked = kernel.equal(kernel.lesser(group.best, [FORBIDDEN; 64]), [FORBIDDEN; 64]);
            let keys = kernel.minus(group.best, kernel.minus(group.own, [64; 64]));
            group.keys = kernel.or(keys, kernel.or(is_marked, kernel.equal(group.own, [0; 64])));
            least = kernel.lesser(least, group.keys);
        }
        let key = Some(kernel.least_count(least, 0).0).filter(|&key| key < u8::MAX)?;

        let mut total = 0;
        self.ties.clear();
        for (index, (column, group)) in columns.zip(&self.groups).enumerate() {
            let tied = kernel.signs(kernel.equal(group.keys, [key; 64]));
            if tied != 0 {
                let (mut moves, best, compared) = ([0; 64], group.best, group.compared);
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
        let (variable, group) = (vertex as usize, &self.groups[vertex as usize / 64]);
        let (best, compared) = (group.best[variable % 64], group.compared[variable % 64]);
        // The colours are counted from the last, as `end` gives the moves from the chosen one on.
        let (mut seen, mut later) = (0, 0);
        for counts in self.counts.view::<Line>()[variable / 64 * self.column..][..colours].iter().rev() {
            seen += u32::from(counts[variable % 64] & compared == best);
            later += usize::from(seen < end - rank);
        }
        Some(Move { variable, value: (colours - 1 - later) as Value, delta: i64::from(key) - 64 })
    }
}

/// The minimum of each lane over some vectors, counting only the given `bits`.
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
