//! What a layout offers: the constraint graph, its rows by constraint and by variable, counts, and moves.

use std::array::from_fn;

use super::located::Located;
use super::row_sums::{RowSums, RunRows};
use super::values::Blocks;
use crate::csp::{Csp, Neighbour, Value};
use crate::random::{Dice, Roll};
use crate::search::Choice;
use crate::simd::{CacheLines, Kernel, Words};

/// A layout's own number for a constraint, from which it finds the constraint's rows fastest.
pub(crate) type EdgeId = u32;

/// An assignment, with the conflict counts that make scoring it cheap.
#[derive(Clone)]
pub(crate) struct Genome<L: ConstraintGraph> {
    pub(crate) counts: L::Counts,
    pub(crate) values: L::Values,
    pub(crate) violations: usize,
}

impl<L: ConstraintGraph> Genome<L> {
    /// Only the values are valid until [`Counts::recount`].
    pub(crate) fn zeroed(variables: usize) -> Self {
        Self { counts: Default::default(), values: Blocks::zeroed(variables), violations: 0 }
    }

    /// Makes a move that changes the violations by `delta`, on a genome whose counts are not kept.
    #[inline(always)]
    pub(crate) fn assign_uncounted(&mut self, layout: L, variable: usize, value: Value, delta: isize) {
        self.violations = self.violations.wrapping_add_signed(delta);
        self.values.set(layout.kernel(), variable, value);
    }
}

/// The changes in the weight and the number of the violated constraints.
#[derive(Clone, Copy, Default)]
pub(crate) struct WeighedMove {
    pub(crate) all: i64,
    /// Of the constraints whose weights lack [`Self::MARK`].
    pub(crate) unmarked: i64,
    pub(crate) delta: isize,
}

impl WeighedMove {
    pub(crate) const MARK: u32 = 1 << 31;
}

/// Of [`Counts::assign_in_order`].
pub(crate) const MAX_SOURCES: usize = 32;

/// Whether a genome's counts are to stay right.
pub(crate) enum KeptCounts<'a> {
    Own,
    /// They are not. There may be a spare table to stand in for them.
    None(Option<&'a mut CacheLines>),
}

/// What a layout can hold. The code outside this folder asks what a layout offers, and not this.
pub(super) trait Capacity {
    const MAX_BLOCKS: usize;
    /// At most 64 variables, so that a set of them fits a word. A small layout must take the lanes past
    /// the last variable for variables without constraints.
    const IS_SMALL: bool = Self::MAX_BLOCKS <= 4;
    /// At most 16 variables, and so fewer than 128 constraints.
    const IS_TINY: bool = Self::MAX_BLOCKS == 1;
}

/// The variables, their domains and their degrees.
#[expect(private_bounds, reason = "it keeps the sizes of layouts within this folder")]
pub(crate) trait ConstraintGraph: Capacity + Copy {
    /// False if its hints to prefetch do nothing, so that a loop need not list its steps ahead.
    const PREFETCHES: bool;
    /// Whether a move takes so few cycles that the branches of the loop around it show in the time.
    const HAS_BRIEF_MOVES: bool = Self::IS_TINY;

    type Kernel: Kernel;
    type Values: Blocks;
    type Counts: Clone + Default;

    fn kernel(self) -> Self::Kernel;

    fn shared(&self) -> &RunRows<'_>;

    /// Only for a search that needs the rows.
    #[inline(always)]
    fn sums(&self) -> RowSums<'_, Self::Kernel> {
        self.shared().sums(self.kernel())
    }

    #[inline(always)]
    fn csp(&self) -> &Csp {
        self.shared().csp
    }

    /// Whether the instance outgrows a core's own caches, so that prefetching pays.
    #[inline(always)]
    fn is_large(self) -> bool {
        false
    }

    /// The blocks in use.
    #[inline(always)]
    fn blocks(self) -> usize {
        self.csp().variables().div_ceil(16)
    }

    #[inline(always)]
    fn domain_size(self, variable: usize) -> usize {
        self.csp().domain_size(variable)
    }

    /// The size of all domains, if they have the same. It spares a loop over a large instance a cache miss.
    #[inline(always)]
    fn common_size(self) -> Option<usize> {
        None
    }

    #[inline(always)]
    fn degree(self, variable: usize) -> usize {
        self.csp().degree(variable)
    }
}

/// Testing constraints against values, without counts.
pub(crate) trait ConstraintRows: ConstraintGraph {
    fn count_violated(self, values: &Self::Values) -> usize;

    /// Room for [`Self::list_violated`], which writes whole vectors.
    fn edge_list(self) -> Vec<EdgeId> {
        vec![0; self.csp().constraints().len() + 16]
    }

    /// Lists the violated constraints in ascending order, and returns their number.
    fn list_violated(self, values: &Self::Values, violated: &mut [EdgeId]) -> usize;

    fn edge_of(self, constraint: usize) -> EdgeId;

    fn constraint_of(self, edge: EdgeId) -> usize;

    /// A constraint's two variables, the lower first.
    fn scope_of(self, edge: EdgeId) -> [usize; 2];

    /// A constraint's variable of higher degree, its other variable, and the former's last value. A `coin` of 0 or 1
    /// decides between equal degrees.
    fn ends_by_degree(self, edge: EdgeId, coin: usize) -> [usize; 3];

    /// Whether a constraint forbids these values of its first and second variable.
    fn forbids(self, edge: EdgeId, first: Value, second: Value) -> bool;

    #[inline(always)]
    fn is_violated(self, edge: EdgeId, values: &[Value]) -> bool {
        let [first, second] = self.scope_of(edge);
        self.forbids(edge, values[first], values[second])
    }

    /// [`Self::is_violated`] for a caller that knows the constraint's two variables, in either order.
    #[inline(always)]
    fn is_violated_between(self, edge: EdgeId, [_own, _other]: [usize; 2], values: &[Value]) -> bool {
        self.is_violated(edge, values)
    }

    /// A hint, at each step of a loop, that these constraints are tested next.
    #[inline(always)]
    fn prefetch_constraints(self, _upcoming: &[EdgeId], _values: &[Value]) {}

    /// Locates a list of ascending constraints. Returns false, and does nothing, where that would not pay.
    #[inline(always)]
    fn locate(self, _edges: &[EdgeId], _located: &mut Vec<Located>) -> bool {
        false
    }

    /// [`Self::is_violated`] for the first of these, with a hint that the others are tested next.
    #[inline(always)]
    fn is_next_violated(self, _upcoming: &[Located], _values: &[Value]) -> bool {
        unreachable!("the layout locates nothing")
    }
}

/// Testing values of one variable against its neighbours' values, without counts.
pub(crate) trait VariableRows: ConstraintGraph {
    /// Visits, by ascending neighbour, the constraints on `variable` that exactly one of `old` and
    /// `new` violates. The flag is true if it is `new`. With no `old`, that is all that `new` violates.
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

    /// Whether so many calls of [`Self::delta`], which reads two rows, beat a count that reads one for each variable.
    #[inline(always)]
    fn prefers_deltas(self, moves: usize) -> bool {
        !Self::IS_TINY && 4 * moves < self.csp().variables()
    }

    /// Gives `visit`, for each of the `tested` values in turn, its conflicts with variables of lower index.
    fn earlier_conflicts(
        self,
        values: &Self::Values,
        variable: usize,
        tested: impl Iterator<Item = Value> + Clone,
        visit: impl FnMut(u32),
    );

    /// [`RowSums::best_partial_value`].
    #[inline(always)]
    fn best_partial_value(self, partial: &[Option<Value>], variable: usize, roll: Roll) -> (Choice, usize) {
        self.sums().best_partial_value(partial, variable, roll)
    }

    /// What a move from the first `tested` value to the second would change. `weights` has one for each neighbour,
    /// and any others up to a multiple of 16. Any 64 of them must sum within 30 bits, marks aside.
    fn weigh_move(
        self,
        _values: &Self::Values,
        _variable: usize,
        _tested: [Value; 2],
        _weights: &[u32],
    ) -> WeighedMove {
        unreachable!("only a layout that prefetches gains by weights in the order of its neighbours")
    }

    /// A hint, at each step of a loop, that these variables are tested next with their values in `sources`, against `values`.
    #[inline(always)]
    fn prefetch_literals<'s>(
        self,
        _upcoming: &[u32],
        _sources: impl Iterator<Item = &'s Self::Values>,
        _values: &Self::Values,
    ) {
    }
}

/// Making, copying and reading a genome's counts.
pub(crate) trait Counts: ConstraintGraph + Moves<Self> {
    /// Sets the counts and the violations from the values.
    fn recount(self, genome: &mut Genome<Self>);

    /// The most genomes that [`Self::recount_group`] takes.
    #[inline(always)]
    fn group_size(self) -> usize {
        1
    }

    /// [`Self::recount`] for several genomes. Returns false, and does nothing, unless that beats taking them in turn.
    #[inline(always)]
    fn recount_group<'g>(self, _genomes: impl ExactSizeIterator<Item = &'g mut Genome<Self>>) -> bool
    where
        Self: 'g,
    {
        false
    }

    /// Whether a recount beats so many calls of [`Moves::assign`].
    #[inline(always)]
    fn prefers_recount(self, moves: usize) -> bool {
        !Self::IS_SMALL && 8 * moves > self.csp().variables()
    }

    fn copy_genome(self, target: &mut Genome<Self>, source: &Genome<Self>);

    /// [`Self::copy_genome`] onto a valid genome that is likely to differ in a few values only.
    #[inline(always)]
    fn copy_similar(self, target: &mut Genome<Self>, source: &Genome<Self>) {
        self.copy_genome(target, source);
    }

    /// The violated constraints on a variable.
    fn conflicts(self, genome: &Genome<Self>, variable: usize) -> u32;

    /// What [`Self::conflicts`] would be with another value.
    fn conflicts_with(self, genome: &Genome<Self>, variable: usize, value: Value) -> u32;

    /// [`Self::conflicts`] of the sixteen variables of a block, with 0 past the last variable.
    #[inline(always)]
    fn block_conflicts(self, genome: &Genome<Self>, block: usize) -> Words {
        let exists = |variable| variable < self.csp().variables();
        from_fn(|lane| if exists(16 * block + lane) { self.conflicts(genome, 16 * block + lane) } else { 0 })
    }

    /// Writes [`Self::block_conflicts`] of each block.
    #[inline(always)]
    fn copy_conflicts(self, genome: &Genome<Self>, conflicts: &mut [Words]) {
        for (block, conflicts) in conflicts[..self.blocks()].iter_mut().enumerate() {
            *conflicts = self.block_conflicts(genome, block);
        }
    }

    /// Whether it offers [`Self::assign_in_order`], and that beats so many single moves.
    #[inline(always)]
    fn assigns_in_order(self, _differing: usize, _keeps_counts: bool) -> bool {
        false
    }

    /// Gives each variable in turn its value in one of the `sources`. `choose` picks that source, from each one's
    /// conflicts with the variables before. The genome starts as the first source, and `differing` lists where the others
    /// differ from that.
    #[inline(always)]
    fn assign_in_order(
        self,
        _genome: &mut Genome<Self>,
        _counts: KeptCounts<'_>,
        _differing: &[u32],
        _sources: &[&[Value]],
        _choose: impl FnMut(usize, &[u32]) -> usize,
    ) {
        unreachable!("the layout does not assign in order")
    }

    /// Runs a loop of many moves. A layout with several formats of counts tests the format once, here.
    #[inline(always)]
    fn with_moves(self, work: impl MoveLoop<Self>) {
        work.run(self);
    }
}

/// Choosing and making moves by a genome's counts.
pub(crate) trait Moves<L: ConstraintGraph>: Copy {
    /// The moves that one call of [`Self::prefetch_moves`] serves.
    const BATCH: usize = 1;

    /// A value other than `skip` with the fewest conflicts. There must be one.
    fn best_value(self, genome: &Genome<L>, variable: usize, skip: Option<Value>, roll: Roll) -> Choice;

    /// The checks that the reference makes to score all values of a variable: degree times domain size.
    fn scoring_checks(self, variable: usize) -> u64;

    /// Changes a value, and updates the counts and the violations.
    fn assign(self, genome: &mut Genome<L>, variable: usize, value: Value);

    /// A hint that each of these variables will now take a best value, with one roll of `dice` each.
    #[inline(always)]
    fn prefetch_moves(self, _genome: &Genome<L>, _upcoming: &[u32], _dice: Dice) {}

    /// The same hint once more, between scoring the first of these variables and moving it.
    #[inline(always)]
    fn prefetch_arcs(self, _upcoming: &[u32]) {}
}

/// A closure for [`Counts::with_moves`]. It is a trait because Rust's closures cannot be generic.
pub(crate) trait MoveLoop<L: ConstraintGraph> {
    fn run<M: Moves<L>>(self, moves: M);
}
