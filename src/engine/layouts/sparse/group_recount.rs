//! The count tables of up to sixteen genomes in one pass over a large instance, with a genome in each lane.
//!
//! A recount of one genome adds to its table at random places. Here each count is written once, in order, and one
//! random read gives a neighbour's value in all genomes. A word of a literal's row is then tested against them all:
//!
//! ```text
//! genome                          first    second   third
//! the neighbour's values 1, 0, 2  0 1 0    1 0 0    0 0 1
//! the literal's part              0 1 1    0 1 1    0 1 1
//! conflicts                       1        0        1
//! ```

use std::array::from_fn;

use bytemuck::must_cast;

use super::Sparse;
use super::count_vector::CountFormat;
use super::literal_rows::LiteralRows;
use crate::engine::layouts::{Blocks, Genome};
use crate::simd::{CacheLines, Kernel, Line, Words, prefetch_item, prefetch_span, strided_words, with_huge_pages};

pub(super) const GROUP: usize = 16;
/// The bytes of a word, and so the most that a part may have. So many byte counts are also written at once.
const WORD: usize = size_of::<u32>();
/// The blocks of sixteen counts that are copied to a table at once. Tables that are aligned alike compete for the same
/// few places in the cache, and single writes to all in turn would each miss it.
const STAGED: usize = 60;

/// Whether [`recount`] serves so many genomes, and beats taking them in turn.
pub(super) fn pays(literals: &LiteralRows, genomes: usize) -> bool {
    let (plan, has_bytes) = (literals.plan, matches!(literals.plan.format, CountFormat::U8x16 | CountFormat::U8x32));
    // Its work grows with the square of the stride, and not with the genomes.
    literals.has_large_tables && has_bytes && !plan.is_split && plan.stride * plan.stride / 2 + 2 <= genomes
}

#[inline(always)]
pub(super) fn recount<K: Kernel>(kernel: K, literals: &LiteralRows, genomes: &mut [&mut Genome<Sparse<'_, K>>]) {
    let (plan, headers, per_word) = (literals.plan, &literals.headers[..], WORD / literals.plan.stride);
    let mut values: Vec<[u8; GROUP]> = with_huge_pages(headers.len());
    values.resize(headers.len(), [0; GROUP]);
    for (lane, genome) in genomes.iter_mut().enumerate() {
        values.iter_mut().zip(genome.values.flat()).for_each(|(all, &own)| all[lane % GROUP] = own as u8);
        genome.counts = CacheLines::zeroed(plan.table_bytes());
    }
    let (mut twice, mut words, mut counts) = ([0; GROUP], [[0; GROUP]; u8::MAX as usize], [[[0; GROUP]; WORD]; 2]);
    let blocks = plan.format.lanes() / 16;
    let mut staged = vec![[[0; WORD]; STAGED]; genomes.len()];
    for (variable, header) in headers.iter().enumerate() {
        let (neighbours, size, mut length) = (literals.neighbours(header), usize::from(header.size), 0);
        let (mut word, mut shift) = ([0; GROUP], 0);
        for (&neighbour, &ahead) in neighbours.iter().zip(literals.neighbours_after(header)) {
            prefetch_item(&values, ahead as usize);
            let own = values[neighbour as usize];
            word = from_fn(|lane| word[lane] | (1_u32 << shift) << (own[lane] % 32));
            (words[length], shift) = (word, shift + 8 * plan.stride);
            if shift + 8 * plan.stride > 8 * WORD {
                (word, shift, length) = ([0; GROUP], 0, length + 1);
            }
        }
        let (rows, row_bytes, word_bytes) = match plan.is_colouring {
            true => (literals.bytes(), size_of::<Line>(), 0),
            false => (literals.of(header, 0), neighbours.len() * plan.stride, per_word * plan.stride),
        };
        for (first, counts) in (0..size).step_by(WORD).zip(counts.as_flattened_mut()) {
            prefetch_span(rows, first * row_bytes + 2048, WORD * row_bytes);
            let rows = from_fn(|next| &rows[(first + next).min(size - 1) * row_bytes..]);
            *counts = count(kernel, &words[..length + usize::from(shift > 0)], rows, word_bytes);
        }
        for (lane, (staged, value)) in staged.iter_mut().zip(values[variable].map(usize::from)).enumerate() {
            twice[lane] +=
                usize::from(counts.as_flattened()[value / WORD % (2 * WORD)][lane].to_le_bytes()[value % WORD]);
            for (block, counts) in counts[..blocks].iter().enumerate() {
                staged[(variable * blocks + block) % STAGED] = counts.map(|counts| counts[lane].to_le());
            }
        }
        let end = (variable + 1) * blocks;
        if end % STAGED == 0 || variable + 1 == headers.len() {
            let start = (end - 1) / STAGED * STAGED;
            for (genome, staged) in genomes.iter_mut().zip(&staged) {
                genome.counts.view_mut()[start..end].copy_from_slice(&staged[..end - start]);
            }
        }
    }
    genomes.iter_mut().zip(twice).for_each(|(genome, twice)| genome.violations = twice / 2);
}

/// For each genome, the conflicts of the four literals that have these rows, a byte each.
#[inline(always)]
fn count(kernel: impl Kernel, words: &[Words], rows: [&[u8]; WORD], word_bytes: usize) -> Words {
    let (mut empty, [a, b, c, d]): ([Line; WORD], _) =
        ([[0; 64]; WORD], rows.map(|row| strided_words(row, word_bytes, words.len())));
    for ((((&word, a), b), c), d) in words.iter().zip(a).zip(b).zip(c).zip(d) {
        for (empty, parts) in empty.iter_mut().zip([a, b, c, d]) {
            let common = kernel.and(must_cast(word), must_cast([parts as u32; GROUP]));
            *empty = kernel.minus(*empty, kernel.equal(common, [0; 64]));
        }
    }
    let mut counts = [0; GROUP];
    for (literal, empty) in empty.into_iter().enumerate() {
        // The product has the sum of a word's bytes in its highest.
        let sums = kernel.multiply_words(must_cast(kernel.minus([words.len() as u8; 64], empty)), [0x0101_0101; GROUP]);
        counts = from_fn(|lane| counts[lane] | sums[lane] >> 24 << (8 * literal));
    }
    counts
}
