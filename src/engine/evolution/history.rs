//! What the loop tells a run's [`Recorder`]. All of it stays out of line.

use super::Boxed;
use crate::engine::layouts::Layout;
use crate::run::Recorder;
use crate::simd::outlined;

/// `parents` has the slots of the parents of a generation's child with this index.
#[cold]
#[inline(never)]
pub(super) fn begin_child<L: Layout>(recorder: &mut Recorder, slots: &[Boxed<L>], index: usize, parents: &[usize]) {
    let fewest = parents.iter().map(|&slot| slots[slot].genome.violations).min();
    recorder.begin_child(index, fewest.expect("a child has a parent"));
}

/// The children are a generation's from the index `first` on. A stale one is counted aside and stays stale, so that the next operator meets it as it would without a history.
#[cold]
#[inline(never)]
pub(super) fn note_operator<L: Layout>(recorder: &mut Recorder, layout: L, first: usize, children: &[Boxed<L>]) {
    for (which, child) in (first..).zip(children) {
        let values = &child.genome.values;
        let violations = match child.is_stale {
            true => outlined!(layout.kernel(), move layout.count_violated(values)),
            false => child.genome.violations,
        };
        recorder.note_operator(which, violations);
    }
}
