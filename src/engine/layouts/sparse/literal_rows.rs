//! The rows of each literal side by side in a strip, one for each cell of its neighbours.
//!
//! A domain that is wider than a cell is split over several, so that one loop serves every size. A
//! colouring has no rows: a colour clashes with itself alone.

use std::ops::Range;

use super::count_vector::Shape;
use crate::bits::low_bits;
use crate::csp::{Csp, Value};
use crate::engine::layouts::rows::{Rows, stride};
use crate::simd::{Kernel, ROW_PADDING, Values16, prefetch, with_huge_pages};

/// The form and size of an instance's strips, known before they are built.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LiteralRowPlan {
    pub(super) shape: Shape,
    /// Whether some variable has more than one cell.
    pub(super) is_split: bool,
    pub(super) is_colouring: bool,
    /// The bytes of a row.
    pub(super) stride: usize,
    cells: usize,
    targets: usize,
    row_bytes: usize,
}

impl LiteralRowPlan {
    /// The plan with the cheapest moves, unless the instance is past what strips can address.
    pub(crate) fn new(csp: &Csp) -> Option<Self> {
        let over_variables = |term: &dyn Fn(usize) -> usize| (0..csp.variables()).map(term).sum::<usize>();
        let targets =
            |lanes| over_variables(&|variable| csp.degree(variable) * csp.domain_size(variable).div_ceil(lanes));
        // A full cache line takes about half as long again as a narrower cell.
        let cost = |shape: &Shape| (targets(shape.lanes()) + 1) * if shape.bytes() == 64 { 3 } else { 2 };
        let shape = Shape::counting_to(csp.max_degree()).iter().copied().min_by_key(cost)?;
        let (lanes, largest) = (shape.lanes(), csp.max_domain_size());
        let (stride, cells_of) = (stride(largest.min(lanes)), |variable| csp.domain_size(variable).div_ceil(lanes));
        let neighbour_vectors =
            |variable| csp.neighbours(variable).iter().map(|next| cells_of(next.variable())).sum::<usize>();
        let is_colouring = csp.colours().is_some();
        let row_bytes =
            |variable| (csp.domain_size(variable) * neighbour_vectors(variable) * stride).next_multiple_of(8);
        let plan = Self {
            is_colouring,
            shape,
            is_split: largest > lanes,
            stride,
            cells: over_variables(&cells_of),
            targets: targets(lanes),
            row_bytes: if is_colouring { 0 } else { over_variables(&row_bytes) },
        };
        (plan.targets.max(plan.cells).max(plan.row_bytes / 8) <= u32::MAX as usize).then_some(plan)
    }

    pub(crate) fn bytes(&self, csp: &Csp) -> usize {
        let split = if self.is_split { 8 * csp.constraints().len() + 4 * self.targets } else { 0 };
        self.row_bytes + ROW_PADDING + csp.variables() * size_of::<Header>() + 8 * csp.constraints().len() + split
    }

    /// The bytes of one count table, with room for a last whole block of variables.
    pub(crate) fn table_bytes(&self) -> usize {
        self.cells.next_multiple_of(16) * self.shape.bytes()
    }
}

/// Where a variable's parts lie.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Header {
    /// In words.
    first_word: u32,
    /// Added, wrapping, to a constraint with a later variable, it gives that neighbour's number.
    arc_offset: u32,
    first_neighbour: u32,
    first_target: u32,
    /// The cells of its neighbours, each of which has a row in a strip.
    neighbour_vectors: u32,
    pub(super) first_cell: u32,
    pub(super) degree: u16,
    /// Its neighbours of lower index.
    pub(super) earlier: u16,
    pub(super) size: u16,
}

pub(crate) struct LiteralRows {
    pub(super) plan: LiteralRowPlan,
    pub(super) headers: Vec<Header>,
    neighbours: Vec<u32>,
    /// If domains are split: the cell of each row of a strip, and each neighbour's first row.
    targets: Vec<u32>,
    first_rows: Vec<u32>,
    bytes: Vec<u8>,
    /// Whether the strips outgrow a core's own caches, so that fetching ahead pays.
    pub(super) is_large: bool,
}

impl LiteralRows {
    pub(crate) fn new(plan: LiteralRowPlan, csp: &Csp, rows: &Rows) -> Self {
        let (lanes, arcs) = (plan.shape.lanes(), 2 * csp.constraints().len());
        let mut first_cells = vec![0_u32; csp.variables() + 1];
        for variable in 0..csp.variables() {
            first_cells[variable + 1] = first_cells[variable] + csp.domain_size(variable).div_ceil(lanes) as u32;
        }
        let mut literal_rows = Self {
            plan,
            headers: with_huge_pages(csp.variables()),
            neighbours: with_huge_pages(arcs),
            targets: with_huge_pages(if plan.is_split { plan.targets } else { 0 }),
            first_rows: with_huge_pages(if plan.is_split { arcs } else { 0 }),
            bytes: with_huge_pages(plan.row_bytes + ROW_PADDING),
            is_large: plan.row_bytes > 1 << 20,
        };
        literal_rows.bytes.resize(plan.row_bytes + ROW_PADDING, 0);
        let (mut end, mut first_target) = (0_usize, 0);
        for variable in 0..csp.variables() {
            let (arcs, first_word, first_neighbour) =
                (rows.arcs(variable), (end / 8) as u32, literal_rows.neighbours.len() as u32);
            let mut neighbour_vectors = 0;
            for arc in arcs {
                let cells = first_cells[arc.other as usize]..first_cells[arc.other as usize + 1];
                literal_rows.neighbours.push(arc.other);
                if plan.is_split {
                    literal_rows.first_rows.push(neighbour_vectors);
                    literal_rows.targets.extend(cells.clone());
                }
                neighbour_vectors += cells.len() as u32;
            }
            for value in (0..csp.domain_size(variable)).filter(|_| !plan.is_colouring) {
                for arc in arcs {
                    let size = csp.domain_size(arc.other as usize);
                    for start in (0..size).step_by(lanes) {
                        // The next row overwrites what lies past this one.
                        let word = rows.word(arc.outgoing, stride(size), value as Value, start / 8);
                        literal_rows.bytes[end..end + 8].copy_from_slice(&word.to_le_bytes());
                        end += plan.stride;
                    }
                }
            }
            end = end.next_multiple_of(8);
            literal_rows.headers.push(Header {
                arc_offset: arcs.last().map_or(0, |last| (arcs.len() as u32 - 1).wrapping_sub(last.constraint)),
                first_word,
                first_neighbour,
                first_target,
                neighbour_vectors,
                first_cell: first_cells[variable],
                degree: arcs.len() as u16,
                earlier: (arcs.len() - rows.later_arcs(variable).len()) as u16,
                size: csp.domain_size(variable) as u16,
            });
            first_target += neighbour_vectors;
        }
        literal_rows
    }

    /// A literal's strip, and all that follows it.
    #[inline(always)]
    pub(super) fn literal_row(&self, header: &Header, value: Value) -> &[u8] {
        &self.bytes[8 * header.first_word as usize
            + usize::from(value) * header.neighbour_vectors as usize * self.plan.stride..]
    }

    /// The byte that holds a pair of values of a constraint, whose first variable is `variable`.
    #[inline(always)]
    pub(super) fn byte(&self, variable: usize, constraint: u32, first: Value, second: Value) -> &u8 {
        let header = &self.headers[variable];
        let arc = constraint.wrapping_add(header.arc_offset) as usize;
        let row =
            if self.plan.is_split { self.first_rows[header.first_neighbour as usize + arc] as usize } else { arc };
        let row = usize::from(first) * header.neighbour_vectors as usize + row;
        &self.bytes[8 * header.first_word as usize + row * self.plan.stride + usize::from(second / 8)]
    }

    #[inline(always)]
    pub(super) fn neighbours(&self, header: &Header) -> &[u32] {
        &self.neighbours[header.first_neighbour as usize..][..header.degree.into()]
    }

    /// The cell of each row of a variable's strips.
    #[inline(always)]
    pub(super) fn targets(&self, header: &Header) -> &[u32] {
        let all = if self.plan.is_split { &self.targets } else { &self.neighbours };
        &all[header.first_target as usize..][..header.neighbour_vectors as usize]
    }

    /// Which of the first 64 of some neighbours of a variable clash with each of its `own` values.
    #[inline(always)]
    pub(super) fn conflicting<const N: usize>(
        &self,
        kernel: impl Kernel,
        header: &Header,
        Range { start, end }: Range<usize>,
        own: [Value; N],
        values: &[Values16],
    ) -> [u64; N] {
        let (first, stride) = (header.first_neighbour as usize + start, self.plan.stride);
        let neighbours = &self.neighbours[first..][..(end - start).min(64)];
        if self.plan.is_colouring {
            return same_colours(kernel, neighbours, own, values.as_flattened());
        }
        let mut literal_rows = [&[][..]; N];
        for (literal_row, value) in literal_rows.iter_mut().zip(own) {
            *literal_row = &self.literal_row(header, value)[if self.plan.is_split { 0 } else { start * stride }..];
        }
        if !self.plan.is_split {
            return kernel.conflicting_neighbours(literal_rows, stride, neighbours, values);
        }
        let mut conflicting = [0; N];
        for (&neighbour, &row) in neighbours.iter().zip(&self.first_rows[first..][..neighbours.len()]).rev() {
            let value = values.as_flattened()[neighbour as usize];
            for (conflicting, literal_row) in conflicting.iter_mut().zip(literal_rows) {
                let byte = literal_row[row as usize * stride + usize::from(value / 8)];
                *conflicting = *conflicting << 1 | u64::from(byte >> (value % 8) & 1);
            }
        }
        conflicting
    }

    /// The earlier neighbours' values as a strip of two-byte rows, if that is its form and they fit.
    #[inline(always)]
    pub(super) fn earlier_literals(&self, header: &Header, values: &[Value]) -> Option<[u64; 8]> {
        if self.plan.stride != 2 || self.plan.is_split || self.plan.is_colouring || header.earlier > 32 {
            return None;
        }
        let (mut words, mut word) = ([0; 8], 0);
        for (index, &neighbour) in self.neighbours(header)[..header.earlier.into()].iter().enumerate() {
            let bit = 1 << (16 * (index % 4) + usize::from(values[neighbour as usize] % 16));
            word = std::hint::select_unpredictable(index % 4 == 0, bit, word | bit);
            words[index / 4 % 8] = word;
        }
        Some(words)
    }

    /// How many of [`Self::earlier_literals`] clash with a value.
    #[inline(always)]
    pub(super) fn count_among(&self, header: &Header, value: Value, literals: &[u64; 8]) -> u32 {
        let rows = self.literal_row(header, value)[..64].as_chunks::<8>().0;
        let count = |words: Range<usize>| {
            words.map(|at| (u64::from_le_bytes(rows[at]) & literals[at]).count_ones()).sum::<u32>()
        };
        count(0..4) + if header.earlier > 16 { count(4..8) } else { 0 }
    }

    #[inline(always)]
    pub(super) fn prefetch_targets(&self, header: &Header) {
        let targets = self.targets(header);
        targets.iter().step_by(16).take(4).chain(targets.last()).for_each(prefetch);
    }

    /// Fetches the start of a strip. The CPU sees a long one coming by itself.
    #[inline(always)]
    pub(super) fn prefetch_literal_row(&self, header: &Header, value: Value) {
        let literal_row =
            &self.literal_row(header, value)[..(header.neighbour_vectors as usize * self.plan.stride).min(512) + 1];
        literal_row.iter().step_by(64).chain(literal_row.last()).for_each(prefetch);
    }
}

/// Which of up to 64 neighbours have each of some colours.
#[inline(always)]
fn same_colours<const N: usize>(
    kernel: impl Kernel,
    neighbours: &[u32],
    own: [Value; N],
    values: &[Value],
) -> [u64; N] {
    let (mut colours, mut same) = ([[0; 16]; 4], [0; N]);
    for (colour, &neighbour) in colours.as_flattened_mut().iter_mut().zip(neighbours) {
        *colour = values[neighbour as usize];
    }
    for (block, &colours) in colours.iter().enumerate() {
        for (same, own) in same.iter_mut().zip(own) {
            *same |= u64::from(!kernel.differences(colours, [own; 16])) << (16 * block);
        }
    }
    same.iter_mut().for_each(|same| *same &= low_bits(neighbours.len()));
    same
}
