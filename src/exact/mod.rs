//! The exact solver: two-way branching with dom/wdeg, last-conflict and restarts, on domains in
//! vectors or in lists.

mod backtracker;
mod clique;
mod lists;
mod max_tree;
mod space;
mod support;
#[cfg(test)]
mod tests;
mod vectors;
mod work_stealing;

use crate::csp::Csp;
use crate::engine::{Engine, Rows};
use crate::run::{Proof, Run};
use crate::simd::{Kernel, KernelTask, Set, with_kernel};
use backtracker::{Backtracker, Halt};
use lists::{Lists, MaxConflicts};
use space::Space;
use support::Support;
use vectors::Vectors;

/// Raise it with any change to the nodes that a search visits: stored rows then compare by verdict.
pub(crate) const REVISION: u32 = 1;

/// Where an exhaustive search stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    FirstSolution,
    CountSolutions,
}

enum Form {
    Vectors(Support),
    Lists(MaxConflicts),
}

/// What the searches of one instance share beyond its rows.
pub(crate) struct Preprocessed(Form);

impl Preprocessed {
    /// The memory of what is shared and of each thread, with lists or, if they can be had, with vectors.
    pub(crate) fn bytes(csp: &Csp, with_vectors: bool) -> [usize; 2] {
        let ([max_conflicts, lists], vectors) = (Lists::bytes(csp), Support::bytes(csp).filter(|_| with_vectors));
        let [support, vectors] = vectors.unwrap_or_default();
        [max_conflicts.max(support), lists.max(vectors) + 100 * csp.variables()]
    }

    pub(crate) fn new(csp: &Csp, rows: &Rows, with_vectors: bool) -> Self {
        let support = Support::bytes(csp).filter(|_| with_vectors).and_then(|_| Support::new(csp, rows));
        Self(support.map_or_else(|| Form::Lists(MaxConflicts::new(csp, rows)), Form::Vectors))
    }

    fn space<'a>(&'a self, engine: Engine<'a>) -> Box<dyn Space<'a> + 'a> {
        struct OnKernel<'a>(&'a Support);
        impl<'a> OnKernel<'a> {
            fn of<K: Kernel, S: Set>(self, kernel: K) -> Box<dyn Space<'a> + 'a> {
                match self.0.variables.len() {
                    ..=64 => Box::new(Vectors::<K, S, true>::new(kernel, self.0)),
                    _ => Box::new(Vectors::<K, S, false>::new(kernel, self.0)),
                }
            }
        }
        impl<'a> KernelTask for OnKernel<'a> {
            type Output = Box<dyn Space<'a> + 'a>;

            fn run<K: Kernel>(self, kernel: K) -> Self::Output {
                match self.0.bits {
                    16 => self.of::<K, u16>(kernel),
                    32 => self.of::<K, u32>(kernel),
                    _ => self.of::<K, u64>(kernel),
                }
            }
        }
        match &self.0 {
            Form::Vectors(support) => with_kernel(engine.backend, OnKernel(support)),
            Form::Lists(max_conflicts) => Box::new(Lists::new(engine.csp, &engine.packed.rows, max_conflicts)),
        }
    }
}

/// Searches until the goal or a limit. A decision or a refutation counts as one evaluation.
pub(crate) fn search(goal: Goal, engine: Engine<'_>, preprocessed: &Preprocessed, run: &mut Run<'_>) {
    let (csp, control) = (engine.csp, run.control());
    let preferred = run.start().unwrap_or_else(|| vec![0; csp.variables()]);
    let mut root = Backtracker::new(csp, goal, preprocessed.space(engine), preferred);
    let (mut nodes, mut checks, mut solutions, mut solution, mut last_tried) = (0, 0, Some(0_u128), None, Vec::new());
    let mut retire = |mut part: Backtracker<'_>| {
        (nodes, checks) = (nodes + part.nodes, checks + part.space.take_checks());
        solutions = solutions.and_then(|sum| sum.checked_add(part.solutions));
        (solution, last_tried) = (solution.take().or(part.first_solution), part.saved);
    };
    let halt = match control.pool.filter(|pool| pool.threads() > 1 && control.max_checks.is_none()) {
        Some(pool) => work_stealing::search(root, pool, control, &mut retire),
        None => {
            let halt = search_alone(&mut root, run);
            retire(root);
            halt
        }
    };
    (run.evaluations, run.checks) = (nodes, run.checks + checks);
    // A restart drops what it will count again, but a solution that was seen exists.
    let at_least = solutions.unwrap_or(u128::MAX).max(solution.is_some().into());
    run.proof = Some(Proof { solutions: at_least, complete: halt == Halt::Exhausted && solutions.is_some() });
    match solution {
        Some(solution) => run.offer(&solution, 0),
        None => run.offer(&last_tried, csp.violated(&last_tried).count()),
    }
}

/// Charges the run with the checks as it goes.
fn search_alone(tree: &mut Backtracker<'_>, run: &mut Run<'_>) -> Halt {
    let (max_checks, mut halt) = (run.control().max_checks, Halt::Paused);
    while halt == Halt::Paused && !run.is_out_of_budget() {
        let (solutions, had_solution) = (tree.solutions, tree.first_solution.is_some());
        halt = tree.advance(if max_checks.is_some() { 1 } else { run.headroom() }, run.clock);
        let checks = run.checks + tree.space.take_checks();
        if max_checks.is_some_and(|budget| checks > budget) && tree.nodes > 1 {
            // The node that passed the budget is no part of the run.
            (tree.nodes, tree.solutions) = (run.evaluations, solutions);
            if tree.first_solution.take_if(|_| !had_solution).is_some() {
                tree.saved.fill(0);
            }
            return Halt::Paused;
        }
        (run.evaluations, run.checks) = (tree.nodes, checks);
    }
    halt
}
