//! Scores whole populations that come from outside the engine.
//!
//! A block holds its assignments variable by variable, so one constraint is tested for all of them while its table is
//! at hand. With up to sixteen values, each byte of a vector is another assignment. A table is then two lists of
//! sixteen bytes, the low and the high halves of its rows. One shuffle picks the first variable's row in every lane,
//! and another turns the second variable's value into a bit:
//!
//! ```text
//! first variable     2      0      2      row       0110   1000   0110
//! second variable    1      1      3      its bit   0100   0100   0001    only the first lane is violated
//! ```

use std::sync::OnceLock;

use bytemuck::{cast_slice, pod_read_unaligned};

use crate::csp::{Csp, Value};
use crate::simd::{Backend, LaneKernel, LaneTask, vectorized, with_lane_kernel};

/// The lanes of the widest vector.
const LANES: usize = 64;
/// Fewer assignments are scored sooner one by one.
const FEWEST_IN_LANES: usize = 4;
/// These keep the lanes' own tables, and a block, within 2 MiB each.
const MOST_TABLES: usize = 1 << 16;
const MOST_VALUES: usize = 1 << 20;
/// Keeps the values that a caller copies into a block in the nearest cache.
const MOST_ROWS: usize = 4 * LANES;

/// Some assignments, its *rows*, stored variable by variable. Every value must lie in its domain.
pub struct Block {
    values: Vec<Value>,
    /// The room for each variable.
    height: usize,
    rows: usize,
}

impl Block {
    /// A block through which so many assignments can pass, all at once if they are few.
    pub fn new(csp: &Csp, rows: usize) -> Self {
        let most = (MOST_VALUES / csp.variables().max(csp.constraints().len() / 16)).clamp(1, MOST_ROWS);
        let height = match rows.clamp(1, most) {
            few if few < FEWEST_IN_LANES || most < LANES => few,
            many => many.next_multiple_of(LANES).min(most / LANES * LANES),
        };
        Self { values: vec![0; height * csp.variables()], height, rows: 0 }
    }

    /// The most rows that it holds.
    pub fn capacity(&self) -> usize {
        self.height
    }

    /// The rows that it holds now.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Sets the number of rows, and gives each variable's values for the caller to fill in.
    pub fn refill(&mut self, rows: usize) -> impl Iterator<Item = &mut [Value]> {
        self.rows = rows;
        self.values.chunks_exact_mut(self.height).map(move |column| &mut column[..rows])
    }

    fn column(&self, variable: usize) -> &[Value] {
        &self.values[variable * self.height..][..self.rows]
    }

    /// The values of one row.
    pub fn assignment(&self, row: usize) -> Vec<Value> {
        self.values[row..].iter().step_by(self.height).copied().collect()
    }

    /// For each row, whether it violates a constraint.
    #[inline(always)]
    fn violates<'a>(&'a self, csp: &'a Csp, constraint: usize) -> impl Iterator<Item = bool> {
        let (table, [first, second]) = (csp.table(constraint), csp.constraints()[constraint].scope());
        self.column(first).iter().zip(self.column(second)).map(move |(&a, &b)| table.forbids(a.into(), b.into()))
    }

    /// Adds each variable's violated constraints to `counts`, which has the variables of one row after another.
    pub fn add_conflicts(&self, csp: &Csp, counts: &mut [i64]) {
        for (index, constraint) in csp.constraints().iter().enumerate() {
            for (own, is_violated) in counts.chunks_exact_mut(csp.variables()).zip(self.violates(csp, index)) {
                constraint.scope().into_iter().for_each(|variable| own[variable] += i64::from(is_violated));
            }
        }
    }

    /// Adds the conflicts that each value of a variable would have to `costs`, which has the values of one row
    /// after another.
    pub fn add_value_costs(&self, csp: &Csp, variable: usize, costs: &mut [i64]) {
        for neighbour in csp.neighbours(variable) {
            let (table, is_first) = (csp.table(neighbour.constraint()), variable < neighbour.variable());
            for (own, &other) in
                costs.chunks_exact_mut(csp.domain_size(variable)).zip(self.column(neighbour.variable()))
            {
                for (value, cost) in own.iter_mut().enumerate() {
                    let (row, column) = if is_first { (value, other.into()) } else { (other.into(), value) };
                    *cost += i64::from(table.forbids(row, column));
                }
            }
        }
    }
}

/// The low and the high bytes of a table's rows.
type SplitRows = [[u8; 16]; 2];

/// Keeps the tables that lanes read, for one instance.
#[derive(Default)]
pub(crate) struct Scorer(OnceLock<Option<Vec<SplitRows>>>);

impl Scorer {
    /// None unless lanes take the block. The first call that needs them builds them.
    pub(crate) fn tables(&self, csp: &Csp, block: &Block) -> Option<&[SplitRows]> {
        block.height.is_multiple_of(LANES).then(|| self.0.get_or_init(|| split_tables(csp)))?.as_deref()
    }

    /// Adds each row's violated constraints to `counts`. The back end must be resolved.
    pub(crate) fn add_violations(&self, csp: &Csp, backend: Backend, block: &Block, counts: &mut [i64]) {
        if let Some(tables) = self.tables(csp, block)
            && with_lane_kernel(backend, InLanes { csp, tables, block, counts }).is_some()
        {
            return;
        }
        for constraint in 0..csp.constraints().len() {
            counts.iter_mut().zip(block.violates(csp, constraint)).for_each(|(count, one)| *count += i64::from(one));
        }
    }
}

fn split_tables(csp: &Csp) -> Option<Vec<SplitRows>> {
    let tables = csp.tables().iter().map(|table| {
        let row = |row: usize| if row < table.rows { table.word(row, 0) } else { 0 };
        [0, 8].map(|shift| std::array::from_fn(|value| (row(value) >> shift) as u8))
    });
    (csp.max_domain_size() <= 16 && csp.tables().len() <= MOST_TABLES).then(|| tables.collect())
}

struct InLanes<'a> {
    csp: &'a Csp,
    tables: &'a [SplitRows],
    block: &'a Block,
    counts: &'a mut [i64],
}

impl LaneTask for InLanes<'_> {
    type Output = ();

    fn run<K: LaneKernel>(self, kernel: K) {
        vectorized!(kernel.context(), self.score(kernel));
    }
}

impl InLanes<'_> {
    #[inline(always)]
    fn score<K: LaneKernel>(self, kernel: K) {
        const BITS: SplitRows = [
            [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 8, 16, 32, 64, 128],
        ];
        let (Self { csp, tables, block, counts }, lanes, zero) = (self, size_of::<K::Vector>(), kernel.bytes(0));
        // For each variable: its values, and their bits in the low and the high byte of a row.
        let mut variables = vec![[zero; 3]; csp.variables()];
        for (start, counts) in (0..).step_by(lanes).zip(counts.chunks_mut(lanes)) {
            for (own, column) in variables.iter_mut().zip(block.values.chunks_exact(block.height)) {
                // Two vectors of 16-bit values become one of bytes: the earlier rows in the even lanes.
                let (early, late) = cast_slice(&column[start..start + lanes]).split_at(lanes);
                let values = kernel.or(pod_read_unaligned(early), kernel.halves_left(pod_read_unaligned(late), 8));
                let (low, high) = (kernel.repeated(&BITS[0]), kernel.repeated(&BITS[1]));
                *own = [values, kernel.shuffle(low, values), kernel.shuffle(high, values)];
            }
            for constraints in csp.constraints().chunks(u8::MAX.into()) {
                let mut sums = zero;
                for constraint in constraints {
                    let ([first, second], [low, high]) = (constraint.scope(), &tables[constraint.table().index()]);
                    let ([values, ..], [_, low_bit, high_bit]) = (variables[first], variables[second]);
                    let low = kernel.and(kernel.shuffle(kernel.repeated(low), values), low_bit);
                    let high = kernel.and(kernel.shuffle(kernel.repeated(high), values), high_bit);
                    sums = kernel.add_bytes(sums, kernel.min_bytes(kernel.or(low, high), kernel.bytes(1)));
                }
                let halves = [kernel.and(sums, kernel.halves(255)), kernel.halves_right(sums, 8)];
                for (count, &sum) in counts.iter_mut().zip(cast_slice::<_, u16>(&halves)) {
                    *count += i64::from(sum);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::csp::{Model, RandomClass};
    use crate::random::Random;

    #[test]
    fn every_back_end_scores_as_the_plain_check_does() {
        let mut random = Random::new(1);
        // Around the values that lanes take, and with more violations than a byte counts.
        for (n, m, tightness) in [(2, 1, 1.0), (15, 8, 0.5), (15, 9, 0.5), (9, 16, 0.5), (9, 17, 0.5), (30, 5, 0.95)] {
            let csp = RandomClass::new(Model::B, n, m, 1.0, tightness).generate(1).unwrap();
            for rows in [1, 3, 4, 31, 32, 33, 64, 65, 256] {
                let population: Vec<_> = (0..rows).map(|_| csp.random_assignment(random.dice())).collect();
                let mut block = Block::new(&csp, rows);
                for (variable, column) in block.refill(rows).enumerate() {
                    column.iter_mut().zip(&population).for_each(|(value, own)| *value = own[variable]);
                }
                let expected: Vec<i64> = population.iter().map(|own| csp.violated(own).count() as i64).collect();
                for backend in Backend::ENGINES.into_iter().filter(|backend| backend.is_available()) {
                    let mut counts = vec![0; rows];
                    Scorer::default().add_violations(&csp, backend, &block, &mut counts);
                    assert_eq!(counts, expected, "{backend}, n = {n}, m = {m}");
                }
            }
        }
    }
}
