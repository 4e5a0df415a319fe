//! The steady-state loop, one generation of every lane pair at a time.

use super::breeder::Breeder;
use super::dice::Streams;
use super::evaluator::Scores;
use super::instance::{Instances, MAX_SIZE, Shape, SmallInstance};
use super::operators::{START, Work};
use super::vectors::{Lanewise, Wide, element, set_element};
use crate::bits::Bits;
use crate::csp::Value;
use crate::random::Random;
use crate::run::{Operator, OperatorClock};
use crate::search::Crossover;
use crate::search::recipe::{Evolution, Fitness};
use crate::simd::{LaneKernel, outlined};

/// The most generations between two calls of [`Generations::take_checks`] for a lane pair.
pub(super) const MAX_STRETCH: u64 = 512;

/// A child of the latest generation.
pub(super) struct Child {
    pub(super) values: [Value; MAX_SIZE],
    pub(super) fitness: u64,
    pub(super) violations: usize,
    pub(super) checks: u64,
}

/// The loop without its kernel, for the code that keeps the books of each lane pair.
pub(super) trait Generations {
    /// Builds the tables for these instances, as many for each bank in turn. Each taken lane pair must then be bound again.
    fn load(&mut self, instances: &[&SmallInstance]);

    /// Says which of its bank's instances a lane pair is on.
    fn bind(&mut self, lane_pair: usize, instance: usize);

    /// Takes a free lane pair for a paused run, which must be bound before the next generation.
    fn admit(&mut self, lane_pair: usize, random: &Random, population: &[Value]);

    /// Frees a lane pair, and returns its stream.
    fn release(&mut self, lane_pair: usize) -> Random;

    /// Appends a lane pair's population, from best to worst.
    fn copy_population(&self, lane_pair: usize, population: &mut Vec<Value>);

    /// A generation ends a stretch if a child of this lane pair has fewer violations.
    fn watch(&mut self, lane_pair: usize, violations: usize);

    /// Makes from 1 to `most` generations. Returns how many, and two bits for each lane pair: not 0 if it ended the stretch.
    fn advance(&mut self, most: u64, clock: Option<&OperatorClock>) -> (u64, u64);

    /// The checks of a lane pair since the last call.
    fn take_checks(&mut self, lane_pair: usize) -> u64;

    fn child(&self, lane_pair: usize, which: usize) -> Child;
}

pub(super) struct SteadyState<K: LaneKernel> {
    settings: Evolution,
    breeder: Breeder<K>,
    streams: Streams<K>,
    scores: Scores<K>,
    /// A half for each lane pair: see [`Generations::watch`].
    watched_below: K::Vector,
    /// The checks that every child takes: in each loaded instance, and in each lane pair.
    instance_checks: Vec<u16>,
    fixed_checks: K::Vector,
    /// A word for each even lane pair, and one for each odd lane pair.
    checks: [K::Vector; 2],
    /// The lane pairs whose populations are not yet scored.
    unscored: u64,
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
            unscored: 0,
            taken: 0,
        }
    }

    #[inline(always)]
    fn evaluate(&mut self) {
        self.scores = self.breeder.evaluate(self.breeder.keeps_conflicts, self.settings.recipe.fitness == Fitness::Arc);
    }

    /// Evaluates every slot, two at a time. That changes nothing in the lane pairs that were taken before.
    #[inline(always)]
    fn score_new_runs(&mut self) {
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
                Bits(self.unscored)
                    .for_each(|lane_pair| self.breeder.ranking.reset(lane_pair, slot, element(fitness, lane_pair)));
            }
        }
        self.unscored = 0;
    }

    /// Returns a half for each lane pair, which is not 0 if it has something to tell.
    #[inline(always)]
    fn generation(&mut self, clock: Option<&OperatorClock>) -> K::Vector {
        let (kernel, crossover, children) =
            (self.breeder.kernel, self.settings.recipe.crossover, 2 * self.taken.count_ones());
        let enter = |operator| clock.inspect(|clock| clock.enter(operator, children.into()));
        enter(Operator::Selection);
        self.streams.draw(kernel, &mut self.breeder.dice);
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
        kernel.and(self.breeder.taken, kernel.reduce_halves(self.watched_below, fewest))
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
    fn load(&mut self, instances: &[&SmallInstance]) {
        let (in_bank, shape) = (instances.len() / K::BANKS, self.breeder.tables.shape);
        self.breeder.load(&self.settings, Instances { all: instances, in_bank, shape });
        let work = Work::of_recipe(&self.settings, self.breeder.tables.shape.variables).expect("the recipe fits");
        let checks = |instance: &&SmallInstance| {
            fixed_checks(&self.settings, work.scans, instance.constraints, instance.arc_checks) as u16
        };
        self.instance_checks = instances.iter().map(checks).collect();
    }

    fn bind(&mut self, lane_pair: usize, instance: usize) {
        let instance = self.breeder.tables.bind(lane_pair, instance);
        set_element(&mut self.fixed_checks, lane_pair, self.instance_checks[instance]);
    }

    fn admit(&mut self, lane_pair: usize, random: &Random, population: &[Value]) {
        for (slot, values) in population.chunks_exact(self.breeder.tables.shape.variables).enumerate() {
            for (variable, &value) in values.iter().enumerate() {
                self.breeder.population.set_value(lane_pair, slot, variable, value);
            }
        }
        self.streams.set(lane_pair, random);
        self.take_checks(lane_pair);
        set_element(&mut self.breeder.taken, lane_pair, u16::MAX);
        (self.unscored, self.taken) = (self.unscored | 1 << lane_pair, self.taken | 1 << lane_pair);
    }

    fn release(&mut self, lane_pair: usize) -> Random {
        set_element(&mut self.breeder.taken, lane_pair, 0_u16);
        (self.unscored, self.taken) = (self.unscored & !(1 << lane_pair), self.taken & !(1 << lane_pair));
        self.streams.get(lane_pair)
    }

    fn copy_population(&self, lane_pair: usize, population: &mut Vec<Value>) {
        for rank in 0..self.settings.population {
            let slot =
                if self.unscored >> lane_pair & 1 == 1 { rank } else { self.breeder.ranking.slot(lane_pair, rank) };
            let variables = 0..self.breeder.tables.shape.variables;
            population.extend(variables.map(|variable| self.breeder.population.value(lane_pair, slot, variable)));
        }
    }

    fn watch(&mut self, lane_pair: usize, violations: usize) {
        set_element(&mut self.watched_below, lane_pair, u16::try_from(violations).unwrap_or(u16::MAX));
    }

    fn advance(&mut self, most: u64, clock: Option<&OperatorClock>) -> (u64, u64) {
        outlined!(self.breeder.kernel.context(), {
            let kernel = self.breeder.kernel;
            if self.unscored != 0 {
                self.score_new_runs();
            }
            let mut made = 0;
            loop {
                let improved = self.generation(clock);
                made += 1;
                if kernel.has_bits(improved) || made >= most {
                    return (made, kernel.mask_bits(kernel.nonzero(improved)));
                }
            }
        })
    }

    fn take_checks(&mut self, lane_pair: usize) -> u64 {
        let checks = element::<u32>(&self.checks[lane_pair % 2], lane_pair / 2);
        set_element(&mut self.checks[lane_pair % 2], lane_pair / 2, 0_u32);
        checks.into()
    }

    fn child(&self, lane_pair: usize, which: usize) -> Child {
        let own = |wide: &Wide<K>| element::<u16>(&wide[which], lane_pair);
        let mut values = [0; MAX_SIZE];
        for (value, line) in values.iter_mut().zip(&self.breeder.children[0][..self.breeder.tables.shape.variables]) {
            *value = element::<u8>(line, 2 * lane_pair + which).into();
        }
        Child {
            values,
            fitness: own(&self.scores.fitness).into(),
            violations: own(&self.scores.violations).into(),
            checks: own(&self.breeder.checks).into(),
        }
    }
}
