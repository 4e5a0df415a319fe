//! Domains in lists, with the cliques followed along their trail.

use std::ops::Range;

use super::beliefs::Beliefs;
use super::cliques::Cliques;
use super::matching::Matching;
use crate::csp::{Csp, Value};
use crate::engine::Rows;
use crate::exact::propagation::lists::Lists;
use crate::exact::propagation::space::{Pass, Propagation, Space, Work};

#[derive(Clone)]
pub(in crate::exact) struct AllDifferent<'a> {
    lists: Lists<'a>,
    cliques: &'a Cliques,
    /// How much of the trail `is_left`, `sizes` and `matching` reflect.
    followed: usize,
    is_left: Vec<bool>,
    sizes: Vec<u32>,
    /// Required sets that have at most one literal left.
    forced: Vec<usize>,
    /// Of memberships to sets. Going up the tree only adds values, so it is never undone.
    matching: Matching,
    unmatched: Vec<usize>,
    /// One more than the failures of each set.
    weights: Vec<u64>,
    beliefs: Beliefs,
    /// The size of the set that the last choice was from, and the value chosen.
    chosen: (usize, Value),
}

impl<'a> AllDifferent<'a> {
    pub(in crate::exact) fn new(csp: &Csp, rows: &'a Rows, cliques: &'a Cliques) -> Self {
        let sizes: Vec<u32> = (0..cliques.sets.len()).map(|set| cliques.sets.span(set).len() as u32).collect();
        Self {
            lists: Lists::new(csp, rows, &cliques.max_conflicts),
            cliques,
            followed: 0,
            is_left: vec![true; cliques.owners.len()],
            forced: (csp.variables()..sizes.len()).filter(|&set| sizes[set] == 1 && cliques.is_required[set]).collect(),
            matching: Matching::new(cliques.members.len(), sizes.len()),
            unmatched: (0..cliques.members.len()).collect(),
            weights: vec![1; sizes.len()],
            sizes,
            beliefs: Beliefs::new(cliques),
            chosen: (0, 0),
        }
    }

    fn left_of(&self, set: usize) -> impl Iterator<Item = usize> {
        self.cliques.sets.get(set).filter(|&literal| self.is_left[literal])
    }

    fn trail_end(&self) -> usize {
        self.lists.trail_length(self.lists.depth())
    }

    fn follow_trail(&mut self) {
        let (stretch, mut removed) = (self.followed..self.trail_end(), 0);
        self.followed = stretch.end;
        for (variable, value) in self.lists.removals(stretch) {
            self.is_left[self.cliques.literal(variable, value)] = false;
            self.sizes[variable] -= 1;
            for (membership, set) in self.cliques.sets_of(variable, value) {
                self.sizes[set] -= 1;
                if self.sizes[set] == 1 && self.cliques.is_required[set] {
                    self.forced.push(set);
                }
                if self.matching.release(membership, set) {
                    self.unmatched.push(membership);
                }
            }
            removed += 1;
        }
        self.lists.add_effort(30 * removed);
    }

    fn fail_at(&mut self, set: usize) -> Propagation {
        self.weights[set] += 1;
        self.lists.fail()
    }

    /// Goes on from a propagation of the lists, until neither they nor the cliques remove any more.
    fn complete(&mut self, mut propagation: Propagation) -> Propagation {
        while propagation == Propagation::Consistent {
            self.follow_trail();
            if self.forced.is_empty() {
                return self.match_members();
            }
            while let Some(set) = self.forced.pop() {
                let Some(literal) = self.left_of(set).next() else { return self.fail_at(set) };
                let (variable, value) = self.cliques.locate(literal);
                // Another set of this round may have given the variable another value.
                if self.lists.word(variable, value / 64) >> (value % 64) & 1 == 0 {
                    return self.fail_at(set);
                }
                self.lists.cut(variable, value as Value..value as Value + 1, true);
            }
            propagation = self.lists.resume();
        }
        if propagation == Propagation::Failed {
            self.lists.last_reduced().into_iter().for_each(|variable| self.weights[variable] += 1);
        }
        propagation
    }

    fn match_members(&mut self) -> Propagation {
        let (cliques, is_left) = (self.cliques, &self.is_left);
        let sets_left = |membership: usize| {
            let literals = cliques.sets.span(cliques.members[membership]);
            cliques.value_sets.get(membership).zip(&is_left[literals]).filter_map(|(set, &left)| left.then_some(set))
        };
        while let Some(&membership) = self.unmatched.last() {
            let (is_matched, read) = self.matching.augment(membership, sets_left);
            self.lists.add_effort(read * (10 + 2 * cliques.value_sets.span(membership).len()));
            if !is_matched {
                return self.fail_at(cliques.members[membership]);
            }
            self.unmatched.pop();
        }
        Propagation::Consistent
    }

    /// The sum of a figure over the sets of a literal.
    fn over_sets(&self, literal: usize, figure: impl Fn(usize) -> u64) -> u64 {
        let (variable, value) = self.cliques.locate(literal);
        figure(variable) + self.cliques.sets_of(variable, value).map(|(_, set)| figure(set)).sum::<u64>()
    }

    /// The literal that is most likely to hold, with a lean to sets that have failed.
    fn most_believed(&mut self, fallback: usize) -> (usize, usize) {
        let read = self.beliefs.update(self.cliques, &self.is_left, &self.sizes);
        self.lists.add_effort(8 * read);
        let (mut best, mut highest) = ((fallback, self.left_of(fallback).next().expect("it is open")), 0.0);
        for variable in (0..self.cliques.memberships.len()).filter(|&variable| self.lists.is_branchable(variable)) {
            for literal in self.left_of(variable) {
                let square = self.beliefs.chance(literal) * self.beliefs.chance(literal);
                let merit = square * square * self.over_sets(literal, |set| self.weights[set]) as f64;
                if merit > highest {
                    (best, highest) = ((variable, literal), merit);
                }
            }
        }
        best
    }

    /// The set with the fewest literals for its weight, and its literal whose other sets are smallest.
    fn most_constrained(&mut self, fallback: usize) -> (usize, usize) {
        self.lists.add_effort(2 * self.sizes.len());
        let (variables, mut best) = (self.cliques.memberships.len(), fallback);
        for (set, (&size, &weight)) in self.sizes.iter().zip(&self.weights).enumerate() {
            if weight * u64::from(self.sizes[best]) > self.weights[best] * u64::from(size)
                && size > 1
                && if set < variables { self.lists.is_branchable(set) } else { self.cliques.is_required[set] }
            {
                best = set;
            }
        }
        let merit = |&literal: &usize| self.over_sets(literal, |set| (1 << 20) / u64::from(self.sizes[set]));
        (best, self.left_of(best).max_by_key(merit).expect("it is open"))
    }
}

impl<'a> Space<'a> for AllDifferent<'a> {
    fn start(&mut self) -> Propagation {
        self.resume()
    }

    fn assume(&mut self, variable: usize, value: Value) -> Propagation {
        let propagation = self.lists.assume(variable, value);
        self.complete(propagation)
    }

    fn refute(&mut self, variable: usize, values: Range<Value>) -> Propagation {
        self.rewind(self.lists.depth() - 1);
        self.lists.cut(variable, values, false);
        self.resume()
    }

    fn resume(&mut self) -> Propagation {
        let propagation = self.lists.resume();
        self.complete(propagation)
    }

    fn rewind(&mut self, depth: usize) {
        if depth >= self.lists.depth() {
            return;
        }
        let mark = self.lists.trail_length(depth);
        for (variable, value) in self.lists.removals(mark..self.followed) {
            self.is_left[self.cliques.literal(variable, value)] = true;
            self.sizes[variable] += 1;
            self.cliques.sets_of(variable, value).for_each(|(_, set)| self.sizes[set] += 1);
        }
        self.followed = mark;
        self.forced.clear();
        self.lists.rewind(depth);
    }

    fn choose(&mut self, _: Option<usize>, pass: Pass) -> Option<usize> {
        let open = self.lists.choose(None, pass)?;
        let (set, literal) = if pass == Pass::Probing { self.most_believed(open) } else { self.most_constrained(open) };
        let (variable, value) = self.cliques.locate(literal);
        self.chosen = (self.sizes[set] as usize, value as Value);
        Some(variable)
    }

    fn first_branch(&self, _: usize, _: Value) -> (usize, Value) {
        self.chosen
    }

    fn offer(&self, variable: usize, preferred: Value) -> (usize, Value) {
        self.lists.offer(variable, preferred)
    }

    fn word(&self, variable: usize, index: usize) -> u64 {
        self.lists.word(variable, index)
    }

    fn take_work(&mut self) -> Work {
        self.lists.take_work()
    }

    fn fork(&self) -> Box<dyn Space<'a> + 'a> {
        Box::new(self.clone())
    }
}
