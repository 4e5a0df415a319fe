//! Covers the "must differ" constraints with cliques, greedily, and keeps those that have few values to spare.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::differences::{Differences, SMALLEST_CLIQUE};
use super::matching::Matching;
use crate::csp::{Csp, Neighbour};
use crate::exact::meter::{Early, Meter};

/// The most values beyond its members that a clique may have.
const MAX_SLACK: usize = 2;
/// The most cliques of a variable, on average.
pub(super) const MAX_MEMBERSHIPS: usize = 5;
/// A Sudoku takes about ten. A dense random graph has far more cliques than are worth a look.
const STEPS_PER_CONSTRAINT: usize = 48;

pub(super) struct Clique {
    /// Each variable, with the clique's number for each of its values.
    pub(super) members: Vec<(usize, Vec<usize>)>,
    pub(super) values: usize,
}

impl Clique {
    fn new(csp: &Csp, differences: &Differences, variables: impl Iterator<Item = usize>) -> Self {
        let mut numbers = HashMap::new();
        let mut number = |&label: &i64| {
            let next = numbers.len();
            *numbers.entry(label).or_insert(next)
        };
        let members = variables
            .map(|variable| (variable, differences.labels.of(csp, variable).iter().map(&mut number).collect()))
            .collect();
        Self { members, values: numbers.len() }
    }

    pub(super) fn is_tight(&self) -> bool {
        self.values == self.members.len()
    }

    /// The largest set of members that have only as many values between them.
    async fn tight_members(&self, meter: &mut Meter<'_, '_>) -> Result<Vec<usize>, Early> {
        let (count, mut matching) = (self.members.len(), Matching::new(self.members.len(), self.values));
        for member in 0..count {
            let (is_matched, read) = matching.augment(member, |member| self.members[member].1.iter().copied());
            meter.spend((read + 10) * self.members[member].1.len()).await?;
            if !is_matched {
                meter.overfull_clique = self.members[..=member].iter().map(|&(variable, _)| variable).collect();
                return Err(Early::Refuted);
            }
        }
        // A member is loose if it can move to an unused value, or to that of a loose member.
        let mut is_loose = vec![false; count];
        loop {
            let mut has_changed = false;
            for (member, (_, values)) in self.members.iter().enumerate() {
                meter.spend(values.len()).await?;
                if !is_loose[member]
                    && values.iter().any(|&value| matching.member_of(value).is_none_or(|other| is_loose[other]))
                {
                    (is_loose[member], has_changed) = (true, true);
                }
            }
            if !has_changed {
                return Ok((0..count)
                    .filter(|&member| !is_loose[member])
                    .map(|member| self.members[member].0)
                    .collect());
            }
        }
    }
}

struct Cover<'a> {
    csp: &'a Csp,
    differences: &'a Differences,
    /// Each variable's "must differ" constraints; 0 if they are too few for its domain to be nearly used up.
    degrees: Vec<usize>,
    /// A bit for each label, modulo 128. Variables with no bit in common differ without a constraint.
    signatures: Vec<u128>,
    is_covered: Vec<bool>,
    /// Scratch: the members that each variable has a constraint to, and the last of them.
    links: Vec<(usize, usize)>,
    steps: usize,
}

impl<'a> Cover<'a> {
    fn differing(&self, variable: usize) -> impl Iterator<Item = &'a Neighbour> + use<'a> {
        let differences = self.differences;
        self.csp.neighbours(variable).iter().filter(|next| differences.must_differ[next.constraint()])
    }

    fn differ(&self, first: usize, second: usize) -> bool {
        self.csp.constraint_between(first, second).is_some_and(|constraint| self.differences.must_differ[constraint])
            || self.signatures[first] & self.signatures[second] == 0
    }

    /// Starts from two variables, and takes again and again the one with most constraints to the members.
    fn grow(&mut self, [mut member, second]: [usize; 2]) -> Vec<usize> {
        let (mut members, mut candidates, mut touched, mut used) = (Vec::new(), Vec::new(), vec![member], 0);
        self.links[member].0 = 1;
        loop {
            for other in self.differing(member).map(Neighbour::variable).filter(|&other| self.degrees[other] > 0) {
                if self.links[other].0 == 0 {
                    touched.push(other);
                    candidates.extend((self.signatures[other] & used == 0).then_some(other));
                }
                self.links[other] = (self.links[other].0 + 1, member);
            }
            self.steps += self.csp.degree(member) + candidates.len();
            let signature = self.signatures[member];
            candidates.retain(|&other| {
                other != member && (self.links[other].1 == member || self.signatures[other] & signature == 0)
            });
            members.push(member);
            used |= signature;
            let merit = |&&other: &&usize| {
                (
                    other == second,
                    self.links[other].0,
                    Reverse((self.signatures[other] & !used).count_ones()),
                    self.degrees[other],
                )
            };
            let Some(&next) = candidates.iter().max_by_key(merit) else { break };
            member = next;
        }
        touched.into_iter().for_each(|variable| self.links[variable].0 = 0);
        members.sort_unstable();
        for &member in &members {
            for next in self.differing(member).filter(|next| members.binary_search(&next.variable()).is_ok()) {
                self.is_covered[next.constraint()] = true;
            }
        }
        members
    }
}

/// A clique with too few values for its members refutes the instance.
pub(super) async fn find_cliques(csp: &Csp, meter: &mut Meter<'_, '_>) -> Result<Vec<Clique>, Early> {
    let (differences, variables) = (&Differences::new(csp, meter).await?, 0..csp.variables());
    let signature =
        |variable| differences.labels.of(csp, variable).iter().fold(0, |bits, label| bits | 1 << (label & 127));
    let mut cover = Cover {
        csp,
        differences,
        degrees: Vec::new(),
        signatures: variables.clone().map(signature).collect(),
        is_covered: vec![false; csp.constraints().len()],
        links: vec![(0, 0); csp.variables()],
        steps: 0,
    };
    let degree = |variable| {
        Some(cover.differing(variable).count()).filter(|degree| degree + 1 + MAX_SLACK >= csp.domain_size(variable))
    };
    cover.degrees = variables.clone().map(|variable| degree(variable).unwrap_or(0)).collect();
    let mut starts: Vec<usize> = variables.filter(|&variable| cover.degrees[variable] > 0).collect();
    starts.sort_by_key(|&variable| Reverse(cover.degrees[variable]));
    let (mut cliques, mut memberships) = (Vec::new(), 0);
    for start in starts {
        for next in cover.differing(start) {
            if cover.is_covered[next.constraint()] || cover.degrees[next.variable()] == 0 {
                continue;
            }
            if cover.steps > STEPS_PER_CONSTRAINT * csp.constraints().len() {
                return Ok(cliques);
            }
            let (before, members) = (cover.steps, cover.grow([start, next.variable()]));
            meter.spend(200 + 10 * (cover.steps - before)).await?;
            let smallest_domain = members.iter().map(|&member| csp.domain_size(member)).min();
            if members.len() < SMALLEST_CLIQUE || smallest_domain > Some(members.len() + MAX_SLACK) {
                continue;
            }
            // A proof may rest on it, so it is checked against the instance.
            assert!(
                (0..members.len()).all(|last| members[..last].iter().all(|&other| cover.differ(members[last], other)))
            );
            let mut clique = Clique::new(csp, differences, members.into_iter());
            let tight = clique.tight_members(meter).await?;
            if tight.len() >= SMALLEST_CLIQUE.max(clique.members.len() / 2) {
                clique = Clique::new(csp, differences, tight.into_iter());
            }
            let (size, slack) = (clique.members.len(), clique.values - clique.members.len());
            if slack <= MAX_SLACK.min(size / 4) && memberships + size <= MAX_MEMBERSHIPS * csp.variables() {
                memberships += size;
                cliques.push(clique);
            }
        }
    }
    Ok(cliques)
}
