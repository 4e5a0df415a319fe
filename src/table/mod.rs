//! Tables of text, which commands print and reports hold.

mod cells;
mod entry;
pub(crate) mod fitting;
mod terminal;

pub(crate) use cells::{Better, Table, csv_text};
pub(crate) use entry::{Entry, UNDEFINED, duration, or_undefined, scaled};
