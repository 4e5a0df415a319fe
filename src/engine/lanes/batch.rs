//! The runs that share the lanes of one core, and their books.
//!
//! A run comes paused from the one-run engine, and leaves when its attempt is over. In between, its [`Run`] hears only
//! of the generations that matter: those with an improvement, those at which a budget could end, and one in so many
//! to look at the clock. The others are counted in bulk.

use std::time::{Duration, Instant};

use super::fit::Fit;
use super::instance::{Instance, Shape};
use super::steady_state::{Generations, MAX_STRETCH, SteadyState};
use crate::csp::Value;
use crate::engine::Engine;
use crate::engine::packed::InstanceId;
use crate::run::{Operator, Run, Scored, Slice};
use crate::search::recipe::Evolution;
use crate::simd::{LaneKernel, LaneTask, with_lane_kernel};

/// A run that leaves a batch.
pub(crate) struct Departure<'a, T> {
    pub(crate) tag: T,
    pub(crate) run: Run<'a>,
    /// From best to worst, if its attempt goes on.
    pub(crate) population: Vec<Value>,
    /// Its share of the time of the generations that it took part in. None if there were none.
    pub(crate) share: Option<Duration>,
}

struct Member<'a, T> {
    tag: T,
    run: Run<'a>,
    /// Empty while it is in the lanes.
    population: Vec<Value>,
    instance: InstanceId,
    /// The generation up to which its run has counted.
    counted: u64,
    /// [`Batch::share`] when it was put in its lanes. That waits until a generation is wanted.
    seated_at: Option<Duration>,
}

/// `T` is the caller's own record of a run.
pub(crate) struct Batch<'a, T> {
    fit: Fit,
    settings: Evolution,
    generations: Option<Box<dyn Generations>>,
    /// By seat.
    members: Vec<Option<Member<'a, T>>>,
    /// By seat, the generation that its run must hear of.
    due: Vec<u64>,
    /// The members' instances, with their number of members.
    groups: Vec<(InstanceId, usize)>,
    /// The instances of the present tables.
    loaded: Vec<(InstanceId, Instance)>,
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
            members: (0..fit.seats).map(|_| None).collect(),
            due: vec![u64::MAX; fit.seats],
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
        self.groups.iter().map(|&(_, members)| members).sum()
    }

    /// The one-run evaluations whose time a child of every seat takes. The batch must not be empty.
    pub(crate) fn break_even(&self) -> usize {
        self.fit.break_even[self.groups.len() - 1]
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = &Run<'a>> {
        self.members.iter().flatten().map(|member| &member.run)
    }

    pub(crate) fn has_room(&self, instance: InstanceId) -> bool {
        self.len() < self.fit.seats
            && (self.groups.len() < self.fit.instances || self.groups.iter().any(|&(own, _)| own == instance))
    }

    /// Takes a paused run, for which there must be room.
    pub(crate) fn admit(&mut self, tag: T, run: Run<'a>, population: Vec<Value>, instance: InstanceId) {
        match self.groups.iter_mut().find(|(own, _)| *own == instance) {
            Some((_, members)) => *members += 1,
            None => self.groups.push((instance, 1)),
        }
        let free = self.members.iter_mut().find(|member| member.is_none()).expect("there is room");
        *free = Some(Member { tag, run, population, instance, counted: 0, seated_at: None });
    }

    /// Gives back a run, paused, of the instance that has the fewest.
    pub(crate) fn evict(&mut self) -> Option<Departure<'a, T>> {
        let &(instance, _) = self.groups.iter().min_by_key(|&&(_, members)| members)?;
        let seat =
            self.members.iter().position(|member| member.as_ref().is_some_and(|member| member.instance == instance))?;
        let member = self.members[seat].as_mut()?;
        if let Some(generations) = self.generations.as_mut().filter(|_| member.seated_at.is_some()) {
            member.run.budget.count(2 * (self.generation - member.counted), generations.take_checks(seat));
            generations.copy_population(seat, &mut member.population);
        }
        Some(self.depart(seat))
    }

    fn depart(&mut self, seat: usize) -> Departure<'a, T> {
        let Member { tag, mut run, population, instance, seated_at, .. } =
            self.members[seat].take().expect("the seat is taken");
        if let Some(generations) = self.generations.as_mut().filter(|_| seated_at.is_some()) {
            run.random = generations.release(seat);
        }
        self.due[seat] = u64::MAX;
        self.groups.retain_mut(|(own, members)| {
            *members -= usize::from(*own == instance);
            *members > 0
        });
        Departure { tag, run, population, share: seated_at.map(|start| self.share - start) }
    }

    /// Breeds until the attempts of some runs are over, or for about [`MAX_STRETCH`] generations.
    /// `engine_of` gives the instance of a tag.
    pub(crate) fn advance(&mut self, engine_of: &dyn Fn(&T) -> Engine<'_>) -> Vec<Departure<'a, T>> {
        let (started, runs, clock) =
            (Instant::now(), self.len() as u32, self.runs().find_map(|run| run.observers.clock));
        clock.inspect(|clock| clock.enter(Operator::Initialisation, 0));
        let opening = || with_lane_kernel(self.fit.backend, Opening(&self.settings, self.fit.shape));
        let mut generations = self.generations.take().or_else(opening).expect("a back end that fits has lanes");
        self.seat_newcomers(&mut *generations, engine_of);
        let (last, mut over) = (self.generation + MAX_STRETCH, Vec::new());
        while over.is_empty() && self.generation < last {
            let due = self.due.iter().copied().min().expect("there are seats");
            let (made, remarkable) = generations.advance(due - self.generation, clock);
            self.generation += made;
            for seat in 0..self.fit.seats {
                if (remarkable >> seat & 1 == 1 || self.due[seat] == self.generation)
                    && !self.record(&mut *generations, seat)
                {
                    over.push(seat);
                }
            }
        }
        self.generations = Some(generations);
        self.share += started.elapsed() / runs;
        over.into_iter().map(|seat| self.depart(seat)).collect()
    }

    fn seat_newcomers(&mut self, generations: &mut dyn Generations, engine_of: &dyn Fn(&T) -> Engine<'_>) {
        let before = self.loaded.len();
        self.loaded.retain(|(loaded, _)| self.groups.iter().any(|(own, _)| own == loaded));
        let mut is_stale = self.loaded.len() != before;
        for member in self.members.iter().flatten() {
            if !self.loaded.iter().any(|&(loaded, _)| loaded == member.instance) {
                let instance = Instance::new(engine_of(&member.tag), self.fit.shape, &self.settings.recipe);
                self.loaded.push((member.instance, instance));
                is_stale = true;
            }
        }
        if is_stale {
            generations.load(&self.loaded.iter().map(|(_, instance)| instance).collect::<Vec<_>>());
        }
        for seat in 0..self.fit.seats {
            let Some(member) = self.members[seat].as_mut().filter(|member| is_stale || member.seated_at.is_none())
            else {
                continue;
            };
            let instance = self.loaded.iter().position(|&(loaded, _)| loaded == member.instance);
            generations.bind(seat, instance.expect("it was loaded"));
            if member.seated_at.is_none() {
                generations.admit(seat, &member.run.random, &std::mem::take(&mut member.population));
                member.run.budget.begin_slice(Slice::ENDLESS);
                member.seated_at = Some(self.share);
                self.schedule(generations, seat);
            }
        }
    }

    /// Tells a seat's run of the latest generation, as the one-run loop would. Returns whether its attempt goes on.
    fn record(&mut self, generations: &mut dyn Generations, seat: usize) -> bool {
        let Member { run, counted, .. } = self.members[seat].as_mut().expect("the seat is taken");
        let children = [generations.child(seat, 0), generations.child(seat, 1)];
        let earlier_checks = generations.take_checks(seat) - children[0].checks - children[1].checks;
        run.budget.count(2 * (self.generation - 1 - *counted), earlier_checks);
        for child in &children {
            if run.budget.allows_evaluation() {
                run.budget.checks += child.checks;
                run.record(Scored { values: &child.values, fitness: child.fitness, violations: child.violations });
            }
        }
        let goes_on = !run.must_return();
        if goes_on {
            self.schedule(generations, seat);
        }
        goes_on
    }

    /// Sets what a run that is up to date must hear of next.
    fn schedule(&mut self, generations: &mut dyn Generations, seat: usize) {
        let Member { run, counted, .. } = self.members[seat].as_mut().expect("the seat is taken");
        let checks_left =
            run.budget.control().max_checks.map_or(u64::MAX, |budget| budget.saturating_sub(run.budget.checks));
        let within_checks = checks_left / (2 * self.fit.most_checks);
        // Seats that need nothing sooner fall due together, which keeps the stretches long.
        let stretch = MAX_STRETCH - self.generation % MAX_STRETCH;
        *counted = self.generation;
        self.due[seat] =
            self.generation + stretch.min(run.budget.evaluations_left().div_ceil(2)).min(within_checks + 1);
        generations.watch(seat, run.recorded_below());
    }
}

struct Opening<'a>(&'a Evolution, Shape);

impl LaneTask for Opening<'_> {
    type Output = Box<dyn Generations>;

    fn run<K: LaneKernel>(self, kernel: K) -> Self::Output {
        Box::new(SteadyState::new(kernel, self.0, self.1))
    }
}
