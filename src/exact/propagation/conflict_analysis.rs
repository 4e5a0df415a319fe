//! Follows each failure of a search back to the constraints whose removals led to it.
//!
//! It works on whole variables: whatever reduced a variable counts as a cause of what that one reduced later. So it
//! may name too many constraints, and only serves to rank them.

/// A step that took values from a variable.
pub(crate) struct Reduction {
    /// Where it starts on the trail.
    pub(crate) start: usize,
    pub(crate) variable: usize,
    /// The constraint and its other variable. None for an assumption.
    pub(crate) cause: Option<(usize, usize)>,
}

pub(crate) struct ConflictAnalysis {
    /// Those that lead to the present node, oldest first.
    reductions: Vec<Reduction>,
    /// For each variable, the last failure to which it has been found to matter.
    matters_to: Vec<u64>,
    failures: u64,
    /// For each constraint, how often it led to a failure.
    pub(crate) uses: Vec<u64>,
}

impl ConflictAnalysis {
    pub(crate) fn new(variables: usize, constraints: usize) -> Self {
        Self { reductions: Vec::new(), matters_to: vec![0; variables], failures: 0, uses: vec![0; constraints] }
    }

    pub(crate) fn push(&mut self, reduction: Reduction) {
        self.reductions.push(reduction);
    }

    pub(crate) fn rewind(&mut self, trail_end: usize) {
        self.reductions.truncate(self.reductions.partition_point(|own| own.start < trail_end));
    }

    /// These variables have too few values left.
    pub(crate) fn analyse(&mut self, variables: &[usize]) {
        self.failures += 1;
        variables.iter().for_each(|&variable| self.matters_to[variable] = self.failures);
        for &Reduction { variable, cause, .. } in self.reductions.iter().rev() {
            match cause {
                _ if self.matters_to[variable] != self.failures => {}
                Some((constraint, other)) => {
                    self.uses[constraint] += 1;
                    self.matters_to[other] = self.failures;
                }
                // What it lost before it was given its value does not matter.
                None => self.matters_to[variable] = 0,
            }
        }
    }
}
