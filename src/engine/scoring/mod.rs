//! Scores whole populations that come from outside the engine.
//!
//! A block holds its assignments variable by variable, so one constraint is tested for all of them while its table is
//! at hand. With up to sixteen values, each byte of a vector is another assignment. A table is then two lists of
//! sixteen bytes: the low and the high halves of the second variable's rows. One shuffle picks that variable's row in
//! every lane, and another turns the first variable's value into a bit:
//!
//! ```text
//! second variable    2      0      2      its row   0110   1000   0110
//! first variable     1      1      3      its bit   0100   0100   0001    only the first lane is violated
//! ```

mod block;

use std::sync::OnceLock;

use bytemuck::{cast_slice, pod_read_unaligned};

use crate::csp::Csp;
use crate::simd::{Backend, Banks, LaneKernel, LaneTask, vectorized, with_lane_kernel};
pub use block::{Block, Integer, narrow};

/// Keeps the lanes' own tables within 2 MiB.
const MOST_TABLES: usize = 1 << 16;

impl Block {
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
        block.fills_vectors().then(|| self.0.get_or_init(|| split_tables(csp)))?.as_deref()
    }

    /// Adds each row's violated constraints to `counts`. The back end must be resolved.
    pub(crate) fn add_violations(&self, csp: &Csp, backend: Backend, block: &Block, counts: &mut [i64]) {
        if let Some(tables) = self.tables(csp, block)
            && with_lane_kernel(backend, Banks::One, InLanes { csp, tables, block, counts }).is_some()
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
        let [mut low, mut high] = SplitRows::default();
        table.for_each_transposed_word(|value, _, row| [low[value], high[value]] = (row as u16).to_le_bytes());
        [low, high]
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
        match self.block.capacity() / size_of::<K::Vector>() {
            1 => vectorized!(kernel.context(), self.score::<K, 1>(kernel)),
            2 => vectorized!(kernel.context(), self.score::<K, 2>(kernel)),
            _ => vectorized!(kernel.context(), self.score::<K, 4>(kernel)),
        }
    }
}

impl InLanes<'_> {
    /// Each constraint is fetched once for `VECTORS` vectors of assignments.
    #[inline(always)]
    fn score<K: LaneKernel, const VECTORS: usize>(self, kernel: K) {
        const LOW_BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];
        const HIGH_BITS: [u8; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 8, 16, 32, 64, 128];
        let Self { csp, tables, block, counts } = self;
        let (lanes, zeros) = (VECTORS * size_of::<K::Vector>(), [kernel.bytes(0); VECTORS]);
        let (bytes, height) = (block.column_bytes(), block.capacity());
        for (start, counts) in (0..).step_by(lanes).zip(counts.chunks_mut(lanes)) {
            let values_of = |variable: usize| -> [K::Vector; VECTORS] {
                pod_read_unaligned(&bytes[variable * height + start..][..lanes])
            };
            // Constraints are sorted by their first variable, so its bits serve several.
            let (mut current, mut low_bits, mut high_bits) = (usize::MAX, zeros, zeros);
            for constraints in csp.constraints().chunks(u8::MAX.into()) {
                let mut sums = zeros;
                for constraint in constraints {
                    let ([first, second], [low, high]) = (constraint.scope(), &tables[constraint.table().index()]);
                    if std::mem::replace(&mut current, first) != first {
                        let values = values_of(first);
                        for at in 0..VECTORS {
                            low_bits[at] = kernel.shuffle(kernel.repeated(&LOW_BITS), values[at]);
                            high_bits[at] = kernel.shuffle(kernel.repeated(&HIGH_BITS), values[at]);
                        }
                    }
                    let (values, low, high) = (values_of(second), kernel.repeated(low), kernel.repeated(high));
                    for at in 0..VECTORS {
                        let in_low = kernel.and(kernel.shuffle(low, values[at]), low_bits[at]);
                        let in_high = kernel.and(kernel.shuffle(high, values[at]), high_bits[at]);
                        sums[at] =
                            kernel.add_bytes(sums[at], kernel.min_bytes(kernel.or(in_low, in_high), kernel.bytes(1)));
                    }
                }
                for (count, &sum) in counts.iter_mut().zip(cast_slice::<_, u8>(&sums)) {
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
            for rows in [1, 2, 3, 31, 32, 33, 64, 65, 129, 256] {
                let population: Vec<_> = (0..rows).map(|_| csp.random_assignment(random.dice())).collect();
                let mut block = Block::new(&csp, rows);
                assert!(block.fill_by_rows(&csp, rows, |values| narrow(&population.concat(), values)));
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
