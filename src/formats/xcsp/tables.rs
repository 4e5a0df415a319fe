//! The tables of expressions on two variables. None is filled before the cost of all is known, and those
//! on one pair of variables are united before any is stored.

use std::sync::Arc;

use hashbrown::HashMap;

use super::program::{Parts, Program};
use super::{Expr, Op, scope_of};
use crate::csp::stated::Condition;
use crate::csp::{CspBuilder, Domain, Relation, Statement, table_bytes};
use crate::error::Result;

/// After so many expressions, and whenever their number has doubled, the tables so far are weighed. Up to here a file
/// is read on so that a refusal can state its whole need, and each expression is remembered.
const MANY_EXPRESSIONS: usize = 1 << 15;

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

    fn words(&self) -> u128 {
        (self.size().0 * self.size().1).div_ceil(64) as u128
    }

    fn bytes(&self) -> u128 {
        table_bytes(self.size().0, self.size().1)
    }

    fn work(&self) -> u128 {
        let (rows, columns) = self.size();
        let plain = || (rows * columns) as u128 * self.predicate.size();
        self.program.as_ref().map_or_else(plain, |program| program.work(rows, columns))
    }

    fn fill(&self, builder: &mut CspBuilder, parts: &Parts) -> Result<Relation> {
        let ([rows, columns], size) = (self.domains.each_ref().map(|domain| domain.numbers()), self.predicate.size());
        let holds = |a, b| Ok(self.predicate.holds(&[a, b])?);
        builder.spend_work(self.work())?;
        let Some(program) = &self.program else { return builder.tabulate([rows, columns], holds) };
        let mut nogoods = builder.relation(rows.len(), columns.len())?;
        builder.expect_bytes(program.bytes())?;
        let mut arbiter =
            |row: usize, column: usize| builder.spend_work(size).and_then(|()| holds(rows[row], columns[column]));
        program.fill(&parts.values, &mut nogoods, &mut arbiter)?;
        Ok(nogoods)
    }
}

/// An order's table with its rows on the lower variable of a pair: twice the index, plus one if it is transposed.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Oriented(u32);

impl Oriented {
    fn order(self) -> usize {
        self.0 as usize / 2
    }

    fn is_transposed(self) -> bool {
        self.0 % 2 == 1
    }
}

/// A pair of variables, the lower first, and a table for it.
type Waiting = ([u32; 2], Oriented);

/// Those of each pair, but for Max-CSP each alone.
fn to_unite(sorted: &[Waiting], is_max_csp: bool) -> impl Iterator<Item = &[Waiting]> {
    sorted.chunk_by(move |a, b| a.0 == b.0 && !is_max_csp)
}

/// A term on one variable, whose values are those of a part plus an offset.
#[derive(Clone, Copy)]
pub(super) struct Shifted {
    pub(super) variable: usize,
    part: usize,
    offset: i64,
}

/// The distinct sets of tables that the pairs have.
#[derive(Default)]
struct Unions {
    all: Vec<Vec<Oriented>>,
    /// An index into those for each pair.
    of_pairs: Vec<u32>,
    /// For each order, the unions that it is in.
    uses: Vec<u32>,
}

impl Unions {
    fn of(sorted: &[Waiting], orders: usize, builder: &CspBuilder) -> Self {
        let (mut unions, mut indices, mut members) = (Self::default(), HashMap::new(), Vec::new());
        for same_pair in to_unite(sorted, builder.is_max_csp) {
            members.clear();
            members.extend(same_pair.iter().map(|&(_, member)| member));
            unions.of_pairs.push(indices.get(&members).copied().unwrap_or_else(|| {
                indices.insert(members.clone(), unions.all.len() as u32);
                unions.all.push(members.clone());
                unions.all.len() as u32 - 1
            }));
        }
        unions.uses = vec![0; orders];
        unions.all.iter().flatten().for_each(|member| unions.uses[member.order()] += 1);
        unions
    }
}

#[derive(Default)]
pub(super) struct Tables {
    parts: Parts,
    orders: Vec<Order>,
    by_expression: HashMap<(Expr, [*const Domain; 2]), usize>,
    by_program: HashMap<(Program, [usize; 2]), usize>,
    /// Of two [`Shifted`] terms that differ: their parts, and the distance of their offsets.
    by_distance: HashMap<([u32; 2], i64), usize>,
    compiled: usize,
    waiting: Vec<Waiting>,
    /// For a builder that keeps a record: the statement, the scope and the order of each.
    stated: Vec<(Statement, [u32; 2], u32)>,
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
        self.order(builder, predicate, scope, line).map(|order| self.wait(builder, scope, order))
    }

    /// None unless the term is on one variable, and has a value for each of that variable's.
    pub(super) fn shifted(&mut self, builder: &mut CspBuilder, term: &Expr) -> Result<Option<Shifted>> {
        let [variable] = scope_of(std::slice::from_ref(term))[..] else { return Ok(None) };
        let domain = builder.domain(variable).clone();
        let (part, [offset, _], is_total) = self.parts.evaluate(builder, &term.renumbered(&[variable]), &domain)?;
        Ok(is_total.then_some(Shifted { variable, part, offset }))
    }

    /// Two terms on different variables differ. An expression is built only for a table that is new, which in a
    /// large `allDifferent` is rare.
    #[inline]
    pub(super) fn add_difference(
        &mut self,
        builder: &mut CspBuilder,
        [(first, a), (second, b)]: [(&Expr, Shifted); 2],
        line: u64,
    ) -> Result<()> {
        let (scope, key) =
            ([a.variable, b.variable], ([a.part as u32, b.part as u32], b.offset.wrapping_sub(a.offset)));
        let order = match self.by_distance.get(&key) {
            Some(&order) => order,
            None => {
                let order = self.order(builder, &Op::Ne.of([first.clone(), second.clone()]), scope, line)?;
                *self.by_distance.entry(key).or_insert(order)
            }
        };
        self.wait(builder, scope, order);
        Ok(())
    }

    fn wait(&mut self, builder: &CspBuilder, [first, second]: [usize; 2], order: usize) {
        if builder.is_recording() {
            self.stated.push((builder.statement, [first as u32, second as u32], order as u32));
        }
        let pair = [first.min(second) as u32, first.max(second) as u32];
        self.waiting.push((pair, Oriented(2 * order as u32 + u32::from(first > second))));
    }

    fn order(&mut self, builder: &mut CspBuilder, predicate: &Expr, scope: [usize; 2], line: u64) -> Result<usize> {
        let domains = scope.map(|variable| builder.domain(variable).clone());
        let key = (predicate.renumbered(&scope), domains.each_ref().map(Arc::as_ptr));
        if let Some(&order) = self.by_expression.get(&key) {
            return Ok(order);
        }
        self.compiled += 1;
        if self.compiled >= MANY_EXPRESSIONS && self.compiled.is_power_of_two() {
            self.admitted_unions(builder, "the instance so far")?;
        }
        let bytes = key.0.size() * 6 * size_of::<Expr>() as u128;
        builder.expect_bytes(bytes)?;
        let program = self.parts.compile(builder, &key.0, &domains)?;
        let (sizes, next) = (domains.each_ref().map(|domain| domain.len()), self.orders.len());
        let shared = program.as_ref().filter(|program| program.is_total);
        let order = shared.map_or(next, |program| *self.by_program.entry((program.clone(), sizes)).or_insert(next));
        if order == next {
            self.orders.push(Order { predicate: key.0.clone(), domains, program, line });
        }
        if order == next || self.compiled < MANY_EXPRESSIONS {
            builder.spend_bytes(bytes)?;
            self.by_expression.insert(key, order);
        }
        Ok(order)
    }

    /// Refuses `what` if its tables cannot fit, with the need of them all, and the line at which they pass the limit.
    fn admitted_unions(&mut self, builder: &CspBuilder, what: &str) -> Result<Unions> {
        // Each `allDifferent` adds a sorted run, which the stable sort only has to merge.
        self.waiting.sort();
        if !builder.is_max_csp {
            self.waiting.dedup();
        }
        let unions = Unions::of(&self.waiting, self.orders.len(), builder);
        let pairs = unions.of_pairs.len() as u128;
        // Unions that are equal as tables are stored once, so there may be no more tables than orders.
        let mut so_far = self.orders.iter().scan((0, 0), |(bytes, work), order| {
            (*bytes, *work) = (*bytes + order.bytes(), *work + order.work());
            Some((*bytes, *work, order.line))
        });
        let Some((.., line)) =
            so_far.find(|&(bytes, work, _)| builder.expect_tables(what, pairs, bytes, work).is_err())
        else {
            return Ok(unions);
        };
        let orders = || self.orders.iter().zip(&unions.uses);
        let stored: u128 = unions.all.iter().map(|members| self.orders[members[0].order()].bytes()).sum();
        let kept: u128 = orders().filter(|&(_, &uses)| uses > 1).map(|(order, _)| 8 * order.words()).sum();
        let work = orders().map(|(order, &uses)| order.work() + order.words() * (1 + u128::from(uses))).sum();
        builder.expect_tables(what, pairs, stored + kept, work).map_err(|error| error.at_line(line))?;
        Ok(unions)
    }

    pub(super) fn post_all(mut self, builder: &mut CspBuilder) -> Result<()> {
        let Unions { all, of_pairs, mut uses } = self.admitted_unions(builder, "the instance with all its tables")?;
        // A table is kept from the first union that has it to the last.
        let (mut kept, mut kept_words) = (HashMap::new(), 0);
        let mut recorded = vec![None; self.orders.len()];
        let mut nogoods_of = |builder: &mut CspBuilder, member: Oriented| -> Result<Relation> {
            let (index, order) = (member.order(), &self.orders[member.order()]);
            builder.spend_work(order.words())?;
            let nogoods = match kept.remove(&index) {
                Some(nogoods) => {
                    kept_words -= order.words();
                    nogoods
                }
                None => order.fill(builder, &self.parts).map_err(|error| error.at_line(order.line))?,
            };
            recorded[index] = recorded[index].or_else(|| builder.recorded_table(&nogoods));
            uses[index] -= 1;
            if uses[index] > 0 {
                kept_words += order.words();
                builder.expect_bytes(8 * kept_words)?;
                kept.insert(index, nogoods.clone());
            }
            Ok(if member.is_transposed() { nogoods.view().transposed() } else { nogoods })
        };
        let mut tables = Vec::with_capacity(all.len());
        for members in &all {
            let mut union = nogoods_of(builder, members[0])?;
            members[1..].iter().try_for_each(|&member| nogoods_of(builder, member).map(|more| union.unite(&more)))?;
            tables.push(builder.intern(&union));
        }
        for (statement, scope, order) in self.stated {
            builder.statement = statement;
            recorded[order as usize].into_iter().for_each(|table| builder.record(Condition::Binary(scope, table)));
        }
        (to_unite(&self.waiting, builder.is_max_csp).zip(of_pairs)).try_for_each(|(same_pair, union)| {
            let [first, second] = same_pair[0].0;
            builder.post_unrecorded(first as usize, second as usize, tables[union as usize])
        })
    }
}
