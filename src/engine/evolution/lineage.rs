//! The parents of each child of a generation.

/// Only histories, crowding and a crossover that is a function look back at them.
#[derive(Default)]
pub(super) struct Lineage {
    slots: Vec<usize>,
    /// Where each child's begin.
    starts: Vec<usize>,
}

impl Lineage {
    pub(super) fn clear(&mut self) {
        self.slots.clear();
        self.starts.clear();
    }

    #[inline(always)]
    pub(super) fn push(&mut self, parents: impl Iterator<Item = usize>) {
        self.starts.push(self.slots.len());
        parents.for_each(|slot| self.slots.push(slot));
    }

    /// Their slots. A child that is a copy has one.
    #[inline(always)]
    pub(super) fn of(&self, child: usize) -> &[usize] {
        &self.slots[self.starts[child]..self.starts.get(child + 1).copied().unwrap_or(self.slots.len())]
    }
}
