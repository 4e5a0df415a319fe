//! The cliques of an instance as *sets* of literals, of which at most one holds.
//!
//! Each variable's literals are a set, and so are the literals of one value in one clique. In a Latin square, every
//! literal is in three: those of its cell, of its value in its row, and of its value in its column.

use std::ops::Range;

use super::cover::{Clique, MAX_MEMBERSHIPS, find_cliques};
use crate::csp::Csp;
use crate::engine::Rows;
use crate::exact::meter::{Early, Meter};
use crate::exact::propagation::lists::{Lists, MaxConflicts};

/// What the cliques and one search hold for each literal and each of its sets.
const BYTES_PER_ENTRY: usize = 48;

/// Lists of numbers, end to end.
pub(super) struct Jagged {
    starts: Vec<u32>,
    pub(super) entries: Vec<u32>,
}

impl Jagged {
    fn new(lists: &[Vec<u32>]) -> Self {
        let mut starts = vec![0];
        lists.iter().enumerate().for_each(|(index, list)| starts.push(starts[index] + list.len() as u32));
        Self { starts, entries: lists.concat() }
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn span(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    #[inline]
    pub(super) fn get(&self, list: usize) -> impl Iterator<Item = usize> {
        self.entries[self.span(list)].iter().map(|&entry| entry as usize)
    }
}

pub(in crate::exact) struct Cliques {
    pub(super) max_conflicts: MaxConflicts,
    /// The literals of each set. The variables' own sets come first, and number the literals.
    pub(super) sets: Jagged,
    /// For each set, whether one of its literals must hold.
    pub(super) is_required: Vec<bool>,
    /// The variable of each literal.
    pub(super) owners: Vec<u32>,
    /// A *membership* is a variable in one clique. These are the memberships of each variable, the variable of each
    /// membership, and for each membership the set of each of the variable's values.
    pub(super) memberships: Jagged,
    pub(super) members: Vec<usize>,
    pub(super) value_sets: Jagged,
    tight_members: usize,
}

impl Cliques {
    /// None if there are none, or no room for them in `spare_bytes`, from which they take their memory.
    pub(in crate::exact) async fn find(
        csp: &Csp,
        rows: &Rows,
        spare_bytes: &mut usize,
        meter: &mut Meter<'_, '_>,
    ) -> Result<Option<Self>, Early> {
        let literals: usize = (0..csp.variables()).map(|variable| csp.domain_size(variable)).sum();
        let bytes = (1 + MAX_MEMBERSHIPS) * BYTES_PER_ENTRY * literals + Lists::bytes(csp).iter().sum::<usize>();
        if bytes > (*spare_bytes).min(u32::MAX as usize) {
            return Ok(None);
        }
        let cliques = find_cliques(csp, meter).await?;
        if cliques.is_empty() {
            return Ok(None);
        }
        *spare_bytes -= bytes;
        Ok(Some(Self::new(csp, rows, &cliques)))
    }

    fn new(csp: &Csp, rows: &Rows, cliques: &[Clique]) -> Self {
        let (mut sets, mut owners) = (Vec::<Vec<u32>>::new(), Vec::new());
        for variable in 0..csp.variables() {
            sets.push((owners.len() as u32..).take(csp.domain_size(variable)).collect());
            owners.resize(owners.len() + csp.domain_size(variable), variable as u32);
        }
        let mut is_required = vec![true; sets.len()];
        let (mut memberships, mut members, mut value_sets) = (vec![Vec::new(); sets.len()], Vec::new(), Vec::new());
        for clique in cliques {
            let first_set = sets.len();
            sets.resize(first_set + clique.values, Vec::new());
            is_required.resize(sets.len(), clique.is_tight());
            for (variable, values) in &clique.members {
                for (position, value) in values.iter().enumerate() {
                    let literal = sets[*variable][position];
                    sets[first_set + value].push(literal);
                }
                memberships[*variable].push(members.len() as u32);
                members.push(*variable);
                value_sets.push(values.iter().map(|value| (first_set + value) as u32).collect());
            }
        }
        Self {
            max_conflicts: MaxConflicts::new(csp, rows),
            sets: Jagged::new(&sets),
            is_required,
            owners,
            memberships: Jagged::new(&memberships),
            members,
            value_sets: Jagged::new(&value_sets),
            tight_members: cliques.iter().filter(|clique| clique.is_tight()).map(|clique| clique.members.len()).sum(),
        }
    }

    /// The members of all tight cliques, each as often as it is one.
    pub(in crate::exact) fn tight_members(&self) -> usize {
        self.tight_members
    }

    #[inline]
    pub(super) fn literal(&self, variable: usize, value: usize) -> usize {
        self.sets.span(variable).start + value
    }

    /// The variable and the value of a literal.
    #[inline]
    pub(super) fn locate(&self, literal: usize) -> (usize, usize) {
        let variable = self.owners[literal] as usize;
        (variable, literal - self.literal(variable, 0))
    }

    /// Each membership of a variable, with the set that this value is in there.
    #[inline]
    pub(super) fn sets_of(&self, variable: usize, value: usize) -> impl Iterator<Item = (usize, usize)> {
        let set = move |membership| self.value_sets.entries[self.value_sets.span(membership).start + value] as usize;
        self.memberships.get(variable).map(move |membership| (membership, set(membership)))
    }
}
