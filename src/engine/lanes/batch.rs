//! The runs that share the lanes of one core, and their counters.
//!
//! A run comes paused from the one-run engine, and leaves when its attempt is over. In between, its [`Run`] hears only
//! of the generations that matter: those with an improvement, those at which a budget could end, and one in so many
//! to look at the clock. The others are counted in bulk.

use std::time::{Duration, Instant};

use super::fit::Fit;
use super::instance::{Shape, SmallInstance};
use super::steady_state::{Generations, MAX_STRETCH, SteadyState};
use crate::csp::Value;
use crate::engine::Engine;
use crate::engine::packed::InstanceId;
use crate::run::{Operator, Run, Scored, Slice};
use crate::search::recipe::Evolution;
use crate::simd::{LaneKernel, LaneTask, with_lane_kernel};

/// A run that leaves a batch.
pub(crate) struct ReleasedRun<'a, T> {
    pub(crate) tag: T,
    pub(crate) run: Run<'a>,
    /// From best to worst, if its attempt goes on.
    pub(crate) population: Vec<Value>,
    /// Its share of the time of the generations that it took part in. None if there were none.
    pub(crate) share: Option<Duration>,
}

struct LaneRun<'a, T> {
    tag: T,
    run: Run<'a>,
    /// Empty while it is in the lanes.
    population: Vec<Value>,
    instance: InstanceId,
    /// The generation up to which its run has counted.
    counted: u64,
    /// [`Batch::share`] when it was put in its lanes. That waits until a generation is wanted.
    loaded_at: Option<Duration>,
}

/// `T` is the caller's own record of a run.
pub(crate) struct Batch<'a, T> {
    fit: Fit,
    settings: Evolution,
    generations: Option<Box<dyn Generations>>,
    /// By lane pair.
    runs: Vec<Option<LaneRun<'a, T>>>,
    /// By lane pair, the generation that its run must hear of.
    due: Vec<u64>,
    /// The runs' instances, with their number of runs.
    groups: Vec<(InstanceId, usize)>,
    /// The instances of the present tables.
    loaded: Vec<(InstanceId, SmallInstance)>,
    generation: u64,
    /// The sum of each stretch's time over the number of runs in it.
    share: Duration,
}

impl<'a, T> Batch<'a, T> {
    pub(crate) fn new(fit: Fit, settings: &Evolution) -> Self {
        Self {
            fit,
            settings: settings.clone(),
            generations: None,
            runs: (0..fit.lane_pairs).map(|_| None).collect(),
            due: vec![u64::MAX; fit.lane_pairs],
            groups: Vec::new(),
            loaded: Vec::new(),
            generation: 0,
            share: Duration::ZERO,
        }
    }

    pub(crate) fn fit(&self) -> Fit {
        self.fit
    }

    pub(crate) fn len(&self) -> usize {
        self.groups.iter().map(|&(_, runs)| runs).sum()
    }

    /// The one-run evaluations whose time a child of every lane pair takes. The batch must not be empty.
    pub(crate) fn break_even(&self) -> usize {
        self.fit.break_even[self.groups.len() - 1]
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = &Run<'a>> {
        self.runs.iter().flatten().map(|own| &own.run)
    }

    pub(crate) fn has_room(&self, instance: InstanceId) -> bool {
        self.len() < self.fit.lane_pairs
            && (self.groups.len() < self.fit.instances || self.groups.iter().any(|&(own, _)| own == instance))
    }

    /// Takes a paused run, for which there must be room.
    pub(crate) fn admit(&mut self, tag: T, run: Run<'a>, population: Vec<Value>, instance: InstanceId) {
        match self.groups.iter_mut().find(|(own, _)| *own == instance) {
            Some((_, runs)) => *runs += 1,
            None => self.groups.push((instance, 1)),
        }
        let free = self.runs.iter_mut().find(|own| own.is_none()).expect("there is room");
        *free = Some(LaneRun { tag, run, population, instance, counted: 0, loaded_at: None });
    }

    /// Gives back a run, paused, of the instance that has the fewest.
    pub(crate) fn evict(&mut self) -> Option<ReleasedRun<'a, T>> {
        let &(instance, _) = self.groups.iter().min_by_key(|&&(_, runs)| runs)?;
        let lane_pair = self.runs.iter().position(|own| own.as_ref().is_some_and(|own| own.instance == instance))?;
        let own = self.runs[lane_pair].as_mut()?;
        if let Some(generations) = self.generations.as_mut().filter(|_| own.loaded_at.is_some()) {
            own.run.budget.count(2 * (self.generation - own.counted), generations.take_checks(lane_pair));
            generations.copy_population(lane_pair, &mut own.population);
        }
        Some(self.release(lane_pair))
    }

    fn release(&mut self, lane_pair: usize) -> ReleasedRun<'a, T> {
        let LaneRun { tag, mut run, population, instance, loaded_at, .. } =
            self.runs[lane_pair].take().expect("the lane pair is taken");
        if let Some(generations) = self.generations.as_mut().filter(|_| loaded_at.is_some()) {
            run.random = generations.release(lane_pair);
        }
        self.due[lane_pair] = u64::MAX;
        self.groups.retain_mut(|(own, runs)| {
            *runs -= usize::from(*own == instance);
            *runs > 0
        });
        ReleasedRun { tag, run, population, share: loaded_at.map(|start| self.share - start) }
    }

    /// Breeds until the attempts of some runs are over, or for about [`MAX_STRETCH`] generations.
    /// `engine_of` gives the instance of a tag.
    pub(crate) fn advance(&mut self, engine_of: &dyn Fn(&T) -> Engine<'_>) -> Vec<ReleasedRun<'a, T>> {
        let (started, runs, clock) =
            (Instant::now(), self.len() as u32, self.runs().find_map(|run| run.observers.clock));
        clock.inspect(|clock| clock.enter(Operator::Initialisation, 0));
        let opening = || with_lane_kernel(self.fit.backend, Opening(&self.settings, self.fit.shape));
        let mut generations = self.generations.take().or_else(opening).expect("a back end that fits has lanes");
        self.load_new_runs(&mut *generations, engine_of);
        let (last, mut over) = (self.generation + MAX_STRETCH, Vec::new());
        while over.is_empty() && self.generation < last {
            let due = self.due.iter().copied().min().expect("there are lane pairs");
            let (made, improved) = generations.advance(due - self.generation, clock);
            self.generation += made;
            for lane_pair in 0..self.fit.lane_pairs {
                if (improved >> lane_pair & 1 == 1 || self.due[lane_pair] == self.generation)
                    && !self.record(&mut *generations, lane_pair)
                {
                    over.push(lane_pair);
                }
            }
        }
        self.generations = Some(generations);
        self.share += started.elapsed() / runs;
        over.into_iter().map(|lane_pair| self.release(lane_pair)).collect()
    }

    fn load_new_runs(&mut self, generations: &mut dyn Generations, engine_of: &dyn Fn(&T) -> Engine<'_>) {
        let before = self.loaded.len();
        self.loaded.retain(|(loaded, _)| self.groups.iter().any(|(own, _)| own == loaded));
        let mut is_stale = self.loaded.len() != before;
        for own in self.runs.iter().flatten() {
            if !self.loaded.iter().any(|&(loaded, _)| loaded == own.instance) {
                let instance = SmallInstance::new(engine_of(&own.tag), self.fit.shape, &self.settings.recipe);
                self.loaded.push((own.instance, instance));
                is_stale = true;
            }
        }
        if is_stale {
            generations.load(&self.loaded.iter().map(|(_, instance)| instance).collect::<Vec<_>>());
        }
        for lane_pair in 0..self.fit.lane_pairs {
            let Some(own) = self.runs[lane_pair].as_mut().filter(|own| is_stale || own.loaded_at.is_none()) else {
                continue;
            };
            let instance = self.loaded.iter().position(|&(loaded, _)| loaded == own.instance);
            generations.bind(lane_pair, instance.expect("it was loaded"));
            if own.loaded_at.is_none() {
                generations.admit(lane_pair, &own.run.random, &std::mem::take(&mut own.population));
                own.run.budget.begin_slice(Slice::ENDLESS);
                own.loaded_at = Some(self.share);
                self.schedule(generations, lane_pair);
            }
        }
    }

    /// Tells a run of the latest generation, as the one-run loop would. Returns whether its attempt goes on.
    fn record(&mut self, generations: &mut dyn Generations, lane_pair: usize) -> bool {
        let LaneRun { run, counted, .. } = self.runs[lane_pair].as_mut().expect("the lane pair is taken");
        let children = [generations.child(lane_pair, 0), generations.child(lane_pair, 1)];
        let earlier_checks = generations.take_checks(lane_pair) - children[0].checks - children[1].checks;
        run.budget.count(2 * (self.generation - 1 - *counted), earlier_checks);
        for child in &children {
            if run.budget.allows_evaluation() {
                run.budget.checks += child.checks;
                run.record(Scored { values: &child.values, fitness: child.fitness, violations: child.violations });
            }
        }
        let goes_on = !run.must_return();
        if goes_on {
            self.schedule(generations, lane_pair);
        }
        goes_on
    }

    /// Sets what a run that is up to date must hear of next.
    fn schedule(&mut self, generations: &mut dyn Generations, lane_pair: usize) {
        let LaneRun { run, counted, .. } = self.runs[lane_pair].as_mut().expect("the lane pair is taken");
        let checks_left =
            run.budget.control().max_checks.map_or(u64::MAX, |budget| budget.saturating_sub(run.budget.checks));
        let within_checks = checks_left / (2 * self.fit.most_checks);
        // Lane pairs that need nothing sooner fall due together, which keeps the stretches long.
        let stretch = MAX_STRETCH - self.generation % MAX_STRETCH;
        *counted = self.generation;
        self.due[lane_pair] =
            self.generation + stretch.min(run.budget.evaluations_left().div_ceil(2)).min(within_checks + 1);
        generations.watch(lane_pair, run.recorded_below());
    }
}

struct Opening<'a>(&'a Evolution, Shape);

impl LaneTask for Opening<'_> {
    type Output = Box<dyn Generations>;

    fn run<K: LaneKernel>(self, kernel: K) -> Self::Output {
        Box::new(SteadyState::new(kernel, self.0, self.1))
    }
}
