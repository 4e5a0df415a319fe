//! The layout for instances of up to 64 variables of 32 values.
//!
//! A *literal row* has a bit for every literal of the instance that conflicts with one literal. The sum of
//! the literal rows of an assignment is a table of conflict counts, a byte for each literal. With the
//! constraints `x < y` and `y != z`, and x = 1, y = 1, z = 0:
//!
//! ```text
//!                 x        y        z
//! value           0 1 2    0 1 2    0 1 2
//! row of x = 1    0 0 0    1 1 0    0 0 0
//! row of y = 1    0 1 1    0 0 0    0 1 0
//! row of z = 0    0 0 0    1 0 0    0 0 0
//! counts          0 1 1    2 1 0    0 1 0
//! ```
//!
//! Moving y to 2 changes the violations by 0 - 1, which is two reads. Making the move subtracts one row from
//! the table and adds another, 64 counts at a time, with the row's bits as the mask.
//!
//! Sizes are fixed at compile time, so that loops unroll: `G` blocks of variables, `W` lanes for each variable,
//! and so `B = G * W / 4` words in a literal row and cache lines in the table. Indices are taken modulo those
//! sizes. That never changes them, and spares the bounds checks.

mod counts;
mod literal_rows;
mod weights;

pub(super) use literal_rows::MAX_VARIABLES;
pub(crate) use literal_rows::{CompactRows, TinyRows};

use super::traits::{Capacity, ConstraintGraph, ConstraintRows, EdgeId, VariableRows};
use super::values::Blocks;
use crate::bits::{Bits, low_bits};
use crate::csp::{Neighbour, Value};
use crate::engine::layouts::RunRows;
use crate::simd::{Kernel, Values16};
use literal_rows::{CountTable, DenseRows, Literals};

#[derive(Clone, Copy)]
pub(crate) struct Dense<'a, K, const G: usize, const W: usize, const B: usize> {
    kernel: K,
    shared: &'a RunRows<'a>,
    dense: &'a DenseRows<G, W, B>,
    /// Copied out of `dense`, to spare each access a load.
    literals: &'a Literals<G, W, B>,
    variables: usize,
}

impl<'a, K: Kernel, const G: usize, const W: usize, const B: usize> Dense<'a, K, G, W, B> {
    pub(crate) fn new(kernel: K, shared: &'a RunRows<'a>, dense: &'a DenseRows<G, W, B>) -> Self {
        Self { kernel, shared, dense, literals: &dense.literals, variables: shared.csp.variables() }
    }

    #[inline(always)]
    fn neighbours(self, variable: usize) -> u64 {
        self.dense.neighbours[variable % (16 * G)]
    }

    #[inline(always)]
    fn literal_row(self, variable: usize, value: Value) -> &'a [u64; B] {
        &self.literals.as_flattened()[variable % (16 * G)].0[usize::from(value) % W]
    }

    /// The values of `towards` that conflict with `variable = value`.
    #[inline(always)]
    fn row_towards(self, variable: usize, value: Value, towards: usize) -> u32 {
        let bytes = bytemuck::must_cast_slice::<u64, u8>(self.literal_row(variable, value));
        // A literal row is stored as words in the machine's own byte order.
        let start = (towards % (16 * G) * W / 8) ^ if cfg!(target_endian = "big") { 8 - W / 8 } else { 0 };
        if W == 16 {
            bytemuck::pod_read_unaligned::<u16>(&bytes[start..start + 2]).into()
        } else {
            bytemuck::pod_read_unaligned(&bytes[start..start + 4])
        }
    }

    /// The neighbours in `among` whose values conflict with `variable = value`.
    #[inline(always)]
    fn conflicting(self, values: &[Values16; G], variable: usize, value: Value, among: u64) -> u64 {
        let (row, mut conflicting) = (self.literal_row(variable, value), 0);
        for (block, values) in values.iter().enumerate() {
            if block > 0 && 16 * block >= self.variables {
                break;
            }
            let lanes = self.kernel().conflicting::<W>(&row[block * W / 4..], values, (among >> (16 * block)) as u16);
            conflicting |= u64::from(lanes) << (16 * block);
        }
        conflicting
    }

    /// The neighbours in `among` whose values conflict with a variable's present value.
    #[inline(always)]
    fn conflicting_now(self, values: &[Values16; G], variable: usize, among: u64) -> u64 {
        self.conflicting(values, variable, values.flat()[variable % (16 * G)], among)
    }

    /// The variable at which a scan ends. A tiny instance scans its empty rows too, so that the loop unrolls.
    #[inline(always)]
    fn last_scanned(self) -> usize {
        if G == 1 { 15 } else { self.variables - 1 }
    }
}

impl<K: Kernel, const G: usize, const W: usize, const B: usize> Capacity for Dense<'_, K, G, W, B> {
    const MAX_BLOCKS: usize = G;
}

impl<K: Kernel, const G: usize, const W: usize, const B: usize> ConstraintGraph for Dense<'_, K, G, W, B> {
    const PREFETCHES: bool = false;

    type Kernel = K;
    type Values = [Values16; G];
    type Counts = CountTable<B>;

    #[inline(always)]
    fn kernel(self) -> K {
        self.kernel
    }

    #[inline(always)]
    fn shared(&self) -> &RunRows<'_> {
        self.shared
    }

    #[inline(always)]
    fn blocks(self) -> usize {
        if G == 1 { 1 } else { self.variables.div_ceil(16).min(G) }
    }

    #[inline(always)]
    fn domain_size(self, variable: usize) -> usize {
        self.dense.sizes[variable % (16 * G)].into()
    }

    #[inline(always)]
    fn degree(self, variable: usize) -> usize {
        self.dense.degrees[variable % (16 * G)].into()
    }
}

/// An edge's id is its place in the adjacency matrix: `16 * G * first + second`.
impl<K: Kernel, const G: usize, const W: usize, const B: usize> ConstraintRows for Dense<'_, K, G, W, B> {
    #[inline(always)]
    fn count_violated(self, values: &Self::Values) -> usize {
        if G == 1 {
            // A value is sooner loaded again than taken out of a vector.
            let stored = std::hint::black_box(&values[0]);
            return self.kernel().count_conflicts(
                &values[0],
                #[inline(always)]
                |variable| (&self.literal_row(variable, stored[variable])[..], self.dense.later[variable] as u16),
            );
        }
        let mut violations = 0;
        for variable in 0..self.last_scanned() {
            violations +=
                self.conflicting_now(values, variable, self.dense.later[variable % (16 * G)]).count_ones() as usize;
        }
        violations
    }

    #[inline(always)]
    fn list_violated(self, values: &Self::Values, violated: &mut [EdgeId]) -> usize {
        let (values, mut length) = (*values, 0_u16);
        for variable in 0..self.last_scanned() {
            let later = self.conflicting_now(&values, variable, self.dense.later[variable % (16 * G)]);
            for block in variable / 16..self.blocks() {
                let (lanes, first_edge) = ((later >> (16 * block)) as u16, 16 * (variable * G + block));
                let out =
                    violated[usize::from(length)..usize::from(length) + 16].as_mut_array().expect("it has sixteen");
                self.kernel().list_lanes(lanes, first_edge as EdgeId, out);
                length += lanes.count_ones() as u16;
            }
        }
        length.into()
    }

    #[inline(always)]
    fn edge_of(self, constraint: usize) -> EdgeId {
        let [first, second] = self.csp().constraints()[constraint].scope();
        (16 * G * first + second) as EdgeId
    }

    #[inline(always)]
    fn constraint_of(self, edge: EdgeId) -> usize {
        let [first, second] = self.scope_of(edge);
        self.dense.constraint_of.as_flattened()[first][second].into()
    }

    #[inline(always)]
    fn scope_of(self, edge: EdgeId) -> [usize; 2] {
        [edge as usize / (16 * G) % (16 * G), edge as usize % (16 * G)]
    }

    #[inline(always)]
    fn ends_by_degree(self, edge: EdgeId, coin: usize) -> [usize; 3] {
        if G > 1 {
            return self.dense.ends_by_degree(self.scope_of(edge), coin);
        }
        let entry = &self.dense.tiny_ends[edge as usize % 256][coin];
        [usize::from(entry[0] % 16), usize::from(entry[1] % 16), entry[2].into()]
    }

    #[inline(always)]
    fn forbids(self, edge: EdgeId, first: Value, second: Value) -> bool {
        let scope = self.scope_of(edge);
        self.row_towards(scope[0], first, scope[1]) >> (second % 32) & 1 != 0
    }

    #[inline(always)]
    fn is_violated_between(self, _: EdgeId, [own, other]: [usize; 2], values: &[Value]) -> bool {
        self.row_towards(other, values[other % (16 * G)], own) >> (values[own] % 32) & 1 != 0
    }
}

impl<K: Kernel, const G: usize, const W: usize, const B: usize> VariableRows for Dense<'_, K, G, W, B> {
    #[inline(always)]
    fn for_each_change(
        self,
        values: &Self::Values,
        variable: usize,
        old: Option<Value>,
        new: Value,
        mut visit: impl FnMut(Neighbour, bool),
    ) {
        let neighbours = self.neighbours(variable);
        let before = if let Some(old) = old { self.conflicting(values, variable, old, neighbours) } else { 0 };
        let after = self.conflicting(values, variable, new, neighbours);
        let constraints = &self.dense.constraint_of.as_flattened()[variable % (16 * G)];
        for other in Bits(before ^ after) {
            visit(Neighbour::new(other, constraints[other].into()), after >> other & 1 != 0);
        }
    }

    #[inline(always)]
    fn delta(self, values: &Self::Values, variable: usize, value: Value) -> isize {
        let before = self.conflicting_now(values, variable, self.neighbours(variable));
        self.conflicting(values, variable, value, self.neighbours(variable)).count_ones() as isize
            - before.count_ones() as isize
    }

    #[inline(always)]
    fn earlier_conflicts(
        self,
        values: &Self::Values,
        variable: usize,
        tested: impl Iterator<Item = Value>,
        mut visit: impl FnMut(u32),
    ) {
        let (values, earlier) = (*values, self.neighbours(variable) & low_bits(variable % 64));
        for value in tested {
            visit(self.conflicting(&values, variable, value, earlier).count_ones());
        }
    }
}
