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

use super::instance::{MAX_SIZE, Shape, SmallInstance};
use super::vectors::{BLOCK, Lanewise};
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
    /// All earlier variables, constrained or not, in the order in which `evaluator.rs` tests them.
    Tiled,
}

#[derive(Clone, Copy)]
pub(super) struct Pair {
    /// The constraint's error evaluation in each instance.
    pub(super) errors: [u8; 16],
    inner: u8,
}

impl Pair {
    /// The remainder tells the compiler that it indexes a list of [`MAX_SIZE`].
    #[inline(always)]
    pub(super) fn inner(&self) -> usize {
        usize::from(self.inner) % MAX_SIZE
    }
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
    /// The length of [`Inner::Later`] tables. Any 16-bit offset lies within it, which spares repair its bounds checks.
    pub(super) const PADDED_BYTES: usize = 1 << 16;

    /// The segments of one pair's table, each of `segment` bytes.
    pub(super) fn segments(instances: usize, shape: Shape, segment: usize) -> usize {
        (instances * shape.table_bytes()).div_ceil(segment).next_power_of_two()
    }

    pub(super) fn new(instances: &[&SmallInstance], shape: Shape, segment: usize, which: Inner) -> Self {
        let segments = Self::segments(instances.len(), shape, segment);
        // The variables of an instance at two positions, if it constrains them.
        let scope = |instance: &SmallInstance, positions: [usize; 2]| {
            let [own, other] = match which {
                Inner::EarlierStaged => positions.map(|position| instance.staged[position].0),
                Inner::Later | Inner::Earlier | Inner::Tiled => positions,
            };
            (own < shape.variables && instance.are_neighbours(own, other)).then_some([own, other])
        };
        let (mut starts, mut scopes) = (vec![0], Vec::new());
        if which == Inner::Tiled {
            scopes = tiled_pairs(shape.variables.div_ceil(BLOCK));
        } else {
            for outer in 0..shape.variables {
                let inner = if which == Inner::Later { outer + 1..shape.variables } else { 0..outer };
                let is_constrained =
                    |&positions: &_| instances.iter().any(|instance| scope(instance, positions).is_some());
                scopes.extend(inner.map(|inner| [outer, inner]).filter(is_constrained));
                starts.push(scopes.len());
            }
        }
        let bytes = if which == Inner::Later { Self::PADDED_BYTES } else { scopes.len() * segments * segment };
        let (mut tables, mut pairs) = (CacheLines::zeroed(bytes), Vec::new());
        for (positions, table) in scopes.into_iter().zip(tables.view_mut::<u8>().chunks_exact_mut(segments * segment)) {
            let mut errors = [0; 16];
            for ((instance, part), error) in
                instances.iter().zip(table.chunks_mut(shape.table_bytes())).zip(&mut errors)
            {
                if let Some([own, other]) = scope(instance, positions) {
                    part.copy_from_slice(instance.table(own, other));
                    *error = instance.error(own, other);
                }
            }
            pairs.push(Pair { errors, inner: positions[1] as u8 });
        }
        Self { segments, starts, pairs, tables }
    }

    /// The pairs of an outer variable, with their tables. `SEGMENTS` must be that of these tables.
    #[inline(always)]
    pub(super) fn of<K: LaneKernel, const SEGMENTS: usize>(
        &self,
        outer: usize,
    ) -> impl DoubleEndedIterator<Item = (&Pair, &[u8])> + ExactSizeIterator {
        let (start, end, length) = (self.starts[outer], self.starts[outer + 1], SEGMENTS * K::SEGMENT);
        self.pairs[start..end].iter().zip(self.tables.view::<u8>()[start * length..end * length].chunks_exact(length))
    }
}

fn tiled_pairs(blocks: usize) -> Vec<[usize; 2]> {
    let tiles = (0..blocks).flat_map(|outer| (0..=outer).map(move |inner| [outer * BLOCK, inner * BLOCK]));
    let pairs = tiles
        .flat_map(|[outer, inner]| (0..BLOCK * BLOCK).map(move |pair| [outer + pair / BLOCK, inner + pair % BLOCK]));
    pairs.filter(|[outer, inner]| inner < outer).collect()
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
