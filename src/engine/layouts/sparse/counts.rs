//! Counts and moves on the sparse layout: by the count table if there is one, and else by each variable's
//! own conflicts.

use super::count_table::{CountTable, with_table};
use super::group_recount::{self, GROUP, pays};
use super::in_order::move_in_order;
use super::{LiteralRows, Sparse};
use crate::bits::Bits;
use crate::csp::Value;
use crate::engine::layouts::rows::stride;
use crate::engine::layouts::{Blocks, ConstraintGraph, Counts, Genome, KeptCounts, MoveLoop, Moves, VariableRows};
use crate::random::{Dice, Roll};
use crate::search::Choice;
use crate::simd::{CacheLines, Kernel, Words, outlined};

impl<'a, K: Kernel> Sparse<'a, K> {
    #[inline(always)]
    fn table(self) -> Option<CountTable<'a, K>> {
        Some(CountTable::new(self.kernel, self.shared, self.literals.filter(|_| self.has_table)?))
    }

    /// Updates each variable's own conflicts for a move, and returns the change in the violations.
    #[inline(always)]
    fn update_conflicts(self, genome: &mut Genome<Self>, variable: usize, old: Value, new: Value) -> isize {
        let (conflicts, mut delta) = (genome.counts.view_mut::<u32>(), 0);
        self.for_each_change(&genome.values, variable, Some(old), new, |neighbour, is_violated| {
            let (step, own) = (2 * i32::from(is_violated) - 1, &mut conflicts[neighbour.variable()]);
            *own = own.wrapping_add_signed(step);
            delta += step;
        });
        conflicts[variable] = conflicts[variable].wrapping_add_signed(delta);
        delta as isize
    }

    /// Turns `target` into `source` by moves. False, with nothing changed, if that takes more than `budget`.
    #[inline(always)]
    fn copy_by_moves(self, target: &mut Genome<Self>, source: &Genome<Self>, budget: usize) -> bool {
        const CHUNK: usize = 16;
        let (mut moves, mut length) = ([0; 32], 0);
        for (index, (ours, theirs)) in target.values.chunks(CHUNK).zip(source.values.chunks(CHUNK)).enumerate() {
            let pairs = ours.as_flattened().iter().zip(theirs.as_flattened());
            if pairs.fold(0, |differing, (ours, theirs)| differing | (ours ^ theirs)) == 0 {
                continue;
            }
            for (block, (&ours, &theirs)) in ours.iter().zip(theirs).enumerate() {
                for lane in Bits(self.kernel().differences(ours, theirs).into()) {
                    if length == budget.min(moves.len()) {
                        return false;
                    }
                    moves[length] = 16 * (CHUNK * index + block) + lane;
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

impl<K: Kernel> Counts for Sparse<'_, K> {
    fn recount(self, genome: &mut Genome<Self>) {
        if let Some(table) = self.table() {
            return outlined!(self.kernel(), with_table!(table => table.recount(genome)));
        }
        (genome.counts, genome.violations) = (CacheLines::zeroed(self.blocks() * size_of::<Words>()), 0);
        let conflicts = genome.counts.view_mut::<u32>();
        self.scan_edges(genome.values.flat(), |_, [first, second], is_violated| {
            conflicts[first] += u32::from(is_violated);
            conflicts[second] += u32::from(is_violated);
            genome.violations += usize::from(is_violated);
        });
    }

    #[inline(always)]
    fn group_size(self) -> usize {
        if self.has_table && self.literals.is_some_and(|literals| pays(literals, GROUP)) { GROUP } else { 1 }
    }

    fn recount_group<'g>(self, genomes: impl ExactSizeIterator<Item = &'g mut Genome<Self>>) -> bool
    where
        Self: 'g,
    {
        let Some(literals) = self.literals.filter(|literals| pays(literals, genomes.len())) else { return false };
        let mut genomes: Vec<_> = genomes.collect();
        outlined!(self.kernel(), group_recount::recount(self.kernel(), literals, &mut genomes));
        true
    }

    #[inline(always)]
    fn copy_genome(self, target: &mut Genome<Self>, source: &Genome<Self>) {
        target.values.copy_from_slice(&source.values);
        target.counts.copy_from(&source.counts);
        target.violations = source.violations;
    }

    #[inline(always)]
    fn copy_similar(self, target: &mut Genome<Self>, source: &Genome<Self>) {
        // A move takes about as long as copying this many bytes for each neighbour, and for eight more.
        const BYTES_PER_ARC: usize = 200;
        // A smaller table is copied in little more time than it takes to find the moves.
        const LEAST_BYTES: usize = 8 << 10;
        let bytes = size_of_val(source.counts.view::<u8>());
        let copying = bytes * self.csp().variables();
        let moving = BYTES_PER_ARC * (8 * self.csp().variables() + 2 * self.csp().constraints().len());
        let may_pay = bytes >= LEAST_BYTES && copying >= moving;
        if !(may_pay && outlined!(self.kernel(), self.copy_by_moves(target, source, copying / moving))) {
            self.copy_genome(target, source);
        }
    }

    #[inline(always)]
    fn conflicts(self, genome: &Genome<Self>, variable: usize) -> u32 {
        match self.table() {
            Some(table) => with_table!(table => table.count(&genome.counts, variable, genome.values.flat()[variable])),
            None => genome.counts.view()[variable],
        }
    }

    #[inline(always)]
    fn conflicts_with(self, genome: &Genome<Self>, variable: usize, value: Value) -> u32 {
        match self.table() {
            Some(table) => with_table!(table => table.count(&genome.counts, variable, value)),
            None => (0..self.degree(variable))
                .step_by(64)
                .map(|start| self.conflicting(&genome.values, variable, start, [value])[0].count_ones())
                .sum(),
        }
    }

    #[inline(always)]
    fn copy_conflicts(self, genome: &Genome<Self>, conflicts: &mut [Words]) {
        match self.table() {
            Some(table) => outlined!(self.kernel(), with_table!(table => table.copy_conflicts(genome, conflicts))),
            None => conflicts.copy_from_slice(genome.counts.view()),
        }
    }

    #[inline(always)]
    fn assigns_in_order(self, differing: usize, keeps_counts: bool) -> bool {
        let serves = |literals: &LiteralRows| literals.is_large && !literals.plan.is_split;
        differing > 32 && self.literals.is_some_and(serves) && (self.has_table || !keeps_counts)
    }

    #[inline(always)]
    fn assign_in_order(
        self,
        genome: &mut Genome<Self>,
        counts: KeptCounts<'_>,
        differing: &[u32],
        sources: &[&[Value]],
        choose: impl FnMut(usize, &[u32]) -> usize,
    ) {
        let (kernel, is_kept) = (self.kernel, matches!(counts, KeptCounts::Own));
        let literals = self.literals.expect("it assigns in order");
        let table: CountTable<'_, K> = CountTable::new(kernel, self.shared, literals);
        let spare = if let KeptCounts::None(spare) = counts { spare } else { None };
        // A move costs about half as much again as a variable's share of a whole pass.
        if literals.queues_parts() && (is_kept || spare.is_some()) && 3 * differing.len() > 2 * self.csp().variables() {
            outlined!(kernel, move with_table!(table => table.fill_in_order(genome, spare, sources, choose)));
        } else {
            let form = (kernel, literals, is_kept.then_some(table));
            outlined!(kernel, move move_in_order(form, genome, differing, sources, choose));
        }
    }

    #[inline(always)]
    fn with_moves(self, work: impl MoveLoop<Self>) {
        match self.table() {
            Some(table) => outlined!(self.kernel(), move with_table!(table => work.run(table))),
            None => outlined!(self.kernel(), move work.run(self)),
        }
    }
}

impl<K: Kernel> Moves<Self> for Sparse<'_, K> {
    #[inline(always)]
    fn best_value(self, genome: &Genome<Self>, variable: usize, skip: Option<Value>, roll: Roll) -> Choice {
        let kernel = self.kernel();
        match self.table() {
            Some(table) => outlined!(kernel, move with_table!(table => table.best_value(genome, variable, skip, roll))),
            None => outlined!(kernel, move self.sums().best_value(variable, genome.values.flat(), skip, roll)),
        }
    }

    #[inline(always)]
    fn scoring_checks(self, variable: usize) -> u64 {
        (self.degree(variable) * self.domain_size(variable)) as u64
    }

    #[inline(always)]
    fn assign(self, genome: &mut Genome<Self>, variable: usize, value: Value) {
        let (kernel, old) = (self.kernel(), std::mem::replace(&mut genome.values.as_flattened_mut()[variable], value));
        if old != value {
            let (counts, moved) = (&mut genome.counts, [old, value]);
            let delta = match self.table() {
                Some(table) => outlined!(kernel, move with_table!(table => table.update(counts, variable, moved))),
                None => {
                    let genome = &mut *genome;
                    outlined!(kernel, move self.update_conflicts(genome, variable, old, value))
                }
            };
            genome.violations = genome.violations.wrapping_add_signed(delta);
        }
    }

    /// Scoring a variable reads the start of its arcs, then the arcs, then their rows. Each read can miss the
    /// cache and needs the one before, so each is prefetched three steps before the next.
    #[inline(always)]
    fn prefetch_moves(self, genome: &Genome<Self>, upcoming: &[u32], _: Dice) {
        if let Some(&ahead) = upcoming.get(3).filter(|_| self.is_large()) {
            let stride = stride(self.domain_size(ahead as usize));
            self.shared.rows().prefetch_rows(ahead as usize, stride, genome.values.flat());
        }
    }

    /// Issued together with the rows, these would overfill the core's queue of cache misses.
    #[inline(always)]
    fn prefetch_arcs(self, upcoming: &[u32]) {
        if let Some(ahead) = upcoming.first_chunk::<10>().filter(|_| self.is_large()) {
            self.shared.rows().prefetch_start(ahead[9] as usize);
            self.shared.rows().prefetch_arcs(ahead[6] as usize);
        }
    }
}
