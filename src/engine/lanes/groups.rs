//! The instances of a batch, with the number of runs on each, and the lane pairs that those can take.

use std::ops::Range;

use super::fit::Fit;
use crate::engine::packed::InstanceId;
use crate::simd::Banks;

struct Group {
    instance: InstanceId,
    runs: usize,
    /// Its bank, whenever there are two.
    bank: usize,
}

pub(crate) struct Groups {
    fit: Fit,
    groups: Vec<Group>,
}

impl Groups {
    pub(super) fn new(fit: Fit) -> Self {
        Self { fit, groups: Vec::new() }
    }

    pub(crate) fn runs(&self) -> usize {
        self.groups.iter().map(|group| group.runs).sum()
    }

    /// Another instance makes the tables larger, so it must have empty lanes to fill.
    pub(crate) fn has_room(&self, instance: InstanceId) -> bool {
        match self.groups.iter().any(|group| group.instance == instance) {
            true => self.runs() < self.fit.capacity(),
            false => self.runs() < self.fit.lane_pairs && self.groups.len() < self.fit.instances,
        }
    }

    /// The time that the batch takes for an evaluation of each run, in evaluations of the one-run engine. There must be
    /// a run.
    pub(crate) fn relative_time(&self) -> f64 {
        let turns = self.bank_runs().max().unwrap_or(0) as f64 / self.bank_pairs() as f64;
        self.break_even() as f64 * turns.max(1.0)
    }

    /// Whether its lanes are faster than the one-run engine. If runs `wait` for room, each bank must be.
    pub(crate) fn pays(&self, wait: bool) -> bool {
        let taken = || self.bank_runs().map(|runs| runs.min(self.bank_pairs()));
        taken().sum::<usize>() >= self.break_even()
            && (!wait || taken().all(|taken| taken * self.banks() as usize >= self.break_even()))
    }

    fn break_even(&self) -> usize {
        self.fit.break_even[self.groups.len() - 1]
    }

    pub(super) fn banks(&self) -> Banks {
        if self.groups.len() > 1 { self.fit.banks } else { Banks::One }
    }

    fn bank_pairs(&self) -> usize {
        self.fit.lane_pairs / self.banks() as usize
    }

    fn in_bank(&self, bank: usize) -> impl Iterator<Item = &Group> + Clone {
        self.groups.iter().filter(move |group| self.banks() == Banks::One || group.bank == bank)
    }

    fn bank_runs(&self) -> impl Iterator<Item = usize> {
        (0..self.banks() as usize).map(|bank| self.in_bank(bank).map(|group| group.runs).sum())
    }

    pub(super) fn add(&mut self, instance: InstanceId) {
        if let Some(group) = self.groups.iter_mut().find(|group| group.instance == instance) {
            return group.runs += 1;
        }
        let load = |&bank: &usize| {
            let own = self.groups.iter().filter(|group| group.bank == bank);
            (own.clone().count() == self.fit.instances / 2, own.map(|group| group.runs).sum::<usize>())
        };
        let bank = (0..self.fit.banks as usize).min_by_key(load).expect("there is a bank");
        self.groups.push(Group { instance, runs: 1, bank });
    }

    pub(super) fn remove(&mut self, instance: InstanceId) {
        self.groups.retain_mut(|group| {
            group.runs -= usize::from(group.instance == instance);
            group.runs > 0
        });
    }

    /// The instance with the fewest runs.
    pub(super) fn smallest(&self) -> Option<InstanceId> {
        self.groups.iter().min_by_key(|group| group.runs).map(|group| group.instance)
    }

    /// As many instances for each bank in turn. One that has fewer repeats another.
    pub(super) fn by_bank(&self) -> Vec<InstanceId> {
        let banks = (0..self.banks() as usize).map(|bank| self.in_bank(bank));
        let most = banks.clone().map(Iterator::count).max().unwrap_or(0);
        banks.flat_map(|own| own.chain(&self.groups).take(most)).map(|group| group.instance).collect()
    }

    /// The lane pairs that the runs of an instance can take, and its number in their bank.
    pub(super) fn place(&self, instance: InstanceId) -> (Range<usize>, usize) {
        let place = |bank| {
            let number = self.in_bank(bank).position(|group| group.instance == instance)?;
            Some((bank * self.bank_pairs()..(bank + 1) * self.bank_pairs(), number))
        };
        (0..self.banks() as usize).find_map(place).expect("the instance has runs")
    }
}
