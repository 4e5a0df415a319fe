//! The best that a run has found or proved.

use std::time::Instant;

use num_bigint::BigUint;

use crate::csp::Value;
use crate::csp::costs::Objective;

/// The variables in a block.
const BLOCK: usize = 16;

/// What an exhaustive search established.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Proof {
    pub(crate) solutions: BigUint,
    /// Whether the whole space was covered, so that there are no other solutions.
    pub(crate) complete: bool,
}

impl Proof {
    pub(crate) const REFUTATION: Self = Self { solutions: BigUint::ZERO, complete: true };
}

pub(crate) struct Incumbent {
    /// The first assignment with the fewest violations.
    pub(crate) values: Vec<Value>,
    pub(crate) violations: usize,
    pub(crate) objective: Objective,
    /// No assignment that could be a solution has fewer violations, and with so few the run ends.
    pub(crate) least: usize,
    pub(crate) goal: usize,
    /// With costs, the evaluation and the moment that brought the assignment.
    pub(crate) found: Option<(u64, Instant)>,
    pub(crate) proof: Option<Proof>,
    /// The member of a portfolio that settled the instance.
    pub(crate) winner: Option<&'static str>,
    /// The blocks of variables that changed since the values were saved. A full list means that any may have.
    dirty: Vec<u32>,
    dirty_count: usize,
    blocks: usize,
}

impl Incumbent {
    pub(super) fn new(variables: usize) -> Self {
        let blocks = variables.div_ceil(BLOCK);
        let (values, dirty) = (vec![0; variables], vec![0; blocks + usize::from(blocks > 0)]);
        let (objective, least, goal, found, proof, winner) = Default::default();
        Self {
            values,
            violations: usize::MAX,
            objective,
            least,
            goal,
            found,
            proof,
            winner,
            dirty,
            dirty_count: blocks,
            blocks,
        }
    }

    #[inline(always)]
    pub(crate) fn has_reached_goal(&self) -> bool {
        self.violations <= self.goal
    }

    pub(crate) fn raise_least(&mut self, least: usize) {
        (self.least, self.goal) = (least, self.goal.max(least));
    }

    #[inline(always)]
    pub(crate) fn mark_all_dirty(&mut self) {
        self.dirty_count = self.blocks;
    }

    /// Notes that a variable, and maybe others of its block, may now differ from the incumbent.
    #[inline(always)]
    pub(crate) fn mark_dirty(&mut self, variable: usize) {
        self.dirty[self.dirty_count] = (variable / BLOCK) as u32;
        self.dirty_count = self.blocks.min(self.dirty_count + 1);
    }

    /// It costs the moves since the last time, not a copy of every variable.
    pub(super) fn replace(&mut self, values: &[Value], violations: usize) {
        let variables = self.values.len();
        if self.dirty_count == self.blocks {
            self.values.copy_from_slice(&values[..variables]);
        } else {
            for &block in &self.dirty[..self.dirty_count] {
                let start = block as usize * BLOCK;
                let end = variables.min(start + BLOCK);
                self.values[start..end].copy_from_slice(&values[start..end]);
            }
        }
        (self.dirty_count, self.violations) = (0, violations);
    }
}
