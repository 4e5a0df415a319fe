//! What searches with costs are written over.
//!
//! They see the instance as a [`CostNetwork`], and hold an assignment of it on a [`Board`], which the engine and the
//! reference each implement. A [`Walk`] joins a board to a run.

mod board;
pub(crate) mod cooling;
mod elimination;
mod network;
pub(crate) mod recombination;
mod temperature;
mod ties;
mod walk;

pub(crate) use board::{Annealed, Board, TabuMove};
pub(crate) use network::{CostArc, CostNetwork};
pub(crate) use temperature::Temperature;
pub(crate) use walk::Walk;
