//! The ranked population: selection from it, and who survives a generation.

use crate::csp::{Csp, Value};
use crate::random::Dice;
use crate::run::{Evaluated, Run};
use crate::search::recipe::{Evolution, Selection};
use crate::search::scheme::{Scheme, Survivors};

#[derive(Clone)]
pub(crate) struct Individual {
    pub(crate) values: Vec<Value>,
    pub(crate) fitness: u64,
}

/// Individuals from best to worst; among equals the newer comes first.
pub(crate) struct Population {
    pub(crate) ranked: Vec<Individual>,
    pub(crate) selection: Selection,
    /// Those that have left, whose memory serves the next children.
    pub(crate) spare: Vec<Individual>,
}

impl Population {
    /// The rank of a parent.
    #[inline]
    pub(crate) fn select(&self, dice: &mut Dice) -> usize {
        match self.selection {
            Selection::Ranking(bias) => self.by_rank(bias, dice),
            Selection::Tournament(entrants) => {
                (0..entrants).map(|_| dice.below(self.ranked.len())).min().expect("there are entrants")
            }
            Selection::Roulette => self.by_fitness(dice),
        }
    }

    /// Linear ranking: the best is `bias` times as likely as the average, the worst `2 - bias` times.
    #[inline]
    fn by_rank(&self, bias: u64, dice: &mut Dice) -> usize {
        let size = self.ranked.len() as u64;
        let mut ticket = dice.below((Evolution::BIAS_UNIT * size * (size - 1)) as usize) as u64;
        for rank in 0..size {
            let tickets = bias * (size - 1) - 2 * (bias - Evolution::BIAS_UNIT) * rank;
            if ticket < tickets {
                return rank as usize;
            }
            ticket -= tickets;
        }
        unreachable!("the ranks hold all the tickets between them")
    }

    /// Stochastic acceptance: a uniform pick stands with the chance (1 + best fitness) / (1 + its fitness).
    fn by_fitness(&self, dice: &mut Dice) -> usize {
        loop {
            let mut roll = dice.roll();
            let rank = roll.below(self.ranked.len());
            if roll.below(1 + self.ranked[rank].fitness as usize) as u64 <= self.ranked[0].fitness {
                return rank;
            }
        }
    }

    pub(crate) fn members(&self, csp: &Csp) -> impl Iterator<Item = Evaluated<'_>> {
        self.ranked.iter().map(|individual| (&individual.values[..], csp.penalty(&individual.values)))
    }

    pub(crate) fn note_generation(&self, csp: &Csp, run: &mut Run<'_>) {
        if let Some(recorder) = run.recorder() {
            recorder.note_population(&mut self.members(csp));
        }
    }

    #[inline]
    pub(crate) fn insert(&mut self, individual: Individual) {
        let better = self.ranked.iter().take_while(|other| other.fitness < individual.fitness).count();
        self.ranked.insert(better, individual);
    }

    #[inline]
    fn keep_best(&mut self, count: usize) {
        while self.ranked.len() > count {
            self.spare.push(self.ranked.pop().expect("there are more"));
        }
    }

    /// Ends a generation, and takes all its children. `parents` has the ranks of each one's parents.
    #[inline]
    pub(crate) fn admit(&mut self, scheme: Scheme, children: &mut Vec<Individual>, parents: &[Vec<usize>]) {
        let size = self.ranked.len();
        let mut rivals = Vec::new();
        if scheme.survivors == Survivors::Crowding {
            rivals.extend(children.iter().zip(parents).map(|(child, parents)| self.nearest(child, parents)));
        }
        if scheme.rejects_duplicates {
            for index in (0..children.len()).rev() {
                if self.ranked.iter().chain(&children[..index]).any(|other| other.values == children[index].values) {
                    self.spare.push(children.remove(index));
                    if !rivals.is_empty() {
                        rivals.remove(index);
                    }
                }
            }
        }
        match scheme.survivors {
            Survivors::Worst => self.keep_best(size - children.len()),
            Survivors::Plus => {}
            Survivors::Comma { elites } => {
                // From worst to best, and equals in the order of their birth.
                children.sort_by_key(|child| std::cmp::Reverse(child.fitness));
                self.spare.extend(children.drain(..children.len().saturating_sub(size - elites)));
                self.keep_best(size - children.len());
            }
            Survivors::Crowding => return self.crowd(children, &rivals),
        }
        for child in children.drain(..) {
            self.insert(child);
        }
        self.keep_best(size);
    }

    /// The first of these ranks at the least Hamming distance from a child.
    fn nearest(&self, child: &Individual, ranks: &[usize]) -> usize {
        let distance =
            |&rank: &usize| self.ranked[rank].values.iter().zip(&child.values).filter(|(a, b)| a != b).count();
        ranks.iter().copied().min_by_key(distance).expect("a child has a parent")
    }

    /// Each child meets whoever holds the place of its rival by then.
    fn crowd(&mut self, children: &mut Vec<Individual>, rivals: &[usize]) {
        let mut places: Vec<(Individual, usize)> = self.ranked.drain(..).map(|member| (member, 0)).collect();
        for ((mut child, &rival), birth) in children.drain(..).zip(rivals).zip(1..) {
            let (holder, born) = &mut places[rival];
            if child.fitness <= holder.fitness {
                std::mem::swap(holder, &mut child);
                *born = birth;
            }
            self.spare.push(child);
        }
        places.sort_by_key(|(member, born)| (member.fitness, std::cmp::Reverse(*born)));
        self.ranked.extend(places.into_iter().map(|(member, _)| member));
    }
}
