//! A roulette wheel whose sectors hold tickets. A *guide* has the sector of every so many tickets, from which that of any
//! ticket is seldom more than a step away.
//!
//! ```text
//! sectors end at        6   10   12
//! guide, every 4        0    0    1       ticket 7 starts from guide[1], sector 0, which ends at 6: so it is in sector 1
//! ```

use super::recipe::Evolution;
use crate::random::Dice;

#[derive(Clone, Default)]
pub(crate) struct Wheel {
    /// The tickets held by each sector and all before it.
    pub(crate) cumulative: Vec<u64>,
    guide: Vec<u32>,
    shift: u32,
}

impl Wheel {
    /// The guide gets from so many `entries` to twice as many.
    pub(crate) fn new(cumulative: Vec<u64>, entries: usize) -> Self {
        let tickets = cumulative[cumulative.len() - 1];
        let shift = (tickets / entries as u64).max(1).ilog2();
        let mut guide = Vec::with_capacity(tickets.div_ceil(1 << shift) as usize);
        for (sector, held) in (0..).zip(&cumulative) {
            guide.resize(held.div_ceil(1 << shift) as usize, sector);
        }
        Self { cumulative, guide, shift }
    }

    /// Linear ranking selection, in which better ranks hold more tickets. `bias` is in units of [`Evolution::BIAS_UNIT`].
    /// A `size` of 1 has no tickets.
    pub(crate) fn of_ranks(size: usize, bias: u64) -> Self {
        let (last, slope) = (size as u64 - 1, bias - Evolution::BIAS_UNIT);
        Self::new((0..=last).map(|rank| (rank + 1) * (bias * last - slope * rank)).collect(), 2 * size)
    }

    #[inline]
    pub(crate) fn tickets(&self) -> usize {
        self.cumulative[self.cumulative.len() - 1] as usize
    }

    #[inline(always)]
    pub(crate) fn sector_of(&self, ticket: u64) -> usize {
        let mut sector = self.guide[(ticket >> self.shift) as usize] as usize;
        sector += usize::from(self.cumulative[sector] <= ticket);
        while self.cumulative[sector] <= ticket {
            std::hint::cold_path();
            sector += 1;
        }
        sector
    }

    /// A sector, from one roll.
    #[inline(always)]
    pub(crate) fn spin(&self, dice: &mut Dice) -> usize {
        self.sector_of(dice.below(self.tickets()) as u64)
    }
}
