//! Sums of rows, and the values with the least.
//!
//! A row has a bit for each value, so rows are summed *bit-sliced*: one vector has the ones of all eight sums in
//! each lane, the next their twos, and so on. The least sums are then found from the top bit down.
//!
//! ```text
//! sums of four values    2 1 3 1
//! twos                   1 0 1 0      keep the values without a two:   0 1 0 1
//! ones                   0 1 1 1      none of those lacks the one, so both stay
//! ```

use super::instance::MAX_SIZE;
use super::variable_rows::domain_plane;
use super::vectors::{BLOCK, Lanewise};
use crate::simd::LaneKernel;

/// The bits of a count of conflicts, which is below [`MAX_SIZE`].
pub(super) const COUNT_BITS: usize = MAX_SIZE.ilog2() as usize;

pub(super) struct Counts<K: LaneKernel, const PLANES: usize>([[K::Vector; COUNT_BITS]; PLANES]);

impl<K: LaneKernel, const PLANES: usize> Counts<K, PLANES> {
    #[inline(always)]
    pub(super) fn new(kernel: K) -> Self {
        Self([[kernel.zero(); COUNT_BITS]; PLANES])
    }

    #[inline(always)]
    pub(super) fn add(&mut self, kernel: K, row: [K::Vector; PLANES]) {
        for (bits, row) in self.0.iter_mut().zip(row) {
            ripple(kernel, bits, row);
        }
    }

    #[inline(always)]
    pub(super) fn add_block(&mut self, kernel: K, rows: [[K::Vector; PLANES]; BLOCK]) {
        for (plane, [ones, twos, higher @ ..]) in self.0.iter_mut().enumerate() {
            let (first, second, carry);
            [*ones, first] = kernel.full_adder([*ones, rows[0][plane], rows[1][plane]]);
            [*ones, second] = kernel.full_adder([*ones, rows[2][plane], rows[3][plane]]);
            [*twos, carry] = kernel.full_adder([*twos, first, second]);
            ripple(kernel, higher, carry);
        }
    }

    /// The values below `sizes` that have the least sum.
    #[inline(always)]
    pub(super) fn least(&self, kernel: K, sizes: K::Vector) -> [K::Vector; PLANES] {
        let mut least = [kernel.zero(); PLANES];
        for (plane, least) in least.iter_mut().enumerate() {
            *least = domain_plane(kernel, sizes, plane);
        }
        for bit in (0..COUNT_BITS).rev() {
            let (mut without, mut any) = (least, kernel.zero());
            for plane in 0..PLANES {
                without[plane] = kernel.not_and(self.0[plane][bit], least[plane]);
                any = kernel.or(any, without[plane]);
            }
            let all_have_it = kernel.equal(any, kernel.zero());
            for plane in 0..PLANES {
                least[plane] = kernel.select(all_have_it, least[plane], without[plane]);
            }
        }
        least
    }
}

/// Adds one bit to a bit-sliced number.
#[inline(always)]
fn ripple<K: LaneKernel>(kernel: K, number: &mut [K::Vector], mut carry: K::Vector) {
    for bits in number {
        (*bits, carry) = (kernel.xor(*bits, carry), kernel.and(*bits, carry));
    }
}
