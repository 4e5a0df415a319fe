//! Arc-crossover: constraints are taken by descending error evaluation, and each sets those of its variables
//! that the child still lacks, from whichever parent gives the least error with the variables set before.
//!
//! That order differs by instance. So each lane's variables are first put in the order of its own instance, and
//! all lanes then go through the same *positions*. A pair of variables is decided at its second position.

use crate::bits::Bits;
use crate::engine::lanes::breeder::{Breeder, Position};
use crate::engine::lanes::dice::LaneDice;
use crate::engine::lanes::instance::MAX_SIZE;
use crate::engine::lanes::pair_tables::{Probe, with_segments};
use crate::engine::lanes::tables::BatchTables;
use crate::engine::lanes::vectors::{Lanewise, Values, Wide};
use crate::random::Dice;
use crate::simd::LaneKernel;

/// The two parents' values at one position, the fitter parent's first.
#[derive(Clone, Copy)]
struct Offers<K: LaneKernel> {
    values: [K::Vector; 2],
    /// The error of each with the positions that are set.
    errors: [Wide<K>; 2],
}

impl<K: LaneKernel> Breeder<K> {
    /// `levels` order the two parents as their fitness does.
    #[inline(always)]
    pub(super) fn arc_crossover(&mut self, counter: Dice, levels: [K::Vector; 2]) {
        let (kernel, variables) = (self.kernel, self.tables.shape.variables);
        let parents = self.parents.first_chunk::<2>().expect("there are two parents");
        let coin = self.dice.roll(counter).below(kernel.bytes(2));
        let first_is_fitter = kernel.at_most(kernel.add_bytes(levels[0], coin), levels[1]);
        let (staged, rest) = self.scratch.split_at_mut(2 * MAX_SIZE);
        let (staged, child): (_, &mut Values<K>) = (
            &mut staged.as_chunks_mut::<2>().0[..variables],
            rest.first_chunk_mut().expect("the scratch is long enough"),
        );
        let mut open = self.pair_ends;
        for (place, (staged, position)) in staged.iter_mut().zip(&self.positions).enumerate() {
            let (variable, mut number) = (usize::from(position.variables[0]), kernel.bytes(1));
            let (mut first, mut second) = (parents[0][variable % MAX_SIZE], parents[1][variable % MAX_SIZE]);
            for &variable in &position.variables[1..self.instances] {
                let (lanes, variable) = (kernel.equal(self.tables.instance, number), usize::from(variable));
                first = kernel.select(lanes, parents[0][variable % MAX_SIZE], first);
                second = kernel.select(lanes, parents[1][variable % MAX_SIZE], second);
                number = kernel.next_byte(number);
            }
            *staged = [kernel.select(first_is_fitter, first, second), kernel.select(first_is_fitter, second, first)];
            child[place] = staged[0];
            open |= u64::from(kernel.has_bits(kernel.xor(first, second))) << place;
        }
        let checks = with_segments!(K, self.tables.segments, SEGMENTS => {
            set_positions::<K, SEGMENTS>(kernel, &self.tables, &self.positions, (self.dice, counter.after(1)), (staged, open), child)
        });
        for (&value, position) in child.iter().zip(&self.positions) {
            self.children[0][usize::from(position.variables[0])] = value;
        }
        let mut number = kernel.bytes(1);
        for instance in 1..self.instances {
            let lanes = kernel.equal(self.tables.instance, number);
            for (&value, position) in child.iter().zip(&self.positions) {
                let target = &mut self.children[0][usize::from(position.variables[instance])];
                *target = kernel.select(lanes, value, *target);
            }
            number = kernel.next_byte(number);
        }
        self.add_checks(checks);
    }
}

/// Returns the checks of trying mixes. Each stage has one roll, the first at `counter`. Only the positions in `open`
/// can differ from the fitter parent's, or take checks.
#[inline(always)]
fn set_positions<K: LaneKernel, const SEGMENTS: usize>(
    kernel: K,
    tables: &BatchTables<K>,
    positions: &[Position],
    (mut dice, mut counter): (LaneDice<K>, Dice),
    (staged, open): (&[[K::Vector; 2]], u64),
    child: &mut Values<K>,
) -> Wide<K> {
    let (instance, no_error, mut checks) = (tables.instance, [[kernel.zero(); 2]; 2], [kernel.zero(); 2]);
    let (mut latest, mut latest_errors) = (0, no_error);
    for number in Bits(open) {
        let (position, values) = (&positions[number], staged[number]);
        let probes = [tables.prober.probe(kernel, values[0]), tables.prober.probe(kernel, values[1])];
        let (mut own, mut pairs) =
            (Offers { values, errors: no_error }, tables.crossover_pairs[number].iter::<SEGMENTS>());
        // Where a pair ends here, the last table is that of its constraint, which is scored with the mixes.
        let last = if position.mix_checks == [0; 16] { None } else { pairs.next_back() };
        // Where the parents agree in every lane, their errors are equal and can be left at 0.
        let differ = kernel.not(kernel.equal(values[0], values[1]));
        while kernel.any(differ) && pairs.len() > 0 {
            let mut errors = [kernel.zero(); 2];
            for _ in 0..pairs.len().min(tables.errors_in_byte) {
                let Some((pair, table)) = pairs.next() else { break };
                let (value, error) = (*pair.inner.of(child), pair.errors.of(kernel, instance));
                for parent in 0..2 {
                    errors[parent] =
                        kernel.add_where(probes[parent].violates(kernel, table, value), errors[parent], error);
                }
            }
            for (sum, &errors) in own.errors.iter_mut().zip(&errors) {
                *sum = kernel.add_wide(*sum, kernel.widen(errors));
            }
        }
        let mut takes_second = kernel.nonzero(kernel.zero());
        if let Some((pair, table)) = last {
            let (mix_checks, error) =
                (kernel.among_sixteen(&position.mix_checks, instance), pair.errors.of(kernel, instance));
            let is_pair = kernel.nonzero(mix_checks);
            // A pair takes two positions and one roll.
            if kernel.any(kernel.not(is_pair)) {
                dice.step_back(is_pair);
            } else {
                counter = counter.after(u64::MAX);
            }
            let before = Offers {
                values: staged[number - 1],
                errors: if latest + 1 == number { latest_errors } else { no_error },
            };
            let counter = counter.after(number as u64);
            let (mix, tried_all) =
                best_mix(kernel, (&dice, counter), [&before, &own], (&probes, table, error), is_pair);
            checks = kernel.add_wide(checks, kernel.widen(kernel.only(tried_all, mix_checks)));
            let first_takes_second = kernel.both(is_pair, kernel.has_bit(mix, kernel.bytes(2)));
            child[number - 1] = kernel.select(first_takes_second, before.values[1], child[number - 1]);
            takes_second = kernel.both(is_pair, kernel.has_bit(mix, kernel.bytes(1)));
            for (sum, probe) in own.errors.iter_mut().zip(&probes) {
                let error = kernel.only(probe.violates(kernel, table, child[number - 1]), error);
                *sum = kernel.add_wide(*sum, kernel.widen(error));
            }
        }
        let is_single = kernel.nonzero(kernel.among_sixteen(&position.singles, instance));
        let has_choice = kernel.both(is_single, differ);
        let mut second_wins = kernel.both(has_choice, kernel.wide_at_most(own.errors[1], own.errors[0]));
        let is_tied = kernel.both(second_wins, kernel.wide_at_most(own.errors[0], own.errors[1]));
        if kernel.any(is_tied) {
            let coin_says_first =
                kernel.equal(dice.below_where(is_tied, counter.after(number as u64), kernel.bytes(2)), kernel.zero());
            second_wins = kernel.both(second_wins, kernel.not(kernel.both(is_tied, coin_says_first)));
        }
        child[number] = kernel.select(kernel.either(takes_second, second_wins), values[1], values[0]);
        (latest, latest_errors) = (number, own.errors);
    }
    checks
}

/// Which parents a pair comes from: bit 1 for its first variable, and bit 0 for its second. It comes whole from a
/// parent that satisfies its constraint. The mask has the lanes in which neither does, so that all mixes are tried.
#[inline(always)]
fn best_mix<K: LaneKernel, const SEGMENTS: usize>(
    kernel: K,
    (dice, counter): (&LaneDice<K>, Dice),
    [first, second]: [&Offers<K>; 2],
    (probes, table, error): (&[Probe<K>; 2], &[K::Segment; SEGMENTS], K::Vector),
    is_pair: K::Mask,
) -> (K::Vector, K::Mask) {
    let mut violated = [is_pair; 4];
    for (mix, violated) in violated.iter_mut().enumerate() {
        *violated = probes[mix % 2].violates(kernel, table, first.values[mix / 2]);
    }
    let (whole, tries_all) =
        (kernel.only(violated[0], kernel.bytes(3)), kernel.both(is_pair, kernel.both(violated[0], violated[3])));
    let agree =
        kernel.both(kernel.equal(first.values[0], first.values[1]), kernel.equal(second.values[0], second.values[1]));
    let has_choice = kernel.both(tries_all, kernel.not(agree));
    if !kernel.any(has_choice) {
        return (whole, tries_all);
    }
    let (mut costs, mut least, mut ties) = ([first.errors[0]; 4], [kernel.bytes(255); 2], kernel.zero());
    for (mix, cost) in costs.iter_mut().enumerate() {
        let apart = kernel.add_wide(first.errors[mix / 2], second.errors[mix % 2]);
        *cost = kernel.add_wide(apart, kernel.widen(kernel.only(violated[mix], error)));
        least = kernel.min_wide(least, *cost);
    }
    for (mix, &cost) in costs.iter().enumerate() {
        ties = kernel.add_where(kernel.wide_at_most(cost, least), ties, kernel.bytes(1 << mix));
    }
    let best = kernel.nth_bit(ties, dice.below_where(has_choice, counter, kernel.count_bits(ties)));
    (kernel.select(tries_all, best, whole), tries_all)
}
