//! Studies: profiles, plans, the runner, result folders and shards.

mod fields;
pub(crate) mod folder;
pub(crate) mod plan;
pub(crate) mod profile;
pub(crate) mod running;
pub(crate) mod study;
