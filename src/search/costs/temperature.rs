//! Temperatures, in integers, so that every machine makes the same moves.
//!
//! At a temperature T, a move with the delta x is accepted with the chance exp(-x / T). That is the chance of x being
//! below -T ln(u) for a uniform u. So one draw gives a *limit*, with which all of a variable's values are compared at once.

use crate::random::Roll;

const QUANTILES: usize = 1024;

/// -ln(u) in units of 2^-16, for the middle u of each quantile.
static LOGARITHMS: [u32; QUANTILES] = {
    const LN_2: u64 = 45_426;
    let (mut all, mut index) = ([0; QUANTILES], 0);
    while index < QUANTILES {
        // Squaring a mantissa doubles its logarithm, whose next bit is then whether it has reached 2.
        let odd = 2 * index as u64 + 1;
        let (mut logarithm, mut mantissa, mut bits) = (odd.ilog2() as u64, (odd << 30) >> odd.ilog2(), 0);
        while bits < 16 {
            mantissa = (mantissa * mantissa) >> 30;
            (logarithm, mantissa, bits) = (2 * logarithm + (mantissa >> 31), mantissa >> (mantissa >> 31), bits + 1);
        }
        all[index] = ((((((2 * QUANTILES).ilog2() as u64) << 16) - logarithm) * LN_2) >> 16) as u32;
        index += 1;
    }
    all
};

/// In 256ths of a unit of cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Temperature(u64);

impl Temperature {
    /// Only moves that lower the penalty are made.
    pub(crate) const ZERO: Self = Self(0);
    /// A tenth of a unit, at which no move goes uphill.
    pub(super) const COLDEST: Self = Self(25);

    /// From so many units down to [`Self::COLDEST`], each 0.85 of the last.
    pub(super) fn descending_from(units: u64) -> impl Iterator<Item = Self> {
        let cooler = |&Self(own): &Self| Some(Self((u128::from(own) * 17 / 20) as u64));
        std::iter::successors(Some(Self(units.saturating_mul(256))), cooler).take_while(|own| own.0 >= Self::COLDEST.0)
    }

    /// What so many visits climbed on average, in thousandths of the temperature.
    pub(super) fn activity(self, climbed: u64, visits: u64) -> u64 {
        (u128::from(climbed) * 256_000 / u128::from(self.0) / u128::from(visits.max(1))) as u64
    }

    /// The least delta that is refused, by the lowest bits of a roll.
    #[inline(always)]
    pub(crate) fn limit(self, roll: Roll) -> i64 {
        // The two have 24 bits of fraction. With 40 more, the whole part is the product's high word.
        let logarithm = u64::from(LOGARITHMS[roll.bits() as usize % QUANTILES]) << 40;
        ((u128::from(self.0) * u128::from(logarithm)) >> 64) as i64 + i64::from(self.0 > 0)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithms_are_those_of_the_quantiles() {
        for (index, &logarithm) in super::LOGARITHMS.iter().enumerate() {
            assert!((f64::from(logarithm) / 65_536.0 + ((index as f64 + 0.5) / 1024.0).ln()).abs() < 1e-4, "{index}");
        }
    }
}
