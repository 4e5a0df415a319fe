//! Who survives a generation. A child that does is swapped with the one whose slot it takes, which then serves as the
//! memory of a later child.
//!
//! Every scheme but crowding admits some number of best children in place of as many worst members. A ranking in one
//! vector takes them one by one; a larger one sorts them, and merges them in.

use std::hint::select_unpredictable;

use hashbrown::HashSet;

use super::lineage::Lineage;
use super::ranking::VectorRanking;
use super::{Boxed, Evaluator, Individual};
use crate::engine::layouts::{Blocks, ConstraintGraph, Layout};
use crate::search::population::{Population, Ranking};
use crate::search::scheme::{Scheme, Survivors};
use crate::simd::Kernel;

pub(super) type Members<L> = Population<Individual<L>, VectorRanking<<L as ConstraintGraph>::Kernel>>;

/// Up to so many children are compared with every member, and ranked one by one. More pay for a hash table or a sort.
const FEW_CHILDREN: usize = 4;

/// Scratch, kept to spare allocations.
#[derive(Default)]
pub(super) struct Survival {
    /// The indices of the children that are no duplicates, in the order of their birth until they are sorted.
    entrants: Vec<u32>,
    sorted: Vec<u32>,
    starts: Vec<u32>,
    fitness: Vec<u64>,
    slots: Vec<usize>,
}

impl Survival {
    #[inline(always)]
    pub(super) fn admit<L: Layout>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        scheme: Scheme,
        members: &mut Members<L>,
        (children, lineage): (&mut [Boxed<L>], Option<&Lineage>),
    ) {
        self.entrants.clear();
        match scheme.rejects_duplicates {
            false => self.entrants.extend(0..children.len() as u32),
            true if children.len() <= FEW_CHILDREN => self.compare_all(evaluator, &members.slots, children),
            true => self.hash_all(&members.slots, children),
        }
        let (size, entrants) = (members.slots.len(), self.entrants.len());
        let places = match scheme.survivors {
            Survivors::Crowding => {
                return self.crowd(evaluator, members, children, lineage.expect("crowding keeps it"));
            }
            Survivors::Plus if members.ranking.as_list().is_none() => {
                for &child in &self.entrants {
                    let (child, worst) = (&mut children[child as usize], size - 1);
                    if evaluator.fitness(child) <= members.ranking.fitness(worst) {
                        let slot = members.ranking.slot(worst);
                        members.ranking.vacate(1);
                        take_slot(evaluator, members, child, slot);
                    }
                }
                return;
            }
            Survivors::Worst | Survivors::Plus => entrants.min(size),
            Survivors::Comma { elites } => entrants.min(size - elites),
        };
        if places < entrants || members.ranking.as_list().is_some() {
            self.sort(evaluator, children);
        }
        let Some(list) = members.ranking.as_list() else {
            self.drop_worst(members, places);
            for (&child, &slot) in self.entrants[entrants - places..].iter().zip(&self.slots) {
                take_slot(evaluator, members, &mut children[child as usize], slot);
            }
            return;
        };
        self.fitness.clear();
        for (newer, &child) in self.entrants.iter().rev().take(places).enumerate() {
            let fitness = evaluator.fitness(&children[child as usize]);
            if scheme.survivors == Survivors::Plus && fitness > list.fitness(size - 1 - newer) {
                break;
            }
            self.fitness.push(fitness);
        }
        let child = |newer: usize| self.entrants[entrants - 1 - newer] as usize;
        let place = |newer, slot: usize| std::mem::swap(&mut members.slots[slot], &mut children[child(newer)]);
        list.merge(&self.fitness, place, &mut self.slots);
    }

    /// Takes so many of the worst out of the ranking, and returns their slots.
    #[inline(always)]
    pub(super) fn drop_worst<L: Layout>(&mut self, members: &mut Members<L>, count: usize) -> &[usize] {
        let size = members.slots.len();
        self.slots.clear();
        self.slots.extend((size - count..size).map(|rank| members.ranking.slot(rank)));
        match members.ranking.as_list() {
            Some(list) => (0..count).for_each(|_| _ = list.drop_worst::<1>()),
            None => members.ranking.vacate(count),
        }
        &self.slots
    }

    /// From worst to best, and equals in the order of their birth.
    #[inline(always)]
    fn sort<L: Layout>(&mut self, evaluator: Evaluator<'_, L>, children: &[Boxed<L>]) {
        let (mut least, mut most) = (u64::MAX, 0);
        self.fitness.resize(children.len(), 0);
        for (fitness, child) in self.fitness.iter_mut().zip(children) {
            *fitness = evaluator.fitness(child);
            (least, most) = (least.min(*fitness), most.max(*fitness));
        }
        self.sort_by_fitness(least, most);
    }

    /// A narrow range of fitnesses is sorted by counting, which takes no branch.
    #[inline(never)]
    fn sort_by_fitness(&mut self, least: u64, most: u64) {
        let Self { entrants, fitness, sorted, starts, .. } = self;
        if most - least > 8 * entrants.len() as u64 {
            return entrants.sort_unstable_by_key(|&child| (!fitness[child as usize], child));
        }
        let level = |child: u32| (most - fitness[child as usize]) as usize;
        starts.clear();
        starts.resize((most - least) as usize + 1, 0);
        entrants.iter().for_each(|&child| starts[level(child)] += 1);
        starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        sorted.resize(entrants.len(), 0);
        for &child in &*entrants {
            let start = &mut starts[level(child)];
            (sorted[*start as usize], *start) = (child, *start + 1);
        }
        std::mem::swap(entrants, sorted);
    }

    #[inline(always)]
    fn compare_all<L: Layout>(&mut self, evaluator: Evaluator<'_, L>, members: &[Boxed<L>], children: &[Boxed<L>]) {
        for (index, child) in children.iter().enumerate() {
            let mut is_known = false;
            for others in [members, &children[..index]] {
                for other in others {
                    is_known |= are_equal(evaluator.layout, child, other);
                }
            }
            if !is_known {
                self.entrants.push(index as u32);
            }
        }
    }

    #[inline(never)]
    fn hash_all<L: Layout>(&mut self, members: &[Boxed<L>], children: &[Boxed<L>]) {
        let mut known = HashSet::with_capacity(members.len() + children.len());
        known.extend(members.iter().map(|member| member.genome.values.flat()));
        let fresh = (0..).zip(children).filter(|(_, child)| known.insert(child.genome.values.flat()));
        self.entrants.extend(fresh.map(|(index, _)| index));
    }

    #[inline(always)]
    fn crowd<L: Layout>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        members: &mut Members<L>,
        children: &mut [Boxed<L>],
        lineage: &Lineage,
    ) {
        // All distances are taken before any parent leaves.
        self.slots.clear();
        for &child in &self.entrants {
            let (parents, child) = (lineage.of(child as usize), &children[child as usize]);
            let mut nearest = (u32::MAX, parents[0]);
            for &slot in if parents.len() > 1 { parents } else { &[] } {
                let own = (distance(evaluator.layout, child, &members.slots[slot]), slot);
                nearest = select_unpredictable(own.0 < nearest.0, own, nearest);
            }
            self.slots.push(nearest.1);
        }
        let ranks_each = children.len() <= FEW_CHILDREN || members.ranking.as_list().is_none();
        let seniority = &mut self.fitness;
        seniority.clear();
        seniority.resize(if ranks_each { 0 } else { members.slots.len() }, u64::MAX);
        for (&index, &slot) in self.entrants.iter().zip(&self.slots) {
            let (child, held) = (&mut children[index as usize], evaluator.fitness(&members.slots[slot]));
            if evaluator.fitness(child) > held {
            } else if ranks_each {
                members.ranking.remove(held, slot);
                take_slot(evaluator, members, child, slot);
            } else {
                seniority[slot] = (!index).into();
                std::mem::swap(&mut members.slots[slot], child);
            }
        }
        if !ranks_each {
            members.ranking.rescore(&|slot| evaluator.fitness(&members.slots[slot]), &|slot| seniority[slot]);
        }
    }
}

/// The slot must be out of the ranking.
#[inline(always)]
fn take_slot<L: Layout>(evaluator: Evaluator<'_, L>, members: &mut Members<L>, child: &mut Boxed<L>, slot: usize) {
    members.ranking.insert(evaluator.fitness(child), slot);
    std::mem::swap(&mut members.slots[slot], child);
}

#[inline(always)]
fn distance<L: Layout>(layout: L, first: &Individual<L>, second: &Individual<L>) -> u32 {
    let mut differing = 0;
    for (&own, &other) in first.genome.values.as_ref()[..layout.blocks()].iter().zip(second.genome.values.as_ref()) {
        differing += layout.kernel().differences(own, other).count_ones();
    }
    differing
}

#[inline(always)]
fn are_equal<L: Layout>(layout: L, first: &Individual<L>, second: &Individual<L>) -> bool {
    // A few vectors are compared sooner than a branch is mispredicted.
    match layout.blocks() {
        ..=4 => distance(layout, first, second) == 0,
        _ => {
            first.genome.violations == second.genome.violations
                && first.genome.values.flat() == second.genome.values.flat()
        }
    }
}
