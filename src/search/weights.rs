//! Adaptive constraint weights that cannot overflow.

use crate::csp::Csp;

/// A weight for each constraint, 1 at first.
///
/// When one reaches the ceiling, all are halved and rounded up. The ceiling is low enough that the
/// weights around any variable sum to less than 2^31, which the vector kernels rely on.
#[derive(Clone, Debug)]
pub struct Weights {
    weights: Vec<u32>,
    ceiling: u32,
}

impl Weights {
    /// Weights of 1, with a ceiling of `ceiling` or of what the instance's degrees allow.
    pub fn new(csp: &Csp, ceiling: u32) -> Self {
        let safe = i32::MAX as usize / csp.max_degree().max(1);
        Self { weights: vec![1; csp.constraints().len()], ceiling: ceiling.min(safe as u32).max(2) }
    }

    /// The weight of a constraint.
    #[inline(always)]
    pub fn get(&self, constraint: usize) -> u32 {
        self.weights[constraint]
    }

    /// Adds 1 to a weight. Returns true if that made all weights halve.
    #[inline]
    pub fn raise(&mut self, constraint: usize) -> bool {
        self.weights[constraint] += 1;
        let is_full = self.weights[constraint] >= self.ceiling;
        if is_full {
            self.weights.iter_mut().for_each(|weight| *weight = weight.div_ceil(2));
        }
        is_full
    }

    #[inline(always)]
    pub(crate) fn as_slice(&self) -> &[u32] {
        &self.weights
    }
}
