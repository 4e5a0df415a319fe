//! A copy of the counts of the conflicted vertices alone, side by side.
//!
//! Near a solution few vertices are conflicted, but they lie in every group, so a scan for the best move reads all
//! counts. In the copy they fill a group or two. A move changes two colours, and only those are copied again.

use super::counts::Counts;
use crate::bits::Bits;
use crate::csp::Value;
use crate::simd::Line;

pub(super) struct Shortlist {
    /// A lane is in use if it is marked as conflicted. Any other has an own count of 0, which keeps it from a scan.
    pub(super) counts: Counts,
    /// The vertex of each lane.
    pub(super) vertices: Vec<u32>,
    /// A bit for each vertex that has a lane, and that lane.
    listed: Vec<u64>,
    lanes: Vec<u16>,
    colours: usize,
    /// With more conflicted vertices than this, the copying would cost more than it saves.
    capacity: usize,
    pub(super) is_in_use: bool,
}

impl Shortlist {
    pub(super) fn new(groups: usize, colours: usize) -> Self {
        // In vectors read: a scan of all against about four groups' worth, and three more for each vertex listed.
        let capacity = (groups.saturating_sub(4) * colours / 3).min(24 * groups);
        let (listed, lanes) = (vec![0; groups], vec![0; if capacity > 0 { 64 * groups } else { 0 }]);
        let (counts, vertices) = (Counts::new(capacity.div_ceil(64), colours), vec![0; capacity]);
        Self { counts, vertices, listed, lanes, colours, capacity, is_in_use: false }
    }

    /// Brings the copy up to date after a move between two colours, or gives it up.
    #[inline(always)]
    pub(super) fn follow(&mut self, all: &Counts, conflicted: usize, changed: [Value; 2]) {
        // It starts well below its capacity, so that it is not built again and again.
        if self.capacity == 0 || conflicted > if self.is_in_use { self.capacity } else { self.capacity * 3 / 4 } {
            if std::mem::take(&mut self.is_in_use) {
                self.listed.fill(0);
                self.counts.groups.iter_mut().for_each(|group| (group.conflicted, group.own) = (0, [0; 64]));
            }
            return;
        }
        self.is_in_use = true;
        for (index, (group, listed)) in all.groups.iter().zip(&self.listed).enumerate() {
            for lane in Bits(listed & !group.conflicted).map(|bit| usize::from(self.lanes[64 * index + bit])) {
                let group = &mut self.counts.groups[lane / 64];
                (group.conflicted, group.own[lane % 64]) = (group.conflicted ^ 1 << (lane % 64), 0);
            }
        }
        for (index, group) in all.groups.iter().enumerate() {
            let entered = group.conflicted & !std::mem::replace(&mut self.listed[index], group.conflicted);
            for bit in Bits(entered) {
                self.admit(all, 64 * index + bit);
            }
        }
        let (from, [old, new]) = (all.lines.view::<u8>(), changed.map(|colour| 64 * usize::from(colour)));
        let columns = self.counts.lines.view_mut::<u8>().chunks_exact_mut(64 * self.counts.column);
        for ((to, group), vertices) in columns.zip(&mut self.counts.groups).zip(self.vertices.chunks(64)) {
            for lane in Bits(group.conflicted) {
                let (vertex, start) = (vertices[lane] as usize, all.start(vertices[lane] as usize));
                (to[old + lane], to[new + lane]) = (from[start + old], from[start + new]);
                group.own[lane] = all.groups[vertex / 64].own[vertex % 64];
            }
        }
    }

    /// Gives a vertex the first free lane.
    #[inline(always)]
    fn admit(&mut self, all: &Counts, vertex: usize) {
        let index = self.counts.groups.iter().position(|group| group.conflicted != u64::MAX).expect("there is room");
        let lane = 64 * index + self.counts.groups[index].conflicted.trailing_ones() as usize;
        self.counts.groups[index].conflicted |= 1 << (lane % 64);
        (self.vertices[lane], self.lanes[vertex]) = (vertex as u32, lane as u16);
        let from = &all.lines.view::<Line>()[vertex / 64 * all.column..][..self.colours];
        for (to, from) in self.counts.lines.view_mut::<Line>()[index * all.column..].iter_mut().zip(from) {
            to[lane % 64] = from[vertex % 64];
        }
    }

    /// Copies one count, if the vertex has a lane.
    #[inline(always)]
    pub(super) fn set(&mut self, vertex: usize, colour: Value, count: u8) {
        if self.listed[vertex / 64] >> (vertex % 64) & 1 != 0 {
            *self.counts.get_mut(self.lanes[vertex].into(), colour) = count;
        }
    }
}
