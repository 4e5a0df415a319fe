//! Many runs in one vector, for evolutionary algorithms on small instances.
//!
//! One run is a chain of dependent steps, which no vector shortens. Here every byte of a vector is the child of
//! another run, and each run keeps its own trajectory. `vectors.rs` shows the layout, `generations.rs` is the loop,
//! `batch.rs` keeps each run's books, `fit.rs` says where all this applies, and `cost.rs` where it pays.

mod batch;
mod breeder;
mod brood;
mod cost;
mod dice;
mod evaluator;
mod fit;
mod generations;
mod groups;
mod instance;
mod operators;
mod pair_tables;
mod plain_rows;
mod population;
mod ranking;
mod repair_tables;
mod shared_rows;
mod sliced_counts;
mod tables;
#[cfg(test)]
mod tests;
mod tiles;
mod variable_rows;
mod vectors;

pub(crate) use batch::{Batch, ReleasedRun};
pub(super) use brood::open_brood;
pub(crate) use fit::Fit;
