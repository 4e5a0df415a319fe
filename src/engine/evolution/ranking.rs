//! The order of a population, and selection from it.
//!
//! Up to sixteen individuals are ranked in one vector of keys, each a fitness above a slot. Inserting is a
//! comparison and a shift of lanes. Linear ranking selection is a roulette wheel: one comparison counts the
//! ranks whose tickets end at or before the one drawn.
//!
//! ```text
//! keys (fitness|slot)    3|2  5|0  8|1      inserting 5|3 gives 3|2  5|3  5|0  8|1
//! tickets end at         6    10   12       ticket 7 passes one end: rank 1, slot 0
//! ```

use crate::random::Dice;
use crate::search::population::{RankWheel, Ranking, Ranks};
use crate::search::recipe::{Evolution, Selection};
use crate::simd::{Kernel, Words};

#[repr(C, align(64))]
pub(super) struct VectorRanking<K> {
    /// All ones at a rank that is empty. The three vectors come first, so that they are aligned.
    keys: Words,
    /// All ones at the ranks that a generation replaces.
    vacated: Words,
    /// The ticket at which each rank ends.
    thresholds: Words,
    /// Whether the ranking fits one vector: if not, `wheel` and `entries` serve in place of the vectors.
    is_small: bool,
    /// Whether it is small, and selection is by linear ranking.
    has_small_wheel: bool,
    size: usize,
    /// The size of a tournament, or 0 for linear ranking.
    entrants: usize,
    tickets: usize,
    wheel: RankWheel,
    entries: Ranks,
    kernel: K,
}

const SLOT_BITS: u32 = 4;

impl<K: Kernel> VectorRanking<K> {
    pub(super) fn new(kernel: K, settings: &Evolution, max_fitness: u64) -> Self {
        let (bias, entrants) = match settings.selection {
            Selection::Ranking(bias) => (bias, 0),
            Selection::Tournament(entrants) => (Evolution::BIAS_UNIT, entrants),
        };
        let (size, wheel) = (settings.population, RankWheel::new(settings.population, bias));
        let is_small = size <= 16 && max_fitness < 1 << (31 - SLOT_BITS);
        let thresholds = std::array::from_fn(|rank| wheel.cumulative.get(rank).map_or(u32::MAX, |&held| held as u32));
        let entries = Ranks::default();
        let vacated = std::array::from_fn(|rank| if rank + 2 < size { 0 } else { u32::MAX });
        Self {
            size,
            entrants,
            has_small_wheel: is_small && entrants == 0,
            tickets: wheel.tickets(),
            wheel,
            is_small,
            keys: [u32::MAX; 16],
            vacated,
            thresholds,
            entries,
            kernel,
        }
    }

    /// The slot of a parent.
    #[inline(always)]
    pub(super) fn select(&self, dice: &mut Dice) -> usize {
        if self.has_small_wheel {
            let rank = self.kernel.at_most(self.thresholds, dice.below(self.tickets) as u32).trailing_ones() as usize;
            self.keys[rank % 16] as usize % (1 << SLOT_BITS)
        } else if self.entrants > 0 {
            let mut rank = dice.below(self.size);
            for _ in 1..self.entrants {
                // `black_box` keeps the compiler from vectorising a loop that runs two or three times.
                rank = std::hint::black_box(rank.min(dice.below(self.size)));
            }
            self.slot(rank)
        } else {
            self.slot(self.wheel.spin(dice))
        }
    }
}

impl<K: Kernel> Ranking for VectorRanking<K> {
    #[inline(always)]
    fn slot(&self, rank: usize) -> usize {
        if self.is_small { self.keys[rank % 16] as usize % (1 << SLOT_BITS) } else { self.entries.slot(rank) }
    }

    #[inline(always)]
    fn insert(&mut self, fitness: u64, slot: usize) {
        if self.is_small {
            // The fitness is stored plus 1, because the kernel takes no bound of 0.
            let bound = (fitness as u32 + 1) << SLOT_BITS;
            self.keys = self.kernel.insert_word(self.keys, bound, bound | slot as u32);
        } else {
            self.entries.insert(fitness, slot);
        }
    }

    #[inline(always)]
    fn drop_worst<const N: usize>(&mut self) -> [usize; N] {
        const { assert!(N == 2, "`vacated` has two ranks") };
        if !self.is_small {
            return self.entries.drop_worst();
        }
        let slots = std::array::from_fn(|above| self.slot(self.size - 1 - above));
        self.keys = std::array::from_fn(|rank| self.keys[rank] | self.vacated[rank]);
        slots
    }

    /// Only saw fitness changes, and its ranking is never small.
    fn rescore(&mut self, fitness: &dyn Fn(usize) -> u64, seniority: &dyn Fn(usize) -> u64) {
        assert!(!self.is_small);
        self.entries.rescore(fitness, seniority);
    }
}
