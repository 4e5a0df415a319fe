//! Crossing and scoring assignments that are not on the board. A move there updates every value of every neighbour, so these
//! read the few cells that they need, and only where assignments differ.

use crate::csp::Value;
use crate::random::Dice;
use crate::search::costs::{CostArc, CostNetwork};
use crate::search::recipe::Evolution;

/// The arcs of a variable to those before it, which come first.
#[inline(always)]
fn earlier_arcs(network: &CostNetwork, variable: usize) -> impl Iterator<Item = &CostArc> {
    network.arcs(variable).iter().take_while(move |arc| arc.other() < variable)
}

#[inline(always)]
fn cost_beside_earlier(network: &CostNetwork, variable: usize, value: Value, values: &[Value]) -> i64 {
    let binary = earlier_arcs(network, variable).map(|arc| network.binary(arc, value, values[arc.other()]));
    network.unary(variable)[usize::from(value)] + binary.sum::<i64>()
}

pub(super) fn recount(network: &CostNetwork, values: &[Value]) -> u64 {
    let costs =
        values.iter().enumerate().map(|(variable, &value)| cost_beside_earlier(network, variable, value, values));
    network.least + costs.sum::<i64>() as u64
}

/// Makes a move, and returns its delta.
#[inline(always)]
fn change(network: &CostNetwork, values: &mut [Value], variable: usize, value: Value) -> i64 {
    let (old, unary) = (std::mem::replace(&mut values[variable], value), network.unary(variable));
    let delta =
        |arc: &CostArc| network.binary(arc, value, values[arc.other()]) - network.binary(arc, old, values[arc.other()]);
    unary[usize::from(value)] - unary[usize::from(old)] + network.arcs(variable).iter().map(delta).sum::<i64>()
}

pub(super) struct Offspring<'a> {
    network: &'a CostNetwork,
    /// The assignment that was scored last, and its penalty.
    scored: Vec<Value>,
    penalty: u64,
    /// Scratch: the variables of a part, with their values before.
    part: Vec<(usize, Value)>,
    is_seen: Vec<bool>,
}

impl<'a> Offspring<'a> {
    pub(super) fn new(network: &'a CostNetwork) -> Self {
        let scored = vec![0; network.variables()];
        Self { network, penalty: recount(network, &scored), scored, part: Vec::new(), is_seen: Vec::new() }
    }

    /// A move reads four times the cells that a recount does for a variable.
    pub(super) fn score(&mut self, values: &[Value]) -> u64 {
        if 4 * values.iter().zip(&self.scored).filter(|(new, old)| new != old).count() > values.len() {
            self.scored.copy_from_slice(values);
            self.penalty = recount(self.network, values);
        }
        for (variable, &value) in values.iter().enumerate() {
            if self.scored[variable] != value {
                self.penalty =
                    self.penalty.wrapping_add_signed(change(self.network, &mut self.scored, variable, value));
            }
        }
        self.penalty
    }

    /// Each part takes the other's values as it is found, and gives them back if their deltas gained nothing. Returns the checks.
    pub(super) fn partition(&mut self, child: &mut [Value], other: &[Value]) -> u64 {
        let (Self { network, part, is_seen, .. }, mut checks) = (self, 0);
        is_seen.clear();
        is_seen.extend(child.iter().zip(other).map(|(own, other)| own == other));
        for first in 0..child.len() {
            if std::mem::replace(&mut is_seen[first], true) {
                continue;
            }
            let (mut delta, mut next) = (0, 0);
            part.clear();
            part.push((first, child[first]));
            while let Some(&(variable, _)) = part.get(next) {
                delta += change(network, child, variable, other[variable]);
                let neighbours = network.arcs(variable).iter().map(CostArc::other);
                let unseen = neighbours.filter(|&own| !std::mem::replace(&mut is_seen[own], true));
                part.extend(unseen.map(|own| (own, child[own])));
                (checks, next) = (checks + 2 * network.arcs(variable).len() as u64, next + 1);
            }
            if delta >= 0 {
                part.iter().for_each(|&(variable, value)| child[variable] = value);
            }
        }
        checks
    }

    /// Each distinct offer is scored once, and none where all parents agree.
    pub(super) fn multi_parent(&self, parents: &[Vec<Value>], dice: Dice, child: &mut [Value]) {
        let mut costs = [0; Evolution::MAX_PARENTS];
        for position in 0..child.len() {
            let offer = |parent: usize| parents[parent][position];
            let mut chosen = 0;
            if (1..parents.len()).any(|parent| offer(parent) != offer(0)) {
                for parent in 0..parents.len() {
                    costs[parent] = match (0..parent).find(|&earlier| offer(earlier) == offer(parent)) {
                        Some(earlier) => costs[earlier],
                        None => cost_beside_earlier(self.network, position, offer(parent), child),
                    };
                }
                chosen = dice.after(position as u64).roll().least_of(parents.len(), |parent| costs[parent]);
            }
            child[position] = offer(chosen);
        }
    }
}
