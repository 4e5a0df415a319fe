//! The scoreboard of any instance: the weighted cost of every literal, kept up to date.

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

/// The lanes of a block of sixteen values that hold another value of the domain, and those forbidden.
#[derive(Clone, Copy)]
struct Lanes {
    moves: u16,
    forbidden: u16,
}

/// Where a variable's costs are.
#[derive(Clone, Copy)]
struct Place {
    first_block: usize,
    blocks: u16,
    stride: u16,
    /// The look-ups that scoring its other values stands for.
    scoring_checks: u64,
}

pub(super) struct CostTable<'a, K> {
    sums: RowSums<'a, K>,
    checks: &'a Cell<u64>,
    pub(super) values: Vec<Value>,
    weights: Weights,
    places: Vec<Place>,
    /// The blocks of every variable, if all have as many and their rows are equally long; else 0.
    uniform_blocks: usize,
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
    /// Kept where a move touches few of the variables; elsewhere a scan is cheaper.
    best_moves: Option<BestMoves>,
    /// Scratch: the variables whose standings a move changed, or each block's best moves.
    touched: Vec<u32>,
    ties: Vec<(u32, u16, u16)>,
}

impl<'a, K: Kernel> CostTable<'a, K> {
    pub(super) fn new(sums: RowSums<'a, K>, checks: &'a Cell<u64>, values: &[Value], weights: Weights) -> Self {
        let (csp, variables) = (sums.csp, values.len());
        let (mut places, mut lanes) = (Vec::with_capacity(variables), Vec::new());
        for (variable, &value) in values.iter().enumerate() {
            let (size, first_block) = (csp.domain_size(variable), lanes.len());
            lanes.extend(
                (0..size).step_by(16).map(|start| Lanes { moves: low_bits(size - start) as u16, forbidden: 0 }),
            );
            lanes[first_block + usize::from(value / 16)].moves ^= 1 << (value % 16);
            let scoring_checks = (csp.degree(variable) * (size - 1)) as u64;
            places.push(Place {
                first_block,
                blocks: size.div_ceil(16) as u16,
                stride: stride(size) as u16,
                scoring_checks,
            });
        }
        let is_uniform = places.iter().all(|place| place.stride == places[0].stride);
        let best_moves = BestMoves::new(csp, lanes.len());
        let mut table = Self {
            sums,
            checks,
            values: values.to_vec(),
            weights,
            uniform_blocks: if is_uniform { places[0].blocks.into() } else { 0 },
            places,
            is_colouring: csp.colours().is_some(),
            costs: CacheLines::zeroed(lanes.len() * size_of::<Words>()),
            own: CacheLines::zeroed(4 * variables.next_multiple_of(64)),
            conflicted: vec![0; variables.div_ceil(64)],
            violated: vec![0; csp.constraints().len().div_ceil(64)],
            conflicted_count: 0,
            violations: 0,
            cost: 0,
            touched: vec![0; csp.max_degree() + 1],
            ties: vec![(0, 0, 0); if best_moves.is_some() { 0 } else { lanes.len() + 1 }],
            best_moves,
            lanes,
        };
        for (constraint, edge) in sums.rows.edges.iter().enumerate() {
            let [first, second] = edge.scope();
            let is_violated = sums.rows.forbids(edge, table.places[first].stride.into(), values[first], values[second]);
            table.violated[constraint / 64] |= u64::from(is_violated) << (constraint % 64);
            table.violations += usize::from(is_violated);
        }
        table.recount();
        table
    }

    fn recount(&mut self) {
        outlined!(self.sums.kernel, {
            for (variable, place) in self.places.iter().enumerate() {
                let costs = &mut self.costs.view_mut::<Words>()[place.first_block..][..place.blocks.into()];
                for (index, block) in costs.iter_mut().enumerate() {
                    [*block] = self.sums.weighted_counts(variable, 16 * index, &|arc| {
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

    /// Without standings, which keep them, the conflicted variables are found afresh after a move.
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

    /// The block and lane of a literal.
    #[inline(always)]
    fn cell(&self, variable: usize, value: Value) -> (usize, usize) {
        assert!(usize::from(value) < self.sums.csp.domain_size(variable), "a value lies outside its domain");
        (self.places[variable].first_block + usize::from(value / 16), usize::from(value % 16))
    }

    /// Moves the neighbours' costs from the rows of `old` to those of `new`. `BLOCKS` is
    /// `uniform_blocks`, or 0 for any. Returns how many neighbours are or were conflicted.
    #[inline(always)]
    fn update_neighbours<const BLOCKS: usize>(&mut self, variable: usize, old: Value, new: Value) -> usize {
        let (kernel, rows, weights) = (self.sums.kernel, self.sums.rows, self.weights.as_slice());
        let (costs, own) = (self.costs.view_mut::<Words>(), self.own.view_mut::<u32>());
        let (values, violated, touched) = (&self.values[..], &mut self.violated[..], &mut self.touched[..]);
        let (uniform_stride, mut count, mut delta) = (self.places[variable].stride, 0, 0);
        for arc in rows.arcs(variable) {
            let (other, constraint) = (arc.other as usize, arc.constraint as usize);
            let (first, blocks, stride) = match BLOCKS {
                0 => (self.places[other].first_block, self.places[other].blocks.into(), self.places[other].stride),
                _ => (other * BLOCKS, BLOCKS, uniform_stride),
            };
            let (costs, weight) = (&mut costs[first..first + blocks], weights[constraint]);
            let leaving = rows.pairs(arc.outgoing, stride.into(), old, blocks);
            let entering = rows.pairs(arc.outgoing, stride.into(), new, blocks);
            for ((costs, &leaving), &entering) in costs.iter_mut().zip(leaving).zip(entering) {
                let rest = kernel.subtract_words(*costs, u16::from_le_bytes(leaving), [weight; 16]);
                *costs = kernel.add_weight(rest, u16::from_le_bytes(entering), weight);
            }
            let value = usize::from(values[other]);
            let after = costs.as_flattened()[if BLOCKS == 1 { value % 16 } else { value }];
            let before = std::mem::replace(&mut own[other], after);
            violated[constraint / 64] ^= u64::from(before != after) << (constraint % 64);
            delta += isize::from(after > before) - isize::from(after < before);
            touched[count] = arc.other;
            count += usize::from(before | after != 0);
        }
        self.violations = self.violations.wrapping_add_signed(delta);
        count
    }

    /// [`Self::update_neighbours`] for a colouring, in which a row has one bit.
    #[inline(always)]
    fn update_neighbour_colours(&mut self, vertex: usize, old: Value, new: Value) -> usize {
        let (costs, own, weights) = (self.costs.view_mut::<u32>(), self.own.view_mut::<u32>(), self.weights.as_slice());
        let (width, values, mut count) = (16 * self.uniform_blocks, &self.values[..], 0);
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
            self.touched[count] = arc.other;
            count += usize::from(before | own[other] != 0);
        }
        count
    }

    /// Raises the violated constraints. `BLOCKS` is as in [`Self::update_neighbours`]. Returns whether the weights halved.
    #[inline(always)]
    fn raise<const BLOCKS: usize>(&mut self) -> bool {
        let (kernel, rows, mut has_halved) = (self.sums.kernel, self.sums.rows, false);
        let (costs, own) = (self.costs.view_mut::<Words>(), self.own.view_mut::<u32>());
        let (values, places) = (&self.values[..], &self.places[..]);
        for (word, &bits) in self.violated.iter().enumerate() {
            for constraint in Bits(bits).map(|bit| 64 * word + bit) {
                has_halved |= self.weights.raise(constraint);
                let edge = &rows.edges[constraint];
                let [first, second] = edge.scope();
                for (variable, block, other) in [(first, edge.incoming, second), (second, edge.outgoing, first)] {
                    let (start, blocks, stride) = match BLOCKS {
                        0 => (places[variable].first_block, places[variable].blocks.into(), places[variable].stride),
                        _ => (variable * BLOCKS, BLOCKS, places[0].stride),
                    };
                    let row = rows.pairs(block, stride.into(), values[other], blocks);
                    for (costs, &lanes) in costs[start..start + blocks].iter_mut().zip(row) {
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
        let (block, lane) = self.cell(variable, value);
        let forbidden = &mut self.lanes[block].forbidden;
        *forbidden = *forbidden & !(1 << lane) | u16::from(is_forbidden) << lane;
        if self.best_moves.is_some() && self.own.view::<u32>()[variable] > 0 {
            self.update_best_moves(variable);
        }
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, variable: usize, value: Value) {
        let ((block, lane), old) = (self.cell(variable, value), self.values[variable]);
        add_checks(self.checks, self.sums.rows.arcs(variable).len());
        self.lanes[self.places[variable].first_block + usize::from(old / 16)].moves ^= 1 << (old % 16);
        self.lanes[block].moves ^= 1 << lane;
        self.values[variable] = value;
        let cost = self.costs.view::<Words>()[block][lane];
        self.cost =
            self.cost + u64::from(cost) - u64::from(std::mem::replace(&mut self.own.view_mut()[variable], cost));
        let touched = match self.uniform_blocks {
            _ if self.is_colouring => self.update_neighbour_colours(variable, old, value),
            1 => self.update_neighbours::<1>(variable, old, value),
            2 => self.update_neighbours::<2>(variable, old, value),
            _ => self.update_neighbours::<0>(variable, old, value),
        };
        if self.best_moves.is_some() {
            (0..touched).for_each(|index| self.update_best_moves(self.touched[index] as usize));
            self.update_best_moves(variable);
        }
        self.find_conflicted();
    }

    #[inline(always)]
    pub(super) fn raise_violated_weights(&mut self) {
        let has_halved = match self.uniform_blocks {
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
