//! The fewest colours of a graph. Searches for ever better colourings take turns with the search for a lower bound:
//! first a largest clique, and then refutations by `exact`.

mod degeneracy;
mod greedy;
mod max_clique;
mod memory;
#[cfg(test)]
mod tests;

use std::sync::Mutex;
use std::task::Poll;
use std::time::Duration;

use crate::algorithms::exact;
use crate::csp::{Csp, Value};
use crate::error::{Error, Result, refuse};
use crate::exact::GreedyCliques;
use crate::limits::admit_domain;
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::locked;
use crate::random::derive_seed;
use crate::run::{Advance, Budget, Control, Lent, MILLISECOND, Poller, Resumable, Slice, Watch};
use crate::simd::Backend;
use crate::solver::{Outcome, Problem, Solver, Status};
use degeneracy::Degeneracy;
use greedy::UNCOLOURED;
use memory::Shares;

/// The lower bound gets this first, and then one part in so many of the effort: less while it is below half the upper.
const FIRST_LOWER_TURN: u64 = 50 * MILLISECOND;
const LOWER_SHARE: u64 = 6;
const DISTANT_LOWER_SHARE: u64 = 32;
/// A turn of the search from above. One that does not tell its effort is taken to spend that in so many steps.
const UPPER_TURN: Slice = Slice { evaluations: 50_000, effort: 32 * MILLISECOND, checks: None };

/// The best colouring so far, and the bounds.
#[derive(Clone)]
pub(crate) struct Bounds {
    /// Re-checked against the graph.
    pub(crate) colouring: Vec<Value>,
    pub(crate) colours: usize,
    pub(crate) at_least: usize,
    /// What found the colouring, and what gave the lower bound.
    pub(crate) found_by: String,
    pub(crate) bounded_by: &'static str,
    /// Of the searches from above, up to their last turn.
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
}

impl Bounds {
    pub(crate) fn have_met(&self) -> bool {
        self.at_least >= self.colours
    }

    /// The colouring as the result of a run.
    pub(crate) fn outcome(&self, elapsed: Duration, backend: Backend) -> Outcome {
        Outcome {
            status: Status::Solved,
            assignment: self.colouring.clone(),
            violations: 0,
            cost: None,
            is_optimal: false,
            penalty: 0,
            has_reached_goal: true,
            found: None,
            evaluations: self.evaluations,
            checks: self.checks,
            elapsed,
            lanes: 1,
            backend,
            trace: Vec::new(),
            history: None,
            winner: None,
            is_placeholder: false,
            population: Vec::new(),
            proof: None,
            island: None,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    /// Its constraints are the edges; nothing else of it is read.
    pub(crate) graph: &'a Csp,
    /// Looks for each colouring.
    pub(crate) solver: &'a Solver,
    pub(crate) seed: u64,
    /// Its budgets are for all the searches from above together.
    pub(crate) control: Control<'a>,
    pub(crate) backend: Backend,
    pub(crate) limit: MemoryLimit,
    /// Hears of each better bound.
    pub(crate) listen: &'a (dyn Fn(&Bounds) + Sync),
}

/// The question whether a graph has a colouring with `k` colours, put to its k-core.
struct CoreProblem {
    k: usize,
    vertices: Vec<usize>,
    problem: Problem<'static>,
    /// The best colouring so far, squeezed into `k` colours.
    starts: [Vec<Value>; 1],
    seed: u64,
}

impl CoreProblem {
    fn control<'a>(&'a self, control: Control<'a>) -> Control<'a> {
        Control { starts: &self.starts, starts_are_hints: true, ..control }
    }
}

/// Why a core is not searched.
enum Obstacle {
    /// The time was up before it could start.
    TooLate,
    /// It needs at least so much memory.
    TooLarge(u128),
}

pub(crate) struct Minimiser<'a> {
    task: Task<'a>,
    degeneracy: Degeneracy,
    bounds: Mutex<Bounds>,
}

impl<'a> Minimiser<'a> {
    /// Makes a first colouring, greedily.
    pub(crate) fn new(task: Task<'a>) -> Result<Self> {
        if task.solver.islands().is_some() {
            refuse!("the search for the fewest colours takes one population, and no islands");
        }
        let (graph, degeneracy) = (task.graph, Degeneracy::of(task.graph));
        let mut first = vec![UNCOLOURED; graph.variables()];
        greedy::first_fit(graph, &mut first, degeneracy.order.iter().rev());
        let bounds = Bounds {
            colouring: Vec::new(),
            colours: usize::MAX,
            at_least: graph.variables().min(1) + usize::from(!graph.constraints().is_empty()),
            found_by: String::new(),
            bounded_by: "clique",
            evaluations: 0,
            checks: 0,
        };
        let minimiser = Self { task, degeneracy, bounds: Mutex::new(bounds) };
        minimiser.keep(&first, "greedy").map(|()| minimiser)
    }

    /// Ends when the bounds meet or at a limit.
    pub(crate) fn run(&self) -> Result<()> {
        if locked(&self.bounds).have_met() {
            return Ok(());
        }
        let (Task { graph, solver, limit, .. }, colours) = (self.task, locked(&self.bounds).colours);
        let shares = Shares::new(limit, graph, colours, self.degeneracy.cores.iter().copied().max().unwrap_or(0));
        // No core needs more than the whole graph with the most colours.
        let need = match shares.admit(graph.bytes() as u128) {
            Ok(()) => {
                self.need(&Problem::owned(graph.clone().with_colours(colours as Value - 1)), solver, self.task.control)?
            }
            Err(_) => u128::MAX,
        };
        let [upper, lower_limit] = shares.split(need);
        let mut lower = Some(Resumable::new(async |effort| self.bound_from_below(lower_limit, effort).await));
        self.search_from_above((shares, upper), &mut |mut effort| match lower
            .as_mut()
            .map(|lower| lower.resume(&mut effort))
        {
            Some(Poll::Ready(result)) => {
                lower = None;
                result
            }
            _ => Ok(()),
        })
    }

    /// Any thread may ask at any time.
    pub(crate) fn bounds(&self) -> Bounds {
        locked(&self.bounds).clone()
    }

    /// Checks a colouring, and keeps it.
    fn keep(&self, colours: &[usize], found_by: &str) -> Result<()> {
        let (graph, colours) = (self.task.graph, greedy::by_classes(self.task.graph, colours));
        let count = greedy::count(&colours);
        admit_domain(count as u128)?;
        if graph.constraints().iter().any(|edge| colours[edge.scope()[0]] == colours[edge.scope()[1]]) {
            return Err(Error::failure(format!("the colouring by {found_by} gives two neighbours one colour")));
        }
        let mut bounds = locked(&self.bounds);
        if count < bounds.colours {
            (bounds.colours, bounds.found_by) = (count, found_by.to_owned());
            bounds.colouring = colours.into_iter().map(|colour| colour as Value).collect();
            (self.task.listen)(&bounds);
        }
        Ok(())
    }

    fn raise(&self, at_least: usize, bounded_by: &'static str) {
        let mut bounds = locked(&self.bounds);
        if at_least > bounds.at_least {
            (bounds.at_least, bounds.bounded_by) = (at_least, bounded_by);
            (self.task.listen)(&bounds);
        }
    }

    pub(crate) fn is_over(&self) -> bool {
        locked(&self.bounds).have_met() || Poller::new(self.task.control).is_aborted()
    }

    fn need(&self, problem: &Problem<'_>, solver: &Solver, control: Control<'_>) -> Result<u128> {
        solver.least_bytes(problem, self.task.backend, solver.runs_of_one_search(problem.csp(), control.pool))
    }

    fn core_problem(
        &self,
        k: usize,
        limit: MemoryLimit,
        solver: &Solver,
        control: Control<'_>,
    ) -> Result<std::result::Result<CoreProblem, Obstacle>> {
        let (graph, (_, core)) = (self.task.graph, self.degeneracy.split(k));
        let copy_bytes = graph.part_bytes(core) as u128;
        if copy_bytes > limit.bytes().into() {
            return Ok(Err(Obstacle::TooLarge(copy_bytes)));
        }
        let mut vertices = core.to_vec();
        vertices.sort_unstable();
        let problem = Problem::owned(graph.part(&vertices, |_| vec![0]).with_colours(k as Value));
        if self.is_over() {
            return Ok(Err(Obstacle::TooLate));
        }
        let need = self.need(&problem, solver, control)?;
        if need > limit.bytes().into() {
            return Ok(Err(Obstacle::TooLarge(need)));
        }
        let last = self.bounds().colouring;
        let starts = [greedy::squeezed(problem.csp(), vertices.iter().map(|&vertex| last[vertex].into()).collect())];
        Ok(Ok(CoreProblem { k, vertices, problem, starts, seed: derive_seed(self.task.seed, "colours", &[k as u64]) }))
    }

    /// Notes what a search of a core has shown.
    fn conclude(&self, core: &CoreProblem, solver: &Solver, outcome: &Outcome) -> Result<()> {
        match outcome.status {
            Status::Solved => {
                let mut colours = vec![UNCOLOURED; self.task.graph.variables()];
                core.vertices
                    .iter()
                    .zip(&outcome.assignment)
                    .for_each(|(&vertex, &colour)| colours[vertex] = colour.into());
                greedy::first_fit(self.task.graph, &mut colours, self.degeneracy.split(core.k).0.iter().rev());
                self.keep(&colours, outcome.winner.unwrap_or(solver.name()))?;
            }
            Status::Unsatisfiable => self.raise(core.k + 1, Solver::EXACT),
            Status::Unknown => {}
        }
        Ok(())
    }

    /// `turn_below` advances the lower bound by some effort.
    fn search_from_above(
        &self,
        (shares, limit): (Shares, MemoryLimit),
        turn_below: &mut dyn FnMut(u64) -> Result<()>,
    ) -> Result<()> {
        let (Task { solver, backend, control: whole, .. }, mut below) = (self.task, turn_below(FIRST_LOWER_TURN));
        while below.is_ok() && !self.is_over() {
            let Bounds { colours, evaluations, checks, .. } = self.bounds();
            let control = Control {
                max_evaluations: whole.max_evaluations - evaluations,
                max_checks: whole.max_checks.map(|budget| budget.saturating_sub(checks)),
                ..whole
            };
            if control.max_evaluations == 0 || control.max_checks == Some(0) {
                break;
            }
            let core = match self.core_problem(colours - 1, limit, solver, control)? {
                Ok(core) => core,
                Err(Obstacle::TooLate) => break,
                Err(Obstacle::TooLarge(need)) => return shares.admit(need),
            };
            let count = |more_evaluations: u64, more_checks: u64| {
                let mut bounds = locked(&self.bounds);
                (bounds.evaluations, bounds.checks) = (evaluations + more_evaluations, checks + more_checks);
            };
            let mut next_slice = |budget: &Budget<'_>| {
                if budget.attempts > 0 {
                    count(budget.evaluations, budget.checks);
                    let is_distant = 2 * locked(&self.bounds).at_least < colours;
                    below = turn_below(UPPER_TURN.effort / if is_distant { DISTANT_LOWER_SHARE } else { LOWER_SHARE });
                }
                let bounds = locked(&self.bounds);
                (below.is_ok() && bounds.colours == colours && !bounds.have_met()).then_some(UPPER_TURN)
            };
            let ready = solver.ready(
                &core.problem,
                backend,
                limit,
                solver.runs_of_one_search(core.problem.csp(), control.pool),
            )?;
            let outcome = ready.run(core.seed, core.control(control), Some(Watch::Slices(&mut next_slice)))?;
            self.conclude(&core, solver, &outcome)?;
            count(outcome.evaluations, outcome.checks);
            if locked(&self.bounds).colours == colours {
                break;
            }
        }
        below
    }

    /// It pauses when the `effort` that it was lent is used up.
    async fn bound_from_below(&self, limit: MemoryLimit, effort: &mut Lent<u64>) -> Result<()> {
        let (Task { graph, backend, control: Control { deadline, signals, .. }, .. }, mut reported) = (self.task, 0);
        let mut proceed = async |spent: usize, clique: usize| {
            let is_larger = std::mem::replace(&mut reported, clique) < clique;
            if is_larger {
                self.raise(clique, "clique");
            }
            **effort = effort.saturating_sub(spent as u64);
            if **effort == 0 || (is_larger && self.is_over()) {
                effort.pause().await;
            }
        };
        let colours = locked(&self.bounds).colours;
        let mut greedy = GreedyCliques::new(graph, colours - 1);
        while let Some(spent) = greedy.advance() {
            proceed(spent as usize, greedy.largest().len()).await;
        }
        max_clique::search(graph, &self.degeneracy, greedy.largest().len(), proceed).await;
        let (solver, control) = (exact::deciding(), Control { deadline, signals, ..Control::evaluations(u64::MAX) });
        loop {
            effort.pause().await;
            if self.is_over() {
                return Ok(());
            }
            // Where the memory is short, the clique stays the bound.
            let k = locked(&self.bounds).at_least;
            let Ok(core) = self.core_problem(k, limit, &solver, control)? else { return Ok(()) };
            let ready = solver.ready(&core.problem, backend, limit, 1)?;
            let workspace = ready.workspace();
            let mut search = ready.activate(&workspace, ready.start(core.seed, core.control(control), None)?);
            while search.advance(Slice::of_effort(**effort)) == Advance::Paused {
                effort.pause().await;
            }
            self.conclude(&core, &solver, &ready.outcome(search.into_run(), core.seed, Duration::ZERO)?)?;
        }
    }
}
