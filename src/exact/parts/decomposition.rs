//! Splits an instance into trees, which need no search, and connected cores, which do not affect each other.
//!
//! A variable with one binding constraint is *folded* into its neighbour: the neighbour keeps the values that have a
//! support, and notes in how many ways each can be extended. Folding again and again leaves the cores.

use num_bigint::BigUint;

use super::domains::Domains;
use crate::bits::positions;
use crate::csp::Value;
use crate::engine::layouts::rows::DirectedArc;
use crate::exact::meter::{Early, Meter};
use crate::exact::tree::backtracker::Extensions;
use crate::exact::tree::goal::Goal;
use crate::exact::tree::product::Product;

pub(super) struct Decomposition<'a> {
    pub(super) domains: Domains<'a>,
    /// The variables outside the cores, in the order of their folding, each with the neighbour that took it.
    folded: Vec<(usize, Option<(usize, DirectedArc)>)>,
    /// Of each variable, when counting.
    pub(super) extensions: Vec<Extensions>,
    /// A factor of the count that is the same for all solutions of the cores.
    pub(super) factor: Product,
    /// The variables of each, ascending. The smallest core is first.
    pub(super) cores: Vec<Vec<usize>>,
}

impl<'a> Decomposition<'a> {
    pub(super) async fn new(domains: Domains<'a>, goal: Goal, meter: &mut Meter<'_, '_>) -> Result<Self, Early> {
        let (csp, rows) = (domains.csp, domains.rows);
        let (mut is_binding, mut degrees) = (vec![false; csp.constraints().len()], vec![0_u32; csp.variables()]);
        for variable in 0..csp.variables() {
            for arc in rows.later_arcs(variable) {
                let binds = domains.is_binding(variable, arc);
                meter
                    .spend(if binds {
                        10
                    } else {
                        10 + domains.size(variable) * domains.words(arc.other as usize).len()
                    })
                    .await?;
                is_binding[arc.constraint as usize] = binds;
                [variable, arc.other as usize].iter().for_each(|&end| degrees[end] += u32::from(binds));
            }
        }
        let extensions = vec![Vec::new(); if goal == Goal::CountSolutions { csp.variables() } else { 0 }];
        let mut parts = Self { domains, folded: Vec::new(), extensions, factor: Product::ONE, cores: Vec::new() };
        let mut leaves: Vec<usize> = (0..csp.variables()).filter(|&variable| degrees[variable] <= 1).collect();
        while let Some(leaf) = leaves.pop() {
            meter.spend(50 + csp.degree(leaf)).await?;
            let Some(arc) = rows.arcs(leaf).iter().find(|arc| is_binding[arc.constraint as usize]) else {
                parts.fold_root(leaf);
                continue;
            };
            let parent = arc.other as usize;
            (is_binding[arc.constraint as usize], degrees[leaf]) = (false, 0);
            degrees[parent] -= 1;
            if degrees[parent] == 1 {
                leaves.push(parent);
            }
            parts.fold(parent, arc.reversed(leaf), meter).await?;
        }
        for start in 0..csp.variables() {
            if std::mem::take(&mut degrees[start]) == 0 {
                continue;
            }
            let (mut core, mut visited) = (vec![start], 0);
            while let Some(&variable) = core.get(visited) {
                meter.spend(20 + 4 * csp.degree(variable)).await?;
                let binding = rows.arcs(variable).iter().filter(|arc| is_binding[arc.constraint as usize]);
                core.extend(
                    binding.map(|arc| arc.other as usize).filter(|&other| std::mem::take(&mut degrees[other]) > 0),
                );
                visited += 1;
            }
            core.sort_unstable();
            parts.cores.push(core);
        }
        parts.cores.sort_by_key(Vec::len);
        Ok(parts)
    }

    /// The last variable of a tree.
    fn fold_root(&mut self, root: usize) {
        self.folded.push((root, None));
        match self.extensions.get_mut(root).map(std::mem::take) {
            Some(own) if !own.is_empty() => self.factor.times_large(self.domains.values(root).map(|at| &own[at]).sum()),
            Some(_) => self.factor.times(self.domains.size(root)),
            None => {}
        }
    }

    /// Folds the other variable of one of the parent's arcs.
    async fn fold(&mut self, parent: usize, arc: DirectedArc, meter: &mut Meter<'_, '_>) -> Result<(), Early> {
        let leaf = arc.other as usize;
        self.folded.push((leaf, Some((parent, arc))));
        let of_leaf = self.extensions.get_mut(leaf).map(std::mem::take).unwrap_or_default();
        let mut ways = Vec::new();
        for value in self.domains.values(parent).collect::<Vec<_>>() {
            let supports = self.domains.supports(&arc, value);
            let sum: BigUint = if of_leaf.is_empty() {
                supports.map(u64::count_ones).sum::<u32>().into()
            } else {
                positions(supports).map(|at| &of_leaf[at]).sum()
            };
            meter.spend(30 + self.domains.words(leaf).len() + of_leaf.len() * (4 + sum.bits() as usize / 64)).await?;
            if sum == BigUint::ZERO { self.domains.remove(parent, value) } else { ways.push((value, sum)) }
        }
        let (Some((_, first)), Some(of_parent)) = (ways.first(), self.extensions.get_mut(parent)) else {
            return if ways.is_empty() { Err(Early::Refuted) } else { Ok(()) };
        };
        // As in any colouring. The numbers then stay short, and the colours interchangeable.
        if ways.iter().all(|(_, sum)| sum == first) {
            self.factor.times_large(first.clone());
            return Ok(());
        }
        of_parent.resize(self.domains.csp.domain_size(parent), 1_u8.into());
        for (value, sum) in ways {
            of_parent[value] *= sum;
            meter.spend(of_parent[value].bits() as usize / 16).await?;
        }
        Ok(())
    }

    /// Whether the search of the whole would only repeat itself.
    pub(super) fn saves_work(&self, goal: Goal) -> bool {
        self.cores.len() != 1
            || (goal == Goal::CountSolutions && self.folded.iter().any(|(_, parent)| parent.is_some()))
    }

    /// Gives the folded variables values that fit the cores', and keeps those that fit already.
    pub(super) fn extend(&self, values: &mut [Value]) {
        for &(variable, parent) in self.folded.iter().rev() {
            let fitting: Vec<usize> = match parent {
                Some((parent, arc)) => positions(self.domains.supports(&arc, values[parent].into())).collect(),
                None => self.domains.values(variable).collect(),
            };
            if !fitting.contains(&values[variable].into()) {
                values[variable] = fitting[0] as Value;
            }
        }
    }
}
