//! The state that local searches keep on the engine.

pub(super) mod candidate;
pub(super) mod decoder;
pub(super) mod scoreboard;
