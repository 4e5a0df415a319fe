//! How many children a generation has and who survives it, and how populations exchange individuals.

use crate::error::{Result, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Survivors {
    /// The children replace the worst, even if they are worse.
    Worst,
    /// The best of parents and children.
    Plus,
    /// So many best parents, and the best children for the other places.
    Comma { elites: usize },
    /// Each child replaces the nearest of its parents, unless it is worse.
    Crowding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scheme {
    pub(crate) children: usize,
    pub(crate) survivors: Survivors,
    /// Whether a child that equals a member, or an earlier child of its generation, is left out.
    pub(crate) rejects_duplicates: bool,
}

impl Scheme {
    /// The paper's steady state.
    pub(crate) const PAPER: Self = Self { children: 2, survivors: Survivors::Worst, rejects_duplicates: false };

    pub(crate) fn check(self, size: usize) -> Result<()> {
        let children = self.children;
        match self.survivors {
            Survivors::Worst if children > size => refuse!(
                "survivors = worst gives every child a place, but children = {children} is above population-size = {size}; \
                 make fewer children, or choose plus or comma"
            ),
            Survivors::Comma { elites } if elites >= size => {
                refuse!("elites = {elites} leaves no place for a child in population-size = {size}")
            }
            Survivors::Comma { elites } if children < size - elites => refuse!(
                "survivors = comma fills population-size = {size} with elites = {elites} and children, so children must be \
                 at least {}, not {children}",
                size - elites
            ),
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topology {
    /// Each island sends to the next, and the last to the first.
    Ring,
    /// Each sends to all others.
    Complete,
}

/// Several populations that share one budget, and exchange copies of their best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Islands {
    pub(crate) count: usize,
    /// The evaluations of each between two migrations.
    pub(crate) interval: u64,
    pub(crate) migrants: usize,
    pub(crate) topology: Topology,
}

impl Islands {
    /// The islands that send to one, from the next one on. Among equals, their migrants rank in this order.
    pub(crate) fn senders(self, island: usize) -> impl Iterator<Item = usize> {
        let senders = if self.topology == Topology::Ring { 1.min(self.count - 1) } else { self.count - 1 };
        (self.count - senders..self.count).map(move |ahead| (island + ahead) % self.count)
    }

    pub(crate) fn check(self, size: usize) -> Result<()> {
        match self.senders(0).count() {
            senders if senders * self.migrants > size => refuse!(
                "each island would receive migrants = {} from {senders} other(s), which is more than its population-size = {size}",
                self.migrants
            ),
            _ => Ok(()),
        }
    }
}
