//! What the operators need of a way to store an instance and its individuals.

pub(super) mod dense;
pub(super) mod row_sums;
pub(crate) mod rows;
pub(super) mod sparse;

use std::hint::select_unpredictable;

use super::evolution::conflict_sort::ConflictSort;
use crate::csp::{Csp, Neighbour, Value};
use crate::random::{Dice, Roll};
use crate::search::primitives::Choice;
use crate::simd::{Kernel, Values16, Words};
use row_sums::RowSums;
use rows::Rows;

/// The values of an individual in blocks of sixteen, padded with zeros.
pub(crate) trait Blocks: 'static + Clone + AsRef<[Values16]> + AsMut<[Values16]> {
    fn zeroed(variables: usize) -> Self;

    #[inline(always)]
    fn new(values: &[Value]) -> Self {
        let mut blocks = Self::zeroed(values.len());
        blocks.as_mut().as_flattened_mut()[..values.len()].copy_from_slice(values);
        blocks
    }

    #[inline(always)]
    fn flat(&self) -> &[Value] {
        self.as_ref().as_flattened()
    }

    #[inline(always)]
    fn set(&mut self, kernel: impl Kernel, variable: usize, value: Value) {
        let block = &mut self.as_mut()[variable / 16];
        *block = kernel.with_value(*block, variable % 16, value);
    }
}

impl<const G: usize> Blocks for [Values16; G] {
    #[inline(always)]
    fn zeroed(_: usize) -> Self {
        [[0; 16]; G]
    }
}

impl Blocks for Vec<Values16> {
    fn zeroed(variables: usize) -> Self {
        // Whole windows of 64, which one permutation reads.
        vec![[0; 16]; 4 * variables.div_ceil(64)]
    }
}

/// Values, with the conflict counts that make scoring cheap.
#[derive(Clone)]
pub(crate) struct Genome<L: Layout> {
    pub(crate) counts: L::Counts,
    pub(crate) values: L::Values,
    pub(crate) violations: usize,
}

/// A weight for each constraint, also in a layout's own arrangement. The weights around any
/// variable sum to less than `u32::MAX`.
#[derive(Clone, Copy)]
pub(crate) struct ConstraintWeights<'a, L: Layout> {
    pub(crate) by_constraint: &'a [u32],
    pub(crate) arranged: &'a L::Arranged,
}

/// The variable that mends a constraint.
pub(crate) struct Mending {
    pub(crate) variable: usize,
    /// The number of its other values.
    pub(crate) others: usize,
    /// Whether there are any, and the constraint is violated.
    pub(crate) is_due: bool,
}

/// A bit for each of the offers so far that has the fewest clashes.
struct Leaders {
    least: u32,
    bits: u64,
    next: u64,
}

impl Leaders {
    const NONE: Self = Self { least: u32::MAX, bits: 0, next: 1 };

    #[inline(always)]
    fn add(&mut self, conflicts: u32) {
        let kept = select_unpredictable(conflicts < self.least, 0, self.bits);
        self.bits = kept | select_unpredictable(conflicts <= self.least, self.next, 0);
        (self.least, self.next) = (self.least.min(conflicts), self.next << 1);
    }
}

/// A handle on an instance in one storage regime, for one kernel.
///
/// Methods must be called inside [`Kernel::vectorize`] to be fast, and trust that variables and
/// values exist.
pub(crate) trait Layout: Copy {
    /// Whether the values are a few blocks at most, whatever the instance.
    const IS_SMALL: bool;
    /// Whether they are one block, so that there are fewer than 128 constraints.
    const IS_TINY: bool = false;

    type Kernel: Kernel;
    type Values: Blocks;
    /// Its default is a placeholder, which [`Self::recount`] fills.
    type Counts: Clone + Default;
    type Arranged;

    fn sums(&self) -> RowSums<'_, Self::Kernel>;

    /// The blocks of sixteen variables in use.
    fn blocks(self) -> usize;

    /// Sets the counts and violations from the values.
    fn recount(self, genome: &mut Genome<Self>);

    fn copy_genome(self, target: &mut Genome<Self>, source: &Genome<Self>);

    /// [`Self::copy_genome`] for genomes that may well differ in a few values only.
    #[inline(always)]
    fn copy_relative(self, target: &mut Genome<Self>, source: &Genome<Self>) {
        self.copy_genome(target, source);
    }

    /// The violated constraints on a variable.
    fn conflicts(self, genome: &Genome<Self>, variable: usize) -> u32;

    /// [`Self::conflicts`] for each of [`Self::blocks`], with 0 past the last variable.
    fn copy_conflicts(self, genome: &Genome<Self>, conflicts: &mut [Words]);

    /// What [`Self::conflicts`] would be with another value.
    fn conflicts_with(self, genome: &Genome<Self>, variable: usize, value: Value) -> u32;

    fn assign(self, genome: &mut Genome<Self>, variable: usize, value: Value);

    /// A value other than `skip` with the fewest conflicts. There must be one.
    fn best_value(self, genome: &Genome<Self>, variable: usize, skip: Option<Value>, roll: Roll) -> Choice;

    /// The asexual operator on up to `count` variables of one child or of two. Returns the look-ups that
    /// scoring those variables stands for.
    fn asexual<const N: usize>(
        self,
        children: [&mut Genome<Self>; N],
        count: usize,
        dice: [Dice; N],
        sort: &mut ConflictSort,
    ) -> [u64; N];

    fn arrange(self, weights: &[u32]) -> Self::Arranged;

    /// A value whose clashes weigh least.
    fn lightest(
        self,
        values: &Self::Values,
        variable: usize,
        weighting: ConstraintWeights<'_, Self>,
        roll: Roll,
    ) -> Choice;

    /// Adds to each variable's burden the weight of its violated constraints, and returns their number.
    /// `violated` is scratch for [`Self::list_violated`].
    #[inline(always)]
    fn add_burdens(
        self,
        values: &Self::Values,
        weighting: ConstraintWeights<'_, Self>,
        burdens: &mut [Words],
        violated: &mut [u32],
    ) -> usize {
        let (violations, burdens) = (self.list_violated(values, violated), burdens.as_flattened_mut());
        for &edge_id in &violated[..violations] {
            let weight = weighting.by_constraint[self.constraint_of(edge_id)];
            self.scope_of(edge_id).into_iter().for_each(|variable| burdens[variable] += weight);
        }
        violations
    }

    /// Updates each variable's burden, the weight of its violated constraints, for a change of one
    /// that is about to be made. Returns the change in the violations.
    fn shift_burdens(
        self,
        values: &Self::Values,
        variable: usize,
        value: Value,
        weighting: ConstraintWeights<'_, Self>,
        burdens: &mut [Words],
    ) -> isize;

    /// Visits, by ascending neighbour, the constraints on `variable` that exactly one of `old` and
    /// `new` violates; the flag is true if it is `new`. No `old` value violates nothing.
    fn for_each_change(
        self,
        values: &Self::Values,
        variable: usize,
        old: Option<Value>,
        new: Value,
        visit: impl FnMut(Neighbour, bool),
    );

    /// The change in the violations if `variable` took `value`.
    fn delta(self, values: &Self::Values, variable: usize, value: Value) -> isize;

    /// A bit for each of up to 64 offered values that violates the fewest constraints with earlier variables.
    fn best_offers(self, values: &Self::Values, variable: usize, offers: impl Iterator<Item = Value> + Clone) -> u64;

    fn count_violated(self, values: &Self::Values) -> usize;

    /// Writes a tag for each violated constraint, in constraint order, and returns how many. `violated`
    /// has room for sixteen more than there are constraints.
    fn list_violated(self, values: &Self::Values, violated: &mut [u32]) -> usize;

    /// The two variables of a tagged constraint, the lower first.
    fn scope_of(self, edge_id: u32) -> [usize; 2];

    /// The end of a tagged constraint that repair changes: that of higher degree, or else as a coin of 0 or 1 says.
    fn mending(self, edge_id: u32, coin: usize, values: &Self::Values) -> Mending;

    /// The constraint that has a tag.
    fn constraint_of(self, edge_id: u32) -> usize;

    /// The tag of a constraint.
    fn tag_of(self, constraint: usize) -> u32;

    /// Whether a tagged constraint forbids these values of its scope.
    fn forbids(self, edge_id: u32, first: Value, second: Value) -> bool;

    /// Fetches ahead for a walk over these tagged constraints, if the layout needs that.
    #[inline(always)]
    fn prefetch_constraints(self, _upcoming: &[u32], _values: &[Value]) {}

    /// Fetches ahead for [`Self::best_offers`] of these variables, with the values that `donors` offer.
    #[inline(always)]
    fn prefetch_offers<'d>(self, _upcoming: &[u32], _donors: impl Iterator<Item = &'d Self::Values>) {}

    fn genome(self, values: &[Value]) -> Genome<Self> {
        let mut genome = Genome { counts: Default::default(), values: Blocks::new(values), violations: 0 };
        self.recount(&mut genome);
        genome
    }

    #[inline(always)]
    fn is_violated(self, edge_id: u32, values: &[Value]) -> bool {
        let [first, second] = self.scope_of(edge_id);
        self.forbids(edge_id, values[first], values[second])
    }

    #[inline(always)]
    fn domain_size(self, variable: usize) -> usize {
        self.csp().domain_size(variable)
    }

    #[inline(always)]
    fn degree(self, variable: usize) -> usize {
        self.csp().degree(variable)
    }

    #[inline(always)]
    fn kernel(self) -> Self::Kernel {
        self.sums().kernel
    }

    #[inline(always)]
    fn csp(&self) -> &Csp {
        self.sums().csp
    }

    #[inline(always)]
    fn rows(&self) -> &Rows {
        self.sums().rows
    }
}
