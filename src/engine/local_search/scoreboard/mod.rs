//! The cost of every move, for searches that take the best of all. A colouring starts on the table of
//! `colours/`, and any other instance on that of `costs/`.

mod colours;
mod costs;

use std::cell::Cell;

pub(crate) use colours::Adjacency;

use crate::csp::Value;
use crate::engine::checks::add_checks;
use crate::engine::layouts::RowSums;
use crate::random::Roll;
use crate::search::Weights;
use crate::search::primitives::sealed::Sealed;
use crate::search::primitives::{Assignment, Move, Scoreboard};
use crate::simd::{Kernel, outlined};
use colours::ColourTable;
use costs::CostTable;

enum Table<'a, K> {
    /// With its weights, which are all 1. It serves until one is raised or a count overflows.
    Colours(ColourTable<'a, K>, Weights),
    Costs(CostTable<'a, K>),
}

/// Evaluates an expression on whichever table is in use.
macro_rules! either {
    ($table:expr, $name:ident => $work:expr) => {
        match $table {
            Table::Colours($name, _) => $work,
            Table::Costs($name) => $work,
        }
    };
}

pub(crate) struct EngineScoreboard<'a, K> {
    sums: RowSums<'a, K>,
    checks: &'a Cell<u64>,
    table: Table<'a, K>,
}

impl<'a, K: Kernel> EngineScoreboard<'a, K> {
    /// `graph` is present for a colouring that gains from the table of colours.
    pub(crate) fn new(
        sums: RowSums<'a, K>,
        graph: Option<&'a Adjacency>,
        checks: &'a Cell<u64>,
        values: &[Value],
        weights: Weights,
    ) -> Self {
        assert!(sums.csp.is_assignment(values), "each variable needs one value from its domain");
        add_checks(checks, sums.csp.constraints().len());
        let graph = graph.filter(|_| weights.as_slice().iter().fold(1, |all, weight| all | weight) == 1);
        let table = match graph.and_then(|graph| outlined!(sums.kernel, ColourTable::new(sums.kernel, graph, values))) {
            Some(colours) => Table::Colours(colours, weights),
            None => Table::Costs(CostTable::new(sums, checks, values, weights)),
        };
        Self { sums, checks, table }
    }

    #[cold]
    fn switch_to_costs(&mut self) {
        let Table::Colours(colours, weights) = &mut self.table else { return };
        let mut costs = CostTable::new(self.sums, self.checks, &colours.values, weights.clone());
        for vertex in 0..self.sums.csp.variables() {
            for colour in 0..self.sums.csp.domain_size(vertex) as Value {
                if colours.is_forbidden(vertex, colour) {
                    costs.set_forbidden(vertex, colour, true);
                }
            }
        }
        self.table = Table::Costs(costs);
    }
}

impl<K> Sealed for EngineScoreboard<'_, K> {}

impl<K: Kernel> Assignment for EngineScoreboard<'_, K> {
    #[inline(always)]
    fn values(&self) -> &[Value] {
        either!(&self.table, table => &table.values)
    }

    #[inline(always)]
    fn violations(&self) -> usize {
        either!(&self.table, table => table.violations)
    }

    #[inline(always)]
    fn assign(&mut self, variable: usize, value: Value) {
        match &mut self.table {
            Table::Colours(colours, _) => {
                add_checks(self.checks, self.sums.csp.degree(variable));
                if !outlined!(self.sums.kernel, move colours.assign(variable, value)) {
                    self.switch_to_costs();
                }
            }
            Table::Costs(costs) => outlined!(self.sums.kernel, move costs.assign(variable, value)),
        }
    }
}

impl<K: Kernel> Scoreboard for EngineScoreboard<'_, K> {
    #[inline(always)]
    fn cost(&self) -> u64 {
        if let Table::Costs(costs) = &self.table { costs.cost } else { self.violations() as u64 }
    }

    #[inline(always)]
    fn conflicted_variables(&self) -> usize {
        either!(&self.table, table => table.conflicted_count)
    }

    #[inline(always)]
    fn forbid(&mut self, variable: usize, value: Value) {
        either!(&mut self.table, table => table.set_forbidden(variable, value, true));
    }

    #[inline(always)]
    fn allow(&mut self, variable: usize, value: Value) {
        either!(&mut self.table, table => table.set_forbidden(variable, value, false));
    }

    #[inline(always)]
    fn best_move(&mut self, aspiration: u64, roll: Roll) -> Option<Move> {
        if let Table::Colours(colours, _) = &self.table {
            self.checks.update(|checks| checks + colours.scoring_checks());
        }
        either!(&mut self.table, table => outlined!(self.sums.kernel, move table.best_move(aspiration, roll)))
    }

    #[inline(always)]
    fn raise_violated_weights(&mut self) {
        if matches!(self.table, Table::Colours(..)) {
            self.switch_to_costs();
        }
        if let Table::Costs(costs) = &mut self.table {
            outlined!(self.sums.kernel, move costs.raise_violated_weights());
        }
    }
}
