//! From an algorithm's name to a checked result: parameters, the registry and the prepared instance.

mod active_run;
mod islands;
pub(crate) mod lane_queue;
mod listing;
pub(crate) mod many_seeds;
mod memory_estimate;
pub(crate) mod parameters;
pub(crate) mod populations;
mod problem;
mod registry;
mod settings;
mod solve;
pub(crate) mod strategy;

pub(crate) use active_run::ActiveRun;
pub(crate) use memory_estimate::MemoryEstimate;
pub use parameters::Parameter;
pub use problem::Prepared;
pub(crate) use problem::Problem;
pub use registry::Registry;
pub use settings::Settings;
pub(crate) use settings::{Setting, over_n};
pub(crate) use solve::{BestIsland, Ready};
pub use solve::{Outcome, SolveOptions, Solver, Status};
pub use strategy::Algorithm;
