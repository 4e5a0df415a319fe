//! The fast implementation: packed bit rows, incremental deltas and vector kernels.
//!
//! `layouts/` stores rows and counts. `local_search/` and `evolution/` are written once over a [`Layout`], and
//! compiled for each kernel and layout. This file picks the two for a search. `lanes/` makes many runs at once.

mod checks;
mod evolution;
mod lanes;
pub(crate) mod layouts;
mod local_search;
mod packed;
mod primitives;
#[cfg(test)]
mod tests;

use std::cell::Cell;

pub(crate) use lanes::{Batch, Departure, Fit};
pub(crate) use layouts::Layout;
pub(crate) use layouts::rows::Rows;
pub(crate) use packed::{Packed, Sizes, Storage};
pub(crate) use primitives::EngineSearch;

use crate::csp::Csp;
use crate::run::Run;
use crate::search::recipe::Evolution;
use crate::simd::{Backend, Kernel, KernelTask, with_kernel};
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
    pub(crate) csp: &'a Csp,
    pub(crate) packed: &'a Packed,
}

impl Engine<'_> {
    /// Runs an attempt in the layout that suits the instance.
    pub(crate) fn run(self, attempt: impl Attempt, run: &mut Run<'_>) {
        with_kernel(self.backend, Dispatch { engine: self, attempt, run });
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

impl Attempt for &Evolution {
    fn run<L: Layout>(self, layout: L, packed: &Packed, run: &mut Run<'_>) {
        let order = self.recipe.uses_error_evaluations().then(|| packed.arc_order(layout.csp()));
        evolution::steady_state::evolve(layout, self, order, run);
    }
}
