//! The steady-state loop, one generation of every seat at a time.

use super::breeder::Breeder;
use super::dice::Streams;
use super::evaluator::Scores;
use super::instance::{Instance, MAX_SIZE, Shape};
use super::operators::{START, Work};
use super::vectors::{Lanewise, Wide, element, set_element};
use crate::bits::Bits;
use crate::csp::Value;
use crate::random::Random;
use crate::run::{Operator, OperatorClock};
use crate::search::Crossover;
use crate::search::recipe::{Evolution, Fitness};
use crate::simd::{LaneKernel, outlined};

/// The most generations between two calls of [`Generations::take_checks`] for a seat.
pub(super) const MAX_STRETCH: u64 = 512;

/// A child of the latest generation.
pub(super) struct Child {
    pub(super) values: [Value; MAX_SIZE],
    pub(super) fitness: u64,
    pub(super) violations: usize,
    pub(super) checks: u64,
}

/// The loop without its kernel, for the code that keeps the books of each seat.
pub(super) trait Generations {
    /// Builds the tables for these instances. Each taken seat must then be bound again.
    fn load(&mut self, instances: &[&Instance]);

    /// Says which of the loaded instances a seat is on.
    fn bind(&mut self, seat: usize, instance: usize);

    /// Takes a free seat for a paused run, which must be bound before the next generation.
    fn admit(&mut self, seat: usize, random: &Random, population: &[Value]);

    /// Frees a seat, and returns its stream.
    fn release(&mut self, seat: usize) -> Random;

    /// Appends a seat's population, from best to worst.
    fn copy_population(&self, seat: usize, population: &mut Vec<Value>);

    /// A generation ends a stretch if a child of this seat has fewer violations.
    fn watch(&mut self, seat: usize, violations: usize);

    /// Makes from 1 to `most` generations. Returns how many, and a bit for each seat that ended the stretch.
    fn advance(&mut self, most: u64, clock: Option<&OperatorClock>) -> (u64, u64);

    /// The checks of a seat since the last call.
    fn take_checks(&mut self, seat: usize) -> u64;

    fn child(&self, seat: usize, which: usize) -> Child;
}

pub(super) struct SteadyState<K: LaneKernel> {
    settings: Evolution,
    breeder: Breeder<K>,
    streams: Streams<K>,
    scores: Scores<K>,
    /// A half for each seat: see [`Generations::watch`].
    watched_below: K::Vector,
    /// The checks that every child takes: in each loaded instance, and in each seat.
    instance_checks: Vec<u16>,
    fixed_checks: K::Vector,
    /// A word for each even seat, and one for each odd seat.
    checks: [K::Vector; 2],
    /// The seats whose populations are not yet scored.
    newcomers: u64,
    taken: u64,
}

impl<K: LaneKernel> SteadyState<K> {
    #[inline(always)]
    pub(super) fn new(kernel: K, settings: &Evolution, shape: Shape) -> Self {
        let zero = kernel.zero();
        Self {
            settings: settings.clone(),
            breeder: Breeder::new(kernel, settings, shape),
            streams: Streams::new(kernel),
            scores: Scores { violations: [zero; 2], fitness: [zero; 2] },
            watched_below: zero,
            instance_checks: Vec::new(),
            fixed_checks: zero,
            checks: [zero; 2],
            newcomers: 0,
            taken: 0,
        }
    }

    #[inline(always)]
    fn evaluate(&mut self) {
        outlined!(self.breeder.kernel.context(), {
            let (value_lines, Breeder { kernel, network, children, keeps_conflicts, .. }) =
                (self.breeder.value_lines(), &mut self.breeder);
            let (values, conflicts) = children.split_at_mut(value_lines);
            self.scores = match (*keeps_conflicts, self.settings.recipe.fitness == Fitness::Arc) {
                (false, false) => network.evaluate::<false, false>(*kernel, values, conflicts),
                (false, true) => network.evaluate::<false, true>(*kernel, values, conflicts),
                (true, false) => network.evaluate::<true, false>(*kernel, values, conflicts),
                (true, true) => network.evaluate::<true, true>(*kernel, values, conflicts),
            };
        });
    }

    /// Evaluates every slot, two at a time. That changes nothing in the seats that were taken before.
    #[inline(always)]
    fn score_newcomers(&mut self) {
        let (kernel, size) = (self.breeder.kernel, self.settings.population);
        for first in (0..size).step_by(2) {
            let slots = [kernel.bytes(first as u8), kernel.bytes(first as u8 + 1)];
            self.breeder.population.fetch(
                kernel,
                kernel.or(slots[0], kernel.child_numbers()),
                &mut self.breeder.children,
            );
            self.evaluate();
            self.breeder.population.store(kernel, slots, &self.breeder.children);
            for (slot, fitness) in (first..size).zip(&self.scores.fitness) {
                Bits(self.newcomers).for_each(|seat| self.breeder.ranking.reset(seat, slot, element(fitness, seat)));
            }
        }
        self.newcomers = 0;
    }

    /// Returns the seats that it has something to tell.
    #[inline(always)]
    fn generation(&mut self, clock: Option<&OperatorClock>) -> u64 {
        let (kernel, crossover, children) =
            (self.breeder.kernel, self.settings.recipe.crossover, 2 * self.taken.count_ones());
        let enter = |operator| clock.inspect(|clock| clock.enter(operator, children.into()));
        enter(Operator::Selection);
        self.streams.deal(kernel, &mut self.breeder.dice);
        self.breeder.checks = [self.fixed_checks; 2];
        let slots = self.breeder.select(crossover);
        if crossover != Crossover::None {
            enter(Operator::Crossover);
            self.breeder.cross(crossover, slots);
        }
        for (index, &(operator, earlier)) in self.settings.recipe.operators.iter().enumerate() {
            enter(operator.declared().profiled_as);
            self.breeder.vary(operator, START.repeated(earlier), index == 0 && self.breeder.keeps_conflicts);
        }
        enter(Operator::Evaluation);
        self.evaluate();
        enter(Operator::Replacement);
        let Breeder { ranking, population, children, checks, .. } = &mut self.breeder;
        population.store(kernel, ranking.replace_two_worst(kernel, self.scores.fitness), children);
        for checks in *checks {
            self.checks[0] = kernel.add_words(self.checks[0], kernel.and(checks, kernel.words(0xffff)));
            self.checks[1] = kernel.add_words(self.checks[1], kernel.words_right(checks, 16));
        }
        let fewest = kernel.min_halves(self.scores.violations[0], self.scores.violations[1]);
        self.taken & !kernel.half_mask_bits(kernel.halves_at_most(self.watched_below, fewest))
    }
}

/// The checks that the reference makes for every child, whatever its values, if its operators make so many `scans`.
pub(super) fn fixed_checks(settings: &Evolution, scans: usize, constraints: usize, arc_checks: usize) -> usize {
    let crossover = match settings.recipe.crossover {
        Crossover::MultiParent => settings.parents * constraints,
        Crossover::Arc => arc_checks,
        Crossover::None | Crossover::OnePoint | Crossover::Uniform => 0,
    };
    crossover + (1 + scans) * constraints
}

impl<K: LaneKernel> Generations for SteadyState<K> {
    fn load(&mut self, instances: &[&Instance]) {
        self.breeder.load(&self.settings, instances);
        let work = Work::of_recipe(&self.settings, self.breeder.network.shape.variables).expect("the recipe fits");
        let checks = |instance: &&Instance| {
            fixed_checks(&self.settings, work.scans, instance.constraints, instance.arc_checks) as u16
        };
        self.instance_checks = instances.iter().map(checks).collect();
    }

    fn bind(&mut self, seat: usize, instance: usize) {
        self.breeder.network.bind(seat, instance);
        set_element(&mut self.fixed_checks, seat, self.instance_checks[instance]);
    }

    fn admit(&mut self, seat: usize, random: &Random, population: &[Value]) {
        for (slot, values) in population.chunks_exact(self.breeder.network.shape.variables).enumerate() {
            for (variable, &value) in values.iter().enumerate() {
                self.breeder.population.set_value(seat, slot, variable, value);
            }
        }
        self.streams.set(seat, random);
        self.take_checks(seat);
        set_element(&mut self.breeder.taken, seat, u16::MAX);
        (self.newcomers, self.taken) = (self.newcomers | 1 << seat, self.taken | 1 << seat);
    }

    fn release(&mut self, seat: usize) -> Random {
        set_element(&mut self.breeder.taken, seat, 0_u16);
        (self.newcomers, self.taken) = (self.newcomers & !(1 << seat), self.taken & !(1 << seat));
        self.streams.get(seat)
    }

    fn copy_population(&self, seat: usize, population: &mut Vec<Value>) {
        for rank in 0..self.settings.population {
            let slot = if self.newcomers >> seat & 1 == 1 { rank } else { self.breeder.ranking.slot(seat, rank) };
            let variables = 0..self.breeder.network.shape.variables;
            population.extend(variables.map(|variable| self.breeder.population.value(seat, slot, variable)));
        }
    }

    fn watch(&mut self, seat: usize, violations: usize) {
        set_element(&mut self.watched_below, seat, u16::try_from(violations).unwrap_or(u16::MAX));
    }

    fn advance(&mut self, most: u64, clock: Option<&OperatorClock>) -> (u64, u64) {
        outlined!(self.breeder.kernel.context(), {
            if self.newcomers != 0 {
                self.score_newcomers();
            }
            let mut made = 0;
            loop {
                let seats = self.generation(clock);
                made += 1;
                if seats != 0 || made >= most {
                    return (made, seats);
                }
            }
        })
    }

    fn take_checks(&mut self, seat: usize) -> u64 {
        let checks = element::<u32>(&self.checks[seat % 2], seat / 2);
        set_element(&mut self.checks[seat % 2], seat / 2, 0_u32);
        checks.into()
    }

    fn child(&self, seat: usize, which: usize) -> Child {
        let own = |wide: &Wide<K>| element::<u16>(&wide[which], seat);
        let mut values = [0; MAX_SIZE];
        for (value, line) in values.iter_mut().zip(&self.breeder.children[..self.breeder.network.shape.variables]) {
            *value = element::<u8>(line, 2 * seat + which).into();
        }
        Child {
            values,
            fitness: own(&self.scores.fitness).into(),
            violations: own(&self.scores.violations).into(),
            checks: own(&self.breeder.checks).into(),
        }
    }
}
