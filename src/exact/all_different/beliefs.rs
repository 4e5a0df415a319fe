//! Belief propagation over the sets: an estimate of the odds that each literal holds in a solution.
//!
//! A set tells each of its literals that its odds are one over the sum of the others' odds, and a literal's odds are
//! the product of what its sets tell it. This only orders the branches, so no verdict rests on it. It adds,
//! multiplies and divides in a fixed order, which IEEE 754 rounds alike on every platform.

use super::cliques::Cliques;

/// Each node starts from the messages of the last, so few rounds are enough.
const ROUNDS: usize = 2;
/// How much of a literal's own odds is left out of the sum. Below 1, it keeps short cycles from running away.
const EXCLUSION: f64 = 0.9;
const EXTREME: f64 = 1e4;

#[derive(Clone)]
pub(super) struct Beliefs {
    odds: Vec<f64>,
    /// From each set to each of its literals.
    messages: Vec<f64>,
    /// Scratch: the entries of a set that are left, each with its literal's odds by the other sets.
    open: Vec<(usize, f64)>,
}

impl Beliefs {
    pub(super) fn new(cliques: &Cliques) -> Self {
        Self {
            odds: vec![1.0; cliques.owners.len()],
            messages: vec![1.0; cliques.sets.entries.len()],
            open: Vec::new(),
        }
    }

    pub(super) fn chance(&self, literal: usize) -> f64 {
        self.odds[literal] / (1.0 + self.odds[literal])
    }

    /// `sizes` are the literals that each set has left. Returns the entries read.
    pub(super) fn update(&mut self, cliques: &Cliques, is_left: &[bool], sizes: &[u32]) -> usize {
        let (literals, mut read) = (&cliques.sets.entries, 0);
        for set in (0..ROUNDS).flat_map(|_| 0..sizes.len()).filter(|&set| sizes[set] > 1) {
            let left = cliques.sets.span(set).filter(|&entry| is_left[literals[entry] as usize]);
            self.open.clear();
            self.open.extend(left.map(|entry| (entry, self.odds[literals[entry] as usize] / self.messages[entry])));
            // In a set that is not required, "none of them" is one more case.
            let sum = self.open.iter().fold(f64::from(!cliques.is_required[set]), |sum, (_, odds)| sum + odds);
            for &(entry, odds) in &self.open {
                self.messages[entry] = (1.0 / (sum - EXCLUSION * odds)).clamp(1.0 / EXTREME, EXTREME);
                self.odds[literals[entry] as usize] = odds * self.messages[entry];
            }
            read += cliques.sets.span(set).len();
        }
        read
    }
}
