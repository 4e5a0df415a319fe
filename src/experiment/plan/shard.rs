//! A share of an experiment's runs.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Job, Plan, Renumbering};
use crate::error::{Error, Result, quoted, refuse};

/// Shard `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };

    /// The jobs of this shard. Each algorithm's runs go round robin, so every shard gets the same
    /// share of each class and algorithm, give or take one run. A study that grew from `earlier` plans
    /// divides what each added apart, so that no run changes its shard.
    pub(crate) fn jobs<'a>(self, earlier: &'a [Plan], plan: &'a Plan) -> impl Iterator<Item = Job> + Send + 'a {
        earlier.iter().chain([plan]).enumerate().flat_map(move |(index, stage)| {
            let before = index.checked_sub(1).map(|index| (Renumbering::of(stage, &earlier[index]), &earlier[index]));
            let (now, mut turns) =
                (Renumbering::of(stage, plan), (0..stage.algorithms.len() as u64).collect::<Vec<_>>());
            let added = stage
                .jobs()
                .filter(move |&job| before.as_ref().is_none_or(|(numbers, plan)| numbers.job_in(plan, job).is_none()));
            added.filter_map(move |job| {
                let turn = &mut turns[job.algorithm as usize];
                *turn += 1;
                now.job_in(plan, job).filter(|_| (*turn - 1) % u64::from(self.count) + 1 == u64::from(self.index))
            })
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
