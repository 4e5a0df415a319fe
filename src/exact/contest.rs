//! Searches that take turns: rival trees on one part, and the parts among themselves.

use super::backtracker::{Backtracker, Halt};
use super::findings::Findings;
use super::meter::{Early, Meter};
use crate::run::MILLISECOND;

/// A tree whose end is in sight gets so many times its share.
const ON_COURSE_BONUS: u64 = 8;

pub(super) struct Rival<'a> {
    tree: Backtracker<'a>,
    share: u64,
    /// Its effort over its share. The rival with the least goes next.
    used: u64,
}

impl<'a> Rival<'a> {
    pub(super) fn new(tree: Backtracker<'a>, share: u64) -> Self {
        Self { tree, share, used: 0 }
    }
}

/// Trees that each search the whole of one part. The first to finish settles it.
pub(super) struct Contest<'a> {
    /// Empty once the contest is over.
    rivals: Vec<Rival<'a>>,
    findings: Option<Findings>,
}

impl<'a> Contest<'a> {
    pub(super) fn new(rivals: Vec<Rival<'a>>) -> Self {
        Self { rivals, findings: None }
    }

    pub(super) fn alone(tree: Backtracker<'a>) -> Self {
        Self::new(vec![Rival::new(tree, 1)])
    }

    /// Searches for about a millisecond or, once all threads can be given to one tree, to the end.
    pub(super) async fn take_turn(&mut self, meter: &mut Meter<'_, '_>, is_last_part: bool) -> Result<(), Early> {
        let end = meter.effort + MILLISECOND;
        let largest_share = self.rivals.iter().map(|rival| rival.share).max();
        while meter.effort < end {
            let Some(next) = (0..self.rivals.len()).min_by_key(|&index| self.rivals[index].used) else { break };
            let is_only_tree = is_last_part && self.rivals.len() == 1;
            let Rival { tree, share, used } = &mut self.rivals[next];
            let is_favourite = is_only_tree || (tree.pace.is_on_course && Some(*share) == largest_share);
            if let Some(pool) = meter.pool().filter(|_| is_favourite) {
                let tree = std::mem::take(&mut self.rivals).swap_remove(next).tree;
                return self.end_with(meter.search_on(pool, tree));
            }
            let (before, halt) = (meter.effort, meter.search(tree).await?);
            *used += (meter.effort - before) / (*share * if tree.pace.is_on_course { ON_COURSE_BONUS } else { 1 }) + 1;
            if halt.is_final() {
                let tree = std::mem::take(&mut self.rivals).swap_remove(next).tree;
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
        self.rivals.is_empty()
    }

    pub(super) fn findings(self) -> Findings {
        let unfinished = self.rivals.into_iter().map(|rival| Findings::of(rival.tree, Halt::Paused));
        self.findings.into_iter().chain(unfinished).reduce(Findings::or).expect("a contest has a rival")
    }
}

/// Gives the contests turns until all are settled, one is refuted or a limit is reached.
pub(super) async fn settle(contests: &mut [Contest<'_>], meter: &mut Meter<'_, '_>) -> Result<(), Early> {
    let mut open: Vec<&mut Contest<'_>> = contests.iter_mut().collect();
    while !open.is_empty() {
        let is_last_part = open.len() == 1;
        for contest in &mut open {
            contest.take_turn(meter, is_last_part).await?;
        }
        open.retain(|contest| !contest.is_over());
    }
    Ok(())
}
