//! One row in each lane, where both of its variables differ by lane. No shuffle reaches that far, so each lane's row is
//! read on its own.

use super::instance::{Instances, Shape};
use super::vectors::Lanewise;
use crate::bits::Bits;
use crate::simd::{Gathered, LaneKernel};

/// So many entries are indexed by a half.
pub(super) const MAX_ENTRIES: usize = 1 << 16;

/// Those of one instance.
pub(super) fn entries(shape: Shape) -> usize {
    shape.values.div_ceil(16) * shape.variables * shape.variables * shape.values
}

pub(super) struct PlainRows<K: LaneKernel> {
    /// By instance, sixteen values of a variable, that variable, the other variable, and its value.
    rows: Gathered<K>,
    /// In each half, the numbers of variables that an instance takes, and the entries of a variable and of an other.
    steps: [K::Vector; 3],
    /// In each byte.
    variables: K::Vector,
}

impl<K: LaneKernel> PlainRows<K> {
    pub(super) fn new(kernel: K, instances: Instances<'_>) -> Self {
        let shape @ Shape { variables, values } = instances.shape;
        let mut rows = vec![0; instances.all.len() * entries(shape)];
        for (instance, rows) in instances.all.iter().zip(rows.chunks_mut(entries(shape))) {
            for own in 0..variables {
                for other in Bits(instance.neighbours[own]) {
                    for (plane, bytes) in instance.table(own, other).chunks(values).enumerate() {
                        let rows = &mut rows[((plane / 2 * variables + own) * variables + other) * values..];
                        rows.iter_mut().zip(bytes).for_each(|(row, &byte)| *row |= u16::from(byte) << (plane % 2 * 8));
                    }
                }
            }
        }
        let steps =
            [values.div_ceil(16) * variables, variables * values, values].map(|step| kernel.halves(step as u16));
        Self { rows: Gathered::new(kernel, rows), steps, variables: kernel.bytes(variables as u8) }
    }

    /// What stands for a variable of each lane's instance in [`Self::planes`].
    #[inline(always)]
    pub(super) fn number(&self, kernel: K, instance: K::Vector, variable: K::Vector) -> K::Vector {
        // No product passes a byte, so those of a half's two bytes stay apart.
        kernel.add_bytes(kernel.multiply_halves(instance, self.steps[0]), variable)
    }

    /// In the lanes of `mask`, what stands for the same variable's values from 16 up.
    #[inline(always)]
    pub(super) fn upper_where(&self, kernel: K, mask: K::Mask, number: K::Vector) -> K::Vector {
        kernel.add_where(mask, number, self.variables)
    }

    /// Two planes of the row of a variable towards another that has this value.
    #[inline(always)]
    pub(super) fn planes(&self, kernel: K, number: K::Vector, other: K::Vector, value: K::Vector) -> [K::Vector; 2] {
        let (number, other, mut indices) = (kernel.widen(number), kernel.widen(other), kernel.widen(value));
        for child in 0..2 {
            let own = kernel.multiply_halves(number[child], self.steps[1]);
            let other = kernel.multiply_halves(other[child], self.steps[2]);
            indices[child] = kernel.add_halves(kernel.add_halves(own, other), indices[child]);
        }
        let ([first, second], low) = (self.rows.at(kernel, indices), kernel.halves(255));
        [
            kernel.select_bits(low, first, kernel.halves_left(second, 8)),
            kernel.select_bits(low, kernel.halves_right(first, 8), second),
        ]
    }
}
