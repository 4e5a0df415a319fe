//! SAW's decoder. After a swap, only a variable with a neighbour that moved or changed is decoded again,
//! unless the graph is so dense that nearly all have one.

use std::cell::Cell;
use std::hint::select_unpredictable;

use crate::csp::{Csp, Value};
use crate::engine::layouts::rows::{Rows, stride};
use crate::search::decoder::Decoder;

#[derive(Clone, Copy)]
struct State {
    /// The variable's position in the order, or [`State::UNSET`] if it has no value, which is after every position.
    position: u32,
    value: Value,
    is_dirty: bool,
}

impl State {
    const UNSET: u32 = u32::MAX;

    #[inline(always)]
    fn value(self) -> Option<Value> {
        (self.position != Self::UNSET).then_some(self.value)
    }
}

pub(crate) struct OrderDecoder<'a> {
    csp: &'a Csp,
    rows: &'a Rows,
    counter: &'a Cell<u64>,
    order: Vec<u32>,
    states: Vec<State>,
    /// The checks that the reference makes to decode the variable at each position.
    checks: Vec<u64>,
    swapped: [usize; 2],
    decodes_all: bool,
    /// For undoing the last swap: the position, old state and old checks of each variable that it decoded again.
    trail: Vec<(u32, State, u64)>,
    changes: Vec<(usize, Option<Value>)>,
    change_count: usize,
}

impl<'a> OrderDecoder<'a> {
    pub(crate) fn new(csp: &'a Csp, rows: &'a Rows, counter: &'a Cell<u64>, order: Vec<usize>) -> Self {
        let variables = order.len();
        let mut decoder = Self {
            csp,
            rows,
            counter,
            order: order.into_iter().map(|variable| variable as u32).collect(),
            states: vec![State { position: State::UNSET, value: 0, is_dirty: true }; variables],
            checks: vec![0; variables],
            swapped: [0; 2],
            decodes_all: 2 * csp.constraints().len() * 6 >= variables * variables,
            trail: Vec::with_capacity(variables),
            changes: vec![(0, None); variables],
            change_count: 0,
        };
        decoder.decode_from(0);
        decoder
    }

    /// Of `N` words of values from `start`, those that conflict with a variable set before `position`.
    /// Also returns how many neighbours are set.
    #[inline(always)]
    fn blocked<const N: usize>(&self, variable: usize, size: usize, start: usize, position: u32) -> ([u64; N], u64) {
        let (mut blocked, mut set, states, rows) = ([0; N], 0, &self.states[..], self.rows);
        for arc in rows.arcs(variable) {
            let other = &states[arc.other as usize];
            // A row of zeros is read in place of a later neighbour's, which spares a branch.
            let row = arc.incoming.row(stride(size), other.value) + start / 8;
            let row = select_unpredictable(other.position < position, row, Rows::EMPTY_ROW);
            blocked.iter_mut().zip(rows.words_at::<N>(row)).for_each(|(blocked, word)| *blocked |= word);
            set += u64::from(other.position < position);
        }
        (blocked, set)
    }

    #[inline(never)]
    fn first_of_many(&self, variable: usize, size: usize, position: u32) -> (usize, u64) {
        let mut start = 0;
        loop {
            let ([low, high], set) = self.blocked(variable, size, start, position);
            let passed = (u128::from(high) << 64 | u128::from(low)).trailing_ones() as usize;
            start += passed;
            if passed < 128 || start >= size {
                return (start, set);
            }
        }
    }

    /// The first value that conflicts with no variable set before `position`, and the checks for finding it.
    #[inline(always)]
    fn first_consistent(&self, variable: usize, position: u32) -> (Option<Value>, u64) {
        let size = self.csp.domain_size(variable);
        let (value, set) = if size <= 64 {
            let ([blocked], set) = self.blocked(variable, size, 0, position);
            (blocked.trailing_ones() as usize, set)
        } else {
            self.first_of_many(variable, size, position)
        };
        ((value < size).then_some(value as Value), set * size.min(value + 1) as u64)
    }

    /// Marks the neighbours past a position. An unset one has no position and is always marked, which at worst
    /// decodes it again to the same result.
    #[inline(always)]
    fn mark_neighbours_dirty(&mut self, variable: usize, after: usize) {
        let states = &mut self.states[..];
        for arc in self.rows.arcs(variable) {
            let state = &mut states[arc.other as usize];
            state.is_dirty |= state.position > after as u32;
        }
    }

    /// Returns whether the variable's value changed.
    #[inline(always)]
    fn decode(&mut self, position: usize, variable: usize) -> bool {
        let before = State { is_dirty: false, ..self.states[variable] };
        let (value, checks) = self.first_consistent(variable, position as u32);
        let now = select_unpredictable(value.is_some(), position as u32, State::UNSET);
        let after = State { position: now, value: value.unwrap_or(0), is_dirty: false };
        self.states[variable] = after;
        self.trail.push((position as u32, before, std::mem::replace(&mut self.checks[position], checks)));
        let has_changed = (before.position != after.position) | (before.value != after.value);
        self.changes[self.change_count] = (variable, before.value());
        self.change_count += usize::from(has_changed);
        has_changed
    }

    fn decode_from(&mut self, start: usize) {
        self.trail.clear();
        self.change_count = 0;
        for position in start..self.order.len() {
            let variable = self.order[position] as usize;
            if self.decodes_all {
                self.decode(position, variable);
            } else if self.states[variable].is_dirty && self.decode(position, variable) {
                self.mark_neighbours_dirty(variable, position);
            }
        }
        self.counter.update(|counter| counter + self.checks[start..].iter().sum::<u64>());
    }

    fn exchange(&mut self) {
        self.order.swap(self.swapped[0], self.swapped[1]);
        for position in self.swapped {
            let state = &mut self.states[self.order[position] as usize];
            state.position = if state.position == State::UNSET { State::UNSET } else { position as u32 };
        }
    }
}

impl Decoder for OrderDecoder<'_> {
    #[inline(always)]
    fn value(&self, variable: usize) -> Option<Value> {
        self.states[variable].value()
    }

    fn swap(&mut self, first: usize, second: usize) {
        self.swapped = [first, second];
        self.exchange();
        if !self.decodes_all {
            for position in self.swapped {
                let variable = self.order[position] as usize;
                self.states[variable].is_dirty = true;
                self.mark_neighbours_dirty(variable, first.min(second));
            }
        }
        self.decode_from(first.min(second));
    }

    #[inline(always)]
    fn changes(&self) -> &[(usize, Option<Value>)] {
        &self.changes[..self.change_count]
    }

    fn undo(&mut self) {
        for &(position, state, checks) in &self.trail {
            (self.states[self.order[position as usize] as usize], self.checks[position as usize]) = (state, checks);
        }
        self.exchange();
    }
}
