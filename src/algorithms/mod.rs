//! The built-in algorithms, a file each.

mod anneal;
pub(crate) mod auto;
mod breakout;
mod cost_operators;
pub(crate) mod exact;
pub(crate) mod ga;
mod head;
mod hga1_saw;
mod memetic;
mod mid;
mod min_conflicts;
mod paper;
#[cfg(feature = "cli")]
pub(crate) mod placeholder;
mod saw;
#[cfg(test)]
mod step_tests;
mod tabu;
mod ulsa;

use crate::solver::Registry;

impl Default for Registry {
    fn default() -> Self {
        let beyond_the_paper = [
            mid::ENTRY,
            saw::ENTRY,
            hga1_saw::ENTRY,
            min_conflicts::ENTRY,
            tabu::ENTRY,
            breakout::ENTRY,
            ulsa::ENTRY,
            exact::DECIDING,
            head::ENTRY,
            ga::ENTRY,
            auto::ENTRY,
            anneal::ENTRY,
            memetic::ENTRY,
        ];
        Self::of(paper::ENTRIES.into_iter().chain(beyond_the_paper).collect())
    }
}
