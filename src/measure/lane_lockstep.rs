//! Runs a queue of runs in lanes beside the reference's, and names the first difference.

use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{Receiver, sync_channel};

use super::lockstep::{Difference, describe};
use crate::error::Result;
use crate::run::{Control, Signals, Step, Watch};
use crate::solver::lane_queue::{LanePolicy, LaneQueue};
use crate::solver::{Outcome, Ready};

/// One run, of the same solver as the others of its queue.
#[derive(Clone, Copy)]
pub(crate) struct Pairing<'a> {
    pub(crate) engine: Ready<'a>,
    pub(crate) reference: Ready<'a>,
    pub(crate) seed: u64,
    pub(crate) control: Control<'a>,
}

/// Takes a run's steps, and the reference's from a channel.
struct Comparison {
    theirs: Receiver<Step>,
    difference: Option<Difference>,
}

impl Comparison {
    fn take(&mut self, ours: &Step) {
        if self.difference.is_none() {
            let ended = |_| Some("only the engine goes on".to_owned());
            let what = self.theirs.recv().map_or_else(ended, |theirs| describe(ours, &theirs));
            self.difference = what.map(|what| Difference { evaluation: ours.evaluations, what });
        }
    }

    fn finish(self) -> Option<Difference> {
        let goes_on =
            |step: Step| Difference { evaluation: step.evaluations, what: "only the reference goes on".to_owned() };
        self.difference.or_else(|| self.theirs.recv().ok().map(goes_on))
    }
}

/// The outcome of each run, in order.
fn run_queue<'a>(
    runs: &[Pairing<'a>],
    policy: LanePolicy,
    mut watches: impl Iterator<Item = Watch<'a>>,
) -> Result<Vec<Outcome>> {
    let (mut queue, mut outcomes) = (LaneQueue::new(policy, 1), vec![None; runs.len()]);
    let mut keep = |(index, _): (usize, Ready<'_>), outcome| {
        outcomes[index] = Some(outcome);
        Ok(())
    };
    for (index, run) in runs.iter().enumerate() {
        queue.push(
            (index, run.engine),
            run.seed,
            Control { keep_trace: true, ..run.control },
            watches.next(),
            &mut keep,
        )?;
    }
    queue.finish(&mut keep)?;
    Ok(outcomes.into_iter().map(|outcome| outcome.expect("a queue finishes every run")).collect())
}

/// The outcomes of the runs, or the first run that differs from its reference and where.
pub(crate) fn lane_lockstep(
    runs: &[Pairing<'_>],
    policy: LanePolicy,
) -> Result<Result<Vec<Outcome>, (usize, Difference)>> {
    let stop = AtomicBool::new(false);
    let signals = &Signals::new(&stop);
    std::thread::scope(|scope| {
        let (mut references, mut comparisons) = (Vec::new(), Vec::new());
        for &Pairing { reference, seed, control, .. } in runs {
            let (sender, theirs) = sync_channel(256);
            comparisons.push(Comparison { theirs, difference: None });
            references.push(scope.spawn(move || {
                let control = Control { keep_trace: true, signals: Some(signals), ..control };
                reference.run(seed, control, Some(Watch::Steps(&mut |step| _ = sender.send(step))))
            }));
        }
        let mut observers: Vec<_> =
            comparisons.iter_mut().map(|comparison| move |step| comparison.take(&step)).collect();
        let watched = run_queue(runs, policy, observers.iter_mut().map(|observe| Watch::Steps(observe)));
        let difference =
            comparisons.into_iter().zip(0..).find_map(|(comparison, index)| Some((index, comparison.finish()?)));
        if let Some(difference) = difference {
            stop.store(true, std::sync::atomic::Ordering::Relaxed);
            return Ok(Err(difference));
        }
        // A run that nobody watches hears of few of its generations, so its result is compared as well.
        let (watched, plain) = (watched?, run_queue(runs, policy, std::iter::empty())?);
        for (index, reference) in references.into_iter().enumerate() {
            let theirs = reference.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            if !(watched[index].has_result_of(&theirs) && plain[index].has_result_of(&theirs)) {
                let what = "the final assignment, counters or trace differ".to_owned();
                return Ok(Err((index, Difference { evaluation: theirs.evaluations, what })));
            }
        }
        Ok(Ok(plain))
    })
}

#[cfg(test)]
#[path = "lane_tests.rs"]
mod tests;
