//! The instances of a batch as the tables that its recipe reads, and which instance each lane is on.

use super::instance::{Shape, SmallInstance};
use super::pair_tables::{Inner, PairTables, Prober};
use super::variable_rows::{ByVariable, VariableRows};
use super::vectors::{Lanewise, set_element};
use crate::search::Crossover;
use crate::search::operators::{ChildOperator, Scoring};
use crate::search::recipe::Recipe;
use crate::simd::LaneKernel;

pub(super) struct BatchTables<K: LaneKernel> {
    pub(super) shape: Shape,
    pub(super) tiles: PairTables,
    /// These two are empty unless the recipe needs them.
    pub(super) crossover_pairs: PairTables,
    pub(super) repair_pairs: PairTables,
    rows: Option<VariableRows<K>>,
    pub(super) sizes: ByVariable<K>,
    pub(super) degrees: ByVariable<K>,
    /// For each other variable, the error evaluation of the constraint with it. Present with arc-mutation.
    pub(super) errors: Vec<ByVariable<K>>,
    /// The number of each lane's instance.
    pub(super) instance: K::Vector,
    /// The number of that instance's first variable.
    first_variable: K::Vector,
    pub(super) prober: Prober<K>,
}

impl<K: LaneKernel> BatchTables<K> {
    pub(super) fn new(kernel: K, instances: &[&SmallInstance], shape: Shape, recipe: &Recipe) -> Self {
        let has = |wanted| recipe.any(|operator| operator == wanted);
        let pairs = |inner| PairTables::new(instances, shape, K::SEGMENT, inner);
        let errors = (0..if has(ChildOperator::ArcMutation) { shape.variables } else { 0 })
            .map(|other| ByVariable::new(instances, shape, |instance, own| instance.error(own, other)));
        Self {
            shape,
            tiles: pairs(Inner::Tiled),
            crossover_pairs: match recipe.crossover {
                Crossover::Arc => pairs(Inner::EarlierStaged),
                Crossover::MultiParent => pairs(Inner::Earlier),
                Crossover::None | Crossover::OnePoint | Crossover::Uniform => PairTables::default(),
            },
            repair_pairs: if has(ChildOperator::Repair) { pairs(Inner::Later) } else { PairTables::default() },
            rows: reads_rows(recipe).then(|| VariableRows::new(instances, shape)),
            sizes: ByVariable::new(instances, shape, |instance, variable| instance.sizes[variable]),
            degrees: ByVariable::new(instances, shape, SmallInstance::degree),
            errors: errors.collect(),
            instance: kernel.zero(),
            first_variable: kernel.zero(),
            prober: Prober::new(kernel, shape),
        }
    }

    pub(super) fn bind(&mut self, lane_pair: usize, instance: usize) {
        let in_both_lanes = |byte: usize| [byte as u8; 2];
        set_element(&mut self.instance, lane_pair, in_both_lanes(instance));
        set_element(&mut self.first_variable, lane_pair, in_both_lanes(instance * self.shape.variables));
        set_element(&mut self.prober.starts, lane_pair, in_both_lanes(instance * self.shape.table_bytes()));
    }

    /// The numbers of variables among those of all instances, which index a [`ByVariable`].
    #[inline(always)]
    pub(super) fn numbers(&self, kernel: K, variables: K::Vector) -> K::Vector {
        kernel.add_bytes(self.first_variable, variables)
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> &VariableRows<K> {
        self.rows.as_ref().expect("the recipe reads rows")
    }
}

/// Whether a recipe scores all values of a variable, and so needs [`VariableRows`].
pub(super) fn reads_rows(recipe: &Recipe) -> bool {
    recipe.any(|operator| operator.declared().scoring != Scoring::Nothing)
}
