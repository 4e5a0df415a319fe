//! The fast implementation: packed bit rows, incremental deltas and vector kernels.
//!
//! `layouts/` stores rows and counts. `local_search/` and `evolution/` are written once over a [`Layout`], and
//! compiled for each kernel and layout. This file picks the two for a search. `lanes/` makes many runs at once.

mod checks;
mod evolution;
// Only x86-64 has a lane kernel.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
mod lanes;
pub(crate) mod layouts;
mod local_search;
mod packed;
mod primitives;
pub(crate) mod scoring;
#[cfg(test)]
mod tests;

use std::cell::Cell;

pub(crate) use lanes::{Batch, Departure, Fit};
pub(crate) use layouts::Layout;
pub(crate) use layouts::rows::Rows;
pub(crate) use packed::{Packed, Sizes, Storage};
pub(crate) use primitives::EngineSearch;
pub(crate) use scoring::Scorer;

use crate::csp::Csp;
use crate::run::Run;
use crate::search::Crossover;
use crate::search::recipe::{Evolution, Recipe};
use crate::simd::{Backend, Kernel, KernelTask, with_kernel};
use evolution::arc_order::{ArcTables, StagedErrors};
use evolution::steady_state::Evolving;
use layouts::RowSums;
use layouts::dense::Dense;
use layouts::sparse::Sparse;
use packed::DenseForm;

/// One attempt of a search, generic over the layout.
pub(crate) trait Attempt {
    /// False if it reads only the rows. It is then not compiled for the dense layouts, which saves build time.
    const USES_LAYOUT: bool = true;

    fn run<L: Layout>(self, layout: L, packed: &Packed, run: &mut Run<'_>);
}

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
    /// Runs an attempt in the layout that suits the instance.
    pub(crate) fn run(self, attempt: impl Attempt, run: &mut Run<'_>) {
        with_kernel(self.backend, Dispatch { engine: self, attempt, run });
    }

    /// [`Self::run`] for an evolutionary algorithm.
    pub(crate) fn evolve(self, settings: &Evolution, run: &mut Run<'_>) {
        let arc = self.arc_tables(&settings.recipe);
        self.run(Evolving { settings, arc, has_spare_counts: self.has_optional_tables }, run);
    }

    /// What a recipe needs for error evaluations, if anything. The first call builds it.
    pub(crate) fn arc_tables(self, recipe: &Recipe) -> Option<ArcTables<'a>> {
        let order = recipe.uses_error_evaluations().then(|| self.packed.arc_order(self.csp))?;
        let is_staged = !self.packed.is_dense() && self.has_optional_tables && recipe.crossover == Crossover::Arc;
        let staged = is_staged.then(|| self.packed.staged_errors.get_or_init(|| StagedErrors::new(self.csp, order)));
        Some(ArcTables { order, staged })
    }
}

struct Dispatch<'a, 'r, A> {
    engine: Engine<'a>,
    attempt: A,
    run: &'a mut Run<'r>,
}

impl<A: Attempt> KernelTask for Dispatch<'_, '_, A> {
    type Output = ();

    fn run<K: Kernel>(self, kernel: K) {
        let Self { engine: Engine { storage, csp, packed, .. }, attempt, run } = self;
        let ties = vec![Cell::new(0); packed.rows.max_domain.div_ceil(16)];
        let sums = &RowSums { kernel, csp, rows: &packed.rows, ties: &ties };
        if A::USES_LAYOUT {
            match &packed.dense {
                DenseForm::Tiny(rows) => return attempt.run(Dense::new(sums, rows), packed, run),
                DenseForm::Compact(rows) => return attempt.run(Dense::new(sums, rows), packed, run),
                DenseForm::TooLarge => {}
            }
        }
        let literal_rows = packed.literal_rows.get().filter(|_| storage > Storage::Lean);
        attempt.run(Sparse::new(sums, literal_rows, storage == Storage::CountTable), packed, run);
    }
}

impl Attempt for Evolving<'_> {
    fn run<L: Layout>(self, layout: L, _: &Packed, run: &mut Run<'_>) {
        evolution::steady_state::evolve(layout, self, run);
    }
}
