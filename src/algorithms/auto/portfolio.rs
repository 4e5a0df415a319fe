//! Runs the members in turns. Each goes on where it paused, on the trajectory that it would have alone.

use std::cell::Cell;

use super::members::Member;
use crate::csp::Value;
use crate::machine::coroutines::{Coroutines, Pause};
use crate::machine::pool::pin;
use crate::random::{Random, derive_seed};
use crate::run::{Control, Improvement, MILLISECOND, OperatorClock, Proof, Run, Standing, Turn, Watch};

/// The first member is alone for so long, and for two steps a variable.
const FIRST_TURN: u64 = 8 * MILLISECOND;
/// Turns grow with the effort so far: short ones find a quick winner, and long ones keep the caches warm.
const SHORTEST_TURN: u64 = MILLISECOND;
const LONGEST_TURN: u64 = 16 * MILLISECOND;
/// Bounds the evaluations that a turn of `exact` holds back from the budget.
const LEAST_NODE_EFFORT: u64 = 50;

struct Order {
    turn: Turn,
    core: Option<usize>,
    /// The fewest violations of any member so far.
    to_beat: usize,
}

/// What a member has done. Its counters are totals.
#[derive(Default)]
struct Report {
    evaluations: u64,
    checks: u64,
    effort: u64,
    /// Those that beat the order's violations, and the last one's assignment.
    improvements: Vec<Improvement>,
    best: Vec<Value>,
    has_refuted: bool,
    has_ended: bool,
}

impl Report {
    fn new(standing: Standing<'_>, to_beat: usize) -> Self {
        let Standing { evaluations, checks, effort, best, trace } = standing;
        let improvements = trace[trace.partition_point(|earlier| earlier.violations >= to_beat)..].to_vec();
        let best = if improvements.is_empty() { Vec::new() } else { best.to_vec() };
        Self { evaluations, checks, effort, improvements, best, ..Self::default() }
    }
}

/// What all members share with the portfolio's own run.
#[derive(Clone, Copy)]
struct Common<'a> {
    variables: usize,
    random_state: [u64; 4],
    control: Control<'a>,
    clock: Option<&'a OperatorClock>,
}

/// The whole life of a member, on its own thread.
fn search(member: &Member<'_>, common: Common<'_>, first: Order, pause: &mut Pause<'_, Order, Report>) -> Report {
    let (mut core, to_beat) = (first.core.and_then(pin), &Cell::new(first.to_beat));
    let mut scheduler = |standing: Standing<'_>| {
        let order = pause(Report::new(standing, to_beat.get()))?;
        to_beat.set(order.to_beat);
        if order.core != core {
            core = order.core.and_then(pin);
        }
        Some(order.turn)
    };
    let (seed, watch) =
        (derive_seed(common.random_state[0], "copy", &[member.copy]), Watch::Turns(first.turn, &mut scheduler));
    let mut run = Run::new(common.variables, seed, member.restart(common.variables), common.control, Some(watch));
    if member.copy == 0 {
        run.random = Random::from_state(common.random_state);
    }
    run.clock = common.clock;
    let mut attempts = 0;
    while run.begin_attempt() {
        member.strategy(attempts).attempt(member.form, &mut run);
        attempts += 1;
    }
    // What `exact` last tried depends on when it was stopped, so only a solution of its own counts.
    let to_beat = if run.proof.is_some() { 1 } else { to_beat.get() };
    Report {
        has_refuted: run.proof == Some(Proof::REFUTATION),
        has_ended: true,
        ..Report::new(run.standing(), to_beat)
    }
}

/// A member as the portfolio sees it.
#[derive(Default)]
struct Account {
    last: Report,
    /// Its effort over its share. Of those that wait, the one with the least goes next.
    used: u64,
    /// While it has a turn: its place among the threads, and the evaluations that it may make.
    turn: Option<(usize, u64)>,
    is_unavailable: bool,
}

impl Account {
    /// Adds a turn's work to the run. Returns its effort, or None if it passed the budget in checks.
    fn settle(&mut self, member: &Member<'_>, report: Report, run: &mut Run<'_>) -> Option<u64> {
        let (evaluations, checks) = (report.evaluations - self.last.evaluations, report.checks - self.last.checks);
        if run.evaluations > 0 && run.control().max_checks.is_some_and(|budget| run.checks + checks > budget) {
            return None;
        }
        let (before, effort) =
            (run.evaluations, member.step_effort.map_or(report.effort - self.last.effort, |step| step * evaluations));
        let shifted =
            |own: &Improvement| Improvement { evaluations: before + own.evaluations - self.last.evaluations, ..*own };
        run.adopt(&report.improvements.iter().map(shifted).collect::<Vec<_>>(), &report.best);
        (run.evaluations, run.checks) = (before + evaluations, run.checks + checks);
        run.proof = report.has_refuted.then_some(Proof::REFUTATION);
        run.winner = (run.is_solved() || report.has_refuted).then_some(member.entry.name);
        (self.used, self.last) = (self.used + effort / member.share + 1, report);
        Some(effort)
    }
}

/// Ends the run, at the first member that settles the instance or at a limit.
pub(super) fn run(members: &[Member<'_>], run: &mut Run<'_>) {
    let (control, variables) = (run.control(), run.best.len());
    let threads = control.pool.map_or(1, |pool| pool.threads());
    let cores = control.pool.and_then(|pool| pool.pinned_cores.as_deref());
    let of_members = Control { max_evaluations: u64::MAX, max_checks: None, keep_trace: true, pool: None, ..control };
    let common = Common { variables, random_state: run.random.state(), control: of_members, clock: run.clock };
    let account = |member: &Member<'_>| Account { used: member.start_effort / member.share, ..Account::default() };
    let mut accounts: Vec<Account> = members.iter().map(account).collect();
    accounts[0].used = 0;
    std::thread::scope(|scope| {
        let mut coroutines = Coroutines::new(scope);
        members.iter().for_each(|member| coroutines.add(move |first, pause| search(member, common, first, pause)));
        let (mut free_places, mut held_back, mut spent) = (vec![0], 0, 0);
        loop {
            while let Some(&place) = free_places.last().filter(|_| run.evaluations_left() > held_back) {
                let waiting =
                    (0..members.len()).filter(|&at| accounts[at].turn.is_none() && !accounts[at].is_unavailable);
                let Some(next) = waiting.min_by_key(|&at| accounts[at].used) else { break };
                let step = members[next].step_effort.unwrap_or(LEAST_NODE_EFFORT);
                let effort = match spent {
                    0 => FIRST_TURN.max(2 * variables as u64 * step),
                    _ => (spent / 32).clamp(SHORTEST_TURN, LONGEST_TURN),
                };
                let evaluations = effort.div_ceil(step).min(run.evaluations_left() - held_back);
                let turn = Turn {
                    evaluations,
                    effort,
                    checks: control.max_checks.map(|budget| budget.saturating_sub(run.checks)),
                };
                if coroutines
                    .resume(next, Order { turn, core: cores.map(|cores| cores[place]), to_beat: run.best_violations })
                {
                    accounts[next].turn = free_places.pop().map(|place| (place, evaluations));
                    held_back += evaluations;
                } else {
                    accounts[next].is_unavailable = true;
                }
            }
            if held_back == 0 {
                return;
            }
            let (index, report) = coroutines.next_report();
            let (has_ended, (place, evaluations)) =
                (report.has_ended, accounts[index].turn.take().expect("it had a turn"));
            let Some(effort) = accounts[index].settle(&members[index], report, run) else { return };
            if has_ended || !run.spend(effort) {
                return;
            }
            free_places.push(place);
            if spent == 0 {
                free_places.extend(1..threads);
            }
            (held_back, spent) = (held_back - evaluations, spent + effort);
        }
    });
    if run.evaluations > 0 {
        run.stop();
    }
}
