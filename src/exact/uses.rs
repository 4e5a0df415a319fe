//! Which constraints a refutation rests on.

use std::sync::Mutex;

use super::meter::{Early, Meter};
use super::parts;
use super::preprocessed::{ExactForm, Preprocessed};
use super::propagation::conflict_analysis::ConflictAnalysis;
use super::propagation::lists::{Lists, MaxConflicts};
use super::propagation::space::{Propagation, Space};
use super::tree::backtracker::Backtracker;
use super::tree::goal::Goal;
use super::tree::greedy_clique::GreedyCliques;
use super::tree::restarts::Restarts;
use crate::csp::Csp;
use crate::engine::Rows;
use crate::machine::pool::locked;
use crate::run::{Attempt, Control, Lent, Restart, Resumable, Run};
use crate::simd::Backend;

/// For each constraint of an instance without a solution, how often a refutation used it, as far as that came within
/// the limits. It is a guide, and no proof that the unused ones can go.
pub(crate) fn uses_in_refutation(csp: &Csp, control: Control<'_>) -> Vec<u64> {
    let rows = &Rows::new(csp);
    let (preprocessed, spare_bytes) = (&Preprocessed::new(csp, rows, false), control.spare_bytes as usize);
    let whole = ExactForm { backend: Backend::Portable, csp, rows, preprocessed, with_vectors: false, spare_bytes };
    let analysis = Mutex::new(ConflictAnalysis::new(csp.variables(), csp.constraints().len()));
    let mut run = Run::new(csp.variables(), 0, Restart::Never, control, None);
    run.begin_attempt();
    Resumable::new(async |run: &mut Lent<Run<'_>>| _ = refute(whole, &analysis, &mut Meter::new(run)).await)
        .advance(&mut run);
    std::mem::take(&mut locked(&analysis).uses)
}

async fn refute(
    whole: ExactForm<'_>,
    analysis: &Mutex<ConflictAnalysis>,
    meter: &mut Meter<'_, '_>,
) -> Result<(), Early> {
    let (csp, max_conflicts) = (whole.csp, MaxConflicts::new(whole.csp, whole.rows));
    let mut space = Box::new(Lists::new(csp, whole.rows, &max_conflicts).analysed_by(analysis));
    let use_clique = |members: &[usize]| {
        for (place, &member) in members.iter().enumerate() {
            let constraints = members[..place].iter().filter_map(|&other| csp.constraint_between(member, other));
            constraints.for_each(|constraint| locked(analysis).uses[constraint] = u64::MAX / 2);
        }
    };
    if let Some(colours) = csp.colours() {
        // A search colours a clique first, and need not try other colours for it.
        let mut cliques = GreedyCliques::new(csp, colours);
        while let Some(effort) = cliques.advance() {
            meter.spend(effort as usize).await?;
        }
        use_clique(cliques.largest());
        if cliques.largest().len() > colours {
            return Ok(());
        }
    } else if parts::refute(whole, meter).await == Err(Early::Refuted) && !meter.overfull_clique.is_empty() {
        let mut propagation = space.start();
        while propagation == Propagation::Unfinished {
            meter.spend(space.take_work().effort as usize).await?;
            propagation = space.resume();
        }
        locked(analysis).analyse(&meter.overfull_clique);
        use_clique(&meter.overfull_clique);
        return Ok(());
    }
    let mut tree = Backtracker::new(csp, Goal::FirstSolution, space, &[], vec![0; csp.variables()], Restarts::USUAL);
    while !meter.search(&mut tree).await?.is_final() {}
    Ok(())
}
