//! Tests through the public library API.

mod algorithms;
mod auto;
mod cases;
mod cost_formats;
mod costs;
mod encodings;
mod exact;
mod globals;
mod golden;
mod graph_formats;
mod history;
mod limits;
mod line_formats;
mod paper;
mod round_trip;
mod schemes;
mod solver;
mod support;
mod tables;
mod xcsp2;
mod xcsp3;
mod xcsp3_grammar;
