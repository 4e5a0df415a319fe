//! Choosing values for many variables of a large instance, each by its conflicts with the variables before it.

use super::Sparse;
use super::count_table::{CountTable, with_table};
use super::literal_rows::LiteralRows;
use super::neighbour_bits::NeighbourBits;
use crate::bits::low_bits;
use crate::csp::Value;
use crate::engine::layouts::{Genome, MAX_SOURCES};
use crate::simd::{CORE_CACHE, Kernel, outlined, prefetch_item, prefetch_span};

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
