//! Lanes for the children of one run. The one-run engine selects the parents and the survivors, so the size of the
//! population and the scheme do not matter here.
//!
//! It has a record for each individual, and lanes have a vector for each variable. Sixteen records at a time are
//! transposed into lanes, and back.

use std::array::from_fn;

use wide::u8x16;

use super::fit::Fit;
use super::generations::{Evolving, Generations};
use super::instance::SmallInstance;
use super::vectors::{Lanewise, Values, element, set_element};
use crate::engine::Engine;
use crate::engine::evolution::brood::{Brood, OpenBrood, Record};
use crate::random::Dice;
use crate::run::OperatorClock;
use crate::search::Crossover;
use crate::search::recipe::{Evolution, Selection};
use crate::search::scheme::Scheme;
use crate::simd::{Banks, LaneKernel, LaneTask, outlined, with_lane_kernel};

/// Fewer children never fill the lanes of any back end well enough.
const FEWEST_CHILDREN: usize = 8;

/// None unless the recipe has a lane form, the children fill enough of the lanes, and those fit in `spare_bytes`.
pub(crate) fn open_brood<'a>(engine: Engine<'a>, settings: &'a Evolution, spare_bytes: u64) -> Option<OpenBrood<'a>> {
    let children = settings.scheme.children;
    let open = move || {
        let settings = &Evolution {
            scheme: Scheme::PAPER,
            population: 2,
            selection: Selection::Tournament(1),
            ..settings.clone()
        };
        let fit = Fit::of(engine, settings).and_then(Fit::where_faster).filter(|fit| fit.bytes <= spare_bytes)?;
        // A run has two lanes, and half as many again pay for the transposing.
        let pays = children >= children.div_ceil(2 * fit.lane_pairs) * 3 * fit.fewest_runs();
        pays.then(|| with_lane_kernel(fit.backend, Banks::One, Opening { engine, settings, fit }))?
    };
    (children >= FEWEST_CHILDREN).then(|| Box::new(open) as OpenBrood<'a>)
}

struct Opening<'a> {
    engine: Engine<'a>,
    settings: &'a Evolution,
    fit: Fit,
}

impl LaneTask for Opening<'_> {
    type Output = Box<dyn Brood>;

    fn run<K: LaneKernel>(self, kernel: K) -> Self::Output {
        let Self { engine, settings, fit: Fit { shape, .. } } = self;
        let (mut lanes, crossover) = (Evolving::new(kernel, settings, shape), settings.recipe.crossover);
        lanes.breeder.keeps_conflicts = false;
        lanes.load(&[&SmallInstance::new(engine, shape, &settings.recipe)]);
        (0..K::LANE_PAIRS).for_each(|lane_pair| lanes.bind(lane_pair, 0));
        outlined!(kernel.context(), lanes.breeder.look_up_last_values());
        let records = |lists| vec![Record::default(); lists * 2 * K::LANE_PAIRS];
        Box::new(LaneBrood {
            lanes,
            crossover,
            parents: records(crossover.parents(settings.parents)),
            children: records(1),
        })
    }
}

struct LaneBrood<K: LaneKernel> {
    lanes: Evolving<K>,
    crossover: Crossover,
    parents: Vec<Record>,
    children: Vec<Record>,
}

impl<K: LaneKernel> Brood for LaneBrood<K> {
    fn width(&self) -> usize {
        2 * K::LANE_PAIRS
    }

    fn parents(&mut self) -> &mut [Record] {
        &mut self.parents
    }

    fn breed(&mut self, dice: &[Dice], clock: Option<&OperatorClock>) -> &[Record] {
        let (Self { lanes, crossover, parents, children }, width) = (&mut *self, 2 * K::LANE_PAIRS);
        outlined!(lanes.breeder.kernel.context(), {
            let (mut order, breeder) = ([lanes.breeder.kernel.zero(); 2], &mut lanes.breeder);
            let (kernel, blocks) = (breeder.kernel, breeder.tables.shape.variables.div_ceil(16));
            breeder.dice.set(dice);
            breeder.breeding = kernel
                .only(kernel.exceeds(kernel.bytes(dice.len() as u8), kernel.lane_numbers()), kernel.bytes(u8::MAX));
            breeder.taken = breeder.breeding;
            let targets = match crossover {
                Crossover::MultiParent | Crossover::Arc => &mut breeder.parents[..],
                Crossover::None | Crossover::OnePoint | Crossover::Uniform => &mut breeder.children[..1],
            };
            for (lines, records) in targets.iter_mut().zip(parents.chunks(width)) {
                into_lanes::<K>(records, blocks, lines);
            }
            for lane in (0..dice.len()).filter(|_| *crossover == Crossover::Arc) {
                let fitness = [parents[lane].fitness, parents[width + lane].fitness];
                (0..2).for_each(|own| set_element(&mut order[own], lane, u8::from(fitness[own] > fitness[1 - own])));
            }
            // The second lane of a pair holds the other parent, even if its child is not wanted.
            if crossover.has_complementary_children() && dice.len() % 2 == 1 {
                let (last, lines) = (dice.len() - 1, &mut breeder.children[0]);
                let values = parents[width + last].values.as_flattened();
                lines.iter_mut().zip(values).for_each(|(line, &value)| set_element(line, last + 1, value));
            }
            lanes.make_children(order, dice.len() as u64, clock);
            out_of_lanes::<K>(&lanes.breeder.children[0], blocks, children);
            for (lane, child) in children.iter_mut().enumerate() {
                let wide = [&lanes.scores.fitness, &lanes.scores.violations, &lanes.breeder.checks];
                [child.fitness, child.violations, child.checks] = wide.map(|wide| element(&wide[lane % 2], lane / 2));
            }
        });
        &self.children
    }
}

/// Interleaving the first eight rows with the last eight turns the eight bits of a byte's place by one. Four times swap the
/// row's four with the column's.
#[inline(always)]
fn transposed(mut rows: [u8x16; 16]) -> [u8x16; 16] {
    for _ in 0..4 {
        let before = rows;
        for row in 0..8 {
            rows[2 * row] = u8x16::interleave_low(before[row], before[row + 8]);
            rows[2 * row + 1] = u8x16::interleave_high(before[row], before[row + 8]);
        }
    }
    rows
}

#[inline(always)]
fn into_lanes<K: LaneKernel>(records: &[Record], blocks: usize, lines: &mut Values<K>) {
    for (group, records) in records.as_chunks::<16>().0.iter().enumerate().take(K::LANE_PAIRS / 8) {
        for (block, lines) in lines.as_chunks_mut::<16>().0.iter_mut().enumerate().take(blocks) {
            let columns = transposed(from_fn(|row| records[row].values[block].into()));
            lines.iter_mut().zip(columns).for_each(|(line, column)| set_element(line, group, column.to_array()));
        }
    }
}

#[inline(always)]
fn out_of_lanes<K: LaneKernel>(lines: &Values<K>, blocks: usize, records: &mut [Record]) {
    for (group, records) in records.as_chunks_mut::<16>().0.iter_mut().enumerate().take(K::LANE_PAIRS / 8) {
        for (block, lines) in lines.as_chunks::<16>().0.iter().enumerate().take(blocks) {
            let rows = transposed(from_fn(|column| element::<[u8; 16]>(&lines[column], group).into()));
            records.iter_mut().zip(rows).for_each(|(record, row)| record.values[block] = row.to_array());
        }
    }
}
