//! Whose turn it is and for how long, and what a turn adds to the portfolio's own run.

use super::members::Member;
use crate::csp::Value;
use crate::run::{Advance, Improvement, MILLISECOND, Proof, Run, Slice};
use crate::solver::ActiveRun;

/// The first member is alone for so long, and for two steps a variable.
const FIRST_TURN: u64 = 8 * MILLISECOND;
/// Turns grow with the effort so far: short ones find a quick winner, and long ones keep the caches warm.
const SHORTEST_TURN: u64 = MILLISECOND;
const LONGEST_TURN: u64 = 16 * MILLISECOND;
/// Bounds the evaluations that a turn of `exact` holds back from the budget.
const LEAST_NODE_EFFORT: u64 = 50;

#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub(super) member: usize,
    slice: Slice,
    /// The fewest violations of any member so far.
    to_beat: usize,
}

/// What a member did in one turn.
pub(super) struct TurnResult {
    turn: Turn,
    evaluations: u64,
    checks: u64,
    effort: u64,
    /// Those that beat the turn's violations, counted from its start, and the last one's assignment.
    improvements: Vec<Improvement>,
    best: Vec<Value>,
    has_refuted: bool,
    has_ended: bool,
}

impl Turn {
    pub(super) fn take<'a>(self, member: &mut ActiveRun<'a, 'a>) -> TurnResult {
        let (evaluations, checks, effort) =
            (member.run.budget.evaluations, member.run.budget.checks, member.run.budget.effort);
        let (has_ended, Run { budget, incumbent, observers, .. }) =
            (member.advance(self.slice) == Advance::Over, &member.run);
        // What `exact` last tried depends on when it was stopped, so only a solution of its own counts.
        let to_beat = if incumbent.proof.is_some() { 1 } else { self.to_beat };
        let trace = observers.trace.as_deref().unwrap_or_default();
        let better = &trace[trace.partition_point(|earlier| earlier.violations >= to_beat)..];
        TurnResult {
            turn: self,
            evaluations: budget.evaluations - evaluations,
            checks: budget.checks - checks,
            effort: budget.effort - effort,
            improvements: better
                .iter()
                .map(|own| Improvement { evaluations: own.evaluations - evaluations, ..*own })
                .collect(),
            best: if better.is_empty() { Vec::new() } else { incumbent.values.clone() },
            has_refuted: incumbent.proof == Some(Proof::REFUTATION),
            has_ended,
        }
    }
}

pub(super) struct Schedule<'a> {
    members: &'a [Member<'a>],
    /// The thread of each member, on which its state stays.
    pub(super) threads: Vec<usize>,
    is_busy: Vec<bool>,
    /// Each member's effort over its share. Of those whose thread is free, the one with the least goes next.
    used: Vec<u64>,
    /// The evaluations that the turns under way may make.
    pub(super) held_back: u64,
    spent: u64,
}

impl<'a> Schedule<'a> {
    /// From the largest share down, each member goes to the thread that has the least so far.
    pub(super) fn new(members: &'a [Member<'a>], thread_count: usize) -> Self {
        let (mut loads, mut threads) = (vec![0; thread_count], vec![usize::MAX; members.len()]);
        while let Some(next) =
            (0..members.len()).filter(|&at| threads[at] == usize::MAX).max_by_key(|&at| members[at].share)
        {
            threads[next] = (0..thread_count).min_by_key(|&thread| loads[thread]).expect("there is a thread");
            loads[threads[next]] += members[next].share;
        }
        let mut used: Vec<u64> = members.iter().map(|member| member.start_effort / member.share).collect();
        used[0] = 0;
        Self { members, threads, is_busy: vec![false; thread_count], used, held_back: 0, spent: 0 }
    }

    /// None if a turn must end first, or if the budget is used up.
    pub(super) fn next_turn(&mut self, run: &Run<'_>) -> Option<Turn> {
        let left = run.budget.evaluations_left().saturating_sub(self.held_back);
        let free = (0..self.members.len()).filter(|&at| !self.is_busy[self.threads[at]] && (self.spent > 0 || at == 0));
        let member = free.min_by_key(|&at| self.used[at]).filter(|_| left > 0)?;
        let step = self.members[member].step_effort.unwrap_or(LEAST_NODE_EFFORT);
        let effort = match self.spent {
            0 => FIRST_TURN.max(2 * run.incumbent.values.len() as u64 * step),
            spent => (spent / 32).clamp(SHORTEST_TURN, LONGEST_TURN),
        };
        let checks = run.budget.control().max_checks.map(|budget| budget.saturating_sub(run.budget.checks));
        let slice = Slice { evaluations: effort.div_ceil(step).min(left), effort, checks };
        (self.is_busy[self.threads[member]], self.held_back) = (true, self.held_back + slice.evaluations);
        Some(Turn { member, slice, to_beat: run.incumbent.violations })
    }

    /// Adds a turn's work to the run, unless it passed the budget in checks. Returns its effort if the run goes on.
    pub(super) fn end_turn(&mut self, mut result: TurnResult, run: &mut Run<'_>) -> Option<u64> {
        let (before, checks) = (run.budget.evaluations, run.budget.checks + result.checks);
        if before > 0 && run.budget.control().max_checks.is_some_and(|budget| checks > budget) {
            return None;
        }
        let (index, member) = (result.turn.member, &self.members[result.turn.member]);
        result.improvements.iter_mut().for_each(|improvement| improvement.evaluations += before);
        run.adopt(&result.improvements, &result.best);
        (run.budget.evaluations, run.budget.checks) = (before + result.evaluations, checks);
        run.incumbent.proof = result.has_refuted.then_some(Proof::REFUTATION);
        run.incumbent.winner = (run.incumbent.has_reached_goal() || result.has_refuted).then_some(member.name);
        let effort = member.step_effort.map_or(result.effort, |step| step * result.evaluations);
        self.used[index] += effort / member.share + 1;
        (self.is_busy[self.threads[index]], self.spent) = (false, self.spent + effort);
        self.held_back -= result.turn.slice.evaluations;
        (!result.has_ended).then_some(effort)
    }
}
