//! A proof that there is no solution leaves only a placeholder. A short search finds an assignment worth showing.

use crate::error::{ErrorKind, Result};
use crate::exact::Preprocessed;
use crate::machine::memory::MemoryLimit;
use crate::run::Control;
use crate::solver::{Outcome, Problem, Solver, Status};

/// Beside two for each variable.
const STEPS: u64 = 2000;

/// Changes nothing but the assignment and its violations. Of `control`, the deadline and the signals count. Where the
/// memory limit has no room for the search, the placeholder stays.
pub(crate) fn replace(
    outcome: &mut Outcome,
    problem: &Problem<'_>,
    (seed, limit): (u64, MemoryLimit),
    Control { deadline, signals, .. }: Control<'_>,
) -> Result<()> {
    if outcome.status != Status::Unsatisfiable || !outcome.is_placeholder {
        return Ok(());
    }
    let (tabu, [still_held, _]) =
        (Solver::new(super::tabu::ENTRY, &Default::default()), Preprocessed::bytes(problem.csp(), true));
    let limit = MemoryLimit::new(limit.bytes().saturating_sub(still_held as u64));
    let ready = match tabu.ready(problem, outcome.backend, limit, 1) {
        Err(refusal) if refusal.kind() == ErrorKind::Input => return Ok(()),
        ready => ready?,
    };
    let steps = STEPS + 2 * problem.csp().variables() as u64;
    let found = ready.minimise(seed, Control { deadline, signals, ..Control::evaluations(steps) })?;
    if found.violations < outcome.violations {
        (outcome.assignment, outcome.violations) = (found.assignment, found.violations);
    }
    // A search that was cut short may have got no further than its random start.
    outcome.is_placeholder = found.evaluations < steps && !found.has_reached_goal;
    Ok(())
}
