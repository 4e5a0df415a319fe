//! The best that a run has found or proved.

use num_bigint::BigUint;

use crate::csp::Value;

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
        Self { values, violations: usize::MAX, proof: None, winner: None, dirty, dirty_count: blocks, blocks }
    }

    #[inline(always)]
    pub(crate) fn is_solution(&self) -> bool {
        self.violations == 0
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
