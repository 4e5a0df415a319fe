//! Whether a recipe and an instance fit lanes, and from how many runs on lanes are faster.

use super::cost::relative_time;
use super::instance::Shape;
use super::operators::Work;
use super::pair_tables::{MAX_SEGMENTS, PairTables};
use super::steady_state::fixed_checks;
use super::tables::reads_rows;
use super::variable_rows::{ByVariable, VariableRows};
use super::vectors::{BLOCK, Lanewise};
use crate::engine::Engine;
use crate::search::operators::ChildOperator;
use crate::search::recipe::{Evolution, Fitness};
use crate::simd::{Backend, LaneKernel, LaneTask, with_lane_kernel};

const MAX_INSTANCES: usize = 4;
const MAX_POPULATION: usize = 128;

/// What a batch can hold. Runs of one solver can share a batch if their fits are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fit {
    pub(super) backend: Backend,
    pub(super) shape: Shape,
    /// The runs side by side.
    pub(crate) lane_pairs: usize,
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
        settings.recipe.fitness != Fitness::Saw
            && settings.population <= MAX_POPULATION
            && Work::of_recipe(settings, 1).is_some()
    }

    pub(crate) fn of(engine: Engine<'_>, settings: &Evolution) -> Option<Self> {
        let shape = Shape::of(engine.csp).filter(|_| Self::admits(settings))?;
        let work = Work::of_recipe(settings, shape.variables)?;
        with_lane_kernel(engine.backend, Fitting { engine, settings, shape, work })?
    }

    /// Narrowed to the numbers of instances with which a full batch is clearly faster, if there are any.
    pub(crate) fn where_faster(self) -> Option<Self> {
        let clearly_pays = |&&runs: &&usize| 5 * runs <= 4 * self.lane_pairs;
        let instances = self.break_even[..self.instances].iter().take_while(clearly_pays).count();
        (instances > 0).then_some(Self { instances, ..self })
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
}

impl LaneTask for Fitting<'_> {
    type Output = Option<Fit>;

    fn run<K: LaneKernel>(self, _: K) -> Option<Fit> {
        let Self { engine, settings, shape: shape @ Shape { variables, values }, work } = self;
        let repairs = settings.recipe.any(|operator| operator == ChildOperator::Repair);
        let mut instances = MAX_INSTANCES
            .min(MAX_SEGMENTS * K::SEGMENT / shape.table_bytes())
            .min(ByVariable::<K>::ENTRIES / variables);
        // Repair numbers the pairs of all instances in a byte.
        let most_pairs = K::LONGEST_TABLE.min(255);
        if repairs && shape.pairs() > most_pairs {
            instances = instances.min(usize::from(engine.csp.constraints().len() <= most_pairs));
        }
        // On a complete graph. Arc-crossover tests a constraint for at most four mixes, and its pairs twice more.
        let most_checks = fixed_checks(settings, work.most_scans, shape.pairs(), 4 * shape.pairs() + variables)
            + work.scored * values * (variables - 1);
        if instances == 0 || values > K::SEGMENT || most_checks > u16::MAX.into() {
            return None;
        }
        let rows = usize::from(reads_rows(&settings.recipe)) * VariableRows::<K>::segments(instances, shape);
        let vectors = 512 + 2 * variables * (settings.population + settings.parents);
        let padded = Shape { variables: variables.next_multiple_of(BLOCK), values };
        let bytes = (2 * padded.pairs() * MAX_SEGMENTS + rows * padded.variables * shape.planes()) * K::SEGMENT
            + usize::from(repairs) * PairTables::PADDED_BYTES
            + instances * variables * variables * shape.table_bytes()
            + vectors * size_of::<K::Vector>()
            + K::LANE_PAIRS * (1024 + 2 * variables * settings.population);
        Some(Fit {
            backend: engine.backend,
            shape,
            lane_pairs: K::LANE_PAIRS,
            instances,
            most_checks: most_checks as u64,
            bytes: bytes as u64,
            break_even: std::array::from_fn(|others| {
                (K::LANE_PAIRS as f64 * relative_time::<K>(settings, work, shape, 1 + others)).ceil() as usize
            }),
        })
    }
}
