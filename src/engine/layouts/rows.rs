//! Every constraint as rows of bits, in both directions, reached through adjacency lists.
//!
//! The row of a literal towards a neighbour has a bit for each of the neighbour's values that conflicts with
//! it. For `x < y` on the values 0, 1 and 2, with bit 0 drawn on the left:
//!
//! ```text
//! towards x    0 1 2        towards y    0 1 2
//! y = 0        1 1 1        x = 0        1 0 0
//! y = 1        0 1 1        x = 1        1 1 0
//! y = 2        0 0 1        x = 2        1 1 1
//! ```
//!
//! A row takes whole bytes, its *stride*. Constraints with equal tables share their rows.

use super::located::Ends;
use crate::csp::{Csp, Neighbour, Table, Value};
use crate::simd::{CORE_CACHE, prefetch, with_huge_pages};

/// A constraint as one of its variables, the owner, sees it. Each constraint has two arcs.
#[derive(Clone, Copy)]
pub(crate) struct DirectedArc {
    pub(crate) other: u32,
    pub(crate) constraint: u32,
    /// The rows of the other variable's values, towards the owner.
    pub(crate) incoming: RowsOffset,
    /// The rows of the owner's values, towards the other variable.
    pub(crate) outgoing: RowsOffset,
}

impl DirectedArc {
    #[inline(always)]
    pub(super) fn neighbour(&self) -> Neighbour {
        Neighbour::new(self.other as usize, self.constraint as usize)
    }

    /// The same constraint as the other variable sees it.
    pub(crate) fn reversed(&self, owner: usize) -> Self {
        Self { other: owner as u32, constraint: self.constraint, incoming: self.outgoing, outgoing: self.incoming }
    }
}

/// Where the rows of one table in one direction start, in units of [`RowsOffset::UNIT`] bytes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct RowsOffset(u32);

impl RowsOffset {
    const UNIT: usize = 8;
    const UNPLACED: Self = Self(u32::MAX);

    #[inline(always)]
    fn start(self) -> usize {
        self.0 as usize * Self::UNIT
    }

    /// The byte at which the row for a value starts.
    #[inline(always)]
    pub(crate) fn row(self, stride: usize, value: Value) -> usize {
        self.start() + usize::from(value) * stride
    }
}

/// A constraint as its first variable sees it, for scans that go by constraint.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(super) ends: Ends,
    pub(crate) incoming: RowsOffset,
    pub(crate) outgoing: RowsOffset,
}

impl Edge {
    fn new(csp: &Csp, scope: [usize; 2], [incoming, outgoing]: [RowsOffset; 2]) -> Self {
        Self { ends: Ends::new(scope, scope.map(|variable| csp.degree(variable))), incoming, outgoing }
    }

    #[inline(always)]
    pub(crate) fn scope(&self) -> [usize; 2] {
        self.ends.scope()
    }
}

pub(crate) struct Rows {
    bytes: Vec<u8>,
    arc_starts: Vec<u32>,
    later_starts: Vec<u32>,
    arcs: Vec<DirectedArc>,
    pub(crate) edges: Vec<Edge>,
    /// Whether the rows outgrow a core's own caches, so that prefetching pays.
    pub(crate) is_large: bool,
}

/// The bytes of a row with a bit for each of `values`.
#[inline(always)]
pub(crate) fn stride(values: usize) -> usize {
    values.div_ceil(8)
}

/// The bytes of a table's rows towards its first variable and towards its second.
fn table_bytes(table: Table<'_>) -> [usize; 2] {
    [table.columns * stride(table.rows), table.rows * stride(table.columns)]
        .map(|bytes| bytes.next_multiple_of(RowsOffset::UNIT))
}

impl Rows {
    /// The start of two words of zeros.
    pub(crate) const EMPTY_ROW: usize = 0;

    pub(crate) fn new(csp: &Csp) -> Self {
        // Tables lie in the order of their first use, so a variable's incoming rows are adjacent.
        let mut offsets = vec![[RowsOffset::UNPLACED; 2]; csp.tables().len()];
        let mut length = 16;
        for variable in 0..csp.variables() {
            for neighbour in csp.neighbours(variable) {
                let side = usize::from(variable > neighbour.variable());
                let offset = &mut offsets[csp.constraints()[neighbour.constraint()].table().index()][side];
                if *offset == RowsOffset::UNPLACED {
                    *offset = RowsOffset((length / RowsOffset::UNIT) as u32);
                    length += table_bytes(csp.table(neighbour.constraint()))[side];
                }
            }
        }

        // Rows are read up to two words at a time, so the last one needs that slack.
        let mut bytes = with_huge_pages(length + 16);
        bytes.resize(length + 16, 0);
        for (table, [towards_first, towards_second]) in csp.tables().iter().zip(&offsets) {
            // A word may reach into the next row, but only with zeros.
            let mut add = |start: usize, word: u64| {
                let target: &mut [u8; 8] = bytes[start..].first_chunk_mut().expect("the rows have slack");
                *target = (u64::from_le_bytes(*target) | word).to_le_bytes();
            };
            let (across, down) = (stride(table.columns), stride(table.rows));
            table.for_each_word(|row, column, word| add(towards_second.start() + row * across + column / 8, word));
            table.for_each_transposed_word(|row, column, word| {
                add(towards_first.start() + row * down + column / 8, word)
            });
        }

        let (mut arc_starts, mut arcs) =
            (Vec::with_capacity(csp.variables() + 1), with_huge_pages(2 * csp.constraints().len()));
        arc_starts.push(0);
        let mut later_starts = Vec::with_capacity(csp.variables());
        for variable in 0..csp.variables() {
            let earlier = csp.neighbours(variable).partition_point(|neighbour| neighbour.variable() < variable);
            later_starts.push((arcs.len() + earlier) as u32);
            arcs.extend(csp.neighbours(variable).iter().map(|neighbour| {
                let pair = offsets[csp.constraints()[neighbour.constraint()].table().index()];
                let side = usize::from(variable > neighbour.variable());
                let (other, constraint) = (neighbour.variable() as u32, neighbour.constraint() as u32);
                DirectedArc { other, constraint, incoming: pair[side], outgoing: pair[1 - side] }
            }));
            arc_starts.push(arcs.len() as u32);
        }
        let mut edges = with_huge_pages(csp.constraints().len());
        edges.extend(
            csp.constraints()
                .iter()
                .map(|constraint| Edge::new(csp, constraint.scope(), offsets[constraint.table().index()])),
        );
        Self { bytes, arc_starts, later_starts, arcs, edges, is_large: length > CORE_CACHE }
    }

    pub(crate) fn bytes_needed(csp: &Csp) -> usize {
        let rows: usize = csp.tables().iter().flat_map(table_bytes).sum();
        rows + csp.constraints().len() * (2 * size_of::<DirectedArc>() + size_of::<Edge>()) + 8 * csp.variables()
    }

    /// The temporary memory of [`Self::new`], on top of that.
    pub(crate) fn temporary_bytes(csp: &Csp) -> usize {
        csp.tables().len() * size_of::<[RowsOffset; 2]>()
    }

    /// A variable's arcs, by ascending neighbour.
    #[inline(always)]
    pub(crate) fn arcs(&self, variable: usize) -> &[DirectedArc] {
        &self.arcs[self.arc_starts[variable] as usize..self.arc_starts[variable + 1] as usize]
    }

    #[inline(always)]
    pub(crate) fn earlier_arcs(&self, variable: usize) -> &[DirectedArc] {
        &self.arcs[self.arc_starts[variable] as usize..self.later_starts[variable] as usize]
    }

    /// The arcs to later variables. Over all variables in order, these are the constraints in order.
    #[inline(always)]
    pub(crate) fn later_arcs(&self, variable: usize) -> &[DirectedArc] {
        &self.arcs[self.later_starts[variable] as usize..self.arc_starts[variable + 1] as usize]
    }

    /// 64 bits from byte `byte` of the row for `value`. Bits past the row's end are not its own.
    #[inline(always)]
    pub(crate) fn word(&self, offset: RowsOffset, stride: usize, value: Value, byte: usize) -> u64 {
        let start = offset.row(stride, value) + byte;
        u64::from_le_bytes(self.bytes[start..start + 8].try_into().expect("the range has eight bytes"))
    }

    /// One or two words from a byte.
    #[inline(always)]
    pub(crate) fn words_at<const N: usize>(&self, start: usize) -> impl Iterator<Item = u64> {
        self.bytes[start..start + 8 * N].as_chunks().0.iter().map(|&word| u64::from_le_bytes(word))
    }

    /// The row for `value`, in `count` pairs of bytes.
    #[inline(always)]
    pub(crate) fn pairs(&self, offset: RowsOffset, stride: usize, value: Value, count: usize) -> &[[u8; 2]] {
        let start = offset.row(stride, value);
        self.bytes[start..start + 2 * count].as_chunks().0
    }

    /// Whether the owner's value `own` conflicts with the other variable's value `other`.
    #[inline(always)]
    pub(crate) fn conflicts(&self, arc: &DirectedArc, stride: usize, own: Value, other: Value) -> bool {
        self.byte(arc.incoming, stride, other, own) >> (own % 8) & 1 != 0
    }

    /// How many of one variable's `arcs` its value `own` violates.
    #[inline(always)]
    pub(crate) fn conflict_count(&self, arcs: &[DirectedArc], stride: usize, own: Value, values: &[Value]) -> u32 {
        arcs.iter().map(|arc| u32::from(self.conflicts(arc, stride, own, values[arc.other as usize]))).sum()
    }

    /// Whether a constraint forbids these values. `stride` is that of its first variable.
    #[inline(always)]
    pub(crate) fn forbids(&self, edge: &Edge, stride: usize, first: Value, second: Value) -> bool {
        self.byte(edge.incoming, stride, second, first) >> (first % 8) & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn edge_byte(&self, edge: &Edge, stride: usize, first: Value, second: Value) -> &u8 {
        self.byte(edge.incoming, stride, second, first)
    }

    #[inline(always)]
    fn byte(&self, offset: RowsOffset, stride: usize, row: Value, bit: Value) -> &u8 {
        &self.bytes[offset.row(stride, row) + usize::from(bit / 8)]
    }

    #[inline(always)]
    pub(crate) fn prefetch_start(&self, variable: usize) {
        prefetch(&self.arc_starts[variable]);
    }

    #[inline(always)]
    pub(crate) fn prefetch_arcs(&self, variable: usize) {
        for arc in self.arcs(variable).iter().step_by(64 / size_of::<DirectedArc>()) {
            prefetch(arc);
        }
    }

    /// Prefetches the rows that scoring a variable will read.
    #[inline(always)]
    pub(crate) fn prefetch_rows(&self, variable: usize, stride: usize, values: &[Value]) {
        let arcs = self.arcs(variable);
        let (Some(first), Some(last)) = (arcs.first(), arcs.last()) else { return };
        match self.bytes.get(first.incoming.start()..=last.incoming.start()) {
            // Small adjacent tables share cache lines, so it is cheaper to take them whole than to find each row.
            Some(span) if span.len() < 48 * arcs.len() => span.iter().step_by(64).chain(span.last()).for_each(prefetch),
            _ => arcs.iter().for_each(|arc| prefetch(self.byte(arc.incoming, stride, values[arc.other as usize], 0))),
        }
    }
}
