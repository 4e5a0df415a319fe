//! The order of a population, and selection from it.
//!
//! Up to sixteen individuals are ranked in one vector of keys, each a fitness above a slot. Inserting is a
//! comparison and a shift of lanes. Linear ranking selection is a [`Wheel`], which for those few is kept in arrays.
//!
//! ```text
//! keys (fitness|slot)    3|2  5|0  8|1      inserting 5|3 gives 3|2  5|3  5|0  8|1
//! ```

use std::array::from_fn;

use crate::random::Dice;
use crate::search::population::{Ranking, Ranks};
use crate::search::recipe::{Evolution, Selection};
use crate::search::wheel::Wheel;
use crate::simd::{Kernel, Words};

#[repr(C, align(64))]
pub(super) struct VectorRanking<K> {
    /// All ones at a rank that is empty. The vectors come first, so that they are aligned.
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
    selection: Selection,
    tickets: usize,
    guide: [u8; GUIDE],
    guide_shift: u32,
    wheel: Wheel,
    entries: Ranks,
    kernel: K,
}

/// An entry then spans at most 1/128 of the tickets. Every rank but the last has more, so one step from it is enough.
const GUIDE: usize = 256;
const SLOT_BITS: u32 = 4;

impl<K: Kernel> VectorRanking<K> {
    pub(super) fn new(kernel: K, settings: &Evolution, max_fitness: u64) -> Self {
        let selection = settings.selection;
        let bias = if let Selection::Ranking(bias) = selection { bias } else { Evolution::BIAS_UNIT };
        let (size, wheel) = (settings.population, Wheel::of_ranks(settings.population, bias));
        let is_small = size <= 16 && max_fitness < 1 << (31 - SLOT_BITS);
        let thresholds: Words = from_fn(|rank| wheel.cumulative.get(rank).map_or(u32::MAX, |&held| held as u32));
        let entries = Ranks::default();
        let vacated = from_fn(|rank| if rank + 2 < size { 0 } else { u32::MAX });
        let guide_shift = wheel.tickets().div_ceil(GUIDE).next_power_of_two().ilog2();
        let (mut guide, mut start) = ([0; GUIDE], 0);
        for (rank, end) in (0..16).zip(&wheel.cumulative) {
            let end = end.div_ceil(1 << guide_shift) as usize;
            guide[std::mem::replace(&mut start, end)..end].fill(rank);
        }
        Self {
            guide,
            guide_shift,
            size,
            selection,
            has_small_wheel: is_small && matches!(selection, Selection::Ranking(_)),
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
            let ticket = dice.below(self.tickets) as u32;
            let mut rank = usize::from(self.guide[(ticket >> self.guide_shift) as usize % GUIDE]) % 16;
            rank += usize::from(self.thresholds[rank] <= ticket);
            return self.keys[rank % 16] as usize % (1 << SLOT_BITS);
        }
        self.slot(match self.selection {
            Selection::Ranking(_) => self.wheel.spin(dice),
            Selection::Tournament(entrants) => {
                let mut rank = dice.below(self.size);
                for _ in 1..entrants {
                    // `black_box` keeps the compiler from vectorising a loop that runs two or three times.
                    rank = std::hint::black_box(rank.min(dice.below(self.size)));
                }
                rank
            }
            Selection::Roulette => {
                let rank;
                (rank, *dice) = self.by_fitness(*dice);
                rank
            }
        })
    }

    /// Roulette by stochastic acceptance. Returns a rank, and the dice after it.
    #[inline(never)]
    fn by_fitness(&self, mut dice: Dice) -> (usize, Dice) {
        loop {
            let mut roll = dice.roll();
            let rank = roll.below(self.size);
            if roll.below(1 + self.fitness(rank) as usize) as u64 <= self.fitness(0) {
                return (rank, dice);
            }
        }
    }

    #[inline(always)]
    pub(super) fn fitness(&self, rank: usize) -> u64 {
        if self.is_small { u64::from(self.keys[rank % 16] >> SLOT_BITS) - 1 } else { self.entries.fitness(rank) }
    }

    /// The list of a ranking that is too large for a vector.
    #[inline(always)]
    pub(super) fn as_list(&mut self) -> Option<&mut Ranks> {
        (!self.is_small).then_some(&mut self.entries)
    }

    /// Drops so many of the worst from a full vector.
    #[inline(always)]
    pub(super) fn vacate(&mut self, count: usize) {
        const ONES_FROM_16: [[u32; 16]; 2] = [[0; 16], [u32::MAX; 16]];
        let vacated: &Words = ONES_FROM_16.as_flattened()[16 + count - self.size..].first_chunk().expect("16 are left");
        self.keys = from_fn(|rank| self.keys[rank] | vacated[rank]);
    }

    /// Drops an individual, given its fitness.
    #[inline(always)]
    pub(super) fn remove(&mut self, fitness: u64, slot: usize) {
        if !self.is_small {
            return self.entries.remove(fitness, slot);
        }
        let key = (fitness as u32 + 1) << SLOT_BITS | slot as u32;
        let is_key = self.kernel.at_most(from_fn(|rank| self.keys[rank] ^ key), 0);
        self.kernel.compress(self.keys, !is_key, &mut self.keys);
        self.vacate(1);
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
        let slots = from_fn(|above| self.slot(self.size - 1 - above));
        self.keys = from_fn(|rank| self.keys[rank] | self.vacated[rank]);
        slots
    }

    /// It is never small: saw fitness is too large, and crowding in a vector takes one child at a time.
    fn rescore(&mut self, fitness: &dyn Fn(usize) -> u64, seniority: &dyn Fn(usize) -> u64) {
        assert!(!self.is_small);
        self.entries.rescore(fitness, seniority);
    }
}
