//! Advances the members in turns. Each keeps the trajectory that it would have alone.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::channel;
use std::thread;

use super::members::{self, Member};
use super::schedule::{Schedule, Turn};
use crate::machine::pool::{Pool, STACK_BYTES, pin};
use crate::random::{Random, derive_seed};
use crate::run::{Control, Lent, OperatorClock, Run, Watch};
use crate::solver::ActiveRun;
use crate::solver::strategy::{PortfolioForm, Workspace};

/// The members, and what their runs take from the portfolio's own.
#[derive(Clone, Copy)]
struct Portfolio<'a> {
    members: &'a [Member<'a>],
    variables: usize,
    random_state: [u64; 4],
    control: Control<'a>,
    clock: Option<&'a OperatorClock>,
}

/// Ends the run, at the first member that settles the instance or at a limit.
pub(super) async fn search(form: PortfolioForm<'_>, run: &mut Lent<Run<'_>>) {
    let (control, variables) = (run.budget.control(), form.engine.csp.variables());
    let members = &members::choose(form, control.pool.map_or(1, Pool::threads));
    let of_members = Control { max_evaluations: u64::MAX, max_checks: None, keep_trace: true, pool: None, ..control };
    let portfolio = Portfolio {
        members,
        variables,
        random_state: run.random.state(),
        control: of_members,
        clock: run.observers.clock,
    };
    if !control.pool.is_some_and(|pool| pool.threads() > 1 && portfolio.search_on_threads(pool, run)) {
        let (workspaces, mut schedule) = (portfolio.workspaces(), Schedule::new(members, 1));
        let mut active: Vec<_> =
            members.iter().zip(&workspaces).map(|(member, own)| portfolio.activate(member, own)).collect();
        while let Some(turn) = schedule.next_turn(run)
            && let Some(effort) = schedule.end_turn(turn.take(&mut active[turn.member]), run)
            && run.spend(effort).await
        {}
    }
    if run.budget.evaluations > 0 {
        run.budget.stop();
    }
}

impl<'a> Portfolio<'a> {
    fn workspaces(self) -> Vec<Workspace<'a>> {
        self.members.iter().map(|member| Workspace::new(member.form)).collect()
    }

    fn activate(self, member: &'a Member<'a>, workspace: &'a Workspace<'a>) -> ActiveRun<'a, 'a> {
        let (seed, restart) =
            (derive_seed(self.random_state[0], "copy", &[member.copy]), member.restart(self.variables));
        let mut run = Run::new(self.variables, seed, restart, self.control, self.clock.map(Watch::Operators));
        if member.copy == 0 {
            run.random = Random::from_state(self.random_state);
        }
        ActiveRun::new(&*member.strategy, workspace, run)
    }

    /// The threads work on across the ends of the run's own slices, so it asks for those without returning. False,
    /// with nothing done, if the system has too few threads.
    fn search_on_threads(self, pool: &Pool, run: &mut Run<'_>) -> bool {
        let (count, (reporter, results)) = (pool.threads().min(self.members.len()), channel());
        let mut schedule = Schedule::new(self.members, count);
        thread::scope(|scope| {
            let spawn = |thread: usize| {
                let ((sender, turns), reporter) = (channel::<Turn>(), reporter.clone());
                let work = move || {
                    pool.pinned_cores.iter().for_each(|cores| _ = pin(cores[thread]));
                    let workspaces = self.workspaces();
                    let mut active: Vec<_> = self.members.iter().map(|_| None).collect();
                    for turn @ Turn { member, .. } in turns {
                        let own = active[member]
                            .get_or_insert_with(|| self.activate(&self.members[member], &workspaces[member]));
                        _ = reporter.send(catch_unwind(AssertUnwindSafe(|| turn.take(own))));
                    }
                };
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok().map(|_| sender)
            };
            let Some(senders) = (0..count).map(spawn).collect::<Option<Vec<_>>>() else { return false };
            loop {
                while let Some(turn) = schedule.next_turn(run) {
                    senders[schedule.threads[turn.member]].send(turn).expect("the thread waits for turns");
                }
                if schedule.held_back == 0 {
                    return true;
                }
                let result = results.recv().expect("a sender is kept").unwrap_or_else(|panic| resume_unwind(panic));
                let Some(effort) = schedule.end_turn(result, run) else { return true };
                if (run.budget.spend(effort) && !run.ask_for_slice()) || run.budget.is_aborted() {
                    return true;
                }
            }
        })
    }
}
