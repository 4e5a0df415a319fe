//! Evolutionary algorithms on the engine. `generations/` is the loop, and `operators/` has a file for each operator.

pub(super) mod arc_order;
mod breeder;
pub(super) mod brood;
pub(super) mod candidate_operators;
mod evaluator;
mod fitness;
mod function_calls;
pub(super) mod generations;
mod history;
mod individual;
mod lineage;
mod operators;
mod ranking;
mod survivors;

use breeder::Breeder;
use evaluator::Evaluator;
use individual::{Boxed, Individual};
