//! The rows of the vector solver: for each literal, the values that it leaves to every variable.

use crate::bits::low_bits;
use crate::csp::{Csp, Value};
use crate::engine::layouts::rows::{Rows, stride};
use crate::simd::{CacheLines, Set, Words};

/// The most variables, which bounds the queue and the sums of weights.
pub(crate) const MAX_VARIABLES: usize = 1024;
const MAX_BYTES: usize = 32 << 20;
/// Revising one neighbour takes about as long as reading so many lines.
const LINES_PER_ARC: usize = 16;
/// What a failure adds to a weight, and the first weight of a constraint that forbids everything.
pub(crate) const FAILURE_WEIGHT: u32 = 8;
const TIGHTEST_WEIGHT: u64 = 64;

/// What propagation reads of one variable.
#[derive(Clone, Copy)]
pub(crate) struct Variable {
    /// In lines.
    pub(crate) first_row: u32,
    /// The values of its neighbours, which is the pairs that one row stands for.
    pub(crate) row_checks: u32,
    /// With more values than this left, it is not propagated.
    pub(crate) limit: u32,
}

pub(crate) struct Support {
    /// Of a lane: 16, 32 or 64.
    pub(crate) bits: usize,
    /// Of a row, or of all the domains.
    pub(crate) lines: usize,
    pub(crate) variables: Vec<Variable>,
    /// A literal leaves its own variable just that value.
    pub(crate) rows: CacheLines,
    /// The full domains. A lane past the last variable has one value.
    pub(crate) domains: CacheLines,
    pub(crate) limits: CacheLines,
    /// A row of first weights for each variable, in blocks of sixteen.
    pub(crate) weights: CacheLines,
}

/// The lane width, and the lines that hold a lane for each variable, in whole blocks of sixteen.
fn shape(csp: &Csp) -> (usize, usize) {
    let bits = csp.max_domain_size().next_power_of_two().max(16);
    (bits, (csp.variables().next_multiple_of(16) * bits).div_ceil(512))
}

/// The largest domain with which a variable is expected to prune enough of its neighbours' domains to
/// pay. A value that conflicts with `c` of `m` loses all support to a random `s` of them with chance
/// `C(c, s) / C(m, s)`.
fn limit(csp: &Csp, rows: &Rows, variable: usize) -> u32 {
    const WHOLE_DOMAIN: u64 = 1 << 24;
    const WORTHWHILE: u64 = WHOLE_DOMAIN * 22 / 100;
    let (size, mut expected) = (csp.domain_size(variable), [0; 65]);
    for arc in rows.arcs(variable) {
        let values = csp.domain_size(arc.other as usize);
        let share = WHOLE_DOMAIN / values as u64;
        for value in 0..values as Value {
            expected[(rows.word(arc.incoming, stride(size), value, 0) & low_bits(size)).count_ones() as usize] += share;
        }
    }
    let pays = |&drawn: &usize| {
        for (conflicts, share) in expected[..=size].iter_mut().enumerate() {
            *share = *share * conflicts.saturating_sub(drawn) as u64 / (size - drawn) as u64;
        }
        expected.iter().sum::<u64>() >= WORTHWHILE
    };
    (0..size).take_while(pays).count().max(1) as u32
}

impl Support {
    /// The memory of the rows and of one search, if the instance is small enough for them.
    pub(crate) fn bytes(csp: &Csp) -> Option<[usize; 2]> {
        let (variables, (bits, lines)) = (csp.variables(), shape(csp));
        if bits > 64 || variables > MAX_VARIABLES {
            return None;
        }
        let literals: usize = (0..variables).map(|variable| csp.domain_size(variable)).sum();
        let weights = 4 * variables * variables.next_multiple_of(16);
        let shared = 64 * lines * (literals + 2) + weights + variables * size_of::<Variable>();
        (shared <= MAX_BYTES).then_some([shared, 128 * lines * (variables + 4) + weights])
    }

    /// None where walking the neighbours is cheaper than passing over all the variables.
    pub(crate) fn new(csp: &Csp, rows: &Rows) -> Option<Self> {
        let ((bits, lines), mut first_row) = (shape(csp), 0);
        let describe = |variable| {
            let sizes = csp.neighbours(variable).iter().map(|next| csp.domain_size(next.variable()) as u32);
            let described = Variable { first_row, row_checks: sizes.sum(), limit: limit(csp, rows, variable) };
            first_row += (lines * csp.domain_size(variable)) as u32;
            described
        };
        let variables: Vec<Variable> = (0..csp.variables()).map(describe).collect();
        let lines_read: usize = variables.iter().map(|variable| lines * (4 + variable.limit as usize)).sum();
        if lines_read > LINES_PER_ARC * (2 * csp.constraints().len() + 2 * variables.len()) {
            return None;
        }
        let mut support = Self {
            bits,
            lines,
            rows: CacheLines::zeroed(64 * first_row as usize),
            domains: CacheLines::zeroed(64 * lines),
            limits: CacheLines::zeroed(64 * lines),
            weights: CacheLines::zeroed(variables.len() * variables.len().div_ceil(16) * size_of::<Words>()),
            variables,
        };
        match bits {
            16 => support.fill::<u16>(csp, rows),
            32 => support.fill::<u32>(csp, rows),
            _ => support.fill::<u64>(csp, rows),
        }
        let (weights, width) = (support.weights.view_mut::<u32>(), csp.variables().next_multiple_of(16));
        for (index, constraint) in csp.constraints().iter().enumerate() {
            let ([first, second], table) = (constraint.scope(), csp.table(index));
            let weight = (TIGHTEST_WEIGHT * table.nogood_count()).div_ceil((table.rows * table.columns) as u64) as u32;
            (weights[first * width + second], weights[second * width + first]) = (weight, weight);
        }
        Some(support)
    }

    fn fill<S: Set>(&mut self, csp: &Csp, rows: &Rows) {
        self.rows.view_mut::<u8>().fill(u8::MAX);
        self.domains.view_mut().fill(S::of(1));
        for (variable, &Variable { first_row, limit, .. }) in self.variables.iter().enumerate() {
            self.domains.view_mut()[variable] = S::of(low_bits(csp.domain_size(variable)));
            self.limits.view_mut()[variable] = S::of(limit.into());
            for value in 0..csp.domain_size(variable) {
                let row = &mut self.rows.view_mut()[(first_row as usize + value * self.lines) * S::LANES..];
                row[variable] = S::of(1 << value);
                for arc in rows.arcs(variable) {
                    let stride = stride(csp.domain_size(arc.other as usize));
                    row[arc.other as usize] = S::of(!rows.word(arc.outgoing, stride, value as Value, 0));
                }
            }
        }
    }
}
