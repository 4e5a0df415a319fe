//! Recursive model rotation. An assignment that violates just one member of a core shows
//! that member to be necessary, and changing one of its variables often gives such an assignment for another.

use hashbrown::{HashMap, HashSet};

use crate::csp::stated::{Part, Stated};

pub(super) struct Rotation<'a> {
    stated: &'a Stated<'a>,
    parts: Vec<Part>,
    /// The places in `parts` of those on each variable.
    on_variable: HashMap<usize, Vec<usize>>,
    values: Vec<usize>,
}

enum Step {
    /// Gives a variable a value, with which just these parts are violated.
    Change(usize, usize, Vec<usize>),
    Undo(usize, usize),
}

impl<'a> Rotation<'a> {
    pub(super) fn new(stated: &'a Stated<'a>, core: &[&[Part]], values: Vec<usize>) -> Self {
        let (parts, mut on_variable) = (core.concat(), HashMap::<_, Vec<_>>::new());
        for (place, (_, condition)) in parts.iter().enumerate() {
            condition.scope().for_each(|variable| on_variable.entry(variable).or_default().push(place));
        }
        Self { stated, parts, on_variable, values }
    }

    fn is_violated(&self, place: usize) -> bool {
        !self.stated.holds(self.parts[place].1, |variable| self.values[variable])
    }

    /// The violated parts, if they are all of one constraint, and that was not yet known to be necessary.
    fn witness(&self, mut violated: impl Iterator<Item = usize>, necessary: &mut HashSet<u32>) -> Option<Vec<usize>> {
        let first = violated.next().expect("a core has no solution");
        let constraint = Some(self.parts[first].0).filter(|constraint| !necessary.contains(constraint))?;
        let of_constraint = |place: usize| (self.parts[place].0 == constraint).then_some(place);
        let all = [first].into_iter().chain(violated).map(of_constraint).collect::<Option<_>>()?;
        necessary.insert(constraint);
        Some(all)
    }

    /// Adds to the constraints that are known to be necessary.
    pub(super) fn find(mut self, necessary: &mut HashSet<u32>, must_stop: impl Fn() -> bool) {
        let violated = (0..self.parts.len()).filter(|&place| self.is_violated(place));
        let mut steps = Vec::new();
        self.witness(violated, necessary).inspect(|violated| self.rotate(violated, necessary, &mut steps));
        while let Some(step) = steps.pop().filter(|_| !must_stop()) {
            match step {
                Step::Undo(variable, value) => self.values[variable] = value,
                Step::Change(variable, value, violated) => {
                    steps.push(Step::Undo(variable, std::mem::replace(&mut self.values[variable], value)));
                    self.rotate(&violated, necessary, &mut steps);
                }
            }
        }
    }

    /// Tries each change that could mend all the violated parts.
    fn rotate(&mut self, violated: &[usize], necessary: &mut HashSet<u32>, steps: &mut Vec<Step>) {
        let is_on = |place: usize, variable| self.parts[place].1.scope().any(|own| own == variable);
        let in_all = self.parts[violated[0]].1.scope().filter(|&own| violated.iter().all(|&place| is_on(place, own)));
        for variable in Vec::from_iter(in_all) {
            let before = self.values[variable];
            for value in 0..self.stated.domains[variable].len() {
                self.values[variable] = value;
                let violated = self.on_variable[&variable].iter().copied().filter(|&place| self.is_violated(place));
                steps.extend(self.witness(violated, necessary).map(|own| Step::Change(variable, value, own)));
            }
            self.values[variable] = before;
        }
    }
}
