//! All rows of a literal side by side, one for each neighbour. A test or a move then reads one piece of
//! memory, and not a row from each constraint.
//!
//! ```text
//! with x < y and y != z     towards x    towards z
//! literal row of y = 0      1 1 1        1 0 0
//! literal row of y = 1      0 1 1        0 1 0
//! literal row of y = 2      0 0 1        0 0 1
//! ```
//!
//! Each part takes `stride` bytes, and belongs to one vector of the count table, its *target*. A domain that is
//! wider than a vector is *split* into several parts, so that one loop serves every size. In a colouring a
//! colour conflicts with itself alone, so all its parts are alike, and one line of them is stored for each colour.

use std::ops::Range;

use super::literal_plan::{Header, LiteralRowPlan};
use super::part_queue::{NEIGHBOUR_PIECE, NEIGHBOURS_AHEAD, PIECE_BYTES, PartQueue};
use crate::bits::low_bits;
use crate::csp::{Csp, Value};
use crate::engine::layouts::located::{Ends, Located};
use crate::simd::{CORE_CACHE, Kernel, Line, ROW_PADDING, Values16, Words, prefetch_span, with_huge_pages};

/// How many variables ahead a scan prefetches.
pub(super) const SCAN_AHEAD: usize = 32;
/// Of one row, in bytes. The CPU's own prefetcher takes over on a longer one.
const MOST_PREFETCHED: usize = 512;

pub(crate) struct LiteralRows {
    pub(super) plan: LiteralRowPlan,
    pub(super) headers: Vec<Header>,
    neighbours: Vec<u32>,
    /// Only if domains are split: the target of each part, and each neighbour's first part.
    targets: Vec<u32>,
    first_parts: Vec<u32>,
    bytes: Vec<u8>,
    /// Whether the rows outgrow a core's own caches, so that prefetching pays.
    pub(super) is_large: bool,
    /// Whether they outgrow even a core's share of the last cache.
    pub(super) is_huge: bool,
    /// Whether one count table outgrows a core's own caches.
    pub(super) has_large_tables: bool,
    pub(super) common_size: Option<usize>,
}

impl LiteralRows {
    pub(crate) fn new(plan: LiteralRowPlan, csp: &Csp) -> Self {
        let (lanes, arcs) = (plan.format.lanes(), 2 * csp.constraints().len());
        let mut first_vectors = vec![0_u32; csp.variables() + 1];
        for variable in 0..csp.variables() {
            first_vectors[variable + 1] = first_vectors[variable] + csp.domain_size(variable).div_ceil(lanes) as u32;
        }
        let mut literals = Self {
            plan,
            headers: with_huge_pages(csp.variables()),
            neighbours: with_huge_pages(arcs + NEIGHBOURS_AHEAD),
            targets: with_huge_pages(if plan.is_split { plan.targets } else { 0 }),
            first_parts: with_huge_pages(if plan.is_split { arcs } else { 0 }),
            bytes: with_huge_pages(plan.row_bytes + ROW_PADDING),
            is_large: plan.row_bytes.max(4 * arcs) > CORE_CACHE,
            is_huge: plan.row_bytes.max(4 * arcs) > 8 * CORE_CACHE,
            has_large_tables: plan.table_bytes() > CORE_CACHE,
            common_size: Some(csp.max_domain_size())
                .filter(|&size| (0..csp.variables()).all(|variable| csp.domain_size(variable) == size)),
        };
        literals.bytes.resize(plan.row_bytes + ROW_PADDING, 0);
        for (colour, line) in
            literals.bytes[..plan.row_bytes].chunks_mut(size_of::<Line>()).enumerate().take_while(|_| plan.is_colouring)
        {
            line.chunks_exact_mut(plan.stride).for_each(|part| part[colour / 8] = 1 << (colour % 8));
        }
        let (mut end, mut first_target, mut tables) = (0_usize, 0, Vec::new());
        for variable in 0..csp.variables() {
            let (arcs, first_word, first_neighbour) =
                (csp.neighbours(variable), (end / 8) as u32, literals.neighbours.len() as u32);
            let mut target_count = 0;
            // Finding all tables first lets their cache misses overlap.
            tables.clear();
            tables.extend(arcs.iter().filter(|_| !plan.is_colouring).map(|arc| csp.table(arc.constraint())));
            for arc in arcs {
                literals.neighbours.push(arc.variable() as u32);
                if plan.is_split {
                    literals.first_parts.push(target_count);
                    literals.targets.extend(first_vectors[arc.variable()]..first_vectors[arc.variable() + 1]);
                    target_count += first_vectors[arc.variable() + 1] - first_vectors[arc.variable()];
                } else {
                    target_count += 1;
                }
            }
            let (length, mut start) = (target_count as usize * plan.stride, end);
            for (arc, table) in arcs.iter().zip(&tables) {
                // A word may reach into the next part, but only with zeros.
                let add = |value: usize, column: usize, word: u64| {
                    let at = &mut literals.bytes[start + value * length + column / 8..];
                    let at: &mut [u8; 8] = at.first_chunk_mut().expect("the rows have padding");
                    *at = (u64::from_le_bytes(*at) | word).to_le_bytes();
                };
                let is_first = variable < arc.variable();
                if is_first {
                    table.for_each_word(add)
                } else {
                    table.for_each_transposed_word(add)
                }
                start += (if is_first { table.columns } else { table.rows }).div_ceil(lanes) * plan.stride;
            }
            if !plan.is_colouring {
                end = (end + csp.domain_size(variable) * length).next_multiple_of(8);
            }
            literals.headers.push(Header {
                arc_offset: arcs
                    .last()
                    .map_or(0, |last| (arcs.len() as u32 - 1).wrapping_sub(last.constraint() as u32)),
                first_word,
                first_neighbour,
                first_target,
                target_count,
                first_vector: first_vectors[variable],
                degree: arcs.len() as u16,
                earlier: arcs.partition_point(|arc| arc.variable() < variable) as u16,
                size: csp.domain_size(variable) as u16,
            });
            first_target += target_count;
        }
        literals.neighbours.resize(arcs + NEIGHBOURS_AHEAD, 0);
        literals
    }

    /// A literal's row, and all bytes after it.
    #[inline(always)]
    pub(super) fn of(&self, header: &Header, value: Value) -> &[u8] {
        &self.bytes[self.span(header, value).start..]
    }

    /// At least a line of a literal's row from part number `first` on, even in a colouring. Domains must not be split.
    #[inline(always)]
    pub(super) fn parts(&self, header: &Header, value: Value, first: usize) -> &[u8] {
        let start = self.start(header, value) + first * self.plan.stride;
        &self.bytes[if self.plan.is_colouring { usize::from(value) * size_of::<Line>() } else { start }..]
    }

    /// Where in [`Self::bytes`] a literal's row starts.
    #[inline(always)]
    pub(super) fn start(&self, header: &Header, value: Value) -> usize {
        self.span(header, value).start
    }

    /// The byte that holds a pair of values of a constraint, whose first variable is `variable`.
    #[inline(always)]
    pub(super) fn byte(&self, variable: usize, constraint: u32, first: Value, second: Value) -> &u8 {
        let header = &self.headers[variable];
        let arc = constraint.wrapping_add(header.arc_offset) as usize;
        let part = usize::from(first) * header.target_count as usize + self.first_part(header, arc);
        &self.bytes[8 * header.first_word as usize + part * self.plan.stride + usize::from(second / 8)]
    }

    /// The first part of a literal row that is for a variable's neighbour number `arc`.
    #[inline(always)]
    fn first_part(&self, header: &Header, arc: usize) -> usize {
        if self.plan.is_split { self.first_parts[header.first_neighbour as usize + arc] as usize } else { arc }
    }

    /// `header` is that of the constraint's first variable. Domains must not be split.
    #[inline(always)]
    pub(super) fn locate(&self, header: &Header, constraint: u32, ends: Ends) -> Located {
        let (arc, stride) = (constraint.wrapping_add(header.arc_offset) as usize, self.plan.stride);
        let step = if self.plan.is_colouring { 0 } else { usize::from(header.degree) * stride };
        Located::new(ends, 8 * header.first_word as usize + arc * stride, step)
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline(always)]
    pub(super) fn neighbours(&self, header: &Header) -> &[u32] {
        &self.neighbours[header.first_neighbour as usize..][..header.degree.into()]
    }

    /// The list of all neighbours, from [`NEIGHBOURS_AHEAD`] places after a variable's first.
    #[inline(always)]
    pub(super) fn neighbours_after(&self, header: &Header) -> &[u32] {
        &self.neighbours[header.first_neighbour as usize + NEIGHBOURS_AHEAD..]
    }

    /// The count vector that each part of a variable's literal rows belongs to.
    #[inline(always)]
    pub(super) fn targets(&self, header: &Header) -> &[u32] {
        let all = if self.plan.is_split { &self.targets } else { &self.neighbours };
        &all[header.first_target as usize..][..header.target_count as usize]
    }

    /// For each of a variable's `own` values, which of the first 64 neighbours in a range conflict with it.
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
        let mut rows = [&[][..]; N];
        for (row, value) in rows.iter_mut().zip(own) {
            *row = &self.of(header, value)[if self.plan.is_split { 0 } else { start * stride }..];
        }
        if !self.plan.is_split {
            return kernel.conflicting_neighbours(rows, stride, neighbours, values);
        }
        let mut conflicting = [0; N];
        for (&neighbour, &part) in neighbours.iter().zip(&self.first_parts[first..][..neighbours.len()]).rev() {
            let value = values.as_flattened()[neighbour as usize];
            for (conflicting, row) in conflicting.iter_mut().zip(rows) {
                let byte = row[part as usize * stride + usize::from(value / 8)];
                *conflicting = *conflicting << 1 | u64::from(byte >> (value % 8) & 1);
            }
        }
        conflicting
    }

    /// The conflicts of sixteen values from `start` with the variables set in `partial`, and how many neighbours are set.
    /// Lanes past the domain repeat its last value.
    #[inline(always)]
    pub(super) fn partial_conflicts(&self, header: &Header, start: usize, partial: &[Option<Value>]) -> (Words, usize) {
        let own: [Value; 16] = std::array::from_fn(|lane| (start + lane).min(usize::from(header.size) - 1) as Value);
        let (rows, mut counts, mut set) = (own.map(|own| self.start(header, own)), [0; 16], 0);
        for (arc, &neighbour) in self.neighbours(header).iter().enumerate() {
            let Some(other) = partial[neighbour as usize] else { continue };
            let byte = self.first_part(header, arc) * self.plan.stride + usize::from(other / 8);
            for lane in 0..16 {
                let is_same = u8::from(own[lane] == other);
                let bit =
                    if self.plan.is_colouring { is_same } else { self.bytes[rows[lane] + byte] >> (other % 8) & 1 };
                counts[lane] += u32::from(bit);
            }
            set += 1;
        }
        (counts, set)
    }

    /// Whether a [`PartQueue`] applies and pays.
    #[inline(always)]
    pub(super) fn queues_parts(&self) -> bool {
        self.is_large && !self.plan.is_split && !self.plan.is_colouring
    }

    /// [`PartQueue::push`] for a literal's row, from part number `first` on.
    #[inline(always)]
    pub(super) fn enqueue(
        &self,
        queue: &mut PartQueue,
        (header, value): (&Header, Value),
        first: usize,
        drain: impl FnMut(&mut PartQueue),
    ) {
        let (neighbours, parts) = (&self.neighbours[header.first_neighbour as usize..], self.of(header, value));
        queue.push(&neighbours[first..], &parts[first * self.plan.stride..], usize::from(header.degree) - first, drain);
    }

    /// Visits each constraint in order, with whether it is violated. It needs [`Self::queues_parts`].
    #[inline(always)]
    pub(super) fn scan_queued(&self, values: &[Value], mut visit: impl FnMut(bool)) {
        let mut queue = PartQueue::new(self.plan.stride);
        for (variable, (header, &value)) in self.headers.iter().zip(values).enumerate() {
            if let Some(ahead) = self.headers.get(variable + SCAN_AHEAD) {
                self.prefetch_parts(ahead, values[variable + SCAN_AHEAD], ahead.earlier.into());
                prefetch_span(
                    &self.neighbours,
                    ahead.first_neighbour as usize + usize::from(ahead.earlier),
                    NEIGHBOUR_PIECE,
                );
                prefetch_span(&self.headers, variable + 2 * SCAN_AHEAD, 1);
            }
            self.enqueue(
                &mut queue,
                (header, value),
                header.earlier.into(),
                #[inline(always)]
                |queue| queue.test(values, &mut visit),
            );
        }
        queue.test(values, visit);
    }

    #[inline(always)]
    pub(super) fn prefetch_targets(&self, header: &Header) {
        let all = if self.plan.is_split { &self.targets } else { &self.neighbours };
        prefetch_span(all, header.first_target as usize, header.target_count.min(64) as usize);
    }

    /// For a scan over all variables: prefetches the row of one that is still ahead, if it exists.
    #[inline(always)]
    pub(super) fn prefetch_in_scan(&self, variable: usize, values: &[Value]) {
        if self.is_large
            && let Some(header) = self.headers.get(variable + SCAN_AHEAD)
        {
            self.prefetch_row(header, values[variable + SCAN_AHEAD]);
        }
    }

    /// Prefetches the start of a literal row.
    #[inline(always)]
    pub(super) fn prefetch_row(&self, header: &Header, value: Value) {
        if self.plan.is_colouring {
            return;
        }
        // The last part is read as a whole word, which may reach into another line.
        let span = self.span(header, value);
        prefetch_span(&self.bytes, span.start, (span.len() + 8 - self.plan.stride).min(MOST_PREFETCHED));
    }

    /// [`Self::prefetch_row`] from part number `first` on, as far as a [`PartQueue`] reads.
    #[inline(always)]
    pub(super) fn prefetch_parts(&self, header: &Header, value: Value, first: usize) {
        let (span, skipped) = (self.span(header, value), first * self.plan.stride);
        let length = (span.len() - skipped).max(1).next_multiple_of(PIECE_BYTES);
        prefetch_span(&self.bytes, span.start + skipped, length.min(MOST_PREFETCHED));
    }

    /// The bytes of a literal's row.
    #[inline(always)]
    fn span(&self, header: &Header, value: Value) -> Range<usize> {
        let length = header.target_count as usize * self.plan.stride;
        let start = 8 * header.first_word as usize + usize::from(value) * length;
        start..start + length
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
