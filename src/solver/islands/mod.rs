//! Islands: populations that share a budget, and exchange copies of their best.
//!
//! Each island is a run of its own. All advance by *rounds*, to the same number of evaluations, and then each posts a
//! [`Report`]. Whatever happens next follows from those reports alone, so threads and lanes change no result.

mod barrier;
mod group;
mod tally;

use std::cell::RefCell;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::time::Instant;

use super::populations::population_seed;
use super::{Outcome, Ready};
use crate::csp::Value;
use crate::error::Result;
use crate::machine::pool::locked;
use crate::run::{Control, Improvement, Watch};
use crate::search::scheme::Islands;
use barrier::Barrier;
use group::Group;
use tally::{Report, Tally};

/// The most evaluations of an island in one round. All finish the round in which one finds a solution.
const LONGEST_ROUND: u64 = 1000;

type Listener<'a> = &'a mut dyn FnMut(Improvement, &[Value]) -> ControlFlow<()>;

/// What the threads of one run share.
struct Archipelago<'a> {
    ready: Ready<'a>,
    islands: Islands,
    /// The individuals of each.
    size: usize,
    seed: u64,
    control: Control<'a>,
    threads: usize,
    /// By island, in two sets that the rounds take in turns: a thread may post its next while another still reads the last.
    reports: [Vec<Mutex<Report>>; 2],
    barrier: Barrier,
    tally: Mutex<Tally>,
}

/// One run, on the threads of its pool unless something watches it.
pub(super) fn run(
    ready: Ready<'_>,
    (islands, size): (Islands, usize),
    seed: u64,
    control: Control<'_>,
    watch: Option<Watch<'_>>,
) -> Result<Outcome> {
    // An island's first evaluation is always made, so only those start whose share of the budget pays for that.
    let paid_for = control.max_checks.map_or(u64::MAX, |checks| checks / ready.checks_of_a_scan().max(1));
    let count = (islands.count as u64).min(control.max_evaluations).min(paid_for).max(1) as usize;
    let (started, pool) = (Instant::now(), control.pool.filter(|_| watch.is_none()));
    let threads = pool.map_or(1, |pool| pool.threads().min(count));
    let whole = Archipelago {
        ready,
        islands: Islands { count, ..islands },
        size,
        seed,
        control,
        threads,
        reports: [(); 2].map(|()| (0..count).map(|_| Mutex::default()).collect()),
        barrier: Barrier::new(threads),
        tally: Mutex::new(Tally::new(count, ready.csp.objective().scale)),
    };
    let outcomes = match pool.filter(|_| threads > 1) {
        Some(pool) => pool.on_each(|worker| if worker < threads { whole.work(worker, None) } else { Ok(Vec::new()) }),
        None => vec![whole.work(0, watch)],
    };
    let outcomes = outcomes.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    Ok(Outcome { elapsed: started.elapsed(), ..locked(&whole.tally).outcome(outcomes, control.keep_trace) })
}

impl<'a> Archipelago<'a> {
    fn members(&self, worker: usize) -> Range<usize> {
        worker * self.islands.count / self.threads..(worker + 1) * self.islands.count / self.threads
    }

    /// An island has an even share of each budget. Starts that outnumber one population are shared out too.
    fn control_of(&self, island: usize) -> Control<'a> {
        let (Control { max_evaluations, max_checks, starts, .. }, count) = (self.control, self.islands.count as u64);
        let share = |budget: u64| budget / count + u64::from((island as u64) < budget % count);
        Control {
            max_evaluations: share(max_evaluations),
            max_checks: max_checks.map(share),
            starts: if starts.len() > self.size { starts.chunks(self.size).nth(island).unwrap_or(&[]) } else { starts },
            keep_trace: true,
            pool: None,
            ..self.control
        }
    }

    /// Runs one thread's islands to the end, and returns their outcomes.
    fn work(&self, worker: usize, watch: Option<Watch<'_>>) -> Result<Vec<Outcome>> {
        let _leaving = self.barrier.broken_on_drop();
        let (members, mut clock, mut observe, mut listen) = (self.members(worker), None, None, None::<Listener<'_>>);
        match watch {
            Some(Watch::Operators(own)) => clock = Some(own),
            Some(Watch::Steps(own)) => observe = Some(RefCell::new(own)),
            Some(Watch::Improvements(own)) => listen = Some(own),
            Some(Watch::Slices(_) | Watch::Solutions(_)) => unreachable!("colouring and listing take no islands"),
            None => {}
        }
        let mut observers: Vec<_> =
            members.clone().map(|_| observe.as_ref().map(|shared| move |step| shared.borrow_mut()(step))).collect();
        let runs = members.clone().zip(&mut observers).map(|(island, observer)| {
            let watch = observer.as_mut().map(|own| Watch::Steps(own)).or(clock.map(Watch::Operators));
            self.ready.start(population_seed(self.seed, island), self.control_of(island), watch)
        });
        let (runs, workspaces) = (runs.collect::<Result<_>>()?, members.clone().map(|_| self.ready.workspace()));
        let workspaces: Vec<_> = workspaces.collect();
        let allows_lanes = observe.is_none() && !self.control.shows_population();
        let mut group = Group::new(&self.ready, &workspaces, runs, self.islands.interval, allows_lanes);
        self.make_rounds(&mut group, members.clone(), listen);
        group.finish(members.map(|island| population_seed(self.seed, island)))
    }

    fn make_rounds<'w, 'r: 'w>(
        &self,
        group: &mut Group<'w, 'r>,
        members: Range<usize>,
        mut listen: Option<Listener<'_>>,
    ) {
        let Islands { interval, migrants, .. } = self.islands;
        // The evaluations that every island has made, of those that go on.
        let (mut reached, mut arrivals) = (0, Vec::new());
        for round in 1.. {
            let (reports, due) = (&self.reports[round % 2], (reached / interval + 1).saturating_mul(interval));
            group.advance_to(due.min(reached + LONGEST_ROUND));
            for (own, island) in members.clone().enumerate() {
                group.report(own, due, migrants, &mut locked(&reports[island]));
            }
            if !self.barrier.wait(round) {
                return;
            }
            let mut tally = (members.start == 0).then(|| locked(&self.tally));
            if let Some((island, improvement)) = tally.as_mut().and_then(|tally| tally.count_round(reports))
                && listen.as_mut().is_some_and(|listen| listen(improvement, group.incumbent(island)).is_break())
            {
                return;
            }
            let Some(least) = tally::least_evaluations(reports) else { return };
            reached = least;
            for (own, island) in members.clone().enumerate().filter(|_| reached >= due) {
                arrivals.clear();
                self.islands.senders(island).for_each(|sender| arrivals.extend(&locked(&reports[sender]).migrants));
                group.immigrate(own, &arrivals);
            }
        }
    }
}
