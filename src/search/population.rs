//! The population of every built-in evolutionary algorithm, and its order.

use crate::run::{Evaluated, Run};

pub(crate) trait Individual {
    fn evaluated(&self) -> Evaluated<'_>;
}

/// The slots of a population from best to worst; among equals the newer comes first.
pub(crate) trait Ranking {
    fn slot(&self, rank: usize) -> usize;

    /// Ranks one more, for which there must be room.
    fn insert(&mut self, fitness: u64, slot: usize);

    /// Drops the worst of a full population, and returns their slots, the very worst first.
    fn drop_worst<const N: usize>(&mut self) -> [usize; N];

    /// Ranks all again by the new fitness of their slots. Among equals, `seniority` decides and then the old order.
    fn rescore(&mut self, fitness: &dyn Fn(usize) -> u64, seniority: &dyn Fn(usize) -> u64);
}

/// The individuals stay in their slots, and only the ranking is kept in order.
pub(crate) struct Population<I, R = Ranks> {
    /// Boxed, so that a child takes its slot without being copied.
    pub(crate) slots: Vec<Box<I>>,
    pub(crate) ranking: R,
}

impl<I: Individual, R: Ranking> Population<I, R> {
    pub(crate) fn new(size: usize, ranking: R) -> Self {
        Self { slots: Vec::with_capacity(size), ranking }
    }

    /// Adds one of the first individuals, which was just evaluated.
    #[inline(always)]
    pub(crate) fn add(&mut self, individual: Box<I>, fitness: u64, run: &Run<'_>) {
        if !run.has_dropped_evaluation {
            self.ranking.insert(fitness, self.slots.len());
            self.slots.push(individual);
        }
    }

    #[inline(always)]
    pub(crate) fn best(&mut self) -> &mut I {
        &mut self.slots[self.ranking.slot(0)]
    }

    /// Swaps the children with the worst, whose memory can then serve the next children.
    #[inline(always)]
    pub(crate) fn replace_worst<const N: usize>(&mut self, children: &mut [Box<I>; N], fitness: impl Fn(&I) -> u64) {
        for (slot, child) in self.ranking.drop_worst::<N>().into_iter().zip(children) {
            self.ranking.insert(fitness(child), slot);
            std::mem::swap(&mut self.slots[slot], child);
        }
    }

    /// [`Ranking::rescore`].
    pub(crate) fn rescore(&mut self, fitness: impl Fn(&I) -> u64, seniority: impl Fn(&I) -> u64) {
        self.ranking.rescore(&|slot| fitness(&self.slots[slot]), &|slot| seniority(&self.slots[slot]));
    }

    /// Tells a history that the first individuals are made, or that a generation is complete.
    #[inline(always)]
    pub(crate) fn note_generation(&self, run: &mut Run<'_>) {
        if let Some(recorder) = run.recorder() {
            recorder.note_population(&mut self.slots.iter().map(|slot| slot.evaluated()));
        }
    }

    /// From best to worst.
    pub(crate) fn ranked(&self) -> Vec<Evaluated<'_>> {
        let mut ranked = Vec::with_capacity(self.slots.len());
        (0..self.slots.len()).for_each(|rank| ranked.push(self.slots[self.ranking.slot(rank)].evaluated()));
        ranked
    }
}

/// A ranking of any size: the fitness and slot of each individual.
#[derive(Clone, Default)]
pub(crate) struct Ranks(Vec<(u64, usize)>);

impl Ranks {
    #[inline(always)]
    pub(crate) fn fitness(&self, rank: usize) -> u64 {
        self.0[rank].0
    }

    /// Ranks a first population at once, by the fitness of its slots. The last is the newest.
    pub(crate) fn fill(&mut self, fitness: &[u64]) {
        self.0 = fitness.iter().copied().zip(0..).collect();
        self.0.sort_unstable_by_key(|&(fitness, slot)| (fitness, !slot));
    }

    /// Gives the slots of the worst to as many others, which come from best to worst, and ranks those as the newest.
    /// `place` gets the index of each with its slot, and `slots` is scratch.
    ///
    /// The two lists are merged from their ends, so that no entry moves twice.
    #[inline(always)]
    pub(crate) fn merge(&mut self, fitness: &[u64], mut place: impl FnMut(usize, usize), slots: &mut Vec<usize>) {
        let mut older = self.0.len() - fitness.len();
        slots.clear();
        slots.extend(self.0[older..].iter().map(|&(_, slot)| slot));
        for (newer, (&fitness, &slot)) in fitness.iter().zip(&*slots).enumerate().rev() {
            if older > 0 && self.0[older - 1].0 >= fitness {
                let fitter = self.0[..older].partition_point(|&(other, _)| other < fitness);
                self.0.copy_within(fitter..older, fitter + newer + 1);
                older = fitter;
            }
            self.0[older + newer] = (fitness, slot);
            place(newer, slot);
        }
    }

    /// Drops an individual, given its fitness.
    pub(crate) fn remove(&mut self, fitness: u64, slot: usize) {
        let fitter = self.0.partition_point(|&(other, _)| other < fitness);
        self.0.remove(fitter + self.0[fitter..].iter().position(|entry| entry.1 == slot).expect("it is ranked"));
    }
}

impl Ranking for Ranks {
    #[inline(always)]
    fn slot(&self, rank: usize) -> usize {
        self.0[rank].1
    }

    #[inline(always)]
    fn drop_worst<const N: usize>(&mut self) -> [usize; N] {
        [(); N].map(|()| self.0.pop().expect("the population is not empty").1)
    }

    #[inline(always)]
    fn insert(&mut self, fitness: u64, slot: usize) {
        let fitter = self.0.partition_point(|&(other, _)| other < fitness);
        self.0.insert(fitter, (fitness, slot));
    }

    fn rescore(&mut self, fitness: &dyn Fn(usize) -> u64, seniority: &dyn Fn(usize) -> u64) {
        self.0.iter_mut().for_each(|entry| entry.0 = fitness(entry.1));
        self.0.sort_by_key(|&(fitness, slot)| (fitness, seniority(slot)));
    }
}
