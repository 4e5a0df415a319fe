//! Evolutionary algorithms on the engine.

pub(super) mod arc_fitness;
pub(super) mod arc_order;
pub(super) mod breeder;
pub(super) mod candidate_operators;
pub(super) mod conflict_sort;
pub(super) mod dirty_blocks;
pub(super) mod individual;
pub(super) mod operators;
pub(super) mod ranking;
pub(super) mod saw_fitness;
pub(super) mod steady_state;
pub(super) mod weighted_operators;
