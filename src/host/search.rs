//! The searches of `bitcsp solve`, which can be stopped early.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::columns::{self, Columns};
use super::instance::Instance;
use crate::algorithms::{exact, placeholder};
use crate::colouring::{Minimiser, Task};
use crate::csp::Value;
use crate::error::{Error, ErrorKind, Result};
use crate::explain::{self, Core};
use crate::machine::pool::{Pool, available_threads};
use crate::run::{Control, Improvement, Signals, SolutionSink, Watch};
use crate::solver::{Outcome, Ready, SolveOptions, Solver, Status, many_seeds};

/// An algorithm on an instance.
pub struct Search {
    /// What is searched.
    pub instance: Instance,
    /// Counting and listing take `exact` in its place.
    pub solver: Solver,
    /// The seed and the limits.
    pub options: SolveOptions,
    /// By default all cores, but one for a single search by `exact`. A solver with functions stays on the calling thread.
    pub threads: Option<usize>,
}

/// What ends a search early.
#[derive(Clone, Copy)]
pub struct Stop<'a> {
    /// The search ends once this is set.
    pub flag: &'a AtomicBool,
    /// Called often, for a search on the one thread that could set the flag.
    pub attend: Option<&'a (dyn Fn() + Sync)>,
}

impl<'a> From<&'a AtomicBool> for Stop<'a> {
    fn from(flag: &'a AtomicBool) -> Self {
        Self { flag, attend: None }
    }
}

impl<'a> Stop<'a> {
    fn signals(self) -> Signals<'a> {
        Signals::new(self.flag).attended_by(self.attend)
    }
}

/// Gets each new best assignment, and ends the run by a break.
pub type Listener<'a> = &'a mut dyn FnMut(Improvement, &[Value]) -> ControlFlow<()>;

/// The solutions that were counted.
pub struct Count {
    /// Their number, lowest byte first.
    pub bytes: Vec<u8>,
    /// Whether there are no others.
    pub is_complete: bool,
}

/// The best colouring that was found.
pub struct Colouring {
    /// Its assignment has the colours, from 0.
    pub outcome: Outcome,
    /// What found it.
    pub found_by: String,
    /// No colouring has fewer colours.
    pub at_least: usize,
    /// Why no further search could be made, if one was refused.
    pub refusal: Option<Error>,
}

impl Search {
    /// The threads of one search, if it has several.
    fn pool(&self, solver: &Solver) -> Result<Option<Pool>> {
        let threads = match self.threads {
            _ if !solver.functions().is_empty() => 1,
            threads if !solver.uses_exact() => {
                solver.islands().map_or(1, |islands| threads.unwrap_or_else(available_threads).min(islands.count))
            }
            None if solver.is_exact() => 1,
            threads => threads.unwrap_or_else(available_threads),
        };
        (threads != 1).then(|| Pool::unpinned(threads)).transpose()
    }

    /// Sets a solver up for one search, which `search` then makes.
    fn run<T>(
        &self,
        solver: &Solver,
        stop: Stop<'_>,
        search: impl FnOnce(Ready<'_>, Control<'_>) -> Result<T>,
    ) -> Result<T> {
        let (options, pool, signals) = (&self.options, self.pool(solver)?, stop.signals());
        let runs = solver.runs_of_one_search(self.instance.csp(), pool.as_ref());
        let ready = solver.ready(&self.instance.0, options.backend, options.memory_limit, runs)?;
        search(ready, Control { signals: Some(&signals), pool: pool.as_ref(), ..options.control() })
    }

    /// Builds the instance's form for one run at a time, which no [`Stop`] cuts short.
    pub fn prepare(&self) -> Result<()> {
        self.solver.ready(&self.instance.0, self.options.backend, self.options.memory_limit, 1).map(drop)
    }

    /// One run.
    pub fn solve(&self, stop: Stop<'_>, listen: Option<Listener<'_>>) -> Result<Outcome> {
        self.run(&self.solver, stop, |ready, control| {
            let SolveOptions { seed, memory_limit, .. } = self.options;
            let mut outcome = ready.run(seed, control, listen.map(|listen| Watch::Improvements(listen)))?;
            placeholder::replace(&mut outcome, &self.instance.0, (seed, memory_limit), control).map(|()| outcome)
        })
    }

    /// A run for each seed. Returns their columns, and their assignments one after the other.
    pub fn solve_many(&self, seeds: &[u64], stop: Stop<'_>) -> Result<(Columns, Vec<Value>)> {
        let Self { instance, solver, options, threads } = self;
        let ready = |threads| solver.ready(&instance.0, options.backend, options.memory_limit, threads);
        let mut outcomes = if solver.functions().is_empty() {
            let pool = Pool::unpinned(threads.unwrap_or_else(available_threads).min(seeds.len().max(1)))?;
            many_seeds::on_pool(ready(pool.threads())?, seeds, options, &pool, stop.flag)
        } else {
            many_seeds::on_this_thread(ready(1)?, &mut seeds.iter().copied(), options, Some(&stop.signals()))
        }?;
        let signals = stop.signals();
        for (outcome, &seed) in outcomes.iter_mut().zip(seeds) {
            let control = Control { signals: Some(&signals), ..options.control() };
            placeholder::replace(outcome, &instance.0, (seed, options.memory_limit), control)?;
        }
        let values = outcomes.iter_mut().flat_map(|outcome| std::mem::take(&mut outcome.assignment)).collect();
        Ok((columns::of_outcomes(seeds, &mut outcomes, options, instance.csp().has_costs()), values))
    }

    /// One run, and a core if that shows the constraints to have no solution.
    pub fn explain(&self, stop: &AtomicBool) -> Result<(Status, Option<Core>)> {
        explain::admit(self.instance.csp())?;
        self.run(&self.solver, stop.into(), |ready, control| {
            let outcome = ready.run(self.options.seed, control, None)?;
            Ok((outcome.status, explain::explain(ready.csp, &outcome, self.options.memory_limit, control)?))
        })
    }

    /// Counts all solutions.
    pub fn count(&self, stop: &AtomicBool) -> Result<Count> {
        let outcome =
            self.run(&exact::counting(), stop.into(), |ready, control| ready.run(self.options.seed, control, None))?;
        let proof = outcome.proof.expect("exact ends with what it has proved");
        Ok(Count { bytes: proof.solutions.to_bytes_le(), is_complete: proof.complete })
    }

    /// Hands all solutions to `deliver`, several at a time, one after the other in a list. A break ends the search.
    pub fn list(&self, stop: &AtomicBool, deliver: &mut dyn FnMut(Vec<Value>) -> ControlFlow<()>) -> Result<()> {
        let mut batches = Batches { deliver, values: Vec::new(), wanted: 1 };
        let listed = self
            .run(&exact::listing(), stop.into(), |ready, control| ready.list(self.options.seed, control, &mut batches));
        _ = batches.flush();
        listed.map(drop)
    }

    /// Looks for the fewest colours of the instance's graph.
    pub fn colour(&self, stop: &AtomicBool) -> Result<Colouring> {
        let Self { instance, solver, options, .. } = self;
        let (pool, signals, backend) = (self.pool(solver)?, Signals::new(stop), options.backend.resolve()?);
        let control = Control { signals: Some(&signals), pool: pool.as_ref(), ..options.control() };
        let (started, graph, limit) = (Instant::now(), instance.csp(), options.memory_limit);
        let minimiser =
            Minimiser::new(Task { graph, solver, seed: options.seed, control, backend, limit, listen: &|_| () })?;
        let refusal = match minimiser.run() {
            Err(error) if error.kind() != ErrorKind::Input => return Err(error),
            searched => searched.err(),
        };
        let bounds = minimiser.bounds();
        let outcome = bounds.outcome(started.elapsed(), backend);
        Ok(Colouring { outcome, found_by: bounds.found_by, at_least: bounds.at_least, refusal })
    }
}

/// Gathers solutions. The batches start small, so that little is searched for in vain.
struct Batches<'a> {
    deliver: &'a mut dyn FnMut(Vec<Value>) -> ControlFlow<()>,
    values: Vec<Value>,
    wanted: usize,
}

impl SolutionSink for Batches<'_> {
    fn accept(&mut self, solution: &[Value]) -> ControlFlow<()> {
        const MOST_VALUES: usize = 1 << 14;
        self.values.extend(solution);
        if self.values.len() < self.wanted {
            return ControlFlow::Continue(());
        }
        self.wanted = MOST_VALUES.min(2 * self.values.len());
        self.flush()
    }

    fn flush(&mut self) -> ControlFlow<()> {
        if self.values.is_empty() {
            ControlFlow::Continue(())
        } else {
            (self.deliver)(std::mem::take(&mut self.values))
        }
    }
}
