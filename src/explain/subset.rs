//! Some of the stated constraints as an instance of their own.

use hashbrown::HashMap;

use crate::csp::stated::{Condition, Part, Stated};
use crate::csp::{Csp, CspBuilder, Domain, Label, Value};
use crate::error::Result;
use crate::machine::memory::MemoryLimit;

/// It has only the variables of its constraints, and their declared positions are its values.
pub(super) struct Subset<'a> {
    stated: &'a Stated<'a>,
    /// Their stated numbers, which ascend.
    variables: Vec<usize>,
    pub(super) csp: Csp,
}

fn conditions<'c>(constraints: &'c [&[Part]]) -> impl Iterator<Item = &'c Condition> {
    constraints.iter().copied().flatten().map(|(_, condition)| condition)
}

impl<'a> Subset<'a> {
    /// None if it is not binary, since it ties an auxiliary variable to one whose definition it lacks.
    pub(super) fn new(stated: &'a Stated<'a>, constraints: &[&[Part]], limit: MemoryLimit) -> Result<Option<Self>> {
        let mut variables: Vec<usize> = conditions(constraints).flat_map(Condition::scope).collect();
        variables.sort_unstable();
        variables.dedup();
        let (mut builder, mut domains, mut tables) = (CspBuilder::new(limit), HashMap::new(), HashMap::new());
        builder.may_be_empty = true;
        for size in variables.iter().map(|&variable| stated.domains[variable].len()) {
            if !domains.contains_key(&size) {
                domains.insert(size, builder.share_domain(Domain::integers(0..size as i64))?);
            }
            builder.add_variable("", &domains[&size])?;
        }
        let own = |variable: u32| variables.partition_point(|&other| other < variable as usize);
        for &condition in conditions(constraints) {
            match condition {
                Condition::False => builder.contradict(String::new()),
                Condition::Unary(variable, _) => {
                    builder.restrict(own(variable), |at| stated.holds(condition, |_| at))?
                }
                Condition::Binary([first, second], table) => {
                    let copy = *tables.entry(table).or_insert_with(|| builder.intern(&stated.tables.get(table).into()));
                    builder.post(own(first), own(second), copy)?;
                }
                Condition::Definition(..) => {}
            }
        }
        for &condition in conditions(constraints) {
            if let Condition::Definition(scope @ [first, second, last], function) = condition {
                let mut value = |cell| Ok(stated.defined(scope, function, cell).map(|position| position as i64));
                builder.derive(own(last), [own(first), own(second)], &mut value)?;
            }
        }
        if builder.move_tables_off_auxiliaries()?.is_some() {
            return Ok(None);
        }
        Ok(Some(Self { stated, csp: builder.build()?, variables }))
    }

    /// A value for each stated variable, which is the first for those that the subset lacks.
    pub(super) fn stated_values(&self, assignment: &[Value]) -> Vec<usize> {
        let mut values = vec![0; self.stated.domains.len()];
        for (&variable, (_, label)) in self.variables.iter().zip(self.csp.labelled(assignment)) {
            let Label::Integer(position) = label else { unreachable!("its values are positions") };
            values[variable] = position as usize;
        }
        values
    }

    /// The uses of its stated constraints, from those of the instance's, unless building it showed a contradiction. A
    /// unary constraint counts as much as the most used one on its variable.
    pub(super) fn uses_of(&self, constraints: &[&[Part]], uses: Option<Vec<u64>>) -> Vec<u64> {
        let Some(uses) = uses else { return self.uses_in_contradiction(constraints) };
        let (csp, order) = (&self.csp, Vec::from_iter(self.csp.declared_order()));
        let searched = |variable: usize| {
            let own = order[self.variables.partition_point(|&other| other < variable)];
            own.checked_sub(csp.variables()).map_or([own; 2], |auxiliary| csp.auxiliaries()[auxiliary].scope)
        };
        let of_condition = |(_, condition): &Part| {
            let ends = condition.scope().flat_map(searched);
            match (ends.clone().min()?, ends.max()?) {
                (first, second) if first < second => csp.constraint_between(first, second).map(|own| uses[own]),
                (only, _) => csp.neighbours(only).iter().map(|next| uses[next.constraint()]).max(),
            }
        };
        constraints.iter().map(|parts| parts.iter().filter_map(of_condition).max().unwrap_or(0)).collect()
    }

    /// 1 for a false constraint, and for the unary ones of a variable that they leave no value.
    fn uses_in_contradiction(&self, constraints: &[&[Part]]) -> Vec<u64> {
        let mut left: HashMap<u32, Vec<usize>> = HashMap::new();
        for &condition in conditions(constraints) {
            if let Condition::Unary(variable, _) = condition {
                let values =
                    left.entry(variable).or_insert_with(|| (0..self.stated.domains[variable as usize].len()).collect());
                values.retain(|&value| self.stated.holds(condition, |_| value));
            }
        }
        let is_used = |(_, condition): &Part| match condition {
            Condition::Unary(variable, _) => left[variable].is_empty(),
            other => matches!(other, Condition::False),
        };
        constraints.iter().map(|parts| parts.iter().any(is_used).into()).collect()
    }
}
