//! Makes one run's result of its islands'. Their evaluations count as if they had taken turns, one each.

use std::sync::Mutex;

use crate::csp::Value;
use crate::csp::costs::Scale;
use crate::machine::pool::locked;
use crate::run::{History, Improvement, merit};
use crate::solver::{BestIsland, Outcome};

/// What an island tells after a round.
#[derive(Default)]
pub(super) struct Report {
    pub(super) evaluations: u64,
    pub(super) goes_on: bool,
    pub(super) has_reached_goal: bool,
    /// Those of this round, by its own evaluations.
    pub(super) improvements: Vec<Improvement>,
    /// From the best down.
    pub(super) migrants: Vec<Value>,
}

/// The evaluations that all islands have made, of those that go on. None if the run is over.
pub(super) fn least_evaluations(reports: &[Mutex<Report>]) -> Option<u64> {
    let mut least = None;
    for report in reports.iter().map(locked) {
        if report.has_reached_goal {
            return None;
        }
        least = least.into_iter().chain(report.goes_on.then_some(report.evaluations)).min();
    }
    least
}

pub(super) struct Tally {
    /// Of each island, before the latest round.
    evaluations: Vec<u64>,
    trace: Vec<Improvement>,
    /// The island that made the last improvement.
    best: usize,
    scale: Option<Scale>,
}

impl Tally {
    pub(super) fn new(islands: usize, scale: Option<Scale>) -> Self {
        Self { evaluations: vec![0; islands], trace: Vec::new(), best: 0, scale }
    }

    /// Returns the round's last improvement, with its island.
    pub(super) fn count_round(&mut self, reports: &[Mutex<Report>]) -> Option<(usize, Improvement)> {
        let (mut made, mut found, earlier) = (Vec::new(), Vec::new(), self.trace.len());
        for (island, (report, &before)) in reports.iter().map(locked).zip(&self.evaluations).enumerate() {
            made.push(report.evaluations - before);
            found.extend(report.improvements.iter().map(|own| (own.evaluations - before, island, *own)));
        }
        let merit = |own: &Improvement| merit(own.violations, own.cost, self.scale);
        found.sort_unstable_by_key(|(turn, island, own)| (*turn, *island, merit(own)));
        for (turn, island, own) in found {
            if self.trace.last().is_none_or(|last| merit(&own) < merit(last)) {
                let so_far = |other: usize| self.evaluations[other] + made[other].min(turn - u64::from(other > island));
                self.trace.push(Improvement { evaluations: (0..made.len()).map(so_far).sum(), ..own });
                self.best = island;
            }
        }
        self.evaluations.iter_mut().zip(made).for_each(|(sum, made)| *sum += made);
        self.trace[earlier..].last().map(|&last| (self.best, last))
    }

    pub(super) fn outcome(&mut self, mut islands: Vec<Outcome>, keeps_trace: bool) -> Outcome {
        let (evaluations, checks) =
            islands.iter().fold((0, 0), |sum, own| (sum.0 + own.evaluations, sum.1 + own.checks));
        let histories: Vec<History> = islands.iter_mut().filter_map(|own| own.history.take()).collect();
        let population = islands.iter_mut().flat_map(|own| std::mem::take(&mut own.population)).collect();
        let best = islands.swap_remove(self.best);
        Outcome {
            evaluations,
            checks,
            found: self.trace.last().zip(best.found).map(|(last, (_, since))| (last.evaluations, since)),
            lanes: 1,
            trace: if keeps_trace { std::mem::take(&mut self.trace) } else { Vec::new() },
            history: History::of_islands(&histories, self.scale),
            population,
            island: Some(BestIsland {
                index: self.best,
                evaluations: best.evaluations,
                checks: best.checks,
                lanes: best.lanes,
            }),
            ..best
        }
    }
}
