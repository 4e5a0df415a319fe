//! An instance as searches with costs see it: tied variables are folded into one, those with one value are gone, and all
//! that is stated on a pair is one table of penalties.

use hashbrown::HashMap;

use super::ties::{Source, Ties};
use crate::csp::costs::CostTable;
use crate::csp::{CostTables, Csp, TableId, Value};
use crate::error::Result;
use crate::machine::interruption;
use crate::machine::memory::MemoryLimit;

/// A pair's table as one of its variables sees it.
#[derive(Clone, Copy, Default)]
pub(crate) struct CostArc {
    other: u32,
    /// The cell of two values is `start + own * own_step + other * other_step`.
    own_step: u16,
    other_step: u16,
    start: usize,
}

impl CostArc {
    #[inline(always)]
    pub(crate) fn other(&self) -> usize {
        self.other as usize
    }

    /// It is the same for arcs with equal rows.
    pub(crate) fn table(&self) -> (usize, u16) {
        (self.start, self.own_step)
    }
}

pub(crate) struct CostNetwork {
    pub(crate) ties: Ties,
    /// The penalty that every assignment has beside those of the tables, whose least cells are 0.
    pub(crate) least: u64,
    /// At least the penalty that any one literal can have.
    pub(crate) highest: u64,
    literal_starts: Vec<usize>,
    unary: Vec<i64>,
    arc_starts: Vec<u32>,
    arcs: Vec<CostArc>,
    cells: Vec<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Stated {
    Nogoods(TableId),
    /// A table with its weight.
    Costs(u32, i64),
}

/// A constraint or cost function, over the values of its variables' leaders.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Term {
    stated: Stated,
    /// For its rows and its columns: the index of their map, and whether they follow the second leader of a pair.
    maps: [u32; 2],
    follow_second: [bool; 2],
}

/// The terms of an instance. Each stands with the variables of the search that it is on: none, one or two.
struct Terms<'a> {
    csp: &'a Csp,
    /// Those of the ties, and more that lead to declared positions, or always to the one column of a unary table.
    maps: Vec<Vec<Value>>,
    all: Vec<([Option<u32>; 2], Term)>,
}

impl<'a> Terms<'a> {
    fn of(csp: &'a Csp, ties: &Ties, count: usize) -> Self {
        let mut terms = Self { csp, maps: ties.maps.clone(), all: Vec::with_capacity(count) };
        for constraint in csp.constraints() {
            terms.add(Stated::Nogoods(constraint.table()), constraint.scope().map(|variable| ties.sources[variable]));
        }
        let (only_column, mut declared) = (Source { leader: None, map: terms.maps.len() as u32 }, HashMap::new());
        terms.maps.push(vec![0]);
        for function in csp.costs().iter().flat_map(|costs| &costs.functions) {
            let [rows, columns] = function.scope.map(|variable| {
                let (variable, source) = (variable as usize, ties.sources[variable as usize]);
                let domains = [csp.domain(variable), csp.declared(variable)].map(std::sync::Arc::as_ptr);
                let map = *declared.entry((source.map, domains)).or_insert_with(|| {
                    let own = ties.maps[source.map as usize].iter();
                    terms.maps.push(own.map(|&value| csp.declared_position(variable, value) as Value).collect());
                    terms.maps.len() as u32 - 1
                });
                Source { map, ..source }
            });
            let columns = if function.is_unary() { only_column } else { columns };
            terms.add(Stated::Costs(function.table, function.weight), [rows, columns]);
        }
        terms.all.sort_unstable();
        terms
    }

    fn add(&mut self, stated: Stated, sources: [Source; 2]) {
        let leaders = match sources.map(|source| source.leader) {
            [Some(first), Some(second)] if first != second => [Some(first.min(second)), Some(first.max(second))],
            [first, second] => [first.or(second), None],
        };
        // One without a leader has one value, which the one column of such a sum picks.
        let follow_second = sources.map(|source| source.leader == leaders[1]);
        self.all.push((leaders, Term { stated, maps: sources.map(|source| source.map), follow_second }));
    }

    /// The sum of some terms above its least cell, and that cell.
    fn sum(&self, terms: &[Term], [rows, columns]: [usize; 2]) -> (CostTable, i64) {
        let (mut cells, hard) = (vec![0; rows * columns], self.csp.objective().hard as i64);
        for term in terms {
            let maps = term.maps.map(|map| &self.maps[map as usize][..]);
            let mut add = |cost: &dyn Fn(usize, usize) -> i64| {
                for (row, cells) in cells.chunks_exact_mut(columns).enumerate() {
                    for (column, cell) in cells.iter_mut().enumerate() {
                        let at = |side: usize| maps[side][if term.follow_second[side] { column } else { row }].into();
                        *cell += cost(at(0), at(1));
                    }
                }
            };
            match term.stated {
                Stated::Nogoods(table) => add(&|a, b| hard * i64::from(self.csp.tables().get(table).forbids(a, b))),
                Stated::Costs(table, weight) => {
                    let table = &self.csp.costs().expect("it has such a term").tables[table as usize];
                    add(&|a, b| weight * table.get(a, b));
                }
            }
        }
        let least = cells.iter().copied().min().expect("no domain is empty");
        cells.iter_mut().for_each(|cell| *cell -= least);
        (CostTable { columns, cells }, least)
    }
}

impl CostNetwork {
    /// It is refused as soon as it would pass the limit beside the instance.
    pub(crate) fn new(csp: &Csp, limit: MemoryLimit) -> Result<Self> {
        let stated = csp.constraints().len() + csp.costs().map_or(0, |costs| costs.functions.len());
        let literals: usize = (0..csp.variables()).map(|variable| csp.domain_size(variable)).sum();
        let mut bytes = (csp.bytes() + 96 * stated + 96 * csp.variables() + 10 * literals) as u128;
        limit.admit("the search", bytes)?;
        let (ties, mut literal_starts) = (Ties::of(csp), vec![0]);
        for leader in 0..ties.leaders() {
            literal_starts.push(literal_starts[leader] + ties.first_member(leader).1.len());
        }
        let (terms, unary) = (Terms::of(csp, &ties, stated), vec![0; literal_starts[ties.leaders()]]);
        let (arc_starts, arcs, cells) = Default::default();
        let mut network = Self { ties, least: 0, highest: 0, literal_starts, unary, arc_starts, arcs, cells };
        let (mut tables, mut sums, mut pairs) = (CostTables::default(), HashMap::new(), Vec::new());
        for same_scope in terms.all.chunk_by(|a, b| a.0 == b.0) {
            let (leaders, own): (_, Vec<Term>) = (same_scope[0].0, same_scope.iter().map(|&(_, term)| term).collect());
            let shape = leaders.map(|leader| leader.map_or(1, |own| network.size(own as usize)));
            let [Some(first), Some(second)] = leaders else {
                let (sum, least) = terms.sum(&own, shape);
                network.least += least as u64;
                if let Some(leader) = leaders[0] {
                    network.unary[network.literal_starts[leader as usize]..][..shape[0]].copy_from_slice(&sum.cells);
                }
                continue;
            };
            if !sums.contains_key(&own) {
                // The tables are held twice while they are put end to end.
                let (table_bytes, known) = (16 * (shape[0] * shape[1]) as u128 + 192, tables.all.len());
                limit
                    .admit("the search with its tables of costs", bytes + table_bytes)
                    .and_then(|()| interruption::poll())?;
                let (sum, least) = terms.sum(&own, shape);
                let table = sum.cells.iter().any(|&cell| cell > 0).then(|| tables.intern(sum));
                bytes += (160 + size_of_val(&*own)) as u128 + if tables.all.len() > known { table_bytes } else { 0 };
                sums.insert(own.clone(), (table, least));
            }
            network.least += sums[&own].1 as u64;
            pairs.extend(sums[&own].0.map(|table| ([first, second], table)));
        }
        drop((terms, sums));
        network.link(&pairs, &tables);
        Ok(network)
    }

    /// The pairs ascend, so each variable's arcs do.
    fn link(&mut self, pairs: &[([u32; 2], u32)], tables: &CostTables) {
        self.cells.reserve_exact(tables.all.iter().map(|table| table.cells.len()).sum());
        let mut place = |table: &CostTable| {
            self.cells.extend_from_slice(&table.cells);
            (self.cells.len() - table.cells.len(), table.columns as u16, table.cells.iter().copied().fold(0, i64::max))
        };
        let placed: Vec<_> = tables.all.iter().map(|table| place(table)).collect();
        self.arc_starts = vec![0; self.variables() + 1];
        pairs.iter().flat_map(|pair| pair.0).for_each(|variable| self.arc_starts[variable as usize + 1] += 1);
        (0..self.variables()).for_each(|variable| self.arc_starts[variable + 1] += self.arc_starts[variable]);
        let mut highest: Vec<i64> =
            (0..self.variables()).map(|own| self.unary(own).iter().copied().fold(0, i64::max)).collect();
        let (mut next, mut arcs) = (self.arc_starts.clone(), vec![CostArc::default(); 2 * pairs.len()]);
        for &([first, second], table) in pairs {
            let (start, columns, most) = placed[table as usize];
            for (own, other, own_step, other_step) in [(first, second, columns, 1), (second, first, 1, columns)] {
                arcs[next[own as usize] as usize] = CostArc { other, own_step, other_step, start };
                next[own as usize] += 1;
                highest[own as usize] += most;
            }
        }
        (self.arcs, self.highest) = (arcs, highest.into_iter().fold(0, i64::max) as u64);
    }

    #[inline(always)]
    pub(crate) fn variables(&self) -> usize {
        self.literal_starts.len() - 1
    }

    /// The values of a variable: at least 2.
    #[inline(always)]
    pub(crate) fn size(&self, variable: usize) -> usize {
        self.literal_starts[variable + 1] - self.literal_starts[variable]
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        (0..self.variables()).map(|variable| self.size(variable))
    }

    /// The pairs that have a table.
    pub(crate) fn pairs(&self) -> usize {
        self.arcs.len() / 2
    }

    /// Where each variable's arcs start among those of all.
    #[inline(always)]
    pub(crate) fn arc_starts(&self) -> &[u32] {
        &self.arc_starts
    }

    /// By ascending neighbour.
    #[inline(always)]
    pub(crate) fn arcs(&self, variable: usize) -> &[CostArc] {
        &self.arcs[self.arc_starts[variable] as usize..self.arc_starts[variable + 1] as usize]
    }

    #[inline(always)]
    pub(crate) fn unary(&self, variable: usize) -> &[i64] {
        &self.unary[self.literal_starts[variable]..self.literal_starts[variable + 1]]
    }

    #[inline(always)]
    pub(crate) fn binary(&self, arc: &CostArc, own: Value, other: Value) -> i64 {
        let steps = usize::from(own) * usize::from(arc.own_step) + usize::from(other) * usize::from(arc.other_step);
        self.cells[arc.start + steps]
    }

    pub(crate) fn bytes(&self) -> usize {
        let lists = [size_of_val(&*self.literal_starts), size_of_val(&*self.unary), size_of_val(&*self.arc_starts)];
        self.ties.bytes() + lists.iter().sum::<usize>() + size_of_val(&*self.arcs) + size_of_val(&*self.cells)
    }
}
