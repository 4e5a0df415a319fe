//! Constraints that carry all that is needed to test them.
//!
//! From a constraint's number, its variables, their degrees and its row are each a cache miss away. In ascending
//! order those misses are cheap. So a list that will be shuffled is located first, and then costs one miss for each row.

use crate::limits::MAX_VARIABLES;

/// A constraint's two variables, and which has the higher degree.
#[derive(Clone, Copy)]
pub(crate) struct Ends {
    first: u32,
    /// The second variable, and in the high bits 0, 1 or 2 as its degree is below, at or above the first's.
    second_and_order: u32,
}

impl Ends {
    const ORDER_SHIFT: u32 = MAX_VARIABLES.ilog2() + 1;

    #[inline(always)]
    pub(super) fn new([first, second]: [usize; 2], degrees: [usize; 2]) -> Self {
        let order = (degrees[1].cmp(&degrees[0]) as i32 + 1) as u32;
        Self { first: first as u32, second_and_order: order << Self::ORDER_SHIFT | second as u32 }
    }

    #[inline(always)]
    pub(crate) fn scope(self) -> [usize; 2] {
        [self.first as usize, (self.second_and_order % (1 << Self::ORDER_SHIFT)) as usize]
    }

    /// The variable of higher degree, and the other. A `coin` of 0 or 1 decides between equal degrees.
    #[inline(always)]
    pub(crate) fn by_degree(self, coin: usize) -> [usize; 2] {
        let ([first, second], order) = (self.scope(), (self.second_and_order >> Self::ORDER_SHIFT) as usize);
        let higher = std::hint::select_unpredictable(order + coin > 1, second, first);
        [higher, first ^ second ^ higher]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Located {
    pub(crate) ends: Ends,
    /// The first byte of the row of the first variable's value 0, above the bytes from one value's row to the next.
    start_and_step: u64,
}

impl Located {
    const STEP_BITS: u32 = 24;

    #[inline(always)]
    pub(super) fn new(ends: Ends, start: usize, step: usize) -> Self {
        debug_assert!(step < 1 << Self::STEP_BITS);
        Self { ends, start_and_step: (start as u64) << Self::STEP_BITS | step as u64 }
    }

    /// The byte that holds the bit of a pair of values.
    #[inline(always)]
    pub(super) fn byte(self, [first, second]: [usize; 2]) -> usize {
        let (start, step) = (self.start_and_step >> Self::STEP_BITS, self.start_and_step % (1 << Self::STEP_BITS));
        start as usize + first * step as usize + second / 8
    }
}
