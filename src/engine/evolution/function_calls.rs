//! Hands the children of a generation to a host's function, and takes their values back.

use super::Boxed;
use super::lineage::Lineage;
use crate::engine::layouts::{Blocks, Layout};
use crate::run::Run;
use crate::search::function::Calls;

/// A crossover comes with the `parents`, and gets only the children that have several. Returns false if the function
/// ended the run.
#[inline(never)]
pub(super) fn call<L: Layout>(
    (calls, index): (&mut Calls, usize),
    parents: Option<(&[Boxed<L>], &Lineage)>,
    children: &mut [Boxed<L>],
    run: &mut Run<'_>,
) -> bool {
    let variables = run.incumbent.values.len();
    let handed = (0..children.len()).filter(|&child| parents.is_none_or(|(_, lineage)| lineage.of(child).len() > 1));
    calls.clear();
    for child in handed.clone() {
        calls.children.extend(&children[child].genome.values.flat()[..variables]);
        if let Some((slots, lineage)) = parents {
            lineage
                .of(child)
                .iter()
                .for_each(|&slot| calls.parents.extend(&slots[slot].genome.values.flat()[..variables]));
        }
    }
    if !calls.call(index, run) {
        return false;
    }
    for (child, values) in handed.zip(calls.children.chunks(variables)) {
        children[child].overwrite(values);
    }
    true
}
