//! The domains at a node and their propagation: in vectors, or in lists with a trail.

pub(crate) mod conflict_analysis;
pub(crate) mod lists;
mod max_tree;
pub(crate) mod space;
pub(crate) mod support;
mod trail;
pub(crate) mod vectors;
