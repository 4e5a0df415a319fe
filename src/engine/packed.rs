//! An instance in the engine's forms, and how much of them a search gets.

use std::sync::OnceLock;

use super::evolution::arc_order::ArcPlan;
use super::layouts::dense::{CompactRows, TinyRows};
use super::layouts::rows::Rows;
use super::layouts::sparse::{StripPlan, Strips};
use super::local_search::scoreboard::Adjacency;
use crate::csp::Csp;

/// What a search holds beyond the rows, on an instance too large for the dense layouts. All give the
/// same trajectory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Storage {
    Lean,
    Strips,
    /// Strips, and a count table in each individual.
    Table,
}

/// The extra rows that a small instance gets, all those of a literal side by side.
pub(super) enum Regime {
    Tiny(Box<TinyRows>),
    Compact(Box<CompactRows>),
    Listed,
}

/// The sizes of an instance's forms, known before any is built.
pub(crate) struct Sizes {
    lean: usize,
    dense_genome: Option<usize>,
    strips: Option<StripPlan>,
}

impl Sizes {
    pub(crate) fn of(csp: &Csp) -> Self {
        let dense = TinyRows::bytes_needed(csp).or(CompactRows::bytes_needed(csp));
        let graph = csp.colours().and_then(|colours| Adjacency::bytes_needed(csp, colours));
        Self {
            lean: Rows::bytes_needed(csp) + dense.unwrap_or(0) + graph.unwrap_or(0),
            dense_genome: TinyRows::genome_bytes(csp).or(CompactRows::genome_bytes(csp)),
            strips: if dense.is_some() { None } else { StripPlan::new(csp) },
        }
    }

    /// The memory of the instance's form and of one individual, if the instance has that form.
    pub(crate) fn bytes(&self, csp: &Csp, storage: Storage) -> Option<[usize; 2]> {
        let variables = csp.variables().next_multiple_of(64);
        let lean_genome = self.dense_genome.unwrap_or(6 * variables + 128);
        Some(match storage {
            Storage::Lean => [self.lean, lean_genome],
            Storage::Strips => [self.lean + self.strips?.bytes(csp), lean_genome],
            Storage::Table => [self.lean + self.strips?.bytes(csp), 2 * variables + 128 + self.strips?.table_bytes()],
        })
    }
}

pub(crate) struct Packed {
    pub(crate) rows: Rows,
    pub(super) regime: Regime,
    pub(super) graph: Option<Adjacency>,
    pub(super) strips: OnceLock<Strips>,
    pub(super) arc_plan: OnceLock<ArcPlan>,
}

impl Packed {
    pub(crate) fn new(csp: &Csp) -> Self {
        let regime = (TinyRows::new(csp).map(Box::new).map(Regime::Tiny))
            .or_else(|| CompactRows::new(csp).map(Box::new).map(Regime::Compact))
            .unwrap_or(Regime::Listed);
        let colours = csp.colours().filter(|&colours| Adjacency::bytes_needed(csp, colours).is_some());
        let graph = colours.map(|colours| Adjacency::new(csp, colours));
        Self { rows: Rows::new(csp), regime, graph, strips: OnceLock::new(), arc_plan: OnceLock::new() }
    }

    /// Builds what a storage needs, for which [`Sizes::bytes`] must have an answer.
    pub(crate) fn provide(&self, csp: &Csp, sizes: &Sizes, storage: Storage) {
        if let Some(plan) = sizes.strips.filter(|_| storage > Storage::Lean) {
            self.strips.get_or_init(|| Strips::new(plan, csp, &self.rows));
        }
    }

    pub(crate) fn arc_plan(&self, csp: &Csp) -> &ArcPlan {
        self.arc_plan.get_or_init(|| ArcPlan::new(csp))
    }
}
