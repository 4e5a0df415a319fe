//! A conflict count for every literal, at any size. Scoring a variable reads only its own count vectors.
//!
//! A move reads the literal rows of the old and the new value side by side. Each neighbour's part of them
//! masks one subtract and one add on that neighbour's vector. With `x < y` and `y != z`, y moves from 1 to 2:
//!
//! ```text
//!                         x        z
//! counts before           0 1 1    0 1 0
//! less the row of y = 1   0 1 1    0 1 0
//! plus the row of y = 2   0 0 1    0 0 1
//! counts after            0 0 1    0 0 1
//! ```

use std::marker::PhantomData;

use super::Sparse;
use super::count_vector::{CountFormat, CountVector};
use super::literal_plan::Header;
use super::literal_rows::LiteralRows;
use crate::csp::Value;
use crate::engine::layouts::argmin::{ChunkedMinimum, allowed_lanes, choose_lane, least_of_bytes};
use crate::engine::layouts::{Blocks, Genome, Moves, RunRows};
use crate::random::{Dice, Roll};
use crate::search::Choice;
use crate::simd::{CacheLines, Kernel, Words, prefetch, prefetch_item, strided_words};

const BATCH: usize = 32;
/// Of the count vectors that one move changes. More would leave the cache before their turn.
const MOST_PREFETCHED: usize = 256;

/// The operations on a genome's table. They exist once `with_table!` has set `V` to the type of its vectors.
#[derive(Clone, Copy)]
pub(super) struct CountTable<'a, K, V = ()> {
    pub(super) kernel: K,
    shared: &'a RunRows<'a>,
    pub(super) literals: &'a LiteralRows,
    /// Copied out of `literals`, so that a loop of moves need not load it again after each store.
    pub(super) headers: &'a [Header],
    vector: PhantomData<V>,
}

impl<'a, K> CountTable<'a, K> {
    #[inline(always)]
    pub(super) fn new<V>(kernel: K, shared: &'a RunRows<'a>, literals: &'a LiteralRows) -> CountTable<'a, K, V> {
        CountTable { kernel, shared, literals, headers: &literals.headers, vector: PhantomData }
    }

    #[inline(always)]
    pub(super) fn of<V>(self) -> CountTable<'a, K, V> {
        Self::new(self.kernel, self.shared, self.literals)
    }
}

/// Evaluates an expression with a table that knows the type of its vectors.
macro_rules! with_table {
    ($table:ident => $work:expr) => {{
        use super::count_vector::with_vector;
        with_vector!($table.literals.plan.format, V => {
            let $table = $table.of::<V>();
            $work
        })
    }};
}
pub(super) use with_table;

impl<K: Kernel, V: CountVector> CountTable<'_, K, V> {
    #[inline(always)]
    pub(super) fn count(self, counts: &CacheLines, variable: usize, value: Value) -> u32 {
        let first_vector = self.headers[variable].first_vector as usize;
        counts.view::<V::Count>()[first_vector * V::LANES + usize::from(value)].into()
    }

    #[inline(always)]
    pub(super) fn recount(self, Genome { counts, values, violations }: &mut Genome<Sparse<'_, K>>) {
        let (literals, values) = (self.literals, &values.flat()[..self.headers.len()]);
        if counts.view::<u8>().is_empty() {
            *counts = CacheLines::zeroed(literals.plan.table_bytes());
        }
        let vectors = counts.view_mut::<V>();
        vectors.fill(V::zeroed());
        for (variable, (header, &value)) in self.headers.iter().zip(values).enumerate() {
            literals.prefetch_in_scan(variable, values);
            if let Some(ahead) = self.headers.get(variable + 2) {
                self.prefetch_counts(vectors, ahead, 0);
            }
            if literals.plan.is_colouring {
                self.update_colour(bytemuck::cast_slice_mut(vectors), header, None, value);
                continue;
            }
            self.add_row(vectors, header, value);
        }
        let own = values.iter().enumerate().map(|(variable, &value)| self.count(counts, variable, value) as usize);
        *violations = own.sum::<usize>() / 2;
    }

    /// Prefetches the vectors that a variable's rows are added to, from part number `first` on.
    #[inline(always)]
    pub(super) fn prefetch_counts(self, vectors: &[V], header: &Header, first: usize) {
        if self.literals.has_large_tables {
            let targets = self.literals.targets(header)[first..].iter().take(MOST_PREFETCHED);
            targets.for_each(|&target| prefetch_item(vectors, target as usize));
        }
    }

    /// Adds a literal's row to its neighbours' counts.
    #[inline(always)]
    fn add_row(self, vectors: &mut [V], header: &Header, value: Value) {
        let targets = self.literals.targets(header);
        let rows = strided_words(self.literals.of(header, value), self.literals.plan.stride, targets.len());
        for (&target, row) in targets.iter().zip(rows) {
            vectors[target as usize] = vectors[target as usize].stepped(self.kernel, 0, row);
        }
    }

    #[inline(always)]
    pub(super) fn copy_conflicts(self, genome: &Genome<Sparse<'_, K>>, conflicts: &mut [Words]) {
        let (kernel, plan) = (self.kernel, self.literals.plan);
        let values = &genome.values.flat()[..self.headers.len()];
        if let Some(size) = self.literals.common_size.filter(|_| plan.is_split) {
            let tables = genome.counts.view::<V::Count>().chunks_exact(size.next_multiple_of(V::LANES));
            for ((own, &value), counts) in conflicts.as_flattened_mut().iter_mut().zip(values).zip(tables) {
                *own = counts[usize::from(value)].into();
            }
            return;
        }
        if plan.is_split {
            for (variable, (own, &value)) in conflicts.as_flattened_mut().iter_mut().zip(values).enumerate() {
                *own = self.count(&genome.counts, variable, value);
            }
            return;
        }
        let tables = genome.counts.view::<V>().as_chunks::<16>().0;
        for ((own, values), vectors) in conflicts.iter_mut().zip(&genome.values).zip(tables) {
            match plan.format {
                CountFormat::U8x16 => *own = kernel.own_counts::<16>(bytemuck::cast_slice(vectors), values),
                CountFormat::U8x32 => *own = kernel.own_counts::<32>(bytemuck::cast_slice(vectors), values),
                _ => {
                    let counts: &[V::Count] = bytemuck::must_cast_slice(vectors);
                    for lane in 0..16 {
                        own[lane] = counts[lane * V::LANES + usize::from(values[lane]) % V::LANES].into();
                    }
                }
            }
        }
    }

    /// In a colouring a row has one bit, so a move changes two counts of each neighbour.
    #[inline(always)]
    fn update_colour(self, counts: &mut [V::Count], header: &Header, old: Option<Value>, new: Value) {
        let width = usize::from(header.size).next_multiple_of(V::LANES);
        for &neighbour in self.literals.neighbours(header) {
            if let Some(old) = old {
                counts[neighbour as usize * width + usize::from(old)] -= true.into();
            }
            counts[neighbour as usize * width + usize::from(new)] += true.into();
        }
    }

    /// Updates the counts for a move, and returns the change in the violations.
    #[inline(always)]
    pub(super) fn update(self, counts: &mut CacheLines, variable: usize, [old, new]: [Value; 2]) -> isize {
        let delta = self.count(counts, variable, new) as isize - self.count(counts, variable, old) as isize;
        self.step(counts, variable, [old, new]);
        delta
    }

    /// [`Self::update`] without the change.
    #[inline(always)]
    pub(super) fn step(self, counts: &mut CacheLines, variable: usize, [old, new]: [Value; 2]) {
        let (literals, header) = (self.literals, &self.headers[variable]);
        if literals.plan.is_colouring {
            return self.update_colour(counts.view_mut(), header, Some(old), new);
        }
        let (targets, vectors) = (literals.targets(header), counts.view_mut::<V>());
        let leaving = strided_words(literals.of(header, old), literals.plan.stride, targets.len());
        let entering = strided_words(literals.of(header, new), literals.plan.stride, targets.len());
        for ((&target, leaving), entering) in targets.iter().zip(leaving).zip(entering) {
            vectors[target as usize] = vectors[target as usize].stepped(self.kernel, leaving, entering);
        }
    }
}

impl<'a, K: Kernel, V: CountVector> Moves<Sparse<'a, K>> for CountTable<'_, K, V> {
    const BATCH: usize = BATCH;

    #[inline(always)]
    fn best_value(self, genome: &Genome<Sparse<'a, K>>, variable: usize, skip: Option<Value>, roll: Roll) -> Choice {
        let (kernel, header) = (self.kernel, &self.headers[variable]);
        let (vectors, size) = (&genome.counts.view::<V>()[header.first_vector as usize..], usize::from(header.size));
        if !self.literals.plan.is_split {
            // The modulo changes nothing, and spares `allowed_lanes` a test.
            let size = if V::LANES < 64 { size % 64 } else { size };
            let (cost, lanes) = vectors[0].least(kernel, !allowed_lanes(size, 0, skip));
            return choose_lane(kernel, cost, lanes, roll);
        }
        // Vectors of sixteen are seldom split, and this code would slow their loop.
        if size_of::<V::Count>() == 1 && V::LANES > 16 && skip.is_none() {
            let counts = &genome.counts.view::<u8>()[header.first_vector as usize * V::LANES..];
            let lines = &counts.as_chunks().0[..size.div_ceil(64)];
            return least_of_bytes(kernel, lines, size, genome.values.flat()[variable], &self.shared.ties, roll);
        }
        let mut least = ChunkedMinimum::new(&self.shared.ties);
        for (index, vector) in vectors[..size.div_ceil(V::LANES)].iter().enumerate() {
            let (cost, lanes) = vector.least(kernel, !allowed_lanes(size, index * V::LANES, skip));
            least.add(index, cost, lanes);
        }
        least.choose(kernel, V::LANES, roll)
    }

    #[inline(always)]
    fn scoring_checks(self, variable: usize) -> u64 {
        u64::from(self.headers[variable].degree) * u64::from(self.headers[variable].size)
    }

    #[inline(always)]
    fn assign(self, genome: &mut Genome<Sparse<'a, K>>, variable: usize, value: Value) {
        let own = &mut genome.values.as_flattened_mut()[variable];
        if *own != value {
            let delta = self.update(&mut genome.counts, variable, [*own, value]);
            (*own, genome.violations) = (value, genome.violations.wrapping_add_signed(delta));
        }
    }

    /// Most variables already have their best value, and need no rows. So the first [`BATCH`] are scored ahead
    /// of their turn, and rows and counts are prefetched only for those that would move. Scoring twice pays only where
    /// a move would wait long.
    #[inline(always)]
    fn prefetch_moves(self, genome: &Genome<Sparse<'a, K>>, upcoming: &[u32], mut dice: Dice) {
        if !(self.literals.is_huge || self.literals.has_large_tables) {
            return;
        }
        let (literals, values, mut moves, mut length) = (self.literals, genome.values.flat(), [(0, 0); BATCH], 0);
        for (index, &variable) in upcoming.iter().take(BATCH).enumerate() {
            if let Some(&ahead) = upcoming.get(BATCH + index) {
                prefetch(&self.headers[ahead as usize]);
                prefetch(&genome.counts.view::<V>()[ahead as usize]);
                prefetch_item(values, ahead as usize);
            }
            let value = self.best_value(genome, variable as usize, None, dice.roll()).value;
            moves[length % BATCH] = (variable as usize, value);
            length += usize::from(value != values[variable as usize]);
        }
        for &(variable, value) in &moves[..length] {
            let header = &self.headers[variable];
            literals.prefetch_targets(header);
            literals.prefetch_row(header, values[variable]);
            literals.prefetch_row(header, value);
        }
        for &(variable, _) in &moves[..length] {
            self.prefetch_counts(genome.counts.view(), &self.headers[variable], 0);
        }
    }
}
