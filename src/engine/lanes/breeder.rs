//! What the operators work with. Each is a method of [`Breeder`], in its own file under `operators/`.

use super::dice::LaneDice;
use super::instance::{MAX_SIZE, Role, Shape, SmallInstance};
use super::population::Population;
use super::ranking::Ranking;
use super::tables::BatchTables;
use super::vectors::{BLOCK, Lanewise, Wide};
use crate::search::Crossover;
use crate::search::operators::{ChildOperator, OperatorParameters};
use crate::search::recipe::Evolution;
use crate::simd::LaneKernel;

/// A vector for each variable.
pub(super) type Values<K> = [<K as LaneKernel>::Vector; MAX_SIZE];

/// One position of arc-crossover's order. Each table has a byte for each instance.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub(super) variables: [u8; 16],
    /// 1 for [`Role::Single`].
    pub(super) singles: [u8; 16],
    /// Above 0 for [`Role::Pair`].
    pub(super) mix_checks: [u8; 16],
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
    /// Present with repair: the first and the second variable of each pair.
    pub(super) scopes: [Vec<u8>; 2],
    pub(super) population: Population<K>,
    pub(super) ranking: Ranking<K>,
    pub(super) dice: LaneDice<K>,
    /// All ones in the lane pairs that are taken. The others breed on, and are not looked at.
    pub(super) taken: K::Vector,
    /// The lines of the children.
    pub(super) children: Vec<K::Vector>,
    /// The checks that the reference makes for each child.
    pub(super) checks: Wide<K>,
    pub(super) parents: Vec<Values<K>>,
    pub(super) scratch: Vec<K::Vector>,
}

impl<K: LaneKernel> Breeder<K> {
    /// The vectors that the greediest operator needs, which is repair.
    const SCRATCH: usize = 384;

    pub(super) fn new(kernel: K, settings: &Evolution, shape: Shape) -> Self {
        let recipe = &settings.recipe;
        let keeps_conflicts = recipe.crossover == Crossover::None
            && recipe.operators.first().is_some_and(|&(operator, _)| operator == ChildOperator::Asexual);
        let population = Population::new(kernel, settings.population, shape, keeps_conflicts);
        Self {
            kernel,
            parameters: settings.operator_parameters(shape.variables),
            keeps_conflicts,
            tables: BatchTables::new(kernel, &[], shape, recipe),
            instances: 0,
            positions: Vec::new(),
            scopes: Default::default(),
            ranking: Ranking::new(kernel, settings.population, settings.selection),
            dice: LaneDice::new(kernel),
            taken: kernel.zero(),
            children: vec![kernel.zero(); 2 * MAX_SIZE],
            checks: [kernel.zero(); 2],
            parents: vec![[kernel.zero(); MAX_SIZE]; recipe.crossover.parents(settings.parents)],
            scratch: vec![kernel.zero(); Self::SCRATCH],
            population,
        }
    }

    /// Builds the tables for these instances. Every lane pair is then on the first.
    pub(super) fn load(&mut self, settings: &Evolution, instances: &[&SmallInstance]) {
        let shape = self.tables.shape;
        (self.tables, self.instances) =
            (BatchTables::new(self.kernel, instances, shape, &settings.recipe), instances.len());
        if settings.recipe.crossover == Crossover::Arc {
            self.positions = vec![Position::default(); shape.variables];
            for (number, instance) in instances.iter().enumerate() {
                for (position, &(variable, role)) in self.positions.iter_mut().zip(&instance.staged) {
                    position.variables[number] = variable as u8;
                    match role {
                        Role::Wait => {}
                        Role::Single => position.singles[number] = 1,
                        Role::Pair { mix_checks } => position.mix_checks[number] = mix_checks,
                    }
                }
            }
        }
        if settings.recipe.any(|operator| operator == ChildOperator::Repair) {
            let pairs = &self.tables.repair_pairs;
            self.scopes = [(); 2].map(|()| vec![0; K::LONGEST_TABLE]);
            for outer in 0..shape.variables {
                for pair in pairs.starts[outer]..pairs.starts[outer + 1] {
                    (self.scopes[0][pair], self.scopes[1][pair]) = (outer as u8, pairs.pairs[pair].inner() as u8);
                }
            }
        }
    }

    /// The lines for values, in whole blocks. Those for conflicts follow.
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
        self.kernel.assign(&mut self.children[..value_lines], variable, value);
    }
}
