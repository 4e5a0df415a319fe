//! Builds an instance whose names and values the host keeps. Here a variable's values are its positions.

use hashbrown::HashMap;

use crate::csp::{Cost, Csp, CspBuilder};
use crate::error::{Error, Result};
use crate::limits::pairs_of;
use crate::machine::memory::MemoryLimit;

/// Variables must exist, and those of a constraint must differ. After an error, no constraint was added.
#[derive(Clone)]
pub struct Builder(CspBuilder);

impl Builder {
    /// A builder that refuses to grow past `limit`.
    pub fn new(limit: MemoryLimit) -> Self {
        let mut builder = CspBuilder::new(limit);
        builder.keep_record(true);
        Self(builder)
    }

    /// What is added from here on is one constraint in an explanation.
    pub fn begin_constraint(&mut self, id: Option<&str>) {
        self.0.begin_constraint(id, None);
    }

    /// Adds a variable with so many values. The name is for messages.
    pub fn add_variable(&mut self, name: &str, size: usize) -> Result<()> {
        self.0.variable(name, 0..size as i64).map(drop)
    }

    /// Adds a constraint. For each value of the first variable, `fill` gets a byte for each value of the second, and
    /// must make those 0 that are forbidden. It is not called if the table would pass the memory limit.
    pub fn constrain<E>(
        &mut self,
        [first, second]: [usize; 2],
        mut fill: impl FnMut(&mut [u8]) -> Result<(), E>,
        refusal: impl Fn(Error) -> E,
    ) -> Result<(), E> {
        let (rows, columns) = (self.0.domain(first).len(), self.0.domain(second).len());
        let (mut nogoods, mut allowed) = (self.0.relation(rows, columns).map_err(&refusal)?, vec![0; columns]);
        for row in 0..rows {
            fill(&mut allowed)?;
            (0..columns).filter(|&column| allowed[column] == 0).for_each(|column| nogoods.mark(row, column));
        }
        let table = self.0.intern(&nogoods);
        self.0.post(first, second, table).map_err(refusal)
    }

    /// Refuses now a table of costs on a scope that would be refused once it is filled. A unary one has its variable twice.
    pub fn expect_costs(&mut self, scope: [usize; 2]) -> Result<()> {
        self.0.expect_cells(self.0.shape_of(scope)).map(drop)
    }

    /// Adds a table of costs, row by row, times a weight. A cell of `i64::MAX` is forbidden.
    pub fn costs(&mut self, scope: [usize; 2], cells: Vec<i64>, weight: Cost) -> Result<()> {
        assert_eq!(cells.len(), self.0.shape_of(scope).iter().product::<usize>(), "the table has the scope's shape");
        self.0.post_weighted(scope, cells, weight)
    }

    /// Forbids equal values for each pair of the `variables`. Each comes with the place of its domain in `domains`,
    /// where equal values have equal numbers. `proceed` is asked now and then, and ends the work by an error.
    pub fn all_different<E>(
        &mut self,
        variables: &[(usize, usize)],
        domains: &[Vec<usize>],
        mut proceed: impl FnMut() -> Result<(), E>,
        refusal: impl Fn(Error) -> E,
    ) -> Result<(), E> {
        let pairs = pairs_of(variables.len());
        self.0.expect_constraints(pairs).map_err(&refusal)?;
        let positions: Vec<HashMap<usize, usize>> =
            domains.iter().map(|numbers| numbers.iter().copied().zip(0..).collect()).collect();
        let (mut tables, before) = (HashMap::new(), self.0.posted_count());
        let mut post_all = || {
            for (place, &(first, rows)) in variables.iter().enumerate() {
                proceed()?;
                for &(second, columns) in &variables[place + 1..] {
                    if !tables.contains_key(&(rows, columns)) {
                        let mut equal =
                            self.0.relation(domains[rows].len(), domains[columns].len()).map_err(&refusal)?;
                        for (row, number) in domains[rows].iter().enumerate() {
                            positions[columns].get(number).into_iter().for_each(|&column| equal.mark(row, column));
                        }
                        tables.insert((rows, columns), self.0.intern(&equal));
                    }
                    self.0.post(first, second, tables[&(rows, columns)]).map_err(&refusal)?;
                }
            }
            Ok(())
        };
        post_all().inspect_err(|_| self.0.retract_to(before))
    }

    /// The finished instance.
    pub fn build(self) -> Result<Csp> {
        self.0.build()
    }
}
