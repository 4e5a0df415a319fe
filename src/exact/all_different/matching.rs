//! A matching that gives each member of a clique a value of its own. Without one, the clique has no solution.

const NONE: u32 = u32::MAX;

#[derive(Clone)]
pub(super) struct Matching {
    value_of: Vec<u32>,
    member_of: Vec<u32>,
    /// Scratch: the member from which each value was reached, and the values reached.
    reached_from: Vec<u32>,
    reached: Vec<u32>,
}

impl Matching {
    /// No member has a value.
    pub(super) fn new(members: usize, values: usize) -> Self {
        Self {
            value_of: vec![NONE; members],
            member_of: vec![NONE; values],
            reached_from: vec![NONE; values],
            reached: Vec::new(),
        }
    }

    pub(super) fn member_of(&self, value: usize) -> Option<usize> {
        Some(self.member_of[value] as usize).filter(|_| self.member_of[value] != NONE)
    }

    /// Takes a value from a member. Returns whether it had it.
    #[inline]
    pub(super) fn release(&mut self, member: usize, value: usize) -> bool {
        let had = self.value_of[member] == value as u32;
        if had {
            (self.value_of[member], self.member_of[value]) = (NONE, NONE);
        }
        had
    }

    /// Finds a value for a member without one, moving others along a shortest path. Returns whether it did, and
    /// the members whose values it read.
    pub(super) fn augment<I: Iterator<Item = usize>>(
        &mut self,
        start: usize,
        values_of: impl Fn(usize) -> I,
    ) -> (bool, usize) {
        let (mut member, mut next) = (start, 0);
        let free = 'search: loop {
            for value in values_of(member) {
                if self.reached_from[value] == NONE {
                    self.reached_from[value] = member as u32;
                    self.reached.push(value as u32);
                    if self.member_of[value] == NONE {
                        break 'search value as u32;
                    }
                }
            }
            let Some(&value) = self.reached.get(next) else { break NONE };
            (member, next) = (self.member_of[value as usize] as usize, next + 1);
        };
        let mut value = free;
        while value != NONE {
            let member = self.reached_from[value as usize];
            self.member_of[value as usize] = member;
            value = std::mem::replace(&mut self.value_of[member as usize], value);
        }
        self.reached.drain(..).for_each(|value| self.reached_from[value as usize] = NONE);
        (free != NONE, next + 1)
    }
}
