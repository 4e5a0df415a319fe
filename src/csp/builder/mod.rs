//! Collects variables, tables and unary constraints, within the limits.

mod assembly;
mod auxiliaries;
mod cost_assembly;
mod costs;
mod recording;

use std::sync::Arc;

use hashbrown::HashSet;

pub(super) use assembly::adjacency;
pub(super) use costs::CELL_BYTES;
pub(crate) use costs::CostTables;
use costs::StatedCosts;
use recording::Recording;
pub(crate) use recording::Statement;

use super::costs::CostTable;
use super::relation::TableStore;
use super::stated::Condition;
use super::{Auxiliary, Domain, Relation, TableId};
use crate::error::{Result, quoted, refuse};
use crate::limits::{MAX_CONSTRAINTS, MAX_DOMAIN, MAX_ROW_BYTES, admit_domain, admit_variables};
use crate::machine::interruption;
use crate::machine::memory::{MemoryLimit, enough_bytes};

// What the instance, the builder and the engine hold between them for one of each.
const VARIABLE_BYTES: u128 = 128;
const CONSTRAINT_BYTES: u128 = 72;
/// Steps that may be spent on tables, for each byte of the memory limit.
const WORK_PER_BYTE: u128 = 2;

/// The memory of one distinct table and of its packed rows in both directions.
pub(crate) fn table_bytes(rows: usize, columns: usize) -> u128 {
    ((rows * columns).div_ceil(8) + rows * columns.div_ceil(8) + columns * rows.div_ceil(8) + 24) as u128
}

/// The memory of an instance whose tables all differ.
pub(super) fn instance_bytes(variables: usize, domain: usize, constraints: u64) -> u128 {
    variables as u128 * VARIABLE_BYTES + u128::from(constraints) * (CONSTRAINT_BYTES + table_bytes(domain, domain))
}

/// A table whose rows belong to the lower variable of the pair, or to the higher if transposed.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Oriented {
    table: TableId,
    transposed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Posted {
    scope: [u32; 2],
    nogoods: Oriented,
}

impl Posted {
    /// The table's rows are on `first`.
    fn new(first: usize, second: usize, table: TableId) -> Self {
        let scope = [first.min(second) as u32, first.max(second) as u32];
        Self { scope, nogoods: Oriented { table, transposed: first > second } }
    }
}

/// Builds a [`Csp`](super::Csp) from variables and constraints.
///
/// ```
/// let mut builder = bitcsp::CspBuilder::default();
/// let x = builder.variable("x", 1..=3)?;
/// let y = builder.variable("y", [2, 4])?;
/// builder.constrain(x, y, |x, y| x > y)?;
/// assert!(builder.build()?.is_solution(&[2, 0]));
/// # Ok::<(), bitcsp::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct CspBuilder {
    limit: MemoryLimit,
    bytes: u128,
    work: u128,
    names: Vec<Box<str>>,
    declared: Vec<Arc<Domain>>,
    /// The declared domains less what unary constraints forbid.
    remaining: Vec<Arc<Domain>>,
    distinct_domains: HashSet<Arc<Domain>>,
    posted: Vec<Posted>,
    store: TableStore,
    contradiction: Option<String>,
    auxiliaries: Vec<Auxiliary>,
    holed_arrays: Vec<(String, Vec<usize>)>,
    /// A graph may have no vertex. In any other instance that is a mistake.
    pub(crate) may_be_empty: bool,
    costs: Option<StatedCosts>,
    /// Whether every constraint is soft and costs 1. Equal ones then count each.
    pub(crate) is_max_csp: bool,
    /// For Max-CSP: the constraints that never hold, and the first one on three or more variables.
    false_constraints: u64,
    pub(crate) first_split: Option<String>,
    recording: Option<Box<Recording>>,
    has_dropped_record: bool,
    /// A reader that puts off a constraint keeps this, and sets it again.
    pub(crate) statement: Statement,
}

impl CspBuilder {
    /// A builder that refuses to grow past `limit`.
    pub fn new(limit: MemoryLimit) -> Self {
        Self { limit, ..Self::default() }
    }

    /// Adds a variable with these values and returns its index.
    pub fn variable(&mut self, name: &str, values: impl IntoIterator<Item = i64>) -> Result<usize> {
        let values: Vec<i64> = values.into_iter().take(MAX_DOMAIN + 1).collect();
        admit_domain(values.len() as u128)?;
        let domain = self.share_domain(Domain::integers(values))?;
        self.add_variable(name, &domain)
    }

    /// Allows only the pairs of values for which `allowed` holds.
    pub fn constrain(&mut self, first: usize, second: usize, allowed: impl Fn(i64, i64) -> bool) -> Result<()> {
        if first.max(second) >= self.variables() {
            refuse!("variable {} does not exist", first.max(second));
        }
        let (rows, columns) = (self.domain(first).clone(), self.domain(second).clone());
        if first == second {
            return self.restrict(first, |at| allowed(rows.numbers()[at], rows.numbers()[at]));
        }
        let nogoods = self.tabulate([rows.numbers(), columns.numbers()], |a, b| Ok(allowed(a, b)))?;
        let table = self.intern(&nogoods);
        self.post(first, second, table)
    }

    pub(crate) fn variables(&self) -> usize {
        self.names.len()
    }

    pub(crate) fn name(&self, variable: usize) -> &str {
        &self.names[variable]
    }

    /// The declared domain, which tables and restrictions index. Equal domains are one allocation.
    pub(crate) fn domain(&self, variable: usize) -> &Arc<Domain> {
        &self.declared[variable]
    }

    pub(crate) fn share_domain(&mut self, domain: Domain) -> Result<Arc<Domain>> {
        admit_domain(domain.len() as u128)?;
        self.spend_work(domain.len() as u128)?;
        if let Some(known) = self.distinct_domains.get(&domain) {
            return Ok(known.clone());
        }
        self.spend_bytes(domain.len() as u128 * 24 + 96)?;
        let domain = Arc::new(domain);
        self.distinct_domains.insert(domain.clone());
        Ok(domain)
    }

    pub(crate) fn add_variable(&mut self, name: &str, domain: &Arc<Domain>) -> Result<usize> {
        if domain.len() == 0 {
            refuse!("variable {} has an empty domain", quoted(name));
        }
        admit_variables(self.variables() as u128 + 1)?;
        self.spend_bytes(VARIABLE_BYTES + name.len() as u128)?;
        self.names.push(name.into());
        self.declared.push(domain.clone());
        self.remaining.push(domain.clone());
        Ok(self.variables() - 1)
    }

    /// Adds `x[0]` to `x[count - 1]`, each with the values `0..size`.
    pub(crate) fn add_numbered_variables(&mut self, count: usize, size: usize) -> Result<()> {
        self.expect_variables(count as u128)?;
        admit_domain(size as u128)?;
        let domain = self.share_domain(Domain::integers(0..size as i64))?;
        (0..count).try_for_each(|index| self.add_variable(&format!("x[{index}]"), &domain).map(drop))
    }

    /// Refuses now if so many more variables would be refused later.
    pub(crate) fn expect_variables(&self, count: u128) -> Result<()> {
        admit_variables(count.saturating_add(self.variables() as u128))?;
        self.expect_bytes(count * VARIABLE_BYTES)
    }

    /// Refuses now if so many more constraints would be refused later.
    pub(crate) fn expect_constraints(&self, count: u128) -> Result<()> {
        self.expect_bytes(count * CONSTRAINT_BYTES)?;
        if count + (self.posted.len() + self.costs.as_ref().map_or(0, |own| own.functions.len())) as u128
            > u128::from(MAX_CONSTRAINTS)
        {
            refuse!("the instance is above the limit of {MAX_CONSTRAINTS} constraints");
        }
        Ok(())
    }

    pub(crate) fn expect_bytes(&self, bytes: u128) -> Result<()> {
        self.limit.admit("the instance so far", self.bytes + bytes)
    }

    pub(crate) fn spend_bytes(&mut self, bytes: u128) -> Result<()> {
        self.expect_bytes(bytes)?;
        self.bytes += bytes;
        Ok(())
    }

    /// Refuses `what` now if so many constraints, with tables of so many bytes and steps in all, would be refused later.
    /// The refusal is for whichever of the two needs the higher limit.
    pub(crate) fn expect_tables(&self, what: &str, constraints: u128, bytes: u128, steps: u128) -> Result<()> {
        let bytes = self.bytes + constraints * CONSTRAINT_BYTES + bytes;
        if self.work + steps > bytes * WORK_PER_BYTE {
            return self.expect_work(steps);
        }
        self.limit.admit(what, bytes)
    }

    pub(crate) fn expect_work(&self, steps: u128) -> Result<()> {
        let (needed, most) = (self.work + steps, u128::from(self.limit.bytes()) * WORK_PER_BYTE);
        if needed > most {
            let enough = enough_bytes(needed.div_ceil(WORK_PER_BYTE));
            refuse!(
                "expanding the tables would take {needed} steps, above the expansion limit of {most}; that needs a --memory-limit of at least {enough}"
            );
        }
        Ok(())
    }

    /// Counts steps about to be made, so that a short file cannot ask for hours of expansion.
    pub(crate) fn spend_work(&mut self, steps: u128) -> Result<()> {
        self.expect_work(steps)?;
        self.work += steps;
        interruption::poll()
    }

    /// An empty table, if there is room for one more of its size.
    pub(crate) fn relation(&mut self, rows: usize, columns: usize) -> Result<Relation> {
        self.expect_bytes(table_bytes(rows, columns))?;
        if self.store.tables.bytes() as u64 >= MAX_ROW_BYTES {
            refuse!("the instance is above the limit of 32 GiB of packed rows");
        }
        self.spend_work((rows * columns / 64) as u128)?;
        Ok(Relation::allowing_all(rows, columns))
    }

    /// The table that allows those pairs of values for which `allowed` holds.
    pub(crate) fn tabulate(
        &mut self,
        [rows, columns]: [&[i64]; 2],
        allowed: impl Fn(i64, i64) -> Result<bool>,
    ) -> Result<Relation> {
        let mut nogoods = self.relation(rows.len(), columns.len())?;
        for (row, &a) in rows.iter().enumerate() {
            interruption::poll()?;
            for (column, &b) in columns.iter().enumerate() {
                if !allowed(a, b)? {
                    nogoods.mark(row, column);
                }
            }
        }
        Ok(nogoods)
    }

    pub(crate) fn intern(&mut self, relation: &Relation) -> TableId {
        let (table, known) = (relation.view(), self.store.tables.len());
        let id = self.store.intern(table);
        if id.index() == known {
            self.bytes += table_bytes(table.rows, table.columns);
        }
        id
    }

    /// Puts a table on two different variables, its rows on `first`. Values past its edge are allowed.
    pub(crate) fn post(&mut self, first: usize, second: usize, table: TableId) -> Result<()> {
        self.post_unrecorded(first, second, table).map(|()| self.record_binary([first, second], table))
    }

    /// [`Self::post`] for a table that is made of stated constraints, which are recorded apart.
    pub(crate) fn post_unrecorded(&mut self, first: usize, second: usize, table: TableId) -> Result<()> {
        debug_assert_ne!(first, second);
        self.expect_constraints(1)?;
        self.bytes += CONSTRAINT_BYTES;
        self.posted.push(Posted::new(first, second, table));
        interruption::note_loaded(self.posted.len());
        Ok(())
    }

    /// A constraint on three or more variables is posted in parts, which Max-CSP counts each.
    pub(crate) fn note_split(&mut self, construct: &str) {
        if self.is_max_csp {
            self.first_split.get_or_insert_with(|| construct.to_owned());
        }
    }

    /// Keeps one of each set of equal constraints.
    pub(crate) fn drop_repeats(&mut self) {
        self.posted.sort_unstable();
        self.posted.dedup();
    }

    pub(crate) fn posted_count(&self) -> usize {
        self.posted.len()
    }

    /// Takes back all but the first `count` constraints.
    pub(crate) fn retract_to(&mut self, count: usize) {
        self.unrecord(self.posted.len() - count);
        self.bytes -= self.posted.drain(count..).len() as u128 * CONSTRAINT_BYTES;
    }

    pub(crate) fn posted_scopes(&self) -> impl Iterator<Item = [usize; 2]> {
        self.posted.iter().map(|posted| posted.scope.map(|variable| variable as usize))
    }

    /// Keeps the shape of an array that has cells without a variable, for reading solutions.
    pub(crate) fn note_holed_array(&mut self, id: &str, shape: &[usize]) {
        self.holed_arrays.push((id.to_owned(), shape.to_vec()));
    }

    /// A unary constraint: keeps the values at those declared positions for which `keep` holds.
    pub(crate) fn restrict(&mut self, variable: usize, keep: impl Fn(usize) -> bool) -> Result<()> {
        if self.is_max_csp {
            let positions = 0..self.expect_cells([self.declared[variable].len(), 1])?;
            let cells = positions.map(|at| if keep(at) { 0 } else { CostTable::FORBIDDEN }).collect();
            return self.post_weighted([variable; 2], cells, 1.into());
        }
        let mut kept = self.remaining_positions(variable);
        self.spend_work(kept.len() as u128)?;
        kept.retain(|&position| keep(position));
        self.record_unary(variable, keep);
        if kept.is_empty() {
            self.contradiction.get_or_insert(format!("unary constraints leave {} no value", self.names[variable]));
        } else {
            self.remaining[variable] = self.share_domain(self.declared[variable].subset(&kept))?;
        }
        Ok(())
    }

    /// A constraint that is false whatever the values.
    pub(crate) fn contradict(&mut self, reason: String) {
        self.record(Condition::False);
        if self.is_max_csp {
            self.false_constraints += 1;
        } else {
            self.contradiction.get_or_insert(reason);
        }
    }

    fn remaining_positions(&self, variable: usize) -> Vec<usize> {
        let declared = &self.declared[variable];
        self.remaining[variable].numbers().iter().filter_map(|&number| declared.position(number)).collect()
    }
}
