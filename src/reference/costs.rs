//! The primitives of searches with costs, written plainly: every cost is summed from the tables when it is needed.

use std::ops::Range;

use crate::csp::Value;
use crate::random::{Dice, Roll};
use crate::search::costs::{Annealed, Board, CostNetwork, TabuMove, Temperature};

pub(crate) struct PlainBoard<'a> {
    network: &'a CostNetwork,
    values: Vec<Value>,
    penalty: u64,
    is_tabu: Vec<Vec<bool>>,
    checks: u64,
    /// Kept only to spare allocations.
    costs: Vec<i64>,
}

/// One of some options, uniformly.
fn pick(mut options: impl Iterator<Item = usize> + Clone, roll: &mut Roll) -> Option<usize> {
    options.nth(roll.below(options.clone().count()))
}

impl<'a> PlainBoard<'a> {
    /// It must be [loaded](Board::load) before any other use.
    pub(crate) fn new(network: &'a CostNetwork) -> Self {
        let is_tabu = network.sizes().map(|size| vec![false; size]).collect();
        Self { network, values: vec![0; network.variables()], penalty: 0, is_tabu, checks: 0, costs: Vec::new() }
    }

    /// The cost of `variable = value`, with those neighbours to which `value_of` gives a value. This is the only place
    /// where a check is made and counted.
    #[inline]
    fn look_up(&mut self, variable: usize, value: Value, value_of: impl Fn(&Self, usize) -> Option<Value>) -> i64 {
        let (network, mut checks) = (self.network, 0);
        let mut cost = network.unary(variable)[usize::from(value)];
        for arc in network.arcs(variable) {
            if let Some(other) = value_of(self, arc.other()) {
                cost += network.binary(arc, value, other);
                checks += 1;
            }
        }
        self.checks += checks;
        cost
    }

    #[inline]
    fn cost_with(&mut self, variable: usize, value: Value) -> i64 {
        self.look_up(variable, value, |board, other| Some(board.values[other]))
    }

    /// Leaves the cost of each of a variable's values in [`Self::costs`].
    #[inline]
    fn cost_each_value(&mut self, variable: usize) {
        self.costs.clear();
        for value in 0..self.network.size(variable) {
            let cost = self.cost_with(variable, value as Value);
            self.costs.push(cost);
        }
    }

    /// What the tables on some variables add up to. A table within them is met from both its ends, and counts half.
    fn cost_of_part(&mut self, part: &[usize], values: &[Value], is_inside: &[bool]) -> u64 {
        let (mut outer, mut inner) = (0, 0);
        for (variable, value) in part.iter().map(|&variable| (variable, values[variable])) {
            let unary = self.network.unary(variable)[usize::from(value)];
            outer += self.look_up(variable, value, |_, other| (!is_inside[other]).then(|| values[other])) as u64;
            inner += (self.look_up(variable, value, |_, other| is_inside[other].then(|| values[other])) - unary) as u64;
        }
        outer + inner / 2
    }
}

impl Board for PlainBoard<'_> {
    fn values(&self) -> &[Value] {
        &self.values
    }

    fn penalty(&self) -> u64 {
        self.penalty
    }

    fn take_checks(&mut self) -> u64 {
        std::mem::take(&mut self.checks)
    }

    fn cost(&mut self, variable: usize) -> i64 {
        self.cost_with(variable, self.values[variable])
    }

    fn delta(&mut self, variable: usize, value: Value) -> i64 {
        self.cost_with(variable, value) - self.cost(variable)
    }

    fn best_value(&mut self, variable: usize, roll: Roll) -> Value {
        self.cost_each_value(variable);
        roll.least_of(self.costs.len(), |value| self.costs[value]) as Value
    }

    fn assign(&mut self, variable: usize, value: Value) {
        self.penalty = self.penalty.strict_add_signed(self.delta(variable, value));
        self.values[variable] = value;
    }

    fn load(&mut self, values: &[Value]) {
        self.values.copy_from_slice(values);
        self.penalty = self.score(values);
    }

    fn anneal(&mut self, variables: Range<usize>, temperature: Temperature, dice: Dice, stop_below: u64) -> Annealed {
        let mut annealed = Annealed { next: variables.start, climbed: 0 };
        for variable in variables {
            self.cost_each_value(variable);
            let (own, mut roll) = (usize::from(self.values[variable]), dice.after(variable as u64).roll());
            let (delta, limit) = (|value: usize| self.costs[value] - self.costs[own], temperature.limit(roll));
            let accepted = (0..self.costs.len()).filter(|&value| value != own && delta(value) < limit);
            if let Some(value) = pick(accepted, &mut roll) {
                annealed.climbed = annealed.climbed.saturating_add(delta(value).max(0) as u64);
                (self.penalty, self.values[variable]) = (self.penalty.strict_add_signed(delta(value)), value as Value);
            }
            annealed.next = variable + 1;
            if self.penalty < stop_below {
                break;
            }
        }
        annealed
    }

    fn set_tabu(&mut self, variable: usize, value: Value, is_tabu: bool) {
        self.is_tabu[variable][usize::from(value)] = is_tabu;
    }

    fn best_move(&mut self, aspiration: u64, mut roll: Roll) -> Option<TabuMove> {
        // The best of all moves, and of those that are not tabu.
        let ([mut best, mut best_allowed], mut costly) = ([(); 2].map(|()| BestMoves::default()), 0);
        for variable in 0..self.values.len() {
            let (own, cost) = (self.values[variable], self.cost(variable));
            costly += usize::from(cost > 0);
            for value in (0..self.network.size(variable) as Value).filter(|&value| cost > 0 && value != own) {
                let delta = self.cost_with(variable, value) - cost;
                best.offer(variable, value, delta);
                if !self.is_tabu[variable][usize::from(value)] {
                    best_allowed.offer(variable, value, delta);
                }
            }
        }
        let aspires = best.delta.is_some_and(|delta| self.penalty.strict_add_signed(delta) < aspiration);
        let moves = if aspires { best.moves } else { best_allowed.moves };
        let by_variable: Vec<_> = moves.chunk_by(|a, b| a.0 == b.0).collect();
        let of_one = by_variable.get(roll.below(by_variable.len()))?;
        let (variable, value) = of_one[roll.below(of_one.len())];
        Some(TabuMove { variable, value, costly })
    }

    fn score(&mut self, values: &[Value]) -> u64 {
        let mut penalty = self.network.least;
        for (variable, &value) in values.iter().enumerate() {
            penalty += self.look_up(variable, value, |_, other| (other < variable).then(|| values[other])) as u64;
        }
        penalty
    }

    fn partition(&mut self, child: &mut [Value], other: &[Value]) {
        let differs: Vec<bool> = child.iter().zip(other).map(|(own, other)| own != other).collect();
        let mut is_open = differs.clone();
        for first in 0..child.len() {
            let (mut part, mut next) = (Vec::from_iter(std::mem::take(&mut is_open[first]).then_some(first)), 0);
            while let Some(&variable) = part.get(next) {
                let neighbours = self.network.arcs(variable).iter().map(|arc| arc.other());
                part.extend(neighbours.filter(|&neighbour| std::mem::take(&mut is_open[neighbour])));
                next += 1;
            }
            if self.cost_of_part(&part, other, &differs) < self.cost_of_part(&part, child, &differs) {
                part.iter().for_each(|&variable| child[variable] = other[variable]);
            }
        }
    }

    fn multi_parent(&mut self, parents: &[Vec<Value>], mut dice: Dice, child: &mut [Value]) {
        for position in 0..child.len() {
            self.costs.clear();
            for parent in parents {
                let cost =
                    self.look_up(position, parent[position], |_, other| (other < position).then(|| child[other]));
                self.costs.push(cost);
            }
            child[position] = parents[dice.roll().least_of(parents.len(), |parent| self.costs[parent])][position];
        }
    }
}

/// The moves that share the least delta so far, in the order in which they were offered.
#[derive(Default)]
struct BestMoves {
    delta: Option<i64>,
    moves: Vec<(usize, Value)>,
}

impl BestMoves {
    #[inline]
    fn offer(&mut self, variable: usize, value: Value, delta: i64) {
        if self.delta.is_none_or(|least| delta < least) {
            self.delta = Some(delta);
            self.moves.clear();
        }
        if self.delta == Some(delta) {
            self.moves.push((variable, value));
        }
    }
}
