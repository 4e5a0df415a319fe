//! The cost of every move, for searches that take the best of all.

mod colours;
mod costs;

use std::cell::Cell;

pub(crate) use colours::Adjacency;

use crate::csp::Value;
use crate::engine::checks::add_checks;
use crate::engine::layouts::row_sums::RowSums;
use crate::random::Roll;
use crate::search::Weights;
use crate::search::primitives::{Assignment, Move, Scoreboard, sealed::Sealed};
use crate::simd::{Kernel, outlined};
use colours::ColourTable;
use costs::CostTable;

#[expect(clippy::large_enum_variant, reason = "a search has one, and a box would cost each step a load")]
enum Table<'a, K> {
    /// With its weights, all 1. It serves until one is raised or a count overflows.
    Colours(ColourTable<'a, K>, Weights),
    Costs(CostTable<'a, K>),
}

pub(crate) struct EngineScoreboard<'a, K> {
    sums: RowSums<'a, K>,
    checks: &'a Cell<u64>,
    table: Table<'a, K>,
}

impl<'a, K: Kernel> EngineScoreboard<'a, K> {
    pub(crate) fn new(sums: RowSums<'a, K>, checks: &'a Cell<u64>, values: &[Value], weights: Weights) -> Self {
        assert!(sums.csp.is_assignment(values), "each variable needs one value from its domain");
        add_checks(checks, sums.csp.constraints().len());
        let graph = sums.graph.filter(|_| weights.as_slice().iter().fold(1, |all, weight| all | weight) == 1);
        let table = match graph.and_then(|graph| outlined!(sums.kernel, ColourTable::new(sums.kernel, graph, values))) {
            Some(colours) => Table::Colours(colours, weights),
            None => Table::Costs(CostTable::new(sums, checks, values, weights)),
        };
        Self { sums, checks, table }
    }

    #[cold]
    fn give_up_colours(&mut self) {
        let Table::Colours(colours, weights) = &mut self.table else { return };
        let mut costs = CostTable::new(self.sums, self.checks, &colours.values, weights.clone());
        for vertex in 0..self.sums.csp.variables() {
            for colour in 0..self.sums.csp.domain_size(vertex) as Value {
                if colours.is_forbidden(vertex, colour) {
                    costs.forbid(vertex, colour);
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
        match &self.table {
            Table::Colours(colours, _) => &colours.values,
            Table::Costs(costs) => costs.values(),
        }
    }

    #[inline(always)]
    fn violations(&self) -> usize {
        match &self.table {
            Table::Colours(colours, _) => colours.violations,
            Table::Costs(costs) => costs.violations(),
        }
    }

    #[inline(always)]
    fn assign(&mut self, variable: usize, value: Value) {
        match &mut self.table {
            Table::Colours(colours, _) => {
                add_checks(self.checks, self.sums.csp.degree(variable));
                if !outlined!(self.sums.kernel, move colours.assign(variable, value)) {
                    self.give_up_colours();
                }
            }
            Table::Costs(costs) => costs.assign(variable, value),
        }
    }
}

impl<K: Kernel> Scoreboard for EngineScoreboard<'_, K> {
    #[inline(always)]
    fn cost(&self) -> u64 {
        match &self.table {
            Table::Colours(colours, _) => colours.violations as u64,
            Table::Costs(costs) => costs.cost(),
        }
    }

    #[inline(always)]
    fn conflicted_variables(&self) -> usize {
        match &self.table {
            Table::Colours(colours, _) => colours.conflicted_count,
            Table::Costs(costs) => costs.conflicted_variables(),
        }
    }

    #[inline(always)]
    fn forbid(&mut self, variable: usize, value: Value) {
        match &mut self.table {
            Table::Colours(colours, _) => colours.set_forbidden(variable, value, true),
            Table::Costs(costs) => costs.forbid(variable, value),
        }
    }

    #[inline(always)]
    fn allow(&mut self, variable: usize, value: Value) {
        match &mut self.table {
            Table::Colours(colours, _) => colours.set_forbidden(variable, value, false),
            Table::Costs(costs) => costs.allow(variable, value),
        }
    }

    #[inline(always)]
    fn best_move(&mut self, aspiration: u64, roll: Roll) -> Option<Move> {
        match &mut self.table {
            Table::Colours(colours, _) => {
                self.checks.set(self.checks.get() + colours.scoring_checks());
                outlined!(self.sums.kernel, move colours.best_move(aspiration, roll))
            }
            Table::Costs(costs) => costs.best_move(aspiration, roll),
        }
    }

    #[inline(always)]
    fn raise_violated_weights(&mut self) {
        if matches!(self.table, Table::Colours(..)) {
            self.give_up_colours();
        }
        if let Table::Costs(costs) = &mut self.table {
            costs.raise_violated_weights();
        }
    }
}
