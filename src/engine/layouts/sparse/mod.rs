//! The layout for any instance, over adjacency lists. It holds as much as pays and fits:
//!
//! - lean: the rows alone. A genome keeps each variable's own conflicts, and the counts of its other
//!   values are summed from the neighbours' rows when needed.
//! - with strips, on which a literal is tested against all its neighbours at once.
//! - with strips and, in each genome, a count table in place of the own conflicts.

mod count_table;
mod count_vector;
mod literal_rows;
mod scan;

use std::hint::select_unpredictable;

pub(crate) use literal_rows::{LiteralRowPlan, LiteralRows};

use super::row_sums::RowSums;
use super::rows::{DirectedArc, stride};
use super::{Blocks, ConstraintWeights, Genome, Layout, Leaders, Mending};
use crate::bits::Bits;
use crate::csp::{Neighbour, Value};
use crate::engine::evolution::conflict_sort::ConflictSort;
use crate::random::{Dice, Part, Roll};
use crate::search::primitives::Choice;
use crate::simd::{CacheLines, Kernel, Values16, Words, outlined, prefetch};
use count_table::Table;

#[derive(Clone, Copy)]
pub(crate) struct Sparse<'a, K> {
    sums: &'a RowSums<'a, K>,
    literal_rows: Option<&'a LiteralRows>,
    has_table: bool,
    /// Whether the variables have neighbours enough for a scan to take the strips, a variable at a time.
    scans_strips: bool,
}

impl<'a, K: Kernel> Sparse<'a, K> {
    pub(crate) fn new(sums: &'a RowSums<'a, K>, literal_rows: Option<&'a LiteralRows>, has_table: bool) -> Self {
        Self { sums, literal_rows, has_table, scans_strips: sums.rows.edges.len() >= 6 * sums.csp.variables() }
    }

    #[inline(always)]
    fn table(self) -> Option<Table<'a, K>> {
        let literal_rows = self.literal_rows.filter(|_| self.has_table)?;
        Some(Table { kernel: self.sums.kernel, literal_rows, ties: self.sums.ties })
    }

    /// Which of up to 64 links of a variable, from number `start`, each of its `own` values violates.
    #[inline(always)]
    fn conflicting<const N: usize>(
        self,
        values: &[Values16],
        variable: usize,
        start: usize,
        own: [Value; N],
    ) -> [u64; N] {
        outlined!(self.sums.kernel, move {
            if let Some(literal_rows) = self.literal_rows {
                let header = &literal_rows.headers[variable];
                return literal_rows.conflicting(self.sums.kernel, header, start..header.degree.into(), own, values);
            }
            let (rows, stride, mut conflicting) = (self.sums.rows, stride(self.domain_size(variable)), [0; N]);
            let arcs = &rows.arcs(variable)[start..];
            for arc in arcs[..arcs.len().min(64)].iter().rev() {
                let other = values.as_flattened()[arc.other as usize];
                for (conflicting, value) in conflicting.iter_mut().zip(own) {
                    *conflicting = *conflicting << 1 | u64::from(rows.conflicts(arc, stride, value, other));
                }
            }
            conflicting
        })
    }

    /// The byte and bit that forbid a pair of values, in whichever form a scan has just read.
    #[inline(always)]
    fn locate(self, constraint: u32, first: Value, second: Value) -> (&'a u8, Value) {
        let (rows, edge) = (self.sums.rows, &self.sums.rows.edges[constraint as usize]);
        match self.strips_to_scan().filter(|literal_rows| !literal_rows.plan.is_colouring) {
            Some(literal_rows) => (literal_rows.byte(edge.scope()[0], constraint, first, second), second),
            None => (rows.edge_byte(edge, stride(self.domain_size(edge.scope()[0])), first, second), first),
        }
    }

    /// The constraints with earlier variables that each of one or two values violates.
    #[inline(always)]
    fn count_earlier<const N: usize>(self, values: &[Values16], variable: usize, own: [Value; N]) -> [u32; N] {
        let Some(literal_rows) = self.literal_rows else {
            let (rows, stride) = (self.sums.rows, stride(self.domain_size(variable)));
            return own
                .map(|value| rows.conflict_count(rows.earlier_arcs(variable), stride, value, values.as_flattened()));
        };
        let (header, mut counts) = (&literal_rows.headers[variable], [0; N]);
        for start in (0..header.earlier.into()).step_by(64) {
            let conflicting =
                literal_rows.conflicting(self.sums.kernel, header, start..header.earlier.into(), own, values);
            counts.iter_mut().zip(conflicting).for_each(|(count, conflicting)| *count += conflicting.count_ones());
        }
        counts
    }

    /// Changes a variable of a genome that keeps own conflicts.
    #[inline(always)]
    fn change_conflicts(self, genome: &mut Genome<Self>, variable: usize, old: Value, new: Value) -> isize {
        outlined!(self.sums.kernel, move {
            let (conflicts, mut delta) = (genome.counts.view_mut::<u32>(), 0);
            self.for_each_change(&genome.values, variable, Some(old), new, |neighbour, is_violated| {
                let (step, own) = (2 * i32::from(is_violated) - 1, &mut conflicts[neighbour.variable()]);
                *own = own.wrapping_add_signed(step);
                delta += step;
            });
            conflicts[variable] = conflicts[variable].wrapping_add_signed(delta);
            delta as isize
        })
    }

    /// The asexual operator's steps without a table. Returns the look-ups.
    #[inline(always)]
    fn sweep_rows(self, child: &mut Genome<Self>, order: &[u32], mut dice: Dice) -> u64 {
        // Far enough ahead to hide each of three dependent cache misses.
        const START_AHEAD: usize = 9;
        const ARCS_AHEAD: usize = 6;
        const ROWS_AHEAD: usize = 3;
        let (rows, mut checks) = (self.sums.rows, 0);
        for (index, &variable) in order.iter().enumerate() {
            let fetches = rows.is_large && index + START_AHEAD < order.len();
            if fetches {
                let ahead = order[index + ROWS_AHEAD] as usize;
                rows.prefetch_rows(ahead, stride(self.domain_size(ahead)), child.values.flat());
            }
            let variable = variable as usize;
            let choice = self.best_value(child, variable, None, dice.roll());
            // In two bursts, since one would fill the core's miss buffers and stall it.
            if fetches {
                rows.prefetch_start(order[index + START_AHEAD] as usize);
                rows.prefetch_arcs(order[index + ARCS_AHEAD] as usize);
            }
            self.assign(child, variable, choice.value);
            checks += (rows.arcs(variable).len() * self.domain_size(variable)) as u64;
        }
        checks
    }

    /// Turns `target` into `source` by moves, unless more than `budget` of them are needed.
    #[inline(always)]
    fn follow(self, target: &mut Genome<Self>, source: &Genome<Self>, budget: usize) -> bool {
        const STRETCH: usize = 16;
        let (mut moves, mut length) = ([0; 32], 0);
        for (index, (ours, theirs)) in target.values.chunks(STRETCH).zip(source.values.chunks(STRETCH)).enumerate() {
            let pairs = ours.as_flattened().iter().zip(theirs.as_flattened());
            if pairs.fold(0, |differing, (ours, theirs)| differing | (ours ^ theirs)) == 0 {
                continue;
            }
            for (block, (&ours, &theirs)) in ours.iter().zip(theirs).enumerate() {
                for lane in Bits(self.sums.kernel.differences(ours, theirs).into()) {
                    if length == budget.min(moves.len()) {
                        return false;
                    }
                    moves[length] = 16 * (STRETCH * index + block) + lane;
                    length += 1;
                }
            }
        }
        for &variable in &moves[..length] {
            self.assign(target, variable, source.values.flat()[variable]);
        }
        true
    }
}

impl<K: Kernel> Layout for Sparse<'_, K> {
    const IS_SMALL: bool = false;

    type Kernel = K;
    type Values = Vec<Values16>;
    type Counts = CacheLines;
    type Arranged = ();

    #[inline(always)]
    fn sums(&self) -> RowSums<'_, K> {
        *self.sums
    }

    #[inline(always)]
    fn blocks(self) -> usize {
        self.sums.csp.variables().div_ceil(16)
    }

    fn recount(self, genome: &mut Genome<Self>) {
        if let Some(table) = self.table() {
            genome.violations = table.recount(&mut genome.counts, genome.values.flat());
            return;
        }
        (genome.counts, genome.violations) = (CacheLines::zeroed(self.blocks() * size_of::<Words>()), 0);
        let conflicts = genome.counts.view_mut::<u32>();
        self.scan_edges(genome.values.flat(), |_, [first, second], violated| {
            conflicts[first] += u32::from(violated);
            conflicts[second] += u32::from(violated);
            genome.violations += usize::from(violated);
        });
    }

    #[inline(always)]
    fn copy_genome(self, target: &mut Genome<Self>, source: &Genome<Self>) {
        target.values.copy_from_slice(&source.values);
        target.counts.copy_from(&source.counts);
        target.violations = source.violations;
    }

    #[inline(always)]
    fn copy_relative(self, target: &mut Genome<Self>, source: &Genome<Self>) {
        // A move takes about as long as copying this much for each neighbour.
        const BYTES_PER_ARC: usize = 200;
        let (csp, bytes) = (self.sums.csp, size_of_val(source.counts.view::<u8>()));
        let move_bytes = BYTES_PER_ARC * (8 * csp.variables() + 2 * csp.constraints().len());
        let pays = bytes * csp.variables() >= 4 * move_bytes;
        if !(pays && outlined!(self.sums.kernel, self.follow(target, source, bytes * csp.variables() / move_bytes))) {
            self.copy_genome(target, source);
        }
    }

    #[inline(always)]
    fn conflicts(self, genome: &Genome<Self>, variable: usize) -> u32 {
        match self.table() {
            Some(table) => table.count(&genome.counts, variable, genome.values.flat()[variable]),
            None => genome.counts.view()[variable],
        }
    }

    #[inline(always)]
    fn copy_conflicts(self, genome: &Genome<Self>, conflicts: &mut [Words]) {
        match self.table() {
            Some(table) => table.copy_conflicts(&genome.counts, &genome.values, conflicts),
            None => conflicts.copy_from_slice(genome.counts.view()),
        }
    }

    #[inline(always)]
    fn conflicts_with(self, genome: &Genome<Self>, variable: usize, value: Value) -> u32 {
        match self.table() {
            Some(table) => table.count(&genome.counts, variable, value),
            None => (0..self.degree(variable))
                .step_by(64)
                .map(|start| self.conflicting(&genome.values, variable, start, [value])[0].count_ones())
                .sum(),
        }
    }

    #[inline(always)]
    fn assign(self, genome: &mut Genome<Self>, variable: usize, value: Value) {
        let old = std::mem::replace(&mut genome.values.as_flattened_mut()[variable], value);
        if old != value {
            let delta = match self.table() {
                Some(table) => table.change(&mut genome.counts, variable, old, value),
                None => self.change_conflicts(genome, variable, old, value),
            };
            genome.violations = genome.violations.wrapping_add_signed(delta);
        }
    }

    #[inline(always)]
    fn best_value(self, genome: &Genome<Self>, variable: usize, skip: Option<Value>, roll: Roll) -> Choice {
        match self.table() {
            Some(table) => table.best_value(&genome.counts, variable, skip, roll),
            None => {
                outlined!(self.sums.kernel, move self.sums.least_clashing(variable, genome.values.flat(), skip, roll))
            }
        }
    }

    #[inline(always)]
    fn asexual<const N: usize>(
        self,
        children: [&mut Genome<Self>; N],
        count: usize,
        dice: [Dice; N],
        sort: &mut ConflictSort,
    ) -> [u64; N] {
        let (kernel, mut checks) = (self.sums.kernel, [0; N]);
        for ((child, dice), checks) in children.into_iter().zip(dice).zip(&mut checks) {
            let (priorities, dice) = (dice.priorities(), dice.part(Part::Asexual));
            if let Some(table) = self.table() {
                let mut conflicts = std::mem::take(&mut sort.conflicts);
                if conflicts.view::<Words>().is_empty() {
                    conflicts = CacheLines::zeroed(self.blocks() * size_of::<Words>());
                }
                table.copy_conflicts(&child.counts, &child.values, conflicts.view_mut());
                let order = sort.pick(kernel, conflicts.view(), count, priorities);
                let (delta, scoring) = table.sweep(&mut child.counts, child.values.as_flattened_mut(), order, dice);
                (child.violations, *checks) = (child.violations.wrapping_add_signed(delta), scoring);
                sort.conflicts = conflicts;
            } else {
                let order = sort.pick(kernel, child.counts.view(), count, priorities);
                *checks = outlined!(kernel, self.sweep_rows(child, order, dice));
            }
        }
        checks
    }

    fn arrange(self, _: &[u32]) {}

    #[inline(always)]
    fn lightest(
        self,
        values: &Self::Values,
        variable: usize,
        weighting: ConstraintWeights<'_, Self>,
        roll: Roll,
    ) -> Choice {
        outlined!(self.sums.kernel, move {
            let (values, weights) = (values.flat(), weighting.by_constraint);
            let neighbour = |arc: &DirectedArc| (values[arc.other as usize], weights[arc.constraint as usize]);
            self.sums.lightest(variable, None, neighbour, roll)
        })
    }

    #[inline(always)]
    fn shift_burdens(
        self,
        values: &Self::Values,
        variable: usize,
        value: Value,
        weighting: ConstraintWeights<'_, Self>,
        burdens: &mut [Words],
    ) -> isize {
        let (burdens, mut delta) = (burdens.as_flattened_mut(), 0);
        self.for_each_change(values, variable, Some(values.flat()[variable]), value, |neighbour, is_violated| {
            let sign = 2 * i32::from(is_violated) - 1;
            let step = weighting.by_constraint[neighbour.constraint()].wrapping_mul(sign as u32);
            for end in [variable, neighbour.variable()] {
                burdens[end] = burdens[end].wrapping_add(step);
            }
            delta += sign as isize;
        });
        delta
    }

    #[inline(always)]
    fn for_each_change(
        self,
        values: &Self::Values,
        variable: usize,
        old: Option<Value>,
        new: Value,
        mut visit: impl FnMut(Neighbour, bool),
    ) {
        for (chunk, arcs) in self.sums.rows.arcs(variable).chunks(64).enumerate() {
            let [before, after] = match old {
                Some(old) => self.conflicting(values, variable, 64 * chunk, [old, new]),
                None => [0, self.conflicting(values, variable, 64 * chunk, [new])[0]],
            };
            for index in Bits(before ^ after) {
                let arc = &arcs[index];
                visit(Neighbour::new(arc.other as usize, arc.constraint as usize), after >> index & 1 != 0);
            }
        }
    }

    #[inline(always)]
    fn delta(self, values: &Self::Values, variable: usize, value: Value) -> isize {
        let (old, mut delta) = (values.flat()[variable], 0);
        if old != value {
            for start in (0..self.degree(variable)).step_by(64) {
                let [before, after] = self.conflicting(values, variable, start, [old, value]);
                delta += after.count_ones() as isize - before.count_ones() as isize;
            }
        }
        delta
    }

    #[inline(always)]
    fn best_offers(self, values: &Self::Values, variable: usize, offers: impl Iterator<Item = Value> + Clone) -> u64 {
        let (size, mut leaders) = (self.domain_size(variable), Leaders::NONE);
        if let Some(literal_rows) = self.literal_rows
            && let Some(literals) = literal_rows.earlier_literals(&literal_rows.headers[variable], values.flat())
        {
            for offer in offers {
                leaders.add(literal_rows.count_among(&literal_rows.headers[variable], offer, &literals));
            }
            return leaders.bits;
        }
        // Short strips take fewer cache lines than the rows do.
        if size <= 128 && !(size <= 16 && self.literal_rows.is_some_and(|literal_rows| literal_rows.is_large)) {
            let earlier = self.sums.rows.earlier_arcs(variable);
            if earlier.len() <= usize::from(u8::MAX) {
                let mut counts = [self.sums.counts::<64>(earlier, size, 0, values.flat()), [0; 64]];
                if size > 64 {
                    counts[1] = self.sums.counts(earlier, size, 64, values.flat());
                }
                offers.for_each(|offer| leaders.add(counts.as_flattened()[usize::from(offer) % 128].into()));
                return leaders.bits;
            }
        }
        // Parents mostly offer two values between them, which one pass tests.
        let first = offers.clone().next().unwrap_or(0);
        let second = offers.clone().fold(first, |second, offer| select_unpredictable(offer == first, second, offer));
        let counts = self.count_earlier(values, variable, [first, second]);
        for offer in offers {
            leaders.add(if (offer == first) | (offer == second) {
                counts[usize::from(offer == second)]
            } else {
                outlined!(self.sums.kernel, move self.count_earlier(values, variable, [offer]))[0]
            });
        }
        leaders.bits
    }

    #[inline(always)]
    fn count_violated(self, values: &Self::Values) -> usize {
        outlined!(self.sums.kernel, move {
            let mut count = 0;
            match self.strips_to_scan() {
                Some(literal_rows) => {
                    self.scan_strips(literal_rows, values, |_, _, violated| count += violated.count_ones() as usize)
                }
                None => self.scan_edges(values.flat(), |_, _, violated| count += usize::from(violated)),
            }
            count
        })
    }

    #[inline(always)]
    fn list_violated(self, values: &Self::Values, violated: &mut [u32]) -> usize {
        outlined!(self.sums.kernel, move {
            let mut length = 0;
            match self.strips_to_scan() {
                Some(literal_rows) => self.scan_strips(
                    literal_rows,
                    values,
                    #[inline(always)]
                    |first, count, bits| {
                        for start in (0..count).step_by(16) {
                            let (lanes, out) = ((bits >> start) as u16, violated[length..].first_chunk_mut());
                            self.sums.kernel.list_lanes(lanes, first + start as u32, out.expect("the list has slack"));
                            length += lanes.count_ones() as usize;
                        }
                    },
                ),
                None => self.scan_edges(values.flat(), |constraint, _, is_violated| {
                    violated[length] = constraint;
                    length += usize::from(is_violated);
                }),
            }
            length
        })
    }

    #[inline(always)]
    fn scope_of(self, edge_id: u32) -> [usize; 2] {
        self.sums.rows.edges[edge_id as usize].scope()
    }

    #[inline(always)]
    fn mending(self, edge_id: u32, coin: usize, values: &Self::Values) -> Mending {
        let (edge, values) = (&self.sums.rows.edges[edge_id as usize], values.flat());
        let [first, second] = edge.scope();
        let variable = select_unpredictable(edge.leans_to_second(coin), second, first);
        let others = self.domain_size(variable) - 1;
        Mending { variable, others, is_due: self.forbids(edge_id, values[first], values[second]) & (others > 0) }
    }

    #[inline(always)]
    fn constraint_of(self, edge_id: u32) -> usize {
        edge_id as usize
    }

    #[inline(always)]
    fn tag_of(self, constraint: usize) -> u32 {
        constraint as u32
    }

    #[inline(always)]
    fn forbids(self, edge_id: u32, first: Value, second: Value) -> bool {
        if self.literal_rows.is_some_and(|literal_rows| literal_rows.plan.is_colouring) {
            return first == second;
        }
        let (byte, bit) = self.locate(edge_id, first, second);
        byte >> (bit % 8) & 1 != 0
    }

    #[inline(always)]
    fn prefetch_offers<'d>(self, upcoming: &[u32], donors: impl Iterator<Item = &'d Self::Values>) {
        const HEADS_AHEAD: usize = 8;
        const STRIPS_AHEAD: usize = 4;
        if let Some(literal_rows) =
            self.literal_rows.filter(|literal_rows| literal_rows.is_large && upcoming.len() > HEADS_AHEAD)
        {
            prefetch(&literal_rows.headers[upcoming[HEADS_AHEAD] as usize]);
            let variable = upcoming[STRIPS_AHEAD] as usize;
            let header = &literal_rows.headers[variable];
            literal_rows.prefetch_targets(header);
            donors.for_each(|donor| prefetch(&literal_rows.literal_row(header, donor.flat()[variable])[0]));
        }
    }

    #[inline(always)]
    fn prefetch_constraints(self, upcoming: &[u32], values: &[Value]) {
        const EDGES_AHEAD: usize = 24;
        const ROWS_AHEAD: usize = 12;
        let rows = self.sums.rows;
        if rows.is_large && upcoming.len() > EDGES_AHEAD {
            prefetch(&rows.edges[upcoming[EDGES_AHEAD] as usize]);
            let [first, second] = self.scope_of(upcoming[ROWS_AHEAD]);
            prefetch(self.locate(upcoming[ROWS_AHEAD], values[first], values[second]).0);
        }
    }
}
