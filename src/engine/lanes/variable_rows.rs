//! The rows of a variable that differs by lane: for each other variable, which of its values conflict with that one's.
//!
//! Towards one other variable, the rows of all variables of all instances make one long table, indexed by the
//! variable and the other's value. It is cut into segments of whole variables. Every segment is looked up, each
//! in the lanes whose variable it holds:
//!
//! ```text
//! segment      0          1              a lane with variable 5 reads segment 1
//! variables    0 1 2 3    4 5 6 7        at 1 * values + the other's value
//! ```

use super::instance::{Shape, SmallInstance};
use super::vectors::{BLOCK, Lanewise};
use crate::simd::{CacheLines, LaneKernel};

/// A byte for each variable of each instance.
#[derive(Clone, Copy)]
pub(super) struct ByVariable<K: LaneKernel>([K::Vector; 2]);

impl<K: LaneKernel> ByVariable<K> {
    pub(super) const ENTRIES: usize = 2 * K::SEGMENT;

    pub(super) fn new(instances: &[&SmallInstance], shape: Shape, entry: impl Fn(&SmallInstance, usize) -> u8) -> Self {
        let entry = &entry;
        Self::of(
            instances.iter().flat_map(|instance| (0..shape.variables).map(move |variable| entry(instance, variable))),
        )
    }

    fn of(entries: impl Iterator<Item = u8>) -> Self {
        let mut table: [K::Vector; 2] = bytemuck::Zeroable::zeroed();
        bytemuck::bytes_of_mut(&mut table).iter_mut().zip(entries).for_each(|(byte, entry)| *byte = entry);
        Self(table)
    }

    /// `numbers` count the variables through all instances.
    #[inline(always)]
    pub(super) fn at(&self, kernel: K, numbers: K::Vector) -> K::Vector {
        kernel.look_up(&bytemuck::bytes_of(&self.0)[..Self::ENTRIES], numbers)
    }
}

pub(super) struct VariableRows<K: LaneKernel> {
    segments: usize,
    segment_of: ByVariable<K>,
    offset_of: ByVariable<K>,
    /// By block, segment, other variable within the block, and plane.
    tables: CacheLines,
}

impl<K: LaneKernel> VariableRows<K> {
    /// The segments towards one other variable, in one plane.
    pub(super) fn segments(instances: usize, shape: Shape) -> usize {
        (instances * shape.variables).div_ceil(K::SEGMENT / shape.values)
    }

    pub(super) fn new(instances: &[&SmallInstance], shape: Shape) -> Self {
        let Shape { variables, values } = shape;
        let (in_segment, segments, planes) =
            (K::SEGMENT / values, Self::segments(instances.len(), shape), shape.planes());
        let mut tables = CacheLines::zeroed(variables.next_multiple_of(BLOCK) * segments * planes * K::SEGMENT);
        for number in 0..instances.len() * variables {
            let (instance, own) = (instances[number / variables], number % variables);
            let (segment, offset) = (number / in_segment, number % in_segment * values);
            for other in crate::bits::Bits(instance.neighbours[own]) {
                let first = ((other / BLOCK * segments + segment) * BLOCK + other % BLOCK) * planes;
                for (plane, bytes) in instance.table(own, other).chunks_exact(values).enumerate() {
                    tables.view_mut()[(first + plane) * K::SEGMENT + offset..][..values].copy_from_slice(bytes);
                }
            }
        }
        let numbers = 0..ByVariable::<K>::ENTRIES;
        Self {
            segments,
            segment_of: ByVariable::of(numbers.clone().map(|number| (number / in_segment) as u8)),
            offset_of: ByVariable::of(numbers.map(|number| (number % in_segment * values) as u8)),
            tables,
        }
    }

    /// Gives `visit` the rows towards each block of other variables in turn. `values` must fill whole blocks.
    #[inline(always)]
    pub(super) fn for_each_block<const PLANES: usize>(
        &self,
        kernel: K,
        numbers: K::Vector,
        values: &[K::Vector],
        mut visit: impl FnMut(usize, [[K::Vector; PLANES]; BLOCK]),
    ) {
        let (segment, offset) = (self.segment_of.at(kernel, numbers), self.offset_of.at(kernel, numbers));
        let (mut tables, length) = (self.tables.view::<u8>(), BLOCK * PLANES * K::SEGMENT);
        for (block, values) in values.as_chunks::<BLOCK>().0.iter().enumerate() {
            let (mut indices, mut rows) = (*values, [[kernel.zero(); PLANES]; BLOCK]);
            for index in &mut indices {
                *index = kernel.add_bytes(*index, offset);
            }
            let (own_tables, mut current);
            ((own_tables, tables), current) = (tables.split_at(self.segments * length), kernel.zero());
            for tables in own_tables.chunks_exact(length) {
                let holds = kernel.equal(segment, current);
                for other in 0..BLOCK {
                    for plane in 0..PLANES {
                        let table = &tables[(other * PLANES + plane) * K::SEGMENT..];
                        rows[other][plane] = kernel.look_up_into(holds, rows[other][plane], table, indices[other]);
                    }
                }
                current = kernel.next_byte(current);
            }
            visit(block, rows);
        }
    }
}

/// The values below `sizes` that belong to a plane.
#[inline(always)]
pub(super) fn domain_plane<K: LaneKernel>(kernel: K, sizes: K::Vector, plane: usize) -> K::Vector {
    let within = kernel.min_bytes(kernel.reduce_bytes(sizes, kernel.bytes(8 * plane as u8)), kernel.bytes(8));
    kernel.among_sixteen(&[0, 1, 3, 7, 15, 31, 63, 127, 255, 0, 0, 0, 0, 0, 0, 0], within)
}

/// Evaluates `work` with the planes of a shape as a constant of the given name.
macro_rules! with_planes {
    ($kernel:ty, $shape:expr, $name:ident => $work:expr) => {
        // A domain fits one segment, which spares the smaller kernel the last two cases.
        match $shape.planes() {
            3 if <$kernel>::SEGMENT > 16 => {
                const $name: usize = 3;
                $work
            }
            4 if <$kernel>::SEGMENT > 16 => {
                const $name: usize = 4;
                $work
            }
            2 => {
                const $name: usize = 2;
                $work
            }
            _ => {
                const $name: usize = 1;
                $work
            }
        }
    };
}
pub(super) use with_planes;
