//! A file's variable that is only a function of two others. No search sees it, but answers do.

use std::sync::Arc;

use super::{Csp, Domain, Label, Value};

#[derive(Clone, Debug)]
pub(crate) struct Auxiliary {
    pub(crate) name: Box<str>,
    /// Among all the variables that the file declares.
    pub(crate) place: usize,
    pub(crate) scope: [usize; 2],
    /// The declared domains of the scope.
    pub(super) over: [Arc<Domain>; 2],
    pub(super) domain: Arc<Domain>,
    /// Its value for each pair of those. Where it has none, the pair is a nogood, and this is its first.
    pub(super) values: Vec<Value>,
}

impl Auxiliary {
    /// Its value when its scope has these.
    pub(crate) fn label(&self, csp: &Csp, values: [Value; 2]) -> Label {
        let [row, column] = [0, 1].map(|side| {
            let number = csp.domain(self.scope[side]).numbers()[usize::from(values[side])];
            self.over[side].position(number).expect("a remaining value was declared")
        });
        self.domain.label(self.values[row * self.over[1].len() + column].into())
    }
}

impl Csp {
    /// An assignment in the file's own names, values and order. It includes any auxiliary variable that
    /// reading replaced by a constraint on the two variables that decide it.
    pub fn labelled(&self, assignment: &[Value]) -> Vec<(&str, Label)> {
        let entry = |variable: usize| match variable.checked_sub(self.variables()) {
            None => (self.name(variable), self.label(variable, assignment[variable])),
            Some(index) => {
                let auxiliary = &self.auxiliaries[index];
                (&*auxiliary.name, auxiliary.label(self, auxiliary.scope.map(|other| assignment[other])))
            }
        };
        self.declared_order().map(entry).collect()
    }

    pub(crate) fn auxiliaries(&self) -> &[Auxiliary] {
        &self.auxiliaries
    }

    /// All that the file declares, with the auxiliary variables numbered after the others.
    pub(crate) fn declared_order(&self) -> impl Iterator<Item = usize> {
        (0..self.variables() + self.auxiliaries.len()).map(|place| {
            match self.auxiliaries.binary_search_by_key(&place, |auxiliary| auxiliary.place) {
                Ok(index) => self.variables() + index,
                Err(earlier) => place - earlier,
            }
        })
    }

    /// For a number that [`Self::declared_order`] gives.
    pub(crate) fn declared_name(&self, variable: usize) -> &str {
        variable.checked_sub(self.variables()).map_or_else(|| self.name(variable), |own| &self.auxiliaries[own].name)
    }

    pub(super) fn auxiliary_bytes(&self) -> usize {
        self.auxiliaries.iter().map(|auxiliary| size_of::<Auxiliary>() + size_of_val(&*auxiliary.values)).sum()
    }
}
