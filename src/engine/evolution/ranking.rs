//! The order of a population, and selection from it.

use crate::random::Dice;
use crate::search::ranks::{RankWheel, Ranks};
use crate::search::recipe::{Evolution, Selection};
use crate::simd::{Kernel, Words};

/// The slots of a population from best to worst; among equals the newer comes first.
#[derive(Clone)]
#[repr(C, align(64))]
pub(crate) struct Ranking {
    /// Fitness and slot of each rank; all ones where there is none. The vectors come first, to be aligned.
    keys: Words,
    /// All ones at the ranks that a generation replaces.
    vacated: Words,
    thresholds: Words,
    /// Whether the ranking fits one vector: the three above serve then, `wheel` and `entries` otherwise.
    is_small: bool,
    /// Whether, moreover, selection is by ranking.
    spins_small: bool,
    size: usize,
    /// Of a tournament; 0 for ranking.
    entrants: usize,
    tickets: usize,
    wheel: RankWheel,
    entries: Ranks,
}

const SLOT_BITS: u32 = 4;

impl Ranking {
    pub(crate) fn new(settings: &Evolution, max_fitness: u64) -> Self {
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
            spins_small: is_small && entrants == 0,
            tickets: wheel.tickets(),
            wheel,
            is_small,
            keys: [u32::MAX; 16],
            vacated,
            thresholds,
            entries,
        }
    }

    #[inline(always)]
    fn slot(&self, rank: usize) -> usize {
        if self.is_small { self.keys[rank % 16] as usize % (1 << SLOT_BITS) } else { self.entries.slot(rank) }
    }

    /// The slot of a parent.
    #[inline(always)]
    pub(crate) fn select(&self, kernel: impl Kernel, dice: &mut Dice) -> usize {
        if self.spins_small {
            let rank = kernel.at_most(self.thresholds, dice.below(self.tickets) as u32).trailing_ones() as usize;
            self.keys[rank % 16] as usize % (1 << SLOT_BITS)
        } else if self.entrants > 0 {
            let mut rank = dice.below(self.size);
            for _ in 1..self.entrants {
                // Hidden, or the compiler would vectorise a loop of two or three.
                rank = std::hint::black_box(rank.min(dice.below(self.size)));
            }
            self.slot(rank)
        } else {
            self.slot(self.wheel.spin(dice))
        }
    }

    pub(crate) fn leader(&self) -> usize {
        self.slot(0)
    }

    /// Ranks all again, and equals as before. A fitness that can change has no bound, so the ranking is not small.
    pub(crate) fn rescore(&mut self, fitness: &dyn Fn(usize) -> u64) {
        assert!(!self.is_small);
        self.entries.rescore(fitness, &|_| 0);
    }

    /// Drops the two worst of a full population, and returns their slots.
    #[inline(always)]
    pub(crate) fn drop_two_worst(&mut self) -> [usize; 2] {
        let slots = [self.slot(self.size - 1), self.slot(self.size - 2)];
        if self.is_small {
            self.keys = std::array::from_fn(|rank| self.keys[rank] | self.vacated[rank]);
        } else {
            self.entries.drop_worst();
            self.entries.drop_worst();
        }
        slots
    }

    /// Ranks one more, for which there must be room.
    #[inline(always)]
    pub(crate) fn insert(&mut self, kernel: impl Kernel, fitness: u64, slot: usize) {
        if self.is_small {
            // One higher, so that no bar is 0.
            let bar = (fitness as u32 + 1) << SLOT_BITS;
            self.keys = kernel.insert_word(self.keys, bar, bar | slot as u32);
        } else {
            self.entries.insert(fitness, slot);
        }
    }
}
