//! Tables of text, which commands print and reports hold.

mod cells;
pub(crate) mod fitting;
mod terminal;

pub(crate) use cells::{Table, UNDEFINED, duration, or_undefined, scaled};
