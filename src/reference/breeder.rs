//! What the operators on constraints work with, and the fitness.

use super::evolution::{Operators, evolve_with};
use super::network::{Network, Ties};
use super::population::Individual;
use crate::csp::{Csp, Value};
use crate::random::Dice;
use crate::run::{AnyAttempt, Run};
use crate::search::custom::Custom;
use crate::search::operators::{ChildOperator, OperatorParameters};
use crate::search::recipe::{Evolution, Fitness};
use crate::search::{Crossover, Weights};

/// The lists are kept only to spare allocations.
pub(crate) struct Breeder<'a> {
    pub(super) network: &'a Network<'a>,
    pub(super) parameters: OperatorParameters,
    pub(super) custom: &'a [Custom],
    /// Present with saw fitness.
    pub(super) weights: Option<Weights>,
    /// Whether scoring takes checks.
    counts_scans: bool,
    /// What the asexual operator of `hga1-saw` leaves for its mutation.
    pub(super) dice_left: Dice,
    pub(super) ties: Ties,
    pub(super) conflicts: Vec<u32>,
    pub(super) chosen: Vec<(u32, u32, usize)>,
    pub(super) violated: Vec<usize>,
    pub(super) partial: Vec<Option<Value>>,
}

impl<'a> Breeder<'a> {
    pub(super) fn new(network: &'a Network<'a>, parameters: OperatorParameters) -> Self {
        let (conflicts, partial) = (vec![0; network.csp.variables()], vec![None; network.csp.variables()]);
        let (ties, chosen, violated) = Default::default();
        Self {
            network,
            parameters,
            custom: &[],
            weights: None,
            counts_scans: true,
            dice_left: Dice::from_key(0),
            ties,
            conflicts,
            chosen,
            violated,
            partial,
        }
    }

    /// The fitness and the number of violated constraints.
    #[inline]
    pub(super) fn scan(&self, fitness: Fitness, values: &[Value]) -> (u64, usize) {
        let network = self.network;
        match (fitness, &self.weights) {
            (Fitness::Arc, _) => network.weigh(values, network.arc_order().error.iter().copied()),
            (Fitness::Saw, Some(weights)) => {
                network.weigh(values, weights.as_slice().iter().map(|&weight| weight.into()))
            }
            _ => {
                let violations = network.violations(values);
                (violations as u64, violations)
            }
        }
    }
}

/// Begins an attempt with its first population.
pub(crate) fn evolve<'a, 'r>(
    settings: &'a Evolution,
    network: &'a Network<'a>,
    run: &mut Run<'r>,
) -> AnyAttempt<'a, 'r> {
    let breeder = Breeder {
        custom: &settings.custom,
        weights: (settings.recipe.fitness == Fitness::Saw).then(|| Weights::new(network.csp, settings.weight_ceiling)),
        ..Breeder::new(network.count_from(run.budget.checks), settings.operator_parameters(network.csp.variables()))
    };
    evolve_with(settings, breeder, run)
}

impl Operators for Breeder<'_> {
    fn csp(&self) -> &Csp {
        self.network.csp
    }

    #[inline]
    fn cross(&mut self, crossover: Crossover, parents: &[&Individual], dice: Dice, child: &mut [Value]) {
        Self::cross(self, crossover, parents, dice, child);
    }

    #[inline]
    fn vary(&mut self, operator: ChildOperator, dice: Dice, child: &mut [Value], run: &mut Run<'_>) -> bool {
        Self::vary(self, operator, dice, child, run)
    }

    #[inline]
    fn score(&mut self, fitness: Fitness, values: &[Value], run: Option<&mut Run<'_>>) -> (u64, usize) {
        let scan = || self.scan(fitness, values);
        let score = if self.counts_scans && run.is_some() { scan() } else { self.network.uncounted(scan) };
        run.into_iter().for_each(|run| run.budget.checks = self.network.checks());
        score
    }

    fn spare_scans(&mut self) {
        self.counts_scans = false;
    }

    fn raise_weights(&mut self, ranked: &mut [Individual]) {
        let (network, counts_scans) = (self.network, self.counts_scans);
        let mut raise = || {
            let weights = self.weights.as_mut().expect("saw fitness has weights");
            for constraint in 0..network.csp.constraints().len() {
                if network.is_violated(constraint, &ranked[0].values) {
                    weights.raise(constraint);
                }
            }
            for individual in &mut *ranked {
                individual.fitness = self.scan(Fitness::Saw, &individual.values).0;
            }
            ranked.sort_by_key(|individual| individual.fitness);
        };
        if counts_scans { raise() } else { network.uncounted(raise) }
    }
}
