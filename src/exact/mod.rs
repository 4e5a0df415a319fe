//! The exact solver: two-way branching with dom/wdeg, last-conflict and restarts, on domains in
//! vectors or in lists. An instance that is not soon settled is split into trees and independent parts, and each
//! part is searched for all-different cliques.

mod all_different;
mod listing;
mod meter;
mod parts;
mod preprocessed;
mod propagation;
#[cfg(test)]
mod structure_tests;
#[cfg(test)]
mod tests;
mod tree;
mod tree_portfolio;
mod uses;

pub(crate) use preprocessed::{ExactForm, Preprocessed};
pub(crate) use tree::goal::Goal;
pub(crate) use tree::greedy_clique::GreedyCliques;
pub(crate) use uses::uses_in_refutation;

use crate::csp::Value;
use crate::run::{Lent, MILLISECOND, Proof, Run};
use meter::{Early, Meter};
use tree::backtracker::Halt;
use tree::findings::Findings;
use tree_portfolio::{TreePortfolio, settle};

/// Raise it with any change to the nodes that a search visits: stored rows then compare by verdict.
pub(crate) const REVISION: u32 = 2;

/// Searches until the goal or a limit. A decision or a refutation counts as one evaluation.
pub(crate) async fn search(goal: Goal, instance: ExactForm<'_>, run: &mut Lent<Run<'_>>) {
    let preferred = run.start().unwrap_or_else(|| vec![0; instance.csp.variables()]);
    let (sink, meter) = (run.observers.take_sink(), &mut Meter::new(run));
    let first_goal = if goal == Goal::ListSolutions { Goal::FirstSolution } else { goal };
    let mut findings = search_whole_then_parts(first_goal, instance, preferred, meter).await;
    if let Some(sink) = sink.filter(|_| goal == Goal::ListSolutions && findings.has_solution) {
        findings = listing::list(instance, findings.values, sink, meter).await;
    }
    let complete = findings.is_refuted() || (findings.is_settled && goal != Goal::FirstSolution);
    conclude(instance, &findings.values, Proof { solutions: findings.solutions(), complete }, run);
}

/// Only the proofs that need no search. If one is found, the run ends with it.
pub(crate) async fn refute_without_search(instance: ExactForm<'_>, run: &mut Lent<Run<'_>>) {
    let meter = &mut Meter::new(run);
    if parts::refute(instance, meter).await == Err(Early::Refuted) && meter.count_node(0).await.is_ok() {
        conclude(instance, &vec![0; instance.csp.variables()], Proof::REFUTATION, run);
    }
}

fn conclude(instance: ExactForm<'_>, values: &[Value], proof: Proof, run: &mut Run<'_>) {
    // The root counts even if a limit cut it short.
    run.budget.evaluations = run.budget.evaluations.max(1);
    run.incumbent.proof = Some(proof);
    run.offer(values, instance.csp.violated(values).count());
}

async fn search_whole_then_parts(
    goal: Goal,
    instance: ExactForm<'_>,
    preferred: Vec<Value>,
    meter: &mut Meter<'_, '_>,
) -> Findings {
    // Long enough that looking for structure, if there is none, adds little.
    let effort_on_whole = MILLISECOND + 100 * instance.csp.constraints().len() as u64;
    let mut whole = instance.tree(goal, &[], preferred.clone());
    while meter.effort < effort_on_whole || whole.leaves < 16 {
        match meter.search(&mut whole).await {
            Ok(halt) if halt.is_final() => return Findings::of(whole, halt),
            Ok(_) => {}
            Err(_) => return Findings::of(whole, Halt::Paused),
        }
    }
    let of_parts = parts::search(instance, goal, &preferred, meter).await;
    // Putting the parts together is a node, so that a budget of the nodes counted is enough to get here again.
    let is_settled = matches!(of_parts, Err(Early::Refuted) | Ok(Some(Findings { is_settled: true, .. })));
    match if is_settled { meter.count_node(0).await.and(of_parts) } else { of_parts } {
        Ok(None) => {
            let mut portfolios = [TreePortfolio::alone(whole)];
            _ = settle(&mut portfolios, meter).await;
            let [portfolio] = portfolios;
            portfolio.findings()
        }
        Ok(Some(findings)) => Findings::of(whole, Halt::Paused).or(findings),
        Err(Early::Refuted) => Findings::of(whole, Halt::Paused).refuted(),
        Err(Early::Stopped) => Findings::of(whole, Halt::Paused),
    }
}
