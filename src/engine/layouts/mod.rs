//! How an instance's rows and an assignment's conflict counts are stored.
//!
//! A *literal* is a variable with one of its values. Two literals *conflict* if a constraint forbids
//! the pair. A *row* has a bit for each value of a variable that conflicts with some literal; start
//! at `rows.rs`. A *block* is sixteen variables, and a *lane* is one element of a vector.
//!
//! `traits.rs` says what a layout offers, and `dense/` and `sparse/` are the layouts. Only this folder knows their sizes,
//! so the sets and orders of variables whose form depends on those are here too.

mod argmin;
pub(super) mod conflict_sort;
pub(super) mod dense;
pub(super) mod dirty_blocks;
mod located;
pub(super) mod rank_set;
mod row_sums;
pub(crate) mod rows;
pub(super) mod sparse;
mod traits;
mod values;
pub(super) mod variable_set;
mod weighted_rows;

pub(super) use located::Located;
pub(super) use row_sums::{RowSums, RunRows};
pub(super) use traits::{
    ConstraintGraph, ConstraintRows, Counts, EdgeId, Genome, KeptCounts, MAX_SOURCES, MoveLoop, Moves, VariableRows,
    WeighedMove,
};
pub(super) use values::Blocks;
pub(super) use weighted_rows::{ConstraintWeights, WeightedRows};

/// The most memory of one [`WeightedRows::Arranged`].
pub(crate) const ARRANGED_BYTES: usize = size_of::<[[u32; dense::MAX_VARIABLES]; dense::MAX_VARIABLES]>();

/// All that a search can ask of an instance. A layout is a small handle, which is passed by value.
///
/// Its methods trust that variables and values exist. They are fast only inside
/// [`Kernel::vectorize`](crate::simd::Kernel::vectorize).
pub(crate) trait Layout: ConstraintRows + VariableRows + WeightedRows + Counts {}

impl<L: ConstraintRows + VariableRows + WeightedRows + Counts> Layout for L {}
