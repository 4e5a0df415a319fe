//! The decoder, which decodes all again from the first position that changed.

use super::network::Network;
use crate::csp::Value;
use crate::search::decoder::Decoder;

pub(crate) struct PlainDecoder<'a> {
    network: &'a Network<'a>,
    order: Vec<usize>,
    partial: Vec<Option<Value>>,
    swapped: [usize; 2],
    changes: Vec<(usize, Option<Value>)>,
}

impl<'a> PlainDecoder<'a> {
    pub(crate) fn new(network: &'a Network<'a>, order: Vec<usize>) -> Self {
        let mut decoder =
            Self { network, partial: vec![None; order.len()], order, swapped: [0; 2], changes: Vec::new() };
        decoder.decode_from(0);
        decoder
    }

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
