//! The instruments: throughput, the operator profiler and lockstep validation.

pub(crate) mod lane_lockstep;
pub(crate) mod lockstep;
pub(crate) mod profiler;
pub(crate) mod statistics;
pub(crate) mod throughput;
pub(crate) mod validation_suite;
