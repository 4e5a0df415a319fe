//! The primitives for writing an [`Algorithm`](crate::Algorithm).
//!
//! A method that looks at value pairs says how many checks it adds; `d` is the variable's degree
//! and `m` its domain size. Methods panic on a variable or value that does not exist.

pub(crate) mod costs;
pub(crate) mod custom;
pub(crate) mod decoder;
pub(crate) mod function;
pub(crate) mod operators;
pub(crate) mod population;
pub(crate) mod primitives;
pub(crate) mod recipe;
pub(crate) mod scheme;
pub(crate) mod stepwise;
pub(crate) mod tabu_list;
pub(crate) mod walks;
mod weights;
pub(crate) mod wheel;

pub use primitives::{Assignment, Candidate, Choice, Move, Scoreboard, Search, Walker};
pub use recipe::{Crossover, Variation};
pub use weights::Weights;

pub use crate::random::{Chance, Dice, Roll};
pub use crate::run::Operator;
