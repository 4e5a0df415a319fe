//! Why an instance has no solution: a minimal unsatisfiable subset, or *core*, of its stated constraints.
//!
//! The constraints that a refutation used are tried first, and then the least used are deleted while the rest has no
//! solution. A subset becomes the core only when the exact solver has refuted it alone, and a member counts as necessary
//! only when plain code has checked a solution of the others.

mod rotation;
mod subset;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use crate::algorithms::{auto, exact};
use crate::csp::Csp;
use crate::csp::stated::{Origin, Part, Recorded, Stated};
use crate::error::{Result, refuse};
use crate::exact::uses_in_refutation;
use crate::machine::memory::MemoryLimit;
use crate::run::{Control, Poller, Signals};
use crate::simd::Backend;
use crate::solver::{Outcome, Problem, Status};
use rotation::Rotation;
use subset::Subset;

/// A subset's first try gets so many, two for each variable, and twice those of the last refutation. One that is left
/// undecided is tried again with ever more.
const FIRST_EVALUATIONS: u64 = 20_000;

/// Constraints that have no solution together, in the order in which they were stated.
pub struct Core {
    /// Its members.
    pub constraints: Vec<CoreConstraint>,
    /// Whether it is shown that without any one of them the others have a solution.
    pub is_minimal: bool,
}

/// A constraint as it was stated.
pub struct CoreConstraint {
    /// The places of its variables among all that were declared.
    pub places: Vec<usize>,
    /// Their names.
    pub names: Vec<String>,
    /// Its id and its line.
    pub origin: Origin,
}

/// Refuses an instance whose constraints cannot be named.
pub(crate) fn admit(csp: &Csp) -> Result<()> {
    if matches!(csp.recorded, Recorded::TooLarge) {
        refuse!("the constraints as they were stated need over a sixteenth of the memory limit; raise --memory-limit");
    }
    Ok(())
}

/// None unless `proof` has refuted the instance, or if only its bound on the cost may be what cannot be met. A budget in
/// `control` is for all the searches together.
pub(crate) fn explain(csp: &Csp, proof: &Outcome, limit: MemoryLimit, control: Control<'_>) -> Result<Option<Core>> {
    if proof.status != Status::Unsatisfiable {
        return Ok(None);
    }
    let stated = &csp.stated();
    let (max_evaluations, backend) =
        (control.max_evaluations.min(control.max_checks.unwrap_or(u64::MAX)), proof.backend);
    let (deadline, signals, spare_bytes) =
        (control.deadline, control.signals.map(Signals::only_stop), limit.bytes() / 2);
    let control = Control { deadline, signals: signals.as_ref(), spare_bytes, ..Control::evaluations(max_evaluations) };
    let (core, necessary) = (stated.constraints().collect(), Default::default());
    let mut search = CoreSearch {
        stated,
        core,
        necessary,
        budget_factor: 1,
        last_refutation: proof.evaluations,
        control,
        backend,
        limit,
    };
    let has_bound = csp.objective().has_bound() || csp.contradiction().is_some();
    if csp.has_costs() && has_bound && !matches!(search.decide(&search.core.clone(), u64::MAX)?, Verdict::Refuted) {
        return Ok(None);
    }
    search.narrow()?;
    search.minimise()?;
    search.core.sort_unstable_by_key(|parts| parts[0].0);
    let described = |parts: &&[Part]| {
        let mut seen = hashbrown::HashSet::new();
        let variables = parts.iter().flat_map(|(_, condition)| condition.scope()).filter(|&own| seen.insert(own));
        let places: Vec<usize> = variables.collect();
        let names = places.iter().map(|&variable| stated.names[variable].to_owned()).collect();
        CoreConstraint { places, names, origin: stated.origin(parts[0].0) }
    };
    let is_minimal = search.necessary.len() == search.core.len();
    Ok(Some(Core { constraints: search.core.iter().map(described).collect(), is_minimal }))
}

enum Verdict {
    Refuted,
    /// With a value for each stated variable.
    Solved(Vec<usize>),
    Undecided,
}

struct CoreSearch<'a> {
    stated: &'a Stated<'a>,
    /// The smallest set known to have no solution, the most used first.
    core: Vec<&'a [Part]>,
    /// The numbers of members without which it has one.
    necessary: hashbrown::HashSet<u32>,
    /// A subset gets so many times the evaluations of its first try.
    budget_factor: u64,
    /// Its evaluations.
    last_refutation: u64,
    /// With the evaluations that are left.
    control: Control<'a>,
    backend: Backend,
    limit: MemoryLimit,
}

impl<'a> CoreSearch<'a> {
    fn must_stop(&self) -> bool {
        self.control.max_evaluations == 0 || Poller::new(self.control).is_aborted()
    }

    fn control_for(&self, csp: &Csp, budget_factor: u64) -> Control<'a> {
        let evaluations =
            budget_factor.saturating_mul(FIRST_EVALUATIONS + 2 * (csp.variables() as u64 + self.last_refutation));
        Control { max_evaluations: evaluations.min(self.control.max_evaluations), ..self.control }
    }

    /// None at a limit, of memory too. The core so far is then still worth having.
    fn subset(&self, constraints: &[&[Part]]) -> Option<Subset<'a>> {
        if self.must_stop() { None } else { Subset::new(self.stated, constraints, self.limit).ok().flatten() }
    }

    fn decide(&mut self, constraints: &[&[Part]], budget_factor: u64) -> Result<Verdict> {
        let Some(subset) = self.subset(constraints) else { return Ok(Verdict::Undecided) };
        let solver = if budget_factor == 1 { exact::deciding() } else { auto::solver() };
        let problem = Problem::borrowed(&subset.csp);
        let Ok(ready) = solver.ready(&problem, self.backend, self.limit, 1) else { return Ok(Verdict::Undecided) };
        let outcome = ready.run(0, self.control_for(&subset.csp, budget_factor), None)?;
        self.control.max_evaluations = self.control.max_evaluations.saturating_sub(outcome.evaluations.max(1));
        Ok(match outcome.status {
            Status::Unsatisfiable => {
                self.last_refutation = outcome.evaluations;
                Verdict::Refuted
            }
            Status::Solved => Verdict::Solved(subset.stated_values(&outcome.assignment)),
            Status::Unknown => Verdict::Undecided,
        })
    }

    /// Ranks the core by its use in a refutation, and keeps a short head of it that has no solution. Each round's
    /// search strays less than the last, so it goes on while that helps.
    fn narrow(&mut self) -> Result<()> {
        while let Some(subset) = self.subset(&self.core) {
            let control = self.control_for(&subset.csp, 1);
            let uses = subset.csp.contradiction().is_none().then(|| uses_in_refutation(&subset.csp, control));
            let mut ranked: Vec<_> = subset.uses_of(&self.core, uses).into_iter().zip(self.core.drain(..)).collect();
            ranked.sort_by_key(|&(uses, _)| Reverse(uses));
            let (used, before) = (ranked.partition_point(|&(uses, _)| uses > 0), ranked.len());
            self.core.extend(ranked.into_iter().map(|(_, parts)| parts));
            let mut sizes: Vec<usize> = (4..usize::BITS).map(|power| 1 << power).chain([used.max(1)]).collect();
            sizes.sort_unstable();
            sizes.dedup();
            for size in sizes.into_iter().take_while(|&size| size < before) {
                let head = self.core[..size].to_vec();
                if matches!(self.decide(&head, 1)?, Verdict::Refuted) {
                    self.core = head;
                    break;
                }
            }
            if 10 * self.core.len() >= 9 * before {
                break;
            }
        }
        Ok(())
    }

    /// Deletes members from the least used on: twice as many after a success, and half as many after a failure.
    fn minimise(&mut self) -> Result<()> {
        // A subset that cannot be built stays undecided, however long it is tried.
        while self.necessary.len() < self.core.len() && !self.must_stop() && self.budget_factor < 1 << 60 {
            let (mut untried, mut count) = (Vec::from_iter(self.core.iter().map(|parts| parts[0].0)), 1);
            loop {
                untried.retain(|number| !self.necessary.contains(number));
                if untried.is_empty() || self.must_stop() {
                    break;
                }
                count = count.min(untried.len());
                let deleted: hashbrown::HashSet<u32> = untried[untried.len() - count..].iter().copied().collect();
                let rest: Vec<_> = self.core.iter().copied().filter(|parts| !deleted.contains(&parts[0].0)).collect();
                let verdict = self.decide(&rest, self.budget_factor)?;
                let is_refuted = matches!(verdict, Verdict::Refuted);
                match verdict {
                    Verdict::Refuted => self.core = rest,
                    Verdict::Solved(values) => {
                        let poller = Poller::new(self.control);
                        Rotation::new(self.stated, &self.core, values)
                            .find(&mut self.necessary, || poller.is_aborted());
                    }
                    Verdict::Undecided => {}
                }
                if is_refuted || count == 1 {
                    untried.truncate(untried.len() - count);
                }
                count = if is_refuted { 2 * count } else { count.div_ceil(2) };
            }
            self.budget_factor *= 8;
        }
        Ok(())
    }
}
