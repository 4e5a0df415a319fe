//! `solve GRAPH --colors min`.

use std::time::{Duration, Instant};

use super::answer::{Answer, Colours};
use super::args::Job;
use super::watchdog::watched;
use crate::cli::{Context, console, interrupt};
use crate::colouring::{Bounds, Minimiser, Task};
use crate::csp::{Csp, Value};
use crate::error::Result;
use crate::formats::OutputFile;
use crate::machine::interruption::INTERRUPTED;
use crate::machine::pool::Pool;
use crate::run::Signals;

/// Short, since the best colouring is at hand, and that of a large graph takes a while to print.
const GRACE: Duration = Duration::from_millis(30);

pub(super) fn run(
    job: &Job<'_>,
    graph: &Csp,
    pool: &Pool,
    mut output: Option<OutputFile>,
    context: &Context<'_>,
) -> Result<()> {
    let (started, backend) = (Instant::now(), job.args.backend.resolve()?);
    let listen = |bounds: &Bounds| {
        let (seconds, Bounds { colours, found_by, at_least, bounded_by, .. }) =
            (started.elapsed().as_secs_f64(), bounds);
        console::say(format!("{seconds:7.2} s  {colours} colours ({found_by}), at least {at_least} ({bounded_by})"));
    };
    let signals = Signals::new(&INTERRUPTED);
    let control = job.control(&signals, pool);
    let task = Task {
        graph,
        solver: &job.solver,
        seed: job.seed,
        control,
        backend,
        limit: context.memory_limit,
        listen: &listen,
    };
    let minimiser = job.before_search(|| Minimiser::new(task))?;
    interrupt::catch();
    let mut finish = || {
        let (bounds, elapsed) = (minimiser.bounds(), started.elapsed());
        let (outcome, Bounds { colours, at_least, found_by, .. }) = (bounds.outcome(elapsed, backend), bounds);
        let csp = graph.vertices_with_colours(colours as Value);
        let mut answer = Answer::new(&csp, &outcome, job.seed, job.solver.name());
        (answer.winner, answer.colours) =
            (Some(found_by.as_str()), Some(Colours { colors: colours, colors_at_least: at_least }));
        answer.deliver(job.args.style(), output.take())?;
        if signals.is_stopped() {
            console::say("interrupted: this is the best colouring so far");
        } else if at_least < colours {
            job.tell_of_default_time(elapsed, false);
        }
        Ok(())
    };
    // The best colouring is worth having even if a further search is refused, as for its memory.
    let searched = watched(pool, control, GRACE, || minimiser.run(), &mut finish);
    finish().and(searched)
}
