//! The asexual heuristic operator. Its steps are each layout's own, or the balance's.

use crate::engine::evolution::conflict_sort::ConflictSort;
use crate::engine::evolution::individual::{Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::random::{Dice, Part};

/// `count` is from 1 to the number of variables.
#[inline(always)]
pub(crate) fn improve<L: Layout, const N: usize>(
    evaluator: Evaluator<'_, L>,
    children: &mut [Box<Individual<L>>; N],
    count: usize,
    dice: [Dice; N],
    sort: &mut ConflictSort,
    violated: &mut [u32],
) {
    for child in children.iter_mut() {
        evaluator.refresh(child, violated);
        child.checks += evaluator.constraints as u64;
    }
    if let Some(balance) = evaluator.balance() {
        for (child, dice) in children.iter_mut().zip(dice) {
            let (Individual { genome, load, .. }, mut rolls) = (&mut **child, dice.part(Part::Asexual));
            let done = balance.borrow_mut().asexual(&mut genome.values, load, count, dice.priorities(), &mut rolls);
            genome.violations = genome.violations.wrapping_add_signed(done.delta);
            child.checks += done.scoring_checks as u64;
            child.is_stale = !evaluator.keeps_only_load();
        }
        return;
    }
    let scoring = evaluator.layout.asexual(children.each_mut().map(|child| &mut child.genome), count, dice, sort);
    for (child, scoring) in children.iter_mut().zip(scoring) {
        evaluator.reweigh(child, violated);
        child.checks += scoring;
    }
}
