//! The evolutionary loop, in every lane pair at once. A generation makes its children two at a time.

use super::breeder::Breeder;
use super::dice::Streams;
use super::evaluator::Scores;
use super::instance::{Instances, MAX_SIZE, Shape, SmallInstance};
use super::operators::{START, Work};
use super::ranking::NO_SLOT;
use super::vectors::{Lanewise, Values, Wide, element, set_element};
use crate::bits::Bits;
use crate::csp::Value;
use crate::random::{Chance, Random};
use crate::run::{Operator, OperatorClock};
use crate::search::Crossover;
use crate::search::recipe::{Evolution, Fitness};
use crate::search::scheme::{Scheme, Survivors};
use crate::simd::{LaneKernel, outlined};

/// The most generations between two calls of [`Generations::take_checks`] for a lane pair.
pub(super) const MAX_STRETCH: u64 = 512;

/// What a child of the latest generation was found to have.
pub(super) struct Child {
    pub(super) fitness: u64,
    pub(super) violations: usize,
    pub(super) checks: u64,
}

/// Two children that wait for the end of their generation.
#[derive(Clone)]
struct Siblings<K: LaneKernel> {
    lines: [Values<K>; 2],
    scores: Scores<K>,
    checks: Wide<K>,
}

/// The loop without its kernel, for the code that keeps the books of each lane pair.
pub(super) trait Generations {
    /// Builds the tables for these instances, as many for each bank in turn. Each taken lane pair must then be bound again.
    fn load(&mut self, instances: &[&SmallInstance]);

    /// Says which of its bank's instances a lane pair is on.
    fn bind(&mut self, lane_pair: usize, instance: usize);

    /// Takes a free lane pair for a paused run, which must be bound before the next generation. Among equals in its
    /// population, the newer comes first.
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

    fn child(&self, lane_pair: usize, index: usize) -> Child;

    fn values(&self, lane_pair: usize, index: usize) -> [Value; MAX_SIZE];
}

pub(super) struct Evolving<K: LaneKernel> {
    settings: Evolution,
    pub(super) breeder: Breeder<K>,
    streams: Streams<K>,
    /// Of the two children in the breeder, which are the last of a generation, and then the others.
    pub(super) scores: Scores<K>,
    earlier: Vec<Siblings<K>>,
    /// A half for each lane pair: see [`Generations::watch`].
    watched_below: K::Vector,
    /// The checks that every child takes, with the crossover and without: in each loaded instance, and in each lane pair.
    instance_checks: Vec<[u16; 2]>,
    fixed_checks: [K::Vector; 2],
    /// A word for each even lane pair, and one for each odd lane pair.
    checks: [K::Vector; 2],
    /// The lane pairs whose populations are not yet scored.
    unscored: u64,
    taken: u64,
    has_new_instances: bool,
}

impl<K: LaneKernel> Evolving<K> {
    #[inline(always)]
    pub(super) fn new(kernel: K, settings: &Evolution, shape: Shape) -> Self {
        let zero = kernel.zero();
        let scores = Scores { violations: [zero; 2], fitness: [zero; 2] };
        let siblings = Siblings { lines: [[zero; MAX_SIZE]; 2], scores, checks: [zero; 2] };
        Self {
            settings: settings.clone(),
            breeder: Breeder::new(kernel, settings, shape),
            streams: Streams::new(kernel),
            scores,
            earlier: vec![siblings; (settings.scheme.children - 1) / 2],
            watched_below: zero,
            instance_checks: Vec::new(),
            fixed_checks: [zero; 2],
            checks: [zero; 2],
            unscored: 0,
            taken: 0,
            has_new_instances: false,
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
        Bits(std::mem::take(&mut self.unscored)).for_each(|lane_pair| self.breeder.ranking.sort(lane_pair));
    }

    /// Returns a half for each lane pair, which is not 0 if it has something to tell.
    #[inline(always)]
    fn generation(&mut self, clock: Option<&OperatorClock>) -> K::Vector {
        let (kernel, scheme, steps) = (self.breeder.kernel, self.settings.scheme, self.earlier.len() + 1);
        let mut fewest = kernel.halves(u16::MAX);
        for step in 0..steps {
            fewest = kernel.min_halves(fewest, self.breed(2 * step + 1 < scheme.children, clock));
            if let Some(Siblings { lines, scores, checks }) = self.earlier.get_mut(step) {
                let (breeder, used) = (&self.breeder, self.breeder.value_lines());
                for (kept, own) in
                    lines.iter_mut().zip(&breeder.children).take(1 + usize::from(breeder.keeps_conflicts))
                {
                    kept[..used].copy_from_slice(&own[..used]);
                }
                (*scores, *checks) = (self.scores, breeder.checks);
            }
        }
        clock.inspect(|clock| {
            clock.enter(Operator::Replacement, scheme.children as u64 * u64::from(self.taken.count_ones()))
        });
        if scheme == Scheme::PAPER {
            let Breeder { ranking, population, children, .. } = &mut self.breeder;
            population.store(kernel, ranking.replace_two_worst(kernel, self.scores.fitness), children);
        } else {
            outlined!(kernel.context(), self.admit_children());
        }
        kernel.and(self.breeder.taken, kernel.reduce_halves(self.watched_below, fewest))
    }

    /// Makes and scores two children, or one. Returns their fewest violations.
    #[inline(always)]
    fn breed(&mut self, has_second: bool, clock: Option<&OperatorClock>) -> K::Vector {
        let (kernel, children) = (self.breeder.kernel, u64::from(self.taken.count_ones()) << u32::from(has_second));
        clock.inspect(|clock| clock.enter(Operator::Selection, children));
        if has_second {
            self.streams.draw::<2>(kernel, &mut self.breeder.dice);
        } else {
            self.streams.draw::<1>(kernel, &mut self.breeder.dice);
        }
        self.breeder.breeding = kernel.and(self.breeder.taken, kernel.halves(if has_second { 0xffff } else { 0xff }));
        let levels = self.breeder.select(self.settings.recipe.crossover);
        self.make_children(levels, children, clock);
        if !has_second {
            (self.breeder.checks[1], self.scores.violations[1]) = (kernel.zero(), kernel.halves(u16::MAX));
        }
        for checks in self.breeder.checks {
            self.checks[0] = kernel.add_words(self.checks[0], kernel.and(checks, kernel.words(0xffff)));
            self.checks[1] = kernel.add_words(self.checks[1], kernel.words_right(checks, 16));
        }
        kernel.min_halves(self.scores.violations[0], self.scores.violations[1])
    }

    /// Makes so many children of the parents that the breeder holds, and scores them.
    #[inline(always)]
    pub(super) fn make_children(&mut self, levels: [K::Vector; 2], children: u64, clock: Option<&OperatorClock>) {
        let (crossover, rate) = (self.settings.recipe.crossover, self.settings.crossover_rate);
        let enter = |operator| clock.inspect(|clock| clock.enter(operator, children));
        self.breeder.checks = [self.fixed_checks[0]; 2];
        if crossover != Crossover::None {
            enter(Operator::Crossover);
            if rate == Chance::ALWAYS {
                self.breeder.cross(crossover, levels);
            } else {
                self.breeder.cross_at_rate(crossover, levels, rate, self.fixed_checks[1]);
            }
        }
        for (index, &(operator, earlier)) in self.settings.recipe.operators.iter().enumerate() {
            enter(operator.declared().profiled_as);
            self.breeder.vary(operator, START.repeated(earlier), index == 0 && self.breeder.keeps_conflicts);
        }
        enter(Operator::Evaluation);
        self.evaluate();
    }

    /// The first children take the places of all but the elites, and the others challenge the worst of them. Under `plus`
    /// all challenge the worst member.
    ///
    /// A slot that differs by lane takes a pass over all slots. So up to two elites move to the last slots, which leaves the
    /// first ones to the children in every lane pair.
    #[inline(always)]
    fn admit_children(&mut self) {
        let (Scheme { children: count, survivors, .. }, size) = (self.settings.scheme, self.settings.population);
        let Breeder { kernel, ranking, population, children, .. } = &mut self.breeder;
        let (kernel, elites, places) = match survivors {
            Survivors::Worst => (*kernel, size - count, count),
            Survivors::Comma { elites } => (*kernel, elites, size - elites),
            Survivors::Plus => (*kernel, 0, 0),
            Survivors::Crowding => unreachable!("it is not admitted to lanes"),
        };
        let is_in_order = elites <= 2 && places > 4;
        if is_in_order && elites > 0 {
            let (mut lines, mut slots) = ([[kernel.zero(); MAX_SIZE]; 2], [kernel.bytes(NO_SLOT); 2]);
            population.fetch(
                kernel,
                kernel.select_bits(kernel.halves(255), *ranking.slots_at(0), *ranking.slots_at(1)),
                &mut lines,
            );
            for (elite, slot) in slots[..elites].iter_mut().enumerate() {
                (*slot, *ranking.slots_at(elite)) =
                    (kernel.bytes((places + elite) as u8), kernel.bytes((places + elite) as u8));
            }
            population.store(kernel, slots, &lines);
        }
        for step in 0..=self.earlier.len() {
            let (lines, scores) =
                self.earlier.get(step).map_or((&*children, &self.scores), |own| (&own.lines, &own.scores));
            let mut slots = [kernel.bytes(NO_SLOT); 2];
            for ((child, slot), fitness) in (2 * step..count).zip(&mut slots).zip(scores.fitness) {
                if child < places {
                    *slot = if is_in_order { kernel.bytes(child as u8) } else { *ranking.slots_at(elites + child) };
                    ranking.insert(kernel, elites..=elites + child, fitness, *slot);
                } else {
                    *slot = ranking.challenge_worst(kernel, elites, fitness);
                }
            }
            if is_in_order && 2 * step + 1 < places {
                population.store_pair(kernel, step, lines);
            } else {
                population.store(kernel, slots, lines);
            }
        }
        if elites > 0 {
            ranking.merge_elites(kernel, elites);
        }
    }
}

/// The checks that the reference makes for every child, whatever its values, if its operators make so many `scans`: with the
/// crossover, and without.
pub(super) fn fixed_checks(settings: &Evolution, scans: usize, constraints: usize, arc_checks: usize) -> [usize; 2] {
    let crossover = match settings.recipe.crossover {
        Crossover::MultiParent => settings.parents * constraints,
        Crossover::Arc => arc_checks,
        Crossover::None | Crossover::OnePoint | Crossover::Uniform => 0,
    };
    [crossover, 0].map(|own| own + (1 + scans) * constraints)
}

impl<K: LaneKernel> Generations for Evolving<K> {
    fn load(&mut self, instances: &[&SmallInstance]) {
        let (in_bank, shape) = (instances.len() / K::BANKS, self.breeder.tables.shape);
        self.breeder.load(&self.settings, Instances { all: instances, in_bank, shape });
        let work = Work::of_recipe(&self.settings, self.breeder.tables.shape.variables).expect("the recipe fits");
        let checks = |instance: &&SmallInstance| {
            fixed_checks(&self.settings, work.scans, instance.constraints, instance.arc_checks)
                .map(|checks| checks as u16)
        };
        self.instance_checks = instances.iter().map(checks).collect();
    }

    fn bind(&mut self, lane_pair: usize, instance: usize) {
        let instance = self.breeder.tables.bind(lane_pair, instance);
        for (vector, checks) in self.fixed_checks.iter_mut().zip(self.instance_checks[instance]) {
            set_element(vector, lane_pair, checks);
        }
        self.has_new_instances = true;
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
            if std::mem::take(&mut self.has_new_instances) {
                self.breeder.look_up_last_values();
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

    fn child(&self, lane_pair: usize, index: usize) -> Child {
        let own = |wide: &Wide<K>| element::<u16>(&wide[index % 2], lane_pair);
        let (scores, checks) =
            self.earlier.get(index / 2).map_or((&self.scores, &self.breeder.checks), |own| (&own.scores, &own.checks));
        Child {
            fitness: own(&scores.fitness).into(),
            violations: own(&scores.violations).into(),
            checks: own(checks).into(),
        }
    }

    fn values(&self, lane_pair: usize, index: usize) -> [Value; MAX_SIZE] {
        let (lines, mut values) =
            (self.earlier.get(index / 2).map_or(&self.breeder.children, |own| &own.lines), [0; MAX_SIZE]);
        for (value, line) in values.iter_mut().zip(&lines[0][..self.breeder.tables.shape.variables]) {
            *value = element::<u8>(line, 2 * lane_pair + index % 2).into();
        }
        values
    }
}
