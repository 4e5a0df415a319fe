//! The scoreboard of any instance. It keeps each literal's *cost*, its weighted conflicts, sixteen to a vector.
//!
//! A move changes the total by the cost of the new value less that of the old, so one subtraction scores
//! sixteen moves:
//!
//! ```text
//! value           0  1  2
//! cost            7  5  0      the present value is 1
//! change          2  -  -5
//! ```
//!
//! Making a move subtracts each constraint's weight from the neighbour's lanes in the old value's row, and adds
//! it to those in the new value's row.

mod choice;
mod tournament;

use std::cell::Cell;

use crate::bits::{Bits, low_bits};
use crate::csp::Value;
use crate::engine::checks::add_checks;
use crate::engine::layouts::RowSums;
use crate::engine::layouts::rows::stride;
use crate::search::Weights;
use crate::simd::{CacheLines, Kernel, Words, outlined};
use choice::BestMoves;

/// Of one vector of costs: the lanes that are moves (values of the domain but the present one), and the forbidden ones.
#[derive(Clone, Copy)]
struct Lanes {
    moves: u16,
    forbidden: u16,
}

/// Where a variable's costs are.
#[derive(Clone, Copy)]
struct Header {
    first_vector: usize,
    vectors: u16,
    stride: u16,
    /// The checks that the reference makes to score its other values.
    scoring_checks: u64,
}

pub(super) struct CostTable<'a, K> {
    sums: RowSums<'a, K>,
    checks: &'a Cell<u64>,
    pub(super) values: Vec<Value>,
    weights: Weights,
    headers: Vec<Header>,
    /// The vectors of each variable, if all have equally long rows; else 0. Loops are compiled for 1 and 2.
    uniform_vectors: usize,
    is_colouring: bool,
    costs: CacheLines,
    lanes: Vec<Lanes>,
    /// The cost of each variable's present value.
    own: CacheLines,
    /// A bit for each variable in a violated constraint, and one for each such constraint.
    conflicted: Vec<u64>,
    violated: Vec<u64>,
    pub(super) conflicted_count: usize,
    pub(super) violations: usize,
    pub(super) cost: u64,
    /// Kept if a move affects few of the variables. Otherwise a scan is cheaper.
    best_moves: Option<BestMoves>,
    /// Scratch: the neighbours whose best moves a move may have changed.
    affected: Vec<u32>,
    /// Scratch for a scan: a variable, one of its vectors, and the lanes that hold a best move.
    ties: Vec<(u32, u16, u16)>,
}

impl<'a, K: Kernel> CostTable<'a, K> {
    pub(super) fn new(sums: RowSums<'a, K>, checks: &'a Cell<u64>, values: &[Value], weights: Weights) -> Self {
        let (csp, variables) = (sums.csp, values.len());
        let (mut headers, mut lanes) = (Vec::with_capacity(variables), Vec::new());
        for (variable, &value) in values.iter().enumerate() {
            let (size, first_vector) = (csp.domain_size(variable), lanes.len());
            lanes.extend(
                (0..size).step_by(16).map(|start| Lanes { moves: low_bits(size - start) as u16, forbidden: 0 }),
            );
            lanes[first_vector + usize::from(value / 16)].moves ^= 1 << (value % 16);
            let scoring_checks = (csp.degree(variable) * (size - 1)) as u64;
            headers.push(Header {
                first_vector,
                vectors: size.div_ceil(16) as u16,
                stride: stride(size) as u16,
                scoring_checks,
            });
        }
        let is_uniform = headers.iter().all(|header| header.stride == headers[0].stride);
        let best_moves = BestMoves::new(csp, lanes.len());
        let mut table = Self {
            sums,
            checks,
            values: values.to_vec(),
            weights,
            uniform_vectors: if is_uniform { headers[0].vectors.into() } else { 0 },
            headers,
            is_colouring: csp.colours().is_some(),
            costs: CacheLines::zeroed(lanes.len() * size_of::<Words>()),
            own: CacheLines::zeroed(4 * variables.next_multiple_of(64)),
            conflicted: vec![0; variables.div_ceil(64)],
            violated: vec![0; csp.constraints().len().div_ceil(64)],
            conflicted_count: 0,
            violations: 0,
            cost: 0,
            affected: vec![0; csp.max_degree() + 1],
            ties: vec![(0, 0, 0); if best_moves.is_some() { 0 } else { lanes.len() + 1 }],
            best_moves,
            lanes,
        };
        for (constraint, edge) in sums.rows.edges.iter().enumerate() {
            let [first, second] = edge.scope();
            let is_violated =
                sums.rows.forbids(edge, table.headers[first].stride.into(), values[first], values[second]);
            table.violated[constraint / 64] |= u64::from(is_violated) << (constraint % 64);
            table.violations += usize::from(is_violated);
        }
        table.recount();
        table
    }

    fn recount(&mut self) {
        outlined!(self.sums.kernel, {
            for (variable, header) in self.headers.iter().enumerate() {
                let costs = &mut self.costs.view_mut::<Words>()[header.first_vector..][..header.vectors.into()];
                for (index, vector) in costs.iter_mut().enumerate() {
                    [*vector] = self.sums.weighted_counts(variable, 16 * index, &|arc| {
                        (self.values[arc.other as usize], self.weights.get(arc.constraint as usize))
                    });
                }
                self.own.view_mut()[variable] = costs.as_flattened()[usize::from(self.values[variable])];
            }
            self.cost = self.own.view::<u32>().iter().map(|&own| u64::from(own)).sum::<u64>() / 2;
            (0..self.values.len()).for_each(|variable| self.update_best_moves(variable));
            self.find_conflicted();
        });
    }

    /// Finds the conflicted variables afresh, unless [`Self::update_best_moves`] keeps track of them.
    #[inline(always)]
    fn find_conflicted(&mut self) {
        if self.best_moves.is_none() {
            let blocks = &self.own.view::<Words>()[..self.values.len().div_ceil(16)];
            self.conflicted_count = 0;
            for (word, blocks) in self.conflicted.iter_mut().zip(blocks.chunks(4)) {
                *word = 0;
                for (index, &own) in blocks.iter().enumerate() {
                    *word |= u64::from(!self.sums.kernel.at_most(own, 0)) << (16 * index);
                }
                self.conflicted_count += word.count_ones() as usize;
            }
        }
    }

    /// The vector and lane of a literal.
    #[inline(always)]
    fn locate(&self, variable: usize, value: Value) -> (usize, usize) {
        assert!(usize::from(value) < self.sums.csp.domain_size(variable), "a value lies outside its domain");
        (self.headers[variable].first_vector + usize::from(value / 16), usize::from(value % 16))
    }

    /// Moves the neighbours' costs from the rows of `old` to those of `new`. `VECTORS` is
    /// `uniform_vectors`, or 0 for any. Returns how many neighbours are or were conflicted.
    #[inline(always)]
    fn update_neighbours<const VECTORS: usize>(&mut self, variable: usize, old: Value, new: Value) -> usize {
        let (kernel, rows, weights) = (self.sums.kernel, self.sums.rows, self.weights.as_slice());
        let (costs, own) = (self.costs.view_mut::<Words>(), self.own.view_mut::<u32>());
        let (values, violated, affected) = (&self.values[..], &mut self.violated[..], &mut self.affected[..]);
        let (uniform_stride, mut count, mut delta) = (self.headers[variable].stride, 0, 0);
        for arc in rows.arcs(variable) {
            let (other, constraint) = (arc.other as usize, arc.constraint as usize);
            let (first, vectors, stride) = match VECTORS {
                0 => (self.headers[other].first_vector, self.headers[other].vectors.into(), self.headers[other].stride),
                _ => (other * VECTORS, VECTORS, uniform_stride),
            };
            let (costs, weight) = (&mut costs[first..first + vectors], weights[constraint]);
            let leaving = rows.pairs(arc.outgoing, stride.into(), old, vectors);
            let entering = rows.pairs(arc.outgoing, stride.into(), new, vectors);
            for ((costs, &leaving), &entering) in costs.iter_mut().zip(leaving).zip(entering) {
                let rest = kernel.subtract_words(*costs, u16::from_le_bytes(leaving), [weight; 16]);
                *costs = kernel.add_weight(rest, u16::from_le_bytes(entering), weight);
            }
            let value = usize::from(values[other]);
            let after = costs.as_flattened()[if VECTORS == 1 { value % 16 } else { value }];
            let before = std::mem::replace(&mut own[other], after);
            violated[constraint / 64] ^= u64::from(before != after) << (constraint % 64);
            delta += isize::from(after > before) - isize::from(after < before);
            affected[count] = arc.other;
            count += usize::from(before | after != 0);
        }
        self.violations = self.violations.wrapping_add_signed(delta);
        count
    }

    /// [`Self::update_neighbours`] for a colouring, in which a row has one bit.
    #[inline(always)]
    fn update_neighbour_colours(&mut self, vertex: usize, old: Value, new: Value) -> usize {
        let (costs, own, weights) = (self.costs.view_mut::<u32>(), self.own.view_mut::<u32>(), self.weights.as_slice());
        let (width, values, mut count) = (16 * self.uniform_vectors, &self.values[..], 0);
        for arc in self.sums.rows.arcs(vertex) {
            let (other, constraint) = (arc.other as usize, arc.constraint as usize);
            let (colour, weight) = (values[other], weights[constraint]);
            costs[other * width + usize::from(old)] -= weight;
            costs[other * width + usize::from(new)] += weight;
            let before = own[other];
            if (colour == old) != (colour == new) {
                own[other] = costs[other * width + usize::from(colour)];
                self.violated[constraint / 64] ^= 1 << (constraint % 64);
                self.violations = self.violations + usize::from(colour == new) - usize::from(colour == old);
            }
            self.affected[count] = arc.other;
            count += usize::from(before | own[other] != 0);
        }
        count
    }

    /// Raises the weights of the violated constraints. `VECTORS` is as in [`Self::update_neighbours`].
    /// Returns whether the weights halved.
    #[inline(always)]
    fn raise<const VECTORS: usize>(&mut self) -> bool {
        let (kernel, rows, mut has_halved) = (self.sums.kernel, self.sums.rows, false);
        let (costs, own) = (self.costs.view_mut::<Words>(), self.own.view_mut::<u32>());
        let (values, headers) = (&self.values[..], &self.headers[..]);
        for (word, &bits) in self.violated.iter().enumerate() {
            for constraint in Bits(bits).map(|bit| 64 * word + bit) {
                has_halved |= self.weights.raise(constraint);
                let edge = &rows.edges[constraint];
                let [first, second] = edge.scope();
                for (variable, vector, other) in [(first, edge.incoming, second), (second, edge.outgoing, first)] {
                    let (start, vectors, stride) = match VECTORS {
                        0 => {
                            (headers[variable].first_vector, headers[variable].vectors.into(), headers[variable].stride)
                        }
                        _ => (variable * VECTORS, VECTORS, headers[0].stride),
                    };
                    let row = rows.pairs(vector, stride.into(), values[other], vectors);
                    for (costs, &lanes) in costs[start..start + vectors].iter_mut().zip(row) {
                        *costs = kernel.add_weight(*costs, u16::from_le_bytes(lanes), 1);
                    }
                    own[variable] += 1;
                }
            }
        }
        has_halved
    }

    #[inline(always)]
    pub(super) fn set_forbidden(&mut self, variable: usize, value: Value, is_forbidden: bool) {
        let (vector, lane) = self.locate(variable, value);
        let forbidden = &mut self.lanes[vector].forbidden;
        *forbidden = *forbidden & !(1 << lane) | u16::from(is_forbidden) << lane;
        if self.best_moves.is_some() && self.own.view::<u32>()[variable] > 0 {
            self.update_best_moves(variable);
        }
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, variable: usize, value: Value) {
        let ((vector, lane), old) = (self.locate(variable, value), self.values[variable]);
        add_checks(self.checks, self.sums.rows.arcs(variable).len());
        self.lanes[self.headers[variable].first_vector + usize::from(old / 16)].moves ^= 1 << (old % 16);
        self.lanes[vector].moves ^= 1 << lane;
        self.values[variable] = value;
        let cost = self.costs.view::<Words>()[vector][lane];
        self.cost =
            self.cost + u64::from(cost) - u64::from(std::mem::replace(&mut self.own.view_mut()[variable], cost));
        let affected = match self.uniform_vectors {
            _ if self.is_colouring => self.update_neighbour_colours(variable, old, value),
            1 => self.update_neighbours::<1>(variable, old, value),
            2 => self.update_neighbours::<2>(variable, old, value),
            _ => self.update_neighbours::<0>(variable, old, value),
        };
        if self.best_moves.is_some() {
            (0..affected).for_each(|index| self.update_best_moves(self.affected[index] as usize));
            self.update_best_moves(variable);
        }
        self.find_conflicted();
    }

    #[inline(always)]
    pub(super) fn raise_violated_weights(&mut self) {
        let has_halved = match self.uniform_vectors {
            1 => self.raise::<1>(),
            _ => self.raise::<0>(),
        };
        self.cost += self.violations as u64;
        if has_halved {
            self.recount();
        } else if self.best_moves.is_some() {
            for word in 0..self.conflicted.len() {
                Bits(self.conflicted[word]).for_each(|bit| self.update_best_moves(64 * word + bit));
            }
        }
    }
}
