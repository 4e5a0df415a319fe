//! The order of each lane pair's population, and selection from it.

use std::ops::RangeInclusive;

use super::dice::{LaneDice, corrected};
use super::population::USUAL_SIZE;
use super::vectors::{Lanewise, Wide, element, set_element, with_usual};
use crate::random::Dice;
use crate::search::recipe::Selection;
use crate::search::wheel::Wheel;
use crate::simd::LaneKernel;

/// The individual at one rank, with a half for each lane pair.
#[derive(Clone, Copy)]
struct Ranked<K: LaneKernel> {
    fitness: K::Vector,
    /// In both bytes.
    slot: K::Vector,
}

pub(super) const NO_SLOT: u8 = u8::MAX;

const SIGNS: u32 = 0x8000_8000;

enum Selector {
    /// With the top 16 bits of the least roll that picks each rank after the first, in both halves of a word. They
    /// are less 2^15, for a signed comparison.
    Wheel(Wheel, Vec<u32>),
    Tournament(u64),
}

/// From best to worst; among equals the newer comes first.
pub(super) struct Ranking<K: LaneKernel> {
    ranks: Vec<Ranked<K>>,
    selector: Selector,
}

impl<K: LaneKernel> Ranking<K> {
    pub(super) fn new(kernel: K, size: usize, selection: Selection) -> Self {
        let selector = match selection {
            Selection::Tournament(entrants) => Selector::Tournament(entrants as u64),
            Selection::Roulette => unreachable!("it is not admitted to lanes"),
            Selection::Ranking(bias) => {
                let wheel = Wheel::of_ranks(size, bias);
                let start = |&held: &u64| ((held << 16) / wheel.tickets() as u64).min(0xffff) as u32;
                let starts = wheel.cumulative[..size - 1].iter().map(|held| (start(held) * 0x1_0001) ^ SIGNS).collect();
                Selector::Wheel(wheel, starts)
            }
        };
        let ranks = (0..size).map(|rank| Ranked { fitness: kernel.zero(), slot: kernel.bytes(rank as u8) });
        Self { ranks: ranks.collect(), selector }
    }

    pub(super) fn slot(&self, lane_pair: usize, rank: usize) -> usize {
        element::<u8>(&self.ranks[rank].slot, 2 * lane_pair).into()
    }

    /// Puts one lane pair's ranks in order, and keeps that of equals. Only immigrants can be out of it.
    pub(super) fn sort(&mut self, lane_pair: usize) {
        let entry = |own: &Ranked<K>| (element::<u16>(&own.fitness, lane_pair), element::<u16>(&own.slot, lane_pair));
        if !self.ranks.is_sorted_by_key(|ranked| entry(ranked).0) {
            let mut entries: Vec<_> = self.ranks.iter().map(entry).collect();
            entries.sort_by_key(|&(fitness, _)| fitness);
            for (ranked, (fitness, slot)) in self.ranks.iter_mut().zip(entries) {
                set_element(&mut ranked.fitness, lane_pair, fitness);
                set_element(&mut ranked.slot, lane_pair, slot);
            }
        }
    }

    /// Puts the individual in the slot of a rank's own number at that rank.
    pub(super) fn reset(&mut self, lane_pair: usize, rank: usize, fitness: u16) {
        set_element(&mut self.ranks[rank].slot, lane_pair, [rank as u8; 2]);
        set_element(&mut self.ranks[rank].fitness, lane_pair, fitness);
    }

    /// The rolls that selecting one parent takes.
    #[inline(always)]
    pub(super) fn rolls(&self) -> u64 {
        match self.selector {
            Selector::Wheel(..) => 1,
            Selector::Tournament(entrants) => entrants,
        }
    }

    #[inline(always)]
    pub(super) fn select(&self, kernel: K, dice: &LaneDice<K>, counter: Dice) -> K::Vector {
        match &self.selector {
            Selector::Wheel(wheel, starts) => {
                // Each rank whose start the roll has reached replaces the one before. A roll with the very top
                // bits of a start may be on either side of it.
                let ((top, may_carry), signs) = (dice.top_bits(counter), kernel.words(SIGNS));
                let top = [kernel.xor(top[0], signs), kernel.xor(top[1], signs)];
                let (mut slots, mut reached) = ([self.ranks[0].slot; 2], [signs; 2]);
                with_usual!(self.ranks.len(), USUAL_SIZE, size => for (ranked, &start) in self.ranks[1..size].iter().zip(&starts[..size - 1]) {
                    for child in 0..2 {
                        let is_before = kernel.halves_exceed(kernel.words(start), top[child]);
                        slots[child] = kernel.select_halves(is_before, slots[child], ranked.slot);
                        reached[child] = kernel.select_halves(is_before, reached[child], kernel.words(start));
                    }
                });
                let slots = kernel.select_bits(kernel.halves(255), slots[0], slots[1]);
                let doubts = [kernel.is_on(top[0], reached[0]), kernel.is_on(top[1], reached[1])];
                corrected(kernel, slots, (doubts, may_carry), move |lane| {
                    self.slot(lane / 2, wheel.spin(&mut dice.of_lane(lane, counter))) as u8
                })
            }
            &Selector::Tournament(entrants) => {
                let size = kernel.bytes(self.ranks.len() as u8);
                let (mut best, mut slots, mut rank) = (size, kernel.zero(), kernel.zero());
                for entrant in 0..entrants {
                    best = kernel.min_bytes(best, dice.roll(counter.after(entrant)).below(size));
                }
                for ranked in &self.ranks {
                    slots = kernel.select(kernel.equal(best, rank), ranked.slot, slots);
                    rank = kernel.next_byte(rank);
                }
                slots
            }
        }
    }

    /// The number of distinct fitnesses below that of each lane's slot. It orders two slots as their fitness does.
    #[inline(always)]
    pub(super) fn levels(&self, kernel: K, slots: [K::Vector; 2]) -> [K::Vector; 2] {
        let (mut level, mut levels) = (kernel.zero(), [kernel.zero(); 2]);
        for pair in self.ranks.windows(2) {
            let is_level = kernel.halves_at_most(pair[1].fitness, pair[0].fitness);
            level = kernel.select_halves(is_level, level, kernel.next_byte(level));
            for (levels, slots) in levels.iter_mut().zip(slots) {
                *levels = kernel.select(kernel.equal(slots, pair[1].slot), level, *levels);
            }
        }
        levels
    }

    /// Ranks the two children in place of the two worst, and returns the slots that they take.
    ///
    /// Each child is carried down the ranks, and changes places with every individual that is no better.
    #[inline(always)]
    pub(super) fn replace_two_worst(&mut self, kernel: K, fitness: Wide<K>) -> [K::Vector; 2] {
        let (staying, worst) = self.ranks.split_last_chunk_mut::<2>().expect("a population has at least two");
        let slots = [worst[0].slot, worst[1].slot];
        let mut first = Ranked { fitness: fitness[0], slot: slots[0] };
        let mut second = Ranked { fitness: fitness[1], slot: slots[1] };
        for ranked in staying {
            *ranked = second.pass(kernel, first.pass(kernel, *ranked));
        }
        *worst = [second.pass(kernel, first), second];
        slots
    }

    /// Ranks a child among those from the rank `first` on, of which the worst then leaves. Returns the slot that the child
    /// takes, or [`NO_SLOT`] where it is that worst.
    #[inline(always)]
    pub(super) fn challenge_worst(&mut self, kernel: K, first: usize, fitness: K::Vector) -> K::Vector {
        let worst = self.ranks[self.ranks.len() - 1];
        let mut child = Ranked { fitness, slot: worst.slot };
        for ranked in &mut self.ranks[first..] {
            *ranked = child.pass(kernel, *ranked);
        }
        kernel.select_halves(kernel.halves_at_most(fitness, worst.fitness), worst.slot, kernel.bytes(NO_SLOT))
    }

    /// Ranks a child within some `ranks`, of which the last is free.
    #[inline(always)]
    pub(super) fn insert(&mut self, kernel: K, ranks: RangeInclusive<usize>, fitness: K::Vector, slot: K::Vector) {
        let (mut child, (last, before)) =
            (Ranked { fitness, slot }, self.ranks[ranks].split_last_mut().expect("there is a rank"));
        for ranked in before {
            *ranked = child.pass(kernel, *ranked);
        }
        *last = child;
    }

    /// The slot at a rank in each lane pair.
    #[inline(always)]
    pub(super) fn slots_at(&mut self, rank: usize) -> &mut K::Vector {
        &mut self.ranks[rank].slot
    }

    /// Moves the `elites`, which come first, down past the children that are no worse. A fitness has 15 bits, so one more
    /// can mark an elite as the older of two equals.
    #[inline(always)]
    pub(super) fn merge_elites(&mut self, kernel: K, elites: usize) {
        let children = self.ranks.len() - elites;
        for (rank, ranked) in self.ranks.iter_mut().enumerate() {
            ranked.fitness = kernel.or(kernel.halves_left(ranked.fitness, 1), kernel.halves((rank < elites).into()));
        }
        for elite in (0..elites).rev() {
            let mut carried = self.ranks[elite];
            for rank in elite..elite + children {
                self.ranks[rank] = carried.pass(kernel, self.ranks[rank + 1]);
            }
            self.ranks[elite + children] = carried;
        }
        self.ranks.iter_mut().for_each(|ranked| ranked.fitness = kernel.halves_right(ranked.fitness, 1));
    }
}

impl<K: LaneKernel> Ranked<K> {
    /// Returns whichever of the two ranks first, and keeps the other.
    #[inline(always)]
    fn pass(&mut self, kernel: K, older: Self) -> Self {
        let is_ahead = kernel.halves_at_most(self.fitness, older.fitness);
        let ahead = Self {
            fitness: kernel.min_halves(self.fitness, older.fitness),
            slot: kernel.select_halves(is_ahead, self.slot, older.slot),
        };
        self.fitness = kernel.max_halves(self.fitness, older.fitness);
        self.slot = kernel.select_halves(is_ahead, older.slot, self.slot);
        ahead
    }
}
