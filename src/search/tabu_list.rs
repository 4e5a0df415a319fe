//! When each forbidden literal is allowed again. It is a timing wheel: a ring with a list of literals for each step.

use crate::csp::Value;

const END: u32 = u32::MAX;
/// An entry with a longer tenure stays in its list for another turn of the ring.
const MAX_WHEEL: u64 = 1 << 16;

#[derive(Clone, Copy)]
struct Entry {
    next: u32,
    due: u32,
    variable: u32,
    value: Value,
}

/// Steps are counted modulo 2^32, which no tenure reaches.
pub(crate) struct TabuList {
    step: u32,
    /// The first entry of each step's list.
    wheel: Vec<u32>,
    entries: Vec<Entry>,
    first_unused: u32,
    first_literals: Vec<usize>,
    /// The step at which each literal is allowed again. One that is forbidden anew has two entries, and this tells
    /// which of them counts.
    due: Vec<u32>,
}

impl TabuList {
    pub(crate) fn new(variables: usize, size_of: impl Fn(usize) -> usize, longest_tenure: u64) -> Self {
        let mut first_literals = vec![0; variables + 1];
        for variable in 0..variables {
            first_literals[variable + 1] = first_literals[variable] + size_of(variable);
        }
        let wheel = vec![END; (longest_tenure + 2).min(MAX_WHEEL).next_power_of_two() as usize];
        let due = vec![0; first_literals[variables]];
        Self { step: 0, wheel, entries: Vec::new(), first_unused: END, first_literals, due }
    }

    #[inline(always)]
    fn literal(&self, entry: Entry) -> usize {
        self.first_literals[entry.variable as usize] + usize::from(entry.value)
    }

    #[inline(always)]
    fn first_at(&mut self, step: u32) -> &mut u32 {
        let spoke = step as usize & (self.wheel.len() - 1);
        &mut self.wheel[spoke]
    }

    /// Starts the next step, and allows the literals whose time is up.
    #[inline(always)]
    pub(crate) fn advance(&mut self, mut allow: impl FnMut(usize, Value)) {
        self.step = self.step.wrapping_add(1);
        let mut index = std::mem::replace(self.first_at(self.step), END);
        while index != END {
            let entry = self.entries[index as usize];
            let list = if entry.due == self.step {
                if self.due[self.literal(entry)] == self.step {
                    allow(entry.variable as usize, entry.value);
                }
                &mut self.first_unused
            } else {
                self.first_at(self.step)
            };
            self.entries[index as usize].next = std::mem::replace(list, index);
            index = entry.next;
        }
    }

    /// Notes that a literal is forbidden for so many steps after this one.
    #[inline(always)]
    pub(crate) fn forbid(&mut self, variable: usize, value: Value, steps: u64) {
        let due = self.step.wrapping_add(steps as u32 + 1);
        let entry = Entry { next: *self.first_at(due), due, variable: variable as u32, value };
        if self.first_unused == END {
            self.first_unused = self.entries.len() as u32;
            self.entries.push(Entry { next: END, ..entry });
        }
        let (index, literal) = (self.first_unused, self.literal(entry));
        self.first_unused = std::mem::replace(&mut self.entries[index as usize], entry).next;
        (*self.first_at(due), self.due[literal]) = (index, due);
    }
}
