//! The draws of mutation with a gene rate. One roll gives the *gap* to the next variable that changes, so a child costs its
//! changes and not its variables.
//!
//! ```text
//! variables spared      1    2    3    4
//! chance of that     0.75 0.56 0.42 0.32       a roll of 0.5 is below two of them: the gap is 2
//! ```

use crate::csp::Value;
use crate::random::{Chance, Roll};
use crate::simd::{Kernel, Words};

pub(super) struct GeneGaps {
    /// Those chances in units of 2^-32, and then zeros up to a whole vector.
    spared: Vec<Words>,
    /// That a child is mutated. With a gene rate of 0, whose chances would not fit a word, none is.
    pub(super) mutation: Chance,
}

impl GeneGaps {
    pub(super) fn new(mutation: Chance, gene: Chance, variables: usize) -> Self {
        let mut spared = vec![[0; 16]; if gene == Chance::NEVER { 0 } else { variables.div_ceil(16) }];
        for (word, chance) in spared.as_flattened_mut().iter_mut().zip(gene.of_missing().take(variables)) {
            *word = chance as u32;
        }
        Self { mutation: if spared.is_empty() { Chance::NEVER } else { mutation }, spared }
    }

    /// At least the number of variables if all are spared.
    #[inline(always)]
    pub(super) fn gap(&self, kernel: impl Kernel, roll: &mut Roll) -> usize {
        let word = roll.word();
        let block = match &self.spared[..] {
            [_] => 0,
            blocks => blocks[..blocks.len() - 1].partition_point(|block| word < block[15]),
        };
        16 * block + kernel.at_most(self.spared[block], word).trailing_zeros() as usize
    }
}

/// One of the values up to `last` but the old one, which the draw skips. With a `last` of 0, that is 1.
#[inline(always)]
pub(super) fn other_value(old: Value, last: usize, mut roll: Roll) -> Value {
    let drawn = roll.below(last) as Value;
    drawn + Value::from(drawn >= old)
}
