//! MID (Dozier et al.), a reconstruction: a tiny population that changes one pivot variable at a
//! time, with weights on the nogoods at local minima.

use hashbrown::HashMap;

use crate::bits::Bits;
use crate::csp::{Csp, Value};
use crate::engine::Storage;
use crate::random::Dice;
use crate::run::{Evaluated, Fault, Operator, Run};
use crate::search::population::{self, Population, Ranks};
use crate::search::primitives::{Assignment, Candidate, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::solver::strategy::{Entry, Needs, Stepped};
use crate::solver::{MemoryEstimate, Parameter};

/// Founding a family scans the population, which is meant to be tiny.
const POPULATION_SIZE: Parameter = Parameter { default: 8.0, max: 256.0, ..crate::solver::parameters::POPULATION_SIZE };

pub(super) const ENTRY: Entry = Entry {
    name: "mid",
    summary: "MID (reconstructed): microgenetic iterative descent with pivots, families and nogood weights",
    parameters: &[POPULATION_SIZE],
    build: |settings| {
        Box::new(Stepped(
            Mid { size: settings.integer(&POPULATION_SIZE) },
            Needs { operators: vec!["mutation".into()], ..Needs::new(Storage::LiteralRows, MemoryEstimate::FAMILIES) },
        ))
    },
};

#[derive(Clone, Copy)]
struct Mid {
    size: usize,
}

#[derive(Clone)]
struct Individual<C> {
    candidate: C,
    /// The h-values that are not 0. They turn the pivot away from variables that did not help.
    heuristics: Vec<(u32, i32)>,
    pivot: usize,
    family: usize,
    fitness: u64,
    born: u64,
    /// The number of conflicted variables, once it was needed.
    conflicted: Option<usize>,
}

impl<C: Candidate> population::Individual for Individual<C> {
    fn evaluated(&self) -> Evaluated<'_> {
        (self.candidate.values(), self.candidate.violations())
    }
}

impl<C: Candidate> Individual<C> {
    #[inline(always)]
    fn copy_from(&mut self, source: &Self) {
        self.candidate.clone_from(&source.candidate);
        self.heuristics.clone_from(&source.heuristics);
        (self.pivot, self.family, self.fitness, self.conflicted) = (source.pivot, source.family, source.fitness, None);
    }

    #[inline(always)]
    fn discourage_pivot(&mut self) {
        match self.heuristics.iter_mut().rev().find(|(variable, _)| *variable as usize == self.pivot) {
            Some((_, heuristic)) => *heuristic = heuristic.saturating_sub(1),
            None => self.heuristics.push((self.pivot as u32, -1)),
        }
    }

    /// Takes as pivot a variable with the highest conflicts plus h-value.
    #[inline(always)]
    fn choose_pivot(&mut self, scratch: &mut Vec<u32>, dice: &mut Dice) {
        self.candidate.all_conflicts(scratch);
        scratch.resize(scratch.len().next_multiple_of(16), i32::MIN as u32);
        let scores: &mut [i32] = bytemuck::must_cast_slice_mut(scratch);
        self.heuristics.iter().for_each(|&(variable, heuristic)| scores[variable as usize] += heuristic);
        let highest = scores.iter().fold(i32::MIN, |highest, &score| score.max(highest));
        let ties = |scores: &[i32]| scores.iter().map(|&score| u32::from(score == highest)).sum::<u32>() as usize;
        let (mut rank, mut start) = (dice.below(ties(scores)), 0);
        // Whole stretches are skipped in vectors.
        for chunk in [256, 16] {
            while let Some(rest) = rank.checked_sub(ties(&scores[start..scores.len().min(start + chunk)])) {
                (rank, start) = (rest, start + chunk);
            }
        }
        let tied =
            scores[start..start + 16].iter().rev().fold(0, |tied, &score| tied << 1 | u64::from(score == highest));
        self.pivot = start + Bits(tied).nth(rank).expect("the rank is below the ties");
    }

    #[inline(always)]
    fn conflicted(&mut self, scratch: &mut Vec<u32>) -> usize {
        if self.conflicted.is_none() {
            self.candidate.all_conflicts(scratch);
            self.conflicted = Some(scratch.iter().map(|&own| u32::from(own > 0)).sum::<u32>() as usize);
        }
        self.conflicted.unwrap_or(0)
    }
}

/// The weight that each nogood has gained, by constraint and the values of its scope. A weight
/// gains at most 1 in an evaluation, so 64 bits cannot overflow.
#[derive(Default)]
struct Breakouts(HashMap<(u32, Value, Value), u64>);

impl Breakouts {
    const SLOT_BYTES: usize = size_of::<((u32, Value, Value), u64)>();

    #[inline(always)]
    fn for_each_nogood(candidate: &impl Candidate, variable: usize, mut visit: impl FnMut(usize, (u32, Value, Value))) {
        let values = candidate.values();
        candidate.for_each_conflict(variable, |neighbour| {
            let other = neighbour.variable();
            visit(other, (neighbour.constraint() as u32, values[variable.min(other)], values[variable.max(other)]));
        });
    }

    /// The part of the fitness that comes from one variable's constraints.
    #[inline(always)]
    fn weighted_conflicts(&self, candidate: &impl Candidate, variable: usize) -> u64 {
        if self.0.is_empty() {
            return candidate.conflicts(variable).into();
        }
        let mut sum = 0;
        Self::for_each_nogood(candidate, variable, |_, nogood| sum += 1 + self.0.get(&nogood).unwrap_or(&0));
        sum
    }

    #[inline(always)]
    fn fitness(&self, candidate: &impl Candidate) -> u64 {
        let mut sum = 0;
        for variable in (0..candidate.values().len()).filter(|&variable| candidate.conflicts(variable) > 0) {
            sum += self.weighted_conflicts(candidate, variable);
        }
        sum / 2
    }

    /// Makes room for so many more weights. If the memory limit has none, the run ends in a refusal.
    fn reserve(&mut self, more: usize, run: &mut Run<'_>) -> bool {
        let needed = self.0.len() + more;
        // The table is at most 7/8 full and has a byte beside each slot. The old one is held while it grows.
        let bytes = self.0.allocation_size() + (needed * 8).div_ceil(7).next_power_of_two() * (Self::SLOT_BYTES + 1);
        let fits = needed <= self.0.capacity() || bytes as u64 <= run.budget.control().spare_bytes;
        if fits {
            self.0.reserve(more)
        } else {
            run.fail(Fault::OutOfMemory(bytes as u64))
        }
        fits
    }

    #[inline(always)]
    fn raise_violated(&mut self, candidate: &impl Candidate) {
        for variable in 0..candidate.values().len() {
            Self::for_each_nogood(candidate, variable, |other, nogood| {
                if other > variable {
                    *self.0.entry(nogood).or_default() += 1;
                }
            });
        }
    }
}

/// For each family, the values that its members have not yet tried for their pivot.
struct Families(Vec<Vec<Value>>);

impl Families {
    /// Starts a family for the pivot of a `founder`, under a number that none of the `living` has.
    fn found<C: Candidate>(&mut self, csp: &Csp, living: &[Box<Individual<C>>], founder: &Individual<C>) -> usize {
        let (pivot, present) = (founder.pivot, founder.candidate.values()[founder.pivot]);
        let is_extinct = |&family: &usize| living.iter().all(|other| other.family != family);
        let family = (0..self.0.len()).find(is_extinct).expect("there are more families than individuals");
        self.0[family].clear();
        self.0[family].reserve_exact(csp.domain_size(pivot));
        self.0[family].extend((0..csp.domain_size(pivot) as Value).filter(|&value| value != present));
        family
    }
}

struct MidState<C> {
    population: Population<Individual<C>>,
    /// The next child is made in the memory of the individual that left last.
    spare: Option<[Box<Individual<C>>; 1]>,
    breakouts: Breakouts,
    families: Families,
    scratch: Vec<u32>,
    born: u64,
    /// The children since one was better than the best.
    stalled: usize,
    most_values: usize,
}

impl Stepwise for Mid {
    type State<P: Primitives> = MidState<P::Candidate>;

    #[inline(always)]
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) -> Self::State<P> {
        let (mut population, mut families) =
            (Population::new(self.size, Ranks::default()), Families(vec![Vec::new(); self.size + 1]));
        let mut scratch = Vec::new();
        for born in 0..self.size as u64 {
            let start = search.first_values();
            let candidate = search.candidate(&start);
            let (fitness, heuristics) = (candidate.violations() as u64, Vec::new());
            let mut individual =
                Box::new(Individual { candidate, heuristics, pivot: 0, family: 0, fitness, born, conflicted: None });
            individual.choose_pivot(&mut scratch, &mut search.dice());
            individual.family = families.found(search.csp, &population.slots, &individual);
            search.evaluate(&individual.candidate, fitness);
            population.add(individual, fitness, search.run);
            if search.run.budget.is_aborted() {
                break;
            }
        }
        population.note_generation(search.run);
        let (breakouts, born, most_values) = (Breakouts::default(), self.size as u64, search.csp.max_domain_size());
        MidState { population, spare: None, breakouts, families, scratch, born, stalled: 0, most_values }
    }

    #[inline(always)]
    fn step<P: Primitives>(&self, state: &mut Self::State<P>, search: &mut Searcher<'_, '_, P>) {
        let MidState { population, spare, breakouts, families, scratch, born, stalled, most_values } = state;
        search.enter(Operator::Selection);
        let (slots, mut dice) = (&mut population.slots, search.dice());
        let picks = [dice.below(self.size), dice.below(self.size)];
        let parent = picks[usize::from(slots[picks[1]].fitness < slots[picks[0]].fitness)];
        if families.0[slots[parent].family].is_empty() {
            slots[parent].discourage_pivot();
            slots[parent].choose_pivot(scratch, &mut dice);
            slots[parent].family = families.found(search.csp, slots, &slots[parent]);
        }
        let (parent, children) = (&slots[parent], spare.get_or_insert_with(|| [slots[0].clone()]));
        let child = &mut *children[0];
        child.copy_from(parent);

        search.enter(Operator::Mutation);
        let (pivot, untried) = (child.pivot, &mut families.0[child.family]);
        // A pivot with a single value has none to try, and the child is its parent again.
        if !untried.is_empty() {
            child.fitness -= breakouts.weighted_conflicts(&child.candidate, pivot);
            child.candidate.assign(pivot, untried.swap_remove(dice.below(untried.len())));
            child.fitness += breakouts.weighted_conflicts(&child.candidate, pivot);
        }
        search.enter(Operator::Evaluation);
        search.evaluate(&child.candidate, child.fitness);
        if search.run.has_dropped_evaluation {
            return;
        }
        if let Some(recorder) = search.run.recorder() {
            recorder.begin_child(0, parent.candidate.violations());
            recorder.note_operator(0, child.candidate.violations());
        }
        (child.born, *born) = (*born, *born + 1);
        if child.fitness < parent.fitness {
            child.heuristics.clear();
            child.choose_pivot(scratch, &mut dice);
            if child.pivot != pivot {
                child.family = families.found(search.csp, slots, child);
            }
        } else {
            child.discourage_pivot();
        }

        search.enter(Operator::Replacement);
        *stalled = if child.fitness < population.best().fitness { 0 } else { *stalled + 1 };
        population.replace_worst(children, |child| child.fitness);
        population.note_generation(search.run);

        let best = population.best();
        if *stalled >= *most_values && *stalled >= *most_values * best.conflicted(scratch) {
            search.enter(Operator::Weighting);
            *stalled = 0;
            if !breakouts.reserve(best.candidate.violations(), search.run) {
                return;
            }
            breakouts.raise_violated(&best.candidate);
            for individual in &mut population.slots {
                individual.fitness = breakouts.fitness(&individual.candidate);
                individual.heuristics.clear();
            }
            population.rescore(|individual| individual.fitness, |individual| !individual.born);
        }
    }

    fn population<P: Primitives>(state: &Self::State<P>) -> Vec<Evaluated<'_>> {
        state.population.ranked()
    }
}
