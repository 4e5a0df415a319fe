//! The fast implementation: packed bit rows, incremental deltas and vector kernels.
//!
//! `layouts/` stores rows and counts. `local_search/` and `evolution/` are written once over a [`Layout`], and
//! compiled for each kernel and layout. This file picks the two for a search. `lanes/` makes many runs at once.

mod checks;
pub(crate) mod costs;
mod evolution;
mod gene_gaps;
// Other CPUs have no lane kernel.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
mod lanes;
pub(crate) mod layouts;
mod local_search;
mod packed;
mod primitives;
pub(crate) mod scoring;
#[cfg(test)]
mod tests;
mod workspace;

use std::marker::PhantomData;

pub(crate) use lanes::{Batch, Fit, ReleasedRun};
pub(crate) use layouts::rows::Rows;
pub(crate) use packed::{Packed, Sizes, Storage};
pub(crate) use scoring::Scorer;
pub(crate) use workspace::{Engine, Workspace};

use crate::csp::Value;
use crate::run::{AnyAttempt, Control, Run};
use crate::search::recipe::Evolution;
use crate::search::stepwise::{self, Stepwise};
use crate::simd::{Kernel, KernelTask, with_kernel};
use evolution::generations::{self, Beginning};
use layouts::Layout;
use layouts::dense::Dense;
use layouts::sparse::Sparse;
use packed::DenseForm;
use primitives::EnginePrimitives;

impl<'a> Workspace<'a> {
    /// Begins an attempt in the layout that suits the instance.
    pub(crate) fn begin<'r>(&'a self, algorithm: impl Stepwise + 'a, run: &Run<'r>) -> AnyAttempt<'a, 'r> {
        self.checks.set(run.budget.checks);
        with_kernel(self.engine.backend, Dispatch(self, algorithm, PhantomData))
    }

    /// The same for a recipe. If `population` has individuals, from best to worst, the attempt goes on from those.
    pub(crate) fn evolve<'r>(
        &'a self,
        settings: &'a Evolution,
        population: &[Value],
        run: &mut Run<'r>,
    ) -> AnyAttempt<'a, 'r> {
        let (tables, has_optional_tables) = (self.engine.arc_tables(&settings.recipe), self.engine.has_optional_tables);
        // A history must see each child after each operator.
        let Control { spare_bytes, keep_history, .. } = run.budget.control();
        let share = spare_bytes / settings.islands.map_or(1, |islands| islands.count as u64);
        let opens_brood = lanes::open_brood(self.engine, settings, share).filter(|_| !keep_history);
        let beginning = Beginning {
            settings,
            tables,
            has_optional_tables,
            opens_brood,
            operator_checks: &self.operator_checks,
            earlier: population,
            run,
        };
        with_kernel(self.engine.backend, Dispatch(self, beginning, PhantomData))
    }
}

/// What makes an attempt, once the layout is known.
trait OnLayout<'a, 'r> {
    /// False if it reads only the rows. It is then not compiled for the dense layouts, which saves build time.
    const USES_LAYOUT: bool = true;

    fn begin<L: Layout + 'a>(self, layout: L, workspace: &'a Workspace<'a>) -> AnyAttempt<'a, 'r>;
}

struct Dispatch<'a, 'r, T>(&'a Workspace<'a>, T, PhantomData<Run<'r>>);

impl<'a, 'r, T: OnLayout<'a, 'r>> KernelTask for Dispatch<'a, 'r, T> {
    type Output = AnyAttempt<'a, 'r>;

    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let Self(workspace @ Workspace { engine: Engine { storage, packed, .. }, rows, literal_rows, .. }, task, _) =
            self;
        if T::USES_LAYOUT {
            match &packed.dense {
                DenseForm::Tiny(dense) => return task.begin(Dense::new(kernel, rows, dense), workspace),
                DenseForm::Compact(dense) => return task.begin(Dense::new(kernel, rows, dense), workspace),
                DenseForm::TooLarge => {}
            }
        }
        task.begin(Sparse::new(kernel, rows, literal_rows.as_deref(), *storage == Storage::CountTable), workspace)
    }
}

impl<'a, 'r, A: Stepwise + 'a> OnLayout<'a, 'r> for A {
    const USES_LAYOUT: bool = A::USES_CANDIDATES;

    fn begin<L: Layout + 'a>(self, layout: L, workspace: &'a Workspace<'a>) -> AnyAttempt<'a, 'r> {
        if A::IS_USER_CODE {
            stepwise::attempt(self, workspace.engine.csp, EnginePrimitives::<L, true>::new(layout, workspace))
        } else {
            stepwise::attempt(self, workspace.engine.csp, EnginePrimitives::<L, false>::new(layout, workspace))
        }
    }
}

impl<'a, 'r> OnLayout<'a, 'r> for Beginning<'a, '_, 'r> {
    fn begin<L: Layout + 'a>(self, layout: L, _: &'a Workspace<'a>) -> AnyAttempt<'a, 'r> {
        generations::begin(layout, self)
    }
}
