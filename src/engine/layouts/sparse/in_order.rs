//! Choosing values for many variables of a large instance, each by its conflicts with the variables before it.
//!
//! There are two ways: moves at the listed variables, or one pass over all that fills a count table.

use std::ops::Range;

use super::Sparse;
use super::count_table::{CountTable, with_table};
use super::count_vector::CountVector;
use super::literal_plan::Header;
use super::literal_rows::{LiteralRows, SCAN_AHEAD};
use super::neighbour_bits::NeighbourBits;
use super::part_queue::PartQueue;
use crate::bits::low_bits;
use crate::csp::Value;
use crate::engine::layouts::{Genome, MAX_SOURCES};
use crate::simd::{CORE_CACHE, CacheLines, Kernel, outlined, prefetch_item, prefetch_span};

/// How many variables ahead each read is prefetched. Each needs the one before.
const HEADERS_AHEAD: usize = 12;
const ROWS_AHEAD: usize = 6;
const VALUES_AHEAD: usize = 2;
/// The moves that wait for their count vectors. No choice reads those.
const WAITING: usize = 2;

/// [`Counts::assign_in_order`](crate::engine::layouts::Counts::assign_in_order) by moves. `table` is present if the
/// genome's is to be kept. Domains must not be split.
#[inline(always)]
pub(super) fn move_in_order<K: Kernel>(
    (kernel, literals, table): (K, &LiteralRows, Option<CountTable<'_, K>>),
    Genome { counts, values, violations }: &mut Genome<Sparse<'_, K>>,
    variables: &[u32],
    sources: &[&[Value]],
    mut choose: impl FnMut(usize, &[u32]) -> usize,
) {
    let (values, stride, mut waiting, mut moves) =
        (values.as_flattened_mut(), literals.plan.stride, [None; WAITING], 0);
    let (per_line, mut earlier, mut all) = (NeighbourBits::BYTES / stride, [0; MAX_SOURCES], [0; MAX_SOURCES]);
    let (earlier, all) = (&mut earlier[..sources.len()], &mut all[..sources.len()]);
    let mut wait = |next: Option<(usize, [Value; 2])>| {
        let Some(table) = table else { return };
        let (due, counts) = (std::mem::replace(&mut waiting[moves % WAITING], next), &mut *counts);
        moves += 1;
        outlined!(kernel, move with_table!(table => table.overlap_moves(counts, next.map(|next| next.0), due)));
    };
    for (index, variable) in variables.iter().map(|&variable| variable as usize).enumerate() {
        if let Some(upcoming) = variables[index..].first_chunk() {
            prefetch(literals, upcoming, sources, values);
        }
        let header = &literals.headers[variable];
        let (neighbours, mut start) = (literals.neighbours(header), 0);
        loop {
            let bits = NeighbourBits::new(&neighbours[start..neighbours.len().min(start + per_line)], stride, values);
            let before = low_bits(usize::from(header.earlier).saturating_sub(start) * stride);
            for ((source, earlier), all) in sources.iter().zip(&mut *earlier).zip(&mut *all) {
                let common = bits.conflicts(kernel, literals.parts(header, source[variable], start));
                let kept = u32::from(start > 0);
                (*earlier, *all) =
                    (kept * *earlier + (common & before).count_ones(), kept * *all + common.count_ones());
            }
            start += per_line;
            if start >= neighbours.len() {
                break;
            }
        }
        let chosen = choose(variable, earlier);
        let moved = [std::mem::replace(&mut values[variable], sources[chosen][variable]), sources[chosen][variable]];
        *violations = *violations + all[chosen] as usize - all[0] as usize;
        if table.is_some() && moved[0] != moved[1] {
            wait(Some((variable, moved)));
        }
    }
    (0..WAITING).for_each(|_| wait(None));
}

#[inline(always)]
fn prefetch(literals: &LiteralRows, upcoming: &[u32; HEADERS_AHEAD + 1], sources: &[&[Value]], values: &[Value]) {
    let (last, variable) = (upcoming[HEADERS_AHEAD] as usize, upcoming[ROWS_AHEAD] as usize);
    let header = &literals.headers[variable];
    prefetch_item(&literals.headers, last);
    literals.prefetch_targets(header);
    let length =
        (usize::from(header.degree) * literals.plan.stride).clamp(1, 512).next_multiple_of(NeighbourBits::BYTES);
    for source in sources.iter().filter(|_| !literals.plan.is_colouring) {
        prefetch_item(source, last + 64);
        prefetch_span(literals.bytes(), literals.start(header, source[variable]), length);
    }
    if size_of_val(values) > CORE_CACHE {
        let neighbours = literals.neighbours(&literals.headers[upcoming[VALUES_AHEAD] as usize]);
        neighbours.iter().for_each(|&neighbour| prefetch_item(values, neighbour as usize));
    }
}

impl<K: Kernel, V: CountVector> CountTable<'_, K, V> {
    /// Prefetches the vectors that a `later` move changes, and updates those of a move that is `due`.
    #[inline(always)]
    fn overlap_moves(self, counts: &mut CacheLines, later: Option<usize>, due: Option<(usize, [Value; 2])>) {
        if let Some(variable) = later {
            self.prefetch_counts(counts.view(), &self.headers[variable], 0);
        }
        if let Some((variable, moved)) = due {
            self.step(counts, variable, moved);
        }
    }

    /// [`Self::recount`], choosing each value on the way. When a variable's turn comes, the table has the rows of
    /// just its earlier neighbours. A `spare` table is not read again, so it gets only the parts for later ones.
    /// Domains must not be split.
    ///
    /// Rows are added in batches, some turns after their values were chosen, unless a neighbour needs one sooner. So only
    /// the chosen row is fetched, and nothing waits for it.
    #[inline(always)]
    pub(super) fn fill_in_order(
        self,
        genome: &mut Genome<Sparse<'_, K>>,
        spare: Option<&mut CacheLines>,
        sources: &[&[Value]],
        mut choose: impl FnMut(usize, &[u32]) -> usize,
    ) {
        const DELAY: usize = 16;
        let (literals, is_spare, values) = (self.literals, spare.is_some(), genome.values.as_flattened_mut());
        let (counts, mut conflicts) = (spare.unwrap_or(&mut genome.counts), vec![0; sources.len()]);
        counts.grow(literals.plan.table_bytes().div_ceil(64));
        let (vectors, mut added, mut violations) = (counts.view_mut::<V>(), 0, 0);
        vectors.fill(V::zeroed());
        let mut queue = PartQueue::new(literals.plan.stride);
        let first_part = |header: &Header| if is_spare { header.earlier.into() } else { 0 };
        for (variable, header) in self.headers.iter().enumerate() {
            if let Some(ahead) = self.headers.get(variable + SCAN_AHEAD) {
                literals.prefetch_targets(ahead);
                prefetch_item(vectors, variable + SCAN_AHEAD);
                if variable % SCAN_AHEAD == 0 {
                    sources.iter().for_each(|source| prefetch_span(source, variable + 2 * SCAN_AHEAD, 1));
                }
            }
            let needed =
                literals.neighbours(header)[..header.earlier.into()].last().map_or(0, |&last| last as usize + 1);
            if added < needed || added + 3 * DELAY < variable {
                let end = needed.max(variable.saturating_sub(DELAY));
                self.add_rows(vectors, &mut queue, added..end, values, first_part);
                added = end;
            }
            let own: &[V::Count] = bytemuck::cast_slice(std::slice::from_ref(&vectors[variable]));
            for (conflicts, source) in conflicts.iter_mut().zip(sources) {
                *conflicts = own[usize::from(source[variable]) % V::LANES].into();
            }
            let chosen = choose(variable, &conflicts);
            (values[variable], violations) = (sources[chosen][variable], violations + conflicts[chosen] as usize);
            literals.prefetch_parts(header, values[variable], first_part(header));
            self.prefetch_counts(vectors, header, first_part(header));
        }
        self.add_rows(vectors, &mut queue, added..self.headers.len(), values, first_part);
        genome.violations = violations;
    }

    /// Adds the rows of some variables' values, each from its `first_part` on. Domains must not be split.
    #[inline(always)]
    fn add_rows(
        self,
        vectors: &mut [V],
        queue: &mut PartQueue,
        variables: Range<usize>,
        values: &[Value],
        first_part: impl Fn(&Header) -> usize,
    ) {
        for (header, &value) in self.headers[variables.clone()].iter().zip(&values[variables]) {
            self.literals.enqueue(
                queue,
                (header, value),
                first_part(header),
                #[inline(always)]
                |queue| self.add_queued(vectors, queue),
            );
        }
        self.add_queued(vectors, queue);
    }

    #[inline(always)]
    fn add_queued(self, vectors: &mut [V], queue: &mut PartQueue) {
        for (target, part) in queue.drain() {
            vectors[target] = vectors[target].stepped(self.kernel, 0, part);
        }
    }
}
