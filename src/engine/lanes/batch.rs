//! The runs that share the lanes of one core, and their counters.
//!
//! A run comes paused from the one-run engine, and leaves when its attempt or its slice is over. In between, its [`Run`] hears only
//! of the generations that matter: those with an improvement, those at which a budget could end, and one in so many
//! to look at the clock. The others are counted in bulk.
//!
//! A batch holds more runs than it has lane pairs. The others are *parked*, and take turns with those in the lanes, so
//! that all end together and few lanes stay empty: ten runs on eight lane pairs take 10/8 of the time of one.

use std::time::{Duration, Instant};

use super::fit::Fit;
use super::generations::{Child, Evolving, Generations, MAX_STRETCH};
use super::groups::Groups;
use super::instance::{MAX_SIZE, Shape, SmallInstance};
use crate::csp::Value;
use crate::engine::Engine;
use crate::engine::packed::InstanceId;
use crate::run::{Advance, Operator, Run, Scored};
use crate::search::recipe::Evolution;
use crate::simd::{Banks, LaneKernel, LaneTask, with_lane_kernel};

/// A parked run takes the place of one that has less than this much of its own budget left. That makes turns few.
const TURN: f64 = 0.75;
/// The fewest generations between two turns. A turn takes as long as about six.
const MIN_TURN: u64 = 48;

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
    /// Its population is empty while it is in the lanes.
    own: ReleasedRun<'a, T>,
    instance: InstanceId,
    /// The generation up to which its run has counted.
    counted: u64,
    /// [`Batch::share`] when it was put in its lanes.
    entered_at: Duration,
}

/// `T` is the caller's own record of a run.
pub(crate) struct Batch<'a, T> {
    fit: Fit,
    settings: Evolution,
    /// The loop, in the kernel that the loaded instances need.
    generations: Option<(Banks, Box<dyn Generations>)>,
    /// By lane pair.
    runs: Vec<Option<LaneRun<'a, T>>>,
    parked: Vec<LaneRun<'a, T>>,
    /// By lane pair, the generation that its run must hear of.
    due: Vec<u64>,
    groups: Groups,
    /// The instances of the present tables, as [`Groups::by_bank`] gave them.
    loaded: Vec<InstanceId>,
    instances: Vec<(InstanceId, SmallInstance)>,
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
            parked: Vec::new(),
            due: vec![u64::MAX; fit.lane_pairs],
            groups: Groups::new(fit),
            loaded: Vec::new(),
            instances: Vec::new(),
            generation: 0,
            share: Duration::ZERO,
        }
    }

    pub(crate) fn fit(&self) -> Fit {
        self.fit
    }

    pub(crate) fn groups(&self) -> &Groups {
        &self.groups
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = &Run<'a>> {
        self.runs.iter().flatten().chain(&self.parked).map(|held| &held.own.run)
    }

    /// Takes a paused run, for which there must be room.
    pub(crate) fn admit(&mut self, tag: T, run: Run<'a>, population: Vec<Value>, instance: InstanceId) {
        self.groups.add(instance);
        let own = ReleasedRun { tag, run, population, share: None };
        self.parked.push(LaneRun { own, instance, counted: 0, entered_at: Duration::ZERO });
    }

    /// Gives back a run, paused, of the instance that has the fewest.
    pub(crate) fn evict(&mut self) -> Option<ReleasedRun<'a, T>> {
        let instance = self.groups.smallest()?;
        let is_wanted = |held: &LaneRun<'a, T>| held.instance == instance;
        if !self.parked.iter().any(is_wanted) {
            self.park(self.runs.iter().position(|held| held.as_ref().is_some_and(is_wanted))?);
        }
        self.groups.remove(instance);
        Some(self.parked.remove(self.parked.iter().position(is_wanted)?).own)
    }

    fn children(&self) -> u64 {
        self.settings.scheme.children as u64
    }

    fn generations(&mut self) -> &mut dyn Generations {
        &mut *self.generations.as_mut().expect("the tables are loaded").1
    }

    /// Frees a lane pair, whose run must have counted all its generations.
    fn release(&mut self, lane_pair: usize) -> LaneRun<'a, T> {
        let mut held = self.runs[lane_pair].take().expect("the lane pair is taken");
        held.own.run.random = self.generations().release(lane_pair);
        *held.own.share.get_or_insert_default() += self.share - held.entered_at;
        self.due[lane_pair] = u64::MAX;
        held
    }

    fn park(&mut self, lane_pair: usize) {
        let (checks, mut population) = (self.generations().take_checks(lane_pair), Vec::new());
        self.generations().copy_population(lane_pair, &mut population);
        let mut held = self.release(lane_pair);
        held.own.run.budget.count(self.children() * (self.generation - held.counted), checks);
        held.own.population = population;
        self.parked.push(held);
    }

    /// Breeds until the attempts or slices of some runs are over, or for at most [`MAX_STRETCH`] generations.
    /// `engine_of` gives the instance of a tag.
    pub(crate) fn advance(&mut self, engine_of: &dyn Fn(&T) -> Engine<'_>) -> Vec<ReleasedRun<'a, T>> {
        let (started, clock) = (Instant::now(), self.runs().find_map(|run| run.observers.clock));
        clock.inspect(|clock| clock.enter(Operator::Initialisation, 0));
        self.load_instances(engine_of);
        self.fill_lanes();
        // A parked run is looked at again after a quarter of its generations.
        let patience =
            self.parked.iter().map(|held| held.own.run.budget.evaluations_left() / (4 * self.children())).min();
        let last = self.generation + patience.unwrap_or(MAX_STRETCH).clamp(MIN_TURN, MAX_STRETCH);
        let mut over = Vec::new();
        while over.is_empty() && self.generation < last {
            let most = self.due.iter().copied().fold(last, u64::min) - self.generation;
            let (made, improved) = self.generations().advance(most, clock);
            self.generation += made;
            for lane_pair in 0..self.fit.lane_pairs {
                let is_due = improved >> (2 * lane_pair) & 3 != 0 || self.due[lane_pair] == self.generation;
                if is_due && !self.record(lane_pair) {
                    over.push(lane_pair);
                }
            }
        }
        self.share += started.elapsed() / self.runs.iter().flatten().count() as u32;
        let release = |lane_pair| {
            let LaneRun { mut own, instance, .. } = self.release(lane_pair);
            self.groups.remove(instance);
            if own.run.status() == Advance::Paused {
                self.generations().copy_population(lane_pair, &mut own.population);
            }
            own
        };
        over.into_iter().map(release).collect()
    }

    /// Builds the tables anew if the instances have changed.
    fn load_instances(&mut self, engine_of: &dyn Fn(&T) -> Engine<'_>) {
        let (banks, wanted) = (self.groups.banks(), self.groups.by_bank());
        if wanted == self.loaded {
            return;
        }
        if self.generations.as_ref().is_none_or(|&(own, _)| own != banks) {
            for lane_pair in 0..self.fit.lane_pairs {
                if self.runs[lane_pair].is_some() {
                    self.park(lane_pair);
                }
            }
            let opened = with_lane_kernel(self.fit.backend, banks, Opening(&self.settings, self.fit.shape));
            self.generations = Some((banks, opened.expect("a back end that fits has that kernel")));
        }
        self.instances.retain(|(own, _)| wanted.contains(own));
        for LaneRun { own, instance, .. } in &self.parked {
            if !self.instances.iter().any(|(known, _)| known == instance) {
                self.instances
                    .push((*instance, SmallInstance::new(engine_of(&own.tag), self.fit.shape, &self.settings.recipe)));
            }
        }
        let find = |wanted| &self.instances.iter().find(|(own, _)| own == wanted).expect("it has a run").1;
        let generations = &mut self.generations.as_mut().expect("they were opened").1;
        generations.load(&wanted.iter().map(find).collect::<Vec<_>>());
        for (lane_pair, held) in self.runs.iter().enumerate() {
            held.as_ref().inspect(|held| generations.bind(lane_pair, self.groups.place(held.instance).1));
        }
        self.loaded = wanted;
    }

    /// Puts parked runs in the lanes, first those with the most left to do.
    fn fill_lanes(&mut self) {
        let left = |held: &LaneRun<'a, T>| held.own.run.budget.share_left();
        // A full batch gets new runs as these end, so none need end together.
        let (takes_turns, mut parked) = (self.groups.runs() < self.fit.capacity(), std::mem::take(&mut self.parked));
        parked.sort_by(|first, second| left(second).total_cmp(&left(first)));
        for mut held in parked {
            let (lane_pairs, number) = self.groups.place(held.instance);
            let left_at = |lane_pair: usize| self.runs[lane_pair].as_ref().map_or(f64::NEG_INFINITY, left);
            let lane_pair = lane_pairs.min_by(|&a, &b| left_at(a).total_cmp(&left_at(b))).expect("a bank has lanes");
            if self.runs[lane_pair].is_some() {
                if !takes_turns || left_at(lane_pair) >= TURN * left(&held) {
                    self.parked.push(held);
                    continue;
                }
                self.park(lane_pair);
            }
            self.generations().bind(lane_pair, number);
            self.generations().admit(lane_pair, &held.own.run.random, &std::mem::take(&mut held.own.population));
            self.runs[lane_pair] = Some(LaneRun { entered_at: self.share, ..held });
            self.schedule(lane_pair);
        }
    }

    /// Tells a run of the latest generation, as the one-run loop would. Returns whether it goes on in the lanes.
    fn record(&mut self, lane_pair: usize) -> bool {
        let (count, generations) =
            (self.settings.scheme.children, &mut self.generations.as_mut().expect("they were made").1);
        let latest_checks: u64 = (0..count).map(|index| generations.child(lane_pair, index).checks).sum();
        let earlier_checks = generations.take_checks(lane_pair) - latest_checks;
        let LaneRun { own: ReleasedRun { run, .. }, counted, .. } =
            self.runs[lane_pair].as_mut().expect("the lane pair is taken");
        run.budget.count(count as u64 * (self.generation - 1 - *counted), earlier_checks);
        for index in 0..count {
            let Child { fitness, violations, checks } = generations.child(lane_pair, index);
            if run.budget.allows_evaluation() {
                let is_read = violations < run.recorded_below();
                let values = if is_read { generations.values(lane_pair, index) } else { [0; MAX_SIZE] };
                run.budget.checks += checks;
                run.record(Scored { values: &values, fitness, violations });
            }
        }
        let goes_on = !run.must_return();
        if goes_on {
            self.schedule(lane_pair);
        }
        goes_on
    }

    /// Sets what a run that is up to date must hear of next.
    fn schedule(&mut self, lane_pair: usize) {
        let children = self.children();
        let LaneRun { own: ReleasedRun { run, .. }, counted, .. } =
            self.runs[lane_pair].as_mut().expect("the lane pair is taken");
        let checks_left =
            run.budget.control().max_checks.map_or(u64::MAX, |budget| budget.saturating_sub(run.budget.checks));
        let within_checks = checks_left / (children * self.fit.most_checks);
        // Lane pairs that need nothing sooner fall due together, which keeps the stretches long.
        let stretch = MAX_STRETCH - self.generation % MAX_STRETCH;
        *counted = self.generation;
        self.due[lane_pair] =
            self.generation + stretch.min(run.budget.left_in_slice().div_ceil(children)).min(within_checks + 1);
        let violations = run.recorded_below();
        self.generations().watch(lane_pair, violations);
    }
}

struct Opening<'a>(&'a Evolution, Shape);

impl LaneTask for Opening<'_> {
    type Output = Box<dyn Generations>;

    fn run<K: LaneKernel>(self, kernel: K) -> Self::Output {
        Box::new(Evolving::new(kernel, self.0, self.1))
    }
}
