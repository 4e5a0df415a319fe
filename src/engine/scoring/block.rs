//! Assignments from outside, checked and stored variable by variable.

use std::ops::BitOr;

use bytemuck::{cast, cast_slice, cast_slice_mut, pod_read_unaligned};
use wide::i16x8;

use crate::csp::{Csp, Value};
use crate::simd::{Backend, Kernel, KernelTask, prefetch_span, vectorized, with_kernel};

/// The lanes of the widest vector.
const LANES: usize = 64;
/// Fewer assignments are scored sooner one by one.
const FEWEST_IN_LANES: usize = 3;
/// So many rows stay in the nearest cache.
const MOST_ROWS: usize = 4 * LANES;
/// Bounds a block's memory.
const MOST_VALUES: usize = 1 << 20;
/// The side of the squares in which rows are turned into columns.
const TILE: usize = 8;

/// Some assignments, its *rows*. It may be scored only after a fill that succeeded.
pub struct Block {
    /// The columns, each `height` long. From `room` on, it first takes the values row by row, and then the columns
    /// as bytes.
    values: Vec<Value>,
    room: usize,
    variables: usize,
    /// Less than the lanes of one vector, or else those of one, two or four.
    height: usize,
    rows: usize,
}

impl Block {
    /// A block through which so many assignments can pass, all at once if they are few.
    pub fn new(csp: &Csp, rows: usize) -> Self {
        let variables = csp.variables();
        let most = (MOST_VALUES / variables).clamp(1, MOST_ROWS);
        let height = match rows.clamp(1, most) {
            few if few < FEWEST_IN_LANES || most < LANES => few,
            many => many.next_power_of_two().clamp(LANES, 1 << most.ilog2()),
        };
        let room = height * variables.next_multiple_of(TILE);
        Self { values: vec![0; room + height * variables + TILE], room, variables, height, rows: 0 }
    }

    /// The most rows that it holds.
    pub fn capacity(&self) -> usize {
        self.height
    }

    /// The rows that it holds now.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Has `fill` write each variable's values for so many rows. False if that says so, or if a value lies outside
    /// its domain.
    pub fn fill_by_variables(
        &mut self,
        csp: &Csp,
        rows: usize,
        mut fill: impl FnMut(usize, &mut [Value]) -> bool,
    ) -> bool {
        self.rows = rows;
        let mut columns = self.values.chunks_exact_mut(self.height).zip(0..self.variables);
        columns.all(|(column, variable)| fill(variable, &mut column[..rows])) && self.finish(csp, Order::ByVariables)
    }

    /// [`Self::fill_by_variables`], but `fill` writes one whole row after another.
    pub fn fill_by_rows(&mut self, csp: &Csp, rows: usize, fill: impl FnOnce(&mut [Value]) -> bool) -> bool {
        self.rows = rows;
        fill(&mut self.values[self.room..][..rows * self.variables]) && self.finish(csp, Order::ByRows)
    }

    fn finish(&mut self, csp: &Csp, order: Order) -> bool {
        match self.fills_vectors() {
            true => with_kernel(Backend::fastest(), Finishing { block: self, csp, order }),
            false => self.finish_one_by_one(csp, order),
        }
    }

    /// For a block that does not fill vectors. True if every value lies in its domain.
    fn finish_one_by_one(&mut self, csp: &Csp, order: Order) -> bool {
        let (columns, by_rows) = self.values.split_at_mut(self.room);
        if order == Order::ByRows {
            for (row, own) in by_rows.chunks_exact(self.variables).take(self.rows).enumerate() {
                (0..self.variables).for_each(|variable| columns[variable * self.height + row] = own[variable]);
            }
        }
        let is_within = |variable, &value: &Value| usize::from(value) < csp.domain_size(variable);
        (0..self.variables).all(|variable| self.column(variable).iter().all(|value| is_within(variable, value)))
    }

    /// A column has `TILES` tiles. As a constant, that spares the bounds checks that would take most of the time.
    #[inline(always)]
    fn transpose<const TILES: usize>(&mut self) {
        let (columns, by_rows) = self.values.split_at_mut(self.room);
        // The cast tells the compiler that no index below overflows.
        let (columns, pitch): (&mut [[[[Value; TILE]; TILES]; TILE]], _) =
            (cast_slice_mut(columns), self.variables as u32 as usize);
        // A tile may reach into the next row, and past the last. What it finds there is never used.
        for (columns, first) in columns.iter_mut().zip((0..).step_by(TILE)) {
            for place in 0..self.rows.div_ceil(TILE).min(TILES) {
                let source = &by_rows[place * TILE * pitch + first..][..(TILE - 1) * pitch + TILE];
                let mut tile = [i16x8::ZERO; TILE];
                for row in 0..TILE {
                    tile[row] = pod_read_unaligned(cast_slice(&source[row * pitch..row * pitch + TILE]));
                }
                for (column, own) in columns.iter_mut().zip(i16x8::transpose(tile)) {
                    column[place] = cast(own);
                }
            }
        }
    }

    /// Stores the columns as bytes too. True if every value lies in its domain.
    #[inline(always)]
    fn check_and_pack(&mut self, csp: &Csp) -> bool {
        let (columns, room) = self.values.split_at_mut(self.room);
        let columns =
            columns.chunks_exact_mut(self.height).zip(cast_slice_mut::<_, u8>(room).chunks_exact_mut(self.height));
        // All excesses go into a few vectors, which are looked at only once.
        let mut excess = [0; LANES];
        for (variable, (column, bytes)) in (0..self.variables).zip(columns) {
            let last = csp.domain_size(variable) as Value - 1;
            if self.rows < self.height {
                column[self.rows..].fill(0);
            }
            for (values, bytes) in column.as_chunks::<LANES>().0.iter().zip(bytes.as_chunks_mut::<LANES>().0) {
                let (values, mut packed) = (*values, [0; LANES]);
                for lane in 0..LANES {
                    excess[lane] |= values[lane].saturating_sub(last);
                    packed[lane] = values[lane] as u8;
                }
                *bytes = packed;
            }
        }
        excess.iter().fold(0, |any, excess| any | excess) == 0
    }

    /// Whether each column has room for whole vectors.
    pub(super) fn fills_vectors(&self) -> bool {
        self.height.is_multiple_of(LANES)
    }

    /// The low byte of each value, in columns as long as the capacity. Only if it [`Self::fills_vectors`].
    pub(super) fn column_bytes(&self) -> &[u8] {
        cast_slice(&self.values[self.room..])
    }

    #[inline(always)]
    pub(super) fn column(&self, variable: usize) -> &[Value] {
        &self.values[variable * self.height..][..self.rows]
    }

    /// The values of one row.
    pub fn assignment(&self, row: usize) -> Vec<Value> {
        (0..self.variables).map(|variable| self.column(variable)[row]).collect()
    }
}

/// How a block was filled.
#[derive(PartialEq)]
enum Order {
    ByRows,
    ByVariables,
}

struct Finishing<'a> {
    block: &'a mut Block,
    csp: &'a Csp,
    order: Order,
}

impl KernelTask for Finishing<'_> {
    type Output = bool;

    fn run<K: Kernel>(self, kernel: K) -> bool {
        vectorized!(kernel, {
            match (self.order, self.block.height) {
                (Order::ByVariables, _) => {}
                (Order::ByRows, LANES) => self.block.transpose::<{ LANES / TILE }>(),
                (Order::ByRows, MOST_ROWS) => self.block.transpose::<{ MOST_ROWS / TILE }>(),
                (Order::ByRows, _) => self.block.transpose::<{ 2 * LANES / TILE }>(),
            }
            self.block.check_and_pack(self.csp)
        })
    }
}

/// An integer of at most 64 bits.
pub trait Integer: Copy + Default + Into<i128> + BitOr<Output = Self> {}

impl<T: Copy + Default + Into<i128> + BitOr<Output = Self>> Integer for T {}

/// Copies integers of any type into as many values. False if one does not fit.
pub fn narrow<T: Integer>(integers: &[T], values: &mut [Value]) -> bool {
    with_kernel(Backend::fastest(), Narrowing { integers, values })
}

struct Narrowing<'a, T> {
    integers: &'a [T],
    values: &'a mut [Value],
}

impl<T: Integer> KernelTask for Narrowing<'_, T> {
    type Output = bool;

    fn run<K: Kernel>(self, kernel: K) -> bool {
        vectorized!(kernel, {
            // A short piece is likely part of a column, and the CPU does not follow many of those by itself.
            if self.integers.len() == MOST_ROWS {
                prefetch_span(self.integers, MOST_ROWS, MOST_ROWS);
            }
            let mut bits = T::default();
            for (value, &integer) in self.values.iter_mut().zip(self.integers) {
                (*value, bits) = (integer.into() as Value, bits | integer);
            }
            Value::try_from(bits.into()).is_ok()
        })
    }
}
