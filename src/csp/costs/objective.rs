//! The one number that a search minimises, and the way back from it to violations and a cost.
//!
//! An assignment's *penalty* is its cost above the least that the tables allow, plus more than any such cost for each hard
//! constraint that it violates. Without costs, that is the number of violations.

use serde::{Deserialize, Serialize};

use super::Cost;

/// How an instance writes its costs. Within bitcsp they are whole units, and less is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Scale {
    pub(crate) decimals: u8,
    pub(crate) is_maximised: bool,
}

impl Scale {
    pub(crate) fn cost(self, units: i64) -> Cost {
        Cost::new(if self.is_maximised { -units } else { units }, self.decimals)
    }

    /// The most units that are as good as a cost.
    pub(crate) fn units(self, cost: Cost) -> i128 {
        Cost::new(if self.is_maximised { -cost.units() } else { cost.units() }, cost.decimals()).floor_at(self.decimals)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Objective {
    /// None for an instance without costs.
    pub(crate) scale: Option<Scale>,
    /// The units of an assignment whose penalty is 0.
    pub(crate) least: i64,
    /// The penalty of one violated hard constraint.
    pub(crate) hard: u64,
    /// The least penalty of an assignment that is no solution. A file's bound can put it below `hard`.
    pub(crate) bound: u64,
}

impl Default for Objective {
    fn default() -> Self {
        Self { scale: None, least: 0, hard: 1, bound: 1 }
    }
}

impl Objective {
    /// Whether the file's bound on the cost rules out any assignment that the hard constraints might allow.
    pub(crate) fn has_bound(&self) -> bool {
        self.bound < self.hard
    }

    /// A cost that misses the file's bound is one violation, if there is no other.
    #[inline]
    pub(crate) fn violations(&self, penalty: usize) -> usize {
        if self.scale.is_none() {
            return penalty;
        }
        (penalty / self.hard as usize).max(usize::from(penalty as u64 >= self.bound))
    }

    /// That of a solution, if the instance has costs.
    #[inline]
    pub(crate) fn cost(&self, penalty: usize) -> Option<Cost> {
        self.scale.filter(|_| (penalty as u64) < self.bound).map(|scale| scale.cost(self.least + penalty as i64))
    }

    /// The highest penalty of a solution that is as good as the target, or 0 if there can be none.
    pub(crate) fn goal(&self, target: Cost) -> usize {
        let above_least = self.scale.map_or(0, |scale| scale.units(target) - i128::from(self.least));
        above_least.min(i128::from(self.bound) - 1).max(0) as usize
    }
}
