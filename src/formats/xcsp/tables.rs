//! The tables of expressions on two variables. None is filled before the cost of all is known.

use std::sync::Arc;

use hashbrown::HashMap;

use super::Expr;
use super::program::{Parts, Program};
use crate::csp::{CspBuilder, Domain, TableId, table_bytes};
use crate::error::Result;

struct Order {
    predicate: Expr,
    domains: [Arc<Domain>; 2],
    program: Option<Program>,
    line: u64,
}

impl Order {
    fn size(&self) -> (usize, usize) {
        (self.domains[0].len(), self.domains[1].len())
    }

    fn work(&self) -> u128 {
        let (rows, columns) = self.size();
        let plain = || (rows * columns) as u128 * self.predicate.size();
        self.program.as_ref().map_or_else(plain, |program| program.work(rows, columns))
    }

    fn fill(&self, builder: &mut CspBuilder, parts: &Parts) -> Result<TableId> {
        let ([rows, columns], size) = (self.domains.each_ref().map(|domain| domain.numbers()), self.predicate.size());
        let holds = |a, b| Ok(self.predicate.holds(&[a, b])?);
        builder.spend_work(self.work())?;
        let Some(program) = &self.program else { return builder.tabulate([rows, columns], holds) };
        let mut nogoods = builder.relation(rows.len(), columns.len())?;
        builder.expect_bytes(program.bytes())?;
        let mut arbiter =
            |row: usize, column: usize| builder.spend_work(size).and_then(|()| holds(rows[row], columns[column]));
        program.fill(&parts.values, &mut nogoods, &mut arbiter)?;
        Ok(builder.intern(&nogoods))
    }
}

#[derive(Default)]
pub(super) struct Tables {
    parts: Parts,
    orders: Vec<Order>,
    by_expression: HashMap<(Expr, [*const Domain; 2]), usize>,
    by_program: HashMap<(Program, [usize; 2]), usize>,
    /// The scope and the order of each constraint.
    waiting: Vec<([usize; 2], usize)>,
}

impl Tables {
    pub(super) fn expect(&self, builder: &CspBuilder, count: u128) -> Result<()> {
        builder.expect_constraints(self.waiting.len() as u128 + count)
    }

    pub(super) fn add(
        &mut self,
        builder: &mut CspBuilder,
        predicate: &Expr,
        scope: [usize; 2],
        line: u64,
    ) -> Result<()> {
        self.expect(builder, 1)?;
        let domains = scope.map(|variable| builder.domain(variable).clone());
        let key = (predicate.renumbered(&scope), domains.each_ref().map(Arc::as_ptr));
        if let Some(&order) = self.by_expression.get(&key) {
            self.waiting.push((scope, order));
            return Ok(());
        }
        builder.spend_bytes(key.0.size() * 6 * size_of::<Expr>() as u128)?;
        let program = self.parts.compile(builder, &key.0, &domains)?;
        let (sizes, next) = (domains.each_ref().map(|domain| domain.len()), self.orders.len());
        let shared = program.as_ref().filter(|program| program.is_total);
        let order = shared.map_or(next, |program| *self.by_program.entry((program.clone(), sizes)).or_insert(next));
        if order == next {
            self.orders.push(Order { predicate: key.0.clone(), domains, program, line });
        }
        self.by_expression.insert(key, order);
        self.waiting.push((scope, order));
        Ok(())
    }

    pub(super) fn post_all(self, builder: &mut CspBuilder) -> Result<()> {
        let needs = self.orders.iter().scan((0, 0), |(bytes, work), order| {
            (*bytes, *work) = (*bytes + table_bytes(order.size().0, order.size().1), *work + order.work());
            Some((*bytes, *work, order.line))
        });
        // The need stated is that of the whole file, and the line that at which it passes the limit.
        if let Some((.., line)) = needs.clone().find(|&(bytes, work, _)| builder.expect_tables(bytes, work).is_err()) {
            let (bytes, work, _) = needs.last().unwrap_or_default();
            builder.expect_tables(bytes, work).map_err(|error| error.at_line(line))?;
        }
        // Orders are numbered as they were first needed.
        let mut filled = Vec::with_capacity(self.orders.len());
        for ([first, second], order) in self.waiting {
            if let Some(order) = self.orders.get(order).filter(|_| order == filled.len()) {
                filled.push(order.fill(builder, &self.parts).map_err(|error| error.at_line(order.line))?);
            }
            builder.post(first, second, filled[order])?;
        }
        Ok(())
    }
}
