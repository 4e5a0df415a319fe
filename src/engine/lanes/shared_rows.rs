//! The rows of several variables that differ by lane, where a segment holds at most one variable's rows.
//!
//! Every constraint must then be looked up to serve every lane, which is most of an operator's work. So one look-up
//! serves several *picks*: each keeps the result in the lanes in which it is that variable.
//!
//! A pick may change its value before the next is scored. So the row towards an earlier pick is left out, and
//! `plain_rows.rs` gives it when that value is known.

use bytemuck::Zeroable;

use super::instance::{Instances, MAX_SIZE};
use super::vectors::{Lanewise, Values, write_table};
use crate::bits::Bits;
use crate::simd::{Index, LaneKernel};

/// The most picks of one look-up. Their rows towards one other variable stay in registers.
pub(super) const MAX_PICKS: usize = 3;

/// The row of each pick towards one other variable.
pub(super) type PickedRows<K, const PLANES: usize> = [[<K as LaneKernel>::Vector; PLANES]; MAX_PICKS];

/// For one variable, all ones in the lanes in which it is each pick.
type Holds<K> = [<K as LaneKernel>::Vector; MAX_PICKS];

pub(super) struct SharedRows<K: LaneKernel> {
    /// By other variable, the number of its neighbours in any instance.
    degrees: Vec<u8>,
    /// Those neighbours, of one other variable after another.
    neighbours: Vec<Index<Holds<K>, MAX_SIZE>>,
    /// By neighbour, plane, and segment of the other's values.
    tables: Vec<K::Segment>,
}

impl<K: LaneKernel> SharedRows<K> {
    /// Whether this form serves an operator with one pick, or with several. A bank then has one instance.
    #[inline(always)]
    pub(super) const fn serves(planes: usize, has_several_picks: bool) -> bool {
        K::SEGMENT == 16 && planes > if has_several_picks { 1 } else { 2 }
    }

    pub(super) fn new(instances: Instances<'_>) -> Self {
        let (shape, span) = (instances.shape, instances.shape.values.div_ceil(K::SEGMENT));
        let (mut degrees, mut neighbours, mut tables) = (Vec::new(), Vec::new(), Vec::new());
        for other in 0..shape.variables {
            let listed = Bits(instances.all.iter().fold(0, |all, instance| all | instance.neighbours[other]));
            degrees.push(listed.0.count_ones() as u8);
            for own in listed {
                let start = tables.len();
                neighbours.push(Index::new(own));
                tables.resize(start + shape.planes() * span, K::Segment::zeroed());
                for (instance, bank, _) in instances.placed() {
                    for (plane, bytes) in instance.table(own, other).chunks(shape.values).enumerate() {
                        write_table::<K>(&mut tables[start + plane * span..], bank, 0, bytes);
                    }
                }
            }
        }
        Self { degrees, neighbours, tables }
    }

    /// Writes a [`PickedRows`] for each variable to the front of `scratch`.
    #[inline(always)]
    pub(super) fn look_up<const PLANES: usize, const PICKS: usize>(
        &self,
        kernel: K,
        picks: [K::Vector; PICKS],
        values: &Values<K>,
        scratch: &mut [K::Vector],
    ) {
        let (span, mut number) = (PLANES.div_ceil(2), kernel.zero());
        let (rows, holds) = scratch.split_at_mut(self.degrees.len() * MAX_PICKS * PLANES);
        let holds: &mut [Holds<K>; MAX_SIZE] = holds.as_chunks_mut().0.first_chunk_mut().expect("the scratch is long");
        for (holds, _) in holds.iter_mut().zip(&self.degrees) {
            for (holds, pick) in holds.iter_mut().zip(picks) {
                *holds = kernel.only(kernel.equal(pick, number), kernel.bytes(u8::MAX));
            }
            number = kernel.next_byte(number);
        }
        let rows: &mut [PickedRows<K, PLANES>] = rows.as_chunks_mut().0.as_chunks_mut().0;
        let (mut neighbours, mut tables) = (&self.neighbours[..], &self.tables[..]);
        for (((rows, &degree), &value), own_holds) in rows.iter_mut().zip(&self.degrees).zip(values).zip(&*holds) {
            let (listed, own_tables, mut found);
            ((listed, neighbours), found) = (neighbours.split_at(degree.into()), [[kernel.zero(); PLANES]; PICKS]);
            (own_tables, tables) = tables.split_at(usize::from(degree) * PLANES * span);
            // An index from 128 up gives 0, so each value finds its row in one of two segments.
            let indices =
                [kernel.add_bytes(value, kernel.bytes(128 - 16)), kernel.subtract_bytes(value, kernel.bytes(16))];
            for (neighbour, tables) in listed.iter().zip(own_tables.chunks_exact(PLANES * span)) {
                for plane in 0..PLANES {
                    let row = match span {
                        1 => kernel.look_up(&tables[plane..][..1], value),
                        _ => kernel.or(
                            kernel.look_up(&tables[2 * plane..][..1], indices[0]),
                            kernel.look_up(&tables[2 * plane + 1..][..1], indices[1]),
                        ),
                    };
                    for (found, &holds) in found.iter_mut().zip(neighbour.of(holds)) {
                        found[plane] = kernel.select(kernel.has_top_bit(holds), row, found[plane]);
                    }
                }
            }
            let mut is_earlier = kernel.zero();
            for pick in 0..PICKS {
                for plane in 0..PLANES {
                    rows[pick][plane] = kernel.not_and(is_earlier, found[pick][plane]);
                }
                is_earlier = kernel.or(is_earlier, own_holds[pick]);
            }
        }
    }
}
