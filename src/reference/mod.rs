//! The specification: the evolutionary loop, its operators and the search primitives, written plainly.
//!
//! Every score is counted from byte tables and adjacency lists when it is needed, and every look-up
//! counts as a check. No operator code is shared with the engine, which must match step for step.

mod arc_order;
mod breeder;
mod decoder;
mod evolution;
mod network;
mod operators;
mod population;
mod primitives;
#[cfg(test)]
mod tests;

pub(crate) use decoder::PlainDecoder;
pub(crate) use evolution::evolve;
pub(crate) use network::{ByteTables, Network};
