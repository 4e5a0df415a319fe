//! Finding the best move: by a scan of the conflicted variables, or from tournament trees that each move updates.
//!
//! A forbidden move counts only if it beats the aspiration, and then so does every better one. So the
//! choice is among the best of all moves if they beat it, and among the best allowed moves otherwise.

use super::tournament::{Best, Tournament};
use super::{CostTable, Lanes};
use crate::bits::Bits;
use crate::csp::{Csp, Value};
use crate::random::Roll;
use crate::search::primitives::Move;
use crate::simd::{Kernel, Words, outlined};

/// A move's key is its change in cost plus this, so that keys are never negative.
const BIAS: u32 = (1 << 31) - 1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum MoveSet {
    AllMoves,
    AllowedMoves,
}

impl Lanes {
    #[inline(always)]
    fn of(self, move_set: MoveSet) -> u16 {
        self.moves & !std::hint::select_unpredictable(move_set == MoveSet::AllowedMoves, self.forbidden, 0)
    }
}

/// Each conflicted variable's best moves, among all its moves and among the allowed ones.
pub(super) struct BestMoves {
    all: Tournament,
    allowed: Tournament,
    /// The checks that the reference makes to score every conflicted variable.
    scoring_checks: u64,
}

impl BestMoves {
    /// None if a scan is cheaper, or if a count of ties could overflow.
    pub(super) fn new(csp: &Csp, vectors: usize) -> Option<Self> {
        let variables = csp.variables();
        let pays = variables > 8 * (2 * csp.constraints().len() / variables + 4) && vectors < 1 << 28;
        pays.then(|| Self { all: Tournament::new(variables), allowed: Tournament::new(variables), scoring_checks: 0 })
    }
}

impl<K: Kernel> CostTable<'_, K> {
    /// Visits each of a variable's vectors, with its index, the keys of its moves, and its lanes.
    #[inline(always)]
    fn for_each_vector<const VECTORS: usize>(&self, variable: usize, mut visit: impl FnMut(usize, Words, Lanes)) {
        let (first, vectors) = match VECTORS {
            0 => (self.headers[variable].first_vector, self.headers[variable].vectors.into()),
            _ => (variable * VECTORS, VECTORS),
        };
        let shift = BIAS - self.own.view::<u32>()[variable];
        let costs = self.costs.view::<Words>()[first..first + vectors].iter();
        for (index, (&costs, &lanes)) in costs.zip(&self.lanes[first..first + vectors]).enumerate() {
            visit(index, self.sums.kernel.add_weight(costs, u16::MAX, shift), lanes);
        }
    }

    /// Updates a variable's leaves in the trees, if those are kept.
    #[inline(always)]
    pub(super) fn update_best_moves(&mut self, variable: usize) {
        outlined!(self.sums.kernel, {
            let (kernel, is_conflicted) = (self.sums.kernel, self.own.view::<u32>()[variable] > 0);
            let (mut all, mut allowed) = (Best::NONE, Best::NONE);
            if is_conflicted && self.best_moves.is_some() {
                let mut least = [[u32::MAX; 16]; 2];
                self.for_each_vector::<0>(
                    variable,
                    #[inline(always)]
                    |_, keys, lanes| {
                        least[0] = kernel.lower_words(least[0], lanes.of(MoveSet::AllMoves), keys);
                        least[1] = kernel.lower_words(least[1], lanes.of(MoveSet::AllowedMoves), keys);
                    },
                );
                (all.key, allowed.key) = (kernel.least_word(least[0], u16::MAX), kernel.least_word(least[1], u16::MAX));
                self.for_each_vector::<0>(
                    variable,
                    #[inline(always)]
                    |_, keys, lanes| {
                        all.ties += (kernel.at_most(keys, all.key) & lanes.of(MoveSet::AllMoves)).count_ones();
                        allowed.ties +=
                            (kernel.at_most(keys, allowed.key) & lanes.of(MoveSet::AllowedMoves)).count_ones();
                    },
                );
            }
            let Some(best_moves) = &mut self.best_moves else { return };
            best_moves.all.set(variable, all);
            best_moves.allowed.set(variable, allowed);
            let word = &mut self.conflicted[variable / 64];
            let step = i64::from(is_conflicted) - (*word >> (variable % 64) & 1) as i64;
            *word ^= u64::from(step != 0) << (variable % 64);
            self.conflicted_count = self.conflicted_count.wrapping_add_signed(step as isize);
            let checks = step * self.headers[variable].scoring_checks as i64;
            best_moves.scoring_checks = best_moves.scoring_checks.wrapping_add_signed(checks);
        });
    }

    #[inline(always)]
    fn move_set(&self, best_of_all: u32, aspiration: u64) -> MoveSet {
        let beats = i128::from(self.cost) + i128::from(best_of_all) - i128::from(BIAS) < i128::from(aspiration);
        if beats { MoveSet::AllMoves } else { MoveSet::AllowedMoves }
    }

    #[inline(always)]
    pub(crate) fn best_move(&mut self, aspiration: u64, roll: Roll) -> Option<Move> {
        let (variable, value, key) = match (&self.best_moves, self.uniform_vectors) {
            (Some(best_moves), _) => self.choose_by_tournament(best_moves, aspiration, roll),
            (None, 1) => self.scan::<1>(aspiration, roll),
            (None, 2) => self.scan::<2>(aspiration, roll),
            (None, _) => self.scan::<0>(aspiration, roll),
        }?;
        Some(Move { variable, value: value as Value, delta: i64::from(key) - i64::from(BIAS) })
    }

    #[inline(always)]
    fn choose_by_tournament(
        &self,
        best_moves: &BestMoves,
        aspiration: u64,
        mut roll: Roll,
    ) -> Option<(usize, usize, u32)> {
        self.checks.set(self.checks.get() + best_moves.scoring_checks);
        let (kernel, move_set) = (self.sums.kernel, self.move_set(best_moves.all.best().key, aspiration));
        let tournament = if move_set == MoveSet::AllMoves { &best_moves.all } else { &best_moves.allowed };
        let Best { key, ties } = Some(tournament.best()).filter(|best| best.ties > 0)?;
        let ((variable, mut rank), mut value) = (tournament.find(roll.below(ties as usize) as u32), 0);
        self.for_each_vector::<0>(
            variable,
            #[inline(always)]
            |index, keys, lanes| {
                let tied = kernel.at_most(keys, key) & lanes.of(move_set);
                if rank < tied.count_ones() as usize {
                    value = 16 * index + kernel.nth_bit(tied.into(), rank);
                }
                rank = rank.wrapping_sub(tied.count_ones() as usize);
            },
        );
        Some((variable, value, key))
    }

    #[inline(always)]
    fn scan<const VECTORS: usize>(&mut self, aspiration: u64, mut roll: Roll) -> Option<(usize, usize, u32)> {
        let (kernel, mut all, mut allowed, mut checks) = (self.sums.kernel, [u32::MAX; 16], [u32::MAX; 16], 0);
        for (word, &bits) in self.conflicted.iter().enumerate() {
            for variable in Bits(bits).map(|bit| 64 * word + bit) {
                checks += self.headers[variable].scoring_checks;
                self.for_each_vector::<VECTORS>(
                    variable,
                    #[inline(always)]
                    |_, keys, lanes| {
                        all = kernel.lower_words(all, lanes.of(MoveSet::AllMoves), keys);
                        allowed = kernel.lower_words(allowed, lanes.of(MoveSet::AllowedMoves), keys);
                    },
                );
            }
        }
        self.checks.set(self.checks.get() + checks);
        let (all, allowed) = (kernel.least_word(all, u16::MAX), kernel.least_word(allowed, u16::MAX));
        let move_set = self.move_set(all, aspiration);
        let key = if move_set == MoveSet::AllMoves { all } else { allowed };

        let (mut ties, mut length, mut total) = (std::mem::take(&mut self.ties), 0, 0);
        for (word, &bits) in self.conflicted.iter().enumerate() {
            for variable in Bits(bits).map(|bit| 64 * word + bit) {
                self.for_each_vector::<VECTORS>(
                    variable,
                    #[inline(always)]
                    |index, keys, lanes| {
                        let tied = kernel.at_most(keys, key) & lanes.of(move_set);
                        ties[length] = (variable as u32, index as u16, tied);
                        length += usize::from(tied != 0);
                        total += tied.count_ones() as usize;
                    },
                );
            }
        }
        self.ties = ties;
        let mut rank = roll.below(total);
        for &(variable, index, tied) in &self.ties[..length] {
            match rank.checked_sub(tied.count_ones() as usize) {
                Some(rest) => rank = rest,
                None => {
                    return Some((variable as usize, 16 * usize::from(index) + kernel.nth_bit(tied.into(), rank), key));
                }
            }
        }
        None
    }
}
