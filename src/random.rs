//! The random stream and every draw made from it.
//!
//! xoshiro256++ gives one word to each child or step. That word keys a counter-based [`Dice`], so
//! the engine can interleave children, or skip draws that cannot matter, and still see the numbers
//! that the reference sees. Only raw words come from `rand`: its range draws change between versions.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Seeds fit a double, so that JSON and CSV readers keep them exact.
const SEED_MASK: u64 = (1 << 53) - 1;

/// The main stream of a run or a generator.
pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    #[inline(always)]
    pub(crate) fn dice(&mut self) -> Dice {
        Dice(self.0.next_u64())
    }

    /// The four words of the generator, from which a vector lane can carry the stream on.
    pub(crate) fn state(&self) -> [u64; 4] {
        bytemuck::must_cast::<_, [u64; 4]>(self.0.state()).map(u64::from_le)
    }

    pub(crate) fn from_state(state: [u64; 4]) -> Self {
        Self(Xoshiro256PlusPlus::from_seed(bytemuck::must_cast(state.map(u64::to_le))))
    }
}

/// The substreams of a child's dice, one for each operator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Substream {
    Selection,
    Crossover,
    Priorities,
    Asexual,
    Mutation,
    Shuffle,
    Repair,
    LocalSearch,
    Custom,
    CrossoverRate,
}

/// A cheap sequence of random [`Roll`]s for one child or step.
#[derive(Clone, Copy, Debug)]
pub struct Dice(u64);

impl Dice {
    // The constants and the multiply-and-fold mix are those of the wyrand generator.
    pub(crate) const STEP: u64 = 0xa076_1d64_78bd_642f;
    pub(crate) const FLIP: u64 = 0xe703_7ed1_a0b4_28db;

    #[inline(always)]
    pub(crate) const fn from_key(key: u64) -> Self {
        Self(key)
    }

    #[inline(always)]
    pub(crate) fn key(self) -> u64 {
        self.0
    }

    /// The next roll.
    #[inline(always)]
    pub fn roll(&mut self) -> Roll {
        self.0 = self.0.wrapping_add(Self::STEP);
        let product = u128::from(self.0) * u128::from(self.0 ^ Self::FLIP);
        Roll((product >> 64) as u64 ^ product as u64)
    }

    /// A uniform number in `0..bound`, from one roll. Gives 0 for a bound of 0.
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        self.roll().below(bound)
    }

    /// True with the given chance, from one roll.
    #[inline(always)]
    pub fn happens(&mut self, chance: Chance) -> bool {
        self.roll().0 >> 32 < chance.0
    }

    /// Shuffles uniformly, with one roll for each item.
    #[inline(always)]
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for index in 0..items.len() {
            items.swap(index, index + self.below(items.len() - index));
        }
    }

    /// These dice after `rolls` more rolls.
    #[inline(always)]
    pub(crate) fn after(self, rolls: u64) -> Self {
        Self(self.0.wrapping_add(rolls.wrapping_mul(Self::STEP)))
    }

    #[inline(always)]
    pub(crate) fn substream(self, substream: Substream) -> Self {
        self.after((substream as u64) << 32)
    }

    /// Dice whose substreams are all new, for an operator that shares its substream with `earlier` ones.
    #[inline(always)]
    pub(crate) fn repeated(self, earlier: u8) -> Self {
        self.after(u64::from(earlier) << 40)
    }

    #[inline(always)]
    pub(crate) fn priorities(self) -> Priorities {
        Priorities(self.substream(Substream::Priorities).roll().0 as u32)
    }
}

/// 64 random bits, enough for a few small choices.
#[derive(Clone, Copy, Debug)]
pub struct Roll(u64);

impl Roll {
    /// A uniform number in `0..bound`. The unused bits stay for the next call; the bias is the
    /// product of the bounds so far over 2^64.
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        let product = u128::from(self.0) * bound as u128;
        self.0 = product as u64;
        (product >> 64) as usize
    }

    /// One of the indices below `count` that cost least, uniformly. `count` must be at least 1.
    #[inline(always)]
    pub(crate) fn least_of<C: Ord>(mut self, count: usize, cost: impl Fn(usize) -> C) -> usize {
        let least = (0..count).map(&cost).min().expect("there is an index");
        let mut tied = (0..count).filter(|&index| cost(index) == least);
        tied.nth(self.below(tied.clone().count())).expect("some cost is the least")
    }

    /// A uniform word. The unused bits stay for the next call.
    #[inline(always)]
    pub(crate) fn word(&mut self) -> u32 {
        let word = (self.0 >> 32) as u32;
        self.0 <<= 32;
        word
    }

    pub(crate) fn bits(self) -> u64 {
        self.0
    }
}

/// A random priority for each variable, which orders variables that tie.
#[derive(Clone, Copy)]
pub(crate) struct Priorities(u32);

impl Priorities {
    pub(crate) const BITS: u32 = 20;
    /// The two rounds of the hash: each folds the word by a shift, and multiplies.
    pub(crate) const ROUNDS: [(u32, u32); 2] = [(16, 0x85eb_ca6b), (13, 0xc2b2_ae35)];

    #[inline(always)]
    pub(crate) fn of(self, variable: usize) -> u32 {
        self.at(Self::counter(variable))
    }

    /// The part of [`Self::of`] that is the same for every child.
    #[inline(always)]
    pub(crate) const fn counter(variable: usize) -> u32 {
        (variable as u32).wrapping_mul(0x9e37_79b9)
    }

    /// A hash in 32-bit arithmetic only, so that sixteen are computed in one vector.
    #[inline(always)]
    pub(crate) fn at(self, counter: u32) -> u32 {
        let mut word = self.0.wrapping_add(counter);
        for (shift, factor) in Self::ROUNDS {
            word = (word ^ word >> shift).wrapping_mul(factor);
        }
        word >> (32 - Self::BITS)
    }
}

/// A probability as an integer, which keeps floating point out of search decisions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chance(u64);

impl Chance {
    pub(crate) const ALWAYS: Self = Self(1 << 32);

    /// That with which so many of `trials` succeed on average, and at most 1.
    pub(crate) fn of_mean(successes: Decimal, trials: usize) -> Self {
        Self((successes.floor_times(1 << 32) / trials.max(1) as u64).min(1 << 32))
    }

    /// The successes of so many trials on average, rounded down.
    pub(crate) fn mean_of(self, trials: usize) -> usize {
        ((self.0 * trials as u64) >> 32) as usize
    }

    /// For k = 1, 2, ...: the chance that it happens in none of k trials, in units of 2^-32.
    pub(crate) fn of_missing(self) -> impl Iterator<Item = u64> {
        let mut missed = 1_u64 << 63;
        std::iter::repeat_with(move || {
            missed = ((u128::from(missed) * u128::from((1 << 32) - self.0)) >> 32) as u64;
            missed >> 31
        })
    }

    /// The least roll for which it does not happen, if there is one.
    pub(crate) fn first_miss(self) -> Option<u64> {
        self.0.checked_mul(1 << 32)
    }

    /// The probability, clamped to 0..=1 and rounded down to a multiple of 2^-32.
    pub fn new(probability: f64) -> Self {
        Self(Decimal::new(probability.clamp(0.0, 1.0)).floor_times(1 << 32))
    }
}

/// A non-negative number as it is written in decimal, to 18 places: 0.29 x 100 is 29, not 28.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimal {
    whole: u64,
    fraction: u64,
}

impl Decimal {
    pub(crate) fn new(number: f64) -> Self {
        // A double prints as the shortest decimal that reads back to it, which is what the user typed.
        let text = number.to_string();
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        Self { whole: whole.parse().unwrap_or(0), fraction: format!("{fraction:0<18.18}").parse().unwrap_or(0) }
    }

    /// In units of 10^-18.
    pub(crate) fn units(self) -> u128 {
        u128::from(self.whole) * 10_u128.pow(18) + u128::from(self.fraction)
    }

    pub(crate) fn floor_times(self, count: u64) -> u64 {
        let part = u128::from(self.fraction) * u128::from(count) / 10_u128.pow(18);
        self.whole.saturating_mul(count).saturating_add(part as u64)
    }
}

/// A seed that depends on `seed`, `name` and `numbers` and on nothing else.
pub(crate) fn derive_seed(seed: u64, name: &str, numbers: &[u64]) -> u64 {
    let words = name.bytes().map(u64::from).chain([u64::MAX]).chain(numbers.iter().copied());
    let mix = |state| rand_xoshiro::SplitMix64::seed_from_u64(state).next_u64();
    words.fold(mix(seed), |state, word| mix(state ^ word)) & SEED_MASK
}

/// A seed from the operating system, for users who give none.
pub(crate) fn fresh_seed() -> u64 {
    rand::rng().next_u64() & SEED_MASK
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chi_square(counts: &[u32]) -> f64 {
        let expected = f64::from(counts.iter().sum::<u32>()) / counts.len() as f64;
        counts.iter().map(|&count| (f64::from(count) - expected).powi(2) / expected).sum()
    }

    #[test]
    fn decimal_products_are_exact() {
        assert_eq!(Decimal::new(0.29).floor_times(100), 29);
        assert_eq!(Decimal::new(0.7).floor_times(105), 73);
        assert_eq!(Decimal::new(2e-4).floor_times(4_999_950_000), 999_990);
        assert_eq!(Decimal::new(1.5).floor_times(1_000_000), 1_500_000);
        assert_eq!(Chance::new(1.0), Chance::ALWAYS);
    }

    #[test]
    fn draws_within_a_roll_and_across_substreams_are_independent() {
        let (mut random, mut counts) = (Random::new(1), [0; 75]);
        for _ in 0..150_000 {
            let dice = random.dice();
            let mut roll = dice.substream(Substream::Mutation).roll();
            counts[roll.below(5) * 15 + roll.below(5) * 3 + dice.substream(Substream::Selection).below(3)] += 1;
        }
        // The 99.9% point for 74 degrees of freedom.
        assert!(chi_square(&counts) < 117.3, "{counts:?}");
    }

    #[test]
    fn priorities_and_shuffles_give_every_order_equally_often() {
        let mut random = Random::new(2);
        let mut orders = [(); 2].map(|()| std::collections::BTreeMap::<_, u32>::new());
        for _ in 0..240_000 {
            let (mut sorted, mut shuffled, mut dice) = ([0, 1, 2, 3, 8], [0, 1, 2, 3, 8], random.dice());
            sorted.sort_by_key(|&variable| dice.priorities().of(variable));
            dice.shuffle(&mut shuffled);
            *orders[0].entry(sorted).or_default() += 1;
            *orders[1].entry(shuffled).or_default() += 1;
        }
        for counts in orders.map(|seen| seen.into_values().collect::<Vec<_>>()) {
            assert_eq!(counts.len(), 120);
            // The 99.9% point for 119 degrees of freedom.
            assert!(chi_square(&counts) < 172.4, "{counts:?}");
        }
    }

    #[test]
    fn skipping_equals_rolling() {
        let start = Random::new(3).dice();
        let mut rolled = start;
        let fifth = (0..5).map(|_| rolled.roll().0).last();
        assert_eq!(Some(start.after(4).roll().0), fifth);
    }
}
