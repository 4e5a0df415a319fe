//! The rows of a variable that differs by lane: for each other variable, which of its values conflict with that one's.
//!
//! Towards one other variable, the rows of all variables of all instances make one long table, indexed by the
//! variable and the other's value. It is cut into spans of whole variables. Every span is looked up, each
//! in the lanes whose variable it holds:
//!
//! ```text
//! span         0          1              a lane with variable 5 reads span 1
//! variables    0 1 2 3    4 5 6 7        at 1 * values + the other's value
//! ```
//!
//! Where a span is too short for two variables, `shared_rows.rs` serves in its place.

use bytemuck::{Zeroable, cast_slice_mut};

use super::instance::{Instances, Shape, SmallInstance};
use super::vectors::{BLOCK, Lanewise, write_table};
use crate::bits::Bits;
use crate::simd::LaneKernel;

/// A byte for each variable of each instance.
#[derive(Clone, Copy)]
pub(super) struct ByVariable<K: LaneKernel> {
    table: [K::Segment; 2],
    is_short: bool,
}

impl<K: LaneKernel> ByVariable<K> {
    /// In each bank.
    pub(super) const ENTRIES: usize = 2 * K::SEGMENT;

    /// `entry` gets an instance, its number in its bank, and a variable.
    pub(super) fn new(instances: Instances<'_>, entry: impl Fn(&SmallInstance, usize, usize) -> u8) -> Self {
        let (mut table, variables) = ([K::Segment::zeroed(); 2], instances.shape.variables);
        for (instance, bank, number) in instances.placed() {
            for variable in 0..variables {
                write_table::<K>(&mut table, bank, number * variables + variable, &[entry(instance, number, variable)]);
            }
        }
        Self { table, is_short: instances.in_bank * variables <= K::SEGMENT }
    }

    /// `numbers` count the variables through the instances of a bank.
    #[inline(always)]
    pub(super) fn at(&self, kernel: K, numbers: K::Vector) -> K::Vector {
        if self.is_short { kernel.look_up(&self.table[..1], numbers) } else { kernel.look_up(&self.table, numbers) }
    }
}

pub(super) struct VariableRows<K: LaneKernel> {
    spans: usize,
    span_of: ByVariable<K>,
    offset_of: ByVariable<K>,
    /// By block, span, other variable within the block, and plane.
    tables: Vec<K::Span>,
}

impl<K: LaneKernel> VariableRows<K> {
    /// The spans towards one other variable, in one plane.
    fn spans(in_bank: usize, shape: Shape) -> usize {
        (in_bank * shape.variables).div_ceil((K::SPAN / shape.values).max(1)) * shape.values.div_ceil(K::SPAN)
    }

    /// The same in segments.
    pub(super) fn segments(in_bank: usize, shape: Shape) -> usize {
        Self::spans(in_bank, shape) * (K::SPAN / K::SEGMENT)
    }

    pub(super) fn new(instances: Instances<'_>) -> Self {
        let shape @ Shape { variables, values } = instances.shape;
        let (in_span, spans, planes) = (K::SPAN / values, Self::spans(instances.in_bank, shape), shape.planes());
        let span_of = |number: usize, variable: usize| (number * variables + variable) / in_span;
        let offset_of = |number: usize, variable: usize| (number * variables + variable) % in_span * values;
        let mut tables = vec![K::Span::zeroed(); variables.next_multiple_of(BLOCK) * spans * planes];
        for (instance, bank, number) in instances.placed() {
            for own in 0..variables {
                for other in Bits(instance.neighbours[own]) {
                    let first = ((other / BLOCK * spans + span_of(number, own)) * BLOCK + other % BLOCK) * planes;
                    for (plane, bytes) in instance.table(own, other).chunks_exact(values).enumerate() {
                        write_table::<K>(
                            cast_slice_mut(&mut tables[first + plane..]),
                            bank,
                            offset_of(number, own),
                            bytes,
                        );
                    }
                }
            }
        }
        Self {
            spans,
            span_of: ByVariable::new(instances, |_, number, variable| span_of(number, variable) as u8),
            offset_of: ByVariable::new(instances, |_, number, variable| offset_of(number, variable) as u8),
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
        let (span, offset) = (self.span_of.at(kernel, numbers), self.offset_of.at(kernel, numbers));
        let mut tables = self.tables.as_chunks::<PLANES>().0.as_chunks::<BLOCK>().0;
        for (block, values) in values.as_chunks::<BLOCK>().0.iter().enumerate() {
            let (mut indices, mut rows) = (*values, [[kernel.zero(); PLANES]; BLOCK]);
            for index in &mut indices {
                *index = kernel.add_bytes(*index, offset);
            }
            let (own_tables, mut current);
            ((own_tables, tables), current) = (tables.split_at(self.spans), kernel.zero());
            for tables in own_tables {
                let holds = kernel.equal(span, current);
                for other in 0..BLOCK {
                    for plane in 0..PLANES {
                        let (row, table) = (&mut rows[other][plane], &tables[other][plane]);
                        *row = kernel.look_up_into(holds, *row, table, indices[other]);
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
        match $shape.planes() {
            3 if const { <$kernel>::MAX_SEGMENTS > 2 } => {
                const $name: usize = 3;
                $work
            }
            4 if const { <$kernel>::MAX_SEGMENTS > 2 } => {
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
