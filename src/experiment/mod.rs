//! Studies: profiles, plans, the runner, result folders and shards.

pub(crate) mod class_grid;
pub(crate) mod families;
mod fields;
pub(crate) mod folder;
mod instance_file;
mod job_queue;
pub(crate) mod logs;
mod outside;
pub(crate) mod plan;
pub(crate) mod process_group;
pub(crate) mod profile;
pub(crate) mod rows;
pub(crate) mod runner;
pub(crate) mod shard;
pub(crate) mod study;
pub(crate) mod trial;
mod variants;
mod workers;
