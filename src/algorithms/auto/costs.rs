//! `auto` on an instance with costs: `memetic`, with the usual portfolio to help while it has no solution. A tiny instance is
//! enumerated, which proves its optimum.

use super::Auto;
use crate::algorithms::anneal::COOLING_SWEEPS;
use crate::algorithms::memetic::Rounds;
use crate::csp::Value;
use crate::run::{Control, Lent, Proof, Restart, Run, Slice};
use crate::search::costs::Walk;
use crate::solver::strategy::{CostForm, Workspace};
use crate::solver::{ActiveRun, Solver};

const MOST_ENUMERATED: usize = 1 << 20;
/// What the portfolio gets for each evaluation of a round, in nanoseconds: about what that took.
const EFFORT_OF_A_VISIT: u64 = 30;

pub(super) async fn search(form: CostForm<'_>, run: &mut Lent<Run<'_>>) -> Option<()> {
    let mut rounds = Rounds::new(form.walk(), COOLING_SWEEPS.default as u64, run);
    if form
        .network
        .sizes()
        .try_fold(1, |space: usize, size| Some(space * size).filter(|&own| own <= MOST_ENUMERATED))
        .is_some()
    {
        return enumerate(&mut rounds.walk, run).await;
    }
    run.incumbent.winner = Some(Solver::MEMETIC);
    let workspace = form.hard.map(Workspace::Portfolio);
    let control = Control { deadline: run.budget.control().deadline, ..Control::evaluations(u64::MAX) };
    let signals = run.budget.control().signals.map(|signals| signals.only_stop());
    let mut portfolio = None;
    loop {
        let before = run.budget.evaluations;
        rounds.make_round(run).await?;
        if form.network.least >= form.csp.objective().bound {
            run.budget.stop();
            return None;
        }
        let Some(workspace) =
            workspace.as_ref().filter(|_| run.incumbent.violations as u64 >= form.csp.objective().hard)
        else {
            continue;
        };
        let hard = portfolio.get_or_insert_with(|| {
            let control = Control { signals: signals.as_ref(), ..control };
            ActiveRun::new(
                &Auto,
                workspace,
                Run::new(form.csp.variables(), run.dice().key(), Restart::Never, control, None),
            )
        });
        hard.advance(Slice::of_effort(EFFORT_OF_A_VISIT * (run.budget.evaluations - before)));
        if hard.run.incumbent.has_reached_goal() {
            rounds.adopt(&hard.run.incumbent.values, run).await?;
        } else if hard.run.incumbent.proof == Some(Proof::REFUTATION) {
            (run.incumbent.proof, run.incumbent.winner) = (Some(Proof::REFUTATION), hard.run.incumbent.winner);
            return None;
        }
    }
}

/// Counts through all assignments, as an odometer does, from the board's own.
async fn enumerate(walk: &mut Walk<'_>, run: &mut Lent<Run<'_>>) -> Option<()> {
    let first = walk.board.values().to_vec();
    loop {
        Walk::proceed(run).await?;
        let mut turn = |variable: usize| {
            let next = ((usize::from(walk.board.values()[variable]) + 1) % walk.network.size(variable)) as Value;
            walk.assign(variable, next);
            next != first[variable]
        };
        if !(0..first.len()).any(&mut turn) {
            let best = run.incumbent.violations;
            run.incumbent.raise_least(best);
            return None;
        }
        walk.evaluate(run);
    }
}
