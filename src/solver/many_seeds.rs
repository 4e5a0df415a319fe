//! A run for each of many seeds, on the calling thread or on all threads of a pool.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::lane_queue::{LanePolicy, LaneQueue};
use super::{Outcome, Problem, Ready, SolveOptions, Solver};
use crate::csp::Csp;
use crate::error::Result;
use crate::machine::pool::Pool;
use crate::run::{Control, Signals};

impl Solver {
    /// One run for each seed, on the calling thread, in place of [`SolveOptions::seed`]. The outcomes are in the
    /// order of the seeds, and each is that of [`Self::solve`] but for its time.
    ///
    /// Where it is faster, the runs go side by side in the lanes of a vector: see [`Outcome::lanes`]. With a
    /// time limit, which is that of each run, or with a history or a last population, they go one at a time.
    ///
    /// ```
    /// # use bitcsp::{Model, RandomClass, Registry, SolveOptions, Status};
    /// let csp = RandomClass::new(Model::B, 15, 15, 0.3, 0.5).generate(1)?;
    /// let outcomes = Registry::default().solver("hga1")?.solve_many(&csp, 0..100, &SolveOptions::default())?;
    /// assert!(outcomes.iter().all(|outcome| outcome.status == Status::Solved));
    /// # Ok::<(), bitcsp::Error>(())
    /// ```
    pub fn solve_many(
        &self,
        csp: &Csp,
        seeds: impl IntoIterator<Item = u64>,
        options: &SolveOptions,
    ) -> Result<Vec<Outcome>> {
        self.solve_each(csp, &mut seeds.into_iter(), options)
    }

    /// Not generic, so that it is compiled with this crate and not with each caller.
    fn solve_each(
        &self,
        csp: &Csp,
        seeds: &mut dyn Iterator<Item = u64>,
        options: &SolveOptions,
    ) -> Result<Vec<Outcome>> {
        let problem = Problem::borrowed(csp);
        let ready = self.ready(&problem, options.backend, options.memory_limit, 1)?;
        on_this_thread(ready, seeds, options, None)
    }
}

/// Once the signals say to stop, some outcomes are cut short or missing.
pub(crate) fn on_this_thread(
    ready: Ready<'_>,
    seeds: &mut dyn Iterator<Item = u64>,
    options: &SolveOptions,
    signals: Option<&Signals<'_>>,
) -> Result<Vec<Outcome>> {
    let mut runs = seeds.enumerate().take_while(|_| !signals.is_some_and(Signals::is_stopped));
    numbered_outcomes(ready, &mut runs, options, signals).map(in_order)
}

/// [`Solver::solve_many`] on a pool. Once `stop` is set, some outcomes are cut short or missing.
pub(crate) fn on_pool(
    ready: Ready<'_>,
    seeds: &[u64],
    options: &SolveOptions,
    pool: &Pool,
    stop: &AtomicBool,
) -> Result<Vec<Outcome>> {
    // A queue takes runs at once until its batch is full. So those go round robin, or one thread would get them all.
    let round_robin = pool.threads() * ready.lane_fit(lane_policy(options), 1).map_or(1, |fit| fit.capacity());
    let next = AtomicUsize::new(round_robin);
    let of_workers = pool.on_each(|worker| {
        let own =
            (worker..round_robin).step_by(pool.threads()).chain(std::iter::repeat_with(|| next.fetch_add(1, Relaxed)));
        let mut runs = own.map_while(|index| Some((index, *seeds.get(index).filter(|_| !stop.load(Relaxed))?)));
        numbered_outcomes(ready, &mut runs, options, Some(&Signals::new(stop)))
    });
    Ok(in_order(of_workers.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect()))
}

fn lane_policy(options: &SolveOptions) -> LanePolicy {
    LanePolicy::allowing(options.time_limit.is_none() && !options.control().shows_population())
}

/// Makes runs, each a number and a seed, on this thread.
fn numbered_outcomes(
    ready: Ready<'_>,
    runs: &mut dyn Iterator<Item = (usize, u64)>,
    options: &SolveOptions,
    signals: Option<&Signals<'_>>,
) -> Result<Vec<(usize, Outcome)>> {
    let (mut queue, mut outcomes) = (LaneQueue::new(lane_policy(options), 1), Vec::new());
    let mut keep = |(index, _): (usize, Ready<'_>), outcome| {
        outcomes.push((index, outcome));
        Ok(())
    };
    for (index, seed) in runs {
        queue.push((index, ready), seed, Control { signals, ..options.control() }, None, &mut keep)?;
    }
    queue.finish(&mut keep).map(|()| outcomes)
}

fn in_order(mut outcomes: Vec<(usize, Outcome)>) -> Vec<Outcome> {
    outcomes.sort_unstable_by_key(|&(index, _)| index);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}
