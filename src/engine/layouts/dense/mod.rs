//! The layout for small instances: all rows of a literal lie side by side, and a genome carries a
//! conflict count for every (variable, value). A move is a masked subtract and add over that table.
//!
//! `G` is the number of blocks of sixteen variables, `W` the lanes for each variable, and
//! `B = G * W / 4` the 64-bit words of a literal's rows, or the 64-byte blocks of the table.

mod rows;
mod sweep;

pub(crate) use rows::{CompactRows, TinyRows};

use super::row_sums::{RowSums, choose_lane, least_words};
use super::{Blocks, ConstraintWeights, Genome, Layout, Leaders, Mending};
use crate::bits::{Bits, low_bits};
use crate::csp::{Neighbour, Value};
use crate::engine::evolution::conflict_sort::ConflictSort;
use crate::random::{Dice, Roll};
use crate::search::primitives::Choice;
use crate::simd::{Kernel, Values16, Words, outlined};
use rows::{Aligned, CountTable, DenseRows, Literals, MAX_VARIABLES, Variable};
use sweep::Sweep;

#[derive(Clone, Copy)]
pub(crate) struct Dense<'a, K, const G: usize, const W: usize, const B: usize> {
    sums: &'a RowSums<'a, K>,
    dense: &'a DenseRows<G, W, B>,
    /// The same as in `dense`, a load nearer.
    literals: &'a Literals<G, W, B>,
    variables: usize,
}

// Indices are reduced modulo the table's shape. That never changes them, and spares the bounds checks.
impl<'a, K: Kernel, const G: usize, const W: usize, const B: usize> Dense<'a, K, G, W, B> {
    pub(crate) fn new(sums: &'a RowSums<'a, K>, dense: &'a DenseRows<G, W, B>) -> Self {
        Self { sums, dense, literals: &dense.literals, variables: sums.csp.variables() }
    }

    /// The cache lines of the table in use; a constant for tiny instances, so that their loops unroll.
    #[inline(always)]
    fn lines(self) -> usize {
        if G == 1 { B } else { (self.variables * W).div_ceil(64).min(B) }
    }

    #[inline(always)]
    fn variable(self, variable: usize) -> &'a Variable {
        &self.dense.variables[variable % (16 * G)]
    }

    #[inline(always)]
    fn row(self, variable: usize, value: Value) -> &'a [u64; B] {
        &self.literals[variable / 16 % G].0[variable % 16][usize::from(value) % W]
    }

    #[inline(always)]
    fn counts(genome: &Genome<Self>, variable: usize) -> &[u8; W] {
        &genome.counts.0.as_flattened().as_chunks::<W>().0[variable % (16 * G)]
    }

    /// The variables in `among` whose values clash with `variable = value`.
    #[inline(always)]
    fn conflicting(self, values: &[Values16; G], variable: usize, value: Value, among: u64) -> u64 {
        let (row, mut conflicting) = (self.row(variable, value), 0);
        let among = among & self.variable(variable).neighbours;
        for (group, block) in values.iter().enumerate() {
            if group > 0 && 16 * group >= self.variables {
                break;
            }
            let lanes = self.sums.kernel.conflicting::<W>(&row[group * W / 4..], block, (among >> (16 * group)) as u16);
            conflicting |= u64::from(lanes) << (16 * group);
        }
        conflicting
    }

    /// The values of `towards` that clash with `variable = value`.
    #[inline(always)]
    fn row_towards(self, variable: usize, value: Value, towards: usize) -> u32 {
        let bytes = bytemuck::must_cast_slice::<u64, u8>(self.row(variable, value));
        // The rows are words in the machine's own byte order.
        let start = (towards % (16 * G) * W / 8) ^ if cfg!(target_endian = "big") { 8 - W / 8 } else { 0 };
        if W == 16 {
            bytemuck::pod_read_unaligned::<u16>(&bytes[start..start + 2]).into()
        } else {
            bytemuck::pod_read_unaligned(&bytes[start..start + 4])
        }
    }

    /// The weight of the clashes of a variable's first `N` blocks of values.
    #[inline(always)]
    fn weighted_sums<const N: usize>(
        self,
        values: &[Values16; G],
        variable: usize,
        weights: &[Words; G],
    ) -> [Words; N] {
        let mut sums = [[0; 16]; N];
        // A tiny instance takes every variable: that loop unrolls, and its end is never mispredicted.
        let mut neighbours = Bits(self.variable(variable).neighbours);
        for index in 0..if G == 1 { 16 } else { self.degree(variable) } {
            let other = if G == 1 { index } else { neighbours.next().unwrap_or(0) % (16 * G) };
            let row = self.row_towards(other, values.flat()[other], variable);
            for (block, sums) in sums.iter_mut().enumerate() {
                *sums = self.sums.kernel.add_weight(*sums, (row >> (16 * block)) as u16, weights.as_flattened()[other]);
            }
        }
        sums
    }

    /// The later variables with which a variable violates a constraint.
    #[inline(always)]
    fn later_conflicting(self, values: &[Values16; G], variable: usize) -> u64 {
        self.conflicting(values, variable, values.flat()[variable % (16 * G)], u64::MAX << variable)
    }

    /// The variables that a scan visits; a constant for tiny instances, whose spare rows are empty.
    #[inline(always)]
    fn scanned(self) -> usize {
        if G == 1 { 15 } else { self.variables - 1 }
    }
}

impl<K: Kernel, const G: usize, const W: usize, const B: usize> Layout for Dense<'_, K, G, W, B> {
    const IS_SMALL: bool = true;
    const IS_TINY: bool = G == 1;

    type Kernel = K;
    type Values = [Values16; G];
    type Counts = CountTable<B>;
    /// A row of weights for each variable, 0 where there is no constraint.
    type Arranged = Aligned<[[[Words; G]; 16]; G]>;

    #[inline(always)]
    fn sums(&self) -> RowSums<'_, K> {
        *self.sums
    }

    #[inline(always)]
    fn blocks(self) -> usize {
        if G == 1 { 1 } else { self.variables.div_ceil(16).min(G) }
    }

    #[inline(always)]
    fn recount(self, genome: &mut Genome<Self>) {
        outlined!(self.sums.kernel, move {
            (genome.counts, genome.violations) = (self.dense.blank, 0);
            for (variable, &value) in genome.values.flat().iter().enumerate().take(self.variables) {
                genome.violations += self.conflicts_with(genome, variable, value) as usize;
                let row = self.row(variable, value);
                for (counts, &bits) in genome.counts.0.iter_mut().zip(row).take(self.lines()) {
                    *counts = self.sums.kernel.add_bits(*counts, bits);
                }
            }
        });
    }

    #[inline(always)]
    fn copy_genome(self, target: &mut Genome<Self>, source: &Genome<Self>) {
        target.counts.0[..self.lines()].copy_from_slice(&source.counts.0[..self.lines()]);
        target.values = source.values;
        target.violations = source.violations;
    }

    #[inline(always)]
    fn copy_conflicts(self, genome: &Genome<Self>, conflicts: &mut [Words]) {
        for (group, block) in conflicts[..self.blocks()].iter_mut().enumerate() {
            *block = self.sums.kernel.own_counts::<W>(&genome.counts.0[group * W / 4..], &genome.values[group]);
        }
    }

    #[inline(always)]
    fn conflicts(self, genome: &Genome<Self>, variable: usize) -> u32 {
        self.conflicts_with(genome, variable, genome.values.flat()[variable % (16 * G)])
    }

    #[inline(always)]
    fn conflicts_with(self, genome: &Genome<Self>, variable: usize, value: Value) -> u32 {
        Self::counts(genome, variable)[usize::from(value) % W].into()
    }

    #[inline(always)]
    fn assign(self, genome: &mut Genome<Self>, variable: usize, value: Value) {
        let (kernel, variable) = (self.sums.kernel, variable % (16 * G));
        let old = genome.values.flat()[variable];
        // On a tiny table an idle move is cheaper than a mispredicted branch.
        if G > 1 && old == value {
            return;
        }
        genome.violations += self.conflicts_with(genome, variable, value) as usize;
        genome.violations -= self.conflicts_with(genome, variable, old) as usize;
        genome.values.set(kernel, variable, value);
        let (leaving, entering) = (self.row(variable, old), self.row(variable, value));
        for block in 0..self.lines() {
            let counts = &mut genome.counts.0[block];
            *counts = kernel.add_bits(kernel.subtract_bits(*counts, leaving[block]), entering[block]);
        }
    }

    #[inline(always)]
    fn best_value(self, genome: &Genome<Self>, variable: usize, skip: Option<Value>, roll: Roll) -> Choice {
        let barred = skip.map_or(0, |value| 1 << (value % 64));
        let (cost, lanes) = self.sums.kernel.least_count(*Self::counts(genome, variable), barred);
        choose_lane(self.sums.kernel, cost.into(), lanes, roll)
    }

    #[inline(always)]
    fn asexual<const N: usize>(
        self,
        mut children: [&mut Genome<Self>; N],
        count: usize,
        dice: [Dice; N],
        _: &mut ConflictSort,
    ) -> [u64; N] {
        let [first, second] = &mut children[..] else {
            let mut sweep = Sweep::new(self, children[0], dice[0]);
            for step in 1..=count {
                let value = sweep.choose();
                sweep.take(value, step == count);
            }
            return [sweep.checks; N];
        };
        let mut sweeps = (Sweep::new(self, first, dice[0]), Sweep::new(self, second, dice[N - 1]));
        // Each step waits on the one before, so the two children take turns to fill the waits.
        for _ in 1..count {
            if !(sweeps.0.has_next() | sweeps.1.has_next()) {
                break;
            }
            let values = (sweeps.0.choose(), sweeps.1.choose());
            sweeps.0.take(values.0, false);
            sweeps.1.take(values.1, false);
        }
        let values = (sweeps.0.choose(), sweeps.1.choose());
        sweeps.0.take(values.0, true);
        sweeps.1.take(values.1, true);
        let mut checks = [sweeps.1.checks; N];
        checks[0] = sweeps.0.checks;
        checks
    }

    #[inline(always)]
    fn for_each_change(
        self,
        values: &Self::Values,
        variable: usize,
        old: Option<Value>,
        new: Value,
        mut visit: impl FnMut(Neighbour, bool),
    ) {
        let before = match old {
            Some(old) => self.conflicting(values, variable, old, u64::MAX),
            None => 0,
        };
        let after = self.conflicting(values, variable, new, u64::MAX);
        let constraints = &self.dense.constraint_of.as_flattened()[variable % (16 * G)];
        for other in Bits(before ^ after) {
            visit(Neighbour::new(other, constraints[other].into()), after >> other & 1 != 0);
        }
    }

    #[inline(always)]
    fn delta(self, values: &Self::Values, variable: usize, value: Value) -> isize {
        let before = self.conflicting(values, variable, values.flat()[variable % (16 * G)], u64::MAX);
        self.conflicting(values, variable, value, u64::MAX).count_ones() as isize - before.count_ones() as isize
    }

    fn arrange(self, weights: &[u32]) -> Self::Arranged {
        let mut matrix = [[[[0; 16]; G]; 16]; G];
        for (constraint, &weight) in self.sums.csp.constraints().iter().zip(weights) {
            let [first, second] = constraint.scope();
            matrix.as_flattened_mut()[first].as_flattened_mut()[second] = weight;
            matrix.as_flattened_mut()[second].as_flattened_mut()[first] = weight;
        }
        Aligned(matrix)
    }

    #[inline(always)]
    fn lightest(
        self,
        values: &Self::Values,
        variable: usize,
        weighting: ConstraintWeights<'_, Self>,
        roll: Roll,
    ) -> Choice {
        let (kernel, variable) = (self.sums.kernel, variable % (16 * G));
        let (weights, allowed) = (&weighting.arranged.0.as_flattened()[variable], low_bits(self.domain_size(variable)));
        let (cost, lanes) = if W == 16 || allowed <= u16::MAX.into() {
            least_words(kernel, self.weighted_sums::<1>(values, variable, weights), allowed)
        } else {
            least_words(kernel, self.weighted_sums::<2>(values, variable, weights), allowed)
        };
        choose_lane(kernel, cost, lanes, roll)
    }

    #[inline(always)]
    fn add_burdens(
        self,
        values: &Self::Values,
        weighting: ConstraintWeights<'_, Self>,
        burdens: &mut [Words],
        _: &mut [u32],
    ) -> usize {
        let (values, mut sums, mut ends) = (*values, [[0; 16]; G], 0);
        for variable in 0..=self.scanned() {
            let conflicting = self.conflicting(&values, variable, values.flat()[variable % (16 * G)], u64::MAX);
            let weights = &weighting.arranged.0.as_flattened()[variable % (16 * G)];
            for group in 0..G {
                sums[group] =
                    self.sums.kernel.add_words(sums[group], (conflicting >> (16 * group)) as u16, weights[group]);
            }
            ends += conflicting.count_ones() as usize;
        }
        for (burdens, sums) in burdens.iter_mut().zip(sums) {
            *burdens = self.sums.kernel.add_words(*burdens, u16::MAX, sums);
        }
        ends / 2
    }

    #[inline(always)]
    fn shift_burdens(
        self,
        values: &Self::Values,
        variable: usize,
        value: Value,
        weighting: ConstraintWeights<'_, Self>,
        burdens: &mut [Words],
    ) -> isize {
        let (kernel, variable, mut own) = (self.sums.kernel, variable % (16 * G), [0; 16]);
        let before = self.conflicting(values, variable, values.flat()[variable], u64::MAX);
        let after = self.conflicting(values, variable, value, u64::MAX);
        let weights = &weighting.arranged.0.as_flattened()[variable];
        for (group, (block, &weights)) in burdens[..self.blocks()].iter_mut().zip(weights).enumerate() {
            let (before, after) = ((before >> (16 * group)) as u16, (after >> (16 * group)) as u16);
            *block = kernel.add_words(kernel.subtract_words(*block, before, weights), after, weights);
            own = kernel.add_words(own, after, weights);
        }
        // A whole vector is stored, so that the next load of it need not wait.
        let (block, lane) = (&mut burdens[variable / 16], variable % 16);
        *block = kernel.add_weight(*block, 1 << lane, own.iter().sum::<u32>().wrapping_sub(block[lane]));
        after.count_ones() as isize - before.count_ones() as isize
    }

    #[inline(always)]
    fn best_offers(self, values: &Self::Values, variable: usize, offers: impl Iterator<Item = Value>) -> u64 {
        let (values, mut leaders) = (*values, Leaders::NONE);
        for value in offers {
            leaders.add(self.conflicting(&values, variable, value, low_bits(variable % 64)).count_ones());
        }
        leaders.bits
    }

    #[inline(always)]
    fn count_violated(self, values: &Self::Values) -> usize {
        let mut violated = 0;
        for variable in 0..self.scanned() {
            violated += self.later_conflicting(values, variable).count_ones() as usize;
        }
        violated
    }

    #[inline(always)]
    fn list_violated(self, values: &Self::Values, violated: &mut [u32]) -> usize {
        let (values, mut length) = (*values, 0);
        for variable in 0..self.scanned() {
            let conflicting = self.later_conflicting(&values, variable);
            for group in variable / 16..self.blocks() {
                let (lanes, base) = ((conflicting >> (16 * group)) as u16, 16 * (variable * G + group));
                let out = violated[length..].first_chunk_mut().expect("the list has slack");
                self.sums.kernel.list_lanes(lanes, base as u32, out);
                length += lanes.count_ones() as usize;
            }
        }
        length
    }

    #[inline(always)]
    fn scope_of(self, edge_id: u32) -> [usize; 2] {
        [edge_id as usize / (16 * G) % (16 * G), edge_id as usize % (16 * G)]
    }

    #[inline(always)]
    fn mending(self, edge_id: u32, coin: usize, values: &Self::Values) -> Mending {
        let site = &self.dense.sites.as_flattened().as_flattened()[edge_id as usize % (256 * G * G)][coin % 2];
        let (variable, partner) = (usize::from(site.variable) % (16 * G), usize::from(site.partner) % (16 * G));
        let row = self.row_towards(partner, values.flat()[partner], variable);
        Mending { variable, others: site.others.into(), is_due: row >> (values.flat()[variable] % 32) & 1 != 0 }
    }

    #[inline(always)]
    fn constraint_of(self, edge_id: u32) -> usize {
        let [first, second] = self.scope_of(edge_id);
        self.dense.constraint_of.as_flattened()[first][second].into()
    }

    #[inline(always)]
    fn tag_of(self, constraint: usize) -> u32 {
        let [first, second] = self.sums.csp.constraints()[constraint].scope();
        (16 * G * first + second) as u32
    }

    #[inline(always)]
    fn forbids(self, edge_id: u32, first: Value, second: Value) -> bool {
        let scope = self.scope_of(edge_id);
        self.row_towards(scope[0], first, scope[1]) >> (second % 32) & 1 != 0
    }

    #[inline(always)]
    fn domain_size(self, variable: usize) -> usize {
        self.variable(variable).size.into()
    }

    #[inline(always)]
    fn degree(self, variable: usize) -> usize {
        self.variable(variable).degree.into()
    }
}
