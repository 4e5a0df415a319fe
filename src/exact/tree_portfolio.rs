//! Searches that take turns: several trees on one part, and the parts among themselves.

use super::meter::{Early, Meter};
use super::tree::backtracker::{Backtracker, Halt};
use super::tree::findings::Findings;
use crate::run::MILLISECOND;

/// A tree whose end is in sight gets so many times its share.
const ON_COURSE_BONUS: u64 = 8;

pub(super) struct SharingTree<'a> {
    tree: Backtracker<'a>,
    share: u64,
    /// Its effort over its share. The tree with the least goes next.
    used: u64,
}

impl<'a> SharingTree<'a> {
    pub(super) fn new(tree: Backtracker<'a>, share: u64) -> Self {
        Self { tree, share, used: 0 }
    }
}

/// Trees that each search the whole of one part. The first to finish settles it.
pub(super) struct TreePortfolio<'a> {
    /// Empty once the portfolio is over.
    trees: Vec<SharingTree<'a>>,
    findings: Option<Findings>,
}

impl<'a> TreePortfolio<'a> {
    pub(super) fn new(trees: Vec<SharingTree<'a>>) -> Self {
        Self { trees, findings: None }
    }

    pub(super) fn alone(tree: Backtracker<'a>) -> Self {
        Self::new(vec![SharingTree::new(tree, 1)])
    }

    /// Searches for about a millisecond or, once all threads can be given to one tree, to the end.
    pub(super) async fn take_turn(&mut self, meter: &mut Meter<'_, '_>, is_last_part: bool) -> Result<(), Early> {
        let end = meter.effort + MILLISECOND;
        let largest_share = self.trees.iter().map(|own| own.share).max();
        while meter.effort < end {
            let Some(next) = (0..self.trees.len()).min_by_key(|&index| self.trees[index].used) else { break };
            let is_only_tree = is_last_part && self.trees.len() == 1;
            let SharingTree { tree, share, used } = &mut self.trees[next];
            let is_favourite = is_only_tree || (tree.restarts.is_on_course && Some(*share) == largest_share);
            if let Some(pool) = meter.pool().filter(|_| is_favourite) {
                let tree = std::mem::take(&mut self.trees).swap_remove(next).tree;
                return self.end_with(meter.search_on(pool, tree));
            }
            let (before, halt) = (meter.effort, meter.search(tree).await?);
            *used +=
                (meter.effort - before) / (*share * if tree.restarts.is_on_course { ON_COURSE_BONUS } else { 1 }) + 1;
            if halt.is_final() {
                let tree = std::mem::take(&mut self.trees).swap_remove(next).tree;
                return self.end_with(Findings::of(tree, halt));
            }
        }
        Ok(())
    }

    fn end_with(&mut self, findings: Findings) -> Result<(), Early> {
        match self.findings.insert(findings) {
            findings if findings.is_refuted() => Err(Early::Refuted),
            findings if findings.is_settled => Ok(()),
            _ => Err(Early::Stopped),
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.trees.is_empty()
    }

    pub(super) fn findings(self) -> Findings {
        let unfinished = self.trees.into_iter().map(|own| Findings::of(own.tree, Halt::Paused));
        self.findings.into_iter().chain(unfinished).reduce(Findings::or).expect("a portfolio has a tree")
    }
}

/// Gives the portfolios turns until all are settled, one is refuted or a limit is reached.
pub(super) async fn settle(portfolios: &mut [TreePortfolio<'_>], meter: &mut Meter<'_, '_>) -> Result<(), Early> {
    let mut open: Vec<&mut TreePortfolio<'_>> = portfolios.iter_mut().collect();
    while !open.is_empty() {
        let is_last_part = open.len() == 1;
        for portfolio in &mut open {
            portfolio.take_turn(meter, is_last_part).await?;
        }
        open.retain(|portfolio| !portfolio.is_over());
    }
    Ok(())
}
