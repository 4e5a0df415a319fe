//! Many runs: the pinned pool, profiles and plans, the result log, and the measuring instruments.

pub(crate) mod class_grid;
pub(crate) mod folder;
pub(crate) mod lockstep;
pub(crate) mod machine;
pub(crate) mod plan;
pub(crate) mod pool;
pub(crate) mod populations;
pub(crate) mod profile;
pub(crate) mod profiler;
pub(crate) mod rows;
pub(crate) mod runner;
pub(crate) mod shard;
pub(crate) mod throughput;
pub(crate) mod validation_suite;
