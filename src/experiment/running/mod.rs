//! Making the runs of a plan: on the pool, by an outside solver or by a host's function.

mod job_queue;
mod logbook;
pub(crate) mod outside;
pub(crate) mod runner;
pub(crate) mod trial;
mod workers;
