//! The counts of some vertices, colour by colour, and the best move among them. The minimum over all colours'
//! vectors gives the best count of 64 vertices at once.

use crate::bits::Bits;
use crate::csp::Value;
use crate::random::Roll;
use crate::search::primitives::Move;
use crate::simd::{CacheLines, Kernel, Line};

/// A count's two high bits mark the vertex's present colour and its forbidden ones, so that those lose a minimum.
pub(super) const PRESENT: u8 = 128;
pub(super) const FORBIDDEN: u8 = 64;
/// The six low bits hold the count. Once one is this high, the general scoreboard must take over.
pub(super) const FULL: u8 = 63;

/// A lane for each of 64 vertices.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Group {
    /// The count of each one's present colour.
    pub(super) own: Line,
    /// From the last scan: each one's best count, the bits of its counts that were compared, and its
    /// best change in cost plus 64, or 255 if it has no move.
    best: Line,
    compared: Line,
    keys: Line,
    pub(super) conflicted: u64,
}

pub(super) struct Counts {
    colours: usize,
    /// For each group, a *column* of one vector a colour. Its length is made odd, which spreads a colour over
    /// the cache's sets.
    pub(super) lines: CacheLines,
    pub(super) column: usize,
    pub(super) groups: Vec<Group>,
    /// Scratch: the lanes with a best move, and the running total of their best moves.
    ties: Vec<(u32, u32)>,
}

impl Counts {
    /// All are 0.
    pub(super) fn new(groups: usize, colours: usize) -> Self {
        Self {
            colours,
            lines: CacheLines::zeroed(64 * (colours | 1) * groups),
            column: colours | 1,
            groups: vec![
                Group { own: [0; 64], best: [0; 64], compared: [0; 64], keys: [0; 64], conflicted: 0 };
                groups
            ],
            ties: Vec::with_capacity(64 * groups),
        }
    }

    /// Where the count of a lane's first colour is, in bytes. Each further colour is 64 on.
    #[inline(always)]
    pub(super) fn start(&self, lane: usize) -> usize {
        lane / 64 * 64 * self.column + lane % 64
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, lane: usize, colour: Value) -> &mut u8 {
        &mut self.lines.view_mut::<Line>()[lane / 64 * self.column + usize::from(colour)][lane % 64]
    }

    /// A forbidden move counts if its change in cost is below `threshold`. `vertices` are those of the lanes, unless
    /// each lane holds the vertex of its own number.
    #[inline(always)]
    pub(super) fn best_move(
        &mut self,
        kernel: impl Kernel,
        threshold: i8,
        mut roll: Roll,
        vertices: Option<&[u32]>,
    ) -> Option<Move> {
        let (colours, columns) = (self.colours, self.lines.view::<Line>().chunks_exact(self.column));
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

        self.ties.clear();
        for (index, (column, group)) in columns.zip(&self.groups).enumerate() {
            let tied = kernel.signs(kernel.equal(group.keys, [key; 64]));
            if tied != 0 {
                let (mut moves, best, compared) = ([0; 64], group.best, group.compared);
                for &counts in &column[..colours] {
                    moves = kernel.minus(moves, kernel.equal(kernel.and(counts, compared), best));
                }
                for lane in Bits(tied) {
                    self.ties.push(((64 * index + lane) as u32, moves[lane].into()));
                }
            }
        }
        if let Some(vertices) = vertices {
            self.ties.sort_unstable_by_key(|&(lane, _)| vertices[lane as usize]);
        }
        let mut total = 0;
        for (_, moves) in &mut self.ties {
            total += *moves;
            *moves = total;
        }
        let rank = roll.below(total as usize) as u32;
        let (lane, end) = self.ties[self.ties.iter().map(|&(_, end)| usize::from(end <= rank)).sum::<usize>()];
        let (lane, group) = (lane as usize, &self.groups[lane as usize / 64]);
        let (best, compared) = (group.best[lane % 64], group.compared[lane % 64]);
        // The colours are counted from the last, as `end` gives the moves from the chosen one on.
        let (mut seen, mut later) = (0, 0);
        for counts in self.lines.view::<Line>()[lane / 64 * self.column..][..colours].iter().rev() {
            seen += u32::from(counts[lane % 64] & compared == best);
            later += usize::from(seen < end - rank);
        }
        let variable = vertices.map_or(lane, |vertices| vertices[lane] as usize);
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
