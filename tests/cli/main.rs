//! Tests through the `bitcsp` binary.

mod best_answer;
mod costs;
mod experiment;
mod explaining;
mod fair_scores;
mod figures;
mod files;
mod history;
mod lanes;
mod machines;
mod measuring;
mod outside;
mod report;
mod schemes;
mod solving;
mod stored;
mod studies;
mod support;
