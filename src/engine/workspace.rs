//! An instance as the engine's searches get it, and what the attempts of one run share.

use std::cell::Cell;
use std::sync::Arc;

use super::evolution::arc_order::{ArcTables, StagedErrors};
use super::layouts::RunRows;
use super::layouts::sparse::LiteralRows;
use super::local_search::decoder::OrderDecoder;
use super::packed::{Packed, Storage};
use crate::csp::Csp;
use crate::search::Crossover;
use crate::search::recipe::Recipe;
use crate::simd::Backend;

/// An instance as a search on the engine gets it.
#[derive(Clone, Copy)]
pub(crate) struct Engine<'a> {
    /// Neither `Auto` nor the reference.
    pub(crate) backend: Backend,
    /// [`Packed::provide`] must have built it.
    pub(crate) storage: Storage,
    /// Whether the memory limit also has room for the tables that speed up a crossover on a large instance.
    pub(crate) has_optional_tables: bool,
    pub(crate) csp: &'a Csp,
    pub(crate) packed: &'a Packed,
}

impl<'a> Engine<'a> {
    /// What a recipe needs for error evaluations, if anything. The first call builds it.
    pub(crate) fn arc_tables(self, recipe: &Recipe) -> Option<ArcTables<'a>> {
        let order = recipe.uses_error_evaluations().then(|| self.packed.arc_order(self.csp))?;
        let is_staged = !self.packed.is_dense() && self.has_optional_tables && recipe.crossover == Crossover::Arc;
        let staged = is_staged.then(|| self.packed.staged_errors.get_or_init(|| StagedErrors::new(self.csp, order)));
        Some(ArcTables { order, staged })
    }
}

pub(crate) struct Workspace<'a> {
    pub(super) engine: Engine<'a>,
    pub(super) rows: RunRows<'a>,
    pub(super) literal_rows: Option<Arc<LiteralRows>>,
    /// Those of the run, which the primitives add to.
    pub(super) checks: Cell<u64>,
    /// Those that an operator has made through the primitives, until it takes them.
    pub(super) operator_checks: Cell<u64>,
}

impl<'a> Workspace<'a> {
    pub(crate) fn new(engine: Engine<'a>) -> Self {
        let Engine { storage, csp, packed, .. } = engine;
        let literal_rows = (storage > Storage::Lean).then(|| packed.literal_rows().clone()).flatten();
        let rows = if literal_rows.is_some() { packed.built_rows() } else { Some(packed.rows(csp)) };
        let rows = RunRows::new(csp, rows, packed.max_domain);
        Self { engine, rows, literal_rows, checks: Cell::new(0), operator_checks: Cell::new(0) }
    }

    pub(crate) fn decoder(&self, order: Vec<usize>) -> OrderDecoder<'_> {
        OrderDecoder::new(self.engine.csp, self.engine.packed.rows(self.engine.csp), &self.checks, order)
    }
}
