//! Charges a run with the work of an exact search, and heeds the run's limits.

use super::tree::backtracker::{Backtracker, Halt};
use super::tree::findings::Findings;
use super::tree::work_stealing;
use crate::machine::pool::Pool;
use crate::run::{Control, Lent, Run};

const NODES_PER_STRETCH: u64 = 256;
const EFFORT_PER_NODE: u64 = 60;
const EFFORT_PER_POLL: u64 = 50_000;

/// Why some work was not finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Early {
    /// By a limit of the run.
    Stopped,
    /// It showed that there is no solution.
    Refuted,
}

pub(super) struct Meter<'m, 'r> {
    pub(super) run: &'m mut Lent<Run<'r>>,
    pub(super) effort: u64,
    /// The effort of which the run has heard.
    polled: u64,
    /// The variables of an all-different clique with too few values, if one was found.
    pub(super) overfull_clique: Vec<usize>,
}

impl<'m, 'r> Meter<'m, 'r> {
    pub(super) fn new(run: &'m mut Lent<Run<'r>>) -> Self {
        Self { run, effort: 0, polled: 0, overfull_clique: Vec::new() }
    }

    pub(super) async fn spend(&mut self, effort: usize) -> Result<(), Early> {
        self.effort += effort as u64;
        if self.effort < self.polled + EFFORT_PER_POLL {
            return Ok(());
        }
        let unheard = self.effort - std::mem::replace(&mut self.polled, self.effort);
        if self.run.spend(unheard).await { Ok(()) } else { Err(Early::Stopped) }
    }

    /// Counts nodes, unless they pass the budget in checks. Only the first of a run may.
    fn charge(&mut self, nodes: u64, checks: u64) -> Result<(), Early> {
        let checks = self.run.budget.checks + checks;
        if self.run.budget.control().max_checks.is_some_and(|budget| checks > budget) && self.run.budget.evaluations > 0
        {
            self.run.budget.stop();
            return Err(Early::Stopped);
        }
        (self.run.budget.evaluations, self.run.budget.checks) = (self.run.budget.evaluations + nodes, checks);
        Ok(())
    }

    /// Returns when the budget and the slice allow another node.
    async fn await_node(&mut self) -> Result<(), Early> {
        while self.run.budget.is_at_checkpoint() && self.run.budget.poll() {
            if self.run.budget.is_spent() {
                return Err(Early::Stopped);
            }
            self.run.pause().await;
        }
        Ok(())
    }

    /// Counts work outside a tree as one node.
    pub(super) async fn count_node(&mut self, checks: u64) -> Result<(), Early> {
        self.await_node().await?;
        self.charge(1, checks)
    }

    /// Searches a little further. Where it pauses depends on the tree alone, not on the limits.
    pub(super) async fn advance(&mut self, tree: &mut Backtracker<'_>) -> Result<Halt, Early> {
        self.spend(0).await?;
        loop {
            self.await_node().await?;
            let (before, is_wary) = (tree.nodes, self.run.budget.control().max_checks.is_some());
            let wanted = if is_wary { 1 } else { NODES_PER_STRETCH - before % NODES_PER_STRETCH };
            let halt = tree.advance(wanted.min(self.run.budget.left_in_slice()), self.run.observers.clock);
            let nodes = tree.nodes - before;
            let work = tree.take_work();
            self.effort += work.effort + EFFORT_PER_NODE * nodes;
            self.charge(nodes, work.checks)?;
            if halt != Halt::Paused || tree.nodes.is_multiple_of(NODES_PER_STRETCH) {
                return Ok(halt);
            }
        }
    }

    /// [`Self::advance`], counting the solutions that it comes to.
    pub(super) async fn search(&mut self, tree: &mut Backtracker<'_>) -> Result<Halt, Early> {
        self.advance(tree).await.map(|halt| if halt == Halt::AtSolutions { tree.leave_solutions() } else { halt })
    }

    /// The threads over which a tree may be split.
    pub(super) fn pool(&self) -> Option<&'r Pool> {
        let Control { pool, max_checks, .. } = self.run.budget.control();
        pool.filter(|pool| pool.threads() > 1 && max_checks.is_none())
    }

    /// Searches a tree to its end, or to a limit, on all threads.
    pub(super) fn search_on(&mut self, pool: &Pool, tree: Backtracker<'_>) -> Findings {
        let control = Control { max_evaluations: self.run.budget.left_in_slice(), ..self.run.budget.control() };
        let (mut findings, before, mut nodes, mut checks) = (Findings::default(), tree.nodes, 0, 0);
        let halt = work_stealing::search(tree, pool, control, |mut branch| {
            (nodes, checks) = (nodes + branch.nodes, checks + branch.take_work().checks);
            findings.add(branch);
        });
        self.run.budget.evaluations += nodes - before;
        self.run.budget.checks += checks;
        Findings { is_settled: halt.is_final(), ..findings }
    }
}
