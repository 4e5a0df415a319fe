//! Runs the engine and the reference side by side, and names the first difference.

use std::fmt;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::sync_channel;

use crate::error::Result;
use crate::run::{Control, Signals, Step, Watch};
use crate::solver::{Outcome, Ready};

/// Where two runs first parted.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Difference {
    /// The evaluation, from 1.
    pub(crate) evaluation: u64,
    pub(crate) what: String,
}

impl fmt::Display for Difference {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "first difference at evaluation {}: {}", self.evaluation, self.what)
    }
}

pub(super) fn describe(engine: &Step, reference: &Step) -> Option<String> {
    let pairs = engine.values.iter().zip(&reference.values).enumerate();
    let values = pairs
        .filter(|(_, (a, b))| a != b)
        .map(|(variable, (&a, &b))| (format!("the value of variable {variable}"), a.into(), b.into()));
    let counters = [
        ("the fitness", engine.fitness, reference.fitness),
        ("the violation count", engine.violations as u64, reference.violations as u64),
        ("the check count", engine.checks, reference.checks),
        ("the evaluation count", engine.evaluations, reference.evaluations),
    ];
    let counters = counters.into_iter().filter(|(_, a, b)| a != b).map(|(name, a, b)| (name.to_owned(), a, b));
    values.chain(counters).next().map(|(name, a, b)| format!("{name} is {a} in the engine and {b} in the reference"))
}

/// Of the engines and of the reference.
type Results<T> = (Vec<T>, T);

/// Compares every evaluation of `count` searches with those of one reference. Each is given a watch
/// and the signal to stop. Returns their results, and the first of them that differs.
pub(crate) fn compare_steps<T: Send>(
    count: usize,
    engine: impl Fn(usize, Watch<'_>, &Signals<'_>) -> T + Sync,
    reference: impl FnOnce(Watch<'_>, &Signals<'_>) -> T,
) -> (Results<T>, Option<(usize, Difference)>) {
    let stop = AtomicBool::new(false);
    let (signals, engine) = (&Signals::new(&stop), &engine);
    std::thread::scope(|scope| {
        let (threads, streams): (Vec<_>, Vec<_>) = (0..count)
            .map(|index| {
                let (sender, stream) = sync_channel(256);
                (scope.spawn(move || engine(index, Watch::Steps(&mut |step| _ = sender.send(step)), signals)), stream)
            })
            .unzip();
        let mut difference = None;
        let mut compare = |theirs: Step| {
            if difference.is_none() {
                difference = streams.iter().enumerate().find_map(|(index, stream)| {
                    let ended = |_| Some("only the reference goes on".to_owned());
                    let what = stream.recv().map_or_else(ended, |ours| describe(&ours, &theirs))?;
                    Some((index, Difference { evaluation: theirs.evaluations, what }))
                });
                stop.store(difference.is_some(), Relaxed);
            }
        };
        let theirs = reference(Watch::Steps(&mut compare), signals);
        let difference = difference.or_else(|| {
            streams.iter().enumerate().find_map(|(index, stream)| {
                let evaluation = stream.recv().ok()?.evaluations;
                Some((index, Difference { evaluation, what: "only the engine goes on".to_owned() }))
            })
        });
        stop.store(true, Relaxed);
        drop(streams);
        let ours =
            threads.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        ((ours.collect(), theirs), difference)
    })
}

/// The evaluations that each engine shares with the reference, or the first engine that differs and where.
pub(crate) fn lockstep(
    engines: &[Ready<'_>],
    reference: Ready<'_>,
    seed: u64,
    budget: u64,
) -> Result<Result<u64, (usize, Difference)>> {
    let watched = |ready: Ready<'_>, watch: Watch<'_>, signals: &Signals<'_>| {
        ready.run(seed, Control { signals: Some(signals), ..Control::evaluations(budget) }, Some(watch.shortened()))
    };
    let ((ours, theirs), difference) = compare_steps(
        engines.len(),
        |index, watch, signals| watched(engines[index], watch, signals),
        |watch, signals| watched(reference, watch, signals),
    );
    if let Some(difference) = difference {
        return Ok(Err(difference));
    }
    let theirs = theirs?;
    let is_same = |ours: Outcome| ours.has_result_of(&theirs);
    for (index, (engine, ours)) in engines.iter().zip(ours).enumerate() {
        // An ordinary run takes note of fewer evaluations than a watched one, so its result is compared as well.
        if !(is_same(ours?) && is_same(engine.run(seed, Control::evaluations(budget), None)?)) {
            let what = "the final assignment or counters differ".to_owned();
            return Ok(Err((index, Difference { evaluation: theirs.evaluations, what })));
        }
    }
    Ok(Ok(theirs.evaluations))
}

#[cfg(test)]
#[path = "lockstep_tests.rs"]
mod tests;

#[cfg(test)]
#[path = "cost_tests.rs"]
mod cost_tests;

#[cfg(test)]
#[path = "mix_tests.rs"]
mod mix_tests;

#[cfg(test)]
#[path = "scheme_tests.rs"]
mod scheme_tests;
