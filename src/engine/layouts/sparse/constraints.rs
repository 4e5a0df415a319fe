//! Testing constraints on the sparse layout. An edge's id is the constraint's own number.

use super::{LiteralRows, Sparse};
use crate::csp::Value;
use crate::engine::layouts::located::{Ends, Located};
use crate::engine::layouts::rows::stride;
use crate::engine::layouts::{Blocks, ConstraintGraph, ConstraintRows, EdgeId};
use crate::simd::{Kernel, Values16, outlined, prefetch, prefetch_item, with_huge_pages};

impl<'a, K: Kernel> Sparse<'a, K> {
    #[inline(always)]
    fn literals_to_scan(self) -> Option<&'a LiteralRows> {
        self.literals.filter(|_| self.scans_literals)
    }

    /// Visits the constraints in order, in chunks of up to 64 that have the same first variable. `visit` gets
    /// a chunk's first constraint, its length, and a bit for each one that is violated.
    #[inline(always)]
    fn scan_literals(self, literals: &LiteralRows, values: &[Values16], mut visit: impl FnMut(EdgeId, usize, u64)) {
        let (flat, mut constraint) = (values.as_flattened(), 0);
        for (variable, header) in literals.headers.iter().enumerate() {
            literals.prefetch_in_scan(variable, flat);
            let degree = usize::from(header.degree);
            for start in (header.earlier.into()..degree).step_by(64) {
                let [violated] = literals.conflicting(self.kernel(), header, start..degree, [flat[variable]], values);
                let length = (degree - start).min(64);
                visit(constraint, length, violated);
                constraint += length as EdgeId;
            }
        }
    }

    /// Visits each constraint in order, with its scope and whether it is violated.
    #[inline(always)]
    pub(super) fn scan_edges(self, values: &[Value], mut visit: impl FnMut(EdgeId, [usize; 2], bool)) {
        const AHEAD: usize = 48;
        let rows = self.shared.rows();
        for (constraint, edge) in rows.edges.iter().enumerate() {
            if rows.is_large && constraint + AHEAD < rows.edges.len() {
                let ahead = &rows.edges[constraint + AHEAD];
                let [first, second] = ahead.scope();
                prefetch(rows.edge_byte(ahead, stride(self.domain_size(first)), values[first], values[second]));
            }
            let [first, second] = edge.scope();
            let violated = rows.forbids(edge, stride(self.domain_size(first)), values[first], values[second]);
            visit(constraint as EdgeId, [first, second], violated);
        }
    }

    /// The byte that holds the bit of a pair of values, and the value that indexes that bit. While the rows fit
    /// the cache, it comes from the copy that a scan reads. Else it comes from the one that takes fewer loads to find.
    /// It does not serve a colouring that has literal rows.
    #[inline(always)]
    fn byte_of(self, constraint: EdgeId, first: Value, second: Value) -> (&'a u8, Value) {
        match (self.literals_to_scan(), self.shared.rows) {
            (Some(literals), rows) if rows.is_none() || !literals.is_large => {
                (literals.byte(self.scope_of(constraint)[0], constraint, first, second), second)
            }
            _ => {
                let (rows, edge) = (self.shared.rows(), &self.shared.rows().edges[constraint as usize]);
                (rows.edge_byte(edge, stride(self.domain_size(edge.scope()[0])), first, second), first)
            }
        }
    }
}

impl<K: Kernel> ConstraintRows for Sparse<'_, K> {
    #[inline(always)]
    fn count_violated(self, values: &Self::Values) -> usize {
        outlined!(self.kernel(), move {
            let mut count = 0;
            match self.literals_to_scan() {
                Some(rows) if rows.queues_parts() => rows.scan_queued(values.flat(), |is_violated| count += usize::from(is_violated)),
                Some(rows) => self.scan_literals(rows, values, |_, _, bits| count += bits.count_ones() as usize),
                None => self.scan_edges(values.flat(), |_, _, is_violated| count += usize::from(is_violated)),
            }
            count
        })
    }

    #[inline(always)]
    fn list_violated(self, values: &Self::Values, violated: &mut [EdgeId]) -> usize {
        outlined!(self.kernel(), move {
            let mut length = 0;
            match self.literals_to_scan() {
                Some(rows) if rows.queues_parts() => {
                    let mut edge = 0;
                    rows.scan_queued(values.flat(), |is_violated| {
                        violated[length] = edge;
                        (length, edge) = (length + usize::from(is_violated), edge + 1);
                    });
                }
                Some(rows) => self.scan_literals(rows, values, #[inline(always)] |first, count, bits| {
                    for start in (0..count).step_by(16) {
                        let out = violated[length..].first_chunk_mut().expect("the list has room for a whole vector");
                        self.kernel().list_lanes((bits >> start) as u16, first + start as EdgeId, out);
                        length += ((bits >> start) as u16).count_ones() as usize;
                    }
                }),
                None => self.scan_edges(values.flat(), |edge, _, is_violated| {
                    violated[length] = edge;
                    length += usize::from(is_violated);
                }),
            }
            length
        })
    }

    #[inline(always)]
    fn edge_of(self, constraint: usize) -> EdgeId {
        constraint as EdgeId
    }

    #[inline(always)]
    fn constraint_of(self, edge: EdgeId) -> usize {
        edge as usize
    }

    #[inline(always)]
    fn scope_of(self, edge: EdgeId) -> [usize; 2] {
        match self.shared.rows {
            Some(rows) => rows.edges[edge as usize].scope(),
            None => self.csp().constraints()[edge as usize].scope(),
        }
    }

    #[inline(always)]
    fn ends_by_degree(self, edge: EdgeId, coin: usize) -> [usize; 3] {
        let ends = match self.shared.rows {
            Some(rows) => rows.edges[edge as usize].ends,
            None => Ends::new(self.scope_of(edge), self.scope_of(edge).map(|variable| self.degree(variable))),
        };
        let [higher, other] = ends.by_degree(coin);
        [higher, other, self.domain_size(higher) - 1]
    }

    #[inline(always)]
    fn forbids(self, edge: EdgeId, first: Value, second: Value) -> bool {
        if self.literals.is_some_and(|literals| literals.plan.is_colouring) {
            return first == second;
        }
        let (byte, bit) = self.byte_of(edge, first, second);
        byte >> (bit % 8) & 1 != 0
    }

    #[inline(always)]
    fn prefetch_constraints(self, upcoming: &[EdgeId], values: &[Value]) {
        const EDGES_AHEAD: usize = 32;
        const ROWS_AHEAD: usize = 16;
        if self.is_large() && upcoming.len() > EDGES_AHEAD {
            let ahead = upcoming[EDGES_AHEAD] as usize;
            match self.shared.rows {
                Some(rows) => prefetch(&rows.edges[ahead]),
                None => prefetch(&self.csp().constraints()[ahead]),
            }
            let scope = self.scope_of(upcoming[EDGES_AHEAD.midpoint(ROWS_AHEAD)]);
            scope.into_iter().for_each(|variable| prefetch_item(values, variable));
            match self.literals {
                Some(literals) if literals.plan.is_colouring => return,
                Some(literals) if self.shared.rows.is_none() => prefetch(&literals.headers[scope[0]]),
                _ => {}
            }
            let [first, second] = self.scope_of(upcoming[ROWS_AHEAD]);
            prefetch(self.byte_of(upcoming[ROWS_AHEAD], values[first], values[second]).0);
        }
    }

    #[inline(always)]
    fn locate(self, edges: &[EdgeId], located: &mut Vec<Located>) -> bool {
        const AHEAD: usize = 32;
        let Some(literals) = self.literals.filter(|literals| literals.is_large && !literals.plan.is_split) else {
            return false;
        };
        let constraints = self.csp().constraints();
        if located.capacity() == 0 {
            *located = with_huge_pages(constraints.len());
        }
        located.clear();
        located.extend(edges.iter().enumerate().map(|(index, &edge)| {
            if let Some(&ahead) = edges.get(index + AHEAD) {
                prefetch_item(constraints, ahead as usize + 8 * AHEAD);
                prefetch_item(self.csp().neighbour_starts(), constraints[ahead as usize].scope()[1]);
            }
            let scope = constraints[edge as usize].scope();
            let header = &literals.headers[scope[0]];
            literals.locate(header, edge, Ends::new(scope, [header.degree.into(), self.degree(scope[1])]))
        }));
        true
    }

    #[inline(always)]
    fn is_next_violated(self, upcoming: &[Located], values: &[Value]) -> bool {
        const VALUES_AHEAD: usize = 48;
        const ROWS_AHEAD: usize = 24;
        let literals = self.literals.expect("they were located");
        let values_of = |located: Located| located.ends.scope().map(|variable| usize::from(values[variable]));
        if let Some(ahead) = upcoming.get(VALUES_AHEAD) {
            ahead.ends.scope().into_iter().for_each(|variable| prefetch_item(values, variable));
            prefetch_item(literals.bytes(), upcoming[ROWS_AHEAD].byte(values_of(upcoming[ROWS_AHEAD])));
        }
        let [first, second] = values_of(upcoming[0]);
        if literals.plan.is_colouring {
            return first == second;
        }
        literals.bytes()[upcoming[0].byte([first, second])] >> (second % 8) & 1 != 0
    }
}
