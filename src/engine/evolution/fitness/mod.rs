//! The two fitnesses that weigh constraints. The third, the number of violations, is part of every genome.

pub(super) mod arc;
pub(super) mod saw;
