//! The ranked population, and selection from it.

use crate::csp::{Csp, Value};
use crate::random::Dice;
use crate::run::{Evaluated, Run};
use crate::search::recipe::{Evolution, Selection};

#[derive(Clone)]
pub(crate) struct Individual {
    pub(crate) values: Vec<Value>,
    pub(crate) fitness: u64,
}

/// Individuals from best to worst; among equals the newer comes first.
pub(crate) struct Population {
    pub(crate) ranked: Vec<Individual>,
    pub(crate) selection: Selection,
}

impl Population {
    pub(crate) fn select(&self, dice: &mut Dice) -> &Individual {
        match self.selection {
            Selection::Ranking(bias) => self.by_rank(bias, dice),
            Selection::Tournament(entrants) => {
                &self.ranked[(0..entrants).map(|_| dice.below(self.ranked.len())).min().expect("there are entrants")]
            }
        }
    }

    /// Linear ranking: the best is `bias` times as likely as the average, the worst `2 - bias` times.
    fn by_rank(&self, bias: u64, dice: &mut Dice) -> &Individual {
        let size = self.ranked.len() as u64;
        let mut ticket = dice.below((Evolution::BIAS_UNIT * size * (size - 1)) as usize) as u64;
        for (rank, individual) in (0..).zip(&self.ranked) {
            let tickets = bias * (size - 1) - 2 * (bias - Evolution::BIAS_UNIT) * rank;
            if ticket < tickets {
                return individual;
            }
            ticket -= tickets;
        }
        unreachable!("the ranks hold all the tickets between them")
    }

    pub(crate) fn members(&self, csp: &Csp) -> impl Iterator<Item = Evaluated<'_>> {
        self.ranked.iter().map(|individual| (&individual.values[..], csp.violated(&individual.values).count()))
    }

    pub(crate) fn note_generation(&self, csp: &Csp, run: &mut Run<'_>) {
        if let Some(recorder) = run.recorder() {
            recorder.note_population(&mut self.members(csp));
        }
    }

    pub(crate) fn insert(&mut self, individual: Individual) {
        let better = self.ranked.iter().take_while(|other| other.fitness < individual.fitness).count();
        self.ranked.insert(better, individual);
    }
}
