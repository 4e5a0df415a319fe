//! One instance as bytes, from which the tables of a batch are put together.

use crate::bits::Bits;
use crate::csp::Csp;
use crate::engine::Engine;
use crate::engine::evolution::arc_order::{ArcOrder, Stage};
use crate::engine::layouts::rows::stride;
use crate::search::recipe::Recipe;
use crate::simd::LaneKernel;

/// The most variables, and the most values of one.
pub(super) const MAX_SIZE: usize = 32;

/// What the instances of one batch have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(super) variables: usize,
    /// Of the largest domain.
    pub(super) values: usize,
}

impl Shape {
    /// None if the instance is too large for lanes.
    pub(crate) fn of(csp: &Csp) -> Option<Self> {
        let values = (csp.variables() <= MAX_SIZE).then(|| csp.max_domain_size())?;
        (values <= MAX_SIZE).then_some(Self { variables: csp.variables(), values })
    }

    /// The constraints of a complete graph.
    pub(super) fn pairs(self) -> usize {
        self.variables * (self.variables - 1) / 2
    }

    /// A set of values takes so many bytes, its *planes*: values 0 to 7 are the bits of the first.
    pub(super) fn planes(self) -> usize {
        self.values.div_ceil(8)
    }

    /// The bytes of a constraint's table.
    pub(super) fn table_bytes(self) -> usize {
        self.planes() * self.values
    }

    /// The bytes from one plane of a table to the next. Two planes that fill a segment each can be told apart
    /// without an index.
    pub(super) fn plane_bytes<K: LaneKernel>(self) -> usize {
        if K::SEGMENT == 16 && self.planes() == 2 { 16 } else { self.values }
    }

    /// The same as a kernel has them.
    pub(super) fn padded_table_bytes<K: LaneKernel>(self) -> usize {
        self.planes() * self.plane_bytes::<K>()
    }

    /// So many error evaluations, each at most the number of variables, sum within a byte.
    pub(super) fn errors_in_byte(self) -> usize {
        255 / self.variables
    }
}

/// What arc-crossover does at one position of an instance's order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Nothing: the variable has no constraint, or is decided with the next.
    Wait,
    Single,
    /// It decides this variable and the one before, with so many checks if it must try their mixes.
    Pair {
        mix_checks: u8,
    },
}

pub(super) struct SmallInstance {
    shape: Shape,
    pub(super) constraints: usize,
    pub(super) sizes: Vec<u8>,
    /// A bit for each neighbour of each variable.
    pub(super) neighbours: Vec<u64>,
    tables: Vec<u8>,
    errors: Vec<u8>,
    /// The variables in the order in which arc-crossover sets them. It is empty if the recipe needs no arc order.
    pub(super) staged: Vec<(usize, Role)>,
    /// [`ArcOrder::fixed_checks`].
    pub(super) arc_checks: usize,
}

impl SmallInstance {
    pub(super) fn new(Engine { csp, packed, .. }: Engine<'_>, shape: Shape, recipe: &Recipe) -> Self {
        let (variables, rows) = (shape.variables, packed.rows(csp));
        let order = recipe.uses_error_evaluations().then(|| packed.arc_order(csp));
        let mut instance = Self {
            shape,
            constraints: csp.constraints().len(),
            sizes: (0..variables).map(|variable| csp.domain_size(variable) as u8).collect(),
            neighbours: vec![0; variables],
            tables: vec![0; variables * variables * shape.table_bytes()],
            errors: vec![0; variables * variables],
            staged: order.map_or(Vec::new(), |order| staged(csp, order)),
            arc_checks: order.map_or(0, |order| order.fixed_checks as usize),
        };
        for own in 0..variables {
            let planes = stride(csp.domain_size(own));
            for arc in rows.arcs(own) {
                let (other, pair) = (arc.other as usize, own * variables + arc.other as usize);
                instance.neighbours[own] |= 1 << other;
                instance.errors[pair] = order.map_or(0, |order| order.error[arc.constraint as usize] as u8);
                let table = &mut instance.tables[pair * shape.table_bytes()..];
                for (plane, bytes) in table.chunks_exact_mut(shape.values).take(planes).enumerate() {
                    for (value, byte) in (0..).zip(&mut bytes[..csp.domain_size(other)]) {
                        *byte = rows.word(arc.incoming, planes, value, plane) as u8;
                    }
                }
            }
        }
        instance
    }

    /// For each plane and then each value of `other`, the values of `own` that conflict with it.
    pub(super) fn table(&self, own: usize, other: usize) -> &[u8] {
        &self.tables[(own * self.shape.variables + other) * self.shape.table_bytes()..][..self.shape.table_bytes()]
    }

    /// The error evaluation of the constraint on two variables, or 0.
    pub(super) fn error(&self, own: usize, other: usize) -> u8 {
        self.errors[own * self.shape.variables + other]
    }

    pub(super) fn are_neighbours(&self, own: usize, other: usize) -> bool {
        self.neighbours[own] >> other & 1 == 1
    }

    pub(super) fn degree(&self, variable: usize) -> u8 {
        Bits(self.neighbours[variable]).count() as u8
    }
}

/// The instances of a batch: as many for each bank in turn. One may stand there several times.
#[derive(Clone, Copy)]
pub(super) struct Instances<'a> {
    pub(super) all: &'a [&'a SmallInstance],
    pub(super) in_bank: usize,
    pub(super) shape: Shape,
}

impl<'a> Instances<'a> {
    /// Each with its bank, and its number there.
    pub(super) fn placed(self) -> impl Iterator<Item = (&'a SmallInstance, usize, usize)> {
        self.all.iter().enumerate().map(move |(index, &own)| (own, index / self.in_bank, index % self.in_bank))
    }
}

fn staged(csp: &Csp, order: &ArcOrder) -> Vec<(usize, Role)> {
    let mut staged = Vec::with_capacity(csp.variables());
    for &stage in &order.stages {
        match stage {
            Stage::Single { variable } => staged.push((variable, Role::Single)),
            Stage::Pair { constraint } => {
                let scope = csp.constraints()[constraint].scope();
                let mix_checks = order.pair_checks(scope) as u8;
                staged.extend([(scope[0], Role::Wait), (scope[1], Role::Pair { mix_checks })]);
            }
        }
    }
    let unconstrained = (0..csp.variables()).filter(|&variable| csp.degree(variable) == 0);
    staged.extend(unconstrained.map(|variable| (variable, Role::Wait)));
    staged
}
