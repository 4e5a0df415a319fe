//! The values that propagation at the root leaves, outside any search.

use crate::bits::positions;
use crate::csp::{Csp, Value};
use crate::engine::Rows;
use crate::engine::layouts::rows::{DirectedArc, stride};
use crate::exact::meter::{Early, Meter};
use crate::exact::preprocessed::ExactForm;
use crate::exact::propagation::space::Propagation;

pub(super) struct Domains<'a> {
    pub(super) csp: &'a Csp,
    pub(super) rows: &'a Rows,
    starts: Vec<usize>,
    words: Vec<u64>,
}

impl<'a> Domains<'a> {
    /// It counts as one node.
    pub(super) async fn at_root(instance: ExactForm<'a>, meter: &mut Meter<'_, '_>) -> Result<Self, Early> {
        let (ExactForm { csp, rows, .. }, mut space) = (instance, instance.space());
        let (mut propagation, mut checks) = (space.start(), 0);
        loop {
            let work = space.take_work();
            checks += work.checks;
            meter.spend(work.effort as usize).await?;
            if propagation != Propagation::Unfinished {
                break;
            }
            propagation = space.resume();
        }
        meter.count_node(checks).await?;
        if propagation == Propagation::Failed {
            return Err(Early::Refuted);
        }
        let (mut starts, mut words) = (vec![0], Vec::new());
        for variable in 0..csp.variables() {
            words.extend((0..csp.domain_size(variable).div_ceil(64)).map(|index| space.word(variable, index)));
            starts.push(words.len());
        }
        Ok(Self { csp, rows, starts, words })
    }

    pub(super) fn words(&self, variable: usize) -> &[u64] {
        &self.words[self.starts[variable]..self.starts[variable + 1]]
    }

    pub(super) fn size(&self, variable: usize) -> usize {
        self.words(variable).iter().map(|word| word.count_ones() as usize).sum()
    }

    pub(super) fn values(&self, variable: usize) -> impl Iterator<Item = usize> {
        positions(self.words(variable).iter().copied())
    }

    pub(super) fn remove(&mut self, variable: usize, value: usize) {
        self.words[self.starts[variable] + value / 64] &= !(1 << (value % 64));
    }

    /// The words of the values that an arc's other variable has left beside this value of its owner.
    pub(super) fn supports(&self, arc: &DirectedArc, value: usize) -> impl Iterator<Item = u64> {
        let (other, stride) = (arc.other as usize, stride(self.csp.domain_size(arc.other as usize)));
        let conflicts = move |index| self.rows.word(arc.outgoing, stride, value as Value, 8 * index);
        self.words(other).iter().enumerate().map(move |(index, word)| word & !conflicts(index))
    }

    /// Whether an arc forbids any pair of the values left.
    pub(super) fn is_binding(&self, owner: usize, arc: &DirectedArc) -> bool {
        self.values(owner).any(|value| !self.supports(arc, value).eq(self.words(arc.other as usize).iter().copied()))
    }
}
