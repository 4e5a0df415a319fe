//! The search primitives, done naively: a flag for each constraint, and all else counted from scratch.

use std::collections::BTreeSet;

use super::Network;
use super::breeder::Breeder;
use super::network::Ties;
use super::population::Individual;
use crate::csp::{Neighbour, Value};
use crate::random::{Dice, Roll};
use crate::run::{AnyAttempt, Run};
use crate::search::primitives::sealed::Sealed;
use crate::search::primitives::{Assignment, Candidate, Choice, Move, Scoreboard, Walker};
use crate::search::stepwise::{Primitives, Stepwise};
use crate::search::{Crossover, Variation, Weights, stepwise};

#[derive(Clone)]
pub(crate) struct PlainAssignment<'a> {
    network: &'a Network<'a>,
    values: Vec<Value>,
    violated: Vec<bool>,
}

impl<'a> PlainAssignment<'a> {
    pub(super) fn new(network: &'a Network<'a>, values: &[Value]) -> Self {
        assert!(network.csp.is_assignment(values), "each variable needs one value from its domain");
        let violated = (0..network.csp.constraints().len()).map(|constraint| network.is_violated(constraint, values));
        Self { network, values: values.to_vec(), violated: violated.collect() }
    }

    pub(super) fn violated_constraints(&self) -> impl Iterator<Item = usize> {
        (0..self.violated.len()).filter(|&constraint| self.violated[constraint])
    }

    #[inline(always)]
    fn cost(&self, variable: usize, value: Value, weight: impl Fn(usize) -> u64) -> u64 {
        let values = &self.values[..];
        self.network.cost(variable, value, |other| Some(values[other]), weight)
    }

    fn other_values(&self, variable: usize) -> impl Iterator<Item = Value> {
        self.network.domain(variable).filter(move |&value| value != self.values[variable])
    }
}

impl Sealed for PlainAssignment<'_> {}

impl Assignment for PlainAssignment<'_> {
    fn values(&self) -> &[Value] {
        &self.values
    }

    fn violations(&self) -> usize {
        self.violated.iter().filter(|&&violated| violated).count()
    }

    fn assign(&mut self, variable: usize, value: Value) {
        assert!(self.network.domain(variable).contains(&value), "a value lies outside its domain");
        self.values[variable] = value;
        for edge in self.network.edges(variable) {
            self.violated[edge.constraint] = self.network.is_violated(edge.constraint, &self.values);
        }
    }
}

impl Candidate for PlainAssignment<'_> {
    #[inline]
    fn conflicts(&self, variable: usize) -> u32 {
        self.network.edges(variable).iter().filter(|edge| self.violated[edge.constraint]).count() as u32
    }

    fn conflicts_with(&self, variable: usize, value: Value) -> u32 {
        assert!(self.network.domain(variable).contains(&value), "a value lies outside its domain");
        self.cost(variable, value, |_| 1) as u32
    }

    #[inline]
    fn for_each_conflict(&self, variable: usize, visit: impl FnMut(Neighbour)) {
        let neighbours = self.network.csp.neighbours(variable).iter().copied();
        neighbours.filter(|neighbour| self.violated[neighbour.constraint()]).for_each(visit);
    }

    fn best_value(&self, variable: usize, roll: Roll) -> Choice {
        Ties::default().least(self.network.domain(variable), |value| self.cost(variable, value, |_| 1), roll)
    }

    fn best_other_value(&self, variable: usize, roll: Roll) -> Option<Choice> {
        self.other_values(variable).next()?;
        Some(Ties::default().least(self.other_values(variable), |value| self.cost(variable, value, |_| 1), roll))
    }

    fn best_weighted_value(&self, variable: usize, weights: &Weights, roll: Roll) -> Choice {
        let cost = |value| self.cost(variable, value, |constraint| weights.get(constraint).into());
        Ties::default().least(self.network.domain(variable), cost, roll)
    }
}

impl Walker for PlainAssignment<'_> {
    fn nth_violated(&self, rank: usize) -> usize {
        self.violated_constraints().nth(rank).expect("the rank is not below the violations")
    }
}

pub(crate) struct PlainScoreboard<'a> {
    assignment: PlainAssignment<'a>,
    weights: Weights,
    forbidden: BTreeSet<(usize, Value)>,
}

impl PlainScoreboard<'_> {
    fn conflicted(&self) -> impl Iterator<Item = usize> {
        (0..self.values().len()).filter(|&variable| self.assignment.conflicts(variable) > 0)
    }
}

impl Sealed for PlainScoreboard<'_> {}

impl Assignment for PlainScoreboard<'_> {
    fn values(&self) -> &[Value] {
        self.assignment.values()
    }

    fn violations(&self) -> usize {
        self.assignment.violations()
    }

    fn assign(&mut self, variable: usize, value: Value) {
        self.assignment.assign(variable, value);
    }
}

impl Scoreboard for PlainScoreboard<'_> {
    fn cost(&self) -> u64 {
        self.assignment.violated_constraints().map(|constraint| u64::from(self.weights.get(constraint))).sum()
    }

    fn conflicted_variables(&self) -> usize {
        self.conflicted().count()
    }

    fn forbid(&mut self, variable: usize, value: Value) {
        self.forbidden.insert((variable, value));
    }

    fn allow(&mut self, variable: usize, value: Value) {
        self.forbidden.remove(&(variable, value));
    }

    fn best_move(&mut self, aspiration: u64, mut roll: Roll) -> Option<Move> {
        let (cost, weight) = (self.cost(), |constraint| u64::from(self.weights.get(constraint)));
        let mut moves = Vec::new();
        for variable in self.conflicted() {
            let mut now = 0;
            self.assignment.for_each_conflict(variable, |neighbour| now += weight(neighbour.constraint()));
            for value in self.assignment.other_values(variable) {
                let then = self.assignment.cost(variable, value, weight);
                if !self.forbidden.contains(&(variable, value)) || cost - now + then < aspiration {
                    moves.push(Move { variable, value, delta: then as i64 - now as i64 });
                }
            }
        }
        let least = moves.iter().map(|step| step.delta).min()?;
        moves.retain(|step| step.delta == least);
        Some(moves[roll.below(moves.len())])
    }

    fn raise_violated_weights(&mut self) {
        for constraint in self.assignment.violated_constraints() {
            self.weights.raise(constraint);
        }
    }
}

impl<'a> Network<'a> {
    pub(crate) fn begin<'r>(&'a self, algorithm: impl Stepwise + 'a, run: &Run<'r>) -> AnyAttempt<'a, 'r> {
        stepwise::attempt(algorithm, self.csp, self.count_from(run.budget.checks))
    }
}

impl<'a> Primitives for &'a Network<'a> {
    type Candidate = PlainAssignment<'a>;
    type Walker = PlainAssignment<'a>;
    type Scoreboard = PlainScoreboard<'a>;

    const IS_INCREMENTAL: bool = false;

    fn compiled(&mut self, work: impl FnOnce(&mut Self)) {
        work(self);
    }

    fn checks(&self) -> u64 {
        Network::checks(self)
    }

    fn candidate(&self, values: &[Value]) -> PlainAssignment<'a> {
        PlainAssignment::new(self, values)
    }

    fn walker(&self, values: &[Value]) -> PlainAssignment<'a> {
        self.candidate(values)
    }

    fn scoreboard(&self, values: &[Value], weights: Weights) -> PlainScoreboard<'a> {
        PlainScoreboard { assignment: self.candidate(values), weights, forbidden: BTreeSet::new() }
    }

    fn first_consistent_value(&self, partial: &[Option<Value>], variable: usize) -> Option<Value> {
        Network::first_consistent_value(self, partial, variable)
    }

    fn best_partial_value(&self, partial: &[Option<Value>], variable: usize, roll: Roll) -> Choice {
        let conflicts = |value| self.cost(variable, value, |other| partial[other], |_| 1);
        Ties::default().least(self.domain(variable), conflicts, roll)
    }

    fn cross(&mut self, crossover: Crossover, parents: &[&Self::Candidate], child: &mut Self::Candidate, dice: Dice) {
        let individual = |parent: &&Self::Candidate| Individual {
            values: parent.values.clone(),
            fitness: parent.violations() as u64,
        };
        let parents: Vec<Individual> = parents.iter().map(individual).collect();
        let mut breeder = Breeder::new(self, Variation::Mutation.resolve().1);
        breeder.cross(crossover, &parents.iter().collect::<Vec<_>>(), dice, &mut child.values);
        *child = self.candidate(&child.values);
    }

    fn vary(&mut self, variation: Variation, child: &mut Self::Candidate, dice: Dice, run: &mut Run<'_>) {
        let (operator, parameters) = variation.resolve();
        Breeder::new(self, parameters).vary(operator, dice, &mut child.values, run);
        *child = self.candidate(&child.values);
    }
}
