//! The draws of mutation with a gene rate. One roll gives the *gap* to the next variable that changes, so a child costs its
//! changes and not its variables.
//!
//! ```text
//! variables spared      1    2    3    4
//! chance of that     0.75 0.56 0.42 0.32       a roll of 0.5 is below two of them: the gap is 2
//! ```

use crate::csp::Value;
use crate::random::{Chance, Roll};
use crate::search::wheel::Wheel;

/// A wheel with a sector for each gap. The last, at the number of variables, is for sparing them all.
#[derive(Default)]
pub(super) struct GeneGaps(Wheel);

impl GeneGaps {
    pub(super) fn new(gene: Chance, variables: usize) -> Self {
        let ends = gene.of_missing().take(variables).chain([0]).map(|spared| (1 << 32) - spared);
        Self(Wheel::new(ends.collect(), variables))
    }

    #[inline(always)]
    pub(super) fn gap(&self, roll: &mut Roll) -> usize {
        self.0.sector_of((!roll.word()).into())
    }
}

/// The same for up to 32 variables, in arrays whose bounds need no checks.
pub(super) struct ShortGaps {
    /// The least gap for each top byte of a roll.
    guide: [u8; 256],
    spared: [u64; 64],
}

impl ShortGaps {
    pub(super) fn new(gene: Chance, variables: usize) -> Box<Self> {
        let mut gaps = Box::new(Self { guide: [0; 256], spared: [0; 64] });
        for (own, spared) in gaps.spared.iter_mut().zip(gene.of_missing().take(variables)) {
            *own = spared;
            gaps.guide[..(spared >> 24) as usize].iter_mut().for_each(|gap| *gap += 1);
        }
        gaps
    }

    #[inline(always)]
    pub(super) fn gap(&self, roll: &mut Roll) -> usize {
        let word = u64::from(roll.word());
        let mut gap = usize::from(self.guide[(word >> 24) as usize]) % 64;
        gap += usize::from(word < self.spared[gap]);
        if word < self.spared[gap % 64] { self.gap_by_search(word) } else { gap }
    }

    /// For a top byte within which several gaps end, as at a high rate.
    #[cold]
    fn gap_by_search(&self, word: u64) -> usize {
        self.spared.partition_point(|&spared| word < spared)
    }
}

/// One of the values up to `last` but the old one, which the draw skips. With a `last` of 0, that is 1.
#[inline(always)]
pub(super) fn other_value(old: Value, last: usize, mut roll: Roll) -> Value {
    let drawn = roll.below(last) as Value;
    drawn + Value::from(drawn >= old)
}
