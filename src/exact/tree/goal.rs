//! What an exhaustive search is asked.

/// Where an exhaustive search stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    FirstSolution,
    CountSolutions,
    /// Each goes to the run's [`SolutionSink`](crate::run::SolutionSink).
    ListSolutions,
}
