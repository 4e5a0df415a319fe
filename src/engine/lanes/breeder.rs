//! What the operators work with. Each is a method of [`Breeder`], in its own file under `operators/`.

use super::dice::LaneDice;
use super::evaluator::Scores;
use super::instance::{Instances, MAX_SIZE, Role, Shape};
use super::population::Population;
use super::ranking::Ranking;
use super::tables::BatchTables;
use super::vectors::{BLOCK, Lanewise, Values, Wide};
use crate::engine::gene_gaps::ShortGaps;
use crate::random::{Dice, Roll};
use crate::search::Crossover;
use crate::search::operators::{ChildOperator, OperatorParameters};
use crate::search::recipe::Evolution;
use crate::simd::{LaneKernel, outlined};

/// One position of arc-crossover's order. Each table has a byte for each instance.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub(super) variables: [u8; 16],
    /// 1 for [`Role::Single`].
    pub(super) singles: [u8; 16],
    /// Above 0 for [`Role::Pair`].
    pub(super) mix_checks: [u8; 16],
}

/// One that a gene rate makes.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) dice: Dice,
    /// What is left of it for the value.
    pub(super) roll: Roll,
    /// Of its byte, among those of all variables.
    pub(super) place: usize,
}

/// The lists last in it are scratch, kept to spare allocations.
pub(super) struct Breeder<K: LaneKernel> {
    pub(super) kernel: K,
    pub(super) parameters: OperatorParameters,
    /// Whether an individual has lines for its conflicts. A child of one parent then starts with them.
    pub(super) keeps_conflicts: bool,
    pub(super) tables: BatchTables<K>,
    pub(super) instances: usize,
    /// Present with arc-crossover.
    pub(super) positions: Vec<Position>,
    /// A bit for each position at which some instance has [`Role::Pair`].
    pub(super) pair_ends: u64,
    pub(super) population: Population<K>,
    pub(super) ranking: Ranking<K>,
    pub(super) dice: LaneDice<K>,
    /// All ones in the lane pairs that are taken. The others breed on, and are not looked at.
    pub(super) taken: K::Vector,
    /// The same in the lanes that hold a child. The last of an odd number has no second.
    pub(super) breeding: K::Vector,
    pub(super) gaps: Option<Box<ShortGaps>>,
    /// Each lane's highest value of each variable.
    pub(super) last_values: Values<K>,
    /// The children's values, and their conflicts.
    pub(super) children: [Values<K>; 2],
    /// The checks that the reference makes for each child.
    pub(super) checks: Wide<K>,
    pub(super) parents: Vec<Values<K>>,
    pub(super) changes: Vec<Change>,
    pub(super) scratch: Vec<K::Vector>,
}

impl<K: LaneKernel> Breeder<K> {
    /// The vectors that the greediest operator needs, which is the asexual one.
    const SCRATCH: usize = 21 * MAX_SIZE;

    pub(super) fn new(kernel: K, settings: &Evolution, shape: Shape) -> Self {
        let recipe = &settings.recipe;
        let keeps_conflicts = recipe.crossover == Crossover::None
            && recipe.operators.first().is_some_and(|&(operator, _)| operator == ChildOperator::Asexual);
        let parameters = settings.operator_parameters(shape.variables);
        let population = Population::new(kernel, settings.population, shape, keeps_conflicts);
        Self {
            kernel,
            parameters,
            breeding: kernel.zero(),
            gaps: parameters.gene.map(|gene| ShortGaps::new(gene, shape.variables)),
            last_values: [kernel.zero(); MAX_SIZE],
            keeps_conflicts,
            tables: BatchTables::new(kernel, Instances { all: &[], in_bank: 1, shape }, recipe),
            instances: 0,
            positions: Vec::new(),
            pair_ends: 0,
            ranking: Ranking::new(kernel, settings.population, settings.selection),
            dice: LaneDice::new(kernel),
            taken: kernel.zero(),
            children: [[kernel.zero(); MAX_SIZE]; 2],
            checks: [kernel.zero(); 2],
            parents: vec![[kernel.zero(); MAX_SIZE]; recipe.crossover.parents(settings.parents)],
            changes: Vec::new(),
            scratch: vec![kernel.zero(); Self::SCRATCH],
            population,
        }
    }

    /// Builds the tables for these instances. Every lane pair is then on the first of its bank.
    pub(super) fn load(&mut self, settings: &Evolution, instances: Instances<'_>) {
        let shape = instances.shape;
        (self.tables, self.instances) =
            (BatchTables::new(self.kernel, instances, &settings.recipe), instances.all.len());
        if settings.recipe.crossover == Crossover::Arc {
            self.positions = vec![Position::default(); shape.variables];
            for (number, instance) in instances.all.iter().enumerate() {
                for (position, &(variable, role)) in self.positions.iter_mut().zip(&instance.staged) {
                    position.variables[number] = variable as u8;
                    match role {
                        Role::Wait => {}
                        Role::Single => position.singles[number] = 1,
                        Role::Pair { mix_checks } => position.mix_checks[number] = mix_checks,
                    }
                }
            }
            let ends = self.positions.iter().zip(0..).map(|(own, place)| u64::from(own.mix_checks != [0; 16]) << place);
            self.pair_ends = ends.sum();
        }
    }

    /// Must follow any change of a lane pair's instance.
    #[inline(always)]
    pub(super) fn look_up_last_values(&mut self) {
        let (kernel, tables) = (self.kernel, &self.tables);
        for (variable, last) in (0..).zip(&mut self.last_values[..tables.shape.variables]) {
            let sizes = tables.sizes.at(kernel, tables.numbers(kernel, kernel.bytes(variable)));
            *last = kernel.reduce_bytes(sizes, kernel.bytes(1));
        }
    }

    /// Scores the children. With `counts_conflicts` it also fills their lines for conflicts.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, counts_conflicts: bool, sums_errors: bool) -> Scores<K> {
        let Self { kernel, tables, children: [values, conflicts], .. } = self;
        let kernel = *kernel;
        outlined!(kernel.context(), move match (counts_conflicts, sums_errors) {
            (false, false) => tables.evaluate::<false, false>(kernel, values, conflicts),
            (false, true) => tables.evaluate::<false, true>(kernel, values, conflicts),
            (true, false) => tables.evaluate::<true, false>(kernel, values, conflicts),
            (true, true) => tables.evaluate::<true, true>(kernel, values, conflicts),
        })
    }

    /// The lines for values, in whole blocks.
    #[inline(always)]
    pub(super) fn value_lines(&self) -> usize {
        self.tables.shape.variables.next_multiple_of(BLOCK)
    }

    #[inline(always)]
    pub(super) fn add_checks(&mut self, checks: Wide<K>) {
        self.checks = self.kernel.add_wide(self.checks, checks);
    }

    /// Sets a variable that differs by lane, as [`Lanewise::assign`] does.
    #[inline(always)]
    pub(super) fn assign(&mut self, variable: K::Vector, value: K::Vector) {
        let value_lines = self.value_lines();
        self.kernel.assign(&mut self.children[0][..value_lines], variable, value);
    }
}
