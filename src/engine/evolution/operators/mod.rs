//! The operators of the evolutionary algorithms. Each accounts for the look-ups that the reference makes in it.

pub(super) mod arc_crossover;
pub(super) mod arc_mutation;
pub(super) mod asexual;
pub(super) mod custom;
pub(super) mod local_search;
pub(super) mod multi_parent;
pub(super) mod mutation;
pub(super) mod one_point;
pub(super) mod repair;
pub(super) mod uniform;
