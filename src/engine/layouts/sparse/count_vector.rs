//! The unit of a count table: one vector with the conflict counts of up to 64 values of a variable.

use std::ops::{AddAssign, SubAssign};

use crate::simd::Kernel;

/// The width and the number of a vector's counts. One instance uses one format throughout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CountFormat {
    U8x16,
    U8x32,
    U8x64,
    U16x16,
    U16x32,
}

impl CountFormat {
    /// The narrowest formats that can count to `degree`. The highest count is reserved for barred lanes.
    pub(super) fn counting_to(degree: usize) -> &'static [Self] {
        match degree {
            0..255 => &[Self::U8x16, Self::U8x32, Self::U8x64],
            255..65_535 => &[Self::U16x16, Self::U16x32],
            _ => &[],
        }
    }

    pub(super) fn lanes(self) -> usize {
        with_vector!(self, V => V::LANES)
    }

    pub(super) fn bytes(self) -> usize {
        with_vector!(self, V => size_of::<V>())
    }
}

/// Evaluates an expression with `$vector` as the [`CountVector`] type of a format.
macro_rules! with_vector {
    ($format:expr, $vector:ident => $work:expr) => {
        with_vector!($format, $vector, $work, U8x16 [u8; 16], U8x32 [u8; 32], U8x64 [u8; 64], U16x16 [u16; 16], U16x32 [u16; 32])
    };
    ($format:expr, $vector:ident, $work:expr, $($name:ident $kind:ty),*) => {
        match $format {
            $($crate::engine::layouts::sparse::count_vector::CountFormat::$name => {
                type $vector = $kind;
                $work
            })*
        }
    };
}
pub(super) use with_vector;

/// Lanes past the end of a domain hold arbitrary counts, so a search for the least must bar them.
pub(super) trait CountVector: bytemuck::Pod {
    const LANES: usize;
    type Count: bytemuck::Pod + Into<u32> + From<bool> + AddAssign + SubAssign;

    /// The counts with 1 less in the lanes of `leaving`, and 1 more in those of `entering`.
    fn stepped(self, kernel: impl Kernel, leaving: u64, entering: u64) -> Self;

    /// The least count outside the `barred` lanes, and the lanes that hold it.
    fn least(self, kernel: impl Kernel, barred: u64) -> (u32, u64);
}

impl<const W: usize> CountVector for [u8; W] {
    const LANES: usize = W;
    type Count = u8;

    #[inline(always)]
    fn stepped(self, kernel: impl Kernel, leaving: u64, entering: u64) -> Self {
        kernel.add_bits(kernel.subtract_bits(self, leaving), entering)
    }

    #[inline(always)]
    fn least(self, kernel: impl Kernel, barred: u64) -> (u32, u64) {
        let (least, lanes) = kernel.least_count(self, barred);
        (least.into(), lanes)
    }
}

impl<const W: usize> CountVector for [u16; W] {
    const LANES: usize = W;
    type Count = u16;

    #[inline(always)]
    fn stepped(self, kernel: impl Kernel, leaving: u64, entering: u64) -> Self {
        kernel.step_halves(self, leaving, entering)
    }

    #[inline(always)]
    fn least(self, kernel: impl Kernel, barred: u64) -> (u32, u64) {
        let (least, lanes) = kernel.least_half(self, barred);
        (least.into(), lanes)
    }
}
