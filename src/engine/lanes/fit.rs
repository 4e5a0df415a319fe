//! Whether a recipe and an instance fit lanes, and from how many runs on lanes are faster.

use super::cost::relative_time;
use super::generations::fixed_checks;
use super::instance::Shape;
use super::operators::Work;
use super::pair_tables::segments;
use super::variable_rows::{ByVariable, VariableRows};
use super::vectors::{BLOCK, Lanewise};
use super::{plain_rows, repair_tables};
use crate::engine::Engine;
use crate::search::operators::ChildOperator;
use crate::search::recipe::{Evolution, Fitness, Selection};
use crate::search::scheme::{Scheme, Survivors};
use crate::simd::{Backend, Banks, LaneKernel, LaneTask, with_lane_kernel};

const MAX_INSTANCES: usize = 4;
/// Also the most children, whose checks in one stretch then fit a word.
const MAX_POPULATION: usize = 128;

/// What a batch can hold. Runs of one solver can share a batch if their fits are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fit {
    pub(super) backend: Backend,
    pub(super) shape: Shape,
    /// The runs side by side.
    pub(crate) lane_pairs: usize,
    /// Those of the kernel for several instances.
    pub(super) banks: Banks,
    /// In all banks together.
    pub(super) instances: usize,
    /// The most checks of one child.
    pub(super) most_checks: u64,
    /// An estimate of a full batch's memory.
    pub(crate) bytes: u64,
    /// For each number of instances from 1, the fewest runs with which a batch beats the one-run engine.
    pub(super) break_even: [usize; MAX_INSTANCES],
}

impl Fit {
    /// Whether a recipe has a lane form.
    pub(crate) fn admits(settings: &Evolution) -> bool {
        let Scheme { children, survivors, rejects_duplicates } = settings.scheme;
        settings.recipe.fitness != Fitness::Saw
            && settings.selection != Selection::Roulette
            && survivors != Survivors::Crowding
            && !rejects_duplicates
            && !settings.partitions
            && settings.population.max(children) <= MAX_POPULATION
            && Work::of_recipe(settings, 1).is_some()
    }

    pub(crate) fn of(engine: Engine<'_>, settings: &Evolution) -> Option<Self> {
        let shape = Shape::of(engine.csp).filter(|_| Self::admits(settings))?;
        let work = Work::of_recipe(settings, shape.variables)?;
        let [one, two] = [Banks::One, Banks::Two].map(|banks| {
            with_lane_kernel(engine.backend, banks, Fitting { engine, settings, shape, work, banks }).flatten()
        });
        let Some(mut two) = two.filter(|two| two.instances > 1) else { return one };
        (two.break_even[0], two.bytes) = (one?.break_even[0], two.bytes.max(one?.bytes));
        Some(two)
    }

    /// Narrowed to the numbers of instances with which a full batch is clearly faster, if there are any.
    pub(crate) fn where_faster(self) -> Option<Self> {
        let clearly_pays = |&&runs: &&usize| 5 * runs <= 4 * self.lane_pairs;
        let instances = self.break_even[..self.instances].iter().take_while(clearly_pays).count();
        (instances > 0).then_some(Self { instances, ..self })
    }

    /// The most runs that a batch holds.
    pub(crate) fn capacity(&self) -> usize {
        2 * self.lane_pairs
    }

    /// The fewest runs on one instance that make lanes worth while.
    pub(crate) fn fewest_runs(&self) -> usize {
        self.break_even[0]
    }
}

struct Fitting<'a> {
    engine: Engine<'a>,
    settings: &'a Evolution,
    shape: Shape,
    work: Work,
    banks: Banks,
}

impl LaneTask for Fitting<'_> {
    type Output = Option<Fit>;

    fn run<K: LaneKernel>(self, _: K) -> Option<Fit> {
        let Self { engine, settings, shape: shape @ Shape { variables, values }, work, banks } = self;
        let repairs = settings.recipe.any(|operator| operator == ChildOperator::Repair);
        let table_bytes = shape.padded_table_bytes::<K>();
        // Where segments are short, only banks hold several instances.
        let in_bank = match K::SEGMENT {
            _ if K::HAS_ONE_INSTANCE => 1,
            16 => (K::SEGMENT / table_bytes).max(1),
            _ => K::MAX_SEGMENTS * K::SEGMENT / table_bytes,
        };
        let mut instances = MAX_INSTANCES.min(K::BANKS * in_bank.min(ByVariable::<K>::ENTRIES / variables));
        if repairs {
            instances = instances.min(plain_rows::MAX_ENTRIES / plain_rows::entries(shape));
        }
        if repairs && shape.pairs() > repair_tables::MAX_PAIRS {
            instances = usize::from(engine.csp.constraints().len() <= repair_tables::MAX_PAIRS);
        }
        // On a complete graph. Arc-crossover tests a constraint for at most four mixes, and its pairs twice more.
        let most_checks = fixed_checks(settings, work.most_scans, shape.pairs(), 4 * shape.pairs() + variables)[0]
            + work.scored * values * (variables - 1);
        if segments::<K>(1, shape) > K::MAX_SEGMENTS || instances == 0 || most_checks > u16::MAX.into() {
            return None;
        }
        let in_bank = instances.div_ceil(K::BANKS);
        let padded = Shape { variables: variables.next_multiple_of(BLOCK), values };
        // The tables of pairs come in three orders and those of rows in two, and a list that grew may have room to spare.
        let tables = 2 * 3 * padded.pairs() * segments::<K>(in_bank, shape)
            + 2 * 2 * padded.variables * shape.planes() * VariableRows::<K>::segments(in_bank, shape);
        let vectors = 1024 + 2 * variables * (settings.population + settings.parents) + 40 * settings.scheme.children;
        let bytes = tables * size_of::<K::Segment>()
            + instances * (variables * variables * shape.table_bytes() + 2 * plain_rows::entries(shape))
            + vectors * size_of::<K::Vector>()
            + 2 * K::LANE_PAIRS * (1024 + 2 * variables * settings.population);
        Some(Fit {
            backend: engine.backend,
            shape,
            lane_pairs: K::LANE_PAIRS,
            banks,
            instances,
            most_checks: most_checks as u64,
            bytes: bytes as u64,
            break_even: std::array::from_fn(|others| {
                (K::LANE_PAIRS as f64 * relative_time::<K>(settings, work, shape, 1 + others)).ceil() as usize
            }),
        })
    }
}
