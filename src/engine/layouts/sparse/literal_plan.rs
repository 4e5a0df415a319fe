//! The form and size of an instance's literal rows, known before they are built, and the header that finds a variable's.

use super::count_vector::CountFormat;
use crate::csp::Csp;
use crate::engine::layouts::rows::stride;
use crate::simd::{Line, ROW_PADDING};

#[derive(Clone, Copy, Debug)]
pub(crate) struct LiteralRowPlan {
    pub(super) format: CountFormat,
    /// Whether some variable has more than one count vector.
    pub(super) is_split: bool,
    pub(super) is_colouring: bool,
    /// The bytes of each part of a literal row.
    pub(super) stride: usize,
    vectors: usize,
    pub(super) targets: usize,
    pub(super) row_bytes: usize,
}

impl LiteralRowPlan {
    /// The plan with the cheapest moves, unless the instance is past what 32-bit offsets can address.
    pub(crate) fn new(csp: &Csp) -> Option<Self> {
        let over_variables = |term: &dyn Fn(usize) -> usize| (0..csp.variables()).map(term).sum::<usize>();
        let targets =
            |lanes| over_variables(&|variable| csp.degree(variable) * csp.domain_size(variable).div_ceil(lanes));
        // Updating a vector of 64 bytes takes about half as long again as a narrower one.
        let cost = |format: &CountFormat| (targets(format.lanes()) + 1) * if format.bytes() == 64 { 3 } else { 2 };
        let format = CountFormat::counting_to(csp.max_degree()).iter().copied().min_by_key(cost)?;
        let (lanes, largest) = (format.lanes(), csp.max_domain_size());
        let (stride, vectors_of) = (stride(largest.min(lanes)), |variable| csp.domain_size(variable).div_ceil(lanes));
        let target_count =
            |variable| csp.neighbours(variable).iter().map(|next| vectors_of(next.variable())).sum::<usize>();
        let is_colouring = csp.colours().is_some();
        let row_bytes = |variable| (csp.domain_size(variable) * target_count(variable) * stride).next_multiple_of(8);
        let plan = Self {
            is_colouring,
            format,
            is_split: largest > lanes,
            stride,
            vectors: over_variables(&vectors_of),
            targets: targets(lanes),
            row_bytes: if is_colouring { largest.min(lanes) * size_of::<Line>() } else { over_variables(&row_bytes) },
        };
        (plan.targets.max(plan.vectors).max(plan.row_bytes / 8) <= u32::MAX as usize).then_some(plan)
    }

    pub(crate) fn bytes(&self, csp: &Csp) -> usize {
        let split = if self.is_split { 8 * csp.constraints().len() + 4 * self.targets } else { 0 };
        self.row_bytes + ROW_PADDING + csp.variables() * size_of::<Header>() + 8 * csp.constraints().len() + split
    }

    /// The bytes of one count table, with room for a last whole block of variables, and for a line from any vector on.
    pub(crate) fn table_bytes(&self) -> usize {
        self.vectors.next_multiple_of(16) * self.format.bytes() + if self.is_split { size_of::<Line>() } else { 0 }
    }
}

/// Where a variable's data lie.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Header {
    /// The start of its first literal row, in units of eight bytes.
    pub(super) first_word: u32,
    /// A constraint with a later variable, plus this (wrapping), is that neighbour's place in the list.
    pub(super) arc_offset: u32,
    pub(super) first_neighbour: u32,
    pub(super) first_target: u32,
    /// The count vectors of all its neighbours, and so the parts of each literal row.
    pub(super) target_count: u32,
    pub(super) first_vector: u32,
    pub(super) degree: u16,
    /// Its neighbours of lower index.
    pub(super) earlier: u16,
    pub(super) size: u16,
}
