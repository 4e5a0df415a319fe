//! The instances of a batch as the tables that its recipe reads, and which instance each lane is on.

use super::instance::{Instances, Shape};
use super::pair_tables::{Inner, Pairs, Prober, segments};
use super::plain_rows::PlainRows;
use super::repair_tables::RepairTables;
use super::shared_rows::SharedRows;
use super::tiles::Tiles;
use super::variable_rows::{ByVariable, VariableRows};
use super::vectors::{Lanewise, set_element};
use crate::search::Crossover;
use crate::search::operators::ChildOperator;
use crate::search::recipe::Recipe;
use crate::simd::LaneKernel;

pub(super) struct BatchTables<K: LaneKernel> {
    pub(super) shape: Shape,
    pub(super) in_bank: usize,
    /// Of the table of one pair of variables.
    pub(super) segments: usize,
    pub(super) errors_in_byte: usize,
    pub(super) tiles: Tiles<K>,
    /// These are there only if the recipe needs them.
    pub(super) crossover_pairs: Vec<Pairs<K>>,
    pub(super) repair: Option<RepairTables<K>>,
    rows: Option<VariableRows<K>>,
    shared_rows: Option<SharedRows<K>>,
    plain_rows: Option<PlainRows<K>>,
    pub(super) sizes: ByVariable<K>,
    pub(super) degrees: ByVariable<K>,
    /// For each other variable, the error evaluation of the constraint with it. Present with arc-mutation.
    pub(super) errors: Vec<ByVariable<K>>,
    /// The number of each lane's instance, counted through all banks.
    pub(super) instance: K::Vector,
    /// The number of that instance's first variable within its bank.
    first_variable: K::Vector,
    pub(super) prober: Prober<K>,
}

impl<K: LaneKernel> BatchTables<K> {
    /// Every lane pair is on the first instance of its bank.
    pub(super) fn new(kernel: K, instances: Instances<'_>, recipe: &Recipe) -> Self {
        let (Instances { shape, in_bank, .. }, has) = (instances, |wanted| recipe.any(|operator| operator == wanted));
        let pairs = |inner| Pairs::of_all(instances, inner);
        // For each operator that scores all values of a variable, whether it shares its look-ups.
        let shares = [(ChildOperator::Asexual, true), (ChildOperator::ArcMutation, false)]
            .map(|(operator, several)| has(operator).then(|| SharedRows::<K>::serves(shape.planes(), several)));
        let errors = (0..if has(ChildOperator::ArcMutation) { shape.variables } else { 0 })
            .map(|other| ByVariable::new(instances, |instance, _, own| instance.error(own, other)));
        let mut tables = Self {
            shape,
            in_bank,
            segments: segments::<K>(in_bank, shape),
            errors_in_byte: shape.errors_in_byte(),
            tiles: Tiles::new(instances),
            crossover_pairs: match recipe.crossover {
                Crossover::Arc => pairs(Inner::EarlierStaged),
                Crossover::MultiParent => pairs(Inner::Earlier),
                Crossover::None | Crossover::OnePoint | Crossover::Uniform => Vec::new(),
            },
            plain_rows: (has(ChildOperator::Repair) || shares[0] == Some(true))
                .then(|| PlainRows::new(kernel, instances)),
            repair: has(ChildOperator::Repair).then(|| RepairTables::new(instances)),
            rows: shares.contains(&Some(false)).then(|| VariableRows::new(instances)),
            shared_rows: shares.contains(&Some(true)).then(|| SharedRows::new(instances)),
            sizes: ByVariable::new(instances, |instance, _, variable| instance.sizes[variable]),
            degrees: ByVariable::new(instances, |instance, _, variable| instance.degree(variable)),
            errors: errors.collect(),
            instance: kernel.zero(),
            first_variable: kernel.zero(),
            prober: Prober::new(kernel, shape),
        };
        (0..K::LANE_PAIRS).for_each(|lane_pair| _ = tables.bind(lane_pair, 0));
        tables
    }

    /// Puts a lane pair on an instance of its bank, and returns that one's number among all.
    pub(super) fn bind(&mut self, lane_pair: usize, number: usize) -> usize {
        let (in_both_lanes, instance) =
            (|byte: usize| [byte as u8; 2], lane_pair / K::BANK_PAIRS * self.in_bank + number);
        set_element(&mut self.instance, lane_pair, in_both_lanes(instance));
        set_element(&mut self.first_variable, lane_pair, in_both_lanes(number * self.shape.variables));
        set_element(&mut self.prober.starts, lane_pair, in_both_lanes(number * self.shape.padded_table_bytes::<K>()));
        instance
    }

    /// The numbers of variables among those of their bank, which index a [`ByVariable`].
    #[inline(always)]
    pub(super) fn numbers(&self, kernel: K, variables: K::Vector) -> K::Vector {
        kernel.add_bytes(self.first_variable, variables)
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> &VariableRows<K> {
        self.rows.as_ref().expect("the recipe reads rows")
    }

    #[inline(always)]
    pub(super) fn plain_rows(&self) -> &PlainRows<K> {
        self.plain_rows.as_ref().expect("the recipe reads rows")
    }

    #[inline(always)]
    pub(super) fn shared_rows(&self) -> &SharedRows<K> {
        self.shared_rows.as_ref().expect("the recipe reads rows")
    }
}
