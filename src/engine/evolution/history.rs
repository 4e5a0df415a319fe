//! What the steady-state loop tells a run's [`Recorder`]. All of it stays out of line.

use super::Boxed;
use crate::engine::layouts::Layout;
use crate::run::Recorder;
use crate::simd::outlined;

/// `parents` has the slots of each child's parents.
#[cold]
#[inline(never)]
pub(super) fn begin_children<L: Layout>(recorder: &mut Recorder, slots: &[Boxed<L>], parents: [&[usize]; 2]) {
    for (which, parents) in parents.into_iter().enumerate() {
        let fewest = parents.iter().map(|&slot| slots[slot].genome.violations).min();
        recorder.begin_child(which, fewest.expect("a child has a parent"));
    }
}

/// A stale child is counted aside and stays stale, so that the next operator meets it as it would without a history.
#[cold]
#[inline(never)]
pub(super) fn note_operator<L: Layout>(recorder: &mut Recorder, layout: L, children: &[Boxed<L>; 2]) {
    for (which, child) in children.iter().enumerate() {
        let values = &child.genome.values;
        let violations = match child.is_stale {
            true => outlined!(layout.kernel(), move layout.count_violated(values)),
            false => child.genome.violations,
        };
        recorder.note_operator(which, violations);
    }
}
