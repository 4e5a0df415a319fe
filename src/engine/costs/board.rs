//! The engine's [`Board`]. It adds by formula the checks that the reference makes.

use std::ops::Range;

use super::entry::{Entry, least, pick_least};
use super::offspring::{Offspring, recount};
use super::rows::CostRows;
use super::table::Table;
use super::tabu::BestMoves;
use crate::csp::Value;
use crate::random::{Dice, Roll};
use crate::search::costs::{Annealed, Board, CostNetwork, TabuMove, Temperature};
use crate::simd::{CacheLines, Kernel, vectorized};

pub(super) struct LiteralCosts<'a, K, E, const L: usize> {
    kernel: K,
    network: &'a CostNetwork,
    rows: &'a CostRows,
    values: Vec<Value>,
    costs: CacheLines,
    penalty: u64,
    checks: u64,
    /// Each is made when it is first needed.
    best_moves: Option<BestMoves<E, L>>,
    offspring: Option<Offspring<'a>>,
}

/// The board's [`Table`], which borrows only its own fields.
macro_rules! table {
    ($board:expr) => {
        Table::<E, L>::new($board.network, $board.rows, &mut $board.values, &mut $board.costs)
    };
}

impl<'a, K: Kernel, E: Entry, const L: usize> LiteralCosts<'a, K, E, L> {
    pub(super) fn new(kernel: K, network: &'a CostNetwork, rows: &'a CostRows) -> Self {
        let (values, costs) = (vec![0; network.variables()], rows.first_costs.clone());
        let penalty = recount(network, &values);
        Self { kernel, network, rows, values, costs, penalty, checks: 0, best_moves: None, offspring: None }
    }

    fn degree(&self, variable: usize) -> u64 {
        self.network.arcs(variable).len() as u64
    }

    fn offspring(&mut self) -> &mut Offspring<'a> {
        self.offspring.get_or_insert_with(|| Offspring::new(self.network))
    }
}

impl<K: Kernel, E: Entry, const L: usize> Board for LiteralCosts<'_, K, E, L> {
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
        self.checks += self.degree(variable);
        let table = table!(self);
        table.cost(variable, table.values[variable]).into()
    }

    fn delta(&mut self, variable: usize, value: Value) -> i64 {
        self.checks += 2 * self.degree(variable);
        table!(self).delta(variable, value)
    }

    fn best_value(&mut self, variable: usize, mut roll: Roll) -> Value {
        self.checks += self.degree(variable) * self.network.size(variable) as u64;
        vectorized!(self.kernel, {
            let table = table!(self);
            let costs = table.costs(variable);
            pick_least(self.kernel, costs, least(costs.iter().copied()), &mut roll) as Value
        })
    }

    fn assign(&mut self, variable: usize, value: Value) {
        let old = self.values[variable];
        self.checks += 2 * self.degree(variable);
        if old != value {
            vectorized!(self.kernel, {
                let mut table = table!(self);
                self.penalty = self.penalty.wrapping_add_signed(table.change(variable, value));
                if let Some(best_moves) = &mut self.best_moves {
                    best_moves.note_move(&table, variable, old);
                }
            });
        }
    }

    fn load(&mut self, values: &[Value]) {
        assert!(self.best_moves.is_none(), "a tabu search makes single moves");
        self.checks += self.network.pairs() as u64;
        vectorized!(self.kernel, {
            let mut table = table!(self);
            for (variable, &value) in values.iter().enumerate() {
                if table.values[variable] != value {
                    self.penalty = self.penalty.wrapping_add_signed(table.change(variable, value));
                }
            }
        });
    }

    fn anneal(&mut self, variables: Range<usize>, temperature: Temperature, dice: Dice, stop_below: u64) -> Annealed {
        // The loop then need look at the penalty only after a move.
        let (first, end) =
            (variables.start, if self.penalty < stop_below { variables.start + 1 } else { variables.end });
        let annealed = vectorized!(self.kernel, {
            let (mut table, mut penalty, kernel) = (table!(self), self.penalty, self.kernel);
            let (mut dice, mut annealed, temperature) =
                (dice.after(first as u64), Annealed { next: end, climbed: 0 }, temperature);
            for variable in first..end {
                let roll = dice.roll();
                let Some(value) = table.accepted(kernel, variable, temperature.limit(roll), roll) else { continue };
                let delta = table.change(variable, value);
                (penalty, annealed.climbed) =
                    (penalty.wrapping_add_signed(delta), annealed.climbed.saturating_add(delta.max(0) as u64));
                if penalty < stop_below {
                    annealed.next = variable + 1;
                    break;
                }
            }
            self.penalty = penalty;
            annealed
        });
        self.checks += self.rows.checks_before[annealed.next] - self.rows.checks_before[first];
        annealed
    }

    fn set_tabu(&mut self, variable: usize, value: Value, is_tabu: bool) {
        vectorized!(self.kernel, {
            let table = table!(self);
            self.best_moves.get_or_insert_with(|| BestMoves::new(&table)).set_tabu(&table, variable, value, is_tabu);
        });
    }

    fn best_move(&mut self, aspiration: u64, roll: Roll) -> Option<TabuMove> {
        vectorized!(self.kernel, {
            let table = table!(self);
            let best_moves = self.best_moves.get_or_insert_with(|| BestMoves::new(&table));
            self.checks += best_moves.checks;
            best_moves.choose(self.kernel, &table, aspiration as i64 - self.penalty as i64, roll)
        })
    }

    fn score(&mut self, values: &[Value]) -> u64 {
        self.checks += self.network.pairs() as u64;
        if values == self.values { self.penalty } else { self.offspring().score(values) }
    }

    fn partition(&mut self, child: &mut [Value], other: &[Value]) {
        self.checks += self.offspring().partition(child, other);
    }

    fn multi_parent(&mut self, parents: &[Vec<Value>], dice: Dice, child: &mut [Value]) {
        self.checks += (self.network.pairs() * parents.len()) as u64;
        self.offspring().multi_parent(parents, dice, child);
    }
}
