//! Bit-set domains of any size with a trail, and arc consistency along the adjacency lists.

use std::collections::VecDeque;
use std::ops::Range;

use super::max_tree::MaxTree;
use super::space::Space;
use crate::bits::{Bits, low_bits};
use crate::csp::{Csp, Value};
use crate::engine::layouts::rows::{DirectedArc, Rows, stride};

/// For each table and each of its variables, the most of that one's values that conflict with one value
/// of the other. With more values left, it supports them all.
pub(super) struct MaxConflicts(Vec<[u16; 2]>);

impl MaxConflicts {
    pub(super) fn new(csp: &Csp, rows: &Rows) -> Self {
        let mut by_table = vec![None; csp.tables().len()];
        let of_constraint = csp.constraints().iter().zip(&rows.edges).map(|(constraint, edge)| {
            let most_conflicts = |block, [own, other]: [usize; 2]| {
                let conflicts = |value| -> u32 {
                    let word = |start| rows.word(block, stride(own), value, start / 8) & low_bits(own - start);
                    (0..own).step_by(64).map(|start| word(start).count_ones()).sum()
                };
                (0..other as Value).map(conflicts).max().unwrap_or(0) as u16
            };
            let [first, second] = constraint.scope().map(|variable| csp.domain_size(variable));
            *by_table[constraint.table().index()].get_or_insert_with(|| {
                [most_conflicts(edge.incoming, [first, second]), most_conflicts(edge.outgoing, [second, first])]
            })
        });
        Self(of_constraint.collect())
    }

    #[inline(always)]
    fn of(&self, variable: usize, arc: &DirectedArc) -> u32 {
        self.0[arc.constraint as usize][usize::from(variable > arc.other as usize)].into()
    }
}

#[derive(Clone, Copy)]
struct Variable {
    /// The weight of its constraints to the variables that are counted.
    degree: u64,
    first_word: usize,
    size: u32,
    /// The largest reach of its constraints.
    max_conflicts: u32,
    full_size: u16,
    is_queued: bool,
    /// Whether it was open at the last choice.
    is_counted: bool,
    /// Whether its size or degree changed since.
    is_touched: bool,
}

#[derive(Clone)]
pub(super) struct Lists<'a> {
    rows: &'a Rows,
    max_conflicts: &'a MaxConflicts,
    variables: Vec<Variable>,
    words: Vec<u64>,
    /// The variable, word and removed bits of each reduction, oldest first; and its length at each level.
    trail: Vec<(u32, u32, u64)>,
    marks: Vec<usize>,
    queue: VecDeque<u32>,
    touched: Vec<u32>,
    /// One more than the failures that each constraint caused.
    weights: Vec<u64>,
    scores: MaxTree,
    checks: u64,
}

impl<'a> Lists<'a> {
    /// The memory of the reach, and the most of one search, whose trail can take each value singly.
    pub(super) fn bytes(csp: &Csp) -> [usize; 2] {
        let literals: usize = (0..csp.variables()).map(|variable| csp.domain_size(variable)).sum();
        [10 * csp.constraints().len(), 80 * csp.variables() + 8 * csp.constraints().len() + 4 * literals]
    }

    pub(super) fn new(csp: &Csp, rows: &'a Rows, max_conflicts: &'a MaxConflicts) -> Self {
        let mut words = Vec::new();
        let describe = |variable| {
            let (size, first_word) = (csp.domain_size(variable), words.len());
            words.extend((0..size).step_by(64).map(|start| low_bits(size - start)));
            Variable {
                degree: 0,
                first_word,
                size: size as u32,
                max_conflicts: rows.arcs(variable).iter().map(|arc| max_conflicts.of(variable, arc)).max().unwrap_or(0),
                full_size: size as u16,
                is_queued: true,
                is_counted: false,
                is_touched: true,
            }
        };
        Self {
            rows,
            max_conflicts,
            variables: (0..csp.variables()).map(describe).collect(),
            words,
            trail: Vec::new(),
            marks: Vec::new(),
            queue: (0..csp.variables() as u32).collect(),
            touched: (0..csp.variables() as u32).collect(),
            weights: vec![1; csp.constraints().len()],
            scores: MaxTree::new(csp.variables()),
            checks: 0,
        }
    }

    #[inline(always)]
    fn span(&self, variable: usize) -> Range<usize> {
        let Variable { first_word, full_size, .. } = self.variables[variable];
        first_word..first_word + usize::from(full_size).div_ceil(64)
    }

    #[inline(always)]
    fn mark_dirty(&mut self, variable: usize) {
        if !std::mem::replace(&mut self.variables[variable].is_touched, true) {
            self.touched.push(variable as u32);
        }
    }

    #[inline(always)]
    fn remove(&mut self, variable: usize, word: usize, bits: u64) {
        let bits = bits & self.words[word];
        if bits == 0 {
            return;
        }
        self.words[word] ^= bits;
        self.trail.push((variable as u32, word as u32, bits));
        let own = &mut self.variables[variable];
        own.size -= bits.count_ones();
        if own.size <= own.max_conflicts && !std::mem::replace(&mut own.is_queued, true) {
            self.queue.push_back(variable as u32);
        }
        self.mark_dirty(variable);
    }

    /// Removes the values of a range or, if they are to be `kept`, all the others.
    fn cut(&mut self, variable: usize, values: Range<Value>, kept: bool) {
        for (index, word) in self.span(variable).enumerate() {
            let below = |value: Value| low_bits(usize::from(value).saturating_sub(64 * index));
            let inside = below(values.end) & !below(values.start);
            self.remove(variable, word, if kept { !inside } else { inside });
        }
    }

    fn propagate(&mut self) -> bool {
        while let Some(changed) = self.queue.pop_front().map(|variable| variable as usize) {
            self.variables[changed].is_queued = false;
            let (size, own) = (self.variables[changed].size, self.span(changed));
            // Under an order such as `x < y`, one of the two ends supports all that any value does.
            let Some(last) = own.clone().rfind(|&word| self.words[word] != 0) else { return self.fail() };
            let highest = (64 * (last - own.start) + self.words[last].ilog2() as usize) as Value;
            for arc in self.rows.arcs(changed) {
                if size <= self.max_conflicts.of(changed, arc) {
                    self.revise(own.start..last + 1, highest, size == 1, arc);
                    if self.variables[arc.other as usize].size == 0 {
                        self.blame(changed, arc);
                        return self.fail();
                    }
                }
            }
        }
        true
    }

    /// Removes the neighbour's values that conflict with every value in the words of `own`.
    #[inline(always)]
    fn revise(&mut self, own: Range<usize>, highest: Value, is_single: bool, arc: &DirectedArc) {
        let other = arc.other as usize;
        let size = usize::from(self.variables[other].full_size);
        for (index, word) in self.span(other).enumerate() {
            let row = |value| self.rows.word(arc.outgoing, stride(size), value, 8 * index);
            let (mut unsupported, mut rows_read) = (self.words[word] & row(highest), 1);
            if !is_single {
                'values: for (number, &bits) in self.words[own.clone()].iter().enumerate() {
                    for bit in Bits(bits) {
                        if unsupported == 0 {
                            break 'values;
                        }
                        unsupported &= row((64 * number + bit) as Value);
                        rows_read += 1;
                    }
                }
            }
            self.checks += rows_read * (size - 64 * index).min(64) as u64;
            self.remove(other, word, unsupported);
        }
    }

    fn blame(&mut self, variable: usize, arc: &DirectedArc) {
        self.weights[arc.constraint as usize] += 1;
        for (own, other) in [(variable, arc.other as usize), (arc.other as usize, variable)] {
            self.variables[own].degree += u64::from(self.variables[other].is_counted);
            self.mark_dirty(own);
        }
    }

    fn fail(&mut self) -> bool {
        self.queue.drain(..).for_each(|variable| self.variables[variable as usize].is_queued = false);
        false
    }

    #[inline(always)]
    fn score(&self, variable: usize) -> u64 {
        let Variable { degree, size, .. } = self.variables[variable];
        if size > 1 { (degree << 16) / u64::from(size) } else { 0 }
    }
}

impl<'a> Space<'a> for Lists<'a> {
    fn start(&mut self) -> bool {
        self.propagate()
    }

    fn assume(&mut self, variable: usize, value: Value) -> bool {
        self.marks.push(self.trail.len());
        self.cut(variable, value..value + 1, true);
        self.propagate()
    }

    fn refute(&mut self, variable: usize, values: Range<Value>) -> bool {
        self.rewind(self.marks.len() - 1);
        self.cut(variable, values, false);
        self.propagate()
    }

    fn rewind(&mut self, depth: usize) {
        let Some(&mark) = self.marks.get(depth) else { return };
        for index in mark..self.trail.len() {
            let (variable, word, bits) = self.trail[index];
            self.words[word as usize] |= bits;
            self.variables[variable as usize].size += bits.count_ones();
            self.mark_dirty(variable as usize);
        }
        self.trail.truncate(mark);
        self.marks.truncate(depth);
    }

    fn choose(&mut self, favourite: Option<usize>) -> Option<usize> {
        for index in 0..self.touched.len() {
            let variable = self.touched[index] as usize;
            let is_open = self.variables[variable].size > 1;
            if std::mem::replace(&mut self.variables[variable].is_counted, is_open) != is_open {
                for arc in self.rows.arcs(variable) {
                    let (other, weight) =
                        (&mut self.variables[arc.other as usize], self.weights[arc.constraint as usize]);
                    other.degree = if is_open { other.degree + weight } else { other.degree - weight };
                    if other.size > 1 {
                        self.mark_dirty(arc.other as usize);
                    }
                }
            }
        }
        if let Some(favourite) = favourite.filter(|&favourite| self.score(favourite) > 0) {
            return Some(favourite);
        }
        while let Some(variable) = self.touched.pop().map(|variable| variable as usize) {
            self.variables[variable].is_touched = false;
            self.scores.set(variable, self.score(variable));
        }
        self.scores.highest_entry()
    }

    fn offer(&self, variable: usize, preferred: Value) -> (usize, Value) {
        let words = &self.words[self.span(variable)];
        let lowest = || {
            let index = words.iter().position(|&word| word != 0).expect("a consistent domain has a value");
            (64 * index) as Value + words[index].trailing_zeros() as Value
        };
        let is_left = words[usize::from(preferred / 64)] >> (preferred % 64) & 1 != 0;
        (self.variables[variable].size as usize, if is_left { preferred } else { lowest() })
    }

    fn take_checks(&mut self) -> u64 {
        std::mem::take(&mut self.checks)
    }

    fn fork(&self) -> Box<dyn Space<'a> + 'a> {
        Box::new(self.clone())
    }
}
