//! Lists the solutions of an instance, each once.

use std::ops::ControlFlow;

use super::all_different::{AllDifferent, Cliques};
use super::meter::{Early, Meter};
use super::preprocessed::ExactForm;
use super::tree::backtracker::{Backtracker, Halt};
use super::tree::findings::Findings;
use super::tree::goal::Goal;
use super::tree::restarts::Restarts;
use crate::csp::Value;
use crate::run::SolutionSink;

/// Starts from a solution that is known. A tree that has listed one cannot be left, so there are no other trees.
pub(super) async fn list(
    instance: ExactForm<'_>,
    known: Vec<Value>,
    sink: &mut dyn SolutionSink,
    meter: &mut Meter<'_, '_>,
) -> Findings {
    let (ExactForm { csp, rows, mut spare_bytes, .. }, mut listed) = (instance, 0_u64);
    let list_all = async {
        let cliques = Cliques::find(csp, rows, &mut spare_bytes, meter).await?;
        let mut tree = match cliques.as_ref().filter(|cliques| cliques.tight_members() >= 2 * csp.variables()) {
            Some(cliques) => {
                let space = Box::new(AllDifferent::new(csp, rows, cliques));
                Backtracker::new(csp, Goal::ListSolutions, space, &[], known.clone(), Restarts::RAPID)
            }
            None => instance.tree(Goal::ListSolutions, &[], known.clone()),
        };
        loop {
            let mut halt = meter.advance(&mut tree).await?;
            if halt == Halt::AtSolutions {
                let first: Vec<Value> =
                    (0..csp.variables()).filter_map(|variable| value_after(&tree, variable, None)).collect();
                let mut mix = first.clone();
                loop {
                    listed += 1;
                    proceed(sink.accept(&mix))?;
                    meter.spend(20 * mix.len()).await?;
                    // The next mix of the values that are left, as an odometer would give it.
                    let next = (0..mix.len()).rev().find_map(|at| Some((at, value_after(&tree, at, Some(mix[at]))?)));
                    let Some((variable, value)) = next else { break };
                    mix[variable] = value;
                    mix[variable + 1..].copy_from_slice(&first[variable + 1..]);
                }
                halt = tree.leave_solutions();
            } else {
                proceed(sink.flush())?;
            }
            if halt.is_final() {
                return Ok(());
            }
        }
    };
    let is_settled = list_all.await == Ok::<(), Early>(());
    Findings { values: known, has_solution: true, counted: listed.into(), is_settled }
}

fn proceed(answer: ControlFlow<()>) -> Result<(), Early> {
    if answer.is_continue() { Ok(()) } else { Err(Early::Stopped) }
}

fn value_after(tree: &Backtracker<'_>, variable: usize, value: Option<Value>) -> Option<Value> {
    tree.values_left(variable).map(|left| left as Value).find(|&left| Some(left) > value)
}
