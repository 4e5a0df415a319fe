//! Testing every constraint of an instance against one assignment.

use super::{LiteralRows, Sparse};
use crate::csp::Value;
use crate::engine::layouts::Layout;
use crate::engine::layouts::rows::stride;
use crate::simd::{Kernel, Values16, prefetch};

impl<'a, K: Kernel> Sparse<'a, K> {
    #[inline(always)]
    pub(super) fn strips_to_scan(self) -> Option<&'a LiteralRows> {
        self.literal_rows.filter(|_| self.scans_strips)
    }

    /// Visits the constraints in order, up to 64 at a time: the first, their number, and those violated.
    #[inline(always)]
    pub(super) fn scan_strips(
        self,
        literal_rows: &LiteralRows,
        values: &[Values16],
        mut visit: impl FnMut(u32, usize, u64),
    ) {
        const AHEAD: usize = 6;
        let (flat, mut constraint) = (values.as_flattened(), 0);
        for (variable, header) in literal_rows.headers.iter().enumerate() {
            if literal_rows.is_large
                && let Some(ahead) = literal_rows.headers.get(variable + AHEAD)
            {
                literal_rows.prefetch_literal_row(ahead, flat[variable + AHEAD]);
            }
            for start in (usize::from(header.earlier)..usize::from(header.degree)).step_by(64) {
                let [violated] = literal_rows.conflicting(
                    self.sums.kernel,
                    header,
                    start..header.degree.into(),
                    [flat[variable]],
                    values,
                );
                let count = (usize::from(header.degree) - start).min(64);
                visit(constraint, count, violated);
                constraint += count as u32;
            }
        }
    }

    /// Visits each constraint in order with its scope and whether it is violated.
    #[inline(always)]
    pub(super) fn scan_edges(self, values: &[Value], mut visit: impl FnMut(u32, [usize; 2], bool)) {
        const AHEAD: usize = 48;
        let rows = self.sums.rows;
        for (constraint, edge) in rows.edges.iter().enumerate() {
            if rows.is_large && constraint + AHEAD < rows.edges.len() {
                let ahead = &rows.edges[constraint + AHEAD];
                let [first, second] = ahead.scope();
                prefetch(rows.edge_byte(ahead, stride(self.domain_size(first)), values[first], values[second]));
            }
            let [first, second] = edge.scope();
            let violated = rows.forbids(edge, stride(self.domain_size(first)), values[first], values[second]);
            visit(constraint as u32, [first, second], violated);
        }
    }
}
