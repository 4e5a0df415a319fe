//! Bit-set domains of any size with a trail, and arc consistency along the adjacency lists.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;

use super::conflict_analysis::{ConflictAnalysis, Reduction};
use super::max_tree::MaxTree;
use super::space::{Pass, Propagation, Space, Work};
use super::trail::Trail;
use crate::bits::{Bits, low_bits};
use crate::csp::{Csp, Value};
use crate::engine::layouts::rows::{DirectedArc, Rows, stride};
use crate::machine::pool::locked;

/// Propagation pauses whenever it has taken so much more effort.
const EFFORT_PER_PAUSE: u64 = 200_000;

/// For each table and each of its variables, the most of that one's values that conflict with one value
/// of the other. With more values left, it supports them all.
pub(crate) struct MaxConflicts(Vec<[u16; 2]>);

impl MaxConflicts {
    pub(crate) fn new(csp: &Csp, rows: &Rows) -> Self {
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

impl Variable {
    /// Puts its `index` on the list of the touched, once.
    #[inline(always)]
    fn touch(&mut self, index: u32, touched: &mut Vec<u32>) {
        if !std::mem::replace(&mut self.is_touched, true) {
            touched.push(index);
        }
    }
}

#[derive(Clone)]
pub(crate) struct Lists<'a> {
    rows: &'a Rows,
    max_conflicts: &'a MaxConflicts,
    variables: Vec<Variable>,
    words: Vec<u64>,
    /// The variable of each word.
    owners: Vec<u32>,
    trail: Trail,
    last_reduced: Option<u32>,
    /// The end of the trail at each level.
    marks: Vec<usize>,
    queue: VecDeque<u32>,
    touched: Vec<u32>,
    /// One more than the failures that each constraint caused.
    weights: Vec<u64>,
    scores: MaxTree,
    /// The variable whose arcs were being revised at a pause, and the next of them.
    paused: Option<(usize, usize)>,
    work: Work,
    /// The checks in `work` from before the present node.
    earlier_checks: u64,
    /// The effort in `work` at which the next pause is due.
    pause_at: u64,
    analysis: Option<&'a Mutex<ConflictAnalysis>>,
}

impl<'a> Lists<'a> {
    /// The memory of the reach, and the most of one search, whose trail can take each value singly.
    pub(crate) fn bytes(csp: &Csp) -> [usize; 2] {
        let [literals, words] = Self::sizes(csp);
        let of_domains = 12 * (words - csp.variables()) + Trail::bytes(literals, words);
        [10 * csp.constraints().len(), 80 * csp.variables() + 8 * csp.constraints().len() + of_domains]
    }

    /// The literals, and the words that hold them.
    fn sizes(csp: &Csp) -> [usize; 2] {
        [1, 64].map(|unit| (0..csp.variables()).map(|variable| csp.domain_size(variable).div_ceil(unit)).sum())
    }

    pub(crate) fn new(csp: &Csp, rows: &'a Rows, max_conflicts: &'a MaxConflicts) -> Self {
        let [literals, count] = Self::sizes(csp);
        let (mut words, mut owners) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let describe = |variable| {
            let (size, first_word) = (csp.domain_size(variable), words.len());
            words.extend((0..size).step_by(64).map(|start| low_bits(size - start)));
            owners.resize(words.len(), variable as u32);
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
            owners,
            trail: Trail::new(literals, count),
            last_reduced: None,
            marks: Vec::new(),
            queue: (0..csp.variables() as u32).collect(),
            touched: (0..csp.variables() as u32).collect(),
            weights: vec![1; csp.constraints().len()],
            scores: MaxTree::new(csp.variables()),
            paused: None,
            work: Work::default(),
            earlier_checks: 0,
            pause_at: EFFORT_PER_PAUSE,
            analysis: None,
        }
    }

    pub(crate) fn analysed_by(self, analysis: &'a Mutex<ConflictAnalysis>) -> Self {
        Self { analysis: Some(analysis), ..self }
    }

    /// Tells the analysis, if there is one, of a step that has removed anything.
    #[inline(always)]
    fn note(&self, reduction: Reduction) {
        if let Some(analysis) = self.analysis.filter(|_| self.trail.end() > reduction.start) {
            locked(analysis).push(reduction);
        }
    }

    #[inline(always)]
    fn span(&self, variable: usize) -> Range<usize> {
        let Variable { first_word, full_size, .. } = self.variables[variable];
        first_word..first_word + usize::from(full_size).div_ceil(64)
    }

    #[inline(always)]
    fn mark_dirty(&mut self, variable: usize) {
        self.variables[variable].touch(variable as u32, &mut self.touched);
    }

    #[inline(always)]
    fn remove(&mut self, variable: usize, word: usize, bits: u64) {
        let bits = bits & self.words[word];
        if bits == 0 {
            return;
        }
        self.words[word] ^= bits;
        self.trail.push(word, bits);
        self.last_reduced = Some(variable as u32);
        let own = &mut self.variables[variable];
        own.size -= bits.count_ones();
        if own.size <= own.max_conflicts && !std::mem::replace(&mut own.is_queued, true) {
            self.queue.push_back(variable as u32);
        }
        self.mark_dirty(variable);
    }

    /// Removes the values of a range or, if they are to be `kept`, all the others.
    pub(crate) fn cut(&mut self, variable: usize, values: Range<Value>, kept: bool) {
        for (index, word) in self.span(variable).enumerate() {
            let below = |value: Value| low_bits(usize::from(value).saturating_sub(64 * index));
            let inside = below(values.end) & !below(values.start);
            self.remove(variable, word, if kept { !inside } else { inside });
        }
    }

    fn propagate(&mut self) -> Propagation {
        while let Some((changed, first_arc)) = self.paused.take().or_else(|| self.dequeue()) {
            let (size, own) = (self.variables[changed].size, self.span(changed));
            // Under an order such as `x < y`, one of the two ends supports all that any value does.
            let Some(last) = own.clone().rfind(|&word| self.words[word] != 0) else { return self.fail() };
            let highest = (64 * (last - own.start) + self.words[last].ilog2() as usize) as Value;
            let first = (own.start..last).find(|&word| self.words[word] != 0).unwrap_or(last);
            let arcs = &self.rows.arcs(changed)[first_arc..];
            for (index, arc) in arcs.iter().enumerate() {
                if size <= self.max_conflicts.of(changed, arc) {
                    let (start, variable) = (self.trail.end(), arc.other as usize);
                    self.revise(changed, first..last + 1, highest, size == 1, arc);
                    self.note(Reduction { start, variable, cause: Some((arc.constraint as usize, changed)) });
                    if self.variables[variable].size == 0 {
                        self.blame(changed, arc);
                        return self.fail();
                    }
                    if self.work.effort >= self.pause_at {
                        self.pause_at = self.work.effort + EFFORT_PER_PAUSE;
                        self.paused = Some((changed, first_arc + index + 1));
                        return Propagation::Unfinished;
                    }
                }
            }
            self.work.effort += 2 * arcs.len() as u64;
        }
        Propagation::Consistent
    }

    #[inline(always)]
    fn dequeue(&mut self) -> Option<(usize, usize)> {
        let variable = self.queue.pop_front()? as usize;
        self.variables[variable].is_queued = false;
        Some((variable, 0))
    }

    /// Removes the neighbour's values that conflict with every value of `owner` in the words of `own`, whose last
    /// holds `highest`.
    #[inline(always)]
    fn revise(&mut self, owner: usize, own: Range<usize>, highest: Value, is_single: bool, arc: &DirectedArc) {
        let other = arc.other as usize;
        let size = usize::from(self.variables[other].full_size);
        let words_before = usize::from(highest / 64) + 1 - own.len();
        for (index, word) in self.span(other).enumerate() {
            let row = |value| self.rows.word(arc.outgoing, stride(size), value, 8 * index);
            let (mut unsupported, mut rows_read) = (self.words[word] & row(highest), 1);
            if !is_single {
                for bit in Bits(self.words[own.start]) {
                    if unsupported == 0 {
                        break;
                    }
                    unsupported &= row((64 * words_before + bit) as Value);
                    rows_read += 1;
                }
                if own.len() > 1 && unsupported != 0 {
                    unsupported = self.still_unsupported(owner, own.start + 1..own.end, 64 * index, unsupported, arc);
                }
            }
            self.work.checks += rows_read * (size - 64 * index).min(64) as u64;
            self.work.effort += 16 + 4 * rows_read;
            self.remove(other, word, unsupported);
        }
    }

    /// Those of some values of the neighbour, counted from `first`, that have no support in the words of `own` either.
    /// Each reads its own row, which lies in one piece, in place of a word from every row of a large domain.
    fn still_unsupported(
        &mut self,
        owner: usize,
        own: Range<usize>,
        first: usize,
        values: u64,
        arc: &DirectedArc,
    ) -> u64 {
        let Variable { first_word, full_size, .. } = self.variables[owner];
        let (mut unsupported, mut read) = (values, 0);
        for bit in Bits(values) {
            let row = |word| {
                self.rows.word(arc.incoming, stride(full_size.into()), (first + bit) as Value, 8 * (word - first_word))
            };
            let support = own.clone().position(|word| self.words[word] & !row(word) != 0);
            unsupported ^= u64::from(support.is_some()) << bit;
            read += support.map_or(own.len(), |skipped| skipped + 1) as u64;
        }
        self.work.checks += 64 * read;
        self.work.effort += read + 4 * u64::from(values.count_ones());
        unsupported
    }

    fn blame(&mut self, variable: usize, arc: &DirectedArc) {
        self.analysis.inspect(|analysis| locked(analysis).analyse(&[arc.other as usize]));
        self.weights[arc.constraint as usize] += 1;
        for (own, other) in [(variable, arc.other as usize), (arc.other as usize, variable)] {
            self.variables[own].degree += u64::from(self.variables[other].is_counted);
            self.mark_dirty(own);
        }
    }

    /// Drops what waits to be propagated.
    pub(crate) fn fail(&mut self) -> Propagation {
        self.queue.drain(..).for_each(|variable| self.variables[variable as usize].is_queued = false);
        self.paused = None;
        Propagation::Failed
    }

    /// The length that the trail has at a depth.
    pub(crate) fn trail_length(&self, depth: usize) -> usize {
        self.marks.get(depth).copied().unwrap_or(self.trail.end())
    }

    pub(crate) fn depth(&self) -> usize {
        self.marks.len()
    }

    /// The literals that a stretch of the trail removed.
    pub(crate) fn removals(&self, stretch: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        self.trail.removals(stretch).flat_map(|(word, bits)| {
            let variable = self.owners[word] as usize;
            let first = 64 * (word - self.variables[variable].first_word);
            Bits(bits).map(move |bit| (variable, first + bit))
        })
    }

    /// The variable that last lost a value, which after a failure has none left.
    pub(crate) fn last_reduced(&self) -> Option<usize> {
        self.last_reduced.map(|variable| variable as usize)
    }

    /// Whether, at the last choice, it was open and had an open neighbour.
    pub(crate) fn is_branchable(&self, variable: usize) -> bool {
        self.variables[variable].size > 1 && self.variables[variable].degree > 0
    }

    pub(crate) fn add_effort(&mut self, effort: usize) {
        self.work.effort += effort as u64;
    }

    #[inline(always)]
    fn score(&self, variable: usize) -> u64 {
        let Variable { degree, size, .. } = self.variables[variable];
        if size > 1 { (degree << 16) / u64::from(size) } else { 0 }
    }
}

impl<'a> Space<'a> for Lists<'a> {
    fn start(&mut self) -> Propagation {
        self.propagate()
    }

    fn assume(&mut self, variable: usize, value: Value) -> Propagation {
        self.earlier_checks = self.work.checks;
        let start = self.trail.end();
        self.marks.push(start);
        self.cut(variable, value..value + 1, true);
        self.note(Reduction { start, variable, cause: None });
        self.propagate()
    }

    fn refute(&mut self, variable: usize, values: Range<Value>) -> Propagation {
        self.rewind(self.marks.len() - 1);
        self.cut(variable, values, false);
        self.propagate()
    }

    fn resume(&mut self) -> Propagation {
        self.propagate()
    }

    fn rewind(&mut self, depth: usize) {
        let Some(&mark) = self.marks.get(depth) else { return };
        self.earlier_checks = self.work.checks;
        if self.paused.is_some() {
            self.fail();
        }
        for (word, bits) in self.trail.removals(mark..self.trail.end()) {
            let (variable, own) = (self.owners[word], &mut self.variables[self.owners[word] as usize]);
            self.words[word] |= bits;
            own.size += bits.count_ones();
            own.touch(variable, &mut self.touched);
        }
        self.trail.truncate(mark);
        self.analysis.inspect(|analysis| locked(analysis).rewind(mark));
        self.marks.truncate(depth);
    }

    fn choose(&mut self, favourite: Option<usize>, _: Pass) -> Option<usize> {
        for index in 0..self.touched.len() {
            let variable = self.touched[index] as usize;
            let is_open = self.variables[variable].size > 1;
            if std::mem::replace(&mut self.variables[variable].is_counted, is_open) != is_open {
                self.work.effort += 10 * self.rows.arcs(variable).len() as u64;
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
        self.work.effort += 24 * self.touched.len() as u64;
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

    fn word(&self, variable: usize, index: usize) -> u64 {
        self.words[self.variables[variable].first_word + index]
    }

    fn take_work(&mut self) -> Work {
        self.pause_at = self.pause_at.saturating_sub(self.work.effort);
        let (work, earlier) = (std::mem::take(&mut self.work), std::mem::take(&mut self.earlier_checks));
        self.work.checks = if self.paused.is_some() { work.checks - earlier } else { 0 };
        Work { checks: work.checks - self.work.checks, ..work }
    }

    fn fork(&self) -> Box<dyn Space<'a> + 'a> {
        Box::new(self.clone())
    }
}
