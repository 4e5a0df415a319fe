//! A share of an experiment's runs.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::plan::{Job, Plan};
use crate::error::{Error, Result, quoted, refuse};

/// Shard `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };

    /// The jobs of this shard, in order. Each algorithm's runs are dealt out in turn, so every shard
    /// gets the same share of each class and algorithm, give or take one run.
    pub(crate) fn jobs(self, plan: &Plan) -> impl Iterator<Item = Job> + Send + '_ {
        let mut dealt: Vec<u64> = (0..plan.algorithms.len() as u64).collect();
        plan.jobs().filter(move |job| {
            let turn = &mut dealt[job.algorithm as usize];
            *turn += 1;
            (*turn - 1) % u64::from(self.count) + 1 == u64::from(self.index)
        })
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => Ok(Self { index, count }),
            _ => refuse!("{} is not a shard I/N with I from 1 to N", quoted(text)),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.index, self.count)
    }
}
