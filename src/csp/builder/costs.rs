//! Collects soft constraints and cost tables.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{CONSTRAINT_BYTES, CspBuilder};
use crate::csp::costs::{Cost, CostFunction, CostTable, Scale};
use crate::error::{Result, refuse};
use crate::machine::interruption;

/// What the instance and a search's forms of it hold between them for one cell.
pub(in crate::csp) const CELL_BYTES: u128 = 24;

/// Distinct tables, numbered as they come.
#[derive(Clone, Default)]
pub(crate) struct CostTables {
    pub(crate) all: Vec<Arc<CostTable>>,
    numbers: HashMap<Arc<CostTable>, u32>,
}

impl CostTables {
    pub(crate) fn intern(&mut self, table: CostTable) -> u32 {
        *self.numbers.entry(Arc::new(table)).or_insert_with_key(|new| {
            self.all.push(new.clone());
            self.all.len() as u32 - 1
        })
    }
}

/// The costs as they are stated, in whole units of which less is better.
#[derive(Clone, Default)]
pub(crate) struct StatedCosts {
    pub(crate) scale: Scale,
    pub(super) constant: i128,
    /// A solution's total is below it.
    pub(crate) bound: Option<i64>,
    pub(super) functions: Vec<CostFunction>,
    pub(super) tables: CostTables,
}

impl CspBuilder {
    /// A soft constraint: a pair of values for which `allowed` does not hold costs the weight, which must not be negative.
    ///
    /// ```
    /// let mut builder = bitcsp::CspBuilder::default();
    /// let (x, y) = (builder.variable("x", 1..=3)?, builder.variable("y", 1..=3)?);
    /// builder.constrain_softly(x, y, 5, |x, y| x != y)?;
    /// builder.unary_costs(x, |x| 10 * x)?;
    /// assert_eq!(builder.build()?.cost(&[1, 1]), Some(25.into()));
    /// # Ok::<(), bitcsp::Error>(())
    /// ```
    pub fn constrain_softly(
        &mut self,
        first: usize,
        second: usize,
        weight: impl Into<Cost>,
        allowed: impl Fn(i64, i64) -> bool,
    ) -> Result<()> {
        let cells = self.cells_of([first, second], |a, b| i64::from(!allowed(a, b)))?;
        self.post_weighted([first, second], cells, weight.into())
    }

    /// Adds a cost for each pair of values. The instance then asks for the solution whose costs sum to the least.
    pub fn costs<C: Into<Cost>>(&mut self, first: usize, second: usize, cost: impl Fn(i64, i64) -> C) -> Result<()> {
        let costs = self.cells_of([first, second], |a, b| cost(a, b).into())?;
        let decimals = costs.iter().map(|cost| cost.decimals()).max().unwrap_or(0);
        let units =
            |cost: &Cost| cost.floor_at(decimals).try_into().ok().filter(|&units| units != CostTable::FORBIDDEN);
        let Some(cells) = costs.iter().map(units).collect() else { refuse!("{TOO_LARGE}") };
        self.post_weighted([first, second], cells, Cost::new(1, decimals))
    }

    /// Adds a cost for each value of one variable.
    pub fn unary_costs<C: Into<Cost>>(&mut self, variable: usize, cost: impl Fn(i64) -> C) -> Result<()> {
        self.costs(variable, variable, |value, _| cost(value))
    }

    /// The rows and columns of a table on a scope, which has a unary one's variable twice.
    pub(crate) fn shape_of(&self, [first, second]: [usize; 2]) -> [usize; 2] {
        [self.domain(first).len(), if first == second { 1 } else { self.domain(second).len() }]
    }

    /// Refuses a cost table before it is filled, if it would pass a limit.
    pub(crate) fn expect_cells(&mut self, [rows, columns]: [usize; 2]) -> Result<usize> {
        self.expect_bytes(CELL_BYTES * (rows * columns) as u128)?;
        self.spend_work((rows * columns) as u128).map(|()| rows * columns)
    }

    /// A cell for each pair of the declared values.
    pub(crate) fn cells_of<T>(&mut self, [first, second]: [usize; 2], cell: impl Fn(i64, i64) -> T) -> Result<Vec<T>> {
        if first.max(second) >= self.variables() {
            refuse!("variable {} does not exist", first.max(second));
        }
        let mut cells = Vec::with_capacity(self.expect_cells(self.shape_of([first, second]))?);
        for &a in self.domain(first).numbers() {
            let columns = if first == second { &[a] } else { self.domain(second).numbers() };
            cells.extend(columns.iter().map(|&b| cell(a, b)));
        }
        Ok(cells)
    }

    /// The costs so far. From the first call on, the instance has costs.
    pub(crate) fn stated_costs(&mut self) -> &mut StatedCosts {
        self.costs.get_or_insert_default()
    }

    pub(crate) fn intern_costs(&mut self, columns: usize, cells: Vec<i64>) -> u32 {
        let (bytes, tables) = (CELL_BYTES * cells.len() as u128 + 128, &mut self.stated_costs().tables);
        let (known, number) = (tables.all.len(), tables.intern(CostTable { columns, cells }));
        self.bytes += if number as usize == known { bytes } else { 0 };
        number
    }

    /// Puts a table of the scope's [shape](Self::shape_of) on it.
    pub(crate) fn post_costs(&mut self, scope: [usize; 2], table: u32, weight: i64) -> Result<()> {
        self.expect_constraints(1)?;
        self.bytes += 2 * CONSTRAINT_BYTES;
        self.recording.iter_mut().for_each(|recording| recording.of_costs.push(self.statement));
        let functions = &mut self.stated_costs().functions;
        functions.push(CostFunction { scope: scope.map(|variable| variable as u32), table, weight });
        interruption::note_loaded(functions.len());
        Ok(())
    }

    /// Adds the one cell of a table to every assignment's cost.
    pub(crate) fn add_constant(&mut self, table: u32) {
        let stated = self.stated_costs();
        match stated.tables.all[table as usize].cells[0] {
            CostTable::FORBIDDEN => self.contradict("a constant cost is forbidden".to_owned()),
            cost => stated.constant += i128::from(cost),
        }
    }

    /// Adds cells times a weight.
    pub(crate) fn post_weighted(&mut self, scope: [usize; 2], cells: Vec<i64>, weight: Cost) -> Result<()> {
        self.expect_constraints(1)?;
        let (weight, table) = (self.units_of_weight(weight)?, self.intern_costs(self.shape_of(scope)[1], cells));
        self.post_costs(scope, table, weight)
    }

    /// If it has more decimal places than any before, the instance takes them.
    pub(crate) fn units_of_weight(&mut self, weight: Cost) -> Result<i64> {
        if weight.units() < 0 {
            refuse!("a weight must not be negative, and this one is {weight}");
        }
        let (before, earlier) = self.costs.as_ref().map_or((0, &[][..]), |own| (own.scale.decimals, &own.functions));
        let decimals = before.max(weight.decimals());
        let factor = 10_i64.pow((decimals - before).into());
        let fits = factor == 1 || earlier.iter().all(|function| function.weight.checked_mul(factor).is_some());
        let Some(weight) = weight.floor_at(decimals).try_into().ok().filter(|_| fits) else { refuse!("{TOO_LARGE}") };
        let stated = self.stated_costs();
        if factor > 1 {
            stated.functions.iter_mut().for_each(|function| function.weight *= factor);
            stated.scale.decimals = decimals;
        }
        Ok(weight)
    }
}

pub(super) const TOO_LARGE: &str = "the costs are too large for 64 bits; round them, or use larger units";
