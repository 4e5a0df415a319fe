//! Tests through the `bitcsp` binary.

mod experiment;
mod measuring;
mod report;
mod solving;
mod support;
