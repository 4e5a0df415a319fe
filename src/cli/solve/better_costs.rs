//! Each better cost, while the search goes on.

use std::time::Instant;

use super::answer::Style;
use crate::cli::console;
use crate::csp::{Csp, Value};

pub(super) struct BetterCosts<'a> {
    csp: &'a Csp,
    style: Style,
    started: Instant,
    /// That of the last assignment shown.
    penalty: usize,
}

impl<'a> BetterCosts<'a> {
    pub(super) fn new(csp: &'a Csp, style: Style) -> Self {
        Self { csp, style, started: Instant::now(), penalty: usize::MAX }
    }

    /// Recounts an assignment, and shows its cost if it is a solution and the best so far.
    pub(super) fn show(&mut self, values: &[Value]) {
        if !self.csp.has_costs() || self.csp.contradiction().is_some() {
            return;
        }
        let penalty = self.csp.penalty(values);
        let Some(cost) = self.csp.objective().cost(penalty).filter(|_| penalty < self.penalty) else { return };
        self.penalty = penalty;
        match self.style {
            // A failure to print shows again with the answer.
            Style::Competition => _ = console::print(&format!("o {cost}\n")),
            _ => console::say(format!("cost {cost} after {:.1} s", self.started.elapsed().as_secs_f64())),
        }
    }
}
