//! One search tree: its nodes, its restarts, what it finds, and its branches on several threads.

pub(crate) mod backtracker;
pub(crate) mod findings;
pub(crate) mod goal;
pub(crate) mod greedy_clique;
pub(crate) mod product;
pub(crate) mod restarts;
pub(crate) mod work_stealing;
