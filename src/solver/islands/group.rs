//! The islands of one thread: in lanes where that pays, and else in turns.

use std::time::Duration;

use super::tally::Report;
use crate::csp::Value;
use crate::engine::{Batch, Engine};
use crate::error::Result;
use crate::run::{Advance, Run, Slice};
use crate::solver::strategy::Workspace;
use crate::solver::{ActiveRun, Outcome, Ready};

/// An island enters and leaves the lanes in every round, which shorter ones do not pay for. It is also more than the first
/// population or a generation in lanes, so that immigrants are ranked before the next migrants are picked.
const LEAST_LANE_INTERVAL: u64 = 200;

struct Island<'w, 'r> {
    /// It has no attempt once it is over, nor in lanes.
    active: ActiveRun<'w, 'r>,
    /// That of an island in lanes that goes on, from best to worst but for the latest immigrants.
    population: Vec<Value>,
    /// The improvements that it has reported.
    reported: usize,
}

impl Island<'_, '_> {
    fn goes_on(&self) -> bool {
        self.active.attempt.is_some() || !self.population.is_empty()
    }
}

pub(super) struct Group<'w, 'r> {
    ready: &'w Ready<'w>,
    islands: Vec<Island<'w, 'r>>,
    batch: Option<Batch<'r, (usize, Engine<'w>)>>,
}

fn slice_to(evaluations: u64, run: &Run<'_>) -> Slice {
    Slice { evaluations: evaluations.saturating_sub(run.budget.evaluations), ..Slice::ENDLESS }
}

impl<'w, 'r: 'w> Group<'w, 'r> {
    /// Makes the first populations.
    pub(super) fn new(
        ready: &'w Ready<'w>,
        workspaces: &'w [Workspace<'w>],
        runs: Vec<Run<'r>>,
        interval: u64,
        allows_lanes: bool,
    ) -> Self {
        let fit = ready.island_fit().filter(|fit| {
            let passes = runs.len().div_ceil(fit.lane_pairs);
            allows_lanes && interval >= LEAST_LANE_INTERVAL && runs.len() >= passes * fit.fewest_runs()
        });
        let batch = fit.zip(ready.evolution()).map(|(fit, (_, settings))| Batch::new(fit, settings));
        let begin = |(workspace, run)| {
            let (mut active, mut population) = (ready.activate(workspace, run), Vec::new());
            if active.advance(slice_to(0, &active.run)) == Advance::Paused && batch.is_some() {
                (population, active.attempt) = (active.best(usize::MAX), None);
            }
            Island { active, population, reported: 0 }
        };
        Self { ready, islands: workspaces.iter().zip(runs).map(begin).collect(), batch }
    }

    /// Each island ends the generation in which it reaches so many evaluations.
    pub(super) fn advance_to(&mut self, evaluations: u64) {
        let is_behind =
            |island: &Island<'_, '_>| island.goes_on() && island.active.run.budget.evaluations < evaluations;
        let Some((batch, (engine, _))) = self.batch.as_mut().zip(self.ready.evolution()) else {
            for island in self.islands.iter_mut().filter(|island| is_behind(island)) {
                island.active.advance(slice_to(evaluations, &island.active.run));
            }
            return;
        };
        let (instance, mut next) = (engine.packed.identity, 0);
        loop {
            while next < self.islands.len() && batch.groups().runs() < batch.fit().lane_pairs {
                let island = &mut self.islands[next];
                if is_behind(island) {
                    let mut run = std::mem::take(&mut island.active.run);
                    run.budget.begin_slice(slice_to(evaluations, &run));
                    batch.admit((next, engine), run, std::mem::take(&mut island.population), instance);
                }
                next += 1;
            }
            if batch.groups().runs() == 0 {
                return;
            }
            for released in batch.advance(&|tag| tag.1) {
                let island = &mut self.islands[released.tag.0];
                (island.active.run, island.population) = (released.run, released.population);
            }
        }
    }

    /// An island has migrants if it goes on, and has made the evaluations at which they are `due`.
    pub(super) fn report(&mut self, own: usize, due: u64, migrants: usize, report: &mut Report) {
        let island = &mut self.islands[own];
        let (run, goes_on) = (&island.active.run, island.goes_on());
        let (trace, values) =
            (run.observers.trace.as_deref().unwrap_or_default(), migrants * self.ready.csp.variables());
        *report = Report {
            evaluations: run.budget.evaluations,
            goes_on,
            has_reached_goal: run.incumbent.has_reached_goal(),
            improvements: trace[std::mem::replace(&mut island.reported, trace.len())..].to_vec(),
            migrants: match self.batch {
                _ if !goes_on || run.budget.evaluations < due => Vec::new(),
                Some(_) => island.population[..values].to_vec(),
                None => island.active.best(migrants),
            },
        };
    }

    pub(super) fn immigrate(&mut self, own: usize, arrivals: &[Value]) {
        let Island { active, population, .. } = &mut self.islands[own];
        if let Some(attempt) = &mut active.attempt {
            attempt.immigrate(arrivals);
        } else if !population.is_empty() {
            population.rotate_right(arrivals.len());
            population[..arrivals.len()].copy_from_slice(arrivals);
        }
    }

    pub(super) fn incumbent(&self, own: usize) -> &[Value] {
        &self.islands[own].active.run.incumbent.values
    }

    pub(super) fn finish(self, seeds: impl Iterator<Item = u64>) -> Result<Vec<Outcome>> {
        let lanes = self.batch.map_or(1, |batch| batch.fit().lane_pairs);
        let finish = |(Island { mut active, .. }, seed)| {
            active.end_attempt();
            Ok(Outcome { lanes, ..self.ready.outcome(active.into_run(), seed, Duration::ZERO)? })
        };
        self.islands.into_iter().zip(seeds).map(finish).collect()
    }
}
