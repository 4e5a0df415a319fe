//! Evolutionary algorithms on the engine. `steady_state.rs` is the loop, and `operators/` has a file for each operator.

pub(super) mod arc_order;
mod breeder;
pub(super) mod candidate_operators;
mod evaluator;
mod fitness;
mod history;
mod individual;
mod operators;
mod ranking;
pub(super) mod steady_state;

use breeder::Breeder;
use evaluator::Evaluator;
use individual::{Boxed, Individual};
