//! Cliques of variables that must all differ: finding them in the tables, and reasoning on them.
//!
//! A clique with more variables than values has no solution. One with as many is *tight*: each value must be used,
//! so a value with one place left goes there, and a search can branch on a value's places.

mod beliefs;
mod cliques;
mod cover;
mod differences;
mod matching;
mod propagation;

pub(super) use cliques::Cliques;
pub(super) use differences::may_have_cliques;
pub(super) use propagation::AllDifferent;
