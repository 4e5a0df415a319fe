//! Running one configured algorithm on one instance, and checking what it reports.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::lane_queue::{HEAD_START, LanePolicy};
use super::parameters::POPULATION_SIZE;
use super::problem::Demand;
use super::strategy::{CostUse, Entry, Form, Kind, Strategy};
use super::{Prepared, Problem, Setting, Settings, islands, populations};
use crate::csp::{Cost, Csp, Value};
use crate::engine::{Engine, Fit};
use crate::error::{Error, Result, refuse};
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::Pool;
use crate::run::{Budget, Control, Fault, History, Improvement, Proof, Recorder, Restart, Run, Watch};
use crate::search::custom::Additions;
use crate::search::function::Function;
use crate::search::recipe::Evolution;
use crate::search::scheme::Islands;
use crate::simd::Backend;
use crate::solver::ActiveRun;
use crate::solver::strategy::{Needs, Workspace};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The assignment is a solution, re-checked against the instance. With costs, there may be a better one.
    Solved,
    /// No solution was found. There may be one.
    Unknown,
    /// There is none: `exact` proved it, alone or within `auto`, a bound on the costs did, or the instance has a
    /// [`Csp::contradiction`].
    Unsatisfiable,
}

/// The result of one run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How the run ended.
    pub status: Status,
    /// The first assignment found with the fewest violations and then the best cost, unless it [is a placeholder](Self::is_placeholder).
    pub assignment: Vec<Value>,
    /// The constraints that it violates, recounted from the instance, plus one for a contradiction. A cost that misses
    /// its file's bound counts as one, if there is no other.
    pub violations: usize,
    /// Its cost, recounted from the instance, if it is a solution and the instance has costs.
    pub cost: Option<Cost>,
    /// Whether it is proved that no solution has a better cost.
    pub is_optimal: bool,
    /// The assignments evaluated.
    pub evaluations: u64,
    /// The value pairs that the reference looks up on this trajectory.
    pub checks: u64,
    /// The time spent searching. For a run in lanes, that is its share of the core's time.
    pub elapsed: Duration,
    /// The most runs that fit side by side with this one, if it ran in lanes; else 1.
    pub lanes: usize,
    /// The back end that ran.
    pub backend: Backend,
    /// Each fall in the fewest violations and each better cost, if [`SolveOptions::keep_trace`] was set.
    pub trace: Vec<Improvement>,
    /// Samples of the run, if [`SolveOptions::keep_history`] was set.
    pub history: Option<History>,
    /// For `auto`, the algorithm that found the solution or proved that there is none.
    pub winner: Option<&'static str>,
    /// Whether the assignment may be far from the best. `exact`, and any proof that there is no solution, do not look
    /// for few violations, and leave the values that they last tried.
    pub is_placeholder: bool,
    /// The last population from best to worst, if [`SolveOptions::keep_population`] was set and the algorithm has one.
    /// Islands give theirs one after the other. [`SolveOptions::starts`] takes it back.
    pub population: Vec<Vec<Value>>,
    pub(crate) proof: Option<Proof>,
    pub(crate) island: Option<BestIsland>,
    /// That of the assignment, and whether it is low enough to end a run.
    pub(crate) penalty: usize,
    pub(crate) has_reached_goal: bool,
    /// With costs: the evaluation that brought the assignment, and the time from there to the end.
    pub(crate) found: Option<(u64, Duration)>,
}

/// The island that found a run's assignment, with its own counters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BestIsland {
    pub(crate) index: usize,
    pub(crate) evaluations: u64,
    pub(crate) checks: u64,
    pub(crate) lanes: usize,
}

impl Outcome {
    /// Whether a longer search might have done better.
    pub(crate) fn is_open(&self) -> bool {
        self.status == Status::Unknown || (self.cost.is_some() && !self.has_reached_goal)
    }

    /// Whether all is equal that a seed decides.
    pub(crate) fn has_result_of(&self, other: &Self) -> bool {
        (&self.assignment, self.evaluations, self.checks, &self.trace, &self.population)
            == (&other.assignment, other.evaluations, other.checks, &other.trace, &other.population)
    }
}

/// The seed and limits of a run. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolveOptions {
    /// With the instance, the solver and the budget, it fixes the whole trajectory. Default 0.
    pub seed: u64,
    /// The budget, which is never exceeded. Default: the paper's 100,000.
    pub max_evaluations: u64,
    /// A budget in checks, which only the first evaluation can exceed. It also caps the evaluations. Default none.
    pub max_checks: Option<u64>,
    /// A solution whose cost is as good ends the run. It needs an instance with costs. Default none.
    pub target_cost: Option<Cost>,
    /// A wall-clock limit. Default none.
    pub time_limit: Option<Duration>,
    /// Default [`Backend::Auto`].
    pub backend: Backend,
    /// A run that needs more is refused.
    pub memory_limit: MemoryLimit,
    /// Assignments that stand in for the first random ones: individuals, or the start of a local search
    /// and of its restarts. `exact` tries the values of the first one first. Default none.
    pub starts: Vec<Vec<Value>>,
    /// Whether to fill [`Outcome::trace`]. Default false.
    pub keep_trace: bool,
    /// Whether to fill [`Outcome::history`]. That changes no trajectory, but takes time. Default false.
    pub keep_history: bool,
    /// Whether to fill [`Outcome::population`]. Default false.
    pub keep_population: bool,
}

impl SolveOptions {
    pub(crate) const PAPER_BUDGET: u64 = 100_000;

    /// A time limit starts now.
    pub(crate) fn control(&self) -> Control<'_> {
        Control {
            max_checks: self.max_checks,
            target: self.target_cost,
            starts: &self.starts,
            deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            keep_trace: self.keep_trace,
            keep_history: self.keep_history,
            keep_population: self.keep_population,
            ..Control::evaluations(self.max_evaluations)
        }
    }
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            max_evaluations: Self::PAPER_BUDGET,
            max_checks: None,
            target_cost: None,
            starts: Vec::new(),
            keep_trace: false,
            keep_history: false,
            keep_population: false,
            time_limit: None,
            backend: Backend::Auto,
            memory_limit: MemoryLimit::default(),
        }
    }
}

/// An algorithm with its parameters and restart policy, from [`Registry::solver`](super::Registry::solver).
#[derive(Clone)]
pub struct Solver {
    entry: Entry,
    settings: Settings,
    restart: Restart,
    strategy: Arc<dyn Strategy>,
    needs: Needs,
}

impl Solver {
    /// The name of the exact solver.
    pub(crate) const EXACT: &str = "exact";
    /// The name of the portfolio.
    pub(crate) const AUTO: &str = "auto";
    /// The name of its search for costs.
    pub(crate) const MEMETIC: &str = "memetic";

    pub(crate) fn new(entry: Entry, additions: &Additions) -> Self {
        Self::built(entry, Settings::defaults(entry.parameters, additions), Restart::Never)
    }

    fn built(entry: Entry, settings: Settings, restart: Restart) -> Self {
        let strategy = (entry.build)(&settings);
        Self { entry, needs: strategy.needs(), strategy: strategy.into(), settings, restart }
    }

    /// The algorithm's name.
    pub fn name(&self) -> &str {
        self.entry.name
    }

    /// Sets a parameter. An unknown name or a value out of range is an error. So are values that cannot work together, but
    /// only when a run begins, so that they can be set in any order.
    pub fn with_parameter(self, name: &str, value: f64) -> Result<Self> {
        self.with_setting(name, &Setting::Number(value))
    }

    /// Sets a parameter that takes words, such as `crossover` or `operators` of `ga`.
    pub fn with_word(self, name: &str, word: &str) -> Result<Self> {
        self.with_setting(name, &Setting::Word(word.to_owned()))
    }

    pub(crate) fn with_setting(mut self, name: &str, value: &Setting) -> Result<Self> {
        self.settings.set(self.entry.name, name, value)?;
        Ok(Self::built(self.entry, self.settings, self.restart))
    }

    /// Sets the restart policy. `exact` and `auto` ignore it.
    #[must_use]
    pub fn with_restart(self, restart: Restart) -> Self {
        Self { restart: if self.uses_exact() { Restart::Never } else { restart }, ..self }
    }

    /// One run, on the calling thread.
    pub fn solve(&self, csp: &Csp, options: &SolveOptions) -> Result<Outcome> {
        self.run(&Prepared::new(csp), options)
    }

    /// [`Self::solve`] without packing the instance again.
    pub fn run(&self, instance: &Prepared<'_>, options: &SolveOptions) -> Result<Outcome> {
        self.run_with(instance, options, |_, _| ControlFlow::Continue(()))
    }

    /// [`Self::run`], calling `listen` with each new best assignment. A break ends the run there.
    pub fn run_with(
        &self,
        instance: &Prepared<'_>,
        options: &SolveOptions,
        mut listen: impl FnMut(Improvement, &[Value]) -> ControlFlow<()>,
    ) -> Result<Outcome> {
        let ready = self.ready(&instance.0, options.backend, options.memory_limit, 1)?;
        ready.run(options.seed, options.control(), Some(Watch::Improvements(&mut listen)))
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.entry.name == Self::EXACT
    }

    /// Whether it is `exact` or `auto`, which have no reference.
    pub(crate) fn uses_exact(&self) -> bool {
        self.needs.kind != Kind::Heuristic
    }

    /// Those that memory must be found for. Each thread of `exact` has one, and the threads of `auto` share theirs unless
    /// there are costs.
    pub(crate) fn runs_of_one_search(&self, csp: &Csp, pool: Option<&Pool>) -> usize {
        pool.filter(|_| self.is_exact() || (self.uses_exact() && csp.has_costs())).map_or(1, Pool::threads)
    }

    /// Whether lanes can take its runs, on an instance that is small enough.
    pub(crate) fn has_lanes(&self) -> bool {
        self.strategy.evolution().is_some_and(Fit::admits) && self.islands().is_none()
    }

    pub(crate) fn is_recipe(&self) -> bool {
        self.strategy.evolution().is_some()
    }

    pub(crate) fn islands(&self) -> Option<Islands> {
        self.strategy.evolution()?.islands
    }

    /// Those of the host that it calls.
    pub(crate) fn functions(&self) -> &[Function] {
        self.strategy.evolution().map_or(&[], |settings| &settings.functions)
    }

    /// Refuses parameters that cannot work together.
    pub(crate) fn check(&self) -> Result<()> {
        let Some(&Evolution { scheme, islands, population, partitions, .. }) = self.strategy.evolution() else {
            return Ok(());
        };
        if let (true, CostUse::Never(Some(obstacle))) = (partitions, &self.needs.costs) {
            refuse!("partition crossover works on costs, which {obstacle} does not");
        }
        scheme.check(population).and(islands.map_or(Ok(()), |islands| islands.check(population)))
    }

    pub(crate) fn accepts(&self, csp: &Csp) -> bool {
        self.admit(csp).is_ok()
    }

    pub(crate) fn searches_costs(&self, csp: &Csp) -> bool {
        self.needs.with_costs(csp).is_some()
    }

    pub(crate) fn admit_costs(&self) -> Result<()> {
        let CostUse::Never(obstacle) = &self.needs.costs else { return Ok(()) };
        refuse!(
            "the instance has costs, which {} would ignore; auto, memetic, anneal, tabu, ga and hga1 to hga3 take them",
            obstacle.as_ref().map_or(self.name().to_owned(), |part| format!("{part} of {}", self.name()))
        )
    }

    pub(crate) fn admit(&self, csp: &Csp) -> Result<()> {
        if csp.has_costs() {
            self.admit_costs()?;
        }
        if self.needs.only_colours && csp.colours().is_none() {
            refuse!(
                "{} is for colouring only: every constraint must be \"different values\" over one domain",
                self.name()
            );
        }
        Ok(())
    }

    /// For a run with a history, unless that is made of its trace. An operator that comes again is numbered from 2.
    pub(crate) fn recorder(&self, variables: usize) -> Option<Recorder> {
        let mut names: Vec<String> = Vec::new();
        for name in self.needs.operators.iter().map(|name| name.replace('-', "_")) {
            let mut choices = [name.clone()].into_iter().chain((2..).map(|number| format!("{name}_{number}")));
            names.extend(choices.find(|choice| !names.contains(choice)));
        }
        let has_children = !names.is_empty() || self.is_recipe();
        let recorder = if has_children { Recorder::of_operators(variables, names) } else { Recorder::of_moves() };
        (!self.uses_exact()).then_some(recorder)
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn restart(&self) -> Restart {
        self.restart
    }

    fn demand(&self, backend: Backend, runs: usize) -> Result<Demand<'_>> {
        let backend = match backend.resolve()? {
            Backend::Reference if self.uses_exact() => Backend::Portable,
            resolved => resolved,
        };
        let children = self.strategy.evolution().map_or(2, |settings| settings.scheme.children);
        let individuals = self.settings.find(&POPULATION_SIZE).map_or(1, |size| size as usize + children);
        let runs = runs * self.islands().map_or(1, |islands| islands.count);
        Ok(Demand { backend, needs: &self.needs, runs, individuals })
    }

    /// The lowest memory limit under which [`Self::ready`] admits so many runs.
    pub(crate) fn least_bytes(&self, problem: &Problem<'_>, backend: Backend, runs: usize) -> Result<u128> {
        Ok(problem.least_bytes(&self.demand(backend, runs)?))
    }

    /// Builds the instance's form for a back end, if that and `threads` runs at once fit the limit.
    pub(crate) fn ready<'a>(
        &'a self,
        problem: &'a Problem<'a>,
        backend: Backend,
        limit: MemoryLimit,
        threads: usize,
    ) -> Result<Ready<'a>> {
        self.check().and_then(|()| self.admit(problem.csp()))?;
        let demand = self.demand(backend, threads)?;
        let ((form, bytes), backend) = (problem.form(&demand, limit)?, demand.backend);
        // What all runs on an instance share is built now, so that none is timed for it.
        match (self.strategy.evolution().map(|settings| &settings.recipe), form) {
            (Some(recipe), Form::Engine(engine)) => _ = engine.arc_tables(recipe),
            (Some(recipe), Form::Reference(csp, tables)) if recipe.uses_error_evaluations() => {
                _ = tables.arc_order(csp)
            }
            _ => {}
        }
        let spare_bytes = limit.bytes().saturating_sub(bytes) / threads as u64;
        Ok(Ready { solver: self, csp: problem.csp(), form, backend, bytes, spare_bytes, limit, threads })
    }
}

/// A solver and an instance with all set-up done.
#[derive(Clone, Copy)]
pub(crate) struct Ready<'a> {
    solver: &'a Solver,
    pub(crate) csp: &'a Csp,
    form: Form<'a>,
    pub(crate) backend: Backend,
    /// The memory of the instance and the runs, estimated from their sizes.
    pub(crate) bytes: u64,
    /// What the memory limit leaves each thread beyond that.
    spare_bytes: u64,
    limit: MemoryLimit,
    threads: usize,
}

impl<'a> Ready<'a> {
    pub(crate) fn run<'r>(&self, seed: u64, control: Control<'r>, watch: Option<Watch<'r>>) -> Result<Outcome> {
        let is_settled = self.csp.contradiction().is_some() || self.csp.variables() == 0;
        if let Some(&Evolution { islands: Some(islands), population, .. }) = self.solver.strategy.evolution()
            && !is_settled
        {
            self.admit(control)?;
            return islands::run(*self, (islands, population), seed, control, watch);
        }
        let has_populations = !is_settled && watch.is_none() && self.csp.has_costs() && self.solver.uses_exact();
        if let Some(pool) = control.pool.filter(|pool| has_populations && pool.threads() > 1) {
            self.admit(control)?;
            return populations::on_each_thread(*self, seed, control, pool);
        }
        let started = Instant::now();
        let (run, workspace) = (self.start(seed, control, watch)?, self.workspace());
        let run = self.activate(&workspace, run).finish();
        self.outcome(run, seed, started.elapsed())
    }

    fn admit(&self, control: Control<'_>) -> Result<()> {
        if control.max_evaluations == 0 || control.max_checks == Some(0) {
            refuse!("the budget must be at least 1 evaluation or check");
        }
        if control.target.is_some() && !self.csp.has_costs() {
            refuse!("a target cost needs an instance with costs, such as --max-csp makes of any");
        }
        if let Some(index) = control.starts.iter().position(|start| !self.csp.is_assignment(start)) {
            refuse!("start {} does not give each variable one value from its domain", index + 1);
        }
        Ok(())
    }

    pub(crate) fn start<'r>(&self, seed: u64, control: Control<'r>, watch: Option<Watch<'r>>) -> Result<Run<'r>> {
        self.admit(control)?;
        let control = Control { spare_bytes: self.spare_bytes, ..control };
        let mut run = Run::new(self.csp.variables(), seed, self.solver.restart, control, watch);
        let objective = self.csp.objective();
        (run.incumbent.objective, run.incumbent.goal) =
            (objective, control.target.map_or(0, |own| objective.goal(own)));
        if let Form::Costs(form) = self.form {
            run.incumbent.raise_least(form.network.least as usize);
        }
        if control.keep_history {
            run.observers.recorder = self.solver.recorder(self.csp.variables()).map(Box::new);
            run.recorder().into_iter().for_each(|recorder| recorder.objective = objective);
        }
        Ok(run)
    }

    /// Those of scoring an assignment from nothing.
    pub(super) fn checks_of_a_scan(&self) -> u64 {
        if let Form::Costs(form) = self.form {
            form.network.pairs() as u64
        } else {
            self.csp.constraints().len() as u64
        }
    }

    pub(crate) fn workspace(&self) -> Workspace<'a> {
        Workspace::new(self.form)
    }

    /// A run on an instance with a contradiction, or without variables, is over before its first attempt.
    pub(crate) fn activate<'w, 'r: 'w>(&'w self, workspace: &'w Workspace<'w>, mut run: Run<'r>) -> ActiveRun<'w, 'r> {
        let found = &mut run.incumbent;
        if self.csp.contradiction().is_some() {
            (found.violations, found.proof) = (self.csp.penalty(&found.values), Some(Proof::REFUTATION));
        } else if self.csp.variables() == 0 {
            (found.violations, found.proof) = (0, Some(Proof { solutions: 1_u8.into(), complete: true }));
            run.observers.take_sink().into_iter().for_each(|sink| _ = sink.accept(&[]));
        }
        ActiveRun::new(&*self.solver.strategy, workspace, run)
    }

    /// [`Self::run`], even if a contradiction has settled the instance.
    pub(crate) fn minimise(&self, seed: u64, control: Control<'_>) -> Result<Outcome> {
        let (run, workspace) = (self.start(seed, control, None)?, self.workspace());
        let run = ActiveRun::new(&*self.solver.strategy, &workspace, run).finish();
        self.outcome(run, seed, Duration::ZERO)
    }

    /// Checks what a run reports against the instance.
    pub(crate) fn outcome(&self, run: Run<'_>, seed: u64, elapsed: Duration) -> Result<Outcome> {
        let (csp, name, Budget { evaluations, checks, .. }) = (self.csp, self.solver.name(), &run.budget);
        match run.fault {
            Some(Fault::IgnoredStarts) => refuse!("{name} cannot start from a given assignment"),
            Some(Fault::NoEvaluation) => {
                return Err(Error::failure(format!("{name} ended an attempt without evaluating an assignment")));
            }
            Some(Fault::OutOfMemory(each)) => {
                let what = format!("after {evaluations} evaluations, {name} with the weights that it has gathered");
                self.limit.admit(&what, u128::from(self.bytes) + self.threads as u128 * u128::from(each))?;
            }
            None => {}
        }
        let found = run.incumbent.found.map(|(evaluation, moment)| (evaluation, moment.elapsed()));
        let (penalty, objective) = (csp.penalty(&run.incumbent.values), csp.objective());
        if penalty != run.incumbent.violations {
            let (claimed, what) =
                (run.incumbent.violations, if csp.has_costs() { "as its penalty" } else { "violations" });
            return Err(Error::failure(format!(
                "{name} claims {claimed} {what} for seed {seed}, but a recount finds {penalty}"
            )));
        }
        let violations = objective.violations(penalty) + usize::from(csp.contradiction().is_some());
        let (cost, least) = (objective.cost(penalty).filter(|_| violations == 0), run.incumbent.least);
        let status = match &run.incumbent.proof {
            _ if violations == 0 => Status::Solved,
            Some(proof) if *proof == Proof::REFUTATION => Status::Unsatisfiable,
            _ if least as u64 >= objective.bound => Status::Unsatisfiable,
            _ => Status::Unknown,
        };
        let (Control { keep_trace, keep_history, .. }, backend) = (run.budget.control(), self.backend);
        let (evaluations, checks, trace) = (*evaluations, *checks, run.observers.trace.unwrap_or_default());
        let history = match run.observers.recorder {
            Some(recorder) => Some(recorder.finish()),
            None => keep_history.then(|| History::of_trace(&trace, evaluations)),
        };
        Ok(Outcome {
            status,
            cost,
            is_optimal: cost.is_some() && penalty <= least,
            penalty,
            has_reached_goal: run.incumbent.has_reached_goal(),
            found,
            assignment: run.incumbent.values,
            violations,
            evaluations,
            checks,
            elapsed,
            lanes: 1,
            backend,
            trace: if keep_trace { trace } else { Vec::new() },
            history,
            winner: run.incumbent.winner,
            is_placeholder: match status {
                Status::Unsatisfiable => !matches!(self.form, Form::Costs(_)) || evaluations == 0,
                _ => status == Status::Unknown && self.solver.is_exact(),
            },
            population: run.observers.population,
            proof: run.incumbent.proof,
            island: None,
        })
    }

    /// The instance and the settings, if this is an evolutionary recipe on the engine.
    pub(super) fn evolution(&self) -> Option<(Engine<'a>, &'a Evolution)> {
        let Form::Engine(engine) = self.form else { return None };
        Some((engine, self.solver.strategy.evolution()?))
    }

    /// The batch that its runs may join, on a core that keeps so many batches.
    pub(crate) fn lane_fit(&self, policy: LanePolicy, batches: usize) -> Option<Fit> {
        self.solver.islands().map_or_else(|| self.fit(policy, batches), |_| None)
    }

    /// The batch for the islands of one run. Lanes know nothing of restarts.
    pub(super) fn island_fit(&self) -> Option<Fit> {
        self.fit(LanePolicy::allowing(self.solver.restart == Restart::Never), 1)
    }

    fn fit(&self, policy: LanePolicy, batches: usize) -> Option<Fit> {
        let (engine, settings) = self.evolution().filter(|_| policy != LanePolicy::Never)?;
        if policy == LanePolicy::WhereFaster && self.solver.restart.longest_attempt() < 2 * HEAD_START {
            return None;
        }
        let fit = Fit::of(engine, settings).filter(|fit| batches as u64 * fit.bytes <= self.spare_bytes)?;
        if policy == LanePolicy::Always { Some(fit) } else { fit.where_faster() }
    }
}
