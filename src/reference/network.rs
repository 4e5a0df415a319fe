//! The constraint network as byte tables, and the count of look-ups in them.
//!
//! The innermost loops are marked `#[inline]`. A call to them costs up to a tenth, which would flatter every speed-up.

use std::cell::Cell;
use std::sync::OnceLock;

use super::arc_order::ArcOrder;
use crate::csp::{Csp, Neighbour, Value};
use crate::random::Roll;
use crate::search::primitives::Choice;

/// Where a constraint's table is, seen from one variable: its value `a` with the other's value `b`
/// is the cell `start + a * own_step + b * other_step`.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) other: usize,
    pub(crate) constraint: usize,
    start: usize,
    own_step: usize,
    other_step: usize,
}

/// One byte for each pair of values, true where it is forbidden.
pub(crate) struct ByteTables {
    forbidden: Vec<bool>,
    /// Each constraint with its first variable.
    constraints: Vec<(usize, Edge)>,
    edges: Vec<Vec<Edge>>,
    arc_order: OnceLock<ArcOrder>,
}

impl ByteTables {
    pub(crate) fn new(csp: &Csp) -> Self {
        let (mut forbidden, mut starts) = (Vec::with_capacity(Self::cells(csp)), Vec::new());
        for table in csp.tables().iter() {
            starts.push(forbidden.len());
            forbidden.extend((0..table.rows).flat_map(|a| (0..table.columns).map(move |b| table.forbids(a, b))));
        }
        let edge = |variable: usize, neighbour: &Neighbour| {
            let (other, constraint) = (neighbour.variable(), neighbour.constraint());
            let columns = csp.table(constraint).columns;
            let (own_step, other_step) = if variable < other { (columns, 1) } else { (1, columns) };
            Edge {
                other,
                constraint,
                start: starts[csp.constraints()[constraint].table().index()],
                own_step,
                other_step,
            }
        };
        let constraints = csp.constraints().iter().enumerate().map(|(index, constraint)| {
            let [first, second] = constraint.scope();
            (first, edge(first, &Neighbour::new(second, index)))
        });
        let edges = (0..csp.variables())
            .map(|variable| csp.neighbours(variable).iter().map(|neighbour| edge(variable, neighbour)).collect());
        Self { forbidden, constraints: constraints.collect(), edges: edges.collect(), arc_order: OnceLock::new() }
    }

    fn cells(csp: &Csp) -> usize {
        csp.tables().iter().map(|table| table.rows * table.columns).sum()
    }

    pub(crate) fn bytes_needed(csp: &Csp) -> usize {
        Self::cells(csp)
            + csp.constraints().len() * (3 * size_of::<Edge>() + 8)
            + csp.variables() * size_of::<Vec<Edge>>()
    }

    pub(crate) fn arc_order(&self, csp: &Csp) -> &ArcOrder {
        self.arc_order.get_or_init(|| ArcOrder::new(csp))
    }
}

/// The tables as one run sees them.
pub(crate) struct Network<'a> {
    pub(crate) csp: &'a Csp,
    tables: &'a ByteTables,
    checks: Cell<u64>,
}

impl<'a> Network<'a> {
    pub(crate) fn new(csp: &'a Csp, tables: &'a ByteTables) -> Self {
        Self { csp, tables, checks: Cell::new(0) }
    }

    /// An attempt counts on from its run's checks.
    pub(crate) fn count_from(&self, checks: u64) -> &Self {
        self.checks.set(checks);
        self
    }

    pub(crate) fn checks(&self) -> u64 {
        self.checks.get()
    }

    /// For look-ups that an algorithm, by its definition, would spare.
    pub(super) fn uncounted<T>(&self, work: impl FnOnce() -> T) -> T {
        let (checks, result) = (self.checks(), work());
        self.checks.set(checks);
        result
    }

    pub(crate) fn arc_order(&self) -> &'a ArcOrder {
        self.tables.arc_order(self.csp)
    }

    pub(crate) fn edges(&self, variable: usize) -> &'a [Edge] {
        &self.tables.edges[variable]
    }

    /// Looks up one pair of values on each of these edges and sums the weights of those forbidden.
    /// This is the only place where a check is made and counted.
    #[inline]
    fn look_up<'e>(&self, pairs: impl Iterator<Item = (&'e Edge, Value, Value)>, weight: impl Fn(usize) -> u64) -> u64 {
        let (forbidden, mut sum, mut checks) = (&self.tables.forbidden[..], 0, 0);
        for (edge, own, other) in pairs {
            let cell = edge.start + usize::from(own) * edge.own_step + usize::from(other) * edge.other_step;
            sum += u64::from(forbidden[cell]) * weight(edge.constraint);
            checks += 1;
        }
        self.checks.set(self.checks.get() + checks);
        sum
    }

    /// Whether a constraint forbids these values for its first and second variable.
    pub(crate) fn forbids(&self, constraint: usize, first: Value, second: Value) -> bool {
        self.look_up([(&self.tables.constraints[constraint].1, first, second)].into_iter(), |_| 1) == 1
    }

    pub(crate) fn is_violated(&self, constraint: usize, values: &[Value]) -> bool {
        let (first, edge) = &self.tables.constraints[constraint];
        self.forbids(constraint, values[*first], values[edge.other])
    }

    pub(crate) fn violations(&self, values: &[Value]) -> usize {
        let pairs = self.tables.constraints.iter().map(|(first, edge)| (edge, values[*first], values[edge.other]));
        self.look_up(pairs, |_| 1) as usize
    }

    /// The weight and the number of the violated constraints, given the weight of each in turn.
    pub(crate) fn weigh(&self, values: &[Value], weights: impl Iterator<Item = u64>) -> (u64, usize) {
        let (mut sum, mut violations) = (0, 0);
        for (constraint, weight) in weights.enumerate() {
            let violated = self.is_violated(constraint, values);
            sum += u64::from(violated) * weight;
            violations += usize::from(violated);
        }
        (sum, violations)
    }

    /// The weight of the constraints that `variable = value` violates, with those neighbours to
    /// which `value_of` gives a value.
    #[inline]
    pub(crate) fn cost(
        &self,
        variable: usize,
        value: Value,
        value_of: impl Fn(usize) -> Option<Value>,
        weight: impl Fn(usize) -> u64,
    ) -> u64 {
        let pairs = self.edges(variable).iter().filter_map(move |edge| Some((edge, value, value_of(edge.other)?)));
        self.look_up(pairs, weight)
    }

    pub(super) fn first_consistent_value(&self, partial: &[Option<Value>], variable: usize) -> Option<Value> {
        self.domain(variable).find(|&value| self.cost(variable, value, |other| partial[other], |_| 1) == 0)
    }

    pub(crate) fn domain(&self, variable: usize) -> std::ops::Range<Value> {
        0..self.csp.domain_size(variable) as Value
    }
}

/// Picks uniformly among the options of least cost. The list is kept only to spare allocations.
#[derive(Default)]
pub(crate) struct Ties(Vec<Value>);

impl Ties {
    /// The options must not be empty.
    #[inline]
    pub(crate) fn least(
        &mut self,
        options: impl Iterator<Item = Value>,
        cost: impl Fn(Value) -> u64,
        mut roll: Roll,
    ) -> Choice {
        let mut least = u64::MAX;
        for option in options {
            let cost = cost(option);
            if cost < least {
                least = cost;
                self.0.clear();
            }
            if cost == least {
                self.0.push(option);
            }
        }
        Choice { value: self.0[roll.below(self.0.len())], cost: least as u32, ties: self.0.len() as u32 }
    }
}
