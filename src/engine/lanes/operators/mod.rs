//! The operators on every lane at once, each in the file that has its name in the one-run engine and the reference.

mod arc_crossover;
mod arc_mutation;
mod asexual;
mod gene_mutation;
mod multi_parent;
mod mutation;
mod one_point;
mod repair;
mod uniform;

use super::breeder::Breeder;
use super::vectors::Lanewise;
use crate::random::{Chance, Dice, Substream};
use crate::search::Crossover;
use crate::search::operators::ChildOperator;
use crate::search::recipe::Evolution;
use crate::simd::{LaneKernel, outlined};

/// The counter of a child's first roll.
pub(super) const START: Dice = Dice::from_key(0);

/// What an operator does for each child, from which its checks and its time are reckoned.
#[derive(Clone, Copy)]
pub(super) struct Work {
    /// How often it tests every constraint: always, and at most.
    pub(super) scans: usize,
    pub(super) most_scans: usize,
    /// The most variables of which it scores all values.
    pub(super) scored: usize,
    /// Its time, in passes over the rows of all variables.
    pub(super) row_passes: f64,
}

impl Work {
    const NONE: Self = Self { scans: 0, most_scans: 0, scored: 0, row_passes: 0.0 };

    /// None if the operator has no lane form.
    fn of(operator: ChildOperator, picked: usize, variables: usize) -> Option<Self> {
        let none = Self::NONE;
        match operator {
            ChildOperator::Mutation | ChildOperator::GeneMutation => Some(none),
            ChildOperator::Asexual => {
                let row_passes = 0.5 + 2.0 * picked as f64 / variables as f64;
                Some(Self { scans: 1, most_scans: 1, scored: picked, row_passes })
            }
            ChildOperator::Repair => Some(Self { scans: 1, most_scans: 2, ..none }),
            ChildOperator::ArcMutation => Some(Self { scored: 1, row_passes: 0.6, ..none }),
            ChildOperator::MinConflicts
            | ChildOperator::Ulsa
            | ChildOperator::Custom(_)
            | ChildOperator::Function(_)
            | ChildOperator::SawAsexual
            | ChildOperator::SawMutation => None,
        }
    }

    /// That of all operators of a recipe. The time was fitted to the passes of the dearest alone.
    pub(super) fn of_recipe(settings: &Evolution, variables: usize) -> Option<Self> {
        let picked = settings.operator_parameters(variables).variables;
        let mut all = settings.recipe.operators.iter().map(|&(operator, _)| Self::of(operator, picked, variables));
        all.try_fold(Self::NONE, |sum, own| {
            own.map(|own| Self {
                scans: sum.scans + own.scans,
                most_scans: sum.most_scans + own.most_scans,
                scored: sum.scored + own.scored,
                row_passes: sum.row_passes.max(own.row_passes),
            })
        })
    }
}

impl<K: LaneKernel> Breeder<K> {
    /// Selects each child's parents and fetches them: a single one into the children, and several into
    /// [`Self::parents`]. For arc-crossover, it returns the two parents' [levels](super::ranking::Ranking::levels).
    #[inline(always)]
    pub(super) fn select(&mut self, crossover: Crossover) -> [K::Vector; 2] {
        outlined!(self.kernel.context(), {
            let (kernel, rolls) = (self.kernel, self.ranking.rolls());
            // Complementary children share two parents, so the second lane draws the first child's second.
            let shared;
            let (dice, targets, lists) = match crossover {
                Crossover::None => (&self.dice, &mut self.children[..], 2),
                Crossover::MultiParent | Crossover::Arc => (&self.dice, &mut self.parents[..], 1),
                Crossover::OnePoint | Crossover::Uniform => {
                    shared = self.dice.of_first_child(rolls);
                    (&shared, &mut self.children[..], 2)
                }
            };
            let (mut counter, mut ends) = (START.substream(Substream::Selection), [kernel.zero(); 2]);
            for (number, target) in targets.chunks_mut(lists).enumerate() {
                let slots = self.ranking.select(kernel, dice, counter);
                self.population.fetch(kernel, slots, target);
                (counter, ends) = (counter.after(rolls), [if number == 0 { slots } else { ends[0] }, slots]);
            }
            if crossover == Crossover::Arc { self.ranking.levels(kernel, ends) } else { ends }
        })
    }

    /// `levels` is what [`Self::select`] returned.
    #[inline(always)]
    pub(super) fn cross(&mut self, crossover: Crossover, levels: [K::Vector; 2]) {
        let (context, counter) = (self.kernel.context(), START.substream(Substream::Crossover));
        match crossover {
            Crossover::None => {}
            Crossover::OnePoint => outlined!(context, self.one_point(counter)),
            Crossover::Uniform => outlined!(context, self.uniform(counter)),
            Crossover::MultiParent => outlined!(context, self.multi_parent(counter)),
            Crossover::Arc => outlined!(context, self.arc_crossover(counter, levels)),
        }
    }

    /// [`Self::cross`] in some lanes. In the others the child is its first parent, and has only the `checks` given.
    #[inline(always)]
    pub(super) fn cross_at_rate(
        &mut self,
        crossover: Crossover,
        levels: [K::Vector; 2],
        rate: Chance,
        checks: K::Vector,
    ) {
        let (kernel, lines) = (self.kernel, self.value_lines());
        let mut crossed =
            kernel.only(self.dice.happens(START.substream(Substream::CrossoverRate), rate), kernel.bytes(1));
        if crossover.has_complementary_children() {
            crossed = kernel.shuffle(crossed, kernel.within_pair(kernel.zero()));
            self.parents[0][..lines].copy_from_slice(&self.children[0][..lines]);
        }
        self.cross(crossover, levels);
        for (value, &first) in self.children[0][..lines].iter_mut().zip(&self.parents[0]) {
            *value = kernel.select(kernel.nonzero(crossed), *value, first);
        }
        for (own, crossed) in self.checks.iter_mut().zip(kernel.widen(crossed)) {
            *own = kernel.select_halves(kernel.halves_at_most(crossed, kernel.zero()), checks, *own);
        }
    }

    /// `has_conflicts` says whether the children's lines for conflicts are up to date.
    #[inline(always)]
    pub(super) fn vary(&mut self, operator: ChildOperator, counter: Dice, has_conflicts: bool) {
        let context = self.kernel.context();
        match operator {
            ChildOperator::Mutation => outlined!(context, self.mutation(counter)),
            ChildOperator::GeneMutation => outlined!(context, self.gene_mutation(counter)),
            ChildOperator::Asexual => outlined!(context, self.asexual(counter, has_conflicts)),
            ChildOperator::Repair => outlined!(context, self.repair(counter)),
            ChildOperator::ArcMutation => outlined!(context, self.arc_mutation(counter)),
            ChildOperator::MinConflicts
            | ChildOperator::Ulsa
            | ChildOperator::Custom(_)
            | ChildOperator::Function(_)
            | ChildOperator::SawAsexual
            | ChildOperator::SawMutation => {
                unreachable!("{operator:?} is not admitted to lanes")
            }
        }
    }
}
