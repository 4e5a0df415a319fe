//! The built-in algorithms, a file each.

pub(crate) mod auto;
mod breakout;
pub(crate) mod exact;
pub(crate) mod ga;
mod head;
mod hga1_saw;
mod mid;
mod min_conflicts;
mod paper;
#[cfg(feature = "cli")]
pub(crate) mod placeholder;
mod saw;
mod tabu;
mod ulsa;

use crate::solver::Registry;
use crate::solver::strategy::Entry;

impl Default for Registry {
    fn default() -> Self {
        let beyond_the_paper = [
            Entry::of::<mid::Mid>(),
            saw::ENTRY,
            hga1_saw::ENTRY,
            Entry::of::<min_conflicts::MinConflicts>(),
            Entry::of::<tabu::Tabu>(),
            Entry::of::<breakout::Breakout>(),
            Entry::of::<ulsa::Ulsa>(),
            exact::DECIDING,
            Entry::of::<head::Head>(),
            ga::ENTRY,
            auto::ENTRY,
        ];
        Self::of(paper::ENTRIES.into_iter().chain(beyond_the_paper).collect())
    }
}
