//! Lists solutions, each re-checked before anyone sees it.

use std::ops::ControlFlow;

use super::{Outcome, Ready};
use crate::csp::{Csp, Value};
use crate::error::{Error, Result};
use crate::run::{Control, SolutionSink, Watch};

impl Ready<'_> {
    /// [`Self::run`] for the solver that lists. An assignment that is no solution ends it with an error.
    pub(crate) fn list(&self, seed: u64, control: Control<'_>, sink: &mut dyn SolutionSink) -> Result<Outcome> {
        let mut checked = Checked { csp: self.csp, sink, has_failed: false };
        let outcome = self.run(seed, control, Some(Watch::Solutions(&mut checked)));
        if checked.has_failed { Err(Error::failure("exact listed an assignment that is no solution")) } else { outcome }
    }
}

struct Checked<'a> {
    csp: &'a Csp,
    sink: &'a mut dyn SolutionSink,
    has_failed: bool,
}

impl SolutionSink for Checked<'_> {
    fn accept(&mut self, solution: &[Value]) -> ControlFlow<()> {
        self.has_failed |= !self.csp.is_solution(solution);
        if self.has_failed { ControlFlow::Break(()) } else { self.sink.accept(solution) }
    }

    fn flush(&mut self) -> ControlFlow<()> {
        self.sink.flush()
    }
}
