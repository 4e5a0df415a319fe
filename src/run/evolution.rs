//! The settings of the paper's five algorithms, as the engine and the reference both take them.

use crate::random::{Chance, Decimal};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PaperAlgorithm {
    Esp,
    Hga1,
    Hga2,
    Hga3,
    Arc,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Evolution {
    pub(crate) population: usize,
    /// The ranking bias in units of [`Self::BIAS_UNIT`].
    pub(crate) bias: u64,
    pub(crate) mutation: Chance,
    pub(crate) asexual_fraction: Decimal,
    pub(crate) parents: usize,
}

impl Evolution {
    pub(crate) const BIAS_UNIT: u64 = 1_000_000;
    pub(crate) const MAX_PARENTS: usize = 32;

    /// How many variables the asexual operator changes at most.
    pub(crate) fn asexual_count(fraction: Decimal, variables: usize) -> usize {
        (fraction.floor_times(variables as u64) as usize).max(1)
    }
}
