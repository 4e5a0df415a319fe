//! All domains in a few vectors, copied at each level. A variable with few values left prunes every
//! other at once, by the OR of its literals' rows.
//!
//! Here a row has a bit for each value that the literal allows. With `x < y` and `y != z`, and y in {0, 1}:
//!
//! ```text
//!                  x        y        z
//! row of y = 0     0 0 0    1 0 0    0 1 1
//! row of y = 1     1 0 0    0 1 0    1 0 1
//! their OR         1 0 0    1 1 0    1 1 1      an AND with the domains leaves x only 0
//! ```

use std::borrow::Cow;
use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::ops::Range;

use super::space::{Pass, Propagation, Space, Work};
use super::support::{FAILURE_WEIGHT, MAX_VARIABLES, Support};
use crate::bits::{Bits, low_bits};
use crate::csp::Value;
use crate::simd::{CacheLines, Kernel, Line, Set, Words, outlined};

/// Weights halve after so many failures. That keeps their sums below 2^24, and a score within a lane.
const HALVING_PERIOD: u32 = 1 << 16;

/// A propagation counts its passes above its checks in one word, since its loop has no register for a second.
/// Each pass but a variable's first follows the loss of a value, so there are under 2^17, each of at most 2^22 checks.
const ONE_PASS: u64 = 1 << 44;

/// 510 over each size from 1, but 0 for a variable that is not open.
const RECIPROCALS: Line = {
    let (mut table, mut size) = ([0; 64], 2);
    while size <= 64 {
        table[size - 1] = (510 / size) as u8;
        size += 1;
    }
    table
};

type Variables = [u64; MAX_VARIABLES / 64];

/// `FEW` says that there are at most 64 variables.
#[derive(Clone)]
pub(crate) struct Vectors<'a, K, S, const FEW: bool> {
    kernel: K,
    support: &'a Support,
    /// The domains of each level.
    levels: CacheLines,
    /// The first line of the present level.
    top: usize,
    /// The variables that wait to be propagated.
    due: Variables,
    /// Copied at the first failure, which an easy instance never has.
    weights: Cow<'a, CacheLines>,
    /// The weight of each variable's constraints to those in `counted`, which were open at the last choice.
    degrees: CacheLines,
    counted: Variables,
    failures: u32,
    checks: u64,
    passes: u64,
    /// Scratch: the OR of some rows, and each variable's score.
    union: CacheLines,
    scores: CacheLines,
    set: PhantomData<S>,
}

impl<'a, K: Kernel, S: Set, const FEW: bool> Vectors<'a, K, S, FEW> {
    pub(crate) fn new(kernel: K, support: &'a Support) -> Self {
        let (variables, bytes) = (support.variables.len(), 64 * support.lines);
        let blocks = CacheLines::zeroed(4 * variables);
        Self {
            kernel,
            support,
            levels: support.domains.clone(),
            top: 0,
            due: Variables::default(),
            weights: Cow::Borrowed(&support.weights),
            degrees: blocks.clone(),
            counted: Variables::default(),
            failures: 0,
            checks: 0,
            passes: 0,
            union: CacheLines::zeroed(bytes),
            scores: blocks,
            set: PhantomData,
        }
    }

    #[inline(always)]
    fn domain(&self, variable: usize) -> u64 {
        self.levels.view::<S>()[self.top * S::LANES + variable].into()
    }

    #[inline(always)]
    fn words(&self) -> usize {
        if FEW { 1 } else { self.support.variables.len().div_ceil(64) }
    }

    /// Leaves a variable these values, of which there is at least one, and propagates that and all that is due.
    #[inline(always)]
    fn narrow(&mut self, mut variable: usize, mut values: u64) -> bool {
        const NONE: usize = usize::MAX;
        let (kernel, lines, words, group) = (self.kernel, self.support.lines, self.words(), 64 / S::LANES);
        let (described, rows) = (&self.support.variables[..], self.support.rows.view::<Line>());
        let limits = &self.support.limits.view::<Line>()[..lines];
        let (mut few_due, mut work) = (self.due[0], 0);
        let emptied = 'passes: loop {
            let domains = &mut self.levels.view_mut::<Line>()[self.top..][..lines];
            let row = |value: u32| &rows[described[variable].first_row as usize + value as usize * lines..][..lines];
            work += ONE_PASS + u64::from(values.count_ones() * described[variable].row_checks);
            // Three rows are always read, some maybe twice, which spares a branch on their number.
            let (lowest, highest) = (values.trailing_zeros(), 63 - values.leading_zeros());
            let between = values & !(1 << lowest | 1 << highest);
            let mut middle = row(between.trailing_zeros().min(highest));
            if between & between.wrapping_sub(1) != 0 {
                let union = &mut self.union.view_mut::<Line>()[..lines];
                for (line, union) in union.iter_mut().enumerate() {
                    *union = Bits(between).fold(
                        [0; 64],
                        #[inline(always)]
                        |union, value| kernel.or(union, row(value as u32)[line]),
                    );
                }
                middle = union;
            }
            let (lowest, highest, mut next, mut next_single) = (row(lowest), row(highest), NONE, NONE);
            let mut emptied = NONE;
            for word in (0..words).rev() {
                let (mut due, mut single, mut empty) = (if FEW { few_due } else { self.due[word % 16] }, 0, 0);
                for line in word * group..if FEW { lines } else { lines.min((word + 1) * group) } {
                    let allowed = kernel.or(kernel.or(lowest[line], middle[line]), highest[line]);
                    let (before, after) = (domains[line], kernel.and(domains[line], allowed));
                    domains[line] = after;
                    let (shrunk, first) = (kernel.shrunk::<S>(before, after, limits[line]), line * S::LANES % 64);
                    due |= u64::from(shrunk.small) << first;
                    single |= u64::from(shrunk.single) << first;
                    empty |= u64::from(shrunk.empty) << first;
                }
                due &= !(u64::from(FEW || word == variable / 64) << (variable % 64));
                *if FEW { &mut few_due } else { &mut self.due[word % 16] } = due;
                for (first, bits) in [(&mut next, due), (&mut next_single, due & single), (&mut emptied, empty)] {
                    *first = select_unpredictable(bits == 0, *first, 64 * word + bits.trailing_zeros() as usize);
                }
            }
            if emptied != NONE || next == NONE {
                break 'passes emptied;
            }
            variable = select_unpredictable(next_single == NONE, next, next_single);
            values = self.domain(variable);
        };
        self.checks += work % ONE_PASS;
        self.passes += work / ONE_PASS;
        if FEW {
            self.due[0] = 0;
        } else {
            self.due = Variables::default();
        }
        if emptied != NONE {
            self.blame(variable, emptied);
        }
        emptied == NONE
    }

    #[inline(always)]
    fn blame(&mut self, first: usize, second: usize) {
        let (kernel, blocks) = (self.kernel, self.degrees.view::<Words>().len());
        // A variable empties itself only if it is given a value that it has lost.
        for (own, other) in [(first, second), (second, first)].into_iter().filter(|_| first != second) {
            let (lane, is_counted) = (1 << (own % 16), (self.counted[other / 64 % 16] >> (other % 64) & 1) as u32);
            let weights = &mut self.weights.to_mut().view_mut::<Words>()[other * blocks + own / 16];
            *weights = kernel.add_weight(*weights, lane, FAILURE_WEIGHT);
            let degrees = &mut self.degrees.view_mut::<Words>()[own / 16];
            *degrees = kernel.add_weight(*degrees, lane, is_counted * FAILURE_WEIGHT);
        }
        self.failures += 1;
        if self.failures == HALVING_PERIOD {
            self.halve_weights();
        }
    }

    #[cold]
    fn halve_weights(&mut self) {
        self.weights.to_mut().view_mut::<u32>().iter_mut().for_each(|weight| *weight = weight.div_ceil(2));
        self.degrees.view_mut::<u32>().fill(0);
        (self.counted, self.failures) = (Variables::default(), 0);
    }

    #[inline(always)]
    fn best_variable(&mut self, favourite: Option<usize>) -> Option<usize> {
        let (kernel, words) = (self.kernel, self.words());
        let (degrees, weights) = (self.degrees.view_mut::<Words>(), self.weights.view::<Words>());
        let blocks = degrees.len();
        let scores = &mut self.scores.view_mut::<Words>()[..blocks];
        let domains = &self.levels.view::<S>()[self.top * S::LANES..].as_chunks::<16>().0[..blocks];
        for (word, counted) in self.counted[..words].iter_mut().enumerate() {
            let mut open = 0;
            for block in 4 * word..if FEW { blocks } else { blocks.min(4 * word + 4) } {
                scores[block] = kernel.by_size(&domains[block], &RECIPROCALS);
                open |= u64::from(!kernel.at_most(scores[block], 0)) << (16 * block % 64);
            }
            for bit in Bits(open ^ std::mem::replace(counted, open)) {
                // All ones for a variable that closed: flipping the bits and adding 1 then subtracts.
                let flip = (open >> bit & 1).wrapping_sub(1) as u32;
                for (degrees, weights) in degrees.iter_mut().zip(&weights[(64 * word + bit) * blocks..][..blocks]) {
                    let flipped = bytemuck::must_cast(kernel.xor(bytemuck::must_cast(*weights), [flip as u8; 64]));
                    *degrees = kernel.add_words(kernel.add_weight(*degrees, u16::MAX, flip & 1), u16::MAX, flipped);
                }
            }
        }
        if let Some(favourite) = favourite
            && scores.as_flattened()[favourite] * degrees.as_flattened()[favourite] > 0
        {
            return Some(favourite);
        }
        // Negated, so that the best is the least.
        let mut least = [u32::MAX; 16];
        for (scores, degrees) in scores.iter_mut().zip(degrees) {
            *scores = kernel.subtract_words([u32::MAX; 16], u16::MAX, kernel.multiply_words(*scores, *degrees));
            least = kernel.lower_words(least, u16::MAX, *scores);
        }
        let (least, mut best) = (kernel.least_word(least, u16::MAX), 0);
        for (block, &scores) in scores.iter().enumerate().rev() {
            let tied = kernel.at_most(scores, least);
            best = select_unpredictable(tied == 0, best, 16 * block + tied.trailing_zeros() as usize);
        }
        (least < u32::MAX).then_some(best)
    }

    /// [`Self::narrow`] in a function of its own.
    #[inline(always)]
    fn propagate(&mut self, variable: usize, values: u64) -> Propagation {
        if outlined!(self.kernel, move self.narrow(variable, values)) {
            Propagation::Consistent
        } else {
            Propagation::Failed
        }
    }
}

impl<'a, K: Kernel, S: Set, const FEW: bool> Space<'a> for Vectors<'a, K, S, FEW> {
    fn start(&mut self) -> Propagation {
        for variable in 0..self.support.variables.len() {
            self.due[variable / 64] |= 1 << (variable % 64);
        }
        self.propagate(0, self.domain(0))
    }

    fn assume(&mut self, variable: usize, value: Value) -> Propagation {
        let lines = self.support.lines;
        self.levels.grow(self.top + 2 * lines);
        self.levels.view_mut::<Line>().copy_within(self.top..self.top + lines, self.top + lines);
        self.top += lines;
        self.propagate(variable, 1 << value)
    }

    fn refute(&mut self, variable: usize, values: Range<Value>) -> Propagation {
        self.top -= self.support.lines;
        let left = self.domain(variable) & !(low_bits(values.end.into()) & !low_bits(values.start.into()));
        if left.count_ones() <= self.support.variables[variable].limit {
            return self.propagate(variable, left);
        }
        self.levels.view_mut()[self.top * S::LANES + variable] = S::of(left);
        Propagation::Consistent
    }

    fn resume(&mut self) -> Propagation {
        unreachable!("a propagation in vectors is short, and never pauses")
    }

    fn rewind(&mut self, depth: usize) {
        self.top = depth * self.support.lines;
    }

    fn choose(&mut self, favourite: Option<usize>, _: Pass) -> Option<usize> {
        outlined!(self.kernel, move self.best_variable(favourite))
    }

    fn offer(&self, variable: usize, preferred: Value) -> (usize, Value) {
        let values = self.domain(variable);
        let value = select_unpredictable(values >> preferred & 1 != 0, preferred, values.trailing_zeros() as Value);
        (values.count_ones() as usize, value)
    }

    fn word(&self, variable: usize, _: usize) -> u64 {
        self.domain(variable)
    }

    fn take_work(&mut self) -> Work {
        let effort = std::mem::take(&mut self.passes) * (24 + 6 * self.support.lines as u64);
        Work { checks: std::mem::take(&mut self.checks), effort }
    }

    fn fork(&self) -> Box<dyn Space<'a> + 'a> {
        Box::new(self.clone())
    }
}
