//! Tests one constraint in every lane, by a table look-up and a bit test.
//!
//! Of a constraint's two variables, one is *outer*: the loops go over it, and within that over its *inner*
//! neighbours. A table has a byte for each instance, plane of outer values, and inner value:
//!
//! ```text
//! index = instance * table_bytes + outer / 8 * plane_bytes + inner      violated = table[index] has bit outer % 8
//! ```
//!
//! Each bank has a table of its own. The pairs are those that any instance constrains. An instance without that
//! constraint has zeros there.

use super::instance::{Instances, Shape, SmallInstance};
use super::vectors::{Lanewise, Line, write_table};
use crate::simd::LaneKernel;

/// The segments of one pair's table with so many instances in a bank.
pub(super) fn segments<K: LaneKernel>(in_bank: usize, shape: Shape) -> usize {
    (in_bank * shape.padded_table_bytes::<K>()).div_ceil(K::SEGMENT).next_power_of_two()
}

/// Appends the table of one pair, whose outer and inner variable in each instance `scope` gives. Returns its errors.
pub(super) fn append_table<K: LaneKernel>(
    tables: &mut Vec<K::Segment>,
    instances: Instances<'_>,
    scope: impl Fn(&SmallInstance) -> [usize; 2],
) -> Errors {
    let (shape, start) = (instances.shape, tables.len());
    tables.resize(start + segments::<K>(instances.in_bank, shape), bytemuck::Zeroable::zeroed());
    for (instance, bank, number) in instances.placed() {
        let [outer, inner] = scope(instance);
        for (plane, bytes) in instance.table(outer, inner).chunks_exact(shape.values).enumerate() {
            let first = (number * shape.planes() + plane) * shape.plane_bytes::<K>();
            write_table::<K>(&mut tables[start..], bank, first, bytes);
        }
    }
    let error = |instance: &&SmallInstance| instance.error(scope(instance)[0], scope(instance)[1]);
    Errors(u32::from_le_bytes(std::array::from_fn(|number| instances.all.iter().cycle().nth(number).map_or(0, error))))
}

/// A constraint's error evaluation, with a byte for each instance.
#[derive(Clone, Copy)]
pub(super) struct Errors(u32);

impl Errors {
    #[inline(always)]
    pub(super) fn of<K: LaneKernel>(self, kernel: K, instance: K::Vector) -> K::Vector {
        if K::HAS_ONE_INSTANCE { kernel.words(self.0) } else { kernel.shuffle(kernel.words(self.0), instance) }
    }
}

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
pub(super) struct Pair<K: LaneKernel> {
    pub(super) inner: Line<K>,
    pub(super) errors: Errors,
}

/// The pairs of one outer variable.
pub(super) struct Pairs<K: LaneKernel> {
    pub(super) pairs: Vec<Pair<K>>,
    tables: Vec<K::Segment>,
}

impl<K: LaneKernel> Pairs<K> {
    /// Those of each variable.
    pub(super) fn of_all(instances: Instances<'_>, which: Inner) -> Vec<Self> {
        let variables = instances.shape.variables;
        let of_one = |outer| {
            let mut own = Self { pairs: Vec::new(), tables: Vec::new() };
            for inner in if which == Inner::Later { outer + 1..variables } else { 0..outer } {
                let scope = |instance: &SmallInstance| match which {
                    Inner::EarlierStaged => [outer, inner].map(|position| instance.staged[position].0),
                    Inner::Later | Inner::Earlier => [outer, inner],
                };
                if instances.all.iter().any(|instance| instance.are_neighbours(scope(instance)[0], scope(instance)[1]))
                {
                    let errors = append_table::<K>(&mut own.tables, instances, scope);
                    own.pairs.push(Pair { inner: Line::<K>::new(inner), errors });
                }
            }
            own
        };
        (0..variables).map(of_one).collect()
    }

    /// Each with its table. `SEGMENTS` must be that of these tables.
    #[inline(always)]
    pub(super) fn iter<const SEGMENTS: usize>(
        &self,
    ) -> impl DoubleEndedIterator<Item = (&Pair<K>, &[K::Segment; SEGMENTS])> + ExactSizeIterator {
        self.pairs.iter().zip(self.tables.as_chunks().0)
    }
}

/// What an outer value contributes to each test.
#[derive(Clone, Copy)]
pub(super) struct Probe<K: LaneKernel> {
    /// Where its plane starts.
    offset: K::Vector,
    bit: K::Vector,
    /// The lowest bit of its plane, as the top bit.
    plane: K::Vector,
}

impl<K: LaneKernel> Probe<K> {
    #[inline(always)]
    pub(super) fn violates<const SEGMENTS: usize>(
        self,
        kernel: K,
        table: &[K::Segment; SEGMENTS],
        inner: K::Vector,
    ) -> K::Mask {
        let row = if K::SEGMENT == 16 && SEGMENTS == 2 {
            // Each plane is a segment, so all outer values share the two look-ups.
            kernel.select(
                kernel.has_top_bit(self.plane),
                kernel.look_up(&table[1..], inner),
                kernel.look_up(&table[..1], inner),
            )
        } else {
            kernel.look_up(table, kernel.add_bytes(self.offset, inner))
        };
        kernel.has_bit(row, self.bit)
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
        let plane_starts = std::array::from_fn(|plane| (plane % 4 * shape.plane_bytes::<K>()) as u8);
        Self { starts: kernel.zero(), plane_starts }
    }

    #[inline(always)]
    pub(super) fn probe(&self, kernel: K, outer: K::Vector) -> Probe<K> {
        let plane = kernel.and(kernel.halves_right(outer, 3), kernel.bytes(3));
        Probe {
            offset: kernel.add_bytes(self.starts, kernel.among_sixteen(&self.plane_starts, plane)),
            bit: kernel.bit_at(outer),
            plane: kernel.halves_left(outer, 4),
        }
    }
}

/// Evaluates `work` with a number of segments as a constant of the given name.
macro_rules! with_segments {
    ($kernel:ty, $segments:expr, $name:ident => $work:expr) => {
        match $segments {
            1 => {
                const $name: usize = 1;
                $work
            }
            2 => {
                const $name: usize = 2;
                $work
            }
            4 if const { <$kernel>::MAX_SEGMENTS >= 4 } => {
                const $name: usize = 4;
                $work
            }
            8 if const { <$kernel>::MAX_SEGMENTS >= 8 } => {
                const $name: usize = 8;
                $work
            }
            _ => unreachable!("the tables fit the kernel"),
        }
    };
}
pub(super) use with_segments;
