//! The cells of a count table: a vector of conflict counts, for all or some of one variable's values.

use std::ops::{AddAssign, SubAssign};

use crate::simd::Kernel;

/// The width and number of a cell's counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Bytes16,
    Bytes32,
    Bytes64,
    Halves16,
    Halves32,
}

impl Shape {
    /// The shapes whose counts hold any up to `degree`. The highest count stands for a barred lane.
    pub(super) fn counting_to(degree: usize) -> &'static [Self] {
        match degree {
            0..255 => &[Self::Bytes16, Self::Bytes32, Self::Bytes64],
            255..65_535 => &[Self::Halves16, Self::Halves32],
            _ => &[],
        }
    }

    pub(super) fn lanes(self) -> usize {
        with_cell!(self, C => C::LANES)
    }

    pub(super) fn bytes(self) -> usize {
        with_cell!(self, C => size_of::<C>())
    }
}

/// Evaluates an expression with `$cell` as the type of a shape's cells.
macro_rules! with_cell {
    ($shape:expr, $cell:ident => $work:expr) => {
        with_cell!($shape, $cell, $work, Bytes16 [u8; 16], Bytes32 [u8; 32], Bytes64 [u8; 64], Halves16 [u16; 16], Halves32 [u16; 32])
    };
    ($shape:expr, $cell:ident, $work:expr, $($name:ident $kind:ty),*) => {
        match $shape {
            $(Shape::$name => {
                type $cell = $kind;
                $work
            })*
        }
    };
}
pub(super) use with_cell;

/// Lanes past the end of a domain hold anything, and must be barred.
pub(super) trait Cell: bytemuck::Pod {
    const LANES: usize;
    type Count: bytemuck::Pod + Into<u32> + From<bool> + AddAssign + SubAssign;

    fn stepped(self, kernel: impl Kernel, leaving: u64, entering: u64) -> Self;

    /// The least count outside the `barred` lanes, and the lanes that hold it.
    fn least(self, kernel: impl Kernel, barred: u64) -> (u32, u64);
}

impl<const W: usize> Cell for [u8; W] {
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

impl<const W: usize> Cell for [u16; W] {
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
