//! Tables of nogoods as packed bits, and the store that keeps each distinct table once.

use std::hash::BuildHasher;

use bitvec::prelude::*;
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::bits::{Bits, low_bits};

/// A table under construction. A set bit at (row, column) forbids that pair of values.
#[derive(Clone, Debug)]
pub(crate) struct Relation {
    rows: usize,
    columns: usize,
    bits: BitVec<u64>,
}

impl Relation {
    pub(crate) fn allowing_all(rows: usize, columns: usize) -> Self {
        Self { rows, columns, bits: BitVec::repeat(false, rows * columns) }
    }

    pub(crate) fn forbidding_equal(size: usize) -> Self {
        let mut equal = Self::allowing_all(size, size);
        (0..size).for_each(|value| equal.mark(value, value));
        equal
    }

    /// Sets the bit of a pair, and tells whether it was set before.
    #[inline]
    pub(crate) fn mark_cell(&mut self, cell: usize) -> bool {
        debug_assert!(cell < self.bits.len());
        let (word, bit) = (&mut self.bits.as_raw_mut_slice()[cell / 64], 1 << (cell % 64));
        let before = *word & bit != 0;
        *word |= bit;
        before
    }

    #[inline]
    pub(crate) fn mark(&mut self, row: usize, column: usize) {
        self.mark_cell(row * self.columns + column);
    }

    /// Marks the set bits of a word from a column on. None of them may lie past the row's end.
    #[inline(always)]
    pub(crate) fn mark_word(&mut self, row: usize, column: usize, word: u64) {
        let (cell, words) = (row * self.columns + column, self.bits.as_raw_mut_slice());
        let shifted = u128::from(word) << (cell % 64);
        words[cell / 64] |= shifted as u64;
        if let Some(next) = words.get_mut(cell / 64 + 1) {
            *next |= (shifted >> 64) as u64;
        }
    }

    pub(crate) fn mark_span(&mut self, row: usize, columns: std::ops::Range<usize>) {
        self.bits[row * self.columns..][columns].fill(true);
    }

    /// Adds the marks of a relation of the same size.
    pub(crate) fn unite(&mut self, other: &Self) {
        self.bits.as_raw_mut_slice().iter_mut().zip(other.bits.as_raw_slice()).for_each(|(own, more)| *own |= more);
    }

    /// Turns marked supports into nogoods.
    pub(crate) fn complement(mut self) -> Self {
        self.bits = !self.bits;
        // Negation sets the padding too, which would spoil popcounts and comparisons.
        self.bits.set_uninitialized(false);
        self
    }

    pub(crate) fn view(&self) -> Table<'_> {
        Table { rows: self.rows, columns: self.columns, words: self.bits.as_raw_slice() }
    }
}

impl From<Table<'_>> for Relation {
    fn from(Table { rows, columns, words }: Table<'_>) -> Self {
        Self { rows, columns, bits: words.view_bits()[..rows * columns].to_bitvec() }
    }
}

/// A finished table: row-major bits, with zero padding.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Table<'a> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(super) words: &'a [u64],
}

impl Table<'_> {
    pub(crate) fn forbids(&self, row: usize, column: usize) -> bool {
        assert!(row < self.rows && column < self.columns, "a value lies outside its domain");
        let cell = row * self.columns + column;
        self.words[cell / 64] >> (cell % 64) & 1 != 0
    }

    /// For a stated table, which may be smaller than the domains. It allows the values past its edge.
    pub(super) fn forbids_within(&self, row: usize, column: usize) -> bool {
        row < self.rows && column < self.columns && self.forbids(row, column)
    }

    pub(crate) fn nogood_count(&self) -> u64 {
        self.words.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    /// The nogoods of a row in 64 columns from one on, with zeros past its end.
    #[inline(always)]
    pub(crate) fn word(&self, row: usize, column: usize) -> u64 {
        let cell = row * self.columns + column;
        let next = self.words.get(cell / 64 + 1).copied().unwrap_or(0);
        let pair = u128::from(next) << 64 | u128::from(self.words[cell / 64]);
        (pair >> (cell % 64)) as u64 & low_bits(self.columns - column)
    }

    /// Visits each row's words, with the row and the word's first column.
    #[inline]
    pub(crate) fn for_each_word(&self, mut visit: impl FnMut(usize, usize, u64)) {
        for row in 0..self.rows {
            (0..self.columns).step_by(64).for_each(|column| visit(row, column, self.word(row, column)));
        }
    }

    /// [`Self::for_each_word`] of the transposed table, in no fixed order.
    #[inline]
    pub(crate) fn for_each_transposed_word(&self, mut visit: impl FnMut(usize, usize, u64)) {
        for top in (0..self.rows).step_by(64) {
            for left in (0..self.columns).step_by(64) {
                let (height, width) = ((self.rows - top).min(64), (self.columns - left).min(64));
                let mut square = [0; 64];
                (0..height).for_each(|row| square[row] = self.word(top + row, left));
                transpose(&mut square[..height.max(width).next_power_of_two()]);
                (0..width).for_each(|column| visit(left + column, top, square[column]));
            }
        }
    }

    pub(crate) fn transposed(&self) -> Relation {
        let mut turned = Relation::allowing_all(self.columns, self.rows);
        self.for_each_transposed_word(|row, column, word| turned.mark_word(row, column, word));
        turned
    }

    /// Visits the forbidden (row, column) pairs in ascending order.
    #[inline]
    pub(crate) fn for_each_nogood(&self, mut visit: impl FnMut(usize, usize)) {
        self.for_each_word(|row, column, word| Bits(word).for_each(|bit| visit(row, column + bit)));
    }
}

/// Transposes a square of bits whose side is a power of two, by swapping ever smaller quarters.
fn transpose(square: &mut [u64]) {
    for level in (0..square.len().ilog2()).rev() {
        let half = 1 << level;
        let low_halves = u64::MAX / ((1 << half) + 1);
        for band in square.chunks_exact_mut(2 * half) {
            let (upper, lower) = band.split_at_mut(half);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differing = (*upper >> half ^ *lower) & low_halves;
                (*upper, *lower) = (*upper ^ differing << half, *lower ^ differing);
            }
        }
    }
}

/// Names a table in its [`Tables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct TableId(u32);

impl TableId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
struct Extent {
    /// In words. The builder keeps the tables below the 32 GiB that this can address.
    start: u32,
    rows: u16,
    columns: u16,
}

/// Distinct tables, end to end in one allocation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    words: Vec<u64>,
    extents: Vec<Extent>,
}

impl Tables {
    pub(crate) fn get(&self, id: TableId) -> Table<'_> {
        let extent = &self.extents[id.index()];
        let (rows, columns) = (extent.rows as usize, extent.columns as usize);
        Table { rows, columns, words: &self.words[extent.start as usize..][..(rows * columns).div_ceil(64)] }
    }

    pub(crate) fn len(&self) -> usize {
        self.extents.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Table<'_>> {
        (0..self.len()).map(|index| self.get(TableId(index as u32)))
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.words) + size_of_val(&*self.extents)
    }
}

/// [`Tables`] with the index that finds an equal table.
#[derive(Clone, Default)]
pub(super) struct TableStore {
    pub(super) tables: Tables,
    index: HashTable<(u32, TableId)>,
    hasher: DefaultHashBuilder,
}

impl TableStore {
    pub(super) fn intern(&mut self, table: Table<'_>) -> TableId {
        // Half the hash is kept beside the id, so that growing never re-reads the tables.
        let spread = |short: u32| u64::from(short) << 32 | u64::from(short);
        let hash = self.hasher.hash_one(table) as u32;
        let is_equal = |&(other, id): &(u32, TableId)| other == hash && self.tables.get(id) == table;
        if let Some(&(_, id)) = self.index.find(spread(hash), is_equal) {
            return id;
        }
        let id = TableId(self.tables.len() as u32);
        let extent =
            Extent { start: self.tables.words.len() as u32, rows: table.rows as u16, columns: table.columns as u16 };
        self.tables.extents.push(extent);
        self.tables.words.extend_from_slice(table.words);
        self.index.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        id
    }
}
