//! Evolutionary algorithms and local searches for binary constraint satisfaction, on SIMD bit rows,
//! with a plain reference that gives the same trajectories.
//!
//! ```
//! use bitcsp::{Model, RandomClass, Registry, SolveOptions, Status};
//!
//! let csp = RandomClass::new(Model::B, 15, 15, 0.3, 0.5).generate(1)?;
//! let solver = Registry::default().solver("hga1")?.with_parameter("population-size", 20.0)?;
//! let mut options = SolveOptions::default();
//! options.seed = 7;
//!
//! let outcome = solver.solve(&csp, &options)?;
//! assert_eq!(outcome.status, Status::Solved);
//! assert!(csp.is_solution(&outcome.assignment));
//! # Ok::<(), bitcsp::Error>(())
//! ```
//!
//! An instance comes from [`RandomClass`], [`CspBuilder`] or [`read_file`]. To add an algorithm,
//! implement [`Algorithm`] over the primitives in [`search`], and hand it to `run_cli`. To add an
//! operator to `ga`, implement [`CustomOperator`].
//!
//! The Cargo features `cli` and `reports` are on by default. `cli` adds `run_cli` and the command, and `reports`
//! adds that command's statistics and figures. Reading, generating and solving need neither.

// Much of the library is private and serves the commands alone. The full build is checked for unused code.
#![cfg_attr(not(feature = "reports"), allow(dead_code, unused_imports))]

mod algorithms;
mod bits;
#[cfg(feature = "cli")]
mod cli;
mod colouring;
mod counts;
mod csp;
mod engine;
mod error;
mod exact;
#[cfg(feature = "cli")]
mod experiment;
mod explain;
mod formats;
#[cfg(feature = "reports")]
#[doc(hidden)]
pub mod host;
mod limits;
mod machine;
#[cfg(any(test, feature = "cli"))]
mod measure;
mod random;
mod reference;
#[cfg(feature = "reports")]
mod report;
mod run;
pub mod search;
mod simd;
mod solver;
#[cfg(feature = "cli")]
mod table;

#[cfg(feature = "cli")]
pub use cli::run_cli;
pub use csp::{Constraint, Cost, Csp, CspBuilder, Label, Model, Neighbour, RandomClass, Value};
pub use error::{Error, ErrorKind, Result};
pub use formats::{Column, Format, Loaded, ReadOptions, Separator, TableOptions, read, read_file, write_file};
pub use machine::memory::MemoryLimit;
pub use run::{Effects, History, Improvement, Restart, Sample};
pub use search::custom::CustomOperator;
pub use simd::Backend;
pub use solver::{Algorithm, Outcome, Parameter, Prepared, Registry, Settings, SolveOptions, Solver, Status};

/// The solution reader for `cargo fuzz`, which alone sets this configuration.
#[cfg(fuzzing)]
pub fn fuzz_solution_reader(text: &str, csp: &Csp) {
    _ = formats::solution::parse_claim(text, csp);
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
