//! What the operators work with. Each is a method of [`Breeder`], in its own file under `operators/`.

use std::cell::Cell;

use super::arc_order::{ArcOrder, StagedErrors};
use crate::engine::gene_gaps::{GeneGaps, ShortGaps};
use crate::engine::layouts::conflict_sort::ConflictSort;
use crate::engine::layouts::dirty_blocks::DirtyBlocks;
use crate::engine::layouts::variable_set::VariableSet;
use crate::engine::layouts::{EdgeId, Layout, Located};
use crate::engine::local_search::candidate::EngineCandidate;
use crate::search::custom::Custom;
use crate::search::operators::OperatorParameters;
use crate::search::walks::UlsaMemory;
use crate::simd::CacheLines;

/// With more changes a child, keeping a list of their blocks costs more than it spares.
const MAX_TRACKED_CHANGES: usize = 16;

/// The fields from `violated` on are scratch, kept to spare allocations. Most start empty, and grow on first use.
pub(super) struct Breeder<'a, L: Layout> {
    pub(super) parameters: OperatorParameters,
    pub(super) custom: &'a [Custom],
    pub(super) dirty: DirtyBlocks<L>,
    pub(super) gaps: GeneGaps,
    pub(super) short_gaps: Option<Box<ShortGaps>>,
    /// Whether the gene rate changes so many variables that a recount beats their deltas.
    pub(super) mutates_many: bool,
    /// Whether the scheme keeps the parents of a child far apart, as the paper's does not.
    pub(super) keeps_diversity: bool,
    /// The order, and its error evaluations as the layout arranges them.
    arc: Option<(&'a ArcOrder, Box<L::Arranged>)>,
    pub(super) violated: Vec<EdgeId>,
    pub(super) variables: Vec<u32>,
    pub(super) conflicts: CacheLines,
    /// Stands in for the counts of a child that keeps none.
    pub(super) spare_counts: Option<CacheLines>,
    /// For repair, if there is room.
    pub(super) located: Option<Vec<Located>>,
    pub(super) staged_errors: Option<&'a StagedErrors>,
    pub(super) sort: ConflictSort,
    /// A bit for each stage of the arc order, and a bit for each word of those that is not 0.
    pub(super) stages: [Vec<u64>; 2],
    pub(super) pair_edges: Vec<EdgeId>,
    /// For operators that are written over the search primitives. A child's genome is swapped into one of
    /// these, which count their checks in `checks`.
    pub(super) walker: Option<Box<EngineCandidate<'a, L, true, false>>>,
    pub(super) candidate: Option<Box<EngineCandidate<'a, L, false, true>>>,
    pub(super) checks: &'a Cell<u64>,
    pub(super) ulsa: UlsaMemory,
}

impl<'a, L: Layout> Breeder<'a, L> {
    pub(super) fn new(layout: L, parameters: OperatorParameters, only_mutates: bool, checks: &'a Cell<u64>) -> Self {
        let (arc, conflicts, spare_counts, sort, stages, walker, candidate, ulsa) = Default::default();
        let size = layout.csp().variables();
        let changes = parameters.gene.map_or(1, |gene| gene.mean_of(size));
        let dirty = DirtyBlocks::new(layout, only_mutates && changes <= MAX_TRACKED_CHANGES);
        let (gaps, violated) =
            (parameters.gene.map(|gene| GeneGaps::new(gene, size)).unwrap_or_default(), layout.edge_list());
        let (custom, variables) = (&[], VariableSet::scratch(layout));
        Self {
            parameters,
            custom,
            dirty,
            gaps,
            short_gaps: parameters.gene.filter(|_| L::HAS_BRIEF_MOVES).map(|gene| ShortGaps::new(gene, size)),
            mutates_many: 4 * changes > size,
            keeps_diversity: false,
            arc,
            violated,
            variables,
            conflicts,
            spare_counts,
            located: None,
            staged_errors: None,
            sort,
            stages,
            pair_edges: Vec::new(),
            walker,
            candidate,
            checks,
            ulsa,
        }
    }

    /// Must be called before either of Arc-GA's operators.
    pub(super) fn provide_arc_order(&mut self, layout: L, order: &'a ArcOrder) {
        if self.arc.is_none() {
            self.arc = Some((order, Box::new(layout.arrange(&order.error))));
            self.stages = [64, 64 * 64].map(|bits| vec![0; order.stages.len().div_ceil(bits)]);
        }
    }

    #[inline(always)]
    pub(super) fn arc_order(&self) -> (&'a ArcOrder, &L::Arranged) {
        let (order, errors) = self.arc.as_ref().expect("the arc order was provided");
        (order, errors)
    }
}
