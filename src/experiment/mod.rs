//! Studies: profiles, plans, the runner, result folders and shards.

pub(crate) mod class_grid;
pub(crate) mod command;
pub(crate) mod families;
mod fields;
pub(crate) mod folder;
pub(crate) mod history_log;
mod instance_file;
mod job_queue;
mod logbook;
pub(crate) mod logs;
pub(crate) mod manifest;
pub(crate) mod outside;
mod placeholders;
pub(crate) mod plan;
pub(crate) mod profile;
pub(crate) mod results;
pub(crate) mod rows;
pub(crate) mod runner;
pub(crate) mod shard;
pub(crate) mod spool;
pub(crate) mod study;
mod trace_log;
pub(crate) mod trial;
mod variants;
mod workers;
