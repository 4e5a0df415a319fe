//! The order of a population of any size, and linear ranking selection from it.

use super::recipe::Evolution;
use crate::random::Dice;

/// Linear ranking selection as a roulette wheel, on which better ranks hold more tickets.
#[derive(Clone)]
pub(crate) struct RankWheel {
    /// The tickets held by each rank and all better ones.
    pub(crate) cumulative: Vec<u64>,
}

impl RankWheel {
    /// `bias` is in units of [`Evolution::BIAS_UNIT`]; `size` is at least 2.
    pub(crate) fn new(size: usize, bias: u64) -> Self {
        let (last, slope) = (size as u64 - 1, bias - Evolution::BIAS_UNIT);
        Self { cumulative: (0..=last).map(|rank| (rank + 1) * (bias * last - slope * rank)).collect() }
    }

    #[inline]
    pub(crate) fn tickets(&self) -> usize {
        self.cumulative[self.cumulative.len() - 1] as usize
    }

    /// A rank, 0 for the best, from one roll.
    #[inline]
    pub(crate) fn spin(&self, dice: &mut Dice) -> usize {
        let ticket = dice.below(self.tickets()) as u64;
        self.cumulative.partition_point(|&held| held <= ticket)
    }
}

/// The fitness and slot of each individual, from best to worst; among equals the newer comes first.
#[derive(Clone, Default)]
pub(crate) struct Ranks(Vec<(u64, usize)>);

impl Ranks {
    #[inline(always)]
    pub(crate) fn slot(&self, rank: usize) -> usize {
        self.0[rank].1
    }

    /// Drops the worst, and returns its slot.
    #[inline(always)]
    pub(crate) fn drop_worst(&mut self) -> usize {
        self.0.pop().expect("the population is not empty").1
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, fitness: u64, slot: usize) {
        let fitter = self.0.partition_point(|&(other, _)| other < fitness);
        self.0.insert(fitter, (fitness, slot));
    }

    /// Ranks all again by the new fitness of their slots. Among equals, `seniority` decides and then the old order.
    pub(crate) fn rescore(&mut self, fitness: &dyn Fn(usize) -> u64, seniority: &dyn Fn(usize) -> u64) {
        self.0.iter_mut().for_each(|entry| entry.0 = fitness(entry.1));
        self.0.sort_by_key(|&(fitness, slot)| (fitness, seniority(slot)));
    }
}
