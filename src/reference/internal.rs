//! The built-in algorithms' own primitives, done naively.

use super::network::Network;
use super::primitives::{PlainAssignment, PlainSearch};
use crate::csp::Value;
use crate::run::{Recorder, Scored};
use crate::search::internal::{Decoder, InternalSearch};
use crate::search::primitives::{Assignment, Candidate};

impl<'a> InternalSearch for PlainSearch<'a, '_> {
    type Decoder = PlainDecoder<'a>;

    fn is_aborted(&mut self) -> bool {
        self.run.is_aborted()
    }

    fn may_hold(&mut self, bytes: usize) -> bool {
        self.run.may_hold(bytes)
    }

    fn recorder(&mut self) -> Option<&mut Recorder> {
        self.run.recorder.as_deref_mut()
    }

    fn decoder(&self, order: Vec<usize>) -> PlainDecoder<'a> {
        let partial = vec![None; order.len()];
        let mut decoder = PlainDecoder { network: self.network, order, partial, swapped: [0; 2], changes: Vec::new() };
        decoder.decode_from(0);
        decoder
    }

    fn copy_conflicts(&self, candidate: &PlainAssignment<'a>, conflicts: &mut [[u32; 16]]) {
        for (variable, own) in conflicts.as_flattened_mut().iter_mut().enumerate() {
            *own = if variable < candidate.values().len() { candidate.conflicts(variable) } else { 0 };
        }
    }

    fn record(&mut self, scored: Scored<'_>) {
        self.count(scored);
    }
}

pub(crate) struct PlainDecoder<'a> {
    network: &'a Network<'a>,
    order: Vec<usize>,
    partial: Vec<Option<Value>>,
    swapped: [usize; 2],
    changes: Vec<(usize, Option<Value>)>,
}

impl PlainDecoder<'_> {
    fn decode_from(&mut self, start: usize) {
        self.changes.clear();
        self.changes.extend(self.order[start..].iter().map(|&variable| (variable, self.partial[variable].take())));
        for &variable in &self.order[start..] {
            self.partial[variable] = self.network.first_consistent_value(&self.partial, variable);
        }
        self.changes.retain(|&(variable, before)| self.partial[variable] != before);
    }
}

impl Decoder for PlainDecoder<'_> {
    fn value(&self, variable: usize) -> Option<Value> {
        self.partial[variable]
    }

    fn swap(&mut self, first: usize, second: usize) {
        self.swapped = [first, second];
        self.order.swap(first, second);
        self.decode_from(first.min(second));
    }

    fn changes(&self) -> &[(usize, Option<Value>)] {
        &self.changes
    }

    fn undo(&mut self) {
        self.order.swap(self.swapped[0], self.swapped[1]);
        self.changes.iter().for_each(|&(variable, before)| self.partial[variable] = before);
    }
}
