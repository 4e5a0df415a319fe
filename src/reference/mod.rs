//! The specification: the evolutionary loop, its operators and the search primitives, written plainly.
//!
//! Every score is counted from byte tables and adjacency lists when it is needed, and every look-up
//! counts as a check. No operator code is shared with the engine, which must match step for step.

mod arc_order;
mod breeder;
mod costs;
mod decoder;
mod evolution;
mod network;
mod operators;
mod population;
mod primitives;
#[cfg(test)]
mod tests;

pub(crate) use breeder::evolve;
pub(crate) use costs::PlainBoard;
pub(crate) use decoder::PlainDecoder;
pub(crate) use evolution::{Operators, evolve_with};
pub(crate) use network::{ByteTables, Network};
pub(crate) use operators::blind;
pub(crate) use population::Individual;
