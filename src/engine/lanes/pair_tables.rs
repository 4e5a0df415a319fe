//! Tests one constraint in every lane, by a table look-up and a bit test.
//!
//! Of a constraint's two variables, one is *outer*: the loops go over it, and within that over its *inner*
//! neighbours. A table has a byte for each instance, plane of outer values, and inner value:
//!
//! ```text
//! index = instance * table_bytes + outer / 8 * values + inner      violated = table[index] has bit outer % 8
//! ```
//!
//! The pairs are those that any instance constrains. An instance without that constraint has zeros there.

use super::instance::{Instance, Shape};
use super::vectors::Lanewise;
use crate::simd::{CacheLines, LaneKernel};

/// The most segments of one pair's table.
pub(super) const MAX_SEGMENTS: usize = 4;

/// Which neighbours of a variable are its inner ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Inner {
    /// The pairs then come in the order of the constraints.
    Later,
    Earlier,
    /// Earlier, with each instance's variables renumbered in the order of arc-crossover.
    EarlierStaged,
}

#[derive(Clone, Copy)]
pub(super) struct Pair {
    /// The constraint's error evaluation in each instance.
    pub(super) errors: [u8; 16],
    pub(super) inner: u8,
}

/// What an outer value contributes to each test.
#[derive(Clone, Copy)]
pub(super) struct Probe<K: LaneKernel> {
    pub(super) offset: K::Vector,
    pub(super) bit: K::Vector,
}

impl<K: LaneKernel> Probe<K> {
    #[inline(always)]
    pub(super) fn violates(self, kernel: K, table: &[u8], inner: K::Vector) -> K::Mask {
        kernel.has_bit(kernel.look_up(table, kernel.add_bytes(self.offset, inner)), self.bit)
    }
}

#[derive(Default)]
pub(super) struct PairTables {
    /// Of each table: 1, 2 or 4.
    pub(super) segments: usize,
    /// Where each outer variable's pairs start, and then their number.
    pub(super) starts: Vec<usize>,
    pub(super) pairs: Vec<Pair>,
    pub(super) tables: CacheLines,
}

impl PairTables {
    pub(super) fn new(instances: &[&Instance], shape: Shape, segment: usize, which: Inner) -> Self {
        let segments = (instances.len() * shape.table_bytes()).div_ceil(segment).next_power_of_two();
        let scope = |instance: &Instance, positions: [usize; 2]| match which {
            Inner::EarlierStaged => positions.map(|position| instance.staged[position].0),
            Inner::Later | Inner::Earlier => positions,
        };
        let (mut starts, mut scopes) = (vec![0], Vec::new());
        for outer in 0..shape.variables {
            let inner = if which == Inner::Later { outer + 1..shape.variables } else { 0..outer };
            scopes.extend(inner.map(|inner| [outer, inner]).filter(|&positions| {
                instances.iter().any(|instance| {
                    let [own, other] = scope(instance, positions);
                    instance.are_neighbours(own, other)
                })
            }));
            starts.push(scopes.len());
        }
        // One table more, so that a gather can read a word from the last one's last byte.
        let (mut tables, mut pairs) = (CacheLines::zeroed((scopes.len() + 1) * segments * segment), Vec::new());
        for (positions, table) in scopes.into_iter().zip(tables.view_mut::<u8>().chunks_exact_mut(segments * segment)) {
            let mut errors = [0; 16];
            for ((instance, part), error) in
                instances.iter().zip(table.chunks_mut(shape.table_bytes())).zip(&mut errors)
            {
                let [own, other] = scope(instance, positions);
                part.copy_from_slice(instance.table(own, other));
                *error = instance.error(own, other);
            }
            pairs.push(Pair { errors, inner: positions[1] as u8 });
        }
        Self { segments, starts, pairs, tables }
    }

    /// The pairs of an outer variable, with their tables. `SEGMENTS` must be [`Self::segments`].
    #[inline(always)]
    pub(super) fn of<K: LaneKernel, const SEGMENTS: usize>(
        &self,
        outer: usize,
    ) -> impl DoubleEndedIterator<Item = (&Pair, &[u8])> + ExactSizeIterator {
        let (start, end, length) = (self.starts[outer], self.starts[outer + 1], SEGMENTS * K::SEGMENT);
        self.pairs[start..end].iter().zip(self.tables.view::<u8>()[start * length..end * length].chunks_exact(length))
    }
}

/// Makes probes.
#[derive(Clone, Copy)]
pub(super) struct Prober<K: LaneKernel> {
    /// Where the table of each lane's instance starts.
    pub(super) starts: K::Vector,
    plane_starts: [u8; 16],
}

impl<K: LaneKernel> Prober<K> {
    pub(super) fn new(kernel: K, shape: Shape) -> Self {
        Self { starts: kernel.zero(), plane_starts: std::array::from_fn(|plane| (plane % 4 * shape.values) as u8) }
    }

    #[inline(always)]
    pub(super) fn probe(&self, kernel: K, outer: K::Vector) -> Probe<K> {
        let plane = kernel.and(kernel.halves_right(outer, 3), kernel.bytes(3));
        let offset = kernel.add_bytes(self.starts, kernel.among_sixteen(&self.plane_starts, plane));
        Probe { offset, bit: kernel.bit_at(outer) }
    }
}

/// Evaluates `work` with the segments of some [`PairTables`] as a constant of the given name.
macro_rules! with_segments {
    ($tables:expr, $name:ident => $work:expr) => {
        match $tables.segments {
            1 => {
                const $name: usize = 1;
                $work
            }
            2 => {
                const $name: usize = 2;
                $work
            }
            _ => {
                const $name: usize = $crate::engine::lanes::pair_tables::MAX_SEGMENTS;
                $work
            }
        }
    };
}
pub(super) use with_segments;
