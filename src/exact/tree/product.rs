//! A product of many factors, of any size.

use num_bigint::BigUint;

pub(crate) struct Product {
    /// The latest small factors, as long as they fit.
    small: u128,
    large: Vec<BigUint>,
}

impl Product {
    pub(crate) const ONE: Self = Self { small: 1, large: Vec::new() };

    #[inline]
    pub(crate) fn times(&mut self, factor: usize) {
        self.small = self.small.checked_mul(factor as u128).unwrap_or_else(|| {
            self.large.push(self.small.into());
            factor as u128
        });
    }

    pub(crate) fn times_large(&mut self, factor: BigUint) {
        match usize::try_from(&factor) {
            Ok(small) => self.times(small),
            Err(_) => self.large.push(factor),
        }
    }

    /// Multiplies in pairs, because one long number times each short one would take quadratic time.
    pub(crate) fn add_to(mut self, total: &mut BigUint) {
        while self.large.len() > 1 {
            self.large = self.large.chunks(2).map(|pair| pair.iter().product()).collect();
        }
        match self.large.pop() {
            Some(large) => *total += large * self.small,
            None => *total += self.small,
        }
    }
}
